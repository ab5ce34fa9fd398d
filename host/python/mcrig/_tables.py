"""Carries tables to the program and back, as data frames if pandas is installed."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

# A pandas.DataFrame or a numpy.recarray.
Table = Any

# Text even if every cell is empty or looks like a number, as the observer "01" does.
_TEXT_COLUMNS = {
    *("observer", "stimulus", "level_name", "status", "warnings", "commonest_flag", "model"),
    *("slope_assumption", "protocol", "judge", "scale", "answer", "parameter", "test"),
}
_WHOLE = re.compile(r"-?(0|[1-9][0-9]{0,17})")
_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?(e[-+]?[0-9]+)?")
# The program puts it before text that a spreadsheet would run as a formula.
_GUARD = re.compile(r"^'(?=\s*[=+@-])")


def _array(values: Sequence[object]) -> NDArray[Any]:
    if any(isinstance(value, str) for value in values):
        return np.array(values, object)
    return np.array([np.nan if value is None else value for value in values])


def from_columns(columns: Mapping[str, Sequence[object]]) -> Table:
    """None is a missing number."""
    arrays = {name: _array(values) for name, values in columns.items()}
    try:
        import pandas
    except ImportError:
        kinds = [(name, array.dtype) for name, array in arrays.items()]
        return np.rec.fromarrays(list(arrays.values()), dtype=kinds)
    return pandas.DataFrame(arrays)


def _typed(name: str, cells: Sequence[str]) -> Sequence[object]:
    if name in _TEXT_COLUMNS or not all(_NUMBER.fullmatch(cell) for cell in cells if cell):
        return [_GUARD.sub("", cell) for cell in cells]
    if all(map(_WHOLE.fullmatch, cells)):
        return [int(cell) for cell in cells]
    return [float(cell) if cell else None for cell in cells]


def read_result(path: Path) -> Table:
    """A CSV file that the program wrote."""
    with path.open(newline="", encoding="utf-8", errors="replace") as file:
        columns = zip(*csv.reader(file))
        return from_columns({_GUARD.sub("", name): _typed(name, cells) for name, *cells in columns})


def _frame_columns(frame: Any) -> list[tuple[object, Any]]:
    """A named index counts, since `groupby` puts its keys there."""
    if frame.columns.nlevels > 1:
        raise ValueError("the table's columns have several levels; give each a single name")
    keys = [name for name in frame.index.names if name is not None and name not in frame.columns]
    columns = [*((name, frame.index.get_level_values(name)) for name in keys), *frame.items()]
    return [
        (name, [None if gap else cell for cell, gap in zip(column.array, column.isna())])
        for name, column in columns
    ]


def _columns(table: object) -> list[tuple[object, Any]]:
    if hasattr(table, "columns") and hasattr(table, "iloc"):
        return _frame_columns(table)
    if isinstance(table, Mapping):
        return list(table.items())
    if isinstance(table, np.ndarray) and table.dtype.names:
        return [(name, table[name].ravel()) for name in table.dtype.names]
    if isinstance(table, np.ndarray) and table.ndim == 2:
        return [(f"column_{number}", column) for number, column in enumerate(table.T, 1)]
    if isinstance(table, Sequence) and all(isinstance(row, Mapping) for row in table):
        names = dict.fromkeys(name for row in table for name in row)
        return [(name, [row.get(name) for row in table]) for name in names]
    raise TypeError(
        f"a {type(table).__name__} is neither paths nor a table; give a data frame, a dict of "
        "columns, a list of dicts or an array"
    )


def _cell(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    is_nan = isinstance(value, (float, np.floating)) and np.isnan(value)
    return "" if value is None or value is np.ma.masked or is_nan else str(value)


def write_trials(table: object, path: Path) -> None:
    columns: list[list[str]] = []
    for name, cells in _columns(table):
        if isinstance(cells, (str, bytes, Mapping)) or not isinstance(cells, Iterable):
            raise ValueError(f"the column {name} must be a list, with a value for each row")
        columns.append([str(name), *map(_cell, cells)])
        if len(columns[-1]) != len(columns[0]):
            raise ValueError(
                f"the column {name} has {len(columns[-1]) - 1} values, "
                f"but {columns[0][0]} has {len(columns[0]) - 1}"
            )
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows(zip(*columns))
