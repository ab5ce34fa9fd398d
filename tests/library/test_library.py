"""The shared library, its example, and the Python module over it."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from harness import BUILD, ROOT, SANITIZED, environment

LIBRARY = BUILD / "libmcrig.so.0"
HEADER = ROOT / "host/library/mcrig.h"
MODULE = ROOT / "host/python/mcrig"


def output(*command, **variables):
    result = subprocess.run(command, capture_output=True, text=True, env=environment(**variables))
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def python(*arguments, **variables):
    """A sanitized library needs its runtime loaded first, so it gets an interpreter of its own."""
    if SANITIZED:
        runtime = output("gcc", "-print-file-name=libasan.so").strip()
        variables |= {"LD_PRELOAD": runtime, "ASAN_OPTIONS": "detect_leaks=0"}
    return output(sys.executable, *arguments, **variables)


def test_it_exports_the_header_alone_and_needs_no_display():
    declared = set(re.findall(r"\b(mcrig_\w+)\(", HEADER.read_text()))
    exported = re.findall(r" [^A] (\w+)", output("nm", "-D", "--defined-only", LIBRARY))
    assert set(exported) == declared and "mcrig_open" in declared
    dynamic = output("readelf", "-d", BUILD / "libmcrig.so")
    assert "[libmcrig.so.0]" in dynamic and "libcjson" in dynamic
    assert not re.search(r"lib(SDL|GL|EGL|OpenGL|X11)", dynamic)


@pytest.mark.parametrize("compiler", ["gcc -std=c99", "g++ -x c++"])
def test_the_example_builds_with_pkg_config_and_runs(tmp_path, compiler):
    flags = shlex.split(output("pkg-config", "--cflags", "--libs", "mcrig", PKG_CONFIG_PATH=BUILD))
    flags += ["-fsanitize=address,undefined"] * SANITIZED + [
        "-Wall",
        "-Wextra",
        "-pedantic",
        "-Werror",
    ]
    program = tmp_path / "example"
    output(*compiler.split(), HEADER.with_name("example.c"), *flags, "-lm", "-o", program)
    contrasts = [float(line) for line in output(program, LD_LIBRARY_PATH=BUILD).split()]
    assert contrasts == pytest.approx([0.2, 0.1], rel=0.05)


def test_the_python_module():
    checks = Path(__file__).with_name("module_checks.py")
    path = os.pathsep.join([str(MODULE.parent), str(ROOT / "tests/support")])
    report = python(
        "-m",
        "pytest",
        "-q",
        "-p",
        "no:cacheprovider",
        checks,
        PYTHONPATH=path,
        MCRIG_LIBRARY=LIBRARY,
    )
    assert "passed" in report


@pytest.mark.parametrize(
    ("module_folder", "library_folder"),
    [
        ("host/python", "build"),
        ("lib/python3/dist-packages", f"lib/{os.uname().machine}-linux-gnu"),
        ("share/mcrig/python", "lib"),
        ("lab", "lab"),
        ("lab", "lab/mcrig/prefix/lib"),
    ],
)
def test_the_module_finds_the_library_under_any_prefix(tmp_path, module_folder, library_folder):
    shutil.copytree(MODULE, tmp_path / module_folder / "mcrig")
    (tmp_path / library_folder).mkdir(parents=True, exist_ok=True)
    shutil.copy(LIBRARY, tmp_path / library_folder)
    script = "import mcrig; mcrig.version(); print(open('/proc/self/maps').read())"
    mapped = python("-c", script, PYTHONPATH=tmp_path / module_folder, MCRIG_LIBRARY="")
    assert str(tmp_path / library_folder / LIBRARY.name) in mapped
