"""Dead leaves against the closed forms of Stuller and Shah (1998), worked out here afresh."""

import io
import json

import numpy as np
import pytest
from harness import ROOT, mcrig, write_json
from scipy import stats

RMS = 0.2


def config_of(folder, size=(512, 512), scale=1, **keys):
    """A degree is a pixel of the paper, and each frame is all new."""
    rig = {"width_px": size[0], "height_px": size[1], "refresh_hz": 1, "pixels_per_degree": scale}
    stimulus = {"type": "dead_leaves", "speed_deg_s": 1000, "direction_deg": 40}
    stimulus |= {"rms_contrast": RMS, "coverage": 12} | keys
    return write_json(folder / "leaves.json", {"rig": rig, "stimulus": stimulus})


def render(folder, frames, size=(512, 512), **keys):
    config = config_of(folder, size, **keys)
    made = mcrig("render", config, "--frames", frames, "--seed", 1, "--out", "-", text=False)
    return np.load(io.BytesIO(made.stdout))


def lens(distance, radius):
    """The area that two disks share."""
    x = np.minimum(distance / (2 * radius), 1)
    return 2 * radius**2 * (np.arccos(x) - x * np.sqrt(1 - x * x))


def disks(x, y, radii, weights=(1,)):
    shared = sum(w * lens(np.hypot(x, y), r) for r, w in zip(radii, weights, strict=True))
    return shared / sum(w * np.pi * r**2 for r, w in zip(radii, weights, strict=True))


def clusters(x, y):
    corners = [(0, 0), (0, 10), (10, 0), (10, 10)]
    pairs = [disks(x + a - c, y + b - d, [4]) for a, b in corners for c, d in corners]
    return sum(pairs) / 4


def same_object(overlap, coverage=12):
    return overlap / (2 - overlap) * (1 - np.exp(-coverage * (2 - overlap)))


def sinusoid_mixture(x, y):
    waves = np.cos(2 * np.pi * x / 6.25) * np.cos(2 * np.pi * y / 6.25)
    return (1 / 6 + waves / 8) / (1 / 6 + 1 / 8) * same_object(disks(x, y, [12.5]))


def on_background(x, y):
    front = disks(x, y, [15])
    return same_object(front, 0.67) + np.exp(-0.67 * (2 - front)) * same_object(disks(x, y, [6]))


def log_normal(x, y):
    sds = np.linspace(-4, 4, 81)
    return same_object(disks(x, y, 3 * np.exp(0.5 * sds), stats.norm.pdf(sds)))


