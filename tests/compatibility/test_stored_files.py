"""Files as released versions wrote them. Never edit or regenerate one: add a folder for each new
format version, and a migration if it needs one. All the observers are simulated."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from harness import mcrig, read_rows, write_json

HERE = Path(__file__).parent
LOGS = sorted(HERE.glob("format-1/data/*/beh/*_beh.tsv"))
each_log = pytest.mark.parametrize("log", LOGS, ids=lambda log: log.name)


def beside(log, ending):
    """Each log's config, frames and curves are named after its subject."""
    return log.parents[3] / (log.parents[1].name.removeprefix("sub-") + ending)


def test_the_stored_logs_are_found():
    assert len(LOGS) >= 3


@each_log
def test_it_replays_to_the_same_frames(log, tmp_path):
    intervals = 2 * len(read_rows(log))
    assert f"{intervals} of {intervals} intervals match" in mcrig("replay", log, "--verify").stdout
    mcrig("replay", log, "--trial", 2, "--out", tmp_path / "frames.npy")
    stored = np.load(beside(log, "_trial2.npy"))
    assert np.abs(np.load(tmp_path / "frames.npy") - stored).max() < 1e-3 * stored.std()


@each_log
def test_it_fits_to_the_same_curves(log, tmp_path):
    mcrig("fit", log, "--out", tmp_path, "--bootstrap", 0)
    stored = read_rows(beside(log, "_curves.csv"))
    assert any(row["mu"] for row in stored)
    for now, then in zip(read_rows(tmp_path / "curves.csv"), stored, strict=True):
        assert then.keys() <= now.keys() and now["n"] == then["n"]
        for key in "mu", "sigma", "log_likelihood":
            assert float(now[key] or "nan") == pytest.approx(
                float(then[key] or "nan"), abs=1e-5, nan_ok=True
            )


@each_log
def test_its_config_and_calibration_resume_it_along_the_same_plan(log, tmp_path):
    shutil.copytree(log.parents[2], tmp_path / "data")
    copy = tmp_path / "data" / log.relative_to(log.parents[2])
    copy.write_text("".join(log.read_text().splitlines(keepends=True)[:8]))
    subject = read_rows(log)[0]["observer"]
    observer = log.parents[3] / "observer.json"
    mcrig(
        "run",
        beside(log, ".json"),
        "--subject",
        subject,
        "--out",
        tmp_path / "data",
        "--resume",
        "--simulate",
        observer,
        "--no-display",
    )
    planned = [
        "trial",
        "block",
        "condition",
        "comparison_speed",
        "comparison_interval",
        "seed_1",
        "seed_2",
        "response",
    ]
    for now, then in zip(read_rows(copy), read_rows(log), strict=True):
        assert [now[key] for key in planned] == [then[key] for key in planned]


def test_files_of_a_newer_version_are_refused_by_name(tmp_path):
    log = Path(shutil.copy(LOGS[0], tmp_path))
    sidecar = json.loads(LOGS[0].with_suffix(".json").read_text())
    sidecar["mcrig"] |= {"format_version": 99, "mcrig_version": "7.1.0"}
    write_json(log.with_suffix(".json"), sidecar)
    for command in ["replay", log, "--verify"], ["fit", log, "--out", tmp_path]:
        assert (
            "mcrig-log format version 99, written by mcrig 7.1.0"
            in mcrig(*command, status=2).stderr
        )
    config = write_json(tmp_path / "config.json", {"format_version": 99, "new_section": {}})
    assert "mcrig-config format version 99" in mcrig("check", config, status=2).stderr


UNFINISHED = HERE / "format-1-unfinished"
MEASURED = ("onset_", "duration_", "clipped_", "fingerprint_")


@pytest.mark.parametrize("design", ["constant", "staircase", "quest"])
def test_a_killed_run_resumes_to_the_trials_that_its_release_went_on_to(design, tmp_path):
    data = shutil.copytree(UNFINISHED / "data", tmp_path / "data")
    (log,) = data.glob(f"sub-{design}/beh/*_beh.tsv")
    before = log.read_bytes()
    simulated = ["--simulate", UNFINISHED / "observer.json", "--no-display"]
    config = UNFINISHED / f"{design}.json"
    mcrig("run", config, "--subject", design, "--out", data, "--resume", *simulated)
    assert log.read_bytes().startswith(before)
    finished = read_rows(UNFINISHED / f"{design}_finished.tsv")
    assert len(finished) > before.count(b"\n")
    for now, then in zip(read_rows(log), finished, strict=True):
        assert list(now) == list(then)
        assert all(now[key] == then[key] for key in then if not key.startswith(MEASURED))
    mcrig("replay", log, "--verify")
