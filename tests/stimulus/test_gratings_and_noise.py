"""Gratings, white noise and mixtures of families, against their formulas."""

import io
import json
import re

import numpy as np
import pytest
from harness import mcrig, write_json
from scipy import stats

WIDTH, HEIGHT, SCALE, HZ = 131, 70, 16, 100
RIG = {"width_px": WIDTH, "height_px": HEIGHT, "refresh_hz": HZ, "pixels_per_degree": SCALE}
GRATING = {"type": "grating", "sf_cpd": 1.37, "speed_deg_s": 4, "michelson_contrast": 0.6}
NOISE = {"type": "white_noise", "rms_contrast": 0.2}
MOTION = {"speed_deg_s": 3, "rms_contrast": 0.1}
CLOUD = {"type": "motion_cloud", "sf_cpd": 1.28, "sf_sd_cpd": 1, "lifetime_s": 0.2} | MOTION
LEAVES = {"type": "dead_leaves", "coverage": 9, "radius_deg": 0.2, "radius_ratios": [1, 2]} | MOTION
SHOT = CLOUD | {"type": "shot_noise", "density_per_deg2": 3}


def mixture(*components, **keys):
    return {"type": "mixture", "components": components} | keys


@pytest.fixture
def config(tmp_path):
    def write(stimulus, **more):
        return write_json(tmp_path / "config.json", {"rig": RIG, "stimulus": stimulus} | more)

    return write


@pytest.fixture
def render(config):
    def frames(stimulus, count=4, *flags, seed=1, env=None):
        options = ["--frames", count, "--seed", seed, "--out", "-", *flags]
        made = mcrig("render", config(stimulus), *options, text=False, env=env)
        return np.load(io.BytesIO(made.stdout)).astype(float)

    return frames


def wave(count, orientation, direction, speed=4, sf=1.37, phase=0):
    """exp(i angle) of a grating that is carried along at that velocity."""
    t, row, column = np.ogrid[:count, :HEIGHT, :WIDTH]
    place = ((column + 0.5 - WIDTH / 2) - 1j * (row + 0.5 - HEIGHT / 2)) / SCALE
    moved = place - speed * np.exp(1j * np.radians(direction)) * t / HZ
    across = (moved * np.exp(-1j * np.radians(orientation))).real
    return np.exp(1j * (2 * np.pi * sf * across + np.radians(phase)))


def fit_waves(movie, *carriers):
    """The amplitude and phase of each that fit best, as complex numbers."""
    design = np.stack([part.ravel() for c in carriers for part in (c.real, -c.imag)], axis=1)
    return np.linalg.lstsq(design, movie.ravel(), rcond=None)[0].view(complex)


@pytest.mark.parametrize(
    ("keys", "orientation", "direction"),
    [
        ({}, 0, 0),
        ({"direction_deg": 110}, 110, 110),
        ({"orientation_deg": -25}, -25, -25),
        ({"orientation_deg": 20, "direction_deg": 80}, 20, 80),
        ({"speed_deg_s": 0, "orientation_deg": 45}, 45, 0),
        ({"speed_deg_s": -7}, 0, 0),
    ],
)
def test_a_grating_is_its_formula(render, keys, orientation, direction):
    stimulus = GRATING | {"phase_deg": 50} | keys
    expected = 0.6 * wave(60, orientation, direction, stimulus["speed_deg_s"], phase=50).real
    assert np.abs(render(stimulus, 60) - expected).max() < 2e-7


def test_whole_cycles_fill_one_bin_with_exactly_the_rms_contrast(render):
    keys = {"type": "grating", "sf_cpd": 9 * SCALE / WIDTH, "speed_deg_s": 4, "rms_contrast": 0.3}
    movie = render(keys)
    assert movie.std(axis=(1, 2)) == pytest.approx(0.3, rel=1e-6)
    peak = np.fft.rfft2(movie, norm="forward")[:, 0, 9]
    assert 2 * np.abs(peak) ** 2 == pytest.approx(0.3**2, rel=1e-6)
    assert np.angle(peak[1:] / peak[:-1]) == pytest.approx(-2 * np.pi * keys["sf_cpd"] * 4 / HZ)


