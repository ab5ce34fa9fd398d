"""mcrig inspect, on movies of known make: ours, and ones made here in NumPy."""

import json
import xml.etree.ElementTree as ElementTree

import numpy as np
import pytest
from harness import mcrig, write_config
from videos import cloud_frames, measure, noted

PIXEL_SPEED = 100 / 16  # deg/s for one pixel a frame


def rendered(folder, frames=24, size=(128, 96), **stimulus):
    config = write_config(folder, stimulus={"size_px": size} | stimulus, name="true.json")
    mcrig("render", config, "--frames", frames, "--seed", 1, "--out", folder / "true.npy")
    return np.load(folder / "true.npy")


@pytest.fixture(scope="module")
def cloud(tmp_path_factory):
    return rendered(tmp_path_factory.mktemp("cloud"), direction_deg=-30, size=(192, 144))


def inspect(folder, movie, *more, stimulus=None, status=0):
    """The config claims 5 deg/s to the right, unless `stimulus` changes that."""
    if movie is not None:
        np.save(folder / "movie.npy", movie)
    config = write_config(folder, stimulus=stimulus)
    result = mcrig(
        "inspect", folder / "movie.npy", "--config", config, "--json", *more, status=status
    )
    return result.stderr if status else json.loads(result.stdout)


def test_everything_comes_from_the_pixels(tmp_path):
    true = {
        "speed_deg_s": 11,
        "sf_cpd": 2.1,
        "sf_sd_cpd": 1.6,
        "orientation_sd_deg": 25,
        "lifetime_s": 0.06,
        "rms_contrast": 0.13,
    }
    movie = rendered(tmp_path, 40, (201, 150), direction_deg=125, orientation_deg=-50, **true)
    result = inspect(tmp_path, movie)
    assert {key: result[key] for key in true} == pytest.approx(true, rel=0.04)
    assert result["speed_deg_s"] == pytest.approx(11, rel=0.002)
    assert (result["direction_deg"], result["orientation_deg"]) == pytest.approx((125, -50), abs=1)
    assert result["requested"]["speed_deg_s"] == 5 and noted(result, "not at the requested 5")
    assert result["requested"]["speed_sd_deg_s"] == pytest.approx(0.483215, abs=1e-6)
    assert result["movie"]["edges"] == "wrap"


def test_the_saved_parameters_serve_as_the_config(tmp_path):
    rendered(tmp_path, speed_deg_s=-40, lifetime_s="infinite")
    table = mcrig("inspect", tmp_path / "true.npy").stdout
    rows = {line.split()[0]: line.split()[1:3] for line in table.splitlines() if line}
    assert rows["speed_deg_s"] == ["40.0000", "40.0000"]
    assert rows["velocity_x_deg_s"] == ["-40.0000", "-40.0000"]
    assert rows["lifetime_s"] == ["infinite", "infinite"] and "not at" not in table


def masked(movie):
    y, x = np.ogrid[-72:72, -96:96]
    return movie * (np.hypot(x, y) < 70)


@pytest.mark.parametrize("cut", [lambda movie: movie[:, :99, :120], masked])
def test_a_crop_or_an_aperture_does_not_bias_the_motion(tmp_path, cloud, cut):
    result = inspect(tmp_path, cut(cloud))
    assert result["movie"]["edges"] == "open" and noted(result, "aperture") == (cut is masked)
    assert result["speed_deg_s"] == pytest.approx(5, rel=0.01)
    assert result["speed_sd_deg_s"] == pytest.approx(0.483, rel=0.1)
    assert result["rms_contrast"] == pytest.approx(0.2, rel=0.1)
    assert inspect(tmp_path, None, "--edges", "wrap")["speed_sd_deg_s"] > 0.55


def crops_drifting_along_stripes(folder, **stimulus):
    drift = {"speed_deg_s": 6.25, "direction_deg": -90, "sf_cpd": 1, "orientation_sd_deg": 10}
    movie = cloud_frames(folder, 50, (256, 256), **drift | stimulus)
    for y, x in np.ndindex(4, 4):
        np.save(folder / "crop.npy", movie[:, 64 * y :, 64 * x :][:, :64, :64])
        yield measure(folder / "crop.npy", "--refresh-hz", 25)


