"""The statistics of rendered frames, measured from their pixels against docs/model.md."""

import numpy as np
import pytest
from harness import MCRIG, mcrig, write_config
from scipy.optimize import brentq

PPD, PERIOD = 16, 0.01


def renderer(folder, program, backend):
    def render(size, frames, seed=1, env=None, **stimulus):
        config = write_config(folder, stimulus={"size_px": size} | stimulus)
        arguments = ["render", config, "--frames", frames, "--seed", seed, "--backend", backend]
        raw = mcrig(
            *arguments, "--out", "-", "--format", "f32", program=program, text=False, env=env
        )
        return np.frombuffer(raw.stdout, "<f4").reshape(frames, size[1], size[0]).astype(float)

    return render


@pytest.fixture
def render(tmp_path):
    return renderer(tmp_path, MCRIG, "cpu")


def frequencies(size):
    """In cycles a degree, with y up."""
    return np.meshgrid(np.fft.fftfreq(size[0], 1 / PPD), -np.fft.fftfreq(size[1], 1 / PPD))


def bins(movie):
    return np.fft.fft2(movie) / movie[0].size


SIGMA_Z2 = brentq(lambda s: s * (1 + s) ** 3 - (1 / 1.28) ** 2, 0, 1)
Z0 = 1.28 * (1 + SIGMA_Z2)


def model_variance(size, orientation_deg=0, sd_deg=15, falloff=1):
    fx, fy = frequencies(size)
    z = np.where(np.hypot(fx, fy) > 0, np.hypot(fx, fy), 1)
    radial = np.exp(-(np.log(z / Z0) ** 2) / (2 * np.log1p(SIGMA_Z2))) / z
    turn = np.arctan2(fy, fx) - np.radians(orientation_deg)
    variance = radial * np.exp(np.cos(2 * turn) / (4 * np.radians(sd_deg) ** 2)) / z**falloff
    variance[(abs(fx) == PPD / 2) | (abs(fy) == PPD / 2)] = variance[0, 0] = 0
    return 0.2**2 * variance / variance.sum()


@pytest.mark.parametrize(("size", "orientation", "falloff"), [([64, 48], 0, 1), ([45, 71], 60, 2)])
def test_each_bin_has_the_models_variance(render, size, orientation, falloff):
    # With so short a lifetime the frames are independent.
    movie = render(
        size,
        600,
        orientation_deg=orientation,
        spectrum_falloff=falloff,
        spectrum_tail=0,
        lifetime_s=1e-5,
    )
    measured = (abs(bins(movie)) ** 2).mean(0)
    expected = model_variance(size, orientation, falloff=falloff)
    live = expected > 1e-9 * expected.max()
    scores = (measured[live] / expected[live] - 1) * np.sqrt(600)
    assert abs(scores).max() < 5 and abs(scores.mean()) < 0.12
    assert scores.std() == pytest.approx(1, abs=0.08)
    assert measured[expected == 0].max() < 1e-14
    assert movie.std() == pytest.approx(0.2, rel=0.01)


def test_the_tail_that_is_cut_is_the_weakest_and_no_more_than_asked(render):
    size = [64, 48]
    cut = (abs(bins(render(size, 20, spectrum_tail=0.01, lifetime_s=1e-5))) ** 2).mean(0) < 1e-14
    expected = model_variance(size)
    assert 0.0095 < expected[cut].sum() / expected.sum() <= 0.01
    assert expected[cut].max() <= expected[~cut].min()


def test_contrast_and_correlation_hold_from_frame_0(render):
    size = [401, 300]
    velocity = 5 * np.exp(1j * np.radians(20))
    movie = render(
        size, 26, direction_deg=20, lifetime_s=0.05, orientation_sd_deg=40, spectrum_tail=0
    )
    fx, fy = frequencies(size)
    variance = model_variance(size, sd_deg=40)
    live = variance > 1e-6 * variance.max()
    white = bins(movie)[:, live] / np.sqrt(variance[live])
    # About 50,000 independent bins.
    assert np.abs((abs(white) ** 2).mean(1) - 1).max() < 0.02
    assert np.abs(movie.std((1, 2)) - 0.2).max() < 0.012
    steps = PERIOD * np.hypot(fx, fy)[live] / (0.05 * Z0)
    drift = np.exp(-2j * np.pi * (fx * velocity.real + fy * velocity.imag)[live] * PERIOD)
    coupling = np.tanh(steps)
    for band in (steps < 0.3, (steps > 0.3) & (steps < 0.6), steps > 0.6):
        for first, lag in [(0, 1), (0, 3), (0, 10), (0, 25), (15, 3)]:
            measured = (white[first + lag] * white[first].conj() / drift**lag)[band].mean()
            expected = ((1 + lag * coupling) * np.exp(-lag * steps))[band].mean()
            assert abs(measured - expected) < 4.5 * np.sqrt(2 / band.sum())
    # The first step is the most sensitive to a wrong start: it is tiny for slow bins.
    change = abs(white[1] / drift - white[0]) ** 2 / (2 - 2 * (1 + coupling) * np.exp(-steps))
    assert change.mean() == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(("speed", "direction"), [(5, 0), (5, 90), (3, 215), (-4, 30), (0, 0)])
def test_the_drift_has_the_speed_and_direction_asked_for(render, speed, direction):
    size = [150, 111]
    movie = bins(
        render(size, 40, speed_deg_s=speed, direction_deg=direction, orientation_sd_deg="isotropic")
    )
    fx, fy = frequencies(size)
    low = (np.hypot(fx, fy) < 6) & (abs(movie[0]) > 1e-7)
    turns = np.angle((movie[1:] * movie[:-1].conj()).sum(0))[low] / (-2 * np.pi * PERIOD)
    velocity = np.linalg.lstsq(np.c_[fx[low], fy[low]], turns, rcond=None)[0]
    angle = np.radians(direction)
    assert velocity == pytest.approx(speed * np.array([np.cos(angle), np.sin(angle)]), abs=0.03)


def test_direction_90_moves_rigid_drift_towards_row_0(render):
    movie = render(
        [40, 33],
        3,
        speed_deg_s=12.5,
        direction_deg=90,
        orientation_deg=90,
        speed_sd_deg_s=0,
        lifetime_s=None,
    )
    assert np.abs(movie[2] - np.roll(movie[0], -4, axis=0)).max() < 1e-5


def test_zero_bandwidths_give_stripes_a_ring_and_a_grating(render):
    size = [100, 75]
    stripes = render(size, 1, orientation_sd_deg=0)[0]
    assert np.ptp(stripes, axis=0).max() < 1e-5 < stripes.std()
    fx, fy = frequencies(size)
    ring = abs(bins(render(size, 1, sf_sd_cpd=0, orientation_sd_deg="isotropic")))[0] > 1e-6
    assert ring.sum() > 30 and abs(np.hypot(fx, fy)[ring] - 1.28).max() <= 0.5 * PPD / 75 + 1e-9
    grating = abs(bins(render(size, 1, sf_sd_cpd=0, orientation_sd_deg=0)))[0] > 1e-6
    assert sorted(fx[grating]) == pytest.approx([-1.28, 1.28]) and not fy[grating].any()
