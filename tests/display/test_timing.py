"""The check before a session, pacing, and putting the display back."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest
from desktop import RIG, Window, log_in, read_frames, session_of, wait_until, x_server, x_tool
from harness import ROOT, environment, mcrig, read_rows, write_config

OBSERVER = ROOT / "configs/observers/bayesian.json"
ONE_TRIAL = {"levels": [1.28], "speed_offsets_deg_s": [1], "max_repeats": 0}


def run_arguments(folder, *flags, rig=None, stimulus=None, protocol=None):
    config = write_config(folder, RIG | (rig or {}), stimulus, ONE_TRIAL | (protocol or {}))
    return ["run", config, "--subject", "s1", "--out", folder / "data", *flags]


def display_of(folder):
    return session_of(log_in(folder))["sittings"][0]["display"]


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


@contextmanager
def compositor(output="mode --custom 320x240@50Hz"):
    """A headless sway, whose swap really blocks. Yields the environment of its clients."""
    with tempfile.TemporaryDirectory() as runtime:
        config = Path(runtime, "config")
        config.write_text(f"xwayland disable\noutput HEADLESS-1 {output}\n")
        # sway refuses to run as root.
        user = {"user": "nobody", "group": 65534} if os.geteuid() == 0 else {}
        if user:
            shutil.chown(runtime, "nobody")
        settings = {
            "WLR_BACKENDS": "headless",
            "WLR_RENDERER": "pixman",
            "WLR_LIBINPUT_NO_DEVICES": "1",
        }
        env = environment(XDG_RUNTIME_DIR=runtime, HOME=runtime, **settings)
        command = ["sway", "--unsupported-gpu", "-c", config]
        with subprocess.Popen(command, env=env, stderr=subprocess.DEVNULL, **user) as sway:
            try:
                # Other tests must not make the monitor miss its own refreshes.
                with suppress(PermissionError):
                    os.setpriority(os.PRIO_PROCESS, sway.pid, -15)
                wait_until(lambda: list(Path(runtime).glob("wayland-?")), "sway")
                name = next(Path(runtime).glob("wayland-?")).name
                yield {
                    "XDG_RUNTIME_DIR": runtime,
                    "WAYLAND_DISPLAY": name,
                    "SDL_VIDEODRIVER": "wayland",
                    # SDL's Wayland driver never frees its list of outputs.
                    "ASAN_OPTIONS": "detect_leaks=0",
                }
            finally:
                sway.terminate()


def test_frames_follow_a_compositor_whose_swap_blocks(tmp_path):
    rig = {"width_px": 320, "height_px": 240, "refresh_hz": 100}
    flags = ["--simulate", OBSERVER, "--allow-bad-timing"]
    with compositor() as env:
        result = mcrig(
            *run_arguments(tmp_path, *flags, rig=rig, protocol={"interval_s": 0.5}), env=env
        )
    shown = display_of(tmp_path)
    assert (shown["driver"], shown["pacing"]) == ("wayland", "vsync")
    assert "but the rig says 100 Hz" in result.stderr
    period = float(read_rows(log_in(tmp_path))[0]["frame_period"])
    assert period == pytest.approx(1 / shown["measured_hz"], abs=1e-9)
    # The compositor waits 20 ms after each frame, so it is a little slower than it says.
    assert 0.0195 < period < 0.025
    assert np.median(flip_intervals(tmp_path)) == pytest.approx(period, rel=0.1)
    assert_drops_are_owned_up_to(tmp_path)


def test_a_scaled_desktop_stops_a_real_session(tmp_path):
    rig = {"width_px": 320, "height_px": 240, "refresh_hz": 200}
    with compositor("mode --custom 320x240@200Hz scale 2") as env:
        assert "HiDPI" in mcrig(*run_arguments(tmp_path, rig=rig), env=env, status=1).stderr


@pytest.mark.parametrize("killed", [False, True])
def test_the_rigs_mode_is_set_and_the_desktops_put_back(tmp_path, killed):
    with x_server(320, 240) as display:

        def size():
            return x_tool(display, "xrandr", "--current").split("connected ")[1].split("+")[0]

        x_tool(display, "xrandr", "--newmode", "rig", 4, 200, 210, 220, 250, 150, 152, 154, 160)
        x_tool(display, "xrandr", "--addmode", "screen", "rig")
        with Window(display, tmp_path, *run_arguments(tmp_path)) as window:
            window.settle()
            assert size() == "200x150"
            if killed:
                window.process.kill()
            else:
                window.process.terminate()
            window.finish(-9 if killed else 1)
        wait_until(lambda: size() == "320x240", "the desktop's mode", 10)
