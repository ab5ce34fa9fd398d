"""--method posterior, and the flags of the default method that point to it."""

import numpy as np
import pytest
from fit_inputs import Fit, column, refusal, trials, write_rows
from pytest import approx
from scipy import special, stats

COUNTS = "--x", "x", "--response", "k", "--trials", "n"
POSTERIOR = "--method", "posterior"
SCATTERED = [3, 4, 25, 21, 44, 50], 50
STEEP = [17, 13, 16, 29, 30, 29], 30
FALSE_ALARMS = [9, 7, 15, 31, 38, 39], 40
LAWS = {"normal": stats.norm, "gumbel": stats.gumbel_l, "logistic": stats.logistic}


def fit_counts(folder, data, *options, x=None, bootstrap=200):
    k, n = data
    levels = range(1, len(k) + 1) if x is None else x
    rows = [{"x": a, "k": b, "n": n} for a, b in zip(levels, k, strict=True)]
    return Fit(folder, write_rows(folder / "a.csv", rows), *COUNTS, *options, bootstrap=bootstrap)


def limits(row, name, factor=1):
    return [factor * float(row[name + end]) for end in ("_low", "_high")]


def width_z(shape):
    return LAWS[shape].ppf(0.95) - LAWS[shape].ppf(0.05)


# From psignifit 4.3 with its defaults: the mode's threshold, width, lambda, gamma and eta, then
# the 95% intervals of the first two. Its search stops a little short on a bound, so SciPy took the
# first two modes on to the top of psignifit's own log posterior.
PSIGNIFIT = {
    "normal": ([3.50117, 4.57712, 0, 0, 0.16430], [2.8718, 4.0428], [2.6023, 7.0499]),
    "gumbel": ([3.43830, 1.72836, 0.01313, 0.5, 0], [2.7036, 3.7749], [1.0998, 5.2897]),
    "logistic": ([3.50607, 2.76006, 0.01661, 0.16534, 0], [2.8292, 3.8153], [1.5805, 5.7271]),
}


@pytest.mark.parametrize(
    "shape, data, guess",
    [("normal", SCATTERED, None), ("gumbel", STEEP, 0.5), ("logistic", FALSE_ALARMS, "free")],
)
def test_the_posterior_is_psignifits(tmp_path, shape, data, guess):
    options = ["--shape", shape] + (["--guess", guess] if guess else [])
    (row,) = fit_counts(tmp_path, data, *POSTERIOR, *options).curves
    mode, midpoints, widths = PSIGNIFIT[shape]
    row |= {"width": float(row["sigma"]) * width_z(shape), "guess": row["guess"] or 0}
    names = "midpoint", "width", "lapse", "guess", "overdispersion"
    assert [float(row[name]) for name in names] == approx(mode, abs=1e-3)
    # psignifit's limits are up to a step of its grid too low.
    assert limits(row, "midpoint") == approx(midpoints, abs=0.1 * np.ptp(midpoints))
    assert limits(row, "sigma", width_z(shape)) == approx(widths, abs=0.1 * np.ptp(widths))


def grid_limits(data, shape, guess):
    """The 95% limits of midpoint, width, eta and lapse, for levels 1 to 6, by the midpoint rule."""
    bounds = (-1.5, 8.5, 80), (1, 15, 42), (0, 0.6, 24), (0, 0.3, 18)
    edges = [np.linspace(low, high, steps + 1) for low, high, steps in bounds]
    centres = [(edge[1:] + edge[:-1]) / 2 for edge in edges]
    midpoint, width, eta, lapse = np.meshgrid(*centres, indexing="ij", sparse=True)
    floor, misses = (guess, lapse) if guess else (lapse / 2, lapse / 2)
    prior = np.cos(np.pi * np.maximum(0, abs(midpoint - 3.5) - 2.5) / 5) ** 2
    prior = prior * np.sin(np.pi / 2 * np.minimum(width - 1, 1)) ** 2
    prior = prior * np.cos(np.pi * np.maximum(width - 5, 0) / 20) ** 2
    log_mass = np.log(prior) + 9 * np.log((1 - eta) * (1 - misses) * (1 - floor))
    size = 1 / eta**2 - 1
    for x, k in enumerate(data[0], 1):
        rise = LAWS[shape].cdf((x - midpoint) / width * width_z(shape) + LAWS[shape].median())
        a = size * (floor + (1 - floor - misses) * rise)
        log_mass += special.gammaln(a + k) - special.gammaln(a)
        log_mass += special.gammaln(size - a + data[1] - k) - special.gammaln(size - a)
        log_mass += special.gammaln(size) - special.gammaln(size + data[1])
    mass = np.exp(log_mass - special.logsumexp(log_mass))
    margins = (np.append(0, margin.cumsum()) for margin in stats.contingency.margins(mass))
    return [np.interp([0.025, 0.975], *pair) for pair in zip(margins, edges, strict=True)]


@pytest.mark.parametrize("shape, data, guess", [("normal", SCATTERED, 0), ("gumbel", STEEP, 0.5)])
def test_the_limits_are_those_of_a_dense_grid(tmp_path, shape, data, guess):
    options = ["--shape", shape] + (["--guess", guess] if guess else [])
    (row,) = fit_counts(tmp_path, data, *POSTERIOR, *options, bootstrap=40000).curves
    ours = limits(row, "midpoint"), limits(row, "sigma", width_z(shape))
    ours += limits(row, "overdispersion"), limits(row, "lapse")
    for found, expected in zip(ours, grid_limits(data, shape, guess), strict=True):
        assert found == approx(expected, abs=0.03 * np.ptp(expected))


