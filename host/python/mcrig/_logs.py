"""A session's log: its rows, and the frames that they showed."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._program import Call, FilePath
from ._tables import Table, from_columns


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Log:
    path: Path
    trials: Table  # every row, practice and spoilt trials too
    sidecar: dict[str, Any]

    def __repr__(self) -> str:
        return f"<mcrig.Log of {len(self.trials)} trials: {self.path.name}>"


def read_log(path: FilePath) -> Log:
    """Reads a run's _beh.tsv and the _beh.json beside it, as `mcrig replay` does."""
    with Call("replay") as call:
        call.run([path], {"json": True})
        log = call.json()
    trials = from_columns({column["name"]: column["values"] for column in log["columns"]})
    return Log(Path(path).absolute(), trials, log["sidecar"])


def replay(log: Log | FilePath, trial: int, **options: Any) -> NDArray[np.float32]:
    """The frames of a trial's intervals, one after another, as (frames, rows, columns).

    `trial` is the log's own number, from 1. The keywords are options of `mcrig replay --help`,
    such as interval=2 or verify=True.
    """
    if taken := {"out", "format"} & options.keys():
        raise TypeError(f"replay() gives an array, and so takes no {min(taken)}")
    with Call("replay") as call:
        path = log.path if isinstance(log, Log) else log
        call.run([path], {**options, "trial": trial, "out": "-"})
        movie: NDArray[np.float32] = np.load(call.output)
    return movie
