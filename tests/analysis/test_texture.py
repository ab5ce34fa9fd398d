"""`mcrig inspect --motion`, `--saliency` and `--trace`, as a user runs them."""

import csv
import json

import numpy as np
import pytest
from harness import mcrig, public_data, write_config
from PIL import Image
from scipy import ndimage, optimize, stats


def inspect(path, *flags):
    return json.loads(mcrig("inspect", path, "--json", *flags).stdout)


def measure(folder, array, name, *flags):
    np.save(folder / "movie.npy", array)
    return inspect(folder / "movie.npy", f"--{name}", *flags)[name]


def stripes(seed, angle_deg=0, size=(96, 128)):
    """Noise with a period near 8 pixels, whose frequencies point within about 10° of the angle."""
    up, right = np.meshgrid(-np.fft.fftfreq(size[0]), np.fft.fftfreq(size[1]), indexing="ij")
    turn = np.sin(np.arctan2(up, right) - np.radians(angle_deg))
    gain = np.exp(-((8 * np.hypot(up, right) - 1) ** 2) / 0.1 - turn**2 / 0.06)
    noise = np.random.default_rng(seed).normal(size=size)
    picture = np.fft.ifft2(np.fft.fft2(noise) * gain).real
    return 0.15 * picture / picture.std()


def with_patch(seed):
    """The crossed orientation about the point 88 pixels from the left and 24 from the top."""
    y, x = np.ogrid[:96, :128]
    inside = np.hypot(x - 88, y - 24) < 12
    return np.where(inside, stripes(seed + 100, 90), stripes(seed))


def test_the_motion_map_and_its_median_follow_the_formula(tmp_path):
    movie = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=(6, 41, 52)), 1.5) + 1
    contrast = movie / movie.mean() - 1
    change, middle = np.diff(contrast, axis=0), (contrast[1:] + contrast[:-1]) / 2
    slope = np.hypot(*np.gradient(middle, axis=(1, 2)))
    top, bottom = (ndimage.uniform_filter(x, (1, 3, 3)) for x in (slope * abs(change), slope**2))
    speeds = (top / np.maximum(bottom, 1e-4))[:, 2:-2, 2:-2]
    result = measure(tmp_path, movie, "motion", "--motion-threshold", "median", "--out", tmp_path)
    assert result["mean_px_per_frame"] == pytest.approx(speeds.mean(), 1e-6)
    assert result["threshold_px_per_frame"] == pytest.approx(np.median(speeds), 3e-4)
    moving = speeds[:, 1:-1, 1:-1][speeds[:, 1:-1, 1:-1] > result["threshold_px_per_frame"]]
    assert result["mixed"]["b"] == pytest.approx(0.5 / np.mean(moving**2), 1e-5)
    assert "Mean speed" in (tmp_path / "motion.svg").read_text()
    given = measure(tmp_path, speeds, "motion", "--as-speeds", "--motion-threshold", "median")
    assert given["isotropy"] == pytest.approx(result["isotropy"], 1e-3)


def test_rising_and_falling_diagonals_are_told_apart(tmp_path):
    movie = np.array([stripes(seed, 135) for seed in range(6)])
    result = measure(tmp_path, movie, "motion", "--motion-threshold", "median")["isotropy"]
    assert result["c3_minus_c4"] > 0.3 and result["p"] < 1e-4


def test_a_movie_that_moves_everywhere_has_no_fit(tmp_path):
    t, _, x = np.mgrid[:4, :32, :32]
    result = measure(tmp_path, 0.5 * np.sin(2 * np.pi * (x - t / 2) / 16), "motion")
    assert result["mean_px_per_frame"] == pytest.approx(0.514741, abs=1e-6)
    assert result["moving"] == 1 and result["mixed"]["c1"] is result["isotropy"]["p"] is None
    assert "--motion-threshold median" in " ".join(result["notes"])


def test_the_beta_fit_of_grey_levels_is_scipys(tmp_path):
    noise = ndimage.gaussian_filter(np.random.default_rng(2).normal(size=(24, 24)), (0.4, 0.6))
    grey = np.round(100 + 40 * noise).astype(np.uint8)
    result = measure(tmp_path, grey, "motion")
    x = grey / 255

    def cost(theta):
        p, q = (
            1
            + own
            + theta[2] * (w[1:-1, 2:] + w[1:-1, :-2])
            + theta[3] * (w[2:, 1:-1] + w[:-2, 1:-1])
            for own, w in ((theta[0], np.log(2 - 2 * x)), (theta[1], np.log(2 * x)))
        )
        return -stats.beta.logpdf(x[1:-1, 1:-1], p, q).sum()

    best = optimize.minimize(cost, [15, 20, -2, -1], method="BFGS")
    assert [result["beta"][key] for key in ("a", "b", "d1", "d2")] == pytest.approx(best.x, 1e-3)
    assert result["beta"]["log_pseudo_likelihood"] == pytest.approx(-best.fun, 1e-6)
    assert "no motion map" in result["notes"][0]


