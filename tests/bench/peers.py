"""What synthesis is compared with. Each gives a function that does one frame's work."""

import ctypes
import importlib
import importlib.util
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
FIRST_RELEASE = "a526b26"
THREADS = 2


def paper_config(width, height, pixels_per_degree):
    config = json.loads((ROOT / "configs/paper_v5_t200.json").read_text())
    del config["protocol"]
    config["rig"] |= {
        "width_px": width,
        "height_px": height,
        "pixels_per_degree": pixels_per_degree,
    }
    return config


def first_release(build):
    """Its build folder, made once under `build`; or None outside a git checkout."""
    source = build / FIRST_RELEASE
    if not (source / "Makefile").exists():
        archive = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=ROOT, capture_output=True)
        if archive.returncode:
            return None
        source.mkdir(exist_ok=True)
        subprocess.run(["tar", "x"], cwd=source, input=archive.stdout, check=True)
    plain = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    subprocess.run(["make", "all"], cwd=source, env=plain, check=True, capture_output=True)
    return source / "build"


def mcrig_frame(build, config):
    """Through the C interface, which every release has, into one buffer. Changes restart it."""
    library = ctypes.CDLL(str(build / "libmcrig.so.0"))
    library.mcrig_open.restype = ctypes.c_void_p
    options = json.dumps({"backend": "cpu", "threads": THREADS})
    error = ctypes.create_string_buffer(1024)
    stream = library.mcrig_open(json.dumps(config).encode(), 1, options.encode(), error)
    assert stream, error.raw[4:].strip(b"\0").decode()
    pixels = np.empty(config["rig"]["width_px"] * config["rig"]["height_px"], np.float32)
    arguments = ctypes.c_void_p(stream), pixels.ctypes, ctypes.c_size_t(pixels.size), None

    def frame(**changes):
        if changes:
            assert library.mcrig_restart(arguments[0], json.dumps(changes).encode(), 1, None) == 0
        assert library.mcrig_next(*arguments) == 0
        return pixels

    return frame


def mkl_transform(width, height):
    """One in-place 2-D transform from complex to real, by DFTI; None without the mkl package."""
    found = sorted(Path(sys.prefix).glob("lib/libmkl_rt.so*"))
    if not found:
        return None
    mkl = ctypes.CDLL(str(found[0]))
    mkl.MKL_Set_Num_Threads(THREADS)
    # From mkl_dfti.h.
    real, conjugate_even_storage, complex_complex, input_strides, output_strides = (
        33,
        10,
        39,
        12,
        13,
    )
    plan, columns, long = ctypes.c_void_p(), width // 2 + 1, ctypes.c_long
    assert not any(
        [
            mkl.DftiCreateDescriptor_s_md(
                ctypes.byref(plan), real, long(2), (long * 2)(height, width)
            ),
            mkl.DftiSetValue(plan, conjugate_even_storage, complex_complex),
            mkl.DftiSetValue(plan, input_strides, (long * 3)(0, columns, 1)),
            mkl.DftiSetValue(plan, output_strides, (long * 3)(0, 2 * columns, 1)),
            mkl.DftiCommitDescriptor(plan),
        ]
    )
    # Zeros stay finite however often they are transformed, and take the same time.
    memory = np.zeros(2 * columns * height + 16, np.float32)
    aligned = memory[-memory.ctypes.data % 64 // 4 :].ctypes

    def transform():
        assert mkl.DftiComputeBackward(plan, aligned) == 0

    return transform


def dyntex_frame(side, pixels_per_degree, **options):
    """The paper's stimulus, which dyntex makes only square; None if it is not installed."""
    if not importlib.util.find_spec("dyntex"):
        return None
    torch = importlib.import_module("torch")
    torch.set_num_threads(THREADS)
    cloud = importlib.import_module("dyntex.MotionCloud").MotionCloud(
        dev=torch.device("cpu"),
        N=side,
        frame_per_second=100,
        pixel_per_cm=pixels_per_degree,
        **options,
    )
    cloud.set_all("bandpass", 1.28, 1.0, th=0, th_sig=15, tf=5, spd_scalar=5, spd_dir=0, octa=0)
    return cloud.get_frame


def motionclouds_movie(width, height, pixels_per_degree, frames):
    """That package makes a whole movie at once. None if it is not installed."""
    if not importlib.util.find_spec("MotionClouds"):
        return None
    clouds = importlib.import_module("MotionClouds")

    def movie():
        grids = clouds.get_grids(width, height, frames)
        clouds.random_cloud(clouds.envelope_gabor(*grids, sf_0=1.28 / pixels_per_degree, V_X=1.3))

    return movie
