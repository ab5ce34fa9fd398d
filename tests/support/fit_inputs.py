"""Simulated tables and logs for the tests of `mcrig fit`."""

import csv

import numpy as np
from harness import MCRIG, mcrig, read_rows, write_json
from scipy.special import ndtr

SIGMA = {0.8: 0.25, 1.28: 0.2, 2.13: 0.15}
SLOPE = {0.8: -3, 1.28: -2, 2.13: -1}


def log_speed(speed):
    return np.log1p(np.asarray(speed, float) / 0.3)


def write_rows(path, rows, delimiter=",", encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(path, "w", newline="", encoding=encoding) as file:
        writer = csv.DictWriter(file, rows[0], delimiter=delimiter, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    return path


def probability(speed, comparison, level, lapse=0):
    mu = SLOPE[level] * SIGMA[level] ** 2 - SLOPE[1.28] * SIGMA[1.28] ** 2
    z = (log_speed(comparison) - log_speed(speed) - mu) / np.hypot(SIGMA[level], SIGMA[1.28])
    return lapse / 2 + (1 - lapse) * ndtr(z)


def pairs(speed=5, ratios=(0.6, 0.8, 1, 1.2, 1.4)):
    return [
        {
            "reference_speed": speed,
            "comparison_speed": round(speed * ratio, 3),
            "reference_sf_cpd": level,
            "comparison_sf_cpd": 1.28,
        }
        for level in SIGMA
        for ratio in ratios
    ]


def pair_probability(pair, lapse=0):
    speeds = pair["reference_speed"], pair["comparison_speed"]
    return probability(*speeds, pair["reference_sf_cpd"], lapse)


def trials(speed=5, repeats=10, seed=1, **columns):
    random = np.random.default_rng(seed)
    return [
        pair | {"comparison_faster": int(random.random() < pair_probability(pair))} | columns
        for pair in pairs(speed) * repeats
    ]


def log_rows(speed=5, condition="main", seed=1, simulated=0):
    columns = {"observer": "01", "simulated": simulated, "condition": condition, "practice": 0}
    columns |= {"seed_1": seed, "outcome": "answered", "dropped_frames": 0}
    columns |= {"duration_1": 0.2503, "duration_2": 0.25}
    return trials(speed, seed=seed, interval_frames=25, frame_period=0.01, **columns)


def write_log(folder, rows, run=1, conditions=None, protocol=None, rig=None, **session):
    """`conditions` gives each condition's changes to the stimulus."""
    parts = ["sub-01", f"ses-{session['session']}"] if "session" in session else ["sub-01"]
    task = (protocol or {}).get("task", "speed")
    path = folder.joinpath(*parts, "beh", f"{'_'.join(parts)}_task-{task}_run-{run}_beh.tsv")
    write_rows(path, rows, "\t")
    flip = {"onset": 0, "duration": 0.5, "trial": 1, "frame": 0, "phase": "fixation"}
    write_rows(path.with_name(path.name.replace("_beh", "_events")), [flip], "\t")
    stimulus = {"type": "motion_cloud", "speed_deg_s": 5, "sf_cpd": 1.28, "lifetime_s": 0.2}
    config = {
        "rig": {"width_px": 800, "height_px": 600, "refresh_hz": 100, "pixels_per_degree": 26}
        | (rig or {}),
        "stimulus": stimulus,
        "protocol": {"design": "constant", "vary": "sf_cpd", "interval_s": 0.25} | (protocol or {}),
    }
    stimuli = {
        name: {"stimulus": stimulus | changes}
        for name, changes in (conditions or {"main": {}}).items()
    }
    known = {"format": "mcrig-log", "format_version": 1, "subject": "01"}
    sidecar = known | {"config": config, "conditions": stimuli} | session
    write_json(path.with_suffix(".json"), {"mcrig": sidecar})
    return path


class Fit:
    """Runs `mcrig fit` and reads what it wrote."""

    def __init__(self, folder, *arguments, bootstrap=0, program=MCRIG):
        self.out = folder / "out"
        options = "--out", self.out, "--bootstrap", bootstrap
        result = mcrig("fit", *arguments, *options, program=program)
        self.stdout, self.stderr = result.stdout, result.stderr
        self.curves = read_rows(self.out / "curves.csv")
        self.observer = read_rows(self.out / "observer.csv")
        self.models = read_rows(self.out / "models.csv")
        self.prior = read_rows(self.out / "prior.csv")
        self.page = (self.out / "report.html").read_text(encoding="utf-8")


def refusal(folder, *arguments):
    return mcrig("fit", *arguments, "--out", folder / "out", status=2).stderr


def column(rows, name):
    return [float(row[name]) for row in rows]
