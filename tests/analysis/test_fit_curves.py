"""Single curves: shapes, lapses, derived measures, goodness of fit and statuses."""

import numpy as np
import pytest
from fit_inputs import Fit, log_speed, refusal, trials, write_rows
from pytest import approx
from scipy import optimize, special

COUNTS = "--x", "x", "--response", "k", "--trials", "n"
SHAPES = {
    "normal": lambda x, mu, sigma: special.ndtr((x - mu) / sigma),
    "logistic": lambda x, mu, sigma: special.expit((x - mu) / sigma),
    "gumbel": lambda x, mu, sigma: -np.expm1(-np.exp((x - mu) / sigma)),
    "weibull": lambda x, mu, sigma: -np.expm1(-((x / np.exp(mu)) ** (1 / sigma))),
}


def counts(x, k, n, **columns):
    return [{"x": a, "k": b, "n": n} | columns for a, b in zip(x, k, strict=True)]


@pytest.mark.parametrize("guess", [None, 0.25])
@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_with_a_free_lapse_matches_scipy(tmp_path, shape, guess):
    x, n = np.linspace(0.3, 6, 12), 400

    def curve(mu, sigma, lapse):
        floor, misses = (lapse / 2, lapse / 2) if guess is None else (guess, lapse)
        return floor + (1 - floor - misses) * SHAPES[shape](x, mu, sigma)

    def cost(parameters):
        p = curve(*parameters)
        return -np.sum(k * np.log(p) + (n - k) * np.log1p(-p))

    truth = [0.8 if shape == "weibull" else 2.5, 0.45, 0.06]
    k = np.random.default_rng(2).binomial(n, curve(*truth))
    best = optimize.minimize(cost, truth, method="Nelder-Mead", tol=1e-9)
    options = ["--shape", shape, "--lapse", "free"] + (["--guess", guess] if guess else [])
    (row,) = Fit(
        tmp_path, write_rows(tmp_path / "a.csv", counts(x, k, n)), *COUNTS, *options
    ).curves
    assert [float(row[name]) for name in ("mu", "sigma", "lapse")] == approx(best.x, abs=1e-5)
    assert float(row["log_likelihood"]) == approx(-best.fun, abs=1e-5)
    assert SHAPES[shape](float(row["midpoint"]), *best.x[:2]) == approx(0.5, abs=1e-4)
    saturated = np.sum(special.xlogy(k, k / n) + special.xlogy(n - k, 1 - k / n))
    assert float(row["deviance"]) == approx(2 * (saturated + best.fun), abs=1e-4)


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
        "poor_fit": ([2, 30, 6, 36, 38], 40),
    }
    rows = [r for name, (k, n) in cases.items() for r in counts(range(len(k)), k, n, case=name)]
    path = write_rows(tmp_path / "a.csv", rows)
    fit = Fit(tmp_path, path, *COUNTS, "--by", "case", bootstrap=1000)
    assert {row["case"]: row["status"] for row in fit.curves} == {name: name for name in cases}
    for name in cases.keys() - {"ok"}:
        assert f'<p class="trouble"><span class="flag">{name}</span> ' in fit.page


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
    assert first.models == again.models[:4]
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
