"""What the subject reads is true of the keyboard and of the answers."""

import re

import numpy as np
import pytest
from desktop import RIG, log_in, read_frames, session_of, wait_until
from harness import read_rows, write_config
from traced import TracedWindow, keyboard_layout, traced_session


def key_named(text, pattern):
    return re.search(pattern, text).group(1)


def test_doing_as_the_screen_says_gives_the_answers_meant(display, tmp_path):
    keys = {"first": "A", "second": "Q", "continue": "W", "pause": ";"}
    with (
        keyboard_layout(display, "fr"),
        traced_session(display, tmp_path, {"keys": keys}, blocks=2) as window,
    ):

        def press(pattern, screen=-1):
            """xdotool finds the key that types that letter, as a subject would."""
            window.settle()
            window.xdotool("key", key_named(window.texts()[screen], pattern).lower())

        first, second = r"(\w+) for the first", r"(\w+) for the second"
        press(r"Press (\w+) to begin")
        press(first, 0)
        press(r"(\w+) pauses", 0)
        press(r"Paused.*Press (\w+) to go on")
        press(second, 0)
        press(r"block 1 of 2.*Press (\w+) to go on")
        press(second, 0)
        press(first, 0)
        window.finish()
    log = log_in(tmp_path)
    assert [row["response"] for row in read_rows(log)] == ["1", "n/a", "2", "2", "1"]
    shown = session_of(log)["sittings"][0]["display"]
    assert shown["keyboard_layout"] == "French"
    assert shown["key_labels"] == {"first": "Q", "second": "A", "continue": "Z", "pause": "M"}


# For the positions 1, [, Q and Y.
@pytest.mark.parametrize(
    ("layout", "name", "printed"),
    [
        ("fr", "French", ["1", "^", "A", "Y"]),
        ("de", "German", ["1", "Ü", "Q", "Z"]),
        ("ru", "Russian", ["1", "[ (Х)", "Q (Й)", "Y (Н)"]),  # noqa: RUF001
        ("ara,fr", "Arabic", ["1", "^ (ج)", "A (ض)", "Y (غ)"]),
    ],
)
def test_keys_are_called_what_is_printed_on_them(display, tmp_path, layout, name, printed):
    keys = dict(zip(["first", "second", "continue", "pause"], "1[QY", strict=True))
    with (
        keyboard_layout(display, layout),
        traced_session(display, tmp_path, {"keys": keys}) as window,
    ):
        window.settle()
        (text,) = window.texts()
        window.xdotool("key", 24)  # X's code for the position Q
        window.answer(10, 34)  # and for 1 and [
        window.finish()
    for key, use in zip(
        printed, ["for the first", "for the second", "to begin", "pauses"], strict=True
    ):
        assert f"{key} {use}" in text
    assert [row["response"] for row in read_rows(log_in(tmp_path))] == ["1", "2"]
    shown = session_of(log_in(tmp_path))["sittings"][0]["display"]
    assert (shown["keyboard_layout"], list(shown["key_labels"].values())) == (name, printed)


@pytest.mark.parametrize(("layout", "x_code"), [("ru", 39), ("us(dvorak)", 47)])
def test_preview_saves_with_the_key_marked_s(display, tmp_path, layout, x_code):
    with (
        keyboard_layout(display, layout),
        TracedWindow(
            display, tmp_path, "preview", write_config(tmp_path, RIG), "--full-screen"
        ) as window,
    ):
        wait_until(window.texts, "the preview's text")
        assert "S saves" in window.texts()[0]
        window.xdotool("key", x_code)
        wait_until((tmp_path / "preview-1.json").exists, "the saved config")
        window.xdotool("key", "Escape")
        window.finish()


def test_the_photometer_takes_the_keys_that_it_names_in_another_script(display, tmp_path):
    measure = ["calibrate", "measure", "--rig", write_config(tmp_path, RIG), "--out", "read.csv"]
    with keyboard_layout(display, "ru"), TracedWindow(display, tmp_path, *measure) as window:
        window.settle()
        assert "U undoes" in window.texts()[0]
        # X's codes for the keys marked 1, Enter, U, 2, full stop, 5 and Enter.
        window.xdotool("key", 10, 36, 30, 11, 60, 14, 36, "Escape")
        window.finish(1)
    assert [row["luminance"] for row in read_rows(tmp_path / "read.csv")] == ["2.5"]


def awaits_answer(window, texts_shown):
    """Whether mcrig is waiting for keys, a trial's worth of flips after that text."""
    kinds = [kind for kind, _ in window.events()]
    texts = [place for place, kind in enumerate(kinds) if kind == "text"]
    return (
        len(texts) >= texts_shown
        and window.waits() > 0
        and int(window.status.read_text().split()[-1]) > kinds[: texts[-1]].count("swap") + 10
    )


def test_feedback_tells_whether_the_faster_interval_was_chosen(display, tmp_path):
    protocol = {"practice_trials": 8, "feedback_s": 0.02}
    with traced_session(display, tmp_path, **protocol) as window:
        window.answer("space")
        for trial, key in enumerate("11112222"):
            wait_until(lambda trial=trial: awaits_answer(window, trial + 1), "a trial's end")
            window.xdotool("key", key)
        wait_until(lambda: "practice is over" in window.texts()[-1], "the end of the practice")
        window.xdotool("key", "Escape")
        window.finish(1)
    cases = []
    for row in read_rows(log_in(tmp_path)):
        comparison_is_faster = float(row["comparison_speed"]) > float(row["reference_speed"])
        cases.append((row["response"] == row["comparison_interval"], comparison_is_faster))
    assert len(set(cases)) == 4
    assert window.texts()[1:-1] == [
        "Correct" if chosen == faster else "Wrong" for chosen, faster in cases
    ]


def test_a_missed_answer_is_called_neither_right_nor_wrong(display, tmp_path):
    protocol = {"practice_trials": 1, "feedback_s": 0.02, "timeout_s": 0.02}
    with traced_session(display, tmp_path, **protocol) as window:
        window.answer("space")
        wait_until(lambda: len(window.texts()) > 1, "the feedback")
    assert window.texts()[1] == "Too slow"


def test_long_instructions_are_all_on_the_screen_and_centred(display, tmp_path):
    with traced_session(display, tmp_path, instructions="\n\n".join(["HHH"] * 9)) as window:
        window.settle()
    frame = read_frames(window.frames)[-1]
    ink = frame < frame.max()
    rows, columns = np.flatnonzero(ink.any(axis=1)), np.flatnonzero(ink.any(axis=0))
    assert np.count_nonzero(np.diff(rows) > 1) == 8
    for inked, size in zip((rows, columns), frame.shape, strict=True):
        assert inked[0] > 0 and abs(inked[0] + inked[-1] - (size - 1)) <= 3


@pytest.mark.parametrize(
    ("text", "reason"),
    [("a\n" * 99, "too long"), ("Press \U0010fffd", "U+10FFFD")],
    ids=["long", "box"],
)
def test_text_that_cannot_be_shown_stops_the_session_before_it_begins(
    display, tmp_path, text, reason
):
    with traced_session(display, tmp_path, instructions=text) as window:
        window.finish(2)
    assert reason in window.stderr and "instructions" in window.stderr
    assert not list(tmp_path.rglob("*.tsv"))
