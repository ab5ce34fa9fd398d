"""How often the intervals of `mcrig fit` hold the truth, over simulated observers.

Usage: python bench_intervals.py PATH_TO_MCRIG [OBSERVERS [OBSERVERS_FOR_PSIGNIFIT]]

If psignifit is installed, it fits the first few observers of each kind too, with the same priors.
"""

import csv
import importlib
import importlib.util
import math
import random
import statistics
import subprocess
import sys
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

Counts = list[tuple[float, int, int]]
Row = dict[str, str]
NORMAL = statistics.NormalDist()
CONTRASTS = tuple(0.005 * 16 ** (step / 6) for step in range(7))
OFFSETS = (-3.0, -2.0, -1.0, 0.0, 1.0, 2.0, 3.0)
PROPORTION = 0.8
LEAST_COVERAGE = {"overdispersed": 0.90, "steep": 0.93}
MOST_WIDTH_RATIO = 1.2


@dataclass(frozen=True)
class Kind:
    """With `forced`, a Weibull for two choices; else a normal curve from 0 to 1."""

    name: str
    forced: bool
    trials: int
    sigma: float
    eta: float = 0
    lapse: float = 0

    def axis(self, stimulus: float) -> float:
        return math.log(stimulus) if self.forced else stimulus

    def rise(self, z: float) -> float:
        return -math.expm1(-math.exp(min(z, 9))) if self.forced else NORMAL.cdf(z)

    def z_at(self, share: float) -> float:
        return math.log(-math.log1p(-share)) if self.forced else NORMAL.inv_cdf(share)

    def asymptotes(self) -> tuple[float, float]:
        return (0.5, 1 - self.lapse) if self.forced else (self.lapse / 2, 1 - self.lapse / 2)

    def point(self, midpoint: float, share: float) -> float:
        return midpoint + self.sigma * (self.z_at(share) - self.z_at(0.5))


KINDS = (
    Kind("steady", forced=False, trials=60, sigma=1.2, lapse=0.02),
    Kind("overdispersed", forced=False, trials=60, sigma=1.2, eta=0.2),
    Kind("steep", forced=True, trials=40, sigma=1 / 4, lapse=0.02),
    Kind("step-like", forced=True, trials=40, sigma=1 / 12, lapse=0.02),
)


def simulate(kind: Kind, generator: random.Random) -> tuple[float, Counts]:
    """The midpoint, on the axis of the fit, lies within one step of the middle level."""
    levels = CONTRASTS if kind.forced else OFFSETS
    midpoint = generator.uniform(kind.axis(levels[2]), kind.axis(levels[4]))
    floor, ceiling = kind.asymptotes()
    counts = []
    for level in levels:
        z = (kind.axis(level) - midpoint) / kind.sigma + kind.z_at(0.5)
        rate = floor + (ceiling - floor) * kind.rise(z)
        if kind.eta:
            size = 1 / kind.eta**2 - 1
            rate = generator.betavariate(size * rate, size * (1 - rate))
        yes = sum(generator.random() < rate for _ in range(kind.trials))
        counts.append((level, yes, kind.trials))
    return midpoint, counts


def fit(mcrig: str, kind: Kind, table: Path, method: str) -> list[Row]:
    """Each observer's row of curves.csv, with the columns of its threshold."""
    out = table.with_suffix("")
    command = [mcrig, "fit", str(table), "--out", str(out), "--method", method]
    command += ["--x", "x", "--response", "k", "--trials", "n", "--threshold", str(PROPORTION)]
    command += ["--shape", "weibull", "--guess", "0.5"] if kind.forced else []
    command += ["--lapse", "free"] if kind.lapse else []
    subprocess.run(command, check=True, capture_output=True)
    curves, thresholds = (
        csv.DictReader((out / name).read_text().splitlines())
        for name in ("curves.csv", "thresholds.csv")
    )
    rows = [threshold | curve for curve, threshold in zip(curves, thresholds, strict=True)]
    return sorted(rows, key=lambda row: int(row["observer"]))


def holds(row: Row, name: str, truth: float) -> bool:
    low, high = float(row[name + "_low"] or "-inf"), float(row[name + "_high"] or "inf")
    return bool(row[name]) and low <= truth <= high


