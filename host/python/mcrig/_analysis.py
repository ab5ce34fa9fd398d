"""`mcrig fit` and `mcrig power`."""

from __future__ import annotations

import dataclasses
import html
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from pathlib import Path
from typing import Any, TypeVar

from ._logs import Log
from ._program import Call, FilePath, Json
from ._tables import Table, read_result, write_trials


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class _Report:
    summary: str  # what the command prints
    notices: list[str]  # what it assumed or left out
    html: str  # report.html

    def __repr__(self) -> str:
        return self.summary

    def _repr_html_(self) -> str:
        # The frame keeps the page's styles out of the notebook, and the base its links within it.
        page = self.html.replace("<title>", '<base href="about:srcdoc"><title>', 1)
        style = "width:100%;height:80vh;min-height:30em;border:0;background:white"
        return f'<iframe sandbox style="{style}" srcdoc="{html.escape(page)}"></iframe>'


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Fit(_Report):
    """Each table is the CSV file of that name. A notebook shows the report."""

    curves: Table
    observer: Table
    models: Table
    slopes: Table
    group: Table
    prior: Table
    scale: Table
    thresholds: Table
    compare: Table


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Power(_Report):
    """`power` is power.csv. A notebook shows the report."""

    power: Table


_Result = TypeVar("_Result", bound=_Report)


def _report(
    kind: type[_Result], call: Call, operands: Sequence[FilePath], options: Mapping[str, Any]
) -> _Result:
    kept = options.get("out") is not None
    out = options["out"] if kept else call.folder / "results"
    call.run(operands, {**options, "out": out})
    lines = [line for line in call.text().splitlines() if kept or not line.startswith("Report: ")]
    tables = dataclasses.fields(kind)[len(dataclasses.fields(_Report)) :]
    return kind(
        summary="\n".join(lines),
        notices=call.notices,
        html=Path(out, "report.html").read_text(encoding="utf-8", errors="replace"),
        **{table.name: read_result(Path(out, f"{table.name}.csv")) for table in tables},
    )


def _inputs(call: Call, trials: Any) -> Sequence[FilePath]:
    if isinstance(trials, Log):
        raise TypeError("fit log.path, which has its sidecar, or log.trials, as a plain table")
    if isinstance(trials, (str, os.PathLike)):
        return [trials]
    is_vector = getattr(trials, "ndim", 0) == 1 and not getattr(trials.dtype, "names", None)
    if is_vector or isinstance(trials, (Iterator, Sequence, Set)):
        trials = list(trials)
    if isinstance(trials, list) and all(isinstance(path, (str, os.PathLike)) for path in trials):
        return trials
    # A table that names no observer is called after its file.
    path = call.folder / "unnamed.csv"
    write_trials(trials, path)
    return [path]


def fit(paths_or_table: FilePath | Iterable[FilePath] | Table, **options: Any) -> Fit:
    """Fits curves, observers and scales to logs, files, folders or a table.

    The keywords are the options of `mcrig fit --help`, with _ for -. Flags take True, and options
    with several values a list or a dict. `out` keeps the files in that folder.

        mcrig.fit("data", lapse="free", by=["session"], where={"condition": "main"})
    """
    with Call("fit") as call:
        return _report(Fit, call, _inputs(call, paths_or_table), options)


def power(config: Json, simulate: Json, *, rig: Json | None = None, **options: Any) -> Power:
    """Simulates many sessions, to see how well a design will measure an observer.

    The config, the simulated observer and the rig are each a path or a dict. The keywords are the
    options of `mcrig power --help`, as in `fit`.
    """
    with Call("power") as call:
        options["simulate"] = call.json_file("observer", simulate)
        options["rig"] = None if rig is None else call.json_file("rig", rig)
        return _report(Power, call, [call.json_file("config", config)], options)
