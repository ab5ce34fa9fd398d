"""The list of observer models, their comparison, and what the summary and the page say of it."""

import re

import numpy as np
import pytest
from fit_inputs import SIGMA, Fit, column, log_speed, pair_probability, pairs, refusal, write_rows
from harness import BUILD, mcrig
from pytest import approx
from scipy import optimize, special, stats

WITH_EXTRA_MODEL = BUILD / "tests/analysis/mcrig_extra_model"
COUNTS = "--trials", "n"
DESIGN = pairs(2) + pairs(8)
LEVEL = np.array(column(DESIGN, "reference_sf_cpd"))
FAST = np.array(column(DESIGN, "reference_speed")) == 8
X = log_speed(column(DESIGN, "comparison_speed")) - log_speed(column(DESIGN, "reference_speed"))
INDEX = np.searchsorted(list(SIGMA), LEVEL)


def observer(widths, slopes):
    """P(faster) for each row of DESIGN. The arguments are by speed, then level."""
    variances = np.square(widths) * np.ones((2, 3))
    shifts = slopes * variances
    reference, comparison = (FAST * 1, INDEX), (FAST * 1, 1)
    mu = shifts[reference] - shifts[comparison]
    return special.ndtr((X - mu) / np.sqrt(variances[reference] + variances[comparison]))


def free_curves(mu, sigma):
    return special.ndtr((X - np.reshape(mu, (2, 3))[FAST * 1, INDEX]) / sigma[FAST * 1, INDEX])


def table(folder, probabilities, n):
    yes = np.round(n * probabilities).astype(int)
    rows = [row | {"comparison_faster": k, "n": n} for row, k in zip(DESIGN, yes, strict=True)]
    return write_rows(folder / "a.csv", rows), yes


def cells(page, first):
    """The texts of the table row that starts with that cell."""
    (row,) = re.findall(rf"<tr><td>(?:<a [^>]*>)?{first}<.*?</tr>", page)
    return [re.sub("<.*?>", "", cell) for cell in re.findall("<td.*?>(.*?)</td>", row)]


WIDTHS = np.outer([1.2, 1], [0.3, 0.2, 0.17])
TRUTHS = {
    "no-bias": observer(WIDTHS, 0),
    "shared-prior": observer(WIDTHS, np.array([[-2], [-4]])),
    "per-level": observer(WIDTHS, np.array([[-3, -2, 4], [1, -2, -5]])),
    "free-curves": free_curves([0.1, 0.2, -0.1, 0, -0.2, 0.1], np.full((2, 3), 0.3)),
}
# Each model anew, with no parameter to spare, and where SciPy starts.
MODELS = {
    "per-level": (
        lambda p: observer(p[:6].reshape(2, 3), np.insert(p[6:].reshape(2, 2), 1, 0, axis=1)),
        [0.2] * 6 + [0] * 4,
    ),
    "shared-prior": (
        lambda p: observer(np.outer(p[:2], [p[2], 1, p[3]]), p[4:, None]),
        [0.2, 0.2, 1.5, 0.8, -2, -2],
    ),
    "no-bias": (lambda p: observer(p.reshape(2, 3), 0), [0.2] * 6),
    "free-curves": (lambda p: free_curves(p[:6], p[6:].reshape(2, 3)), [0] * 6 + [0.3] * 6),
    "power-width": (
        lambda p: observer(np.outer(p[:2], np.array(list(SIGMA)) ** -p[2]), p[3:, None]),
        [0.2, 0.2, 0.5, -2, -2],
    ),
}