@pytest.mark.parametrize("turn", [0, 40])
def test_drift_along_stripes_on_a_small_open_frame_has_an_honest_speed(tmp_path, turn):
    turned = {"orientation_deg": turn, "direction_deg": turn - 90, "lifetime_s": 0.1}
    results = list(crops_drifting_along_stripes(tmp_path, **turned))
    misses = np.array([result["speed_deg_s"] - 6.25 for result in results])
    errors = np.array([result["speed_se_deg_s"] for result in results])
    assert abs(misses.mean()) < 3 * errors.mean() / len(results) ** 0.5 < 0.03 * 6.25
    # The 0.5% and 99.5% points of the RMS of 16 normal deviates.
    assert 0.57 < np.mean((misses / errors) ** 2) ** 0.5 < 1.46


def test_rigid_drift_along_stripes_on_a_small_open_frame_is_exact(tmp_path):
    result = next(crops_drifting_along_stripes(tmp_path, lifetime_s="infinite"))
    assert result["speed_deg_s"] == pytest.approx(6.25, rel=1e-4)
    assert result["speed_sd_deg_s"] < 1e-3


@pytest.mark.parametrize(
    ("kind", "version", "order"),
    [
        (">f4", 1, "F"),
        ("<f8", 2, "C"),
        (">f2", 3, "C"),
        ("u1", 1, "F"),
        (">u2", 1, "C"),
        ("<i2", 1, "C"),
    ],
)
def test_every_storage_gives_the_same_movie(tmp_path, cloud, kind, version, order):
    scaled = {"f": cloud, "u": np.rint(120 * (1 + cloud.clip(-1, 1))), "i": np.rint(1000 * cloud)}
    stored = scaled[np.dtype(kind).kind].astype(kind, order=order)[:8].copy(order=order)
    with open(tmp_path / "movie.npy", "wb") as file:
        np.lib.format.write_array(file, stored, version=(version, 0))
    result = inspect(tmp_path, None)
    values = stored.astype(float)
    assert result["rms_contrast"] == pytest.approx(
        values.std() / (values.mean() if "u" in kind else 1)
    )
    assert result["speed_deg_s"] == pytest.approx(5, rel=0.01)
    assert result["direction_deg"] == pytest.approx(-30, abs=1)


def test_a_gaussian_cloud_in_the_layout_of_motionclouds(tmp_path):
    fx, fy, ft = np.meshgrid(*map(np.fft.fftfreq, (96, 64, 64)), indexing="ij")
    radius = np.hypot(fx, fy).clip(1e-9)
    exponent = (np.log(radius / 0.12) / 0.5) ** 2 + (
        (ft - 0.8 * fx + 0.6 * fy) / (0.2 * radius)
    ) ** 2
    noise = np.random.default_rng(1).normal(size=fx.shape)
    movie = np.fft.ifftn(np.fft.fftn(noise) * np.exp(-exponent / 2) / radius).real
    result = inspect(tmp_path, 0.5 + 0.5 * movie / abs(movie).max(), "--axes", "xyt")
    velocity = result["velocity_x_deg_s"], result["velocity_y_deg_s"]
    assert velocity == pytest.approx((-0.8 * PIXEL_SPEED, -0.6 * PIXEL_SPEED), rel=0.01)
    assert result["speed_sd_deg_s"] == pytest.approx(0.2 / 2**0.5 * PIXEL_SPEED, rel=0.05)
    # Summed over time and over a ring, the envelope's power peaks at 0.12 cycles a pixel.
    assert result["sf_cpd"] == pytest.approx(16 * 0.12, rel=0.03)
    assert result["movie"]["values"] == "luminance"


def test_a_band_cut_off_at_the_temporal_nyquist_limit_does_not_slow_the_speed(tmp_path):
    ft, fy, fx = np.meshgrid(*map(np.fft.fftfreq, (64, 96, 128)), indexing="ij")
    radius = np.hypot(fx, fy).clip(1e-9)
    exponent = (np.log(radius / 0.125) / 0.6) ** 2 + ((ft + fx) / (0.5 * radius)) ** 2
    noise = np.random.default_rng(1).normal(size=fx.shape)
    movie = np.fft.ifftn(np.fft.fftn(noise) * np.exp(-exponent / 2) / radius).real
    assert inspect(tmp_path, movie)["speed_deg_s"] == pytest.approx(PIXEL_SPEED, rel=0.01)