def test_a_crossed_patch_is_a_hot_spot_for_v1_alone(tmp_path):
    result = measure(tmp_path, [with_patch(seed) for seed in range(8)], "saliency")
    assert np.hypot(result["v1"]["peak_x_px"] - 88, result["v1"]["peak_y_px"] - 24) <= 12
    assert result["v1"]["hot_spot_p"] <= 0.005 and result["energy"]["hot_spot_p"] > 0.05
    assert result["wraps"] and not result["notes"]
    frozen = measure(tmp_path, [stripes(1)] * 8, "saliency", "--threads", 1)
    assert "frames are alike" in frozen["notes"][0]
    assert frozen["v1"]["hot_spot_p"] is None and frozen["energy"]["hot_spot_p"] is None
    assert measure(tmp_path, [stripes(1)] * 8, "saliency", "--threads", 3) == frozen


def test_energy_is_the_contrast_of_a_grating_even_where_cells_do_not_fit(tmp_path):
    y, x = np.mgrid[:60, :100]
    grating = 0.3 * np.cos(2 * np.pi * (9 * x / 100 - 5 * y / 60))
    energy = measure(tmp_path, grating, "saliency")["energy"]
    off_deg = np.degrees(np.arctan2(5 / 60, 0.09)) - 45
    gain = np.exp(-(np.log(8 * np.hypot(5 / 60, 0.09)) ** 2) / 0.32 - off_deg**2 / 450)
    assert energy["mean"] == pytest.approx(0.3 * gain, 1e-4) and energy["sd"] < 1e-5


def test_each_picture_gets_maps_that_lie_on_it(tmp_path):
    spots = {"left one": (30, 40, 101), "b.v2": (90, 21, 125)}
    for name, (spot_x, spot_y, width) in spots.items():
        y, x = np.mgrid[:70, :width] + 0.5
        gabor = np.exp(-((x - spot_x) ** 2 + (y - spot_y) ** 2) / 100) * np.sin(np.pi * x / 4)
        Image.fromarray(np.uint8(128.5 + 100 * gabor)).save(tmp_path / f"{name}.png")
    paths = [tmp_path / f"{name}.png" for name in spots]
    flags = "--saliency", "--gamma", 1, "--edges", "open", "--out", tmp_path / "out"
    assert [each["movie"]["width_px"] for each in inspect(*paths, *flags)] == [101, 125]
    for name, (spot_x, spot_y, width) in spots.items():
        for kind, place in ("energy", (spot_y, spot_x)), ("centre", (35, width / 2)):
            (values,) = np.load(tmp_path / f"out/maps/{kind}/{name}.npy")
            cell = np.array(ndimage.center_of_mass(values**4)) + 0.5
            assert np.allclose(cell / values.shape * (70, width), place, atol=1)
        assert np.load(tmp_path / f"out/maps/v1/{name}.npy").max() > 0.2
        assert "V1 model" in (tmp_path / f"out/plots/{name}/saliency.svg").read_text()
    again = mcrig("inspect", paths[0], tmp_path / "left one.jpg", *flags, status=2)
    assert "both be named" in again.stderr


def test_gaze_fit_takes_the_maps_and_finds_the_simulated_fixations_on_them(tmp_path):
    random, lines = np.random.default_rng(4), ["image,x,y"]
    spots = {"cat.png": (24, 20), "dog.png": (78, 52)}
    y, x = np.mgrid[:70, :101] + 0.5
    for name, spot in spots.items():
        gabor = np.exp(-((x - spot[0]) ** 2 + (y - spot[1]) ** 2) / 100) * np.sin(np.pi * x / 4)
        Image.fromarray(np.uint8(128.5 + 100 * gabor)).save(tmp_path / name)
        lines += [f"{name},{a},{b}" for a, b in random.normal(spot, 4, (60, 2))]
    (tmp_path / "fixations.csv").write_text("\n".join(lines))
    flags = "--saliency", "--edges", "open", "--out", tmp_path
    inspect(*(tmp_path / name for name in spots), *flags)
    for kind in "v1", "energy":
        flags = "--maps", tmp_path / "maps" / kind, "--size", "101x70", "--out", tmp_path / kind
        mcrig("gaze", "fit", tmp_path / "fixations.csv", *flags, "--folds", 0)
        with (tmp_path / kind / "scores.csv").open() as table:
            scores = {row["image"]: row for row in csv.DictReader(table) if row["kind"] == "map"}
        for name in spots:
            assert float(scores[name]["auc"]) > 0.8 and float(scores[name]["shuffled_auc"]) > 0.95


def blob(angle_deg=0, size=1, shift=0):
    y, x = np.mgrid[-64:65, -64:65]
    z = (x - shift + 1j * y) * np.exp(1j * np.radians(angle_deg)) / size
    return np.exp(-(z.real**2) / 288 - z.imag**2 / 72)


