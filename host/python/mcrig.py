"""Motion Clouds and the other stimuli of mcrig as NumPy arrays, a frame at a time.

    with mcrig.Stream("cloud.json", seed=1) as stream:
        frame = next(stream)

Frames are float32 contrast, L / L_mean - 1, with the top row first.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import json
import math
import mmap
import operator
import os
import secrets
import threading
import weakref
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

__all__ = ["Stream", "from_motionclouds", "version"]

_SONAME = "libmcrig.so.0"
_BAD_INPUT = 2


class _Error(ctypes.Structure):
    _fields_ = [("status", ctypes.c_int), ("message", ctypes.c_char * 1020)]

    def exception(self) -> Exception:
        kind = ValueError if self.status == _BAD_INPUT else RuntimeError
        return kind(self.message.decode(errors="replace"))


def _library_folders() -> Iterator[Path]:
    """Beside this file, in the checkout that holds it, or under the prefix that does."""
    here = Path(__file__).resolve().parent
    yield here
    if here.parts[-2:] == ("host", "python"):
        yield here.parents[1] / "build"
    elif len(here.parts) > 3 and here.parts[-3] in ("lib", "lib64", "share"):
        prefix = here.parents[2]
        yield from (prefix / "lib", prefix / "lib64")
        yield from sorted(prefix.glob(f"lib/{os.uname().machine}-*"))


@functools.cache
def _library() -> ctypes.CDLL:
    found = (str(folder / _SONAME) for folder in _library_folders() if (folder / _SONAME).exists())
    try:
        library = ctypes.CDLL(os.environ.get("MCRIG_LIBRARY") or next(found, _SONAME))
    except OSError as cause:
        raise OSError(f"{cause}; build mcrig, or set MCRIG_LIBRARY to {_SONAME}'s path") from None
    text, handle, seed, integer = ctypes.c_char_p, ctypes.c_void_p, ctypes.c_uint32, ctypes.c_int
    error = ctypes.POINTER(_Error)
    signatures: dict[str, tuple[Any, ...]] = {
        "version": (text,),
        "open": (handle, text, seed, text, error),
        "close": (None, handle),
        "restart": (integer, handle, text, seed, error),
        "next": (integer, handle, ctypes.c_void_p, ctypes.c_size_t, error),
        "set_velocity": (integer, handle, ctypes.c_double, ctypes.c_double, error),
        "width": (integer, handle),
        "height": (integer, handle),
        "describe": (text, handle),
    }
    for name, (result, *arguments) in signatures.items():
        function = getattr(library, f"mcrig_{name}")
        function.restype, function.argtypes = result, arguments
    return library


def version() -> str:
    """The version of the library in use."""
    return str(_library().mcrig_version().decode())


def _plain(value: object) -> object:
    if isinstance(value, (np.generic, np.ndarray)):
        return value.tolist()
    raise TypeError(f"{value!r} cannot be part of a config")


def _encode(value: Mapping[str, Any]) -> bytes:
    return json.dumps(dict(value), default=_plain, allow_nan=False).encode()


def _checked_seed(seed: int | None) -> int:
    seed = secrets.randbits(32) if seed is None else operator.index(seed)
    if not 0 <= seed < 2**32:
        raise ValueError(f"the seed is {seed}; it must be from 0 to {2**32 - 1}")
    return seed


class _MovieMemory:
    """Lends a long movie the memory of the last one that is no longer in use.

    The system clears fresh memory, which takes about as long as filling it with frames.
    """

    _LEAST_BYTES = 32 << 20  # below this the C library reuses memory by itself

    def __init__(self) -> None:
        self._spare: list[mmap.mmap] = []

    def take(self, shape: tuple[int, ...]) -> NDArray[np.float32]:
        size = math.prod(shape) * np.float32().itemsize
        if size < self._LEAST_BYTES:
            return np.empty(shape, np.float32)
        try:
            memory = self._spare.pop()
        except IndexError:
            memory = None
        if memory is None or len(memory) != size:
            try:
                memory = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
            except (OSError, OverflowError):
                raise MemoryError(f"there is no room for {size / 1e9:.1f} GB of frames") from None
            with contextlib.suppress(OSError):
                memory.madvise(mmap.MADV_HUGEPAGE)
        movie: NDArray[np.float32] = np.ndarray(shape, np.float32, memory)
        # Every view of the movie keeps this array alive.
        weakref.finalize(movie, self._keep, memory).atexit = False
        return movie

    def _keep(self, memory: mmap.mmap) -> None:
        # The system may still take the pages back if it runs short.
        with contextlib.suppress(OSError):
            memory.madvise(mmap.MADV_FREE)
            self._spare[:] = [memory]


class Stream:
    """An endless iterator of frames.

    `config` is a config file's path, or a dict with its keys. With no seed a fresh one is taken;
    `parameters` records it. Bad input raises ValueError, and any other failure RuntimeError.
    """

    def __init__(
        self,
        config: Mapping[str, Any] | str | os.PathLike[str],
        seed: int | None = None,
        *,
        backend: str = "auto",
        threads: int = 0,
    ) -> None:
        if isinstance(config, Mapping):
            text = _encode(config)
        else:
            data = Path(config).read_bytes()
            text = data.decode(json.detect_encoding(data), errors="replace").encode()
        options = _encode({"backend": backend, "threads": threads})
        library, error = _library(), _Error()
        self._handle: int = library.mcrig_open(text, _checked_seed(seed), options, error)
        if not self._handle:
            raise error.exception()
        self._free = weakref.finalize(self, library.mcrig_close, self._handle)
        # At exit a daemon thread may still be drawing frames.
        self._free.atexit = False
        # ctypes lets other threads run during a call.
        self._lock = threading.Lock()
        self._memory = _MovieMemory()
        self.shape: tuple[int, int] = (self._call("height"), self._call("width"))

    def _call(self, name: str, *arguments: object) -> Any:
        with self._lock:
            if not self._free.alive:
                raise ValueError("the stream is closed")
            return getattr(_library(), f"mcrig_{name}")(self._handle, *arguments)

    def _check(self, name: str, *arguments: object) -> None:
        error = _Error()
        if self._call(name, *arguments, error):
            raise error.exception()

    @property
    def parameters(self) -> dict[str, Any]:
        """The resolved "config", "seed" and "backend". As JSON, `mcrig render` can read it."""
        text = self._call("describe")
        if text is None:
            raise ValueError("the last restart failed, so there is no movie")
        return dict(json.loads(text))

    def restart(self, seed: int | None = None, **changes: Any) -> None:
        """Begins another movie, with these stimulus keys changed from the original config."""
        self._check("restart", _encode(changes), _checked_seed(seed))

    def set_velocity(self, x_deg_s: float, y_deg_s: float = 0.0) -> None:
        """Drifts at this velocity, right and up, from the next frame until a restart."""
        self._check("set_velocity", float(x_deg_s), float(y_deg_s))

    def read(self, frames: int) -> NDArray[np.float32]:
        """The next frames, as (frames, rows, columns)."""
        movie = self._memory.take((operator.index(frames), *self.shape))
        for frame in movie:
            self._check("next", frame.ctypes.data, frame.size)
        return movie

    def __iter__(self) -> Stream:
        return self

    def __next__(self) -> NDArray[np.float32]:
        return self.read(1).reshape(self.shape)

    def close(self) -> None:
        with self._lock:
            self._free()
            self._memory = _MovieMemory()

    def __enter__(self) -> Stream:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> str:
        raise TypeError("a Stream cannot be copied; open another with the same config and seed")


def from_motionclouds(
    *,
    pixels_per_degree: float,
    refresh_hz: float,
    rms_contrast: float = 0.2,
    N_X: int = 256,
    N_Y: int = 256,
    sf_0: float = 0.125,
    B_sf: float = 0.1,
    V_X: float = 1.0,
    V_Y: float = 0.0,
    B_V: float = 0.5,
    theta: float = 0.0,
    B_theta: float = math.pi / 16,
    alpha: float = 0.0,
    loggabor: bool = True,
) -> dict[str, Any]:
    """The config that matches these arguments of the MotionClouds package, and its defaults.

    The spatial spectrum and the velocity are the same. The spread of speeds has the same
    variance, but is Gaussian only in the package.
    """
    if not (loggabor and 0 < sf_0 < math.inf and 0 <= B_sf < math.inf):
        raise ValueError("only a log-Gabor envelope converts, with sf_0 > 0 and a finite B_sf")
    if not 0 <= B_V < math.inf:
        raise ValueError(f"B_V is {B_V}; it must be finite, and 0 or more")
    if not (pixels_per_degree > 0 and refresh_hz > 0):
        raise ValueError("pixels_per_degree and refresh_hz must be above 0")
    # The package shapes amplitudes and mcrig power, which halves each variance. Its y points down.
    log_variance = math.log1p(B_sf / sf_0) ** 2 / 2
    deg_s = refresh_hz / pixels_per_degree
    # Its speed envelope thickens with frequency, and so lifts the mode of a frame to sf_0.
    mode = sf_0 if B_V else sf_0 / math.exp(log_variance)
    return {
        "rig": {
            "width_px": N_X,
            "height_px": N_Y,
            "refresh_hz": refresh_hz,
            "pixels_per_degree": pixels_per_degree,
        },
        "stimulus": {
            "type": "motion_cloud",
            "rms_contrast": rms_contrast,
            # At B_V = 0 the package's movie stands still, whatever the velocity.
            "speed_deg_s": math.hypot(V_X, V_Y) * deg_s if B_V else 0,
            "direction_deg": math.degrees(math.atan2(0 - V_Y, V_X)),
            "speed_sd_deg_s": B_V / math.sqrt(2) * deg_s,
            "sf_cpd": mode * pixels_per_degree,
            "sf_bandwidth_octaves": math.sqrt(8 * log_variance / math.log(2)),
            "orientation_deg": math.remainder(0 - math.degrees(theta), 180),
            "orientation_sd_deg": (
                "isotropic" if math.isinf(B_theta) else math.degrees(B_theta) / math.sqrt(2)
            ),
            # At B_theta = 0 the package keeps a line of bins, where mcrig keeps a wedge's power.
            "spectrum_falloff": 1 + 2 * alpha + (1 if B_theta == 0 else 0),
        },
    }
