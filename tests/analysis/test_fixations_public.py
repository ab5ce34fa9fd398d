"""`mcrig gaze fit` on public point patterns, against R's glm, mgcv and spatstat."""

import math

import numpy as np
import pytest
from fixation_fits import GazeFit, write_table
from harness import public_data, read_rows
from pytest import approx

# The names that the reference files give to terms, and to entries of fit.json.
TERMS = {"alpha": "intercept", "beta": "map", "mu": "map", "tau": "map_sd", "nu": "centre"}
TERMS |= {"gamma": "first_fixation", "intercept": "intercept", "elev": "elev", "grad": "grad"}
SUMMARY = {"loglik": "log_likelihood", "edf": "edf", "deviance": "deviance"}
SUMMARY |= {"patterns": "patterns", "points": "fixations", "bandwidth": "slope_bandwidth"}
SCORES = {
    "bits_mixture": ("held_out", "bits"),
    "bits_mean_beta": ("held_out", "bits_mean_slope"),
    "bits_bias_only": ("held_out", "bits_without_map"),
    "auc": ("fitted", "auc"),
    "area_20": ("fitted", "area_20"),
}


def expected(data, model):
    rows = read_rows(public_data(f"gaze/{data}/expected.csv"))
    values = {row["quantity"]: float(row["value"]) for row in rows if row["model"] == model}
    assert values
    return values


def curve_at(fit, place, column):
    """Between knots the curve is a cubic, and its variance has degree 6."""
    x, y = fit.column("curve", "map"), fit.column("curve", column)
    first = int(place / x[10]) * 10
    power = 2 if column == "se" else 1
    piece = np.polynomial.Polynomial.fit(x[first : first + 11], y[first : first + 11] ** power, 6)
    return piece(place) ** (1 / power)


def look_up(fit, quantity, table):
    if quantity in SUMMARY:
        return fit.summary[SUMMARY[quantity]]
    if quantity in SCORES:
        return fit.score(*SCORES[quantity])
    if quantity == "lambda":
        return fit.summary["bias_smoothing"] or fit.summary["curve_smoothing"]
    column = "se" if quantity.startswith("se_") else "estimate"
    name, _, which = quantity.removeprefix("se_").partition("_")
    if name == "f":
        return curve_at(fit, float(which), column)
    return float(fit.row(TERMS[name], which, table)[column])


def assert_matches(fit, values, by_reml=False, table="coefficients"):
    for quantity, value in values.items():
        tolerance = 1e-3 if by_reml else 1e-5 if quantity.startswith("se_") else 1e-6
        assert look_up(fit, quantity, table) == approx(value, tolerance, tolerance), quantity


def fit_osie(folder, *options):
    data = public_data("gaze/osie")
    maps = "--maps", data / "saliency", "--size", "800x600"
    return GazeFit(folder, data / "fixations.csv", *maps, *options)


TRAIN = "--hold-out set=test"
FIRST = "--model first-fixation --folds 0 --where image=1001,1002,1003,1004,1005,1006"


@pytest.mark.parametrize(
    ("models", "options"),
    [
        ("per_image predict_per_image", f"--model per-image {TRAIN}"),
        ("common_slope", f"--model covariates {TRAIN}"),
        ("centre", f"--model per-image --add centre {TRAIN}"),
        ("random_slope", f"--model pooled --add centre {TRAIN}"),
        ("bias_fixed predict_bias_fixed", f"--model shared-bias --smoothing 1 {TRAIN}"),
        ("bias_reml", f"--model shared-bias --smoothing reml {TRAIN}"),
        ("first_fixation", FIRST),
        ("first_fixation_reduced", f"{FIRST} --without first_fixation"),
    ],
)
def test_osie_models(tmp_path, models, options):
    fit = fit_osie(tmp_path, *options.split())
    by_reml = models in ("random_slope", "bias_reml")
    for model in models.split():
        assert_matches(fit, expected("osie", model), by_reml)
    if models.startswith("bias"):
        theirs = read_rows(public_data(f"gaze/osie/{models.split()[0]}.csv"))
        for ours, name, least in (
            ("x", "x", 0),
            ("y", "y", 0),
            ("estimate", "g", 1e-6),
            ("se", "se", 1e-5),
        ):
            tolerance = 1e-3 if by_reml else least
            values = [float(row[name]) for row in theirs]
            assert fit.column("bias", ours) == approx(values, tolerance, tolerance)


