"""`run`, `check` and `accept`: the verbs of the command, with its flags as keyword arguments."""

from __future__ import annotations

import errno
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ._child import call
from ._flags import StrPath, flags
from ._messages import warn
from ._results import Results, Suite, load_run


def run(
    *experiments: StrPath,
    out: StrPath = "results/runs",
    set: Mapping[str, Any] | None = None,
    profile: str | None = None,
    stand_ins: bool = False,
    data: StrPath | None = None,
    jobs: int | None = None,
    force: bool = False,
    quiet: bool = False,
) -> Results | Suite:
    """Runs the trials that `out` lacks, and returns what `load_results` would.

    Parameters
    ----------
    experiments
        Experiment files, or folders of them. One file gives `Results`, and anything else a `Suite`.
    out
        Results go to `out/NAME`, where NAME is the experiment file's.
    set
        Changes to keys, such as ``{"trials": 3, "algorithm.oja.alpha": [0.1, 1]}``.
    profile
        The ``[profile.NAME]`` to apply.
    stand_ins
        Replace each real dataset by a generated stand-in.
    data
        The folder in which presets find their files.
    jobs
        The threads to use, by default all cores. The results don't depend on it.
    force
        Recompute the trials that are cached.
    quiet
        Print no messages.

    A mistake in an experiment or its data raises ValueError. A trial that fails is a row of `trials`, with a warning.
    """
    if not experiments:
        raise TypeError("run() needs an experiment file, or a folder of them")
    options = flags(set, out=out, profile=profile, stand_ins=stand_ins, data=data, jobs=jobs, force=force)
    paths = existing_paths(experiments)
    call(["run", *options, "--", *paths], quiet)
    runs = [load_run(Path(out, name)) for path in paths for name in experiment_names(Path(path))]
    for results in runs:
        warn_of_unfinished_trials(results)
    return runs[0] if len(paths) == 1 and not os.path.isdir(paths[0]) else Suite(Path(out), runs)


@dataclass(frozen=True, repr=False)
class Check:
    """What the gate found. It is true if the gate passed."""

    passed: bool
    report: str
    """A line for each experiment, and a table of what moved."""

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return self.report

    def __repr__(self) -> str:
        # pytest shows this in one line, so it is only the report's headline for each experiment.
        outcome = "passed" if self.passed else "FAILED"
        return f"<Check {' '.join(re.findall(rf'^.*: {outcome} [(].*[)]$', self.report, re.MULTILINE))}>"


def check(
    *experiments: StrPath,
    baselines: StrPath = "results/baselines",
    set: Mapping[str, Any] | None = None,
    profile: str | None = None,
    stand_ins: bool = False,
    data: StrPath | None = None,
    jobs: int | None = None,
    out: StrPath | None = None,
    markdown: StrPath | None = None,
    junit: StrPath | None = None,
    quiet: bool = False,
) -> Check:
    """Recomputes experiments, and compares each trial with its baseline: ``assert check("study.toml")``.

    With no experiment, it checks all that have a baseline. It prints the report, which pytest shows beside a failure.
    A missing or damaged baseline raises ValueError.

    `out` also keeps the recomputed results, and `markdown` and `junit` name files for the report. The other arguments
    are those of `run`.
    """
    options = flags(set, baselines=baselines, profile=profile, stand_ins=stand_ins, data=data, jobs=jobs)
    outputs = flags(None, out=out, markdown=markdown, junit=junit)
    outcome = call(["check", *options, *outputs, "--", *existing_paths(experiments)], quiet)
    if not quiet:
        print(outcome.output)
    return Check(outcome.passed, outcome.output)


def accept(
    *experiments: StrPath,
    baselines: StrPath = "results/baselines",
    set: Mapping[str, Any] | None = None,
    profile: str | None = None,
    stand_ins: bool = False,
    data: StrPath | None = None,
    jobs: int | None = None,
    quiet: bool = False,
) -> None:
    """Records the present results as the baselines of `check`. If a trial fails, it raises RuntimeError instead."""
    if not experiments:
        raise TypeError("accept() needs an experiment file, or a folder of them")
    options = flags(set, baselines=baselines, profile=profile, stand_ins=stand_ins, data=data, jobs=jobs)
    outcome = call(["accept", *options, "--", *existing_paths(experiments)], quiet)
    if not outcome.passed:
        raise RuntimeError(outcome.output)
    if not quiet:
        print(outcome.output)


def existing_paths(experiments: tuple[StrPath, ...]) -> list[str]:
    paths = [os.fspath(path) for path in experiments]
    for path in paths:
        if not os.path.exists(path):
            raise FileNotFoundError(errno.ENOENT, "There is no such experiment", path)
    return paths


def experiment_names(path: Path) -> list[str]:
    """The results folders that the command has written for this file or folder."""
    if not path.is_dir():
        return [path.stem.lstrip(".")]
    shown = [file for file in sorted(path.iterdir()) if not file.name.startswith(".")]
    return [file.stem for file in shown if file.suffix.lower() == ".toml"]


def warn_of_unfinished_trials(results: Results) -> None:
    """Without a warning, a mean over `metrics` would silently leave these trials out."""
    unfinished = [trial for trial in results.trials.iter_rows(named=True) if trial["status"] != "ok"]
    if unfinished:
        first = "{algorithm} on {dataset} ({status}): {message}".format(**unfinished[0])
        count = f"{len(unfinished)} of {len(results.trials)} trials did not finish"
        warn(f"{results.name}: {count}, see `.trials`. The first is {first}")
