"""The rig's monitor gets the rig's mode, and the desktop comes back as it was."""

import os
import re
import signal
from pathlib import Path

import pytest
from desktop import HEIGHT, WIDTH, Window, wait_until, x_server, x_tool
from harness import mcrig
from monitors import (
    DESKTOP_MODE,
    OPERATOR_MODE,
    OPERATOR_MONITOR,
    RIG_MODE,
    RIG_MONITOR,
    add_mode,
    layout,
    mode_name,
    show,
    two_monitors,
    xorg,
)
from short_session import display_of, run_arguments

LARGER, SMALLER = (320, 240, 60), (160, 120, 60)


def session(display, folder, *flags, monitor=RIG_MONITOR, **options):
    arguments = run_arguments(folder, *flags, rig={"monitor": monitor})
    return Window(display, folder, *arguments, sync=folder / "sync", **options)


def place_of(window):
    """By xdotool: X screen, x, y, width and height."""
    text = window.xdotool("search", "--name", "^mcrig$", "getwindowgeometry", "--shell")
    found = dict(re.findall(r"(\w+)=(-?\d+)", text))
    return tuple(int(found[key]) for key in ("SCREEN", "X", "Y", "WIDTH", "HEIGHT"))


def everything(display):
    """All that xrandr tells, but for the time of the last change."""
    return re.sub(r"Timestamp:.*", "", x_tool(display, "xrandr", "--current", "--verbose"))


@pytest.mark.parametrize(
    ("side", "desktop", "corner", "screen", "ending"),
    [
        ("right", DESKTOP_MODE, (400, 0), (600, 300), None),
        ("right", SMALLER, (400, 0), (600, 300), signal.SIGKILL),
        ("below", LARGER, (0, 300), (400, 450), signal.SIGKILL),
        ("left", LARGER, (0, 0), (720, 300), signal.SIGTERM),
        ("above", DESKTOP_MODE, (0, 0), (400, 450), signal.SIGKILL),
        # Grown in place, it would show a strip of the operator's desktop.
        ("left", SMALLER, (560, 0), (760, 300), signal.SIGKILL),
    ],
)
def test_only_the_rigs_monitor_changes_mode(tmp_path, side, desktop, corner, screen, ending):
    # Of the rates near enough, the nearest is neither the first nor the last.
    offered = [(WIDTH, HEIGHT, hz) for hz in (120, 100.6, 100, 99.5, 85)] + [(WIDTH, 160, 100)]
    with two_monitors(side, desktop, offered) as display:
        before, operator = everything(display), layout(display)[OPERATOR_MONITOR]
        with session(display, tmp_path) as window:
            window.settle()
            assert layout(display) == {
                "screen": screen,
                OPERATOR_MONITOR: operator,
                RIG_MONITOR: (mode_name(RIG_MODE), *corner),
            }
            assert place_of(window) == (0, *corner, WIDTH, HEIGHT)
            if ending:
                window.process.send_signal(ending)
            else:
                window.xdotool("key", "space")
                window.answer("1")
            window.finish({None: 0, signal.SIGTERM: 1, signal.SIGKILL: -9}[ending])
        if ending == signal.SIGKILL:
            wait_until(lambda: everything(display) == before, "the desktop's modes", 10)
        assert everything(display) == before
    shown = display_of(tmp_path)
    assert (shown["monitor"], shown["problems"]) == (RIG_MONITOR, [])
    assert (tmp_path / "sync").read_text() == RIG_MONITOR


def test_a_lone_monitor_comes_back_when_its_guard_is_signalled_too(tmp_path):
    with x_server(320, 240) as display:
        x_tool(display, "xrandr", "--newmode", "rig", 4, 200, 210, 220, 250, 150, 152, 154, 160)
        x_tool(display, "xrandr", "--addmode", "screen", "rig")
        before = layout(display)
        with session(display, tmp_path, monitor="0") as window:
            window.settle()
            assert layout(display) == {"screen": ("rig", 0, 0)}
            pid = window.process.pid
            guard = int(Path(f"/proc/{pid}/task/{pid}/children").read_text())
            assert "mcrig" not in Path(f"/proc/{guard}/comm").read_text()
            for number in (signal.SIGHUP, signal.SIGQUIT, signal.SIGTERM):
                os.kill(guard, number)
            window.process.kill()
            window.finish(-9)
        wait_until(lambda: layout(display) == before, "the desktop's mode", 10)
    assert (tmp_path / "sync").read_text() == "unset"


