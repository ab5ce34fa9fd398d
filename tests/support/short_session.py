"""A session of one trial, and what its log says of the display."""

import numpy as np
from desktop import RIG, log_in, session_of
from harness import ROOT, read_rows, write_config

OBSERVER = ROOT / "configs/observers/bayesian.json"
ONE_TRIAL = {"levels": [1.28], "speed_offsets_deg_s": [1], "max_repeats": 0}


def run_arguments(folder, *flags, rig=None, stimulus=None, protocol=None):
    config = write_config(folder, RIG | (rig or {}), stimulus, ONE_TRIAL | (protocol or {}))
    return ["run", config, "--subject", "s1", "--out", folder / "data", *flags]


def display_of(folder):
    return session_of(log_in(folder))["sittings"][0]["display"]


def flip_intervals(folder):
    flips = read_rows(log_in(folder, "events.tsv"))
    return np.array(
        [float(flip["duration"]) for flip in flips if flip["phase"].startswith("interval")]
    )


def assert_drops_are_owned_up_to(folder):
    for row in read_rows(log_in(folder)):
        for interval in "12":
            frames = float(row[f"duration_{interval}"]) / float(row["frame_period"])
            assert (
                abs(frames - int(row["interval_frames"]))
                < int(row[f"dropped_frames_{interval}"]) + 0.6
            )
