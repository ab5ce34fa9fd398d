"""--threshold, Weber fractions, --guess free and --lapse-max."""

import numpy as np
import pytest
from fit_inputs import Fit, column, log_speed, pair_probability, pairs, refusal, trials, write_rows
from harness import read_rows
from pytest import approx
from scipy import optimize, special
from task_sessions import psychometric, simulate

COUNTS = "--x", "x", "--response", "k", "--trials", "n"
LEVELS = np.array([0.5, 1, 2, 3, 4, 6, 9])
SHAPES = {
    "normal": lambda x: special.ndtr((x - 3) / 1.5),
    "logistic": lambda x: special.expit(x - 3),
    "gumbel": lambda x: -np.expm1(-np.exp((x - 3) / 1.5)),
    "weibull": lambda x: -np.expm1(-((x / 3) ** 2)),
}


def table(folder, x, k, n):
    rows = [{"x": a, "k": round(b), "n": n} for a, b in zip(x, k, strict=True)]
    return write_rows(folder / "a.csv", rows)


def thresholds(fit):
    return read_rows(fit.out / "thresholds.csv")


def read_off(curve, proportion, low, high):
    x = optimize.brentq(lambda x: curve(x) - proportion, low, high)
    return [x, (curve(x + 1e-6) - curve(x - 1e-6)) / 2e-6]


@pytest.mark.parametrize("falling, of", [(False, "raw"), (True, "raw"), (False, "scaled")])
@pytest.mark.parametrize("shape", SHAPES)
def test_thresholds_and_slopes_are_those_of_the_true_curve(tmp_path, shape, falling, of):
    def scaled(x):
        return 1 - SHAPES[shape](x) if falling else SHAPES[shape](x)

    def raw(x):
        return 0.25 + 0.7 * scaled(x)

    path = table(tmp_path, LEVELS, 1e6 * raw(LEVELS), 10**6)
    options = ["--shape", shape, "--guess", "free", "--lapse", "free", "--threshold", "0.5, 0.8"]
    options += ["--falling"] * falling + ["--threshold-of", of] * (of == "scaled")
    fit = Fit(tmp_path, path, *COUNTS, *options)
    assert column(fit.curves, "guess") == approx([0.25], abs=1e-5)
    for row, proportion in zip(thresholds(fit), (0.5, 0.8), strict=True):
        assert (row["proportion"], row["proportion_of"]) == (str(proportion), of)
        expected = read_off(raw if of == "raw" else scaled, proportion, 0.1, 9)
        assert [float(row["threshold"]), float(row["slope"])] == approx(expected, rel=1e-4)
    assert f"read at 0.5 and 0.8 of the {of} curve" in fit.page


@pytest.mark.parametrize("method", ["likelihood", "posterior"])
def test_speed_has_thresholds_in_its_own_units_and_weber_fractions(tmp_path, method):
    path = write_rows(tmp_path / "a.csv", trials(repeats=30))
    options = "--threshold", "0.25,0.5,0.75", "--lapse", 0, "--method", method
    fit = Fit(tmp_path, path, *options, bootstrap=100)
    curve, (low, middle, high) = fit.curves[0], thresholds(fit)[:3]
    mu, sigma = float(curve["mu"]), float(curve["sigma"])
    expected = read_off(
        lambda v: special.ndtr((log_speed(v) - log_speed(5) - mu) / sigma), 0.75, 1, 20
    )
    assert [float(high["threshold"]), float(high["slope"])] == approx(expected, rel=1e-6)
    assert float(high["slope_low"]) < float(high["slope"]) < float(high["slope_high"])
    half = (float(high["threshold"]) - float(low["threshold"])) / 2
    assert float(curve["weber_fraction"]) == approx(half / 5)
    for end in "_low", "_high":
        assert middle["threshold" + end] == curve["pse_deg_s" + end]
        assert float(curve["weber_fraction" + end]) == approx(
            float(curve["threshold_deg_s" + end]) / 5
        )


RATIOS = {"type": "2afc", "ratios": [0.6, 0.8, 1, 1.25, 1.6], "repeats": 30}
FAINT = {"type": "2afc", "judge": "rms_contrast", "values": [0.01, 0.02, 0.04, 0.08], "repeats": 60}
ROVING = RATIOS | {"judge": "sf_cpd", "random": {"sf_cpd": {"uniform": [1, 3]}}}


