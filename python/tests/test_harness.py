"""`run`, `check` and `accept`."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import grassbench as g
import numpy as np
import polars as pl
import pytest
from lab import COMMAND, PROJECT, TOY, call, eventually, is_alive, own_method
from polars.testing import assert_frame_equal


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("toy.toml").write_text(TOY)


def test_run_gives_the_tables_that_the_command_writes(capsys):
    results = g.run("toy.toml")
    call(COMMAND, "run", "toy.toml", "--out", "other")
    assert_frame_equal(results.metrics, pl.read_parquet("other/toy/metrics.parquet"))
    for table in ["metrics", "metrics_wide", "trials", "timings"]:
        assert_frame_equal(getattr(results, table), pl.read_parquet(f"results/runs/toy/{table}.parquet"))
    assert results.timings["peak_bytes"].min() > 0

    g.run(Path("toy.toml"), set={"trials": 4}, jobs=1)
    assert "1 trial to run, 3 cached" in capsys.readouterr().err
    g.run("toy.toml", force=True, quiet=True)
    assert capsys.readouterr() == ("", "")


def test_settings_keep_their_types():
    title = 'a "quoted" \\ title,\n[1] é 😀'
    changes = {"k": np.array([1, 2]), "trials": np.int64(1), "title": title, "dataset": {"toy": {"name": "12"}}}
    results = g.run("toy.toml", set=changes, out="-odd folder")
    assert results.trials.select("dataset", "k").rows() == [("12", 1), ("12", 2)]
    assert results.manifest["title"] == title
    with pytest.raises(TypeError, match="`k` can't be set to None"):
        g.run("toy.toml", set={"k": None})


def test_a_folder_gives_its_own_experiments_and_no_earlier_ones():
    g.run("toy.toml")
    Path("all").mkdir()
    for name in ["a.toml", "b.v2.TOML", ".hidden.toml", "notes.txt"]:
        Path("all", name).write_text(TOY)
    suite = g.run("all")
    assert list(suite) == ["a", "b.v2"]
    assert suite.trials["experiment"].to_list() == ["a"] * 3 + ["b.v2"] * 3
    assert list(g.load_results("results/runs")) == ["a", "b.v2", "toy"]


def test_a_mistake_raises_and_gives_no_earlier_results():
    g.run("toy.toml")
    Path("toy.toml").write_text(TOY.replace('"riga"', '"rigga"'))
    with pytest.raises(ValueError, match=r"(?s)did you mean `riga`.*toy.toml:14"):
        g.run("toy.toml")
    with pytest.raises(ValueError, match="^invalid value '0' for '--jobs"):
        g.run("toy.toml", jobs=0)
    with pytest.raises(FileNotFoundError, match="absent.toml"):
        g.run("absent.toml")


def test_a_python_that_fails_to_start_gives_no_earlier_results(monkeypatch):
    g.run("toy.toml")
    monkeypatch.setenv("PYTHONHOME", "nowhere")
    with pytest.raises(RuntimeError, match="stopped unexpectedly"):
        g.run("toy.toml")


def test_a_failed_trial_is_a_row_and_a_warning():
    own_method("os._exit(3)")
    with pytest.warns(g.GrassbenchWarning, match="3 of 6 trials did not finish"):
        trials = g.run("own.toml").trials
    assert trials.filter(status="failed")["algorithm"].to_list() == ["own"] * 3
    with pytest.raises(RuntimeError, match="^own: trials failed, so no baseline was written$"):
        g.accept("own.toml")


def test_what_a_method_prints_is_not_taken_for_an_error(capsys):
    own_method("print('error: 0.25', file=sys.stderr)")
    g.accept("own.toml")
    capsys.readouterr()
    outcome = g.check("own.toml")
    assert outcome and "0.25" not in outcome.report
    assert "error: 0.25" in capsys.readouterr().err


def test_own_code_runs_under_this_interpreter_though_it_is_not_on_the_path(monkeypatch):
    for what in ["dataset", "metric"]:
        call(COMMAND, "new", what, f"my-{what}")
        with open(f"my_{what}.py", "a") as source:
            source.write(f"\nimport sys\nassert sys.prefix == {sys.prefix!r}\n")
    own_method(f"assert sys.prefix == {sys.prefix!r}")
    monkeypatch.setenv("PATH", "")
    suite = g.run("own.toml", "my-dataset.toml", "my-metric.toml", set={"trials": 1})
    assert len(suite) == 3 and set(suite.trials["status"]) == {"ok"}


def test_a_file_named_like_a_standard_module_does_no_harm():
    Path("signal.py").write_text("raise SystemExit(1)")
    assert len(g.run("toy.toml").trials) == 3


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_run_ends_with_its_caller_and_goes_on_later(how):
    own_method("pathlib.Path(f'{os.getppid()}-{os.getpid()}.pids').touch(); time.sleep(300)")
    script = """import grassbench, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
try: grassbench.run("own.toml", jobs=1)
except KeyboardInterrupt: print("still here")"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as caller:
        try:
            mark = eventually(lambda: next(Path().glob("*.pids"), None))
            caller.send_signal(how)
            assert caller.communicate(timeout=60)[0] == ("still here\n" if how == signal.SIGINT else "")
        finally:
            caller.kill()
    eventually(lambda: not any(map(is_alive, mark.stem.split("-"))))
    own_method("pass")
    assert set(g.run("own.toml").trials["status"]) == {"ok"}


def test_a_run_leaves_the_interpreter_as_it_was():
    def state():
        return dict(os.environ), os.getcwd(), [signal.getsignal(number) for number in signal.valid_signals()]

    before = state()
    with pytest.warns(g.GrassbenchWarning, match="timeout"):
        g.run("toy.toml", set={"time_limit": 1e-9})
    assert state() == before


def test_check_is_true_only_while_nothing_gets_worse():
    with pytest.raises(ValueError, match="grassbench accept"):
        g.check("toy.toml")
    g.accept("toy.toml")
    assert g.check("toy.toml")

    baseline = Path("results/baselines/toy.toml")
    baseline.write_text(baseline.read_text().replace("expressed_variance = 0.", "expressed_variance = 0.99999", 1))
    outcome = g.check(junit="gate.xml")
    assert not outcome and "<failure" in Path("gate.xml").read_text()
    assert repr(outcome) == "<Check toy: FAILED (3 trials; 1 regressed)>"

    Path("test_gate.py").write_text("import grassbench as g\ndef test_accuracy():\n    assert g.check('toy.toml')\n")
    shown = call(sys.executable, "-m", "pytest", "test_gate.py", status=1)
    assert "assert <Check toy: FAILED" in shown
    assert re.search(r"regressed +riga on toy, K = 2 +expressed_variance", shown)


def test_the_manual_s_examples_run():
    call(COMMAND, "new", "experiment", "study")
    call(COMMAND, "accept", "study.toml")
    names = {}
    for page in ["python.md", "gate.md"]:
        for example in re.findall(r"```python\n(.*?)```", (PROJECT / "docs" / page).read_text(), re.DOTALL):
            exec(example, names)  # noqa: S102
    names["test_accuracy"]()
    assert len(names["final"]) > 1
