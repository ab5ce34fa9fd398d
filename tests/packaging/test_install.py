"""Installs the files that are already built, from a copy of the checkout that is then deleted."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from harness import BUILD, MCRIG, ROOT, SANITIZED, environment, mcrig, read_rows, write_config

BUILT = ("mcrig", "libmcrig.so.0")
scripts_only = pytest.mark.skipif(SANITIZED, reason="this tests scripts, not the program")


def shell(command, status=0, cwd=None, **extra):
    result = subprocess.run(
        command, capture_output=True, text=True, cwd=cwd, env=environment(**extra), timeout=120
    )
    assert result.returncode == status, result.stdout + result.stderr
    return result


def make(checkout, *arguments, status=0):
    as_built = [f"--old-file=build/{name}" for name in BUILT]
    settings = ["BUILD=build", "NVCC=", "DESTDIR=", "LIBDIR=", "PYTHONDIR="]
    command = ["make", "-f", "host/packaging/build.mk", *as_built, *settings, *arguments]
    return shell(command, status, checkout, MAKEFLAGS="")


def copy_checkout(folder):
    unused = shutil.ignore_patterns("build", ".*", "compatibility", "seeds")
    shutil.copytree(ROOT, folder, ignore=unused)
    (folder / "build").mkdir()
    for name in BUILT:
        shutil.copy(BUILD / name, folder / "build")
    return folder


def files_under(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if not path.is_dir()}


def commands():
    return sorted(path.stem[len("command_") :] for path in ROOT.glob("host/cli/command_*.c"))


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    checkout = copy_checkout(folder / "my checkout")
    make(checkout, "install", f"PREFIX={folder}/Zoé's R&D")
    shutil.rmtree(checkout)
    return folder / "Zoé's R&D"


def test_the_commands_that_init_prints_work_with_the_checkout_gone(prefix, tmp_path):
    path = {"PATH": f"{prefix}/bin:{os.environ['PATH']}"}
    printed = shell(["mcrig", "init", "l'étude 1"], cwd=tmp_path, **path).stdout
    assert f"More examples: {prefix}/share/mcrig/configs\n" in printed
    assert f"The manual: {prefix}/share/doc/mcrig/docs\n" in printed
    check, simulate, fit, _ = re.findall(r"^  (mcrig .*)", printed, re.MULTILINE)
    assert "No warnings" in shell(["sh", "-c", check], cwd=tmp_path, **path).stdout
    # Small frames keep the session quick.
    experiment = tmp_path / "l'étude 1/experiment.json"
    experiment.write_text(experiment.read_text().replace("[512, 512]", "[32, 32]"))
    shell(["sh", "-c", f"{simulate} --seed 1 && {fit} --bootstrap 0"], cwd=tmp_path, **path)
    curves = read_rows(tmp_path / "l'étude 1/results/curves.csv")
    assert [(row["n"], row["status"]) for row in curves] == [("100", "ok")] * 3
    assert SANITIZED or f"{ROOT}/".encode() not in (prefix / "bin/mcrig").read_bytes()


def test_init_starts_from_a_design_with_the_checkout_gone(prefix, tmp_path):
    mcrig("init", "--from", "bex1999", program=prefix / "bin/mcrig", cwd=tmp_path)
    for name, source in ("experiment.json", "configs"), ("observer.json", "configs/observers"):
        assert (tmp_path / name).read_text() == (ROOT / source / "bex1999.json").read_text()


def test_every_example_is_installed_and_nothing_else(prefix):
    examples = {name for name in files_under(ROOT / "configs") if name.endswith(".json")}
    assert files_under(prefix / "share/mcrig/configs") == examples | {"figure6.json"}


@pytest.mark.skipif(SANITIZED, reason="the sanitized library needs a sanitized host")
def test_the_installed_library_serves_c_and_python(prefix, tmp_path):
    found = {"PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig", "LD_LIBRARY_PATH": f"{prefix}/lib"}
    asked = ["pkg-config", "--cflags", "--libs", "mcrig"]
    # pkg-config puts a backslash before each byte of an accent, so its output is not UTF-8.
    flags = subprocess.check_output(asked, env=environment(**found)).decode("latin-1")
    flags = [flag.encode("latin-1") for flag in shlex.split(flags)]
    shell(["cc", prefix / "share/doc/mcrig/example.c", *flags, "-lm", "-o", tmp_path / "example"])
    shell([tmp_path / "example"], **found)
    script = "import mcrig, sys; print(next(mcrig.Stream(sys.argv[1])).shape)"
    command = [sys.executable, "-c", script, write_config(tmp_path)]
    printed = shell(command, cwd=tmp_path, PYTHONPATH=f"{prefix}/share/mcrig/python").stdout
    assert printed == "(96, 128)\n"


def test_python_and_octave_find_the_installed_program(prefix, tmp_path):
    log = next(ROOT.glob("tests/compatibility/format-1/data/sub-quest/beh/*_beh.tsv"))
    variables = {"LOG": str(log), "MCRIG_PROGRAM": "", "MCRIG_LIBRARY": "", "cwd": tmp_path}
    script = "import mcrig, os; print(len(mcrig.read_log(os.environ['LOG']).trials))"
    folder = prefix / "share/mcrig"
    python = shell([sys.executable, "-c", script], PYTHONPATH=f"{folder}/python", **variables)
    assert int(python.stdout) == len(read_rows(log))
    assert (folder / "python/mcrig/py.typed").exists()
    if not shutil.which("octave-cli"):
        pytest.skip("Octave is not installed")
    script = "disp(numel(mcrig_read_log(getenv('LOG')).trial))"
    octave = ["octave-cli", "--no-history", "--path", folder / "matlab", "--eval", script]
    assert int(shell(octave, **variables).stdout) == len(read_rows(log))


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@scripts_only
def test_every_link_of_the_installed_manual_leads_somewhere(prefix):
    manual = prefix / "share/doc/mcrig"
    dead, targets = [], set()
    for page in manual.rglob("*.md"):
        links = re.findall(r"""(?:\]\(|src=")([^)"#:]*)(?:#([^)"]*))?[)"]""", page.read_text())
        for path, anchor in links:
            target = (page.parent / path).resolve() if path else page
            targets.add(target)
            inside = target.exists() and target.is_relative_to(manual)
            if not inside or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
                dead.append(f"{page.name}: {path}#{anchor}")
    assert not dead and manual / "host/library/mcrig.h" in targets


@scripts_only
def test_pip_is_told_the_command_for_missing_packages_and_runs_none(tmp_path):
    wanted = (ROOT / "host/packaging/packages.txt").read_text().split()
    present = "".join(f"installed {name}\n" for name in wanted if name != "libgsl-dev")
    scripts = {name: f"touch {tmp_path}/ran" for name in ("apt-get", "apt-cache", "sudo")}
    for name, text in (scripts | {"dpkg-query": f"echo '{present}'", "id": "echo 1000"}).items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)
    command = ["sh", ROOT / "host/packaging/ensure-packages.sh", "--check", "build"]
    said = shell(command, 1, PATH=f"{tmp_path}:{os.environ['PATH']}", MCRIG_SKIP_PACKAGES="").stderr
    assert said.rstrip().endswith("sudo apt-get install --no-install-recommends libgsl-dev")
    assert not (tmp_path / "ran").exists()