@pytest.mark.parametrize("method", ["likelihood", "posterior"])
@pytest.mark.parametrize(
    "protocol, stimulus, mu, origin, floor",
    [
        (RATIOS | {"judge": "speed_deg_s", "scale": "log"}, {"speed_deg_s": 4}, 0.1, 4, 0.05),
        (FAINT, {"rms_contrast": 0}, np.log(0.03), 1, 0.5),
        (ROVING, {}, 0.1, 1, 0.05),
    ],
    ids=["speed", "detection", "roving"],
)
def test_tasks_have_thresholds_in_the_judged_units(
    tmp_path, method, protocol, stimulus, mu, origin, floor
):
    data = simulate(tmp_path, protocol, psychometric(mu, 0.4), stimulus)
    fit = Fit(tmp_path, data, "--threshold", 0.8, "--lapse", 0.1, "--method", method)
    (curve,), (row,) = fit.curves, thresholds(fit)
    mu, sigma = float(curve["mu"]), float(curve["sigma"])

    def raw(value):
        return floor + (0.95 - floor) * special.ndtr((np.log(value / origin) - mu) / sigma)

    expected = read_off(raw, 0.8, 1e-3, 20)
    assert [float(row["threshold"]), float(row["slope"])] == approx(expected, rel=1e-6)
    if protocol["judge"] == "speed_deg_s":
        weber = np.exp(mu) * np.sinh(special.ndtri(0.75) * sigma)
        assert float(curve["weber_fraction"]) == approx(weber)
    else:
        assert "weber_fraction" not in curve


def test_the_intervals_of_a_threshold_and_its_slope_are_those_of_theory(tmp_path):
    n, z, at = 2000, (LEVELS - 3) / 1.5, special.ndtri(0.9)
    p, density = special.ndtr(z), np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    changes = np.array([density, density * z]) / 1.5
    covariance = np.linalg.inv(changes * n / (p * (1 - p)) @ changes.T)  # of mu and sigma
    slope = np.exp(-(at**2) / 2) / np.sqrt(2 * np.pi) / 1.5
    path = table(tmp_path, LEVELS, n * p, n)
    (row,) = thresholds(Fit(tmp_path, path, *COUNTS, "--threshold", 0.9, bootstrap=4000))
    for name, weights in ("threshold", [1, at]), ("slope", [0, slope / 1.5]):
        length = float(row[name + "_high"]) - float(row[name + "_low"])
        assert length == approx(2 * 1.96 * np.sqrt(covariance @ weights @ weights), rel=0.06)


def test_thresholds_beyond_the_curve_or_the_stimuli_are_flagged(tmp_path):
    path = table(tmp_path, LEVELS, 200 * (0.5 + 0.4 * SHAPES["normal"](LEVELS)), 200)
    options = "--guess", 0.5, "--lapse", "free", "--threshold", "0.501,0.89,0.95"
    fit = Fit(tmp_path, path, *COUNTS, *options, bootstrap=200)
    below, near, above = thresholds(fit)
    assert [row["status"] for row in (below, near, above)] == [
        "outside_range",
        "ok",
        "out_of_reach",
    ]
    # Some resamples level off below 0.89.
    assert near["threshold_low"] and (near["threshold_high"], near["slope_low"]) == ("", "0")
    assert above["threshold"] == above["slope"] == "" and "levels off before" in fit.page


def test_trials_at_zero_tell_a_weibull_its_guess_rate(tmp_path):
    x, k, n = np.array([0, 2, 3, 4, 6, 9]), np.array([9, 27, 33, 44, 49, 50]), 50

    def cost(parameters):
        mu, sigma, guess = parameters
        missed = (1 - guess) * np.exp(-((x / np.exp(mu)) ** (1 / sigma)))
        return -np.sum(special.xlog1py(k, -missed) + special.xlogy(n - k, missed))

    best = optimize.minimize(cost, [1, 0.5, 0.2], method="Nelder-Mead", tol=1e-10)
    options = table(tmp_path, x, k, n), *COUNTS, "--shape", "weibull", "--guess", "free"
    fit = Fit(tmp_path, *options, bootstrap=1000)
    (row,) = fit.curves
    assert (row["n"], row["status"], fit.stderr) == ("300", "ok", "")
    assert [float(row[name]) for name in ("mu", "sigma", "guess")] == approx(best.x, abs=1e-5)
    assert float(row["log_likelihood"]) == approx(-best.fun)
    length = float(row["guess_high"]) - float(row["guess_low"])
    assert length == approx(2 * 1.96 * np.sqrt(0.18 * 0.82 / n), rel=0.15)
    (posterior,) = Fit(tmp_path, *options, "--method", "posterior", bootstrap=20).curves
    assert 0.05 < float(posterior["guess_low"]) < 0.18 < float(posterior["guess_high"]) < 0.35


