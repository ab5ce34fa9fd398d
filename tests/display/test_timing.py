"""The check before a session, and pacing."""

import numpy as np
import pytest
from desktop import Window, log_in, read_frames
from harness import mcrig, read_rows
from short_session import (
    OBSERVER,
    assert_drops_are_owned_up_to,
    display_of,
    flip_intervals,
    run_arguments,
)


@pytest.mark.parametrize(
    ("hz", "rig", "cause"),
    [
        (60, {}, "refreshes at 60.00 Hz, but the rig says 100 Hz"),
        (None, {}, "no vsync"),
        (100, {"width_px": 180}, "resolution is 200x150"),
    ],
)
def test_a_wrong_display_stops_a_real_session(display, tmp_path, hz, rig, cause):
    with Window(display, tmp_path, *run_arguments(tmp_path, rig=rig), hz=hz) as window:
        window.finish(1)
    assert cause in window.stderr and "--allow-bad-timing" in window.stderr
    assert not (tmp_path / "data").exists()


def test_an_absent_monitor_or_display_is_named(display, tmp_path):
    arguments = run_arguments(tmp_path, rig={"monitor": "HDMI"})
    assert "0: " in mcrig(*arguments, status=2, env={"DISPLAY": display}).stderr
    assert "no display" in mcrig(*arguments, "--allow-bad-timing", status=1).stderr


def test_the_override_is_logged_and_speed_follows_the_measured_rate(display, tmp_path):
    # 3.75 degrees a second are one pixel a frame at 60 Hz.
    stimulus = {"speed_deg_s": 3.75, "lifetime_s": "infinite", "aperture": "none"}
    protocol = {"speed_offsets_deg_s": [0], "interval_s": 0.06}
    arguments = run_arguments(
        tmp_path,
        "--allow-bad-timing",
        stimulus=stimulus,
        protocol=protocol,
        rig={"fixation_radius_deg": 0},
    )
    with Window(display, tmp_path, *arguments, hz=60) as window:
        window.answer("space", "1")
        window.finish()
    shown = display_of(tmp_path)
    assert shown["override"] == "allow-bad-timing" and len(shown["problems"]) == 1
    assert "interval_s of 0.06 s is 3.60 frames at 60 Hz; 4 will be shown" in window.stderr
    last = read_frames(window.frames)[-6:-2]
    assert last[0].std() > 5 and np.abs(last[3] - np.roll(last[0], 3, axis=1)).max() <= 1


@pytest.mark.parametrize(("error_s", "source", "shift_s"), [(1e-4, "oml", 1e-4), (1e3, "clock", 0)])
def test_driver_timestamps_are_used_only_while_plausible(
    display, tmp_path, error_s, source, shift_s
):
    arguments = run_arguments(tmp_path, protocol={"repeats": 2, "fixation_s": 0.5})
    with Window(display, tmp_path, *arguments, oml=error_s, oml_ends=100) as window:
        window.answer("space", "1", "1")
        window.finish()
    assert display_of(tmp_path)["timestamps"] == source
    assert display_of(tmp_path).get("clock_from_trial") == (2 if source == "oml" else None)
    first, second = (float(row["duration_1"]) for row in read_rows(log_in(tmp_path)))
    assert abs(first - 0.05) == pytest.approx(shift_s, abs=2e-6) and second == 0.05


def test_a_variable_refresh_rate_stops_a_real_session(display, tmp_path):
    with Window(display, tmp_path, *run_arguments(tmp_path), variable=1) as window:
        window.finish(1)
    assert "refresh rate is variable" in window.stderr


def test_a_rig_that_drops_frames_in_every_trial_stops_the_session(display, tmp_path):
    arguments = run_arguments(
        tmp_path, protocol={"repeats": 20, "interval_s": 0.02, "fixation_s": 0}
    )
    with Window(display, tmp_path, *arguments, late=",".join(map(str, range(2000)))) as window:
        window.answer("space", *"1" * 10)
        window.finish(1)
    assert "10 trials in a row" in window.stderr and len(read_rows(log_in(tmp_path))) == 10


def test_a_simulated_session_paces_itself_with_no_display(tmp_path):
    arguments = run_arguments(
        tmp_path, "--simulate", OBSERVER, rig={"refresh_hz": 50}, protocol={"interval_s": 0.3}
    )
    assert "Self-paced" in mcrig(*arguments).stderr
    shown = display_of(tmp_path)
    assert (shown["pacing"], shown["override"], shown["driver"]) == (
        "timer",
        "simulated",
        "offscreen",
    )
    # However busy the machine, flips fall on the timer's ticks.
    ticks = flip_intervals(tmp_path) * 50
    assert len(ticks) == 30 and ticks.mean() > 0.9
    assert_drops_are_owned_up_to(tmp_path)
