"""Loads the shared library, and gives values and errors the forms that C has."""

from __future__ import annotations

import ctypes
import functools
import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._places import SONAME, find_library

_BAD_INPUT = 2


def exception(status: int, message: str) -> Exception:
    return ValueError(message) if status == _BAD_INPUT else RuntimeError(message)


class Error(ctypes.Structure):
    _fields_ = [("status", ctypes.c_int), ("message", ctypes.c_char * 1020)]

    def exception(self) -> Exception:
        return exception(self.status, self.message.decode(errors="replace"))


@functools.cache
def load() -> ctypes.CDLL:
    try:
        library = ctypes.CDLL(find_library())
    except OSError as cause:
        raise OSError(f"{cause}; build mcrig, or set MCRIG_LIBRARY to {SONAME}'s path") from None
    text, handle, seed, integer = ctypes.c_char_p, ctypes.c_void_p, ctypes.c_uint32, ctypes.c_int
    error = ctypes.POINTER(Error)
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
    return str(load().mcrig_version().decode())


def _plain(value: object) -> object:
    if isinstance(value, (np.generic, np.ndarray)):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    raise TypeError(f"{value!r} cannot be part of a config")


def encode(value: Mapping[str, Any]) -> bytes:
    return json.dumps(dict(value), default=_plain, allow_nan=False).encode()