EXAMPLES = {
    "1": ({"radius_deg": 25, "coverage": 75}, lambda x, y: same_object(disks(x, y, [25]), 75)),
    "2": ({"radius_deg": 12.5, "sinusoid_share": 0.5, "sinusoid_cpd": 0.16}, sinusoid_mixture),
    "3": (
        {"radius_deg": 2, "radius_ratios": [3, 16], "radius_weights": [10, 1], "coverage": 16},
        lambda x, y: same_object(disks(x, y, [6, 32], [10, 1]), 16),
    ),
    "4": (
        {"radius_deg": 15, "coverage": 0.67, "background_radius_deg": 6, "background_coverage": 12},
        on_background,
    ),
    "5": ({"radius_deg": 4, "shape": "cluster"}, lambda x, y: same_object(clusters(x, y))),
    "log-normal": ({"radius_deg": 3, "radius_log_sd": 0.5}, log_normal),
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_autocovariance_has_its_closed_form(tmp_path, name):
    keys, theory = EXAMPLES[name]
    # The closed forms are for sharp edges. On the paper's own pixels, anti-aliasing would take
    # 0.036 from the cusp that example 5 has at a lag of 10.
    scale = 2 if name in ("5", "log-normal") else 1
    movie = render(tmp_path, 8 if name in "245" else 20, scale=scale, **keys) / RMS
    origins = movie[:, :448:4, :448]
    lags = np.array([*range(1, 14), 16, 20, 25, 30]) * (1 if name != "1" else 2)
    for right, down in (1, 0), (0, 1), (1, 1):
        measured = [
            np.einsum("tyx,tyx", movie[:, y : y + 448 : 4, x : x + 448], origins) / origins.size
            for x, y in zip(scale * lags * right, scale * lags * down, strict=True)
        ]
        assert np.array(measured) == pytest.approx(theory(lags * right, lags * down), abs=0.03)
    # Two points within a pixel lie 0.52 apart on average. That blurs the edges but not the fill.
    edges = same_object(disks(0.52, 0, [12.5])) if name == "2" else theory(0.52 / scale, 0)
    assert movie.var() == pytest.approx(edges, abs=0.03)


def test_inspect_draws_the_same_theory(tmp_path):
    keys = EXAMPLES["4"][0] | {"speed_deg_s": 0.3, "shape": "cluster", "radius_deg": 4}
    config = config_of(tmp_path, (256, 192), **keys)
    mcrig("render", config, "--frames", 6, "--seed", 1, "--out", tmp_path / "a.npy")
    found = json.loads(mcrig("inspect", tmp_path / "a.npy", "--json", "--out", tmp_path).stdout)
    lags = np.arange(97)
    for name, right, up in ("x", 1, 0), ("y", 0, 1), ("diagonal", 1, 1):
        front, back = clusters(lags * right, lags * up), disks(lags * right, lags * up, [6])
        theory = same_object(front, 0.67) + np.exp(-0.67 * (2 - front)) * same_object(back)
        curves = found["autocovariance"][name]
        assert curves["requested"][1:] == pytest.approx(RMS**2 * theory[1:], abs=1e-9)
        assert curves["measured"] == pytest.approx(curves["requested"], abs=0.08 * RMS**2)
    assert found["speed_deg_s"] == pytest.approx(0.3, rel=0.01)
    assert found["direction_deg"] == pytest.approx(40, abs=1)
    assert "requested" in (tmp_path / "autocovariance.svg").read_text()


@pytest.mark.parametrize(
    "keys",
    [
        {"radius_deg": 3, "coverage": 0.67},
        {"radius_deg": 0.4, "coverage": 0.3},
        {"radius_deg": 1, "coverage": 2, "radius_log_sd": 0.4},
        {"radius_deg": 1.5, "coverage": 1, "shape": "cluster", "cluster_spacing_radii": 2},
    ],
)
def test_the_background_shows_as_much_at_the_borders_as_anywhere(tmp_path, keys):
    bare = render(tmp_path, 100, (96, 64), rms_contrast=0, background_contrast=1, **keys)
    expected = np.exp(-keys["coverage"])
    assert bare.mean() == pytest.approx(expected, abs=0.006)
    for border in bare[:, 0], bare[:, -1], bare[:, :, 0], bare[:, :, -1]:
        assert border.mean() == pytest.approx(expected, abs=0.035)


def test_objects_larger_than_the_frame_keep_their_statistics(tmp_path):
    keys = {"radius_deg": 40, "coverage": 1, "background_contrast": 0.5}
    movie = render(tmp_path, 2000, (5, 4), **keys)
    bare = np.exp(-1)
    assert movie.mean() == pytest.approx(0.5 * bare, abs=0.025)
    assert movie.var() == pytest.approx((1 - bare) * (RMS**2 + 0.25 * bare), rel=0.08)


def test_motion_is_finer_than_a_pixel_and_nothing_comes_round_again(tmp_path):
    keys = {"radius_deg": 3, "direction_deg": 90}
    movie = render(tmp_path, 11, (64, 48), speed_deg_s=0.1, **keys)
    assert movie[10, :-1] == pytest.approx(movie[0, 1:], abs=1e-5)
    steps = np.diff(movie, axis=0).std(axis=(1, 2))
    assert steps == pytest.approx(steps.mean(), rel=0.1)
    laps = render(tmp_path, 200, (128, 48), speed_deg_s=1, **keys).reshape(200, -1)
    assert np.abs(np.corrcoef(laps)[0, 10:]).max() < 0.2


def test_a_higher_coverage_only_adds_objects(tmp_path):
    keys = {"radius_deg": 2, "rms_contrast": 0, "background_contrast": 1}
    bare = np.array([render(tmp_path, 2, (200, 200), coverage=c, **keys) for c in (0.5, 0.7, 2)])
    assert np.diff(bare, axis=0).max() < 1e-6


def test_check_predicts_the_energy_that_aliases_in_time(tmp_path):
    frame = render(tmp_path, 1, radius_deg=8, speed_deg_s=4, direction_deg=0)[0]
    power = (np.abs(np.fft.fft(frame * np.hanning(512))) ** 2).sum(axis=0)
    aliased = power[np.abs(np.fft.fftfreq(512)) * 4 > 0.5].sum() / power.sum()
    said = mcrig("check", tmp_path / "leaves.json").stdout
    predicted = float(said.split("% of the energy")[0].split()[-1]) / 100
    assert predicted == pytest.approx(aliased, rel=0.15)


def test_no_coverage_leaves_the_background_alone(tmp_path):
    movie = render(tmp_path, 2, (9, 7), radius_deg=3, coverage=0, background_contrast=-0.25)
    assert (movie == -0.25).all()


def test_check_predicts_clipping_and_warns_of_small_and_large_objects(tmp_path):
    keys = {"radius_deg": 60, "sinusoid_share": 0.5, "sinusoid_cpd": 0.02, "rms_contrast": 0.9}
    clipped = (np.abs(render(tmp_path, 400, (128, 128), **keys)) > 1).mean()
    said = mcrig("check", tmp_path / "leaves.json")
    text = said.stdout + said.stderr
    assert float(text.split("% of the pixels")[0].split()[-1]) == pytest.approx(
        100 * clipped, abs=3
    )
    assert "so few elements" in text and "smoothing" not in text
    said = mcrig("check", config_of(tmp_path, radius_deg=2))
    assert "smoothing their edges takes 28.6%" in said.stdout + said.stderr


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"radius_deg": 0.5}, "the limit is 1000000"),
        ({"radius_deg": 1000, "radius_log_sd": 1}, "the limit is 32768"),
        ({"radius_ratios": [1, 2], "radius_weights": [1]}, "one weight for each ratio"),
        ({"sinusoid_share": 1}, "sinusoid_cpd must be given"),
        ({"sinusoid_share": 1, "sinusoid_cpd": 0.5}, "Nyquist"),
        ({"sinusoid_cpd": 0.1}, "needs sinusoid_share"),
        ({"background_coverage": 3}, "needs background_radius_deg"),
        ({"background_radius_deg": 3}, "needs background_coverage"),
        ({"lifetime_s": 1}, "lifetime_s"),
    ],
)
def test_what_cannot_be_made_is_refused(tmp_path, keys, cause):
    config = config_of(tmp_path, **{"radius_deg": 5} | keys)
    assert cause in mcrig("check", config, status=2).stderr


@pytest.mark.parametrize("family", ["dead_leaves", "shot_noise"])
def test_the_example_config_has_no_warning_and_its_session_replays(tmp_path, family):
    example = ROOT / f"configs/{family}.json"
    mcrig("check", example, "--strict")
    config = json.loads(example.read_text())
    config["stimulus"]["size_px"] = [96, 64]
    config["protocol"] |= {"repeats": 1, "blocks": 1, "interval_s": 0.04}
    config["protocol"]["speed_offsets_deg_s"] = [-2, 2]
    observer = ROOT / "configs/observers/ideal.json"
    path = write_json(tmp_path / "session.json", config)
    simulated = ["--seed", 1, "--simulate", observer, "--no-display"]
    mcrig("run", path, "--subject", "a", "--out", tmp_path, *simulated)
    (log,) = tmp_path.rglob("*_beh.tsv")
    mcrig("replay", log, "--verify", "--threads", 1, env={"MCRIG_CPU": "portable"})