def test_a_plaids_phases_are_uniform_and_independent(render):
    plaid = mixture(GRATING, GRATING | {"direction_deg": 90})
    phases = []
    for seed in range(30):
        first, second = fit_waves(render(plaid, 2, seed=seed), wave(2, 0, 0), wave(2, 90, 90))
        assert [abs(first), abs(second)] == pytest.approx([0.6, 0.6])
        phases.append(np.angle([first, second, first / second]))
    for sample in np.transpose(phases):
        assert stats.kstest(sample, stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 0.001


@pytest.mark.parametrize("side", [1, 3])
def test_checks_are_square_gaussian_and_independent(render, side):
    movie = render(NOISE | {"check_deg": side / SCALE}, 20 * side**2)
    checks = movie[:, ::side, ::side]
    assert np.array_equal(movie, checks.repeat(side, 1).repeat(side, 2)[:, :HEIGHT, :WIDTH])
    assert stats.kstest(checks.ravel(), stats.norm(0, 0.2).cdf).pvalue > 0.001
    # At every shift in space and time at once, in standard errors.
    correlation = np.fft.ifftn(np.abs(np.fft.fftn(checks / 0.2)) ** 2).real / np.sqrt(checks.size)
    assert np.abs(correlation.ravel()[1:]).max() < 6


def test_noise_depends_on_the_seed_alone(render):
    movie = render(NOISE, 3, "--threads", 1)
    assert np.array_equal(movie, render(NOISE, 3, "--threads", 3))
    for kernels in ("plain", "portable"):
        assert np.abs(movie - render(NOISE, 3, env={"MCRIG_CPU": kernels})).max() < 1e-5
    assert abs(np.corrcoef(movie.ravel(), render(NOISE, 3, seed=2).ravel())[0, 1]) < 0.03


def test_a_mixture_is_the_sum_of_its_parts(render):
    parts = [LEAVES, CLOUD, SHOT, NOISE]
    blank = [part | {"rms_contrast": 0} for part in parts]
    alone = [render(mixture(*blank[:i], parts[i], *blank[i + 1 :])) for i in range(4)]
    assert np.abs(render(mixture(*parts)) - sum(alone)).max() < 1e-6
    assert [movie.std() for movie in alone] == pytest.approx([0.1, 0.1, 0.1, 0.2], rel=0.25)
    assert np.abs(alone[1] - render(CLOUD)).max() < 1e-6
    assert not render(mixture(*blank)).any()


def test_two_noises_are_independent(render):
    assert render(mixture(NOISE, NOISE)).std() == pytest.approx(0.2 * np.sqrt(2), rel=0.02)


@pytest.mark.parametrize("stimulus", [CLOUD, NOISE, mixture(CLOUD)])
@pytest.mark.parametrize("normalise", ["none", "frame"])
def test_no_contrast_is_a_blank(render, stimulus, normalise):
    blank = json.loads(re.sub(r'(?<=contrast": )[\d.]+', "0", json.dumps(stimulus)))
    assert not render(blank | {"normalise": normalise}).any()


def test_balance_weighs_two_components(render):
    pair = mixture(CLOUD, CLOUD | {"speed_ratio": -1})
    first, second, between = (render(pair | {"balance": balance}) for balance in (1, 0, 0.3))
    assert np.abs(first - render(CLOUD)).max() < 1e-6
    assert np.abs(first + second - render(pair)).max() < 1e-6
    assert np.abs(0.3 * first + 0.7 * second - between).max() < 1e-6


def test_a_clouds_angles_can_follow_each_other(render):
    expected = render(CLOUD | {"orientation_deg": 65, "direction_deg": 65})
    for angles in [(65, "follow"), ("follow", 65)]:
        keys = dict(zip(["orientation_deg", "direction_deg"], angles, strict=True))
        assert np.array_equal(render(CLOUD | keys), expected)


@pytest.mark.parametrize("falloff", [-1, 5])
def test_a_very_wide_band_is_a_power_law(render, falloff):
    keys = {"type": "motion_cloud", "sf_cpd": 1, "sf_bandwidth_octaves": 12, "lifetime_s": 1e-9}
    keys |= {"orientation_sd_deg": "isotropic", "spectrum_falloff": falloff, "spectrum_tail": 0}
    power = (np.abs(np.fft.rfft2(render(keys | MOTION, 40))) ** 2).mean(axis=0)[1:30, 1:60]
    sf = SCALE * np.hypot(*np.meshgrid(np.arange(1, 60) / WIDTH, np.arange(1, 30) / HEIGHT))
    # The log-normal is flat at its mode, which leaves the falloff and a slight curvature.
    curvature = -(np.log(sf) ** 2) / (2 * 12**2 * np.log(2) / 8)
    slope = np.polyfit(np.log(sf).ravel(), (np.log(power) - curvature).ravel(), 1)[0]
    assert slope == pytest.approx(-falloff, abs=0.03)


@pytest.mark.parametrize(
    ("stimulus", "warning"),
    [
        (GRATING | {"orientation_deg": 0, "direction_deg": 60}, "drift 50% slower"),
        (GRATING | {"speed_deg_s": 40}, "100% of the energy lies past the temporal"),
        (NOISE | {"check_deg": 2.5 / SCALE}, "changes check_deg by 20%"),
        (NOISE | {"aperture": "gaussian", "aperture_sd_deg": 17.5 / SCALE}, "still has 13.5%"),
        (GRATING | {"michelson_contrast": 1}, None),
        (
            mixture(*[GRATING | {"michelson_contrast": 0.5, "direction_deg": d} for d in (0, 90)]),
            None,
        ),
    ],
)
def test_check_warns_only_where_it_should(config, stimulus, warning):
    result = mcrig("check", config(stimulus), "--strict", status=1 if warning else 0)
    assert (warning or "No warnings") in result.stdout + result.stderr


@pytest.mark.parametrize("other", [GRATING | {"direction_deg": 70}, NOISE])
def test_check_predicts_the_share_of_clipped_pixels(config, render, other):
    stimulus = mixture(GRATING | {"michelson_contrast": 0.9}, other)
    result = mcrig("check", config(stimulus))
    predicted = float(re.findall(r"([\d.]+)% of the pixels", result.stdout + result.stderr)[0])
    assert 100 * np.mean(np.abs(render(stimulus, 20)) > 1) == pytest.approx(predicted, rel=0.05)


def test_a_wide_spread_of_contrast_earns_advice_but_no_warning(config):
    patch = mcrig("check", config(CLOUD | {"aperture_radius_deg": 1}), "--strict").stdout
    assert '"normalise": "frame" with a size_px' in patch
    line = config(CLOUD | {"sf_sd_cpd": 0, "orientation_sd_deg": 0, "aperture": "none"})
    assert '"frame" would make that about 1.00 to 1.00' in mcrig("check", line).stdout
    exact = mcrig("check", config(CLOUD | {"normalise": "frame", "aperture": "none"})).stdout
    assert "1.00 to 1.00 times" in exact and "advice" not in exact


def test_inspect_sets_a_grating_beside_what_shows_of_it(config, tmp_path):
    stimulus = GRATING | {"orientation_deg": 20, "direction_deg": 80}
    mcrig("render", config(stimulus), "--frames", 20, "--seed", 1, "--out", tmp_path / "a.npy")
    report = json.loads(mcrig("inspect", tmp_path / "a.npy", "--json", "--out", tmp_path).stdout)
    for key, value in {"sf_cpd": 1.37, "orientation_deg": 20, "speed_deg_s": 2}.items():
        assert report["requested"][key] == pytest.approx(value)
        assert report[key] == pytest.approx(value, rel=0.03)
    assert report["autocovariance"]["largest_difference"] < 0.03
