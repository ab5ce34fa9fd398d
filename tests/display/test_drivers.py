"""The flip loop on the real clock, under the drivers of driver_model.c, and its priority."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from desktop import Window, log_in, spy_environment
from harness import BUILD, MCRIG, mcrig, read_rows
from short_session import OBSERVER, display_of, run_arguments

HZ = 60
MAY_RUN_REALTIME = subprocess.run(["chrt", "-f", "10", "true"], capture_output=True).returncode == 0


def under_driver(display, folder, driver, *flags):
    protocol = {"fixation_s": 0.1, "interval_s": 0.25, "gap_s": 0.05}
    arguments = run_arguments(folder, *flags, rig={"refresh_hz": HZ}, protocol=protocol)
    model = BUILD / "tests/display/driver_model.so"
    env = {
        "LD_PRELOAD": f"{spy_environment()['LD_PRELOAD']} {model}",
        "MODEL_DRIVER": driver,
        "MODEL_HZ": str(HZ),
        # Once in each interval, however long fixation is held.
        "MODEL_LATE": "15",
        "MODEL_RECORD": str(folder / "record"),
        # Mesa then draws on the render thread, and waits for no thread of lower priority.
        "LP_NUM_THREADS": "0",
    }
    return Window(display, folder, *arguments, env=env, hz=None)


@pytest.mark.parametrize("driver", ["sleeping", "spinning"])
def test_flips_are_dated_when_the_driver_shows_them(display, tmp_path, driver):
    # A busy machine may make the flips uneven, but the log must be true all the same.
    with under_driver(display, tmp_path, driver, "--allow-bad-timing") as window:
        window.answer("space", "1")
        window.finish()
    shown = display_of(tmp_path)
    assert [problem for problem in shown["problems"] if "uneven" not in problem] == []
    assert shown["measured_hz"] == pytest.approx(HZ, rel=0.01)

    flips = read_rows(log_in(tmp_path, "events.tsv"))
    record = np.loadtxt(tmp_path / "record")
    swaps_until_answer = int(window.status.read_text().split()[1])
    shown_s, went_on_s, _ = record[:swaps_until_answer][-len(flips) :].T
    assert (went_on_s >= shown_s).all()
    # Each logged time lies between these two, on a clock with another origin.
    logged_s = np.array([float(flip["onset"]) for flip in flips])
    assert (shown_s - logged_s).max() <= (went_on_s - logged_s).min() + 2e-6
    assert np.median(went_on_s - shown_s) < 0.25 / HZ

    (trial,) = read_rows(log_in(tmp_path))
    missed = np.rint(np.diff(shown_s) * HZ) - 1
    in_interval = np.array([flip["phase"].startswith("interval") for flip in flips[:-1]])
    assert missed[in_interval].sum() >= 1 > np.median(missed)
    assert int(trial["dropped_frames_1"]) + int(trial["dropped_frames_2"]) >= 1

    # The kernel suspends a real-time thread that goes 0.95 s without sleeping.
    assert np.unique(record[:, 2], return_counts=True)[1].max() < 0.5 * HZ


@pytest.mark.parametrize(
    ("driver", "cause", "false_cause"),
    [("queued", "triple buffering", "G-Sync"), ("variable", "G-Sync", "triple buffering")],
)
def test_a_driver_that_does_not_wait_for_a_late_frame_is_named(
    display, tmp_path, driver, cause, false_cause
):
    with under_driver(display, tmp_path, driver) as window:
        window.finish(1)
    assert cause in window.stderr and false_cause not in window.stderr
    assert "no vsync" not in window.stderr and "refreshes at" not in window.stderr


@pytest.mark.skipif(not MAY_RUN_REALTIME, reason="this user may not have real-time priority")
def test_only_the_render_thread_has_realtime_priority(display, tmp_path):
    arguments = run_arguments(tmp_path, "--backend", "cpu", "--threads", 2)
    with Window(display, tmp_path, *arguments) as window:
        window.answer("space")
        window.settle()
        pid = window.process.pid
        others = {int(task.name) for task in Path(f"/proc/{pid}/task").iterdir()} - {pid}
        assert os.sched_getscheduler(pid) & ~os.SCHED_RESET_ON_FORK == os.SCHED_FIFO
        # Under the kernel's interrupt threads, at 50.
        assert os.sched_getparam(pid).sched_priority < 50
        assert len(others) >= 2
        assert {os.sched_getparam(thread).sched_priority for thread in others} == {0}


@pytest.mark.parametrize("hard", ["unlimited", "1000"])
def test_an_inherited_limit_on_realtime_work_does_not_kill_a_session(tmp_path, hard):
    command = ["prlimit", f"--rttime=1000:{hard}"]
    if os.geteuid() == 0:
        command += ["setpriv", "--bounding-set=-sys_resource", "--inh-caps=-sys_resource"]
    arguments = run_arguments(tmp_path, "--simulate", OBSERVER)
    said = mcrig(*command[1:], MCRIG, *arguments, program=command[0]).stderr
    raised = hard == "unlimited"
    assert display_of(tmp_path)["realtime_priority"] == (raised and MAY_RUN_REALTIME)
    assert ("inherited a limit of 1 ms" in said) != raised
