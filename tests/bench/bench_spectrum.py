"""Times `mcrig spectrum` at two sizes. Usage: python bench_spectrum.py PATH_TO_MCRIG

The trace is simulated: two tones and noise at 1000 Hz, with jitter and gaps. Each time is the
processor time of the whole command, at best of two. If Astropy can be imported, it reads, fits and
writes the same, and both are set against its exact method at some of the frequencies.
"""

import importlib
import importlib.util
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

SIZES = 100_000, 1_000_000


def write_trace(path: Path, count: int) -> None:
    random = np.random.default_rng(1)
    times = (np.arange(2 * count) + random.uniform(-0.3, 0.3, 2 * count)) / 1000
    times = times[times % 3.7 > 0.33][:count]
    values = 10 * np.sin(2 * np.pi * 7.3 * times) + 2 * np.cos(2 * np.pi * 100 * times)
    rows = np.column_stack([times, values + random.normal(50, 1, count)])
    np.savetxt(path, rows, "%.6f", ",", header="time_s,value", comments="")


def processor_seconds(mcrig: str, path: Path) -> float:
    before = os.times()
    options = "--time", "time_s", "--value", "value", "--out", str(path.parent)
    subprocess.run([mcrig, "spectrum", str(path), *options], check=True, capture_output=True)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


def compare_with_astropy(path: Path, own_s: float) -> None:
    periodogram = importlib.import_module("astropy.timeseries").LombScargle
    ours = np.loadtxt(path.parent / "spectrum.csv", delimiter=",", skiprows=1)
    frequencies = np.linspace(ours[0, 0], ours[-1, 0], len(ours))
    start_s = time.process_time()
    model = periodogram(*np.loadtxt(path, delimiter=",", skiprows=1, unpack=True))
    power = model.power(frequencies, method="fast")
    np.savetxt(path.parent / "astropy.csv", np.column_stack([frequencies, power]), "%.8g", ",")
    ratio = (time.process_time() - start_s) / own_s
    rows = np.append(np.linspace(0, len(ours) - 1, 40, dtype=int), np.argsort(ours[:, 1])[-10:])
    exact = model.power(ours[rows, 0], method="cython")
    print(
        f"Astropy's fast method, for the power alone, takes {ratio:.1f} times as long. The largest "
        f"difference from its exact power is {abs(power[rows] - exact).max():.1g} for that, and "
        f"{abs(ours[rows, 1] - exact).max():.1g} for mcrig (target 1e-6)"
    )


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / f"{count}.csv" for count in SIZES]
        for path, count in zip(paths, SIZES, strict=True):
            write_trace(path, count)
        turns = [[processor_seconds(sys.argv[1], path) for path in paths] for _ in range(2)]
        small_s, large_s = map(min, zip(*turns, strict=True))
        print(
            f"{SIZES[1]:,} samples take {large_s:.1f} s, {large_s / small_s:.1f} times as long as "
            "a tenth of them (target 14)"
        )
        if importlib.util.find_spec("astropy"):
            compare_with_astropy(paths[1], large_s)


if __name__ == "__main__":
    main()
