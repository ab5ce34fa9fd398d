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
