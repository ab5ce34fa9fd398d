"""mcrig render: each format is read back by an independent reader."""

import io
import json
import os
import resource
import shutil
import signal
import subprocess
import time

import numpy as np
import pytest
import scipy.io
from harness import MCRIG, environment, mcrig, write_config
from PIL import Image, ImageSequence

FRAMES, HEIGHT, WIDTH = 7, 33, 51
needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="ffmpeg is not installed")


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    stimulus = {"size_px": [WIDTH, HEIGHT], "rms_contrast": 0.45, "direction_deg": 30}
    return write_config(tmp_path_factory.mktemp("config"), stimulus=stimulus)


def render(config, out, *more, frames=FRAMES, **options):
    return mcrig(
        "render", config, "--frames", frames, "--seed", 3, f"--out={out}", *more, **options
    )


@pytest.fixture(scope="module")
def movie(config):
    return np.load(io.BytesIO(render(config, "-", text=False).stdout))


def grey(movie, white, gamma=1):
    return np.rint(white * ((1 + movie.astype(float).clip(-1, 1)) / 2) ** (1 / gamma))


def decode(path, pixel_format):
    command = ["ffmpeg", "-v", "error", "-i", f"file:{path}", "-f", "rawvideo"]
    return subprocess.check_output([*command, "-pix_fmt", pixel_format, "-"])


def test_npy_f32_and_mat_hold_the_same_unclipped_contrast(config, movie, tmp_path):
    assert movie.shape == (FRAMES, HEIGHT, WIDTH) and movie.dtype == "<f4"
    assert abs(movie).max() > 1
    render(config, tmp_path / "a.F32")
    assert (tmp_path / "a.F32").read_bytes() == movie.tobytes()
    render(config, tmp_path / "a.npy", "--format", "mat")
    saved = scipy.io.loadmat(tmp_path / "a.npy", appendmat=False)
    assert saved["frames"].dtype == np.float32
    assert np.array_equal(saved["frames"], movie.transpose(1, 2, 0))
    assert (saved["refresh_hz"].item(), saved["pixels_per_degree"].item()) == (100, 16)
    assert (tmp_path / "a.npy").stat().st_size % 8 == 0


def test_a_fresh_seed_is_named_and_the_saved_parameters_give_the_movie_again(tmp_path):
    config = write_config(tmp_path, name="cloud.json")
    before = config.read_text()
    result = mcrig("render", config, "--frames", 2, "--out", tmp_path / "cloud.npy")
    saved = json.loads((tmp_path / "cloud.npy.json").read_text())
    assert config.read_text() == before
    assert f"Seed: {saved['seed']} " in result.stderr and not result.stdout
    assert (saved["format"], saved["format_version"]) == ("mcrig-movie", 1)
    assert saved["config"]["stimulus"]["spectrum_falloff"] == 1
    again = mcrig("render", tmp_path / "cloud.npy.json", "--frames", 2, "--out", "-", text=False)
    assert again.stdout == (tmp_path / "cloud.npy").read_bytes()
    assert mcrig("render", config, "--frames", 2, "--out", "-", text=False).stdout != again.stdout


@pytest.mark.parametrize(("name", "white", "gamma"), [("png", 255, 1), ("png16", 65535, 2.2)])
def test_png_sequences_map_contrast_to_grey(config, movie, tmp_path, name, white, gamma):
    render(config, tmp_path / "new", "--format", name, frames=FRAMES + 2)
    result = render(config, tmp_path / "new", "--format", name, "--gamma", gamma)
    names = [f"frame_{frame:06}.png" for frame in range(FRAMES)]
    assert sorted(os.listdir(tmp_path / "new")) == [*names, "parameters.json"]
    images = [np.array(Image.open(tmp_path / "new" / file)) for file in names]
    assert np.array_equal(images, grey(movie, white, gamma))
    clipped = np.mean(abs(movie) > 1)
    assert f"{100 * clipped:.2g}% of the pixels were clipped" in result.stderr
    saved = json.loads((tmp_path / "new" / "parameters.json").read_text())
    assert saved["movie"]["clipped_share"] == pytest.approx(clipped)


def test_a_png_name_is_numbered_unless_there_is_one_frame(config, tmp_path):
    render(config, tmp_path / "%s.png", frames=2)
    render(config, tmp_path / "still.png", frames=1)
    expected = {"%s_000000.png", "%s_000001.png", "%s.png.json", "still.png", "still.png.json"}
    assert set(os.listdir(tmp_path)) == expected


