"""`make gallery`: runs each design in a window, and saves what the window got for docs/gallery.md.

Only waits are shortened. Each panel is the middle frame of a part of a trial, in the order shown.
"""

import itertools
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from designs import DESIGNS, shipped
from desktop import Window, log_in, wait_until, x_server
from harness import ROOT, read_rows
from PIL import Image

PANEL_SIZE, MARGIN, GAP, GREYS = (420, 210), 30, 6, 16
SEEDS = {"stocker2006": 3, "simoncini2012_following": 2}


def quickened(config):
    protocol = config["protocol"]
    protocol |= {"fixation_s": 0.02, "fixation_jitter_s": 0, "max_repeats": 0}
    protocol["interval_s"] = min(protocol["interval_s"], 0.25)
    if "adaptor" in protocol:
        protocol["adaptor"] |= {"first_s": 0.05, "top_up_s": 0.05}
    return config


def panels_of(name, display, folder):
    config = quickened(shipped(name))
    (folder / "config.json").write_text(json.dumps(config))
    passive = config["protocol"]["type"] == "passive"
    trials = 3 if passive else 1
    arguments = ["config.json", "--subject", "s", "--out", "data", "--seed", SEEDS.get(name, 1)]
    with Window(display, folder, "run", *arguments) as window:
        window.answer("space", *([] if passive else ["1"]))
        wait_until(lambda: len(read_rows(log_in(folder))) >= trials, "the first trials", 120)
        window.xdotool("key", "Escape")
        window.finish(1)
    shape = config["rig"]["height_px"], config["rig"]["width_px"]
    frames = np.memmap(window.frames, np.uint16, "r").reshape(-1, *shape)
    flips = read_rows(log_in(folder, "events.tsv"))
    flips = list(itertools.dropwhile(lambda flip: flip["phase"] == "message", flips))
    start = int(window.status.read_text().split()[0])
    wanted = ("adaptor", "interval")
    if "prompt" in config["protocol"].get("texts", {}):
        wanted += ("response",)
    for (trial, phase), group in itertools.groupby(flips, lambda f: (f["trial"], f["phase"])):
        count = len(list(group))
        if int(trial) <= trials and phase.startswith(wanted):
            yield (frames[start + count // 2, ::-1] >> 8).astype(np.uint8)
        start += count


def picture_of(panels):
    """Side by side, all cut to the part of the screen that any of them uses."""
    used = Image.fromarray(np.any([panel != panel[-1, -1] for panel in panels], axis=0))
    left, top, right, bottom = used.getbbox()
    box = (
        max(left - MARGIN, 0),
        max(top - MARGIN, 0),
        min(right + MARGIN, used.width),
        min(bottom + MARGIN, used.height),
    )
    images = [Image.fromarray(panel).crop(box) for panel in panels]
    for image in images:
        image.thumbnail(PANEL_SIZE, Image.Resampling.LANCZOS)
    width, height = images[0].size
    picture = Image.new("L", (len(images) * (width + GAP) - GAP, height), 255)
    for place, image in enumerate(images):
        picture.paste(image, (place * (width + GAP), 0))
    return picture.quantize(GREYS, Image.Quantize.MAXCOVERAGE, kmeans=4)


def main():
    out = ROOT / "docs/images/gallery"
    out.mkdir(exist_ok=True)
    with x_server(1024, 768) as display:
        for name in sys.argv[1:] or DESIGNS:
            with tempfile.TemporaryDirectory() as folder:
                panels = list(panels_of(name, display, Path(folder)))
            picture_of(panels).save(out / f"{name}.png", optimize=True)
            print(name, flush=True)


if __name__ == "__main__":
    main()
