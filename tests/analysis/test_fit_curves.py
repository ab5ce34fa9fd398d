"""Single curves: shapes, lapses, derived measures, goodness of fit and statuses."""

import numpy as np
import pytest
from fit_inputs import Fit, log_speed, refusal, trials, write_rows
from pytest import approx
from scipy import optimize, special, stats

COUNTS = "--x", "x", "--response", "k", "--trials", "n"
SHAPES = {
    "normal": lambda x, mu, sigma: special.ndtr((x - mu) / sigma),
    "logistic": lambda x, mu, sigma: special.expit((x - mu) / sigma),
    "gumbel": lambda x, mu, sigma: -np.expm1(-np.exp((x - mu) / sigma)),
    "weibull": lambda x, mu, sigma: -np.expm1(-((x / np.exp(mu)) ** (1 / sigma))),
}


def counts(x, k, n, **columns):
    return [{"x": a, "k": b, "n": n} | columns for a, b in zip(x, k, strict=True)]


@pytest.mark.parametrize("falling", [False, True])
@pytest.mark.parametrize("guess", [None, 0.25])
@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_with_a_free_lapse_matches_scipy(tmp_path, shape, guess, falling):
    x, n = np.linspace(0.3, 6, 12), 400

    def curve(mu, sigma, lapse):
        floor, misses = (lapse / 2, lapse / 2) if guess is None else (guess, lapse)
        rising = SHAPES[shape](x, mu, sigma)
        return floor + (1 - floor - misses) * (1 - rising if falling else rising)

    def cost(parameters):
        p = curve(*parameters)
        return -np.sum(k * np.log(p) + (n - k) * np.log1p(-p))

    truth = [0.8 if shape == "weibull" else 2.5, 0.45, 0.06]
    k = np.random.default_rng(2).binomial(n, curve(*truth))
    best = optimize.minimize(cost, truth, method="Nelder-Mead", tol=1e-9)
    options = ["--shape", shape, "--lapse", "free"] + (["--guess", guess] if guess else [])
    options += ["--falling"] if falling else []
    (row,) = Fit(
        tmp_path, write_rows(tmp_path / "a.csv", counts(x, k, n)), *COUNTS, *options
    ).curves
    assert [float(row[name]) for name in ("mu", "sigma", "lapse")] == approx(best.x, abs=1e-5)
    assert float(row["log_likelihood"]) == approx(-best.fun, abs=1e-5)
    assert SHAPES[shape](float(row["midpoint"]), *best.x[:2]) == approx(0.5, abs=1e-4)
    low, high = (
        optimize.brentq(lambda at, f=f: SHAPES[shape](at, *best.x[:2]) - f, 0.1, 9)
        for f in (0.25, 0.75)
    )
    assert float(row["jnd"]) == approx((high - low) / 2, abs=1e-4)
    saturated = np.sum(special.xlogy(k, k / n) + special.xlogy(n - k, 1 - k / n))
    assert float(row["deviance"]) == approx(2 * (saturated + best.fun), abs=1e-4)


def test_with_many_trials_the_deviance_follows_the_chi_squared_law(tmp_path):
    x = np.linspace(-1.5, 1.5, 9)
    k = np.random.default_rng(1).binomial(500, special.ndtr(x))
    path = write_rows(tmp_path / "a.csv", counts(x, k, 500))
    (row,) = Fit(tmp_path, path, *COUNTS, bootstrap=4000).curves
    expected = stats.chi2.sf(float(row["deviance"]), 9 - 2)
    assert 0.05 < expected < 0.9 and float(row["deviance_p"]) == approx(expected, abs=0.025)


def test_measures_in_both_units(tmp_path):
    row = Fit(tmp_path, write_rows(tmp_path / "a.csv", trials()), bootstrap=200).curves[0]
    mu, quartile = float(row["mu"]), special.ndtri(0.75) * float(row["sigma"])
    speeds = 0.3 * np.expm1(log_speed(5) + mu + np.array([-quartile, 0, quartile]))
    expected = {
        "pse_log": log_speed(5) + mu,
        "pse_deg_s": speeds[1],
        "bias_log": mu,
        "bias_deg_s": speeds[1] - 5,
        "threshold_log": quartile,
        "threshold_deg_s": (speeds[2] - speeds[0]) / 2,
    }
    for name, value in expected.items():
        assert float(row[name]) == approx(value)
        assert float(row[name + "_low"]) < value < float(row[name + "_high"])


def test_each_warning_has_its_status_and_sentence(tmp_path):
    cases = {
        "ok": ([2, 10, 20, 31, 38], 40),
        "one_response": ([40] * 5, 40),
        "one_stimulus": ([20], 40),
        "complete_separation": ([0, 0, 40, 40, 40], 40),
        "quasi_separation": ([0, 0, 20, 40, 40], 40),
        "near_separation": ([0, 1, 20, 40, 40], 40),
        "negative_slope": ([38, 31, 20, 10, 2], 40),
        "chance_performance": ([21, 19, 22, 20, 18], 40),
        "too_few_trials": ([0, 1, 2, 2, 3], 3),
        "outside_range": ([1, 2, 5, 8, 13], 40),
        "needs_guess": ([18, 20, 26, 35, 39], 40),
        "poor_fit": ([2, 30, 6, 36, 38], 40),
    }
    rows = [r for name, (k, n) in cases.items() for r in counts(range(len(k)), k, n, case=name)]
    path = write_rows(tmp_path / "a.csv", rows)
    fit = Fit(tmp_path, path, *COUNTS, "--by", "case", bootstrap=1000)
    assert {row["case"]: row["status"] for row in fit.curves} == {name: name for name in cases}
    for name in cases.keys() - {"ok"}:
        assert f'<p class="trouble"><span class="flag">{name}</span> ' in fit.page


