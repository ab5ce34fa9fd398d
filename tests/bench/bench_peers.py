"""Start-up time, and the frame rate of the Python package MotionClouds where it is installed."""

import importlib.util
import json
import re
import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

PAPER = Path(__file__).resolve().parents[2] / "configs/paper_v5_t200.json"
PEER_FRAMES = 26


def output_of(*command: object) -> str:
    return subprocess.run([*map(str, command)], check=True, capture_output=True, text=True).stdout


def start_up_s(mcrig: str) -> float:
    """From the command to its exit, for one full-HD frame, once plans are cached."""
    config = json.loads(PAPER.read_text())
    config["rig"] |= {"width_px": 1920, "height_px": 1080, "pixels_per_degree": 37}
    with TemporaryDirectory() as folder:
        path = Path(folder, "config.json")
        path.write_text(json.dumps(config))
        for _ in range(2):
            began = time.perf_counter()
            output_of(mcrig, "render", path, "--frames", 1, "--out", Path(folder, "frame.npy"))
        return time.perf_counter() - began


def peer_frame_s() -> float:
    clouds = importlib.import_module("MotionClouds")
    began = time.perf_counter()
    grids = clouds.get_grids(1024, 768, PEER_FRAMES)
    clouds.random_cloud(clouds.envelope_gabor(*grids, sf_0=1.28 / 26, V_X=1.3))
    return (time.perf_counter() - began) / PEER_FRAMES


def main(mcrig: str) -> None:
    print(f"Start-up and one frame of 1920x1080: {start_up_s(mcrig):.2f} s")
    if not importlib.util.find_spec("MotionClouds"):
        print("MotionClouds is not installed for this Python, so it is not compared.")
        return
    table = output_of(mcrig, "bench", PAPER, "--backend", "cpu", "--threads", 2)
    own_ms = float(re.findall(r"^cpu +(\S+)", table, re.M)[0])
    peer_ms = 1e3 * peer_frame_s()
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"MotionClouds at 1024x768: {peer_ms:.0f} ms a frame, {gigabytes:.1f} GB in all")
    print(f"mcrig: {own_ms:.2f} ms a frame, {peer_ms / own_ms:.0f} times the frame rate")


if __name__ == "__main__":
    main(sys.argv[1])