def complete(line):
    script = """. "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        _mcrig "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}" """
    words = [MCRIG, *line.split(" ")]
    source = ROOT / "host/packaging/completion.bash"
    return shell(["bash", "-c", script, "bash", source, *words]).stdout.split()


@scripts_only
def test_completion_offers_commands_options_and_choices():
    assert sorted(complete("")) == ["--help", "--version", *commands()]
    assert complete("run x.json --res") == ["--resume"]
    assert complete("render --backend c") == ["cuda", "cpu"]
    assert complete("fit --lapse ") == ["free"]
    assert complete("init --from t") == ["thompson1982"]
    assert complete("init x --from ") == sorted(path.stem for path in ROOT.glob("configs/*.json"))
    assert complete("calibrate u") == ["uniformity"]
    assert complete("run --out ") == complete("run ") == []


def test_the_man_page_has_every_command_option_and_example(prefix):
    page = (prefix / "share/man/man1/mcrig.1").read_text()
    page = re.sub(r"\\f[BIR]", "", page).replace("\\-", "-").replace("\\(aq", "'")
    sections = {part.split()[0]: part for part in page.split("\n.SS mcrig ")[1:]}
    assert sorted(sections) == commands()
    for name, section in sections.items():
        described, example = mcrig(name, "--help").stdout.split("\nExample:\n  ")
        options = re.findall(r"^  (--\S+)", described, re.MULTILINE)
        assert [*re.findall(r"^\.TP\n(--\S+)", section, re.MULTILINE), "--help"] == options
        assert example in section


@scripts_only
def test_staging_upgrading_and_uninstalling_touch_only_our_files(tmp_path):
    checkout, stage = copy_checkout(tmp_path / "checkout"), tmp_path / "a stage"
    where = (f"DESTDIR={stage}", "PREFIX=/opt/lab")
    (checkout / "configs/retired.json").write_text("{}")
    make(checkout, "install", *where)
    assert "libdir=/opt/lab/lib\n" in (stage / "opt/lab/lib/pkgconfig/mcrig.pc").read_text()
    first = files_under(stage)
    (checkout / "configs/retired.json").unlink()
    make(checkout, "install", *where)
    assert first - files_under(stage) == {"opt/lab/share/mcrig/configs/retired.json"}
    (stage / "opt/lab/share/mcrig/configs/mine.json").write_text("{}")
    shell([sys.executable, "-m", "compileall", "-q", stage / "opt/lab/share/mcrig/python"])
    make(checkout, "uninstall", *where)
    assert not (stage / "opt/lab/share/mcrig/python").exists()
    assert files_under(stage) == {"opt/lab/share/mcrig/configs/mine.json"}
    assert "the same PREFIX" in make(checkout, "uninstall", *where, status=2).stderr


@pytest.mark.parametrize("name", ["experiment.json", "rig.json", "observer.json"])
def test_init_never_overwrites(tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert f"{name} exists" in mcrig("init", cwd=tmp_path, status=2).stderr
    assert files_under(tmp_path) == {name} and (tmp_path / name).read_text() == "mine"


def test_init_finds_the_examples_of_a_checkout(tmp_path):
    assert f"More examples: {ROOT}/configs\n" in mcrig("init", cwd=tmp_path).stdout
    assert "with --rig" in mcrig("check", tmp_path / "experiment.json", status=2).stderr
