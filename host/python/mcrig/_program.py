"""Runs the program's commands, with Python's keywords as their options."""

from __future__ import annotations

import contextlib
import functools
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Union

from ._library import encode, exception
from ._places import find_program, program_environment

FilePath = Union[str, "os.PathLike[str]"]
Json = Union[FilePath, Mapping[str, Any]]

_ERROR = "mcrig: "
_PROGRESS = re.compile(r".*: \d+ of \d+|Fitting \d+ of \d+: .*")
# An option in `mcrig COMMAND --help`: its name, its placeholder unless it is a flag, and its help.
_OPTION = re.compile(r"^  --(\S+)( \S+)? +(.*)", re.MULTILINE)


@functools.cache
def _help(program: str, command: str) -> str:
    result = subprocess.run(
        [program, command, "--help"], capture_output=True, env=program_environment(program)
    )
    return result.stdout.decode(errors="replace")


def _texts(value: object) -> list[str]:
    """One for each item of a list, and NAME=ITEM for each of a dict."""
    if isinstance(value, (str, bytes, os.PathLike)):
        return [os.fsdecode(value)]
    if isinstance(value, Mapping):
        return [f"{name}={text}" for name, item in value.items() for text in _texts(item)]
    if isinstance(value, Iterable) and getattr(value, "shape", None) != ():
        # No filter at all would be taken for "every row".
        if not (texts := [text for item in value for text in _texts(item)]):
            raise ValueError("an option's list is empty; give None to leave the option out")
        return texts
    return [str(value)]


def _arguments(help_text: str, options: Mapping[str, object]) -> Iterator[str]:
    known = {name: (value, text) for name, value, text in _OPTION.findall(help_text)}
    for keyword, value in options.items():
        name = keyword.replace("_", "-")
        if name == "help":
            raise ValueError(help_text)
        if name not in known:
            # The program refuses it, and names the nearest.
            yield f"--{name}"
        elif value is None:
            continue
        elif not known[name][0]:
            if value not in (True, False):
                raise ValueError(f"{keyword} is {value!r}; it must be True or False")
            yield from [f"--{name}"] if value else []
        elif "may be repeated" in known[name][1]:
            yield from (f"--{name}={text}" for text in _texts(value))
        else:
            yield f"--{name}={','.join(_texts(value))}"


def _relay(lines: Iterable[str]) -> tuple[list[str], str]:
    """Shows notices and progress as they come. Returns the notices and the closing error."""
    notices, error = [], ""
    for line in lines:
        if error or line.startswith(_ERROR):
            error += line
        elif not line.startswith("Back end: "):
            if sys.stderr:
                print(line, end="", file=sys.stderr, flush=True)
            if not _PROGRESS.fullmatch(line.rstrip()):
                notices.append(line.rstrip())
    return notices, error.removeprefix(_ERROR).rstrip()


def _stop(process: subprocess.Popen[str]) -> None:
    try:
        process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(2)
    finally:
        process.kill()
        process.wait()


class Call:
    """One run of a command, with a scratch folder that lasts as long as the `with` block."""

    def __init__(self, command: str) -> None:
        self._command = command
        self._scratch = tempfile.TemporaryDirectory(prefix="mcrig-")
        self.folder = Path(self._scratch.name)
        self.output = self.folder / "output"
        self.notices: list[str] = []

    def __enter__(self) -> Call:
        return self

    def __exit__(self, *_: object) -> None:
        self._scratch.cleanup()

    def json_file(self, name: str, value: Json) -> FilePath:
        if not isinstance(value, Mapping):
            return value
        path = self.folder / f"{name}.json"
        path.write_bytes(encode(value))
        return path

    def run(self, operands: Sequence[FilePath], options: Mapping[str, object]) -> None:
        """Leaves the program's standard output in the file `output`."""
        program = find_program()
        arguments = list(_arguments(_help(program, self._command), options))
        with self.output.open("wb") as output:
            process = subprocess.Popen(
                [program, self._command, *arguments, "--", *operands],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.PIPE,
                env=program_environment(program),
                encoding="utf-8",
                errors="replace",
            )
        with process:
            try:
                self.notices, error = _relay(
                    line.replace(f"{self.folder}/", "") for line in process.stderr or ()
                )
                status = process.wait()
            except BaseException:
                _stop(process)
                raise
        if status:
            ending = f"signal {-status}" if status < 0 else f"status {status}"
            silent = "\n".join([f"mcrig {self._command} ended with {ending}", *self.notices[-1:]])
            raise exception(status, error or silent)

    def text(self) -> str:
        return self.output.read_text(encoding="utf-8", errors="replace")

    def json(self) -> Any:
        return json.loads(self.text())
