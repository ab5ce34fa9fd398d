"""What pip runs: builds with make, and puts an installation inside the Python package."""

from __future__ import annotations

import os
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# The program finds the examples and the manual from its own place.
IN_PACKAGE = ("bin", "lib/libmcrig.so.0", "share/mcrig/configs", "share/doc")
# These go under the environment's own prefix, where man, bash and a user look for them.
IN_ENVIRONMENT = ("share/man", "share/bash-completion", "share/mcrig/matlab")


class MakeHook(BuildHookInterface):  # type: ignore[misc]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if sys.platform != "linux":
            sys.exit("mcrig runs on Linux only.")
        self._run("sh", "host/packaging/ensure-packages.sh", "--check", "build")
        self._stage = tempfile.TemporaryDirectory(prefix="mcrig-")
        if version == "editable":
            self._make("all")
            return
        prefix = Path(self._stage.name)
        folders = f"PREFIX={prefix}", "DESTDIR=", "LIBDIR=", f"PYTHONDIR={prefix}/python"
        self._make("install", *folders)
        build_data["pure_python"] = False
        # The module uses ctypes, so one wheel serves every Python.
        build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_")
        for name in IN_PACKAGE:
            build_data["force_include"][str(prefix / name)] = f"mcrig/prefix/{name}"
        for name in IN_ENVIRONMENT:
            build_data["shared_data"][str(prefix / name)] = name

    def finalize(self, *_: object) -> None:
        self._stage.cleanup()

    def _make(self, *arguments: str) -> None:
        # The top Makefile would install packages.
        jobs = len(os.sched_getaffinity(0))
        self._run("make", "-f", "host/packaging/build.mk", f"-j{jobs}", *arguments)

    def _run(self, *command: str) -> None:
        # An exit leaves the tool's own message as pip's last line, with no traceback below it.
        if subprocess.run(command, cwd=self.root, stdin=subprocess.DEVNULL).returncode:
            sys.exit(1)