def test_every_score_of_every_model_matches_scipy(tmp_path):
    n = 60
    noisy = np.random.default_rng(3).binomial(n, TRUTHS["shared-prior"]) / n
    path, k = table(tmp_path, noisy, n)
    fit = Fit(tmp_path, path, *COUNTS)

    def best(predict, start):
        def cost(parameters):
            p = predict(parameters).clip(1e-12, 1 - 1e-12)
            return -np.sum(k * np.log(p) + (n - k) * np.log1p(-p))

        return -optimize.minimize(cost, start, method="SLSQP", tol=1e-10).fun

    likelihoods = np.array([best(*model) for model in MODELS.values()])
    parameters = np.array([len(start) for _, start in MODELS.values()])
    aic = 2 * parameters - 2 * likelihoods
    p = stats.chi2.sf(2 * (likelihoods[3] - likelihoods[:3]), parameters[3] - parameters[:3])
    assert [row["model"] for row in fit.models] == list(MODELS)
    assert column(fit.models, "parameters") == list(parameters)
    assert column(fit.models, "n") == [n * len(DESIGN)] * 5
    assert column(fit.models, "log_likelihood") == approx(likelihoods, abs=1e-4)
    assert column(fit.models, "aic") == approx(aic, abs=1e-3)
    assert column(fit.models, "delta_aic") == approx(aic - aic.min(), abs=1e-3)
    assert column(fit.models[:3], "lack_of_fit_p") == approx(p, rel=1e-3)
    held_out = np.array(column(fit.models, "cv_log_likelihood"))
    assert column(fit.models, "delta_cv_log_likelihood") == approx(held_out - held_out.max())
    for i, name in enumerate(MODELS):
        shown = [float(cell.replace("−", "-")) for cell in cells(fit.page, name)[1:6]]
        expected = [parameters[i], likelihoods[i], aic[i], aic[i] - aic.min(), held_out[i]]
        assert shown == approx(expected, abs=0.051)
    (figure,) = fit.out.glob("plots/*-models.svg")
    panels = re.findall('fill-opacity="0.75" d="(.*?)"', figure.read_text())
    for bars, distances in zip(panels, [aic - aic.min(), held_out.max() - held_out], strict=True):
        feet, tops = np.array(re.findall(r" ([\d.]+)V([\d.]+)H", bars), float).T
        assert (feet - tops) / (feet - tops).max() == approx(distances / distances.max(), abs=0.002)


def test_a_free_lapse_is_a_parameter_for_each_speed_or_free_curve(tmp_path):
    path, _ = table(tmp_path, 0.03 + 0.94 * TRUTHS["per-level"], 1000)
    fit = Fit(tmp_path, path, *COUNTS, "--lapse", "free")
    assert column(fit.models, "parameters") == [10 + 2, 6 + 2, 6 + 2, 12 + 6, 5 + 2]


@pytest.mark.parametrize("truth", TRUTHS)
def test_the_model_that_made_the_data_is_named_everywhere(tmp_path, truth):
    # An unbiased observer whose widths are no product of speed and level is no shared-prior one.
    uneven = observer(np.array([[0.3, 0.2, 0.17], [0.15, 0.2, 0.35]]), 0)
    path, _ = table(tmp_path, uneven if truth == "no-bias" else TRUTHS[truth], 1000)
    fit = Fit(tmp_path, path, *COUNTS)
    assert fit.stdout.splitlines()[0].endswith(f"; lowest AIC: {truth}")
    assert f"The lowest AIC is that of <b>{truth}</b>. " in fit.page
    assert cells(fit.page, "a")[-1] == truth
    predictor = max(fit.models, key=lambda row: float(row["cv_log_likelihood"]))["model"]
    assert predictor == truth and "It also predicts held-out trials best." in fit.page
    assert "this model is an approximation" not in fit.page


def test_close_rivals_and_a_better_predictor_are_named(tmp_path):
    random = np.random.default_rng(5)
    rows = [
        row | {"comparison_faster": random.binomial(15, pair_probability(row)), "n": 15} | who
        for who in ({"observer": f"s{i:02}"} for i in range(12))
        for row in pairs()
    ]
    fit = Fit(tmp_path, write_rows(tmp_path / "a.csv", rows), *COUNTS)
    verdicts = re.findall("<p>The lowest AIC.*", fit.page)
    assert len(verdicts) == 12
    for i, verdict in enumerate(verdicts):
        models = fit.models[5 * i : 5 * i + 5]
        best = min(models, key=lambda row: float(row["aic"]))
        close = [row["model"] for row in models if row != best and float(row["delta_aic"]) < 2]
        apart = ", but the data do not set it apart from " + " or ".join(close) if close else ""
        assert f"<b>{best['model']}</b>{apart}. " in verdict
        named = re.search(r"predicted best by ([\w-]+)|$", verdict)[1] or best["model"]
        (predictor,) = (row for row in models if row["model"] == named)
        assert float(predictor["delta_cv_log_likelihood"]) > -0.051
    assert {"set it apart" in verdict for verdict in verdicts} == {True, False}
    assert {"It also predicts" in verdict for verdict in verdicts} == {True, False}


