"""Sessions under a real Wayland compositor, directly and through Xwayland."""

import os
import pwd
import re
import shutil
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest
from desktop import log_in, wait_until, x_tool
from harness import environment, mcrig, read_rows
from short_session import (
    OBSERVER,
    assert_drops_are_owned_up_to,
    display_of,
    flip_intervals,
    run_arguments,
)


@contextmanager
def compositor(*outputs, xwayland=False):
    """A headless sway, whose swap really blocks. Yields the environment of its clients."""
    with tempfile.TemporaryDirectory() as runtime:
        config, ready = Path(runtime, "config"), Path(runtime, "ready")
        lines = [f"output HEADLESS-{i} {output}" for i, output in enumerate(outputs, 1)]
        lines += [f"xwayland {'force' if xwayland else 'disable'}"]
        # Xwayland admits only sway's own user, unless told of ours.
        admit = f"xhost +si:localuser:{pwd.getpwuid(os.geteuid()).pw_name} && " if xwayland else ""
        lines += [f"exec {admit}echo $WAYLAND_DISPLAY $DISPLAY > {ready}"]
        config.write_text("\n".join(lines) + "\n")
        # sway refuses to run as root.
        user = {"user": "nobody", "group": 65534} if os.geteuid() == 0 else {}
        if user:
            shutil.chown(runtime, "nobody")
        settings = {
            "WLR_BACKENDS": "headless",
            "WLR_HEADLESS_OUTPUTS": str(len(outputs)),
            "WLR_RENDERER": "pixman",
            "WLR_LIBINPUT_NO_DEVICES": "1",
        }
        env = environment(XDG_RUNTIME_DIR=runtime, HOME=runtime, **settings)
        command = ["sway", "--unsupported-gpu", "-c", config]
        with subprocess.Popen(
            command, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **user
        ) as sway:
            try:
                # Other tests must not make the monitor miss its own refreshes.
                with suppress(PermissionError):
                    policy = os.SCHED_FIFO | os.SCHED_RESET_ON_FORK
                    os.sched_setscheduler(sway.pid, policy, os.sched_param(11))
                wait_until(lambda: ready.exists() and ready.read_text(), "sway")
                names = ready.read_text().split()
                clients = {"XDG_RUNTIME_DIR": runtime, "WAYLAND_DISPLAY": names[0]}
                # Mesa then draws on the render thread, and waits for no thread of lower priority.
                clients["LP_NUM_THREADS"] = "0"
                if xwayland:
                    yield clients | {"DISPLAY": names[1], "SDL_VIDEODRIVER": "x11"}
                else:
                    # SDL's Wayland driver never frees its list of outputs.
                    yield clients | {"SDL_VIDEODRIVER": "wayland", "ASAN_OPTIONS": "detect_leaks=0"}
            finally:
                sway.terminate()


def test_frames_follow_a_compositor_whose_swap_blocks(tmp_path):
    rig = {"width_px": 320, "height_px": 240, "refresh_hz": 100}
    flags = ["--simulate", OBSERVER, "--allow-bad-timing"]
    with compositor("mode --custom 320x240@50Hz") as env:
        result = mcrig(
            *run_arguments(tmp_path, *flags, rig=rig, protocol={"interval_s": 0.5}), env=env
        )
    shown = display_of(tmp_path)
    assert (shown["driver"], shown["pacing"]) == ("wayland", "vsync")
    assert "but the rig says 100 Hz" in result.stderr and "G-Sync" not in result.stderr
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


def test_xwayland_hides_a_scale_that_the_compositor_tells(tmp_path):
    # X gives both monitors the same size.
    plain, scaled = "mode --custom 200x150@500Hz", "mode --custom 300x225@500Hz scale 1.5"
    with compositor(f"{plain} position 200 0", f"{scaled} position 0 0", xwayland=True) as env:

        def complaints(left, **changes):
            listed = x_tool(env["DISPLAY"], "xrandr", "--current")
            place = "0" if left else "200"
            name = re.search(rf"(\S+) connected (primary )?200x150\+{place}\+0", listed)[1]
            arguments = run_arguments(tmp_path, rig={"monitor": name, "refresh_hz": 10})
            return mcrig(*arguments, env=env | changes, status=1).stderr

        assert "HiDPI" in complaints(left=True)
        said = complaints(left=False)
        assert "Wayland" in said and "scale" not in said and "G-Sync" not in said
        said = complaints(left=True, WAYLAND_DISPLAY="absent")
        assert "Make sure that the monitor's scale is 100%" in said
