"""A private Xorg whose dummy driver has real RandR: several monitors, or several X screens.

with two_monitors("right") as display:
    before = layout(display)
    ...  # a rig with RIG_MONITOR and RIG_MODE
    assert layout(display) == before
"""

import re
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from desktop import HEIGHT, WIDTH, x_tool

OPERATOR_MONITOR, RIG_MONITOR = "DUMMY0", "DUMMY1"
# Modes are (width, height, hertz).
OPERATOR_MODE = (400, 300, 60)
DESKTOP_MODE = (WIDTH, HEIGHT, 60)
RIG_MODE = (WIDTH, HEIGHT, 100)

# The server must take none of this machine's keyboards, mice or graphics cards.
FLAGS = """
Section "ServerFlags"
    Option "AutoAddDevices" "off"
    Option "AutoAddGPU" "off"
EndSection
"""
SCREEN = """
Section "Device"
    Identifier "card{0}"
    Driver "dummy"
    VideoRam 16384
EndSection
Section "Screen"
    Identifier "screen{0}"
    Device "card{0}"
    DefaultDepth 24
EndSection
"""


@contextmanager
def xorg(screens=1):
    """Yields its DISPLAY."""
    listed = "".join(f'    Screen {i} "screen{i}"\n' for i in range(screens))
    config = FLAGS + "".join(map(SCREEN.format, range(screens)))
    config += f'Section "ServerLayout"\n    Identifier "lab"\n{listed}EndSection\n'
    # Debian's Xorg on the PATH may be a wrapper that admits only users at the console.
    program = next(filter(Path.exists, [Path("/usr/lib/xorg/Xorg")]), "Xorg")
    with tempfile.TemporaryDirectory() as folder:
        path, log = Path(folder, "xorg.cfg"), Path(folder, "log")
        path.write_text(config)
        command = [program, "-displayfd", "1", "-noreset", "-nolisten", "tcp", "-novtswitch"]
        command += ["-sharevts", "-config", path, "-configdir", folder, "-logfile", log]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
            try:
                number = server.stdout.readline()
                assert number, log.read_text()
                yield f":{int(number)}"
            finally:
                server.terminate()


def mode_name(mode):
    return "{}x{}_{}".format(*mode)


def add_mode(display, output, mode, *flags):
    """Returns its name."""
    width, height, hz = mode
    name = mode_name(mode) + "".join(flags)
    if f" {name} " not in x_tool(display, "xrandr", "--current"):
        timings = [width, width + 8, width + 16, 1000, height, height + 2, height + 4, 1000]
        x_tool(display, "xrandr", "--newmode", name, hz, *timings, *flags)
    x_tool(display, "xrandr", "--addmode", output, name)
    return name


def show(display, output, mode, *options):
    """Turns a monitor on. `options` are xrandr's."""
    name = add_mode(display, output, mode)
    x_tool(display, "xrandr", "--output", output, "--mode", name, *options)
    # The driver calls an output connected only when it is next probed.
    x_tool(display, "xrandr")


@contextmanager
def two_monitors(side="right", desktop=DESKTOP_MODE, offered=(RIG_MODE,)):
    """Yields a DISPLAY. RIG_MONITOR is on that side of the operator's, in the mode `desktop`."""
    relation = {"left": "--left-of", "right": "--right-of", "mirror": "--same-as"}
    with xorg() as display:
        show(display, OPERATOR_MONITOR, OPERATOR_MODE, "--primary")
        show(display, RIG_MONITOR, desktop, relation.get(side, f"--{side}"), OPERATOR_MONITOR)
        for mode in offered:
            add_mode(display, RIG_MONITOR, mode)
        yield display


def layout(display):
    """By xrandr: {"screen": (width, height), OUTPUT: (mode's name, x, y)} for those that are on."""
    text = x_tool(display, "xrandr", "--current")
    found = {"screen": tuple(map(int, re.search(r"current (\d+) x (\d+)", text).groups()))}
    pattern = r"^(\S+) \w+ (?:primary )?\d+x\d+\+(\d+)\+(\d+).*\n(?: .*\n)*? +(\S+) .*\*"
    for output, x, y, mode in re.findall(pattern, text, re.MULTILINE):
        found[output] = (mode, int(x), int(y))
    return found
