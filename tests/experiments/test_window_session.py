"""Sessions in a real window, answered from the keyboard."""

import os
import pty
import signal
import time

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
    wait_until,
    x_tool,
)
from harness import mcrig, read_rows, write_config


def start(display, folder, *flags, rig=None, stimulus=None, protocol=None, **spy):
    config = write_config(folder, RIG | (rig or {}), stimulus, protocol or {})
    return Window(
        display,
        folder,
        "run",
        config,
        "--subject",
        "s1",
        "--out",
        folder / "data",
        "--seed",
        5,
        *flags,
        **spy,
    )


def column(folder, name):
    return [row[name] for row in read_rows(log_in(folder))]


def test_answers_are_logged_and_the_window_shows_the_synthesised_frames(display, tmp_path):
    stimulus = {
        "size_px": [131, 97],
        "aperture_radius_deg": 2.5,
        "aperture_edge_deg": 1,
        "direction_deg": 30,
    }
    with start(display, tmp_path, stimulus=stimulus, rig={"fixation_radius_deg": 0.25}) as window:
        window.answer("space", "1", "Right", "KP_2", "Left")
        window.finish()
    log = log_in(tmp_path)
    rows = read_rows(log)
    assert [row["response"] for row in rows] == ["1", "2", "2", "1"]
    for row in rows:
        assert row["comparison_faster"] == str(int(row["response"] == row["comparison_interval"]))
        assert (row["dropped_frames"], row["duration_1"], row["duration_2"]) == (
            "0",
            "0.05",
            "0.05",
        )
        assert float(row["onset_2"]) - float(row["onset_1"]) == pytest.approx(0.08, abs=2e-6)
    shown = session_of(log)["sittings"][0]["display"]
    assert (shown["problems"], shown["override"], shown["pacing"]) == ([], None, "vsync")
    assert shown["flips_measured"] >= 50 and not session_of(log)["simulated"]
    assert "0 dropped frames" in window.stdout and "No gamma calibration" in window.stderr

    top, left = HEIGHT - 97 - (HEIGHT - 97) // 2, (WIDTH - 131) // 2
    y, x = np.mgrid[:97, :131]
    radius = np.hypot(x - 65, y - 48) / 16
    aperture = 0.5 - 0.5 * np.cos(np.pi * np.clip(2.5 - radius, 0, 1))
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    from_centre = np.hypot(x + 0.5 - WIDTH / 2, y + 0.5 - HEIGHT / 2)
    movies = {row["trial"]: replayed(log, row["trial"]) for row in rows}
    stimulus_frames = 0
    for flip, codes in shown_flips(read_frames(window.frames), tmp_path, skip_last=1):
        contrast = np.zeros((HEIGHT, WIDTH))
        if flip["phase"].startswith("interval"):
            frame = int(flip["frame"]) + 5 * (flip["phase"] == "interval_2")
            contrast[top : top + 97, left : left + 131] = aperture * movies[flip["trial"]][frame]
            stimulus_frames += 1
        if flip["phase"] != "message":
            assert np.abs(codes - expected_codes(contrast))[from_centre > 4.5].max() <= 0.51
            assert codes[from_centre < 3.5].max() == 0
    assert stimulus_frames == 40
    assert "8 of 8 intervals match" in mcrig("replay", log, "--verify").stdout


def test_early_and_held_keys_do_not_answer(display, tmp_path):
    protocol = {"levels": [1.28], "fixation_s": 1.0}
    x_tool(display, "xset", "r", "rate", 100, 50)
    with start(display, tmp_path, protocol=protocol) as window:
        window.settle()
        window.xdotool("key", "space", "key", "1", "keydown", "1")
        window.settle()
        time.sleep(0.3)
        window.xdotool("keyup", "1", "key", "2")
        window.answer("1")
        window.finish()
    x_tool(display, "xset", "r", "rate", 660, 25)
    assert column(tmp_path, "response") == ["2", "1"]
    assert float(column(tmp_path, "response_time")[0]) >= 0.3