@needs_ffmpeg
def test_mkv_is_lossless_under_an_awkward_name(config, movie, tmp_path):
    name = "-y pipe:1 $(x);'%d.mkv"
    render(config, name, cwd=tmp_path)
    assert sorted(os.listdir(tmp_path)) == [name, name + ".json"]
    frames = np.frombuffer(decode(tmp_path / name, "gray16le"), "<u2")
    assert np.array_equal(frames.reshape(movie.shape), grey(movie, 65535))


@needs_ffmpeg
def test_mp4_pads_odd_sides(config, movie, tmp_path):
    render(config, tmp_path / "a.mp4")
    frames = np.frombuffer(decode(tmp_path / "a.mp4", "gray"), "u1").astype(float)
    difference = frames.reshape(FRAMES, HEIGHT + 1, WIDTH + 1)[:, :-1, :-1] - grey(movie, 255)
    assert abs(difference.mean()) < 1 and difference.std() < 0.1 * grey(movie, 255).std()


@needs_ffmpeg
def test_gif_keeps_every_grey_and_the_true_speed(config, movie, tmp_path):
    assert "1 frame in 2" in render(config, tmp_path / "a.gif").stderr
    with Image.open(tmp_path / "a.gif") as gif:
        shown = [
            (np.array(f.convert("L")), f.info["duration"]) for f in ImageSequence.Iterator(gif)
        ]
    assert np.array_equal([frame for frame, _ in shown], grey(movie, 255)[::2])
    assert {duration_ms for _, duration_ms in shown} == {20}


@pytest.mark.parametrize(
    ("script", "frames", "cause"),
    [
        (None, 2, "not on PATH"),
        ("echo no encoder >&2; exit 3", 2000, "(exit status 3): no encoder"),
        ("kill -9 $$", 2000, "killed by signal 9"),
        ("/bin/cat >/dev/null", 2, "did not finish"),
    ],
)
def test_a_failing_ffmpeg_is_reported_and_the_old_movie_kept(
    config, tmp_path, script, frames, cause
):
    if script:
        (tmp_path / "ffmpeg").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "ffmpeg").chmod(0o755)
    out = tmp_path / "a.mp4"
    out.write_text("old")
    assert cause in render(config, out, frames=frames, status=1, env={"PATH": str(tmp_path)}).stderr
    assert out.read_text() == "old" and set(os.listdir(tmp_path)) <= {"ffmpeg", "a.mp4"}


@pytest.mark.parametrize("name", ["npy", "png", pytest.param("mkv", marks=needs_ffmpeg)])
def test_an_interrupt_or_a_full_disk_leaves_nothing(config, tmp_path, name):
    command = [MCRIG, "render", config, "--frames", "100000", "--out", tmp_path / f"a.{name}"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment()) as process:
        while not os.listdir(tmp_path) and process.poll() is None:
            time.sleep(0.005)
        process.send_signal(signal.SIGINT)
        assert "nothing was saved" in process.communicate()[1]
    assert process.returncode == 1 and not os.listdir(tmp_path)

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (900, 900))

    assert "too large" in render(config, tmp_path / f"a.{name}", status=1, preexec_fn=limit).stderr
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize(
    ("out", "more", "cause"),
    [
        ("a.avi", [], "names no format"),
        ("a.npy", ["--format", "tiff"], "png16"),
        ("a.npy", ["--gamma", 2], "holds contrast"),
        ("-", ["--format", "mp4"], "needs a file"),
        ("missing/a.png", [], "No such file"),
        ("a.mat", [], "2 GiB"),
        ("cloud", ["--format", "npy"], "is an input"),
        ("link.npy", [], "is an input"),
        ("log", ["--format", "npy"], "something else"),
        ("log.json", ["--format", "npy"], "named like"),
    ],
)
def test_bad_requests_are_refused_and_change_nothing(tmp_path, out, more, cause):
    config = write_config(tmp_path, name="cloud.json")
    (tmp_path / "link.npy").symlink_to(config)
    (tmp_path / "log.json").write_text('{"format": "mcrig-log"}')
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    assert cause in render(config, out, *more, frames=50000, status=2, cwd=tmp_path).stderr
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize("command", ["fit", "run", "inspect", "spectrum", "render", "match"])
def test_an_empty_out_is_refused_before_anything_is_read(command):
    assert "--out is empty" in mcrig(command, "absent", "--out", "", status=2).stderr
