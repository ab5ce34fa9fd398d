"""Times `mcrig fit` on simulated data. Usage: python bench_fit.py PATH_TO_MCRIG

Each time is that of the whole command, from start-up to the last file of the report. The posterior
is timed against psignifit, if that is installed.
"""

import importlib.util
import math
import os
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

Counts = list[tuple[float, int, int]]
NORMAL = statistics.NormalDist()
CURVE_OPTIONS = "--x", "x", "--response", "k", "--trials", "n", "--guess", "0.5"
LEAST_SPEEDUP = 50
PEER = """
import time, numpy, psignifit
start = time.process_time()
psignifit.psignifit(numpy.array({}, dtype=float), sigmoid="norm", experiment_type="2AFC")
print(time.process_time() - start)
"""


def processor_seconds(command: list[str]) -> tuple[float, str]:
    """The time over all of the command's threads, and what it printed."""
    # Idle threads of NumPy's BLAS spin, which would count against psignifit.
    variables = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(command, check=True, capture_output=True, text=True, env=variables)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, done.stdout


def time_fit(mcrig: str, table: Path, repeats: int, *options: str) -> tuple[float, float]:
    """The least processor time, and the least time on the clock."""
    command = [mcrig, "fit", str(table), "--out", str(table.with_suffix("")), *options]
    processor_s = clock_s = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        processor_s = min(processor_s, processor_seconds(command)[0])
        clock_s = min(clock_s, time.perf_counter() - start)
    return processor_s, clock_s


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


def write_curves(path: Path, counts: Counts, copies: int) -> Path:
    lines = (f"{copy},{x},{k},{n}\n" for copy in range(copies) for x, k, n in counts)
    path.write_text("observer,x,k,n\n" + "".join(lines))
    return path


def bench_posterior(mcrig: str, folder: Path) -> bool:
    """Both sides have one model, prior and curve, and take turns. Returns if the target is met."""
    counts, copies = one_curve(), 20
    command = [mcrig, "fit", "--out", str(folder / "posterior"), *CURVE_OPTIONS]
    command += ["--method", "posterior", "--threads", "1"]
    one, many = (str(write_curves(folder / f"{n}.csv", counts, n)) for n in (1, copies))
    has_peer = importlib.util.find_spec("psignifit") is not None
    own_s, peer_s = [math.inf, math.inf], [math.inf, math.inf]
    for _ in range(5):
        own_s[0] = min(own_s[0], processor_seconds([*command, many])[0] / copies)
        own_s[1] = min(own_s[1], processor_seconds([*command, one])[0])
        if has_peer:
            whole_s, fit_s = processor_seconds([sys.executable, "-c", PEER.format(counts)])
            peer_s = [min(peer_s[0], float(fit_s)), min(peer_s[1], whole_s)]
    for job, own, peer in zip(("each curve", "start-up and one curve"), own_s, peer_s, strict=True):
        versus = f"takes {peer:.2f} s, {peer / own:.0f} times as long (target {LEAST_SPEEDUP})"
        print(
            f"Posterior, {job}: {own * 1000:.0f} ms of processor time; "
            f"psignifit {versus if has_peer else 'is not installed'}"
        )
    return peer_s[0] / own_s[0] >= LEAST_SPEEDUP


def bench_curve(mcrig: str, folder: Path) -> None:
    table = write_curves(folder / "curve.csv", one_curve(), 1)
    for lapse in "0", "free":
        own_s, clock_s = time_fit(mcrig, table, 15, *CURVE_OPTIONS, "--lapse", lapse)
        print(
            f"One curve, 1,000 bootstrap samples, lapse {lapse}: "
            f"{own_s * 1000:.0f} ms of processor time, {clock_s * 1000:.0f} ms on the clock"
        )


def bench_observer(mcrig: str, folder: Path) -> None:
    for distinct in False, True:
        small_s, clock_s = time_fit(mcrig, write_observer(folder / "small.csv", 80, distinct), 3)
        large_s, _ = time_fit(mcrig, write_observer(folder / "large.csv", 800, distinct), 1)
        print(
            f"Full report, speeds {'all distinct' if distinct else 'on a grid'}: "
            f"5,760 trials {clock_s:.2f} s on the clock (target 10), {small_s:.2f} s of processor "
            f"time; 57,600 trials {large_s / small_s:.1f} times as much (target 12)"
        )


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    mcrig = str(Path(sys.argv[1]).resolve())
    with tempfile.TemporaryDirectory() as folder:
        bench_curve(mcrig, Path(folder))
        met = bench_posterior(mcrig, Path(folder))
        bench_observer(mcrig, Path(folder))
    if not met:
        sys.exit("The posterior missed its target")


if __name__ == "__main__":
    main()
