"""Finds the library and the program that belong to this copy of the module."""

from __future__ import annotations

import functools
import os
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

SONAME = "libmcrig.so.0"

_PACKAGE = Path(__file__).resolve().parent
# What pip installs.
_OWN_PREFIX = _PACKAGE / "prefix"
# A wheel's copies of the desktop's libraries, for machines that have no desktop.
_RESERVE = _OWN_PREFIX / "lib/reserve"


def _folders(*under_prefix: str) -> Iterator[Path]:
    """In the package, beside it, in the checkout that holds it, or under the prefix that does."""
    here = _PACKAGE.parent
    yield _OWN_PREFIX / under_prefix[0]
    yield here
    if here.parts[-2:] == ("host", "python"):
        yield here.parents[1] / "build"
    elif len(here.parts) > 3 and here.parts[-3] in ("lib", "lib64", "share"):
        for pattern in under_prefix:
            yield from sorted(here.parents[2].glob(pattern))


def find_library() -> str:
    """A path, or the bare name for the system to look for."""
    paths = (folder / SONAME for folder in _folders("lib", "lib64", f"lib/{os.uname().machine}-*"))
    return os.environ.get("MCRIG_LIBRARY") or next(map(str, filter(Path.exists, paths)), SONAME)


def own_program() -> str | None:
    paths = (folder / "mcrig" for folder in _folders("bin"))
    return next(map(str, filter(Path.is_file, paths)), None)


def find_program() -> str:
    library = os.environ.get("MCRIG_LIBRARY")
    found = (
        os.environ.get("MCRIG_PROGRAM")
        or (library and shutil.which(Path(library).absolute().parent / "mcrig"))
        or own_program()
        or shutil.which("mcrig")
    )
    if not found:
        raise OSError("the mcrig program was not found; build it, or set MCRIG_PROGRAM to its path")
    return os.fspath(found)


@functools.cache
def _needs_reserve(program: str) -> bool:
    return (
        _RESERVE.is_dir()
        and subprocess.run([program, "--version"], capture_output=True).returncode != 0
    )


def program_environment(program: str) -> dict[str, str]:
    """Graphics drivers work only with the system's own libraries, so those come first."""
    environment = dict(os.environ)
    if _needs_reserve(program):
        folders = environment.get("LD_LIBRARY_PATH"), str(_RESERVE)
        environment["LD_LIBRARY_PATH"] = os.pathsep.join(filter(None, folders))
    return environment
