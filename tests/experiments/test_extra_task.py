"""A task that is one file and one line of a list, in tests/experiments/extra_task.c."""

import json

import numpy as np
from desktop import RIG, Window, log_in, read_frames, shown_flips
from harness import BUILD, mcrig, read_rows, write_config
from simulations import NO_SPEEDS, TINY, arguments, edit, keep_rows, plan_of

PROGRAM = BUILD / "tests/experiments/mcrig_extra_task"
ODDITY = NO_SPEEDS | {"type": "oddity", "judge": "sf_cpd", "odd_values": [2, 3], "repeats": 4}
SURE = {"type": "bayesian", "sigma": 0.01, "prior_slope": 0}


def test_it_runs_logs_resumes_and_replays(tmp_path):
    config = write_config(tmp_path, None, TINY, ODDITY)
    assert '"oddity"; it must be one of' in mcrig("check", config, status=2).stderr
    command = arguments(config, tmp_path / "data", SURE)
    mcrig(*command, program=PROGRAM)
    log = log_in(tmp_path)
    rows, whole = read_rows(log), plan_of(log)
    assert sorted(row["odd"] for row in rows) == ["1"] * 4 + ["3"] * 4
    assert all(row[f"sf_cpd_{row['odd']}"] in "23" and row["correct"] == "1" for row in rows)
    assert json.loads(log.with_suffix(".json").read_text()).keys() >= rows[0].keys()
    keep_rows(log, 3)
    mcrig(*command, "--resume", program=PROGRAM)
    assert plan_of(log) == whole
    assert "24 of 24 intervals match" in mcrig("replay", log, "--verify", program=PROGRAM).stdout
    mcrig("replay", log, "--trial", 1, "--out", tmp_path / "trial.npy", program=PROGRAM)
    assert np.load(tmp_path / "trial.npy").shape == (15, 12, 16)
    edit(log, 2, "correct", 0)
    assert "Trial 2: correct" in mcrig("replay", log, "--verify", program=PROGRAM, status=1).stderr


def test_it_is_shown_and_answered_in_a_window(display, tmp_path):
    config = write_config(tmp_path, RIG, None, ODDITY | {"odd_values": [3], "repeats": 2})
    command = ["run", config, "--subject", "s", "--out", tmp_path / "data"]
    with Window(display, tmp_path, *command, program=PROGRAM) as window:
        window.answer("space", "1", "1")
        window.finish()
    rows = read_rows(log_in(tmp_path))
    assert {row["odd"]: row["correct"] for row in rows} == {"1": "1", "3": "0"}
    flips = shown_flips(read_frames(window.frames), tmp_path, skip_last=1)
    textured = [flip["phase"] for flip, codes in flips if codes[30:60, 70:130].std() > 5]
    assert [phase for phase in textured if phase != "message"] == 2 * [
        f"interval_{k}" for k in (1, 2, 3) for _ in range(5)
    ]