@pytest.mark.parametrize("falling", [False, True])
@pytest.mark.parametrize(("choices", "advice"), [(2, "0.5;"), (3, "0.3333;"), (4, "0.25;")])
def test_a_forced_choice_without_its_guess_rate_gets_advice(tmp_path, choices, advice, falling):
    x = np.arange(9)
    k = np.round(200 * (1 + (choices - 1) * special.ndtr(x - 5)) / choices)
    path = write_rows(tmp_path / "a.csv", counts(-x if falling else x, k, 200))
    options = path, *COUNTS, *(["--falling"] if falling else [])
    fit = Fit(tmp_path, *options)
    assert "needs_guess" in fit.curves[0]["warnings"]
    assert f"give --guess {advice}" in fit.stderr and f"give --guess {advice}" in fit.page
    (row,) = Fit(tmp_path, *options, "--guess", advice[:-1]).curves
    assert (row["status"], abs(float(row["midpoint"]))) == ("ok", approx(5, abs=0.02))
    assert "--guess" not in Fit(tmp_path, *options, "--guess", 0).stderr


def test_noisy_forced_choices_are_told_from_curves_that_reach_zero(tmp_path):
    random, x = np.random.default_rng(4), np.linspace(-2, 2, 7)
    rows = [
        row
        for floor in (0, 0.5)
        for i in range(100)
        for row in counts(
            x, random.binomial(20, floor + (1 - floor) * special.ndtr(x)), 20, floor=floor, i=i
        )
    ]
    curves = Fit(tmp_path, write_rows(tmp_path / "a.csv", rows), *COUNTS, "--by", "floor,i").curves
    flagged = [float(row["floor"]) for row in curves if "needs_guess" in row["warnings"]]
    assert flagged.count(0) <= 2 and flagged.count(0.5) >= 95


def test_the_direction_of_a_curve_gets_advice(tmp_path):
    path = write_rows(tmp_path / "a.csv", counts(range(1, 6), [38, 31, 20, 10, 2], 40))
    assert "If they should, give --falling" in Fit(tmp_path, path, *COUNTS).stderr
    assert Fit(tmp_path, path, *COUNTS, "--falling").stderr == ""
    assert "1 - F" in Fit(tmp_path, path, *COUNTS, "--falling", "--shape", "weibull").stderr


def test_levels_that_have_no_logarithm_get_advice(tmp_path):
    def table(x, k):
        return write_rows(tmp_path / "a.csv", counts(x, k, 50)), *COUNTS, "--shape", "weibull"

    x, k = [1, 2, 4, 8, 16], [12, 16, 30, 46, 50]
    plain = Fit(tmp_path, *table(x, k)).curves
    blanks = Fit(tmp_path, *table([0, 0, *x], [9, 11, *k]))
    assert "100 trials at the level 0" in blanks.stderr and "suggests --guess 0.2." in blanks.page
    coded = Fit(tmp_path, *table([-1, -1, *x], [9, 11, *k]))
    assert "level -1 are left out" in coded.stderr and "--shape gumbel" in coded.stderr
    assert blanks.curves == coded.curves == plain
    for decibels in [-30, -24, -18, -12, -6], [-12, -6, 0, 6, 12]:
        message = refusal(tmp_path, *table(decibels, k))
        assert "a.csv, line 3" in message and "dB or logarithms need --shape gumbel" in message


def test_a_step_between_the_asymptotes_gives_no_estimate(tmp_path):
    path = write_rows(tmp_path / "a.csv", counts(range(5), [19, 18, 40, 40, 40], 40))
    (row,) = Fit(tmp_path, path, *COUNTS, "--guess", 0.5).curves
    assert (row["status"], row["sigma"]) == ("near_separation", "")


def test_a_free_lapse_at_its_bound(tmp_path):
    path = write_rows(tmp_path / "a.csv", counts(range(7), [0, 2, 10, 20, 31, 38, 40], 40))
    (row,) = Fit(tmp_path, path, *COUNTS, "--lapse", "free").curves
    assert (row["status"], row["lapse"]) == ("lapse_at_bound", "0")


def test_results_depend_on_the_seed_alone(tmp_path):
    path = write_rows(tmp_path / "a.csv", trials(observer="a"))
    shuffled = write_rows(
        tmp_path / "b.csv", (trials(observer="a") + trials(seed=2, observer="b"))[::-1]
    )
    first = Fit(tmp_path, path, "--threads", 1, bootstrap=50)
    again = Fit(tmp_path, shuffled, "--threads", 3, bootstrap=50)
    assert (first.curves, first.observer) == (again.curves[:3], again.observer[:3])
    assert first.models == again.models[:5]
    assert Fit(tmp_path, path, "--seed", 2, bootstrap=50).curves != first.curves


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (COUNTS, "line 3: 11 of 10 is no count"),
        (COUNTS[:4], "--trials"),
        (COUNTS[:2], "--x needs --response"),
        ((*COUNTS, "--by", "size"), '"size"'),
        ((*COUNTS, "--lapse", "some"), "or free"),
        ((*COUNTS, "--guess", 0.9, "--lapse", 0.2), "no room"),
        ((*COUNTS, "--model", "per-level"), "cannot go with --x"),
        (("--shape", "logistic"), "need --x"),
        ((), "comparison_faster"),
    ],
)
def test_refusals(tmp_path, options, message):
    path = write_rows(tmp_path / "a.csv", counts([1, 2], [3, 11], 10))
    assert message in refusal(tmp_path, path, *options)
    assert not (tmp_path / "out").exists()