def test_osie_maps_and_patches(tmp_path):
    fit = fit_osie(tmp_path, "--controls", public_data("gaze/osie/controls.csv"), *TRAIN.split())
    assert_matches(fit, expected("osie", "patch_logistic"), table="patches")
    scores = {row["image"]: row for row in fit.rows("scores") if row["kind"] == "map"}
    for quantity, value in expected("osie", "map_scores").items():
        name, _, image = quantity.rpartition("_")
        assert float(scores[image][name]) == approx(value, abs=1e-6), quantity
    counts = [fit.summary[key] for key in ("rows", "outside", "fixations", "kept_for_testing")]
    assert counts == list(expected("osie", "data").values())


def test_folds_smooth_the_bias_better_than_reml(tmp_path):
    bits = {}
    for way in "reml", "30", "cv":
        fit = fit_osie(tmp_path, "--model", "shared-bias", "--smoothing", way, *TRAIN.split())
        bits[way] = fit.score("held_out", "bits_mean_slope")
    assert (bits["reml"], bits["30"]) == approx((0.53, 0.68), abs=0.005)
    assert bits["cv"] > bits["reml"] + 0.1


def fit_bei(folder, options, points=None):
    data = public_data("gaze/bei")
    files = {"elev": data / "elevation.npy", "grad": data / "gradient.npy"}
    arguments = [word.format(**files) for word in options.split()]
    return GazeFit(folder, points or data / "points.csv", "--size", "1000x500", *arguments)


LINEAR = "--model covariates --add elev={elev} --add grad={grad}"
SPLINE = "--model non-linear --maps {grad} --map-range 0,0.35 --add elev={elev} --folds 0"


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("uniform", "--model covariates --cells 100x50"),
        ("linear", LINEAR),
        ("ppm_same_grid", LINEAR),
        ("grad_as_map", "--maps {grad}"),
        ("spline_fixed", f"{SPLINE} --smoothing 10"),
        ("spline_reml", SPLINE),
    ],
)
def test_bei_models(tmp_path, model, options):
    assert_matches(fit_bei(tmp_path, options), expected("bei", model), model == "spline_reml")


def test_bei_kernel_estimate_and_best_auc(tmp_path):
    fit = fit_bei(tmp_path, f"{LINEAR} --bandwidth 50")
    assert fit.score("fitted", "best_auc") == approx(0.59535, abs=5e-6)
    density = {(row["x"], row["y"]): row for row in fit.rows("density")}
    for quantity, value in expected("bei", "kernel_sd50").items():
        kind, x, y = quantity.split("_")
        name = "observed" if kind == "corrected" else "observed_uncorrected"
        assert float(density[x, y][name]) == approx(value, rel=1e-6)


def test_bei_occupied_cells_against_empty_ones(tmp_path):
    points = read_rows(public_data("gaze/bei/points.csv"))
    occupied = {(float(row["x"]) // 10, float(row["y"]) // 10) for row in points}
    assert len(occupied) == expected("bei", "data")["occupied_cells"]
    empty = {(x, y) for x in range(100) for y in range(50)} - occupied
    tables = [
        write_table(tmp_path / name, [{"x": 10 * x + 5, "y": 10 * y + 5} for x, y in cells])
        for name, cells in (("occupied.csv", occupied), ("empty.csv", empty))
    ]
    fit = fit_bei(tmp_path, f"{LINEAR} --controls {tables[1]}", tables[0])
    values = expected("bei", "pixel_logistic")
    values["intercept"] += math.log(100)
    assert_matches(fit, values, table="patches")
