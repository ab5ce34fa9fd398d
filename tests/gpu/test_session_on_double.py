"""Whole sessions in a real window, with their frames made by the CUDA back end on the double."""

import numpy as np
import pytest
from desktop import (
    HEIGHT,
    RIG,
    WIDTH,
    Window,
    expected_codes,
    log_in,
    read_frames,
    replayed,
    session_of,
    shown_flips,
)
from harness import mcrig, read_rows, write_config

DIRECT, COPIED = "gl_device=0", "gl_device=-1"
SIZE = (132, 94)
INTERVAL_FRAMES = 5


@pytest.fixture
def session(display, double_program, tmp_path):
    def start(rig, *flags, protocol=None):
        stimulus = {"size_px": SIZE, "aperture": "none", "orientation_deg": 70, "direction_deg": 30}
        config = write_config(tmp_path, RIG | {"fixation_radius_deg": 0}, stimulus, protocol or {})
        arguments = ["run", config, "--subject", "s1", "--out", tmp_path / "data", *flags]
        env = {"MCRIG_DOUBLE": rig}
        return Window(display, tmp_path, *arguments, program=double_program, env=env)

    return start


@pytest.mark.parametrize(
    ("rig", "gap_s", "route"),
    [(DIRECT, 0, "frames go straight to OpenGL"), (COPIED, 0.03, "through pinned host memory")],
)
def test_the_window_shows_the_frames_that_the_cpu_replays(session, tmp_path, rig, gap_s, route):
    with session(rig, "--seed", 5, protocol={"gap_s": gap_s}) as window:
        window.answer("space", "1", "2", "2", "1")
        window.finish()
    log = log_in(tmp_path)
    sitting = session_of(log)["sittings"][0]
    assert sitting["backend"] == "cuda"
    assert route in sitting["backend_reason"] and route in window.stderr

    movies = {row["trial"]: replayed(log, row["trial"]) for row in read_rows(log)}
    top, left = (HEIGHT - SIZE[1]) // 2, (WIDTH - SIZE[0]) // 2
    compared = 0
    for flip, codes in shown_flips(read_frames(window.frames), tmp_path, skip_last=1):
        if flip["phase"].startswith("interval"):
            frame = int(flip["frame"]) + INTERVAL_FRAMES * (flip["phase"] == "interval_2")
            shown = codes[top : top + SIZE[1], left : left + SIZE[0]]
            assert np.abs(shown - expected_codes(movies[flip["trial"]][frame])).max() <= 0.51
            compared += 1
    assert compared == 4 * 2 * INTERVAL_FRAMES
    assert "8 of 8 intervals match" in mcrig("replay", log, "--verify", "--backend", "cpu").stdout


@pytest.mark.parametrize("rig", [DIRECT, COPIED])
def test_a_device_error_loses_no_finished_trial(session, tmp_path, rig):
    # Start-up takes 14 transforms, or 6 without sharing, and a trial takes 10.
    with session(f"{rig} fail=cufftExecC2R fail_at=36 sticky=1", "--seed", 5) as window:
        window.answer("space", "1", "2")
        window.finish(status=1)
    assert "the GPU failed to make a frame" in window.stderr and "--resume" in window.stderr
    log = log_in(tmp_path)
    assert [row["response"] for row in read_rows(log)] == ["1", "2"]

    with session("driver=0", "--resume") as window:
        window.answer("space", "2", "2")
        window.finish()
    assert [sitting["backend"] for sitting in session_of(log)["sittings"]] == ["cuda", "cpu"]
    assert "8 of 8 intervals match" in mcrig("replay", log, "--verify", "--backend", "cpu").stdout
