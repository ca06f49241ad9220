"""The `grassbench` command, where its process is a Python."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import grassbench as g
import pytest
from lab import COMMAND, TOY, call, eventually, own_method


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("toy.toml").write_text(TOY)


def test_it_has_the_executable_s_name_and_statuses():
    assert "Usage: grassbench" in call(sys.executable, "-m", "grassbench", "--help")
    assert "Usage: grassbench" in call(COMMAND, "runn", status=2)
    assert "absent.toml" in call(COMMAND, "run", "absent.toml", status=2)
    own_method("raise KeyError")
    call(COMMAND, "run", "own.toml", status=1)


def test_an_unknown_instruction_set_is_an_error_for_the_command_and_for_python():
    assert "GRASSBENCH_ISA" in call(COMMAND, "run", "toy.toml", status=2, GRASSBENCH_ISA="avx3")
    fit = "import grassbench as g; g.PCA(1).fit([[1, 2], [3, 5]])"
    last_line = call(sys.executable, "-c", fit, status=1, GRASSBENCH_ISA="avx3").splitlines()[-1]
    assert last_line.startswith("ValueError") and "GRASSBENCH_ISA" in last_line
    call(sys.executable, "-c", fit, GRASSBENCH_ISA="portable")


def test_it_starts_without_the_package_s_dependencies():
    imports = call(sys.executable, "-X", "importtime", "-m", "grassbench", "--version")
    assert "grassbench._native" in imports
    assert not [heavy for heavy in ["numpy", "sklearn", "polars"] if heavy in imports]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_file_name_need_not_be_utf_8():
    call(COMMAND, "run", "toy.toml", "--out", "out")
    os.rename("out", b"caf\xe9")
    call(COMMAND, "verify", b"caf\xe9")
    assert len(g.load_results(os.fsdecode(b"caf\xe9/toy")).trials) == 3


def test_ctrl_c_stops_it_at_once():
    own_method("pathlib.Path('started').touch(); time.sleep(300)")
    # A shell's background job, such as these tests may be, starts with the signal ignored.
    start = "import os, signal, sys; signal.signal(signal.SIGINT, signal.SIG_DFL); os.execv(sys.argv[1], sys.argv[1:])"
    with subprocess.Popen([sys.executable, "-c", start, COMMAND, "run", "own.toml"]) as command:
        try:
            eventually(Path("started").exists)
            command.send_signal(signal.SIGINT)
            assert command.wait(60) == -signal.SIGINT
        finally:
            command.kill()


def test_what_it_prints_to_a_closed_stream_lands_in_no_file():
    call("sh", "-c", '"$0" run toy.toml 2>&-', COMMAND)
    files = [path for path in Path("results").rglob("*") if path.is_file()]
    assert files and not [path for path in files if b"to run" in path.read_bytes()]


def test_the_cache_follows_the_extension_and_not_the_interpreter():
    call(COMMAND, "run", "toy.toml")
    package = shutil.copytree(Path(g.__file__).parent, Path("elsewhere/grassbench"))
    assert "3 cached" in call(COMMAND, "run", "toy.toml", PYTHONPATH="elsewhere")
    with open(next(package.glob("_native.*so")), "ab") as extension:
        extension.write(b"another build")
    assert "0 cached" in call(COMMAND, "run", "toy.toml", PYTHONPATH="elsewhere")


def test_its_slurm_scripts_run():
    scripts = call(COMMAND, "run", "toy.toml", "--slurm", "--dry-run", "--set", "slurm.shards=2")
    array, merge = scripts.split("#!/bin/sh")[1:]
    for task in "12":
        call("/bin/sh", "-c", array, SLURM_ARRAY_TASK_ID=task, PATH="")
    call("/bin/sh", "-c", merge, PATH="")
    assert json.loads(Path("results/runs/toy/manifest.json").read_text())["shard"] is None
    assert g.load_results("results/runs/toy").metrics.equals(g.run("toy.toml", out="whole").metrics)
