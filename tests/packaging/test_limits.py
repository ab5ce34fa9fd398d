"""The limits of docs/formats.md, and writes that fail."""

import resource
import shutil
import signal
import subprocess
import time

import pytest
from harness import MCRIG, ROOT, SANITIZED, environment, mcrig, write_config

OBSERVER = ROOT / "configs/observers/bayesian.json"
SIMULATE = ("--subject", "a", "--seed", 1, "--simulate", OBSERVER, "--no-display")
HEADER = "reference_speed,comparison_speed,comparison_faster"
FIT = ("fit", "in.csv", "--out", "out", "--bootstrap", 0)


def capped(kind, limit):
    return {"preexec_fn": lambda: resource.setrlimit(kind, (limit, limit))}


# ASan reserves terabytes of address space.
MEMORY_CAP = {} if SANITIZED else capped(resource.RLIMIT_AS, 200 << 20)
needs_cap = pytest.mark.skipif(SANITIZED, reason="ASan cannot start under a memory cap")


def refusal(folder, *arguments, status=2):
    message = mcrig(*arguments, cwd=folder, status=status, **MEMORY_CAP).stderr
    assert not (folder / "out").exists()
    return message


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rig": {"width_px": 8193}}, "from 4 to 8192"),
        ({"stimulus": {"size_px": [64, 8193]}}, "from 4 to 8192"),
        ({"stimulus": {"speed_deg_s": "5"}}, "numbers take no quotes"),
        ({"stimulus": {"type": "mixture", "components": [{}] * 5}}, "to 4"),
        ({"protocol": {"repeats": 25001}}, "100004 trials; the limit is 100000"),
        ({"protocol": {"repeats": 100000, "blocks": 100000}}, "the limit is 100000"),
        ({"protocol": {"levels": [1] * 129}}, "1 to 128 numbers"),
        ({"protocol": {"conditions": [{"name": f"c{i}"} for i in range(33)]}}, "1 to 32"),
        ({"protocol": {"interval_s": 61}}, "at most 60"),
        ({"protocol": {"instructions": "x" * 1024}}, "under 1024 bytes"),
    ],
)
def test_a_config_past_a_limit_is_refused(tmp_path, changes, message):
    config = write_config(tmp_path, **changes)
    assert message in refusal(tmp_path, "run", config, "--out", "out", *SIMULATE)


def many(header, row, count):
    return header + "\n" + "".join(row.format(i + 1) + "\n" for i in range(count))


GAMMA = ("calibrate", "gamma", "in.csv", "--out", "out")
PAST_A_LIMIT = {
    "nesting": (("check", "in.csv"), '{"a":' + "[" * 100000, "the limit of 32"),
    "columns": (FIT, HEADER + ",x" * 1022 + "\n5,6,1\n", "1024"),
    "title": (FIT, "title\n" * 1000 + HEADER + "\n5,6,1\n", "reference_speed"),
    "groups": (FIT, many(HEADER + ",observer", "5,6,1,s{}", 2001), "more than 2000 groups"),
    "curves": (FIT, many(HEADER, "{},6,1", 20001), "the limit is 20000"),
    "readings": (GAMMA, many("level,luminance", "1,{}", 100001), "100000"),
    "levels": ((*GAMMA, "--max-level", 5000), many("level,luminance", "{0},{0}", 4097), "4096"),
    "places": (
        ("calibrate", "uniformity", "in.csv", "--out", "out"),
        many("x,y,luminance", "0.{0:04}1,0.{0}1,90", 1001),
        "1000",
    ),
}


@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_a_file_past_a_limit_is_refused(tmp_path, case):
    arguments, text, message = PAST_A_LIMIT[case]
    (tmp_path / "in.csv").write_text(text)
    assert message in refusal(tmp_path, *arguments)


@pytest.mark.parametrize(
    ("arguments", "mebibytes"),
    [(("check", "in.csv"), 16), (GAMMA, 16), (FIT, 256), (("replay", "in.csv", "--verify"), 256)],
)
def test_a_file_that_is_too_large_is_refused_unread(tmp_path, arguments, mebibytes):
    with open(tmp_path / "in.csv", "wb") as file:
        file.truncate((mebibytes << 20) + 1)
    assert f"in.csv is larger than the limit of {mebibytes} MiB" in refusal(tmp_path, *arguments)


@needs_cap
@pytest.mark.parametrize(
    "arguments",
    [
        ("check",),
        ("bench",),
        ("render", "--frames", 1, "--out", "out", "--format", "npy"),
        ("run", "--out", "out", *SIMULATE),
        ("inspect", "--trials", 4, "--config"),
    ],
    ids=lambda arguments: arguments[0],
)
def test_the_largest_frame_under_a_memory_cap_is_an_error(tmp_path, arguments):
    config = write_config(tmp_path, {"width_px": 8192, "height_px": 8192}, protocol={})
    assert "out of memory" in refusal(tmp_path, *arguments, config, status=1)