def test_the_simplest_of_models_that_are_one_and_the_same_is_named(tmp_path):
    rows = [
        {"reference_speed": 5, "comparison_speed": speed, "comparison_faster": k, "n": 40}
        for speed, k in ((3, 4), (4, 11), (6, 28), (8, 37))
    ]
    fit = Fit(tmp_path, write_rows(tmp_path / "a.csv", rows), *COUNTS)
    assert column(fit.models[:3], "delta_aic") == approx([0, 0, 0], abs=1e-4)
    assert "a: 160 trials, 1 curve (ok); " in fit.stdout and "lowest AIC: no-bias" in fit.stdout


def test_the_summary_counts_trials_curves_and_flags(tmp_path):
    path, _ = table(tmp_path, TRUTHS["per-level"], 100)
    assert "a: 3000 trials, 6 curves (0 flagged); per-level observer ok;" in (
        Fit(tmp_path, path, *COUNTS).stdout
    )
    swapped = np.where(FAST & (LEVEL == 0.8), 1 - TRUTHS["per-level"], TRUTHS["per-level"])
    fit = Fit(tmp_path, table(tmp_path, swapped, 100)[0], *COUNTS)
    assert [row["status"] != "ok" for row in fit.observer] == [False] * 3 + [True] * 3
    assert (
        "6 curves (1 flagged); per-level observer flagged in 3 of 6 rows (negative_slope);"
        in fit.stdout
    )
    assert cells(fit.page, "a")[1:5] == ["3000", "6", "1", "3 of 6 flagged"]
    assert "3000 trials in 6 curves, from 1 file" in fit.page


def test_one_file_and_one_line_make_a_whole_model(tmp_path):
    widths = np.outer([0.5, 0.4], np.exp(-0.5 * np.array(list(SIGMA))))
    path, _ = table(tmp_path, observer(widths, np.array([[-2], [-4]])), 100_000)
    options = path, *COUNTS, "--model", "exponential-width"
    assert "per-level" in refusal(tmp_path, *options)
    assert "or exponential-width" in mcrig("fit", "--help", program=WITH_EXTRA_MODEL).stdout

    fit = Fit(tmp_path, *options, bootstrap=20, program=WITH_EXTRA_MODEL)
    assert {(row["model"], row["status"]) for row in fit.observer} == {("exponential-width", "ok")}
    assert column(fit.observer, "sigma") == approx(widths.ravel(), abs=1e-4)
    assert column(fit.observer, "prior_slope") == approx([-2] * 3 + [-4] * 3, abs=2e-3)
    assert all(float(r["sigma_low"]) < float(r["sigma_high"]) for r in fit.observer)
    rise = -3 * (log_speed(8) - log_speed(2))
    assert float(fit.prior[-1]["log_density"]) == approx(rise, abs=3e-3)
    assert (fit.models[5]["parameters"], fit.models[5]["delta_aic"]) == ("5", "0")
    assert "lowest AIC: exponential-width" in fit.stdout
    assert "<h3>Exponential-width observer</h3>" in fit.page and "for q &gt; 0" in fit.page
    assert "widths that fall exponentially" in fit.page
    assert len(list(fit.out.glob("plots/*exponential-width-widths.svg"))) == 1
    assert len(list(fit.out.glob("plots/*-prior.svg"))) == 3

    usual = Fit(tmp_path, path, *COUNTS).models
    assert column(fit.models[:5], "aic") == column(usual, "aic")


def test_a_model_that_does_not_apply_says_what_it_needs(tmp_path):
    rows = [row | {"comparison_faster": 5 + 5 * i, "n": 30} for i, row in enumerate(pairs()[5:10])]
    options = write_rows(tmp_path / "a.csv", rows), *COUNTS, "--model", "exponential-width"
    fit = Fit(tmp_path, *options, program=WITH_EXTRA_MODEL)
    assert "has no exponential-width observer, which needs two levels" in fit.stderr
    assert (len(fit.models), fit.observer) == (4, [])
    assert "fall exponentially" not in fit.page