def test_keys_are_configurable_and_read_by_position(display, tmp_path):
    x_tool(display, "setxkbmap", "fr")
    try:
        with start(
            display,
            tmp_path,
            rig={"keys": {"first": "Q", "second": ["W"]}},
            protocol={"levels": [1.28]},
        ) as window:
            # A French keyboard has A and Z where an American one has Q and W.
            window.answer("space")
            window.settle()
            window.xdotool("key", "q", "Left", "z")
            window.answer("a")
            window.finish()
    finally:
        x_tool(display, "setxkbmap", "us")
    assert column(tmp_path, "response") == ["2", "1"]


def test_a_dropped_frame_is_flagged_and_its_trial_queued_again(display, tmp_path):
    protocol = {"levels": [1.28], "fixation_s": 0.5}
    with start(display, tmp_path, protocol=protocol, late=52) as window:
        window.answer("space", "1", "1", "1")
        window.finish()
    assert (
        column(tmp_path, "dropped_frames")
        == column(tmp_path, "dropped_frames_1")
        == ["1", "0", "0"]
    )
    assert column(tmp_path, "duration_1")[0] == "0.06"
    assert column(tmp_path, "planned_trial") == ["1", "2", "1"]
    assert column(tmp_path, "attempt") == ["1", "1", "2"]
    assert len(set(column(tmp_path, "seed_1"))) == 3
    assert "1 dropped frames, in 1 of 3 trials" in window.stdout


def test_practice_timeout_pause_focus_and_rests(display, tmp_path):
    protocol = {
        "levels": [1.28],
        "speed_offsets_deg_s": [2],
        "blocks": 2,
        "practice_trials": 1,
        "feedback_s": 0.3,
    }
    with start(display, tmp_path, protocol=protocol) as window:
        window.answer("space", "1")
        window.settle()  # the feedback
        window.answer("space", "p", "space")
        window.settle()
        own = window.xdotool("getwindowfocus").strip()
        root = x_tool(display, "xdotool", "search", "--maxdepth", 0, "").strip()
        window.xdotool("windowfocus", root)
        window.settle()
        window.xdotool("windowfocus", "--sync", own, "sleep", 0.1, "key", "space")
        window.answer("2", "space", "1")
        window.finish()
    assert column(tmp_path, "outcome") == [
        "answered",
        "interrupted",
        "interrupted",
        "answered",
        "answered",
    ]
    assert column(tmp_path, "practice") == ["1", "0", "0", "0", "0"]
    assert column(tmp_path, "block") == ["0", "1", "1", "1", "2"]
    assert column(tmp_path, "response") == ["1", "n/a", "n/a", "2", "1"]
    assert "feedback" in {flip["phase"] for flip in read_rows(log_in(tmp_path, "events.tsv"))}


def test_an_unanswered_trial_times_out_a_bounded_number_of_times(display, tmp_path):
    protocol = {"levels": [1.28], "speed_offsets_deg_s": [2], "timeout_s": 0.05, "max_repeats": 1}
    with start(display, tmp_path, protocol=protocol) as window:
        window.answer("space")
        window.finish()
    assert column(tmp_path, "outcome") == ["timeout", "timeout"]
    assert column(tmp_path, "comparison_faster") == ["n/a", "n/a"]


