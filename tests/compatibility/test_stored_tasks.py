"""Simulated logs of every task, in format version 2. Never edit or regenerate one."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from harness import mcrig, read_rows
from simulations import keep_rows

STORED = Path(__file__).parent / "format-2"
each_run = pytest.mark.parametrize(
    "name", ["adapted", "pair", "detection", "single", "triad", "passive"]
)
# These depend on the machine, or on where the run was resumed.
MEASURED = ("onset_", "duration_", "clipped_", "fingerprint_", "rms_1", "rms_2", "rms_3")
MEASURED += ("rms_adaptor", "adaptor_frames", "dropped_frames", "late_fixation_frames")


def log_of(name, data=STORED / "data"):
    (log,) = data.glob(f"sub-{name}/**/*_beh.tsv")
    return log


@each_run
def test_it_replays_to_the_same_frames(name, tmp_path):
    assert "is complete" in mcrig("replay", log_of(name), "--verify").stdout
    mcrig("replay", log_of(name), "--trial", 2, "--out", tmp_path / "frames.npy")
    stored = np.load(STORED / f"{name}_trial2.npy")
    assert np.abs(np.load(tmp_path / "frames.npy") - stored).max() < 1e-3 * stored.std()


@each_run
def test_it_resumes_along_the_same_plan(name, tmp_path):
    data = shutil.copytree(STORED / "data", tmp_path / "data")
    keep_rows(log_of(name, data), 3)
    command = ["run", STORED / f"{name}.json", "--subject", name, "--out", data, "--resume"]
    command += ["--simulate", STORED / "observer.json", "--no-display"]
    mcrig(*command, *(["--session", "day1"] if name == "passive" else []))
    for now, then in zip(read_rows(log_of(name, data)), read_rows(log_of(name)), strict=True):
        assert list(now) == list(then)
        assert all(now[key] == then[key] for key in then if not key.startswith(MEASURED))


def test_every_answer_is_fitted(tmp_path):
    mcrig("fit", STORED / "data", "--out", tmp_path, "--bootstrap", 0)
    fitted = sum(int(row["n"]) for row in read_rows(tmp_path / "curves.csv"))
    assert fitted == 16 + 16 + 14 + 14 and len(read_rows(tmp_path / "scale.csv")) == 4
