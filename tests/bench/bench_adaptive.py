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
MODELS = "per-level", "shared-prior", "power-width"
Json = dict[str, Any]
Row = dict[str, str]


def shipped(name: str) -> Json:
    found: Json = json.loads((CONFIGS / name).read_text(encoding="utf-8"))
    return found


def with_design(name: str, design: Json) -> Json:
    """That config without its conditions, in one block of this design."""
    config = shipped(name)
    for key in ("conditions", "quest_target"):
        config["protocol"].pop(key, None)
    config["protocol"] |= design | {"blocks": 1}
    return config


def simulate(mcrig: str, config: Json, observer: Json, *options: object) -> list[Row]:
    with TemporaryDirectory() as folder:
        paths = Path(folder, "config.json"), Path(folder, "observer.json")
        for path, content in zip(paths, (config, observer), strict=True):
            path.write_text(json.dumps(content), encoding="utf-8")
        words = [paths[0], "--simulate", paths[1], "--out", folder, *options]
        subprocess.run([mcrig, "power", *map(str, words)], check=True, capture_output=True)
        with open(Path(folder, "power.csv"), newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))


def coverage(rows: list[Row], parameter: str, model: str = "") -> float:
    own = [row for row in rows if (row["parameter"], row["model"]) == (parameter, model)]
    # The assumed slope is always right, and would flatter the rest.
    own = [row for row in own if float(row["rms_error"]) > 1e-9]
    covered = sum(float(row["coverage"]) * float(row["estimated"]) for row in own)
    return 100 * covered / sum(float(row["estimated"]) for row in own)


def show(task: str, design: str, rows: list[Row]) -> list[float]:
    """Returns the coverage of the curves' mu and sigma."""
    curves = [coverage(rows, "mu"), coverage(rows, "sigma")]
    widths = [row for row in rows if row["parameter"] == "sigma"]
    assert all(float(row["n"]) == TRIALS for row in widths)
    shares = [100 * fmean(float(row["estimated"]) for row in widths), *curves]
    for model in MODELS if task == "speed" else ():
        shares += [coverage(rows, name, model) for name in ("likelihood_width", "prior_slope")]
    print(f"{task:10} {design:12}", *(f"{share:6.1f}%" for share in shares), flush=True)
    return curves


def judge_speeds(mcrig: str, name: str, config: Json) -> list[float]:
    # With one slope, every model has a true one.
    observer = shipped("observers/bayesian.json") | {"prior_slope": -2}
    options = "--sessions", CURVES // LEVELS, "--reference-slope", -2
    return show("speed", name, simulate(mcrig, config, observer, *options))


def main(mcrig: str) -> None:
    print(
        f"Of {CURVES} simulated curves of {TRIALS} trials, those with an estimate. Of these, those"
    )
    print("whose intervals held mu and sigma. Then the width and slope of", ", ".join(MODELS))
    constant = with_design("paper_v5_t200.json", {"repeats": TRIALS // OFFSETS})
    judge_speeds(mcrig, "constant", constant)
    speeds, detections = [], []
    for name, design in DESIGNS.items():
        speeds += judge_speeds(mcrig, name, with_design("adaptive.json", design))
    for name, design in DESIGNS.items():
        config = with_design("schrater2000.json", design)
        rows = simulate(mcrig, config, shipped("observers/schrater2000.json"), "--sessions", CURVES)
        detections += show("detection", name, rows)
    missed = [f"{share:.1f}%" for share in speeds + detections if not 93 <= share <= 97]
    if missed:
        sys.exit(f"Outside the curves' target of 93 to 97%: {', '.join(missed)}")


if __name__ == "__main__":
    main(sys.argv[1])