@pytest.mark.parametrize("ending", ["Escape", signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_every_ending_keeps_finished_trials_and_can_be_resumed(display, tmp_path, ending):
    # 4.5 frames: the slower second sitting must not round the other way.
    protocol = {"levels": [1.28], "interval_s": 0.045}
    with start(display, tmp_path, protocol=protocol) as window:
        window.answer("space", "2")
        window.settle()
        if ending == "Escape":
            window.xdotool("key", ending)
        else:
            config = tmp_path / "config.json"
            second = mcrig(
                "run", config, "--subject", "s1", "--out", tmp_path / "data", "--resume", status=1
            )
            assert "another mcrig is writing" in second.stderr
            window.process.send_signal(ending)
        window.finish(-ending if ending == signal.SIGKILL else 1)
    assert column(tmp_path, "response") == ["2"]
    with start(display, tmp_path, "--resume", protocol=protocol, hz=99.5) as window:
        window.answer("space", "1")
        window.finish()
    assert column(tmp_path, "response") == ["2", "1"]
    assert column(tmp_path, "frame_period") == ["0.01", "0.010050251"]
    assert column(tmp_path, "interval_frames") == ["5", "5"]
    assert [sitting["first_trial"] for sitting in session_of(log_in(tmp_path))["sittings"]] == [
        1,
        2,
    ]
    assert "4 of 4 intervals match" in mcrig("replay", log_in(tmp_path), "--verify").stdout


def test_photodiode_and_triggers_mark_the_onsets(display, tmp_path):
    reader, port = pty.openpty()
    rig = {"trigger_port": os.ttyname(port), "photodiode": "top_right", "photodiode_size_px": 12}
    with start(display, tmp_path, rig=rig, protocol={"levels": [1.28]}) as window:
        window.answer("space", "2", "1")
        window.finish()
    assert list(os.read(reader, 100)) == [1, 11, 12, 22, 1, 11, 12, 21]
    os.close(reader)
    os.close(port)
    for flip, codes in shown_flips(read_frames(window.frames), tmp_path, skip_last=1):
        assert set(codes[:12, -12:].flat) == {255 if flip["phase"].startswith("interval") else 0}


def test_a_trial_that_gets_no_row_ends_with_a_trigger_of_its_own(display, tmp_path):
    reader, port = pty.openpty()
    with start(display, tmp_path, rig={"trigger_port": os.ttyname(port)}) as window:
        window.answer("space", "p", "space", "1", "Escape")
        window.finish(1)
    assert list(os.read(reader, 100)) == [1, 11, 12, 29, 1, 11, 12, 21, 1, 11, 12, 30]
    assert [row["outcome"] for row in read_rows(log_in(tmp_path))] == ["interrupted", "answered"]
    os.close(reader)
    os.close(port)


def test_a_lost_trigger_port_stops_the_session_after_logging_the_trial(display, tmp_path):
    reader, port = pty.openpty()
    with start(display, tmp_path, rig={"trigger_port": os.ttyname(port)}) as window:
        window.answer("space")
        window.settle()
        os.close(reader)
        os.close(port)
        window.xdotool("key", "1")
        window.finish(1)
    assert "trigger" in window.stderr and column(tmp_path, "response") == ["1"]


def test_replay_shows_the_pixels_that_the_session_showed(display, tmp_path):
    with start(display, tmp_path, rig={"dither": True}, protocol={"levels": [1.28]}) as window:
        window.answer("space", "1", "1")
        window.finish()
    session = [
        codes
        for flip, codes in shown_flips(read_frames(window.frames), tmp_path, skip_last=1)
        if flip["trial"] == "2" and flip["phase"] != "fixation"
    ]
    (tmp_path / "config.json").unlink()
    with Window(display, tmp_path, "replay", log_in(tmp_path), "--trial", 2) as replay:
        replay.finish()
    assert np.array_equal(read_frames(replay.frames)[-len(session) :], session)


def test_preview_changes_the_running_stimulus_and_saves_it(display, tmp_path):
    config = write_config(
        tmp_path, RIG, {"speed_deg_s": 1, "lifetime_s": "infinite"}, {"speed_offsets_deg_s": [0, 1]}
    )
    with Window(display, tmp_path, "preview", config, "--full-screen") as window:

        def after_frames(count):
            size = window.frames.stat().st_size + count * WIDTH * HEIGHT * 2
            wait_until(
                lambda: window.waits() == 0 and window.frames.stat().st_size >= size, "frames"
            )

        after_frames(120)
        window.xdotool("key", "h")
        after_frames(5)
        moving = window.frames.stat().st_size // (WIDTH * HEIGHT * 2) - 1
        window.xdotool("key", "Left", "Left", "Up", "Right", "s")
        wait_until((tmp_path / "preview-1.json").exists, "the saved config")
        after_frames(5)
        window.xdotool("key", "Escape")
        window.finish()
    frames = read_frames(window.frames)
    assert not np.array_equal(frames[moving - 1], frames[moving])
    assert np.array_equal(frames[-2], frames[-1]) and frames[-1].std() > 5
    assert "is an input" in mcrig("preview", config, "--out", config, status=2).stderr
    saved = mcrig("check", tmp_path / "preview-1.json").stdout
    assert "0 deg/s = 0 px/frame" in saved and "0.22" in saved and "Session" in saved
