"""mcrig match, on clouds of known make and on natural clips."""

import json
import xml.etree.ElementTree as ElementTree

import numpy as np
import pytest
from harness import ROOT, mcrig, public_data, write_config, write_json
from videos import cloud_frames, measure, noted


def match(folder, movie, *more, status=0):
    if isinstance(movie, np.ndarray):
        np.save(folder / "movie.npy", movie)
        movie, more = folder / "movie.npy", ("--refresh-hz", 25, *more)
    options = ("--pixels-per-degree", 16, "--out", folder / "match.json", "--json")
    result = mcrig("match", movie, *options, *more, status=status)
    return result.stderr if status else json.loads(result.stdout)


def warned(result, words):
    return any(words in warning for warning in result["warnings"])


def power(contrast):
    """The mean spectrum of frames that have lost their weighted mean and been windowed."""
    window = np.outer(*(np.sin(np.pi * (np.arange(n) + 0.5) / n) ** 2 for n in contrast.shape[1:]))
    means = (contrast * window).sum(axis=(1, 2), keepdims=True) / window.sum()
    bins = np.fft.fft2((contrast - means) * window) / window.size
    return np.mean(abs(bins) ** 2, axis=0) / np.mean(window**2)


def overlap(first, second):
    return np.minimum(first / first.sum(), second / second.sum()).sum()


def test_a_cloud_saved_as_mp4_comes_back_and_runs_in_a_session(tmp_path):
    true = {
        "rms_contrast": 0.2,
        "sf_cpd": 1.28,
        "sf_sd_cpd": 1,
        "orientation_deg": 50,
        "orientation_sd_deg": 15,
        "lifetime_s": 0.25,
        "speed_deg_s": 3,
        "direction_deg": 30,
    }
    config = write_config(tmp_path, {"width_px": 160, "height_px": 128}, true, protocol={})
    video, matched = tmp_path / "a.mp4", tmp_path / "match.json"
    mcrig("render", config, "--frames=200", "--seed=1", "--gamma=2.2", "--out", video)
    write_json(tmp_path / "a.mp4.json", {"title": "from a photo library"})
    result = match(tmp_path, video, "--plot", tmp_path / "a.svg")
    written = json.loads(matched.read_text())
    assert written == result["config"] and written["rig"]["refresh_hz"] == 100
    assert {key: written["stimulus"][key] for key in true} == pytest.approx(true, rel=0.1)
    assert result["overlap"] > result["overlap_of_halves"] and not result["warnings"]
    mcrig("render", config, "--frames=200", "--seed=1", "--out", tmp_path / "a.npy")
    halves = (abs(np.fft.fft2(half)) ** 2 for half in np.split(np.load(tmp_path / "a.npy"), 2))
    uncompressed = overlap(*(half.mean(axis=0) for half in halves))
    assert result["overlap_of_halves"] == pytest.approx(uncompressed, abs=0.01)
    assert len(ElementTree.parse(tmp_path / "a.svg").findall(".//{*}image")) == 6

    mcrig("check", matched)
    write_json(matched, json.loads(config.read_text()) | written)
    observer = ROOT / "configs/observers/bayesian.json"
    mcrig("run", matched, "--subject=a", "--simulate", observer, "--no-display", "--out", tmp_path)
    before = matched.read_text()
    assert "more than an earlier match" in match(tmp_path, video, status=2)
    assert matched.read_text() == before


def test_a_narrow_cloud_in_a_short_movie_is_called_rough(tmp_path):
    narrow = {"sf_cpd": 1, "sf_sd_cpd": 0.2, "orientation_sd_deg": 5}
    assert warned(match(tmp_path, cloud_frames(tmp_path, 40, (64, 64), **narrow)), "samples")


def saved_as_mp4(folder, **stimulus):
    rig = {"width_px": 128, "height_px": 96, "refresh_hz": 25, "pixels_per_degree": 16}
    config = write_config(folder, rig, stimulus)
    mcrig("render", config, "--frames=24", "--seed=1", "--gamma=2.2", "--out", folder / "a.mp4")
    mcrig("render", config, "--frames=12", "--seed=1", "--out", folder / "a.npy")
    return match(folder, folder / "a.mp4"), measure(folder / "a.npy")


def test_a_codecs_seams_do_not_widen_a_narrow_cloud(tmp_path):
    result, exact = saved_as_mp4(tmp_path, sf_cpd=0.7, sf_sd_cpd=0.17, orientation_sd_deg=8)
    for key in "sf_sd_cpd", "orientation_sd_deg":
        assert result["config"]["stimulus"][key] == pytest.approx(exact[key], rel=0.05)
    assert not warned(result, "fading its edges") and not warned(result, "grey levels")
    faded = match(tmp_path, tmp_path / "a.mp4", "--edges=open")
    assert faded["config"]["stimulus"]["orientation_sd_deg"] > 1.1 * exact["orientation_sd_deg"]
    assert warned(faded, "widened orientation_sd_deg")


def test_a_faint_cloud_keeps_its_bandwidth_and_is_called_noisy(tmp_path):
    result, exact = saved_as_mp4(tmp_path, sf_cpd=0.8, sf_sd_cpd=0.6, rms_contrast=0.03)
    assert result["config"]["stimulus"]["sf_sd_cpd"] == pytest.approx(exact["sf_sd_cpd"], rel=0.1)
    assert warned(result, "few grey levels") and noted(result["first_half"], "compression noise")


