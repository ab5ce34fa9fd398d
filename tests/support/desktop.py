"""A private X server, and mcrig running on it under tests/display/swap_spy.c."""

import json
import os
import subprocess
import time
from contextlib import contextmanager

import numpy as np
from harness import BUILD, MCRIG, environment, mcrig, read_rows

WIDTH, HEIGHT = 200, 150
RIG = {"width_px": WIDTH, "height_px": HEIGHT}


def wait_until(condition, what, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.005)


@contextmanager
def x_server(width=WIDTH, height=HEIGHT, depth=24):
    """Yields its DISPLAY."""
    command = ["Xvfb", "-displayfd", "1", "-noreset", "-nolisten", "tcp"]
    command += ["-screen", "0", f"{width}x{height}x{depth}"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()


def x_tool(display, *command):
    env = environment(DISPLAY=display)
    return subprocess.run(
        [*map(str, command)], env=env, check=True, capture_output=True, text=True
    ).stdout


def spy_environment(**settings):
    """Keywords are the spy's variables in lower case, without SPY_."""
    return {
        "LD_PRELOAD": str(BUILD / "tests/display/swap_spy.so"),
        "ASAN_OPTIONS": "verify_asan_link_order=0:" + os.environ.get("ASAN_OPTIONS", ""),
    } | {f"SPY_{key.upper()}": str(value) for key, value in settings.items() if value is not None}


def read_frames(path, width=WIDTH, height=HEIGHT, bits=8):
    """The spy's frames as frame-buffer codes, (frames, rows, columns) with the top row first."""
    values = np.fromfile(path, np.uint16).reshape(-1, height, width)[:, ::-1]
    return np.rint(values / 65535 * (2**bits - 1)).astype(int)


class Window:
    """A running mcrig. By default its monitor is a perfect one at 100 Hz."""

    def __init__(self, display, folder, *arguments, program=MCRIG, env=None, hz=100, **spy):
        self.display, self.status, self.frames = display, folder / "status", folder / "frames"
        self.status.write_text("")
        self.frames.write_bytes(b"")
        self.waits_seen = 0
        spied = spy_environment(status=self.status, frames=self.frames, hz=hz, **spy)
        self.process = subprocess.Popen(
            [program, *map(str, arguments)],
            env=environment(DISPLAY=display, **(spied | (env or {}))),
            cwd=folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.kill()
        self.process.communicate()

    def waits(self):
        assert self.process.poll() is None, self.process.communicate()[1]
        return self.status.read_text().count("\n")

    def settle(self):
        """Returns once a new still screen is waiting for a key."""
        wait_until(lambda: self.waits() > self.waits_seen, "a screen that waits for a key")
        self.waits_seen = self.waits()

    def xdotool(self, *arguments):
        return x_tool(self.display, "xdotool", *arguments)

    def answer(self, *keys):
        """Presses each key at the next still screen."""
        for key in keys:
            self.settle()
            self.xdotool("key", key)

    def finish(self, status=0):
        self.stdout, self.stderr = self.process.communicate(timeout=30)
        assert self.process.returncode == status, self.stderr
        assert "Sanitizer" not in self.stderr, self.stderr


def log_in(folder, ending="beh.tsv"):
    (path,) = folder.rglob(f"*_{ending}")
    return path


def session_of(log):
    return json.loads(log.with_suffix(".json").read_text())["mcrig"]


def replayed(log, trial):
    """Both intervals' frames, from the CPU."""
    out = log.parents[3] / "replayed.npy"
    mcrig("replay", log, "--trial", trial, "--out", out, "--backend", "cpu")
    return np.load(out)


def shown_flips(frames, folder, skip_last=0):
    """Pairs each row of the flip table with its frame. `skip_last` frames came after."""
    rows = read_rows(log_in(folder, "events.tsv"))
    end = len(frames) - skip_last
    return list(zip(rows, frames[end - len(rows) : end], strict=True))


def expected_codes(contrast, gamma=2.2, bits=8):
    """Before rounding. The mean is the code nearest half the luminance range."""
    top = 2**bits - 1
    mean = (round(top * 0.5 ** (1 / gamma)) / top) ** gamma
    return top * np.clip(mean * (1 + contrast), 0, 1) ** (1 / gamma)