def test_the_report_gives_the_priors_and_the_method(tmp_path):
    fit = fit_counts(tmp_path, SCATTERED, *POSTERIOR)
    ends = [f"prior_{name}_{end}" for name in ("midpoint", "sigma") for end in ("min", "max")]
    expected = [-1.5, 8.5, 1 / width_z("normal"), 15 / width_z("normal")]
    assert [float(fit.curves[0][name]) for name in ends] == approx(expected)
    for words in "−1.50 to 8.50", "<td>0.164 ", "Beta(1, 10)", "credible", "free from 0 to 0.5":
        assert words in fit.page
    assert "by maximum likelihood" not in fit.page and "percentile" not in fit.page


def test_overdispersion_is_flagged_and_the_posterior_widens_the_interval(tmp_path):
    data = [4, 10, 26, 22, 42, 47], 50
    default, posterior = (fit_counts(tmp_path, data, *more) for more in ((), POSTERIOR))
    assert 0.001 < float(default.curves[0]["deviance_p"]) < 0.05
    assert (default.curves[0]["status"], posterior.curves[0]["status"]) == ("overdispersed", "ok")
    assert "--method posterior" in default.stderr and "--method" not in posterior.stderr
    narrow, wide = (np.ptp(limits(fit.curves[0], "midpoint")) for fit in (default, posterior))
    assert wide > 1.4 * narrow


def test_steady_observers_are_flagged_one_time_in_twenty_and_with_no_notice(tmp_path):
    random = np.random.default_rng(4)
    rows = [
        {"observer": who, "x": x, "k": random.binomial(50, special.ndtr(x / 2)), "n": 50}
        for who in range(400)
        for x in range(-3, 4)
    ]
    fit = Fit(tmp_path, write_rows(tmp_path / "a.csv", rows), *COUNTS, "--guess", 0, bootstrap=200)
    assert 8 <= sum("overdispersed" in row["warnings"] for row in fit.curves) <= 34
    assert "--method" not in fit.stderr


def test_a_step_gets_an_estimate_between_its_levels(tmp_path):
    step = [0, 0, 0, 20, 20, 20], 20
    default = fit_counts(tmp_path, step)
    assert default.curves[0]["midpoint"] == "" and "--method posterior" in default.stderr
    (row,) = fit_counts(tmp_path, step, *POSTERIOR).curves
    assert row["status"] == "width_from_prior"
    assert float(row["midpoint"]) == approx(3.5, abs=1e-4)
    low, high = limits(row, "midpoint")
    assert 3 < low < 3.4 and high == approx(7 - low, abs=0.03)


@pytest.mark.parametrize(
    "k, status",
    [
        ([20] * 6, "one_response"),
        ([10, 11, 9, 10, 9, 11], "chance_performance"),
        ([19, 17, 12, 7, 3, 1], "negative_slope"),
        ([0, 0, 1, 1, 3, 6], "outside_range"),
        ([0, 0, 20, 1, 19, 0, 20, 1, 20, 0, 20, 20], "poor_fit"),
    ],
)
def test_bad_data_keep_their_flag_beside_the_estimate(tmp_path, k, status):
    (row,) = fit_counts(tmp_path, (k, 20), *POSTERIOR, "--guess", 0, bootstrap=1000).curves
    assert row["status"] == status
    low, high = limits(row, "midpoint")
    assert low <= float(row["midpoint"]) <= high
    assert (float(row["sigma"]) < 0) == (status == "negative_slope")


def test_one_stimulus_has_no_prior_and_so_no_estimate(tmp_path):
    (row,) = fit_counts(tmp_path, ([7], 20), *POSTERIOR).curves
    assert (row["status"], row["midpoint"], row["prior_sigma_max"]) == ("one_stimulus", "", "")


def test_a_falling_curve_is_the_rising_one_with_its_answers_swapped(tmp_path):
    k, n = FALSE_ALARMS
    options = *POSTERIOR, "--shape", "weibull"
    (rising,) = fit_counts(tmp_path, (k, n), *options).curves
    (falling,) = fit_counts(tmp_path, ([n - one for one in k], n), *options, "--falling").curves
    for name in "midpoint", "sigma", "lapse":
        assert float(falling[name]) == approx(float(rising[name]), abs=1e-4)


def test_results_follow_from_the_seed_alone(tmp_path):
    one, three, other = (
        fit_counts(tmp_path, SCATTERED, *POSTERIOR, *more).curves[0]
        for more in (("--threads", 1), ("--threads", 3), ("--seed", 2))
    )
    assert one == three and one["mu_low"] != other["mu_low"]
    assert float(one["mu"]) == approx(float(other["mu"]), abs=1e-4)


def test_the_observer_models_do_not_depend_on_the_method(tmp_path):
    table = write_rows(tmp_path / "a.csv", trials(repeats=30))
    default, posterior = (
        Fit(tmp_path, table, "--lapse", 0, *more, bootstrap=20) for more in ((), POSTERIOR)
    )
    assert (default.observer, default.models) == (posterior.observer, posterior.models)
    assert column(posterior.curves, "lapse_high") == [0, 0, 0]
    assert min(column(posterior.curves, "overdispersion_high")) > 0.05
    assert "Other intervals are 95% percentile intervals" in posterior.page


def test_an_unknown_method_is_refused(tmp_path):
    table = write_rows(tmp_path / "a.csv", trials())
    assert "posterior" in refusal(tmp_path, table, "--method", "bayes")
