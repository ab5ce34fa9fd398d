"""mcrig in a window, with tests/display/trace_spy.c noting its flips, triggers and texts."""

from contextlib import contextmanager

from desktop import RIG, Window, spy_environment, x_tool
from harness import BUILD, write_config


class TracedWindow(Window):
    def __init__(self, display, folder, *arguments, env=None):
        self.trace = folder / "trace"
        self.trace.write_text("")
        spies = f"{BUILD / 'tests/display/trace_spy.so'} {spy_environment()['LD_PRELOAD']}"
        traced = {"LD_PRELOAD": spies, "SPY_TRACE": str(self.trace)}
        super().__init__(display, folder, *arguments, env=traced | (env or {}))

    def events(self):
        """Pairs of a kind and its detail."""
        return [tuple(line.split(" ", 1)) for line in self.trace.read_text().splitlines()]

    def texts(self):
        return [detail for kind, detail in self.events() if kind == "text"]


def traced_session(display, folder, rig=None, env=None, **protocol):
    """Of two trials, unless `protocol` says otherwise."""
    config = write_config(folder, RIG | (rig or {}), None, {"levels": [1.28]} | protocol)
    arguments = ["run", config, "--subject", "s1", "--out", folder / "data", "--seed", 5]
    return TracedWindow(display, folder, *arguments, env=env)


@contextmanager
def keyboard_layout(display, layout):
    x_tool(display, "setxkbmap", layout)
    try:
        yield
    finally:
        x_tool(display, "setxkbmap", "us")