def test_flicker_is_told_from_the_contrast_of_the_pattern(tmp_path):
    steady = cloud_frames(tmp_path, 8, (48, 48))
    assert not warned(match(tmp_path, steady), "brighten")
    flickering = steady + 0.2 * np.cos(np.pi * np.arange(8))[:, None, None]
    assert warned(match(tmp_path, flickering), f"the movie has {steady[:4].std():.3g}.")
    whole = measure(tmp_path / "movie.npy", "--refresh-hz", 25)
    assert noted(whole, f"Within frames it is {steady.std():.3g}.")


def test_the_first_half_is_fitted_and_the_second_judges(tmp_path):
    coarse = {"sf_cpd": 0.6, "sf_sd_cpd": 0.5, "lifetime_s": 0.05}
    first = cloud_frames(tmp_path, 20, (64, 64), **coarse)[:, :31, :40]
    second = cloud_frames(tmp_path, 20, (64, 64), orientation_deg=60, rms_contrast=0.4, **coarse)
    movie = np.concatenate([first, second[:, :31, :40]])
    result = match(tmp_path, movie)
    stimulus = result["config"]["stimulus"]
    assert stimulus["rms_contrast"] == pytest.approx(first.std(), rel=1e-3)
    assert result["second_half"]["orientation_deg"] == pytest.approx(60, abs=10)
    assert warned(result, "times the contrast")
    held_out = power(movie[20:])
    assert result["overlap_of_halves"] == pytest.approx(overlap(power(first), held_out), abs=1e-5)
    assert result["still_share"] == pytest.approx(movie.mean(axis=0).var() / movie.var(), rel=1e-4)
    mcrig(
        "render", tmp_path / "match.json", "--frames=8000", "--seed=1", "--out", tmp_path / "b.npy"
    )
    rendered = power(np.load(tmp_path / "b.npy"))
    assert result["overlap"] == pytest.approx(overlap(rendered, held_out), abs=0.005)


def test_what_no_cloud_can_have_is_bounded_and_said(tmp_path):
    random = np.random.default_rng(1)
    noise = random.normal(0, 2, (12, 32, 32))
    result = match(tmp_path, noise)
    assert all(warned(result, words) for words in ("unrelated", "Nyquist", "limit of 1", "clip"))
    assert result["config"]["stimulus"]["speed_deg_s"] == 0
    mcrig("check", tmp_path / "match.json")

    radius = np.hypot(*np.meshgrid(*[np.fft.fftfreq(32)] * 2)).clip(1 / 32)
    spectrum = np.exp(2j * np.pi * random.random((32, 32))) * (radius**-2 + 30)
    still = np.fft.ifft2(spectrum).real * np.ones((6, 1, 1))
    result = match(tmp_path, 0.1 * still / still.std())
    assert warned(result, "put at one cycle a frame") and warned(result, "100% of the variance")
    assert result["config"]["stimulus"]["lifetime_s"] == "infinite"
    mcrig("check", tmp_path / "match.json")


def test_a_fast_drift_is_found_and_leaves_the_spectrum_as_it_is(tmp_path):
    found = []
    for speed in 0, 25:
        movie = cloud_frames(tmp_path, 60, (64, 256), speed_deg_s=speed, direction_deg=90)
        result = match(tmp_path, movie[:, :64])
        assert warned(result, "crosses 25% of the frame") == (speed > 0)
        found.append(result["config"]["stimulus"])
    assert found[1]["speed_deg_s"] == pytest.approx(25, rel=0.01)
    assert found[1]["orientation_sd_deg"] == pytest.approx(found[0]["orientation_sd_deg"], rel=0.06)


def test_what_cannot_be_matched_writes_nothing(tmp_path):
    frames = np.random.default_rng(1).normal(0, 0.2, (4, 16, 16))
    assert "still picture" in match(tmp_path, frames[0], status=2)
    assert "at least 4 frames" in match(tmp_path, frames[:3], status=2)
    assert "second half: every pixel" in match(
        tmp_path, frames * np.c_[[1, 1, 0, 0]][..., None], status=2
    )
    assert ".svg" in match(tmp_path, frames, "--plot", tmp_path / "movie.npy", status=2)
    assert "cannot write" in match(tmp_path, frames, "--plot", tmp_path / "no/a.svg", status=2)
    assert [path.name for path in tmp_path.iterdir()] == ["movie.npy"]


@pytest.mark.parametrize(
    ("name", "halves", "cause"),
    [("fountain", 0.91, "of the frame in each"), ("clouds2", 0.75, "not reproducible")],
)
def test_natural_clips(tmp_path, name, halves, cause):
    grey = np.load(public_data(f"texture/{name}.npy"))
    expected = json.loads(public_data("texture/expected.json").read_text())[f"{name}.npy"]
    contrast = grey / grey.mean() - 1
    assert power(contrast).sum() == pytest.approx(expected["ar2_sum_S"], rel=1e-4)
    result = match(tmp_path, grey)
    exact = overlap(power(contrast[:50]), power(contrast[50:]))
    assert result["overlap_of_halves"] == pytest.approx(exact, abs=1e-5)
    assert round(exact, 2) == halves and result["overlap"] > 0.64
    assert warned(result, cause) and warned(result, "mean over time")

    # The shift that best correlates what two successive frames both show.
    def correlation(shift):
        pairs = (contrast if name == "fountain" else contrast[..., ::-1].swapaxes(1, 2))[:50]
        return np.corrcoef(pairs[:-1, :-shift].ravel(), pairs[1:, shift:].ravel())[0, 1]

    step_px = result["config"]["stimulus"]["speed_deg_s"] * 16 / 25
    assert step_px == pytest.approx(max(range(1, 32), key=correlation), abs=1)