def test_a_refused_session_leaves_the_modes_and_the_users_sync_device(tmp_path):
    with two_monitors() as display:
        before = everything(display)
        env = {"__GL_SYNC_DISPLAY_DEVICE": "DFP-3"}
        with session(display, tmp_path, hz=60, env=env) as window:
            window.finish(1)
        assert everything(display) == before
    assert "unset __GL_SYNC_DISPLAY_DEVICE" in window.stderr
    assert (tmp_path / "sync").read_text() == "DFP-3"


def test_a_mode_that_the_server_refuses_is_explained(tmp_path):
    # More than the dummy card's memory holds.
    with two_monitors(offered=[(3000, 2000, 100)]) as display:
        before = everything(display)
        rig = {"monitor": RIG_MONITOR, "width_px": 3000, "height_px": 2000}
        arguments = run_arguments(tmp_path, rig=rig, stimulus={"size_px": [64, 64]})
        said = mcrig(*arguments, env={"DISPLAY": display}, status=1).stderr
        assert everything(display) == before
    assert "refuses to set DUMMY1 to 3000x2000 at 100 Hz" in said and "X Error" not in said


def test_interlaced_and_doubled_modes_are_not_taken_for_the_rigs(tmp_path):
    with two_monitors(offered=[]) as display:
        for flag in ("Interlace", "DoubleScan"):
            add_mode(display, RIG_MONITOR, RIG_MODE, flag)
        before = layout(display)
        with session(display, tmp_path) as window:
            window.settle()
            assert layout(display) == before


def test_a_rate_changed_during_a_session_stops_it_and_the_operators_changes_stay(tmp_path):
    with two_monitors("left") as display:
        with session(display, tmp_path) as window:
            window.settle()
            show(display, OPERATOR_MONITOR, (500, 400, 75))
            show(display, RIG_MONITOR, (WIDTH, HEIGHT, 120))
            window.xdotool("key", "space")
            window.answer("1")
            window.finish(1)
        assert "not shown as planned" in window.stderr
        assert layout(display) == {
            "screen": (700, 400),
            OPERATOR_MONITOR: ("500x400_75", WIDTH, 0),
            RIG_MONITOR: (mode_name(DESKTOP_MODE), 0, 0),
        }


@pytest.mark.parametrize(
    ("started_on", "monitor", "tinted", "ramp"),
    [(".1", "0", ".0", "identity"), (".0", RIG_MONITOR, ".1", "altered")],
)
def test_a_separate_x_screen_has_its_own_monitor_mode_and_ramp(
    tmp_path, started_on, monitor, tinted, ramp
):
    with xorg(screens=2) as display:
        operator, rig = display + ".0", display + ".1"
        show(operator, "DUMMY0", OPERATOR_MODE)
        show(rig, "DUMMY0", LARGER, "--noprimary")
        output = "DUMMY0" if monitor == "0" else RIG_MONITOR
        if output != "DUMMY0":
            show(rig, output, DESKTOP_MODE, "--right-of", "DUMMY0")
        add_mode(rig, output, RIG_MODE)
        gamma_output = output if tinted == ".1" else "DUMMY0"
        x_tool(display + tinted, "xrandr", "--output", gamma_output, "--gamma", "1:0.9:0.8")
        before = everything(operator), everything(rig)
        x = layout(rig)[output][1]
        with session(display + started_on, tmp_path, monitor=monitor) as window:
            window.settle()
            assert layout(rig)[output] == (mode_name(RIG_MODE), x, 0)
            assert everything(operator) == before[0]
            assert place_of(window) == (1, x, 0, WIDTH, HEIGHT)
            window.xdotool("key", "space")
            window.settle()
            window.process.kill()
            window.finish(-9)
        wait_until(lambda: (everything(operator), everything(rig)) == before, "the modes", 10)
        wrong = run_arguments(tmp_path, rig={"monitor": "HDMI"})
        listed = mcrig(*wrong, env={"DISPLAY": rig}, status=2).stderr
    assert "0: DUMMY0, 320x240 at 60 Hz\n  1: DUMMY0, 400x300 at 60 Hz, on X screen 0" in listed
    shown = display_of(tmp_path)
    assert (shown["gamma_ramp"], shown["problems"]) == (ramp, [])
