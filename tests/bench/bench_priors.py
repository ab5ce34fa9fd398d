"""How often the limits of a prior's mean slope hold the truth, and what the report then says."""

import csv
import itertools
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.special import ndtr

OBSERVERS = 1000
STANDARD, REPEATS = 1.28, 40
WIDTHS = {0.8: 0.25, 1.07: 0.22, STANDARD: 0.2, 1.6: 0.18, 2.13: 0.16}
CASES = [
    (-4, [5], "shared-prior"),
    (0, [5], "shared-prior"),
    (0, [5, 10], "shared-prior"),
    (0, [5], "power-width"),
]
HEADER = (
    "observer,simulated,reference_speed,comparison_speed,reference_sf_cpd,comparison_sf_cpd,"
    "comparison_faster,n"
)


def simulate(slope: float, speeds: list[int]) -> str:
    random = np.random.default_rng(1)
    rows = [HEADER]
    for reference, (level, width) in itertools.product(speeds, WIDTHS.items()):
        mu = slope * (width**2 - WIDTHS[STANDARD] ** 2)
        for speed in range(reference - 2, reference + 3):
            x = np.log((speed + 0.3) / (reference + 0.3))
            p = ndtr((x - mu) / np.hypot(width, WIDTHS[STANDARD]))
            rows += [
                f"{i},1,{reference},{speed},{level},{STANDARD},{yes},{REPEATS}"
                for i, yes in enumerate(random.binomial(REPEATS, p, OBSERVERS))
            ]
    return "\n".join(rows) + "\n"


def measure(program: str, folder: Path, slope: float, speeds: list[int], model: str) -> None:
    table = folder / "trials.csv"
    table.write_text(simulate(slope, speeds))
    options = "--trials", "n", "--bootstrap", "0", "--model", model, "--out", str(folder)
    subprocess.run([program, "fit", table, *options], check=True, capture_output=True)
    with open(folder / "slopes.csv", newline="") as file:
        names = "mean_slope_low", "mean_slope_high", "opposite_mean_slope"
        cells = [[float(row[name] or "nan") for name in names] for row in csv.DictReader(file)]
    low, high, other = np.array(cells[:: len(speeds)]).T
    within = ~(low > slope) & ~(high < slope)
    held = within | (slope / other >= 1)
    page = (folder / "report.html").read_text(encoding="utf-8")
    print(
        f"{model}, slope {slope:g} at {speeds} °/s: "
        f"held {held.mean():.1%}, and {within.mean():.1%} without the opposite "
        f"part; two parts in {np.mean(~np.isnan(other)):.1%}\n ",
        *re.findall(r"Of \d+ fitted priors.*?open\.", page),
    )


if __name__ == "__main__":
    for case in CASES:
        with tempfile.TemporaryDirectory() as scratch:
            measure(sys.argv[1], Path(scratch), *case)
