"""What pip installs, from the checkout and from the wheel. `make test-wheel` runs these."""

import re
import shutil
import subprocess
import sys

import pytest
from harness import BUILD, ROOT, environment, read_rows

SCRIPT = """import mcrig, glob
log = mcrig.read_log(*glob.glob("simulated/sub-sim/beh/*_beh.tsv"))
print(mcrig.fit(log.path, bootstrap=0).curves["n"].sum(), mcrig.replay(log, 1).shape[1:])
print(next(mcrig.Stream("movie.npy.json")).shape, open("/proc/self/maps").read())"""


def output(*command, cwd=None, **extra):
    variables = environment(MCRIG_PROGRAM="", MCRIG_LIBRARY="", PYTHONPATH="") | extra
    result = subprocess.run(command, capture_output=True, text=True, cwd=cwd, env=variables)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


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
def test_the_wheel_needs_only_the_c_runtime_and_prefers_the_system_s_graphics(installed, tmp_path):
    prefix = next(installed.glob("lib/*/site-packages/mcrig/prefix"))
    files = prefix / "bin/mcrig", *prefix.glob("lib/*.so.*")

    def from_system(**variables):
        found = re.findall(r"(\S+)\.so\S* => (.*)", output("ldd", *files, **variables))
        return {name for name, path in found if not path.startswith(str(installed))}

    assert {"libGL", "libX11", "libwayland-client"} < from_system()
    runtime = {"libc", "libm", "libdl", "librt", "libpthread", "libresolv", "libgcc_s", "libstdc++"}
    assert from_system(LD_LIBRARY_PATH=f"{prefix}/lib/reserve") <= runtime

    shutil.copy(ROOT / "tests/fuzz/seeds/matlab/hdf5.mat", tmp_path)
    fit = "fit", "hdf5.mat", "--x", "x", "--response", "y", "--out", "out"
    output(installed / "bin/mcrig", *fit, cwd=tmp_path, LD_DEBUG="libs", LD_DEBUG_OUTPUT="loaded")
    loaded = "".join(path.read_text() for path in tmp_path.glob("loaded.*"))
    assert re.search(f"calling init: {installed}/.*/libmatio", loaded) and "reserve" not in loaded
