"""Times `mcrig fit` on simulated data. Usage: python bench_fit.py PATH_TO_MCRIG

Each time is that of the whole command, from start-up to the last file of the report. psignifit is
timed within this process, after its import, and only if it is installed.
"""

import importlib
import math
import random
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

Counts = list[tuple[float, int, int]]
NORMAL = statistics.NormalDist()


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def time_fit(mcrig: str, table: Path, repeats: int, *options: str) -> float:
    command = [mcrig, "fit", str(table), "--out", str(table.with_suffix("")), *options]
    return median_seconds(lambda: subprocess.run(command, check=True, capture_output=True), repeats)


def one_curve() -> Counts:
    """13 levels of 90 trials, with a guess rate of 0.5 and a lapse rate of 0.02."""
    draw = random.Random(1).random
    return [
        (x, sum(draw() < 0.5 + 0.48 * NORMAL.cdf((x - 7) / 2) for _ in range(90)), 90)
        for x in range(1, 14)
    ]


def write_observer(path: Path, trials_per_curve: int, distinct: bool) -> Path:
    """72 curves: 6 speeds, 2 reference contrasts and 6 comparison contrasts.

    Comparison speeds lie on a grid, as from staircases, or are all distinct, the costliest case.
    """
    generator = random.Random(2)
    lines = [
        "reference_speed,comparison_speed,reference_contrast,comparison_contrast,comparison_faster"
    ]
    for speed in 0.5, 1, 2, 4, 8, 12:
        for reference in 0.1, 0.4:
            for comparison in 0.05, 0.1, 0.2, 0.4, 0.6, 0.8:
                variances = 0.03 / math.sqrt(reference), 0.03 / math.sqrt(comparison)
                mu, width = -3 * (variances[0] - variances[1]), math.sqrt(sum(variances))
                for _ in range(trials_per_curve):
                    z = generator.uniform(-1.5, 1.5)
                    z = z if distinct else round(z * 7) / 7
                    shown = (speed + 0.3) * math.exp(mu + z * width) - 0.3
                    answer = int(generator.random() < NORMAL.cdf(z))
                    lines.append(f"{speed},{shown:.6f},{reference},{comparison},{answer}")
    path.write_text("\n".join(lines) + "\n")
    return path


def time_psignifit(counts: Counts) -> float | None:
    try:
        peer = importlib.import_module("psignifit")
    except ImportError:
        return None
    data = importlib.import_module("numpy").array(counts, dtype=float)
    warnings.simplefilter("ignore")
    return median_seconds(lambda: peer.psignifit(data, sigmoid="norm", experiment_type="2AFC"), 3)


def bench_curve(mcrig: str, folder: Path) -> None:
    counts, table = one_curve(), folder / "curve.csv"
    table.write_text("x,k,n\n" + "".join(f"{x},{k},{n}\n" for x, k, n in counts))
    peer_s = time_psignifit(counts)
    print(
        "psignifit is not installed" if peer_s is None else f"psignifit, one curve: {peer_s:.2f} s"
    )
    for lapse in "0", "free":
        options = "--x", "x", "--response", "k", "--trials", "n", "--guess", "0.5", "--lapse", lapse
        own_s = time_fit(mcrig, table, 15, *options)
        ratio = f", {peer_s / own_s:.0f} times faster (target 100)" if peer_s else ""
        print(f"One curve, 1,000 bootstrap samples, lapse {lapse}: {own_s * 1000:.1f} ms{ratio}")


def bench_observer(mcrig: str, folder: Path) -> None:
    for distinct in False, True:
        small_s = time_fit(mcrig, write_observer(folder / "small.csv", 80, distinct), 3)
        large_s = time_fit(mcrig, write_observer(folder / "large.csv", 800, distinct), 1)
        print(
            f"Full report, speeds {'all distinct' if distinct else 'on a grid'}: "
            f"5,760 trials {small_s:.2f} s (target 10); "
            f"57,600 trials {large_s:.2f} s, {large_s / small_s:.1f} times as long (target 12)"
        )


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    mcrig = str(Path(sys.argv[1]).resolve())
    with tempfile.TemporaryDirectory() as folder:
        bench_curve(mcrig, Path(folder))
        bench_observer(mcrig, Path(folder))


if __name__ == "__main__":
    main()