@pytest.mark.parametrize("method", ["likelihood", "posterior"])
@pytest.mark.parametrize("x", [[0], [0, 2]])
def test_zero_is_no_second_stimulus(tmp_path, x, method):
    options = "--shape", "weibull", "--guess", "free", "--method", method, "--threshold", 0.5
    fit = Fit(tmp_path, table(tmp_path, x, [9, 30][: len(x)], 50), *COUNTS, *options, bootstrap=20)
    assert [row["status"] for row in fit.curves + thresholds(fit)] == ["one_stimulus"] * 2


def test_a_free_guess_rate_that_reaches_its_ceiling_is_flagged(tmp_path):
    path = table(tmp_path, LEVELS, 200 * (0.65 + 0.35 * SHAPES["normal"](LEVELS)), 200)
    (row,) = Fit(tmp_path, path, *COUNTS, "--guess", "free").curves
    assert (row["guess"], row["status"]) == ("0.5", "guess_at_bound")


def test_a_low_ceiling_needs_a_higher_lapse_max(tmp_path):
    path = table(tmp_path, LEVELS, 4000 * (0.5 + 0.2 * SHAPES["normal"](LEVELS)), 4000)
    capped = Fit(tmp_path, path, *COUNTS, "--guess", 0.5, "--lapse", "free")
    assert "lapse_at_bound" in capped.curves[0]["warnings"] and "--lapse-max" in capped.stderr
    fit = Fit(tmp_path, path, *COUNTS, "--guess", 0.5, "--lapse-max", 0.45)
    (row,) = fit.curves
    assert [float(row[name]) for name in ("midpoint", "lapse")] == approx([3, 0.3], rel=0.01)
    assert row["status"] == "ok" and "free from 0 to 0.45" in fit.page


def test_lapse_max_bounds_the_observers_too(tmp_path):
    rows = [
        pair | {"comparison_faster": round(1000 * pair_probability(pair, lapse=0.15)), "n": 1000}
        for pair in pairs(ratios=(0.2, 0.4, 0.7, 1, 1.4, 2, 4))
    ]
    fit = Fit(tmp_path, write_rows(tmp_path / "a.csv", rows), "--trials", "n", "--lapse-max", 0.1)
    assert set(column(fit.curves + fit.observer, "lapse")) == {0.1}


@pytest.mark.parametrize(
    "options, words",
    [
        ("--threshold 75", "above 0 and below 1"),
        ("--threshold 0,75", 'has "0"'),
        ("--threshold 0.7,", 'has ""'),
        ("--threshold 0.7,.7", "twice"),
        ("--threshold .1,.2,.3,.4,.5,.6,.7,.8,.9", "8 proportions at most"),
        ("--threshold 0.5 --guess 0.5", "--threshold-of scaled"),
        ("--threshold 0.99 --lapse 0.04", "from 0.02 to 0.98"),
        ("--threshold-of raw", "needs --threshold"),
        ("--lapse 0.1 --lapse-max 0.3", "--lapse fixes it"),
        ("--lapse-max 0", "--lapse-max"),
        ("--lapse-max 0.45 --guess 0.6", "lower --lapse-max"),
        ("--guess half", "or free"),
    ],
)
def test_options_that_cannot_be_met_are_refused(tmp_path, options, words):
    path = table(tmp_path, LEVELS, 20 * SHAPES["normal"](LEVELS), 20)
    assert words in refusal(tmp_path, path, *COUNTS, *options.split())
    assert not (tmp_path / "out").exists()
