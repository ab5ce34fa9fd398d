"""How often the 95% intervals of adaptive designs hold the truth, by `mcrig power`."""

import csv
import json
import subprocess
import sys
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any

CONFIGS = Path(__file__).resolve().parents[2] / "configs"
# A share near 95% of so many has a standard error of 0.7 points.
CURVES = 1000
TRIALS = 50
LEVELS = OFFSETS = 5  # in the paper's design
DESIGNS: dict[str, dict[str, Any]] = {
    "staircase": {"design": "staircase", "repeats": TRIALS // 2},
    "quest, bias": {"design": "quest", "repeats": TRIALS, "quest_target": "bias"},
    "quest, curve": {"design": "quest", "repeats": TRIALS, "quest_target": "curve"},
}
Row = dict[str, str]


def simulate(mcrig: str, config: dict[str, Any], observer: str, *options: object) -> list[Row]:
    with TemporaryDirectory() as folder:
        path = Path(folder, "config.json")
        path.write_text(json.dumps(config), encoding="utf-8")
        words = [path, "--simulate", CONFIGS / "observers" / observer, "--out", folder, *options]
        subprocess.run([mcrig, "power", *map(str, words)], check=True, capture_output=True)
        with open(Path(folder, "power.csv"), newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))


def shipped(name: str, design: dict[str, Any]) -> dict[str, Any]:
    """That config without its conditions, in one block of this design."""
    config: dict[str, Any] = json.loads((CONFIGS / name).read_text(encoding="utf-8"))
    for key in ("conditions", "quest_target"):
        config["protocol"].pop(key, None)
    config["protocol"] |= design | {"blocks": 1}
    return config


def coverage(rows: list[Row], parameter: str, model: str = "") -> float:
    own = [row for row in rows if (row["parameter"], row["model"]) == (parameter, model)]
    # The assumed slope is always right, and would flatter the rest.
    own = [row for row in own if float(row["rms_error"]) > 1e-9]
    covered = sum(float(row["coverage"]) * float(row["estimated"]) for row in own)
    return 100 * covered / sum(float(row["estimated"]) for row in own)


def show(task: str, design: str, rows: list[Row]) -> bool:
    """Returns whether the curves met the target."""
    curves = [coverage(rows, "mu"), coverage(rows, "sigma")]
    widths = [row for row in rows if row["parameter"] == "sigma"]
    assert all(float(row["n"]) == TRIALS for row in widths)
    shares = [100 * fmean(float(row["estimated"]) for row in widths), *curves]
    if any(row["model"] for row in rows):
        shares += [coverage(rows, name, "per-level") for name in ("likelihood_width", "prior_slope")]
    print(f"{task:10} {design:12}", *(f"{share:8.1f}%" for share in shares), flush=True)
    return all(93 <= share <= 97 for share in curves)


def main(mcrig: str) -> None:
    print(f"Of {CURVES} simulated curves of {TRIALS} trials: those with an estimate, and of these,")
    print("those whose interval held the truth. The last two columns are of the per-level model.")
    print(f"{'':23}", *(f"{name:>9}" for name in ("estimated", "mu", "sigma", "width", "slope")))
    met = True
    options = "--sessions", CURVES // LEVELS, "--reference-slope", -2
    constant = shipped("paper_v5_t200.json", {"repeats": TRIALS // OFFSETS})
    show("speed", "constant", simulate(mcrig, constant, "bayesian.json", *options))
    for name, design in DESIGNS.items():
        config = shipped("adaptive.json", design)
        met &= show("speed", name, simulate(mcrig, config, "bayesian.json", *options))
    for name, design in DESIGNS.items():
        config = shipped("schrater2000.json", design)
        rows = simulate(mcrig, config, "schrater2000.json", "--sessions", CURVES)
        met &= show("detection", name, rows)
    if not met:
        sys.exit("the curves' coverage missed its target of 93 to 97%")


if __name__ == "__main__":
    main(sys.argv[1])