@needs_cap
@pytest.mark.parametrize(
    ("arguments", "start", "unit", "count", "end"),
    [
        (FIT, HEADER + "\n", "5,6,1\n", 5_000_000, ""),
        (("check", "in.csv"), '{"description": [', "0,", 4_000_000, "0]}"),
    ],
    ids=["table", "json"],
)
def test_an_allowed_file_under_a_memory_cap_is_an_error(
    tmp_path, arguments, start, unit, count, end
):
    (tmp_path / "in.csv").write_text(start + unit * count + end)
    assert "out of memory" in refusal(tmp_path, *arguments, status=1)


def test_observers_that_differ_only_in_case_are_pointed_out(tmp_path):
    (tmp_path / "in.csv").write_text(HEADER + ",observer\n5,6,1,s1\n5,4,0,S1\n")
    assert '"s1" and "S1" differ only in case' in mcrig(*FIT, cwd=tmp_path).stderr


LOG = "../données/sub-a/beh/sub-a_task-speed_run-1_beh.tsv"
RENDER = ("render", "../mon étude.json", "--frames", 8, "--seed", 1, "--out")
WRITERS = {
    "init": ("init", "."),
    "npy": (*RENDER, "é 1.npy"),
    "mat": (*RENDER, "é 1.mat"),
    "png": (*RENDER, "é 1", "--format", "png"),
    "replay": ("replay", LOG, "--trial", 1, "--out", "é 1.npy"),
    "fit": ("fit", LOG, "--out", ".", "--bootstrap", 0),
    "inspect": ("inspect", "../un film.npy", "--out", "."),
    "gamma": ("calibrate", "gamma", "../à lire/gamma.csv", "--out", "é 1.json"),
    "uniformity": ("calibrate", "uniformity", "../à lire/uniformity.csv", "--out", "é 1.json"),
}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("où ça")
    rig = {"width_px": 48, "height_px": 48}
    config = write_config(folder, rig, protocol={"repeats": 5}, name="mon étude.json")
    mcrig("run", config, "--out", folder / "données", *SIMULATE)
    mcrig("render", config, "--frames", 32, "--seed", 1, "--out", folder / "un film.npy")
    shutil.copytree(ROOT / "tests/fuzz/seeds/readings", folder / "à lire")
    return folder


def sizes_under(folder):
    return {path: path.stat().st_size for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", WRITERS)
def test_a_full_disk_leaves_whole_files_or_none(inputs, name):
    folder = inputs / name
    folder.mkdir()
    mcrig(*WRITERS[name], cwd=folder)
    whole = sizes_under(folder)
    for limit in (100, max(whole.values()) - 20):
        shutil.rmtree(folder)
        folder.mkdir()
        full = capped(resource.RLIMIT_FSIZE, limit)
        assert "File too large" in mcrig(*WRITERS[name], cwd=folder, status=1, **full).stderr
        assert sizes_under(folder).items() < whole.items()


def test_a_fit_that_cannot_write_its_page_keeps_the_last_fit_whole(inputs):
    folder = inputs / "refit"
    folder.mkdir()
    mcrig(*WRITERS["fit"], cwd=folder)
    before = {path: path.read_bytes() for path in folder.glob("*.*")}
    full = capped(resource.RLIMIT_FSIZE, len(before[folder / "report.html"]) - 2000)
    mcrig(*WRITERS["fit"], "--lapse", 0.1, cwd=folder, status=1, **full)
    assert {path: path.read_bytes() for path in folder.glob("*.*")} == before


@pytest.mark.parametrize("ending", ["npy", "mat"])
def test_a_killed_render_keeps_the_earlier_movie(tmp_path, ending):
    config, movie = write_config(tmp_path), tmp_path / f"movie.{ending}"
    movie.write_text("earlier")
    command = [MCRIG, "render", config, "--frames", "30000", "--out", movie]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, env=environment()) as process:
        while process.poll() is None and sum(sizes_under(tmp_path).values()) < 100000:
            time.sleep(0.002)
        process.kill()
    assert process.returncode == -signal.SIGKILL and movie.read_text() == "earlier"


@needs_cap
def test_just_too_little_memory_for_fftw_is_an_error(tmp_path):
    config = write_config(tmp_path, {"width_px": 16, "height_px": 16})
    command = [MCRIG, "render", config, "--frames=1", "--threads=1", "--backend=cpu", "--out=-"]
    too_little, enough, failure = 0, 256 << 20, None
    while enough - too_little > 128 << 10:
        middle = (too_little + enough) // 2
        result = subprocess.run(command, capture_output=True, **capped(resource.RLIMIT_AS, middle))
        if result.returncode == 0:
            enough = middle
        else:
            too_little, failure = middle, result
    assert failure.returncode == 1 and b"out of memory" in failure.stderr
