"""Finds the library and the program that belong to this copy of the module."""

from __future__ import annotations

import functools
import os
import shutil
import subprocess
from collections.abc import Iterable, Iterator
from pathlib import Path

SONAME = "libmcrig.so.0"

_PACKAGE = Path(__file__).resolve().parent
# What pip installs.
_OWN_PREFIX = _PACKAGE / "prefix"
# A wheel's copies of the desktop's libraries, a folder each, for machines that lack them.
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


def _with_reserves(names: Iterable[str]) -> dict[str, str]:
    folders = [os.environ.get("LD_LIBRARY_PATH"), *(str(_RESERVE / name) for name in names)]
    path = os.pathsep.join(filter(None, folders))
    return {**os.environ, "LD_LIBRARY_PATH": path} if path else dict(os.environ)


@functools.cache
def _reserves_needed(program: str) -> list[str]:
    """Those that the system lacks, since graphics drivers work only with its own."""
    held = sorted(os.listdir(_RESERVE)) if _RESERVE.is_dir() else []
    needed: list[str] = []
    while held:
        command, environment = [program, "--version"], _with_reserves(needed)
        if subprocess.run(command, capture_output=True, env=environment).returncode == 0:
            break
        environment["LD_TRACE_LOADED_OBJECTS"] = "1"
        listing = subprocess.run(command, capture_output=True, env=environment).stdout
        missing = [name for name in held if f"\t{name} => not found".encode() in listing]
        if set(missing) <= set(needed):
            return held  # the system's are too old
        needed += missing
    return needed


def program_environment(program: str) -> dict[str, str]:
    return _with_reserves(_reserves_needed(program))