def report_coverage(kind: Kind, method: str, rows: list[Row], midpoints: list[float]) -> float:
    """A curve with no estimate counts as a miss. Returns the midpoint's coverage."""
    back = math.exp if kind.forced else float
    floor, ceiling = kind.asymptotes()
    share = (PROPORTION - floor) / (ceiling - floor)
    truths = {
        "midpoint": [back(midpoint) for midpoint in midpoints],
        "sigma": [kind.sigma] * len(rows),
        "threshold": [back(kind.point(midpoint, share)) for midpoint in midpoints],
    }
    held = {
        name: statistics.fmean(map(holds, rows, [name] * len(rows), values))
        for name, values in truths.items()
    }
    missing = statistics.fmean(not row["midpoint"] for row in rows)
    flagged = statistics.fmean(row["status"] not in ("ok", "lapse_at_bound") for row in rows)
    cells = ", ".join(f"{name} {value:.1%}" for name, value in held.items())
    print(f"{kind.name}, {method}: {cells}; no estimate {missing:.1%}, flagged {flagged:.1%}")
    return held["midpoint"]


def against_psignifit(kind: Kind, counts: Counts, row: Row) -> tuple[float, float, float]:
    """The modes' distance over psignifit's interval; our intervals' lengths over psignifit's."""
    result = importlib.import_module("psignifit").psignifit(
        importlib.import_module("numpy").array([(kind.axis(x), k, n) for x, k, n in counts]),
        sigmoid="gumbel" if kind.forced else "norm",
        experiment_type="2AFC" if kind.forced else "equal asymptote",
    )
    low, high = result.confidence_intervals["threshold"]["0.95"]
    narrowest, widest = result.confidence_intervals["width"]["0.95"]
    own, own_low, own_high = (
        kind.axis(float(row["midpoint" + end])) for end in ("", "_low", "_high")
    )
    widths = (float(row["sigma_high"]) - float(row["sigma_low"])) * (
        kind.z_at(0.95) - kind.z_at(0.05)
    )
    return (
        abs(own - result.parameter_estimate["threshold"]) / (high - low),
        (own_high - own_low) / (high - low),
        widths / (widest - narrowest),
    )


def report_peer(kind: Kind, data: list[Counts], rows: list[Row]) -> float:
    """Returns the mean ratio of the lengths of the midpoint's intervals."""
    warnings.simplefilter("ignore")
    distances, midpoints, widths = zip(
        *map(against_psignifit, [kind] * len(data), data, rows), strict=True
    )
    print(
        f"{kind.name}, against psignifit on {len(data)}: midpoints differ by at most "
        f"{max(distances):.2%} of its interval; intervals are {statistics.fmean(midpoints):.2f} "
        f"times as long for the midpoint ({min(midpoints):.2f} to {max(midpoints):.2f}), "
        f"{statistics.fmean(widths):.2f} for the width ({min(widths):.2f} to {max(widths):.2f})"
    )
    return statistics.fmean(midpoints)


def bench(mcrig: str, kind: Kind, table: Path, count: int, peer_count: int) -> bool:
    """Returns whether the targets are met."""
    generator = random.Random(1)
    observers = [simulate(kind, generator) for _ in range(count)]
    midpoints, data = [one[0] for one in observers], [one[1] for one in observers]
    lines = (f"{who},{x!r},{k},{n}\n" for who, counts in enumerate(data) for x, k, n in counts)
    table.write_text("observer,x,k,n\n" + "".join(lines))
    report_coverage(kind, "likelihood", fit(mcrig, kind, table, "likelihood"), midpoints)
    rows = fit(mcrig, kind, table, "posterior")
    met = report_coverage(kind, "posterior", rows, midpoints) >= LEAST_COVERAGE.get(kind.name, 0)
    if peer_count and importlib.util.find_spec("psignifit"):
        met &= report_peer(kind, data[:peer_count], rows) <= MOST_WIDTH_RATIO
    return met


def main() -> None:
    if not 2 <= len(sys.argv) <= 4:
        sys.exit(__doc__)
    mcrig = str(Path(sys.argv[1]).resolve())
    count = int(sys.argv[2]) if len(sys.argv) > 2 else 1000
    peer_count = int(sys.argv[3]) if len(sys.argv) > 3 else 10
    print(f"95% intervals that hold the truth, of {count} simulated observers of each kind")
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "observers.csv")
        missed = [kind.name for kind in KINDS if not bench(mcrig, kind, table, count, peer_count)]
    if missed:
        sys.exit(f"Targets missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
