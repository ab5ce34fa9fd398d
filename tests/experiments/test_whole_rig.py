"""What a session notes of its rig, and one session on a rig with everything at once."""

import json
import os
import pty
import time
from datetime import datetime

import pytest
from desktop import RIG, Window, log_in, session_of, wait_until, x_tool
from harness import ROOT, mcrig, read_rows, write_config, write_json
from monitors import OPERATOR_MONITOR, RIG_MONITOR, layout, two_monitors


def command(folder, config):
    return ["run", config, "--subject", "s", "--out", folder / "data", "--seed", 5]


def test_the_papers_session_survives_an_editor_and_a_kill_on_a_labs_rig(tmp_path):
    reader, port = pty.openpty()
    paper = json.loads((ROOT / "configs/paper_v5_t200.json").read_text())
    paper["rig"] |= RIG | {"monitor": RIG_MONITOR, "keys": {"first": "Q", "second": "W"}}
    paper["rig"] |= {"trigger_port": os.ttyname(port), "trigger_pulse_s": 0.002}
    paper["protocol"] |= {"levels": [0.8], "repeats": 1, "blocks": 1}
    paper["protocol"] |= {"fixation_s": 0.05, "interval_s": 0.05, "gap_s": 0.03}
    run = command(tmp_path, write_json(tmp_path / "paper.json", paper))
    with two_monitors("right") as display:
        x_tool(display, "setxkbmap", "fr")
        before = layout(display)
        with Window(display, tmp_path, *run) as window:
            # A French keyboard has A and Z where an American one has Q and W.
            window.answer("space", "a")
            window.settle()
            assert layout(display)[RIG_MONITOR][0].endswith("_100")
            assert layout(display)[OPERATOR_MONITOR] == before[OPERATOR_MONITOR]
            log = log_in(tmp_path)
            (tmp_path / "stale").write_text(log.read_text())
            window.xdotool("key", "z")
            window.settle()
            (tmp_path / "stale").replace(log)
            window.xdotool("key", "z")
            window.settle()
            window.process.kill()
            window.finish(-9)
        assert "written again" in window.stderr
        wait_until(lambda: layout(display) == before, "the desktop's modes")
        with Window(display, tmp_path, *run, "--resume") as window:
            window.answer("space", "a", "z")
            window.finish()
        assert layout(display) == before
    assert [row["response"] for row in read_rows(log)] == ["1", "2", "2", "1", "2"]
    assert {each["display"]["keyboard_layout"] for each in session_of(log)["sittings"]} == {
        "French"
    }
    trials = [[1, 11, 12, *answer] for answer in ([21], [22], [22], [], [21], [22])]
    assert list(os.read(reader, 200)) == [b for codes in trials for c in codes for b in (c, 0)]
    os.close(reader)
    os.close(port)
    verdict = mcrig("replay", log, "--verify").stdout
    assert "is complete: 5 of 5" in verdict and "10 of 10 intervals match" in verdict
    mcrig("fit", tmp_path / "data", "--out", tmp_path / "fit", "--bootstrap", 0)
    assert [row["n"] for row in read_rows(tmp_path / "fit/curves.csv")] == ["5"]


def test_night_light_on_the_rigs_monitor_is_told_and_logged(tmp_path):
    run = command(tmp_path, write_config(tmp_path, RIG | {"monitor": RIG_MONITOR}, None, {}))
    with two_monitors("right") as display, Window(display, tmp_path, *run) as window:
        window.answer("space")
        for monitor, gamma in [
            (OPERATOR_MONITOR, "1:0.9:0.7"),
            (RIG_MONITOR, "1:0.9:0.7"),
            (RIG_MONITOR, "1:0.9:0.7"),
            (RIG_MONITOR, "1:1:1"),
        ]:
            window.settle()
            x_tool(display, "xrandr", "--output", monitor, "--gamma", gamma)
            window.xdotool("key", "1")
        window.finish()
    assert session_of(log_in(tmp_path))["gamma_ramp_changes"] == [
        {"after_trial": 2, "gamma_ramp": "altered"},
        {"after_trial": 4, "gamma_ramp": "identity"},
    ]
    assert "after trial 2, and is now altered" in window.stderr and "2 times" in window.stdout


def test_late_fixation_frames_are_counted_and_spoil_nothing(display, tmp_path):
    config = write_config(tmp_path, RIG, None, {"levels": [1.28], "fixation_s": 0.2})
    with Window(display, tmp_path, *command(tmp_path, config), late="5,9") as window:
        window.answer("space", "1", "2")
        window.finish()
    rows = read_rows(log_in(tmp_path))
    assert [(row["late_fixation_frames"], row["dropped_frames"]) for row in rows] == [
        ("2", "0"),
        ("0", "0"),
    ]
    assert "Fixation: 2 late frames" in window.stdout


def test_flips_keys_and_markers_share_a_clock_whose_origin_is_logged(display, tmp_path):
    config = write_config(tmp_path, RIG, None, {"levels": [1.28], "max_repeats": 0})
    run = [*command(tmp_path, config), "--demo"]
    with Window(display, tmp_path, *run, hz=None) as window:
        window.answer("space")
        window.settle()
        pressed_from, utc_ahead = time.monotonic(), time.time() - time.monotonic()
        window.xdotool("key", "2")
        window.answer("1")
        pressed_by = time.monotonic()
        window.finish()
    log = log_in(tmp_path)
    events = [row for row in read_rows(log_in(tmp_path, "events.tsv")) if row["trial"] == "1"]
    marked = [row for row in events if row["marker"] != "n/a"]
    assert [(row["phase"], row["marker"]) for row in marked] == [
        ("fixation", "1"),
        ("interval_1", "11"),
        ("interval_2", "12"),
        ("response", "22"),
    ]
    assert all(float(row["marker_onset"]) >= float(row["onset"]) for row in marked)
    assert [row["key"] for row in events if row["key"] != "n/a"] == ["continue", "second"]
    trial, key_onset = read_rows(log)[0], float(marked[-1]["key_onset"])
    assert marked[1]["onset"] == trial["onset_1"]
    ended = float(trial["onset_2"]) + float(trial["duration_2"])
    assert key_onset - ended == pytest.approx(float(trial["response_time"]), abs=3e-6)
    clock = session_of(log)["sittings"][0]["clock"]
    assert pressed_from - 0.002 < clock["origin_monotonic_s"] + key_onset < pressed_by
    origin = datetime.fromisoformat(clock["origin_utc"].replace("Z", "+00:00")).timestamp()
    assert origin - clock["origin_monotonic_s"] == pytest.approx(utc_ahead, abs=0.1)
