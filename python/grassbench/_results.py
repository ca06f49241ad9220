"""Stored results as data frames and figures."""

from __future__ import annotations

import errno
import html
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from . import _native
from ._figure import Figure, load_figures
from ._flags import StrPath

# The columns that `claims` has even with no claim. The other fields of claims.json follow them.
CLAIM_COLUMNS = pl.Schema(
    {name: pl.String() for name in ["says", "verdict", "ours", "rule", "source", "paper", "note"]}
    | {"stand_in": pl.Boolean(), "data": pl.List(pl.String)}
    | {"partly": pl.Struct({"holds": pl.List(pl.String), "fails": pl.List(pl.String)})}
)


@dataclass(frozen=True, repr=False, eq=False)
class Results:
    """One experiment's results. The tables are polars data frames, with the columns of the files of their names."""

    name: str
    folder: Path
    metrics: pl.DataFrame
    """A row for each trial, checkpoint and metric."""
    metrics_wide: pl.DataFrame
    """A row for each trial and checkpoint, with a column for every setting and metric."""
    trials: pl.DataFrame
    """A row for each trial, with its status, message and time."""
    timings: pl.DataFrame
    """The time and memory at each checkpoint."""
    claims: pl.DataFrame
    """A row for each claim, with its verdict."""
    figures: dict[str, Figure]
    manifest: dict[str, Any]
    """The experiment as it was run, the hashes of its data, the program and the machine."""

    def __repr__(self) -> str:
        return f"<Results in {self.folder} ({self._summary()})>"

    def _summary(self) -> str:
        statuses = ", ".join(f"{count} {status}" for status, count in Counter(self.trials["status"]).most_common())
        stand_ins = [name for name, note in self.manifest["datasets"].items() if note["stand_in"]]
        shard = "; one shard of the experiment" if self.manifest.get("shard") else ""
        return f"trials: {statuses or 'none'}{shard}" + (f"; stand-ins for {', '.join(stand_ins)}" if stand_ins else "")

    def _repr_html_(self) -> str:
        title = html.escape(self.manifest.get("title") or self.name)
        figures = "".join(figure._repr_html_() for figure in self.figures.values())
        claims = "".join(
            f"<li><b>{html.escape(verdict(claim))}:</b> {html.escape(claim['says'])} {html.escape(claim['ours'])}</li>"
            for claim in self.claims.iter_rows(named=True)
        )
        return (
            f"<h3>{title}</h3><p>{html.escape(self._summary())}</p>"
            f'<div style="display: flex; flex-wrap: wrap; gap: 1em">{figures}</div><ul>{claims}</ul>'
        )


def verdict(claim: dict[str, Any]) -> str:
    """A verdict as the report words it."""
    outcome: str = "partly" if claim["partly"] else claim["verdict"].replace("-", " ")
    return outcome + (" on a stand-in" if claim["stand_in"] and outcome != "not run" else "")


class Suite(Mapping[str, Results]):
    """The `Results` of several experiments, by name. Its tables are theirs in one, with a first column `experiment`."""

    def __init__(self, folder: Path, runs: Iterable[Results]) -> None:
        self.folder = folder
        self._runs = {results.folder.name: results for results in runs}

    def __getitem__(self, name: str) -> Results:
        return self._runs[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._runs)

    def __len__(self) -> int:
        return len(self._runs)

    def _joined(self, table: str) -> pl.DataFrame:
        parts = [getattr(run, table).select(pl.lit(name).alias("experiment"), pl.all()) for name, run in self.items()]
        joined: pl.DataFrame = pl.concat(parts, how="diagonal_relaxed")
        return joined

    @property
    def metrics(self) -> pl.DataFrame:
        return self._joined("metrics")

    @property
    def metrics_wide(self) -> pl.DataFrame:
        return self._joined("metrics_wide")

    @property
    def trials(self) -> pl.DataFrame:
        return self._joined("trials")

    @property
    def timings(self) -> pl.DataFrame:
        return self._joined("timings")

    @property
    def claims(self) -> pl.DataFrame:
        return self._joined("claims")

    @property
    def figures(self) -> dict[str, Figure]:
        """By ``"EXPERIMENT/FIGURE"``."""
        return {f"{name}/{figure.name}": figure for name, run in self.items() for figure in run.figures.values()}

    def __repr__(self) -> str:
        return f"<Suite in {self.folder}: {', '.join(self)}>"

    def _repr_html_(self) -> str:
        return "".join(results._repr_html_() for results in self.values())


def load_results(folder: StrPath) -> Results | Suite:
    """Reads what `run` or the command has stored, in this release or an earlier one.

    One experiment's folder, such as ``results/runs/study``, gives `Results`. The folder above it gives a `Suite` of all
    that it holds. Results that are damaged, unfinished or of a later format raise ValueError.
    """
    folder = Path(folder)
    if not folder.exists():
        raise FileNotFoundError(errno.ENOENT, "There is no such folder of results", str(folder))
    found = _native.find_runs(folder)
    return load_run(folder) if found == [folder] else Suite(folder, map(load_run, found))


def load_run(folder: Path) -> Results:
    tables = {name: pl.read_parquet(parquet) for name, parquet in _native.tables_of(folder).items()}
    manifest = json.loads((folder / "manifest.json").read_bytes())
    try:
        claims, figures = load_claims(folder / "claims.json"), load_figures(folder)
    except (ValueError, KeyError, TypeError) as cause:
        raise ValueError(f"{folder}: the report's files are damaged: `grassbench report` writes them again") from cause
    return Results(manifest["name"], folder, **tables, claims=claims, figures=figures, manifest=manifest)


def load_claims(path: Path) -> pl.DataFrame:
    claims = json.loads(path.read_bytes())["claims"] if path.is_file() else []
    if not claims:
        return pl.DataFrame(schema=CLAIM_COLUMNS)
    rows = [dict.fromkeys(CLAIM_COLUMNS) | claim for claim in claims]
    return pl.DataFrame(rows, schema_overrides=CLAIM_COLUMNS, infer_schema_length=None)
