"""Position, window, ramp and contrast, measured from the pixels of a window alone."""

import numpy as np
import pytest
from desktop import HEIGHT, RIG, WIDTH, Window, read_frames, shown_flips, wait_until
from harness import ROOT, write_config

SCALE = 16
PLAIN_RIG = RIG | {"fixation_radius_deg": 0, "pixels_per_degree": SCALE, "gamma": 2.2}
Y, X = np.mgrid[:HEIGHT, :WIDTH]
RIGHT_DEG, UP_DEG = (X + 0.5 - WIDTH / 2) / SCALE, (HEIGHT / 2 - Y - 0.5) / SCALE
GABOR = {
    "type": "grating",
    "sf_cpd": 2,
    "sf_sd_cpd": None,
    "orientation_sd_deg": None,
    "lifetime_s": None,
    "rms_contrast": 0.4,
    "size_px": [80, 80],
    "position_deg": [-3.5, 1.25],
    "aperture": "gaussian",
    "aperture_sd_deg": 0.75,
    "ramp_s": 0.04,
}


def contrast_of(codes):
    return (codes / codes[..., -1:, -1:]) ** 2.2 - 1


def shown_intervals(display, folder, stimulus, frames):
    protocol = {"levels": [2], "speed_offsets_deg_s": [1], "interval_s": frames / 100}
    config = write_config(folder, PLAIN_RIG, stimulus, protocol)
    observer = ROOT / "configs/observers/bayesian.json"
    arguments = ["run", config, "--subject", "s", "--out", folder / "data", "--seed", 1]
    with Window(display, folder, *arguments, "--simulate", observer) as window:
        window.finish()
    flips = shown_flips(read_frames(window.frames), folder)
    codes = np.array([codes for flip, codes in flips if flip["phase"].startswith("interval")])
    return contrast_of(codes).reshape(2, frames, HEIGHT, WIDTH)


def assert_is_the_gabor(contrast, frames):
    """Its energy is a Gaussian of SD s / sqrt(2), whose integral is pi s^2 times rms^2."""
    energy = (contrast**2).sum(0) / (contrast**2).sum()
    for axis, centre in zip((RIGHT_DEG, UP_DEG), GABOR["position_deg"], strict=True):
        assert (energy * axis).sum() == pytest.approx(centre, abs=0.1 / SCALE)
        sd_deg = np.sqrt(2 * (energy * (axis - centre) ** 2).sum())
        assert sd_deg == pytest.approx(0.75, rel=0.01)
    rms = np.sqrt((contrast**2).sum((1, 2)) / (np.pi * (0.75 * SCALE) ** 2))
    middles = np.arange(len(contrast)) % frames + 0.5
    ramp = np.sin(np.pi / 2 * np.minimum(np.minimum(middles, frames - middles) / 4, 1)) ** 2
    assert rms == pytest.approx(0.4 * ramp, abs=0.002)


def test_a_session_shows_a_gabor_at_its_place_with_its_window_ramp_and_contrast(display, tmp_path):
    for interval in shown_intervals(display, tmp_path, GABOR, 11):
        assert_is_the_gabor(interval, 11)


def test_preview_shows_the_same_gabor_and_repeats_its_ramp(display, tmp_path):
    cycle = 4 + 100 + 4
    config = write_config(tmp_path, PLAIN_RIG, GABOR)
    with Window(display, tmp_path, "preview", config, "--full-screen") as window:

        def frames_so_far():
            assert window.waits() == 0
            return window.frames.stat().st_size // (WIDTH * HEIGHT * 2)

        def shows_text():
            size = WIDTH * HEIGHT
            last = np.fromfile(
                window.frames, np.uint16, size, offset=2 * size * max(frames_so_far() - 1, 0)
            )
            return (last == 0).any() and (last > 0).any()

        wait_until(shows_text, "the preview's text")
        window.xdotool("key", "h")
        wait_until(lambda: not shows_text(), "the text to go")
        first = frames_so_far()
        wait_until(lambda: frames_so_far() > first + 2 * cycle + 10, "two cycles")
        window.xdotool("key", "Escape")
        window.finish()
    contrast = contrast_of(read_frames(window.frames)[first : first + 2 * cycle + 10])
    faint = contrast.std((1, 2)) < 0.1 * contrast.std((1, 2)).max()
    onset = 1 + np.flatnonzero(faint[:-1] & faint[1:])[0]
    assert_is_the_gabor(contrast[onset : onset + cycle + 6], cycle)


@pytest.mark.parametrize("normalise", ["none", "frame"])
def test_a_narrow_cloud_has_its_contrast_on_the_screen_only_if_normalised(
    display, tmp_path, normalise
):
    narrow = {"sf_sd_cpd": 0, "orientation_sd_deg": 0, "lifetime_s": 0.02, "normalise": normalise}
    patch = {"size_px": [63, 48], "aperture": "none", "position_deg": [2, -1]}
    contrast = shown_intervals(display, tmp_path, narrow | patch, 6)
    rms = np.sqrt((contrast**2).sum((2, 3)) / (63 * 48))
    # Rounding to 8 bits is the larger part of what is allowed.
    assert (np.abs(rms / 0.2 - 1).max() < 0.005) == (normalise == "frame")
