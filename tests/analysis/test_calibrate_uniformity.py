"""`mcrig calibrate uniformity`, on simulated panels and against NumPy solutions."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest
from harness import mcrig
from scipy.fft import dctn
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import minimize
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist

SIZE = ["--width-px", 1920, "--height-px", 1080]
ASPECT = 1080 / 1920
SHAPES = {
    "fractal": lambda h: h**1.4,
    "exponential": lambda h: 1 - np.exp(-h),
    "spherical": lambda h: np.where(h < 1, 1.5 * h - 0.5 * h**3, 1),
    "gaussian": lambda h: 1 - np.exp(-(h**2)),
    "linear": lambda h: h,
}


def radius_squared(places, centre):
    """1 at the farthest corner."""
    farthest = np.maximum(centre, np.subtract(1, centre))
    return (
        np.square((places - centre) * [1, ASPECT]).sum(1) / np.square(farthest * [1, ASPECT]).sum()
    )


PANELS = {
    "centred": lambda places: 100 - 20 * radius_squared(places, [0.5, 0.5]),
    "off_centre": lambda places: 100 - 20 * radius_squared(places, [0.35, 0.6]),
    "cosine_fourth": lambda places: 100 / (1 + 0.118 * radius_squared(places, [0.5, 0.5])) ** 2,
    "tilted": lambda places: 100 - places @ [15, 5],
}


def measure(panel="off_centre", seed=0, count=40):
    random = np.random.default_rng(seed)
    places = random.random((count, 2))
    return places, PANELS[panel](places) * (1 + 0.005 * random.normal(size=count))


def table_of(places, read, header="x,y,luminance", extra=""):
    return (
        header
        + "\n"
        + "".join(f"{x},{y},{value}{extra}\n" for (x, y), value in zip(places, read, strict=True))
    )


def run(folder, content, *options, status=0):
    (folder / "places.csv").write_text(content)
    out = folder / "even.json"
    result = mcrig(
        "calibrate", "uniformity", folder / "places.csv", "--out", out, *options, status=status
    )
    assert out.exists() == (status == 0)
    return result.stderr


def fit(folder, content, *options):
    notices = run(folder, content, *options)
    text = (folder / "even.json").read_text()
    assert "null" not in text
    saved = json.loads(text)
    gain = np.array(saved["gain"])
    assert len(gain) == saved["columns"] * saved["rows"] and gain.min() > 0 and gain.max() == 1
    return saved | {"gain": gain, "luminance": saved["min_luminance"] / gain, "notices": notices}


def lattice(across, down):
    return np.stack(np.meshgrid(across, down), -1).reshape(-1, 2)


def nodes_of(saved):
    return lattice(np.linspace(0, 1, saved["columns"]), np.linspace(0, 1, saved["rows"]))


def distances(first, second, stretch=1):
    return cdist(first * [1, ASPECT * stretch], second * [1, ASPECT * stretch])


def left_out_rms(predict, places, read):
    errors = [
        predict(np.delete(places, i, 0), np.delete(read, i), places[[i]])[0] / read[i] - 1
        for i in range(len(read))
    ]
    return np.sqrt(np.mean(np.square(errors)))


def krige(variogram, places, read, targets):
    """The textbook system with a Lagrange multiplier: estimates and kriging variances."""
    count = len(places)
    system = np.ones((count + 1, count + 1))
    system[:count, :count] = variogram(distances(places, places))
    np.fill_diagonal(system, 0)
    right = np.vstack([variogram(distances(places, targets)), np.ones(len(targets))])
    weights = np.linalg.solve(system, right)
    return read @ weights[:count], (weights * right).sum(0)


def fixed(model):
    hurst = ["--hurst", 0.7] if model == "fractal" else []
    options = ["--variogram", model, "--sill", 60, "--range", 0.7, "--nugget", 0.25, *hurst]
    return lambda h: 0.25 + 60 * SHAPES[model](h / 0.7), ["--method", "kriging", *SIZE, *options]


@pytest.mark.parametrize("model", SHAPES)
def test_kriging_agrees_with_the_textbook_system(tmp_path, model):
    places, read = measure()
    variogram, options = fixed(model)
    saved = fit(tmp_path, table_of(places, read), *options)
    estimate, variance = krige(variogram, places, read, nodes_of(saved))
    assert np.abs(saved["luminance"] - estimate).max() < 1e-7
    assert np.abs(np.square(saved["kriging_sd"]) + 0.25 - variance).max() < 1e-7
    expected = left_out_rms(lambda *data: krige(variogram, *data)[0], places, read)
    assert saved["methods"]["kriging"]["left_out_rms"] == pytest.approx(expected, rel=1e-7)


def test_repeats_count_as_separate_noisy_readings(tmp_path):
    places, read = measure(count=20)
    places, read = np.vstack([places, places[:8], places[:3]]), np.r_[read, read[:8] + 1, read[:3]]
    variogram, options = fixed("gaussian")
    saved = fit(tmp_path, table_of(places, read), *options)
    assert (
        np.abs(saved["luminance"] - krige(variogram, places, read, nodes_of(saved))[0]).max() < 1e-7
    )


def test_the_fitted_variogram_has_the_greatest_restricted_likelihood(tmp_path):
    places, read = measure()
    kriging = fit(tmp_path, table_of(places, read), *SIZE)["methods"]["kriging"]
    assert set(kriging["variograms"]) == set(SHAPES) and kriging["variogram"] == "gaussian"
    found = kriging["variograms"]["gaussian"]
    apart = distances(places, places, found["stretch"])

    def deviance(logs):
        sill, reach, nugget = np.exp(logs)
        covariance = sill * np.exp(-((apart / reach) ** 2)) + nugget * np.eye(len(read))
        inverse = np.linalg.inv(covariance)
        centred = read - (inverse @ read).sum() / inverse.sum()
        return (
            np.linalg.slogdet(covariance)[1] + np.log(inverse.sum()) + centred @ inverse @ centred
        )

    best = minimize(deviance, np.log([50, 0.5, 1]), method="Nelder-Mead").fun
    assert deviance(np.log([found["sill"], found["range"], found["nugget"]])) < best + 0.05


def test_normalised_convolution_agrees_with_numpy(tmp_path):
    places, read = measure()
    saved = fit(tmp_path, table_of(places, read), *SIZE, "--method", "convolution")
    found = saved["methods"]["convolution"]

    def convolve(places, read, targets):
        weights = np.exp(-0.5 * (distances(targets, places) / found["filter_sd"]) ** 2)
        return weights @ read / weights.sum(1)

    assert saved["luminance"] == pytest.approx(convolve(places, read, nodes_of(saved)), rel=1e-8)
    assert found["left_out_rms"] == pytest.approx(left_out_rms(convolve, places, read))


def test_voronoi_correction_agrees_with_filtering_whole_images(tmp_path):
    places, read = measure()
    saved = fit(tmp_path, table_of(places, read), *SIZE, "--method", "voronoi")
    found = saved["methods"]["voronoi"]
    order = np.arange(64)
    nearest = distances(lattice((order + 0.5) / 64, (order + 0.5) / 64), places).argmin(1)
    passed = np.hypot(order, order[:, None] / ASPECT) / 2 <= found["cut_off"] + 1e-9
    scale = np.where(order, 1, 0.5) / 64
    amplitudes = np.zeros((64, 64))

    def surface(at):
        across, down = np.cos(np.pi * at.T[:, :, None] * order)
        return ((down @ amplitudes) * across).sum(1)

    for _ in range(found["iterations"]):
        errors = (read - surface(places))[nearest].reshape(64, 64)
        amplitudes += passed * dctn(errors) * np.outer(scale, scale)
    assert saved["luminance"] == pytest.approx(surface(nodes_of(saved)), rel=1e-8)


@pytest.mark.parametrize("panel", PANELS)
@pytest.mark.parametrize("seed", range(3))
def test_40_noisy_readings_even_out_a_20_percent_fall_off(tmp_path, panel, seed):
    places, read = measure(panel, seed)
    saved = fit(tmp_path, table_of(places, read), *SIZE)
    spanned = lattice(np.linspace(0, 1, 50), np.linspace(0, 1, 30))
    spanned = spanned[Delaunay(places).find_simplex(spanned) >= 0]
    axes = np.linspace(0, 1, saved["rows"]), np.linspace(0, 1, saved["columns"])
    gain = RegularGridInterpolator(axes, saved["gain"].reshape(saved["rows"], -1))
    shown = PANELS[panel](spanned) * gain(spanned[:, ::-1])
    assert np.ptp(shown) / shown.mean() < 0.02
    assert saved["notices"] == ""


def test_the_method_with_the_least_left_out_error_is_kept(tmp_path):
    poor_kriging = ["--variogram", "linear", "--sill", 1, "--nugget", 100]
    saved = fit(tmp_path, table_of(*measure()), *SIZE, *poor_kriging)
    errors = {name: method["left_out_rms"] for name, method in saved["methods"].items()}
    assert saved["method"] == min(errors, key=errors.get) != "kriging"


def test_pixels_and_size_columns_give_the_same_map_and_a_plot(tmp_path):
    places, read = measure(count=16)
    saved = fit(tmp_path, table_of(places, read), *SIZE)
    assert (saved["format"], saved["format_version"]) == ("mcrig-uniformity", 1)
    columns = table_of(places, read, "x,y,luminance,width_px,height_px", ",1920,1080")
    pixels = table_of(places[::-1] * [1920, 1080], read[::-1], "X px,Y px,Luminance")
    assert fit(tmp_path, columns)["gain"] == pytest.approx(saved["gain"], abs=1e-8)
    assert fit(tmp_path, pixels, *SIZE)["gain"] == pytest.approx(saved["gain"], abs=1e-8)
    assert "measure here next" in "".join(
        ElementTree.parse(tmp_path / "even.svg").getroot().itertext()
    )


def test_the_next_place_to_measure_is_in_the_gap(tmp_path):
    places = lattice(np.linspace(0, 1, 6), np.linspace(0, 1, 5))
    places = places[(places[:, 0] < 0.5) | (places[:, 1] > 0.4)]
    x, y = fit(tmp_path, table_of(places, PANELS["centred"](places)), *SIZE)["measure_next"]
    assert x > 0.8 and y < 0.2


@pytest.mark.parametrize("method", ["kriging", "convolution", "voronoi"])
def test_awkward_layouts_give_a_finite_map(tmp_path, method):
    places, read = measure(count=8)
    even = fit(tmp_path, table_of(places, [50] * 8), "--method", method)
    assert even["gain"] == pytest.approx(1, abs=1e-9)
    twins = table_of(np.vstack([places, places + 1e-12]), np.r_[read, read + 0.5])
    assert fit(tmp_path, twins, "--method", method)["gain"].min() > 0.7
    huddled = fit(tmp_path, table_of(0.45 + 0.1 * places, read), "--method", method)
    assert huddled["luminance"].min() >= read.min() - np.ptp(read) - 1e-6


def test_a_mistyped_reading_is_pointed_out(tmp_path):
    places, read = measure()
    read[7] *= 10
    assert "line 9: the luminance here" in fit(tmp_path, table_of(places, read), *SIZE)["notices"]


@pytest.mark.parametrize("factor", [10, 0.1])
@pytest.mark.parametrize("side, index", [(5, 0), (5, 12), (5, 24), (3, 0), (3, 4)])
def test_a_lost_point_is_named_and_left_out(tmp_path, side, index, factor):
    places = lattice(*[np.linspace(0.05, 0.95, side)] * 2)
    read = np.round(PANELS["off_centre"](places), 1)
    without = fit(tmp_path, table_of(np.delete(places, index, 0), np.delete(read, index)), *SIZE)
    meant = read[index]
    read[index] *= factor
    found = fit(tmp_path, table_of(places, read), *SIZE)
    assert found["notices"].count(", line ") == 1 and f"line {index + 2}: " in found["notices"]
    assert f"(should it be {meant:g}?), so it is left out" in found["notices"]
    assert np.array_equal(found["gain"], without["gain"])


@pytest.mark.parametrize("index", [0, 7, 12, 24])
def test_swapped_digits_are_named(tmp_path, index):
    places = lattice(*[np.linspace(0.05, 0.95, 5)] * 2)
    read = PANELS["off_centre"](places)
    read[index] *= 68 / 86
    assert f"line {index + 2}: " in fit(tmp_path, table_of(places, read), *SIZE)["notices"]


@pytest.mark.parametrize("factor", [1.3, 0.75, 10])
def test_a_slip_among_repeats_is_named(tmp_path, factor):
    places, read = measure(count=20)
    content = table_of(np.vstack([places, places[3]]), np.r_[read, read[3] * factor])
    notices = fit(tmp_path, content, *SIZE)["notices"]
    assert notices.count(", line ") == notices.count(", line 22: ") > 0


@pytest.mark.parametrize("count, slips", [(5, [2]), (16, [1, 5, 9, 13])])
def test_too_many_slips_are_refused(tmp_path, count, slips):
    places, read = measure(count=count)
    read[slips] *= 10
    assert "too few sound readings" in run(tmp_path, table_of(places, read), status=2)


def test_an_implausible_map_from_few_places_is_pointed_out(tmp_path):
    places = lattice([0, 0.5, 1], [0, 0.5, 1])
    notices = fit(tmp_path, table_of(places, 100 - 70 * places[:, 0]), *SIZE)["notices"]
    assert "9 places are few" in notices and "more than screens usually vary" in notices


GOOD = table_of(*measure(count=8))
LINE = np.linspace(0.1, 0.9, 9)


@pytest.mark.parametrize(
    "content, options, message",
    [
        (table_of(np.c_[LINE, 1 - LINE], 50 + LINE), [], "lie on one line"),
        (table_of(np.c_[LINE, 0.5 + 0.002 * np.sin(40 * LINE)], 50 + LINE), [], "lie on one line"),
        (table_of([[0.5, 0.5]] * 9, 50 + LINE), [], "1 different places"),
        (GOOD + "960,540,90\n", [], "line 10: (960, 540) is off the screen"),
        (GOOD + "0.5,0.5,0\n", [], "line 10: a luminance of 0"),
        (GOOD + "0.5,,90\n", [], "line 10: there is a luminance but no y"),
        (GOOD.replace("x,y", "x_px,y_px"), [], "--width-px"),
        (GOOD.replace("x,y", "x_px,z"), [], 'no column "y_px"'),
        (GOOD.replace("x,y", "x,z"), [], 'no column "y"'),
        (GOOD, ["--width-px", 800], "--height-px"),
        ("x,y,luminance,width_px\n0,0,1,800\n", SIZE, "line 2: width_px is 800, but"),
        (GOOD, ["--sill", 1], "both --variogram and --sill"),
        (GOOD, ["--variogram", "linear", "--range", 1], "both --variogram and --sill"),
        (
            GOOD + "0.5,0.5,90\n0.5,0.500000001,91\n",
            ["--variogram", "gaussian", "--sill", 1],
            "larger --nugget",
        ),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_bad_input_is_refused_with_its_cause(tmp_path, content, options, message):
    assert message in run(tmp_path, content, *options, status=2)
