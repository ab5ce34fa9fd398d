"""Times how `mcrig fit` reads each form at two sizes. Usage: python bench_reading.py PATH_TO_MCRIG

The trials are simulated and make one curve, fitted without a bootstrap, so reading takes nearly
all of the time. Each time is the command's processor time, at best of three, less that for a table
of two rows.
"""

import importlib
import random
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

USUAL_ROWS = 20_000
ROWS_PER_PART = 200
NAMES = "subject", "x", "resp", "rt", "condition"
Rows = list[tuple[int, int, int, float, int]]


def simulate(count: int) -> Rows:
    draw = random.Random(1).random
    return [(1, i % 7, int(7 * draw() < i % 7), round(draw(), 4), i % 2) for i in range(count)]


def as_text(rows: Rows, separator: str) -> str:
    return "".join(separator.join(map(str, row)) + "\n" for row in [NAMES, *rows])


def parts(rows: Rows) -> list[str]:
    return [as_text(rows[i : i + ROWS_PER_PART], ",") for i in range(0, len(rows), ROWS_PER_PART)]


def write_files(path: Path, rows: Rows) -> None:
    path.mkdir()
    for i, part in enumerate(parts(rows)):
        (path / f"{i}.csv").write_text(part)


def write_matlab(path: Path, rows: Rows) -> None:
    fields = dict(zip(NAMES, zip(*rows, strict=True), strict=True))
    save = importlib.import_module("scipy.io").savemat
    save(path, {"trials": fields}, appendmat=False, do_compression=True)


FORMS: dict[str, Callable[[Path, Rows], object]] = {
    "Commas": lambda path, rows: path.write_text(as_text(rows, ",")),
    "Spaces": lambda path, rows: path.write_text(as_text(rows, "  ")),
    "Appended, with footers": lambda path, rows: path.write_text("\nDone\n".join(parts(rows))),
    "A file for each 200 rows": write_files,
    "MATLAB, compressed": write_matlab,
}


def processor_seconds(mcrig: str, path: Path) -> float:
    options = "--x", "x", "--response", "resp", "--bootstrap", "0", "--out", f"{path}-out"
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([mcrig, "fit", str(path), *options], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    tables = [simulate(count) for count in (2, USUAL_ROWS, 10 * USUAL_ROWS)]
    for name, write in FORMS.items():
        with tempfile.TemporaryDirectory() as folder:
            paths = [Path(folder) / str(len(rows)) for rows in tables]
            for path, rows in zip(paths, tables, strict=True):
                write(path, rows)
            turns = [[processor_seconds(sys.argv[1], path) for path in paths] for _ in range(3)]
        start_s, usual_s, large_s = map(min, zip(*turns, strict=True))
        print(
            f"{name}: {USUAL_ROWS:,} rows {(usual_s - start_s) * 1000:.0f} ms; ten times as many, "
            f"{(large_s - start_s) / (usual_s - start_s):.1f} times as long (target 12)"
        )


if __name__ == "__main__":
    main()
