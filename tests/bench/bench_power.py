"""A thousand sessions of `mcrig power` against one `run --no-display` of the same config."""

import csv
import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

CONFIGS = Path(__file__).resolve().parents[2] / "configs"
PAPER = [CONFIGS / "paper_v5_t200.json", "--simulate", CONFIGS / "observers/bayesian.json"]


def cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def timed(name: str, *command: object) -> float:
    began, used = time.perf_counter(), cpu_s()
    subprocess.run([*map(str, command)], check=True, capture_output=True)
    elapsed = time.perf_counter() - began
    print(f"{name}: {elapsed:.1f} s, and {cpu_s() - used:.1f} s of CPU time")
    return elapsed


def main(mcrig: str) -> None:
    with TemporaryDirectory() as folder:
        words = [*PAPER, "--out", folder]
        run_s = timed("One run", mcrig, "run", *words, "--subject", "sim", "--no-display")
        power_s = timed("1000 sessions of power", mcrig, "power", *words, "--bootstrap", 0)
        with open(Path(folder, "power.csv"), newline="", encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
    for name in ("mu", "sigma"):
        own = (row for row in rows if row["parameter"] == name)
        ratios = [float(row["rms_error"]) / float(row["cramer_rao"]) for row in own]
        print(f"RMS error of {name} / Cramer-Rao bound: {min(ratios):.2f} to {max(ratios):.2f}")
    print(f"power / run: {power_s / run_s:.2f} (target: below 1)")
    if power_s >= run_s:
        sys.exit("power missed its target")


if __name__ == "__main__":
    main(sys.argv[1])