def test_a_grating_that_does_not_fit_the_frame(tmp_path):
    t, y, x = np.ogrid[:12, :70, :90]
    result = inspect(tmp_path, 0.3 * np.sin(2 * np.pi * 0.083 * (0.6 * x - 0.8 * y - 1.7 * t)))
    assert result["speed_deg_s"] == pytest.approx(1.7 * PIXEL_SPEED, rel=0.01)
    assert (result["direction_deg"], result["orientation_deg"]) == pytest.approx(
        (53.13, 53.13), abs=1
    )
    assert result["sf_cpd"] == pytest.approx(0.083 * 16, rel=0.02)
    assert noted(result, "one orientation")


def test_no_speed_is_made_up(tmp_path, cloud):
    noise = np.random.default_rng(2).normal(0, 0.2, (10, 40, 50))
    for movie, cause in (cloud[0], "one frame"), (noise, "unrelated"):
        result = inspect(tmp_path, movie, "--out", tmp_path)
        assert result["speed_deg_s"] is None and result["lifetime_s"] is None
        assert noted(result, cause)


def test_plots_show_measurement_and_theory(tmp_path, cloud):
    mixture = {"type": "mixture", "components": [{"direction_deg": 180}, {}]}
    result = inspect(tmp_path, cloud[:8], "--out", tmp_path / "new", stimulus=mixture)
    assert result["requested"]["direction_deg"] is None and noted(result, "mixture")
    for name, pictures in ("spectrum", 4), ("space_time", 3):
        svg = ElementTree.parse(tmp_path / "new" / f"{name}.svg").getroot()
        assert {"measured", "requested"} <= set(svg.itertext())
        assert len(svg.findall(".//{*}image")) >= pictures


@pytest.mark.parametrize(
    ("movie", "more", "cause"),
    [
        (np.zeros((3, 8, 8)), [], "no contrast"),
        (np.arange(3).reshape(3, 1, 1) * np.ones((8, 8)), [], "no pattern"),
        (np.array([0, 1, np.nan]).reshape(3, 1, 1) * np.ones((8, 8)), [], "frame 2 holds nan"),
        (np.zeros((3, 8, 8, 3)), [], "colour channel"),
        (np.zeros((0, 8, 8)), [], "0 frames"),
        (np.zeros((3, 8, 8), complex), [], "<c16"),
        (np.zeros(3, [("a", "f4")]), [], "plain array"),
        (np.eye(8) - 0.125, ["--values", "luminance"], "cannot be luminance"),
        (np.eye(8), ["--trials", 5], "cannot go with"),
    ],
)
def test_bad_movies_are_refused(tmp_path, movie, more, cause):
    assert cause in inspect(tmp_path, movie, *more, status=2)


def test_the_ideal_observer_is_not_slowed_by_open_edges(tmp_path):
    along = {"direction_deg": 90, "orientation_sd_deg": 10, "lifetime_s": 1, "size_px": [64, 64]}
    shots = {"type": "shot_noise", "density_per_deg2": 5}
    config = write_config(tmp_path, {"refresh_hz": 25}, shots | along)
    result = mcrig("inspect", "--config", config, "--trials", 8, "--seed", 1, "--json")
    assert json.loads(result.stdout)["levels"][0]["mean_deg_s"] == pytest.approx(5, rel=0.01)


def test_motion_along_stripes_is_called_unseen(tmp_path):
    config = write_config(tmp_path, stimulus={"orientation_sd_deg": 0, "direction_deg": 90})
    table = mcrig("inspect", "--config", config, "--trials", 4, "--frames", 2).stdout
    assert "no motion can be seen" in table and "nan" not in table


def test_the_ideal_observer_is_more_precise_at_higher_frequencies(tmp_path):
    config = write_config(
        tmp_path, stimulus={"size_px": [48, 40], "sf_sd_cpd": 0.3}, protocol={"levels": [0.8, 3]}
    )
    result = mcrig(
        "inspect", "--config", config, "--trials", 60, "--seed", 1, "--json", "--out", tmp_path
    )
    low, high = json.loads(result.stdout)["levels"]
    assert high["sd_deg_s"] < low["sd_deg_s"] / 2
    for level in low, high:
        assert level["sd_deg_s"] == pytest.approx(np.std(level["estimates_deg_s"], ddof=1))
        assert level["sd_deg_s"] == pytest.approx(level["predicted_sd_deg_s"], rel=3 / 120**0.5)
        assert level["mean_deg_s"] == pytest.approx(5, abs=3 * level["sd_deg_s"] / 60**0.5)
    assert "Their spread" in (tmp_path / "ideal_observer.svg").read_text()