@pytest.mark.parametrize(
    ("picture", "tolerance"),
    [(blob(), 1e-4), (2 - blob(33, 1, 9), 3e-3), (5 * blob(0, 0.7), 3e-3)],
)
def test_an_objects_features_ignore_its_place_angle_size_and_contrast(tmp_path, picture, tolerance):
    features = list(measure(tmp_path, picture, "trace")["object"].values())
    assert features == pytest.approx([0.8607, 0.7282, 2, 2, 1.2166], tolerance)


def test_trace_features_of_a_grating_and_of_noise(tmp_path):
    y, x = np.mgrid[:200, :230]
    grating = np.sin(2 * np.pi * (x * np.cos(np.pi / 6) - y * np.sin(np.pi / 6)) / 17)
    result = measure(tmp_path, grating, "trace", "--out", tmp_path)
    # The mean step goes as |cos|, and its square as cos².
    expected = {"h2": 2 / 3, "h4": 2 / 15, "g": 8 / np.pi**2, "orientation_deg": 30}
    assert result["texture"] == pytest.approx(expected, abs=0.01)
    assert result["object"]["elongation"] is None and (tmp_path / "trace.svg").exists()
    noise = ndimage.gaussian_filter(np.random.default_rng(3).normal(size=(200, 200)), 4)
    result = measure(tmp_path, np.sign(noise), "trace")
    assert result["scrambled"]["g"] == pytest.approx(np.sqrt(2 / np.pi), abs=0.01)
    assert result["texture"]["g"] < 0.65


def test_measures_join_the_usual_ones_and_take_the_configs_period(tmp_path):
    config = write_config(tmp_path, stimulus={"sf_cpd": 1.6})
    mcrig("render", config, "--frames", 4, "--seed", 1, "--out", tmp_path / "cloud.npy")
    plain = inspect(tmp_path / "cloud.npy")
    result = inspect(tmp_path / "cloud.npy", "--motion", "--saliency", "--trace")
    assert {key: result[key] for key in plain} == plain
    assert result["saliency"]["wavelength_px"] == 10 and result["motion"]["maps"] == 3
    text = mcrig("inspect", tmp_path / "cloud.npy", "--saliency").stdout
    assert "sf_cpd" in text and "v1      energy      centre" in text


@pytest.mark.parametrize(
    ("shape", "flags", "message"),
    [
        ((3, 10, 40), ["--motion"], "at least 14 pixels"),
        ((6, 40), ["--trace"], "at least 8 pixels"),
        ((20, 40), ["--saliency"], "lower --wavelength-px"),
        ((20, 40), ["--trace", "--wavelength-px", 4], "needs --saliency"),
        ((20, 40), ["--motion", "--as-speeds"], "has a speed of -"),
        ((20, 40), ["--motion", "--motion-threshold", "half"], "--motion-threshold"),
    ],
)
def test_bad_requests_get_their_cause(tmp_path, shape, flags, message):
    np.save(tmp_path / "a.npy", np.random.default_rng(1).normal(size=shape))
    assert message in mcrig("inspect", tmp_path / "a.npy", *flags, status=2).stderr


def public(name, *flags):
    expected = json.loads(public_data("texture/expected.json").read_text())[name]
    return inspect(public_data(f"texture/{name}"), *flags), expected


@pytest.mark.parametrize("name", ["mixed.npy", "walkers.npy", "fountain.npy", "clouds2.npy"])
def test_public_mixed_fits(name):
    result, expected = public(name, "--motion", *["--as-speeds"] * (name == "mixed.npy"))
    motion, fit = result["motion"], expected.get("fit") or expected["mixed_threshold_0.25"]
    mixed, isotropy = motion["mixed"], motion["isotropy"]
    found = [motion["moving"], *list(mixed.values())[:5], *list(isotropy.values())[:4]]
    assert found == pytest.approx([*list(fit.values())[:6], *fit["c_8"]], abs=1e-3)
    found = [mixed["c1_equals_c2_p"], isotropy["p"]]
    assert found == pytest.approx([fit["p_4"], fit["p_8"]], 0.05, 0)
    if name != "mixed.npy":
        found = [motion["mean_px_per_frame"], motion["median_px_per_frame"]]
        assert found == pytest.approx(expected["motion_map_mean_median"], abs=1e-4)


def test_public_beta_fit():
    result, expected = public("beta.npy", "--motion")
    *fit, likelihood = list(result["motion"]["beta"].values())[1:]
    assert fit == pytest.approx(expected["fit"], abs=1e-4)
    assert likelihood == pytest.approx(expected["log_pseudo_likelihood"], 1e-6)


@pytest.mark.parametrize("name", ["brick.npy", "grass.npy"])
def test_public_textures(name):
    result, expected = public(name, "--saliency", "--trace")
    trace = {key.lower(): value for key, value in expected["trace"].items()}
    assert result["trace"]["texture"] == pytest.approx(trace, abs=1e-3)
    v1, wanted = result["saliency"]["v1"], expected["saliency_8px"]
    assert [v1["peak_y_px"] / 8, v1["peak_x_px"] / 8] == wanted.pop("argmax_row_col")
    assert {key: v1[key] for key in wanted} == pytest.approx(wanted, abs=0.005)
