"""Clouds, and videos of them that ffmpeg makes from raw frames."""

import json
import subprocess

import numpy as np
from harness import mcrig, write_config


def cloud_frames(folder, frames, size, seed=1, refresh_hz=25, **stimulus):
    rig = {"width_px": size[0], "height_px": size[1], "refresh_hz": refresh_hz}
    config = write_config(folder, rig, stimulus, name="true.json")
    mcrig("render", config, "--frames", frames, "--seed", seed, "--out", folder / "true.npy")
    return np.load(folder / "true.npy")


def grey_levels(contrast, gamma=1, black=0, white=255):
    return np.rint(black + (white - black) * ((1 + contrast.clip(-1, 1)) / 2) ** (1 / gamma))


def ffmpeg(*arguments, data=None):
    subprocess.run(["ffmpeg", "-v", "error", "-y", *map(str, arguments)], input=data, check=True)


def encode(path, frames, *options, rate=25, pixels="gray"):
    """`frames` holds bytes, with rows and columns as its second and third axes."""
    data = frames.astype("u1").reshape(len(frames), -1)
    if pixels == "yuv420p":
        data = np.hstack([data, np.full((len(data), data.shape[1] // 2), 128, "u1")])
    size = f"{frames.shape[2]}x{frames.shape[1]}"
    source = ("-f", "rawvideo", "-pix_fmt", pixels, "-s", size, "-framerate", rate, "-i", "-")
    ffmpeg(*source, *options, f"file:{path}", data=data.tobytes())
    return path


def measure(path, *more, status=0, **options):
    """What `inspect` finds at 16 pixels per degree, or its complaint."""
    arguments = ("inspect", "--pixels-per-degree", 16, "--json", *more, "--", path)
    result = mcrig(*arguments, status=status, **options)
    return result.stderr if status else json.loads(result.stdout)


def noted(result, words):
    return any(words in note for note in result["notes"])
