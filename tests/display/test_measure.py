"""`mcrig calibrate measure`, with a simulated photometer that looks at the window."""

import json

import numpy as np
import pytest
from desktop import HEIGHT, RIG, WIDTH, Window, read_frames, wait_until
from harness import mcrig, read_rows, write_config


def measure(display, folder, *flags):
    rig = write_config(folder, RIG | {"gamma_calibration": "not-yet.json"})
    return Window(
        display, folder, "calibrate", "measure", "--rig", rig, "--out", "read.csv", *flags
    )


def await_rows(window, folder, count):
    wait_until(
        lambda: (folder / "read.csv").exists() and len(read_rows(folder / "read.csv")) == count,
        f"{count} readings",
    )


def test_greys_are_typed_saved_at_once_undone_and_continued(display, tmp_path):
    with measure(display, tmp_path, "--levels", 5) as window:
        window.settle()
        window.xdotool("type", "2,2\r1..\r7.77\b5\r99\r")
        await_rows(window, tmp_path, 3)
        window.xdotool("type", "u")
        await_rows(window, tmp_path, 2)
        window.process.kill()
    assert (tmp_path / "read.csv").read_text() == "level,luminance\n0,2.2\n64,7.75\n"
    with measure(display, tmp_path, "--levels", 9) as window:
        window.finish(2)
    with measure(display, tmp_path, "--levels", 5) as window:
        window.process.stdin.write("24,1\n55\n102.2\n")
        window.finish()
    assert [row["luminance"] for row in read_rows(tmp_path / "read.csv")] == [
        "2.2",
        "7.75",
        "24.1",
        "55",
        "102.2",
    ]
    centre = read_frames(window.frames)[8:, HEIGHT // 2, WIDTH // 2]
    assert (
        sorted(set(centre)) == [int(row["level"]) for row in read_rows(tmp_path / "read.csv")][2:]
    )
    mcrig("calibrate", "gamma", tmp_path / "read.csv", "--out", tmp_path / "gamma.json")
    table = json.loads((tmp_path / "gamma.json").read_text())["inverse_table"]
    assert table[len(table) // 2] == pytest.approx(0.5 ** (1 / 2.1), abs=0.015)


def test_each_place_is_saved_where_its_marker_was_drawn(display, tmp_path):
    with measure(display, tmp_path, "--grid", "3x3") as window:
        window.process.stdin.write("".join(f"{50 + index}\n" for index in range(9)))
        window.finish()
    rows = read_rows(tmp_path / "read.csv")
    # Each reading is three keystrokes, and so three frames.
    for row, frame in zip(rows, read_frames(window.frames)[8::3], strict=True):
        x, y = round(float(row["x"]) * WIDTH), round(float(row["y"]) * HEIGHT)
        assert np.all(frame[y - 9 : y + 9, x - 9 : x + 9] == 186)
        assert frame[y, x + 10 if x < WIDTH / 2 else x - 10] == 0
    mcrig("calibrate", "uniformity", tmp_path / "read.csv", "--out", tmp_path / "even.json")
