"""What pip installs, from the checkout and from the wheel. `make test-wheel` runs these."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from harness import BUILD, ROOT, environment, read_rows
from short_session import OBSERVER, display_of, run_arguments

SCRIPT = """import mcrig, glob
log = mcrig.read_log(*glob.glob("simulated/sub-sim/beh/*_beh.tsv"))
print(mcrig.fit(log.path, bootstrap=0).curves["n"].sum(), mcrig.replay(log, 1).shape[1:])
print(next(mcrig.Stream(log.sidecar["mcrig"]["config"])).shape, open("/proc/self/maps").read())"""


def output(*command, cwd=None, **extra):
    variables = environment(MCRIG_PROGRAM="", MCRIG_LIBRARY="", PYTHONPATH="") | extra
    result = subprocess.run(command, capture_output=True, text=True, cwd=cwd, env=variables)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def loaded_by(installed, *arguments, cwd, **extra):
    """The paths of the libraries that the program starts, without those of Python before it."""
    trace = {"LD_DEBUG": "libs", "LD_DEBUG_OUTPUT": "loaded"}
    output(installed / "bin/mcrig", *arguments, cwd=cwd, **trace, **extra)
    text = max((path.read_text() for path in cwd.glob("loaded.*")), key=len)
    return re.findall(r"calling init: (.+)", re.split(r"calling init: .*/ld-linux", text)[-1])


@pytest.fixture(scope="module")
def installed(request, tmp_path_factory):
    """A virtual environment, which takes NumPy from the system to save time."""
    folder = tmp_path_factory.mktemp("pip") / "my env"
    output(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", folder)
    source = ROOT if request.param == "checkout" else next(BUILD.glob("mcrig-*.whl"))
    pip = ROOT / "build/wheel-tools/bin/pip"
    output(pip, "--python", folder / "bin/python", "install", "--quiet", source)
    return folder


@pytest.mark.parametrize("installed", ["checkout", "wheel"], indirect=True)
def test_the_program_and_the_module_work(installed, tmp_path):
    here = {"cwd": tmp_path, "PATH": f"{installed}/bin:/usr/bin:/bin"}
    printed = output("mcrig", "init", **here)
    assert f"The manual: {installed}/" in printed
    _, simulate, fit, _ = re.findall(r"^  (mcrig .*)", printed, re.MULTILINE)
    experiment = tmp_path / "experiment.json"
    experiment.write_text(experiment.read_text().replace("[512, 512]", "[32, 32]"))
    render = "python -m mcrig render experiment.json --rig rig.json --frames 1 --out movie.npy"
    output("sh", "-c", f"{simulate} --seed 1 && {fit} --bootstrap 0 && {render}", **here)
    assert [row["status"] for row in read_rows(tmp_path / "results/curves.csv")] == ["ok"] * 3
    printed = output("python", "-c", SCRIPT, **here)
    assert printed.startswith("300 (32, 32)\n(32, 32)")
    assert re.search(f"{installed}/.*/libmcrig.so.0", printed)
    assert (installed / "share/mcrig/matlab/private/run_mcrig.m").exists()


@pytest.mark.parametrize("installed", ["wheel"], indirect=True)
def test_the_wheel_needs_only_the_c_runtime(installed, tmp_path):
    prefix = next(installed.glob("lib/*/site-packages/mcrig/prefix"))

    def from_system(*files, **variables):
        found = re.findall(r"(\S+)\.so\S* => (.*)", output("ldd", *files, **variables))
        return {name for name, path in found if not path.startswith(str(installed))}

    runtime = {"libc", "libm", "libdl", "librt", "libpthread", "libresolv", "libgcc_s", "libstdc++"}
    assert from_system(prefix / "lib/libmcrig.so.0") <= runtime
    files = prefix / "bin/mcrig", *prefix.glob("lib/*.so.*")
    reserve = ":".join(map(str, prefix.glob("lib/reserve/*")))
    assert from_system(*files, LD_LIBRARY_PATH=reserve) <= runtime

    shutil.copy(ROOT / "tests/fuzz/seeds/matlab/hdf5.mat", tmp_path)
    fit = "fit", "hdf5.mat", "--x", "x", "--response", "y", "--out", "out"
    loaded = loaded_by(installed, *fit, cwd=tmp_path)
    assert re.search(f"^{installed}/.*/libmatio", "\n".join(loaded), re.MULTILINE)


@pytest.mark.parametrize("installed", ["wheel"], indirect=True)
def test_a_window_uses_the_desktop_s_libraries_and_none_twice(installed, tmp_path, display):
    session = run_arguments(tmp_path, "--simulate", OBSERVER, "--windowed", "--allow-bad-timing")
    loaded = loaded_by(installed, *session, cwd=tmp_path, DISPLAY=display)
    assert display_of(tmp_path)["driver"] == "x11"
    ours = {path for path in loaded if path.startswith(str(installed))}
    names = [re.sub(r"(-[0-9a-f]{8})?\..*", "", Path(path).name) for path in loaded]
    assert any("libSDL2" in path for path in ours) and not any("reserve" in path for path in ours)
    assert {"libGL", "libdbus-1"} < set(names) and len(set(names)) == len(names)
