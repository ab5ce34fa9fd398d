import numpy as np
import pytest
from harness import write_config


@pytest.mark.parametrize("size", [(1024, 768), (333, 77)])
def test_one_seed_gives_one_movie_on_both_back_ends(on_double, tmp_path, size):
    config = write_config(tmp_path, rig={"width_px": size[0], "height_px": size[1]})
    movies = {}
    for choice, taken in (("auto", "cuda"), ("cpu", "cpu")):
        path = tmp_path / f"{taken}.npy"
        options = ["--frames", 3, "--seed", 9, "--backend", choice, "--out", path]
        assert f"Back end: {taken}" in on_double("render", config, *options).stderr
        movies[taken] = np.load(path)
    assert movies["cpu"].std() > 0.1
    assert np.abs(movies["cuda"] - movies["cpu"]).max() < 1e-3 * movies["cpu"].std()


@pytest.mark.parametrize(
    ("rig", "message"),
    [
        ("driver=0", "no NVIDIA driver"),
        ("fail=cudaLaunchKernel fail_at=9 sticky=1", "the GPU failed to make a frame"),
    ],
)
def test_a_gpu_failure_exits_with_1_and_leaves_no_movie(on_double, tmp_path, rig, message):
    config = write_config(tmp_path)
    options = ["--frames", 9, "--backend", "cuda", "--out", tmp_path / "movie.npy"]
    assert message in on_double("render", config, *options, rig=rig, status=1).stderr
    assert list(tmp_path.iterdir()) == [config]


GRATING = {"type": "grating", "sf_sd_cpd": None, "orientation_sd_deg": None, "lifetime_s": None}
MASKED = {"type": "mixture", "components": [{"type": "white_noise"}, {}, {"type": "grating"}]}


@pytest.mark.parametrize(("stimulus", "uses_gpu"), [(GRATING, False), (MASKED, True)])
def test_the_gpu_makes_the_clouds_and_the_host_paints_the_rest(
    on_double, tmp_path, stimulus, uses_gpu
):
    config = write_config(tmp_path, stimulus=stimulus)
    movies, said = [], []
    for backend in ("cuda", "cpu"):
        options = ["--frames", 3, "--seed", 9, "--backend", backend, "--out", tmp_path / "a.npy"]
        said.append(on_double("render", config, *options).stderr)
        movies.append(np.load(tmp_path / "a.npy"))
    assert "Back end: cuda" in said[0] and ("painted on the CPU" in said[0]) != uses_gpu
    assert movies[1].std() > 0.1
    assert np.abs(movies[0] - movies[1]).max() < 1e-3 * movies[1].std()
