"""Each trigger follows the very flip that it marks."""

import os
import pty

import pytest
from desktop import log_in, read_frames
from harness import read_rows
from traced import traced_session


@pytest.fixture
def port():
    ends = pty.openpty()
    yield os.ttyname(ends[1])
    for end in ends:
        os.close(end)


def onsets(shown):
    return [flip for flip in range(1, len(shown)) if shown[flip] and not shown[flip - 1]]


@pytest.mark.parametrize("pulse_s", [None, 0.002, 0.3])
def test_a_trigger_is_sent_as_soon_as_its_flip_has_finished(display, tmp_path, port, pulse_s):
    rig = {
        "trigger_port": port,
        "trigger_pulse_s": pulse_s,
        "photodiode": "top_left",
        "photodiode_size_px": 4,
        "fixation_radius_deg": 0.25,
    }
    with traced_session(display, tmp_path, rig, instructions=" ") as window:
        window.answer("space", "2", "1")
        window.finish()
    sent = [int(detail) for kind, detail in window.events() if kind == "byte"]
    codes = [1, 11, 12, 22, 1, 11, 12, 21]
    assert sent == ([byte for code in codes for byte in (code, 0)] if pulse_s else codes)

    flip, finished, flip_of = -1, False, {code: [] for code in sent}
    for kind, detail in window.events():
        if kind in ("swap", "finish"):
            flip, finished = flip + (kind == "swap"), kind == "finish"
        elif kind == "byte" and detail != "0":
            assert finished
            flip_of[int(detail)].append(flip)
    frames = read_frames(window.frames)
    assert len(frames) == flip + 1
    intervals = onsets(frames[:, 0, 0] == 255)
    assert (flip_of[11], flip_of[12]) == (intervals[::2], intervals[1::2])
    # The spot appears with the first trial, and stays until the second begins.
    spot = (frames[:, 73:77, 98:102] == 0).all(axis=(1, 2))
    first_fixation = max(onset for onset in onsets(spot) if onset < intervals[0])
    assert flip_of[1] == [first_fixation, flip_of[22][0] + 1]
    assert [row["dropped_frames"] for row in read_rows(log_in(tmp_path))] == ["0", "0"]
