"""Shot noise against the AR(2) engine's Motion Cloud, and against Campbell's theorem."""

import io
import json

import numpy as np
import pytest
from harness import SANITIZED, mcrig, write_config
from scipy import fft

SIDE, SCALE, RMS = 64, 8, 0.2
RIG = {"width_px": SIDE, "height_px": SIDE, "pixels_per_degree": SCALE}
CLOUD = {"direction_deg": 20, "orientation_deg": 30, "lifetime_s": 0.05, "speed_deg_s": 12}
GRATINGS = {"envelope_sd_cycles": "infinite"}


def config_of(folder, rig=None, **keys):
    return write_config(folder, RIG | (rig or {}), {"type": "shot_noise"} | CLOUD | keys)


def render(folder, frames, rig=None, seed=1, **keys):
    config = config_of(folder, rig, **keys)
    made = mcrig("render", config, "--frames", frames, "--seed", seed, "--out", "-", text=False)
    return np.load(io.BytesIO(made.stdout)) / np.float32(RMS)


def covariances(movie, delays=(0, 1, 2, 4, 8), reach=10):
    """For each delay, over all shifts up to `reach` pixels. No pair crosses an edge."""
    side = movie.shape[1]
    padded = (fft.next_fast_len(side + reach, real=True),) * 2
    spectra = fft.rfft2(movie, padded)
    shifts = np.arange(-reach, reach + 1)
    pairs = np.outer(side - abs(shifts), side - abs(shifts))
    cross = [(spectra[d:] * spectra[: len(movie) - d].conj()).mean(axis=0) for d in delays]
    return fft.irfft2(np.array(cross), padded)[:, shifts][:, :, shifts] / pairs


def excess_kurtosis(movie):
    return np.mean((movie * movie) ** 2) / np.mean(movie * movie) ** 2 - 3


@pytest.mark.skipif(SANITIZED, reason="slow, and the unit tests run the same code")
def test_the_covariance_approaches_the_clouds_as_density_rises(tmp_path):
    keys = {"spectrum_falloff": 2, "orientation_sd_deg": 40}
    cloud = covariances(render(tmp_path, 600, type="motion_cloud", **keys))
    errors = []
    for density, frames in (0.25, 100), (4, 300), (100, 400):
        shot = covariances(render(tmp_path, frames, density_per_deg2=density, **keys, **GRATINGS))
        # The number of gratings sets a movie's own variance, to 1.3% at the highest density.
        variance = shot[0, 10, 10]
        errors.append(np.abs(shot / variance - cloud).max())
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 0.05
    assert variance == pytest.approx(1, abs=0.05)


def test_gabors_multiply_the_clouds_covariance_by_their_envelopes(tmp_path):
    # Narrow enough to stay clear of the Nyquist limit, where Gabors stop sooner than the cloud.
    cloud = covariances(render(tmp_path, 600, type="motion_cloud", sf_sd_cpd=0.4), [0])[0]
    keys = {"density_per_deg2": 2, "envelope_sd_deg": 0.4, "speed_deg_s": 1000}
    shot = covariances(render(tmp_path, 300, sf_sd_cpd=0.4, **keys), [0])[0]
    envelope = np.exp(-((np.arange(-10, 11) / (0.4 * SCALE)) ** 2) / 4)
    assert shot == pytest.approx(cloud * np.outer(envelope, envelope), abs=0.04)


@pytest.mark.parametrize("density", [0.25, 1, 16])
def test_the_excess_kurtosis_falls_as_one_over_density_at_the_borders_too(tmp_path, density):
    keys = {"density_per_deg2": density, "envelope_sd_deg": 0.5, "speed_deg_s": 1000}
    movie = render(tmp_path, 150 if density > 1 else 600, **keys)
    expected = 3 / (4 * np.pi * density * 0.5**2)
    assert excess_kurtosis(movie) == pytest.approx(expected, abs=0.04 + 0.08 * expected)
    assert movie.var() == pytest.approx(1, abs=0.04)
    for border in movie[:, 0], movie[:, -1], movie[:, :, 0], movie[:, :, -1]:
        assert border.var() == pytest.approx(1, abs=0.12)


def test_nothing_aliases_and_the_contrast_is_kept(tmp_path):
    # Half of this spectrum lies past the Nyquist limit. Folded back, it would lean the other way.
    keys = {"sf_cpd": 3, "sf_sd_cpd": 3, "orientation_sd_deg": 0, "envelope_sd_deg": 1}
    movie = render(tmp_path, 100, density_per_deg2=1, speed_deg_s=1000, **keys)
    taper = np.outer(np.hanning(SIDE), np.hanning(SIDE))
    power = (np.abs(fft.rfft2(movie * taper)) ** 2).mean(axis=0)
    assert power[2 : SIDE // 2, 1:-1].sum() < 0.005 * power.sum()
    assert movie.var() == pytest.approx(1, abs=0.05)
    said = mcrig("check", tmp_path / "config.json")
    assert "past the spatial Nyquist limit" in said.stdout + said.stderr


def test_check_predicts_the_heavy_tails_and_the_widened_spectrum(tmp_path):
    keys = {"density_per_deg2": 0.1, "envelope_sd_deg": 0.3, "speed_deg_s": 1000}
    clipped = (np.abs(render(tmp_path, 600, **keys)) > 1 / RMS).mean()
    said = mcrig("check", tmp_path / "config.json")
    text = said.stdout + said.stderr
    predicted = float(text.split("% of the pixels")[0].split()[-1]) / 100
    assert predicted == pytest.approx(clipped, rel=0.1)
    assert "envelope widens" in text and "so few elements" in text and "wrap-around" not in text


def test_inspect_finds_the_speed_and_the_covariance(tmp_path):
    rig = {"width_px": 192, "height_px": 192}
    config = config_of(tmp_path, rig, density_per_deg2=2, speed_deg_s=5, envelope_sd_deg=0.5)
    mcrig("render", config, "--frames", 24, "--seed", 1, "--out", tmp_path / "a.npy")
    found = json.loads(mcrig("inspect", tmp_path / "a.npy", "--json").stdout)
    assert found["speed_deg_s"] == pytest.approx(5, rel=0.04)
    assert found["autocovariance"]["largest_difference"] < 0.1
    assert found["movie"]["edges"] == "open"


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({}, "density_per_deg2 is missing"),
        ({"density_per_deg2": 0}, "density_per_deg2 is 0"),
        ({"density_per_deg2": 1e5, "envelope_sd_deg": 0.1, "sf_cpd": 0.1}, "limits are 1000000"),
        ({"density_per_deg2": 400} | GRATINGS, "25600 over each pixel"),
        ({"density_per_deg2": 1, "envelope_sd_deg": 0.05}, "enlarge the envelope"),
        ({"density_per_deg2": 1, "envelope_sd_deg": 1} | GRATINGS, "keep one"),
    ],
)
def test_what_cannot_be_made_is_refused(tmp_path, keys, cause):
    assert cause in mcrig("check", config_of(tmp_path, **keys), status=2).stderr
