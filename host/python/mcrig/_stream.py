"""Frames from the shared library, one at a time."""

from __future__ import annotations

import contextlib
import json
import math
import mmap
import operator
import os
import secrets
import threading
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._library import Error, encode, load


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
            text = encode(config)
        else:
            data = Path(config).read_bytes()
            text = data.decode(json.detect_encoding(data), errors="replace").encode()
        options = encode({"backend": backend, "threads": threads})
        library, error = load(), Error()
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
            return getattr(load(), f"mcrig_{name}")(self._handle, *arguments)

    def _check(self, name: str, *arguments: object) -> None:
        error = Error()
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
        self._check("restart", encode(changes), _checked_seed(seed))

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
