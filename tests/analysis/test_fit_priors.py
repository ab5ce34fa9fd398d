"""What `mcrig fit` says of a prior, against profile likelihoods from SciPy."""

import re

import numpy as np
import pytest
from fit_inputs import SIGMA, Fit, column, log_speed, pairs, trials, write_rows
from harness import read_rows
from pytest import approx
from scipy import optimize, special, stats

SPEEDS = 1, 3, 10
DESIGN = [row for speed in SPEEDS for row in pairs(speed)]
LEVELS = np.array(list(SIGMA))
SPEED = np.searchsorted(SPEEDS, column(DESIGN, "reference_speed"))
LEVEL = np.searchsorted(LEVELS, column(DESIGN, "reference_sf_cpd"))
X = log_speed(column(DESIGN, "comparison_speed")) - log_speed(column(DESIGN, "reference_speed"))
GAINS = np.array([0.25, 0.2, 0.2])
SHAPE = np.array([0.5, 1.7, 0.8])
LIMIT = stats.chi2.ppf(0.95, 1) / 2


def observer(slopes, factors, gains=GAINS):
    variances = np.outer(gains, factors) ** 2
    reference, comparison = variances[SPEED, LEVEL], variances[SPEED, 1]
    mu = slopes[SPEED] * (reference - comparison)
    return special.ndtr((X - mu) / np.sqrt(reference + comparison))


def fitted(folder, probabilities, n, *options, design=DESIGN):
    yes = np.round(n * probabilities).astype(int)
    rows = [row | {"comparison_faster": k, "n": n} for row, k in zip(design, yes, strict=False)]
    fit = Fit(folder, write_rows(folder / "a.csv", rows), "--trials", "n", *options)
    return fit, read_rows(fit.out / "slopes.csv"), yes


def best(yes, n, model, start, mean=None, first=None):
    """The highest log-likelihood with that mean slope, or that first relative slope."""

    def cost(p):
        slope = 1 / p[0] if mean is None else mean
        relative = np.array([p[1] if first is None else first, p[2], 0])
        relative[2] = 3 - relative.sum()
        logs = -p[6] * np.log(LEVELS) if model == "power-width" else np.array([p[6], 0, p[7]])
        q = observer(slope * relative, np.exp(logs / slope), p[3:6]).clip(1e-12, 1 - 1e-12)
        return -np.sum(yes * np.log(q) + (n - yes) * np.log1p(-q))

    start = [1 / start, *SHAPE[:2], *GAINS, -1, 1]
    return -optimize.minimize(cost, start, method="BFGS").fun


def statement(fit):
    said = re.search('<h3>Prior</h3>\n<p class="note"><b>a (.*?)\\.</b>', fit.page)[1]
    assert f"\n  {said}\n" in fit.stdout
    return said


@pytest.mark.parametrize("model", ["shared-prior", "power-width"])
def test_every_limit_lies_where_the_profile_has_dropped_enough(tmp_path, model):
    fit, rows, yes = fitted(tmp_path, observer(-4 * SHAPE, LEVELS**-0.4), 150, "--model", model)
    assert [(row["model"], float(row["reference_speed"]), row["status"]) for row in rows] == [
        (model, speed, "ok") for speed in SPEEDS
    ]
    assert column(rows, "relative_slope") == approx(SHAPE, abs=0.03)
    top = best(yes, 150, model, -4)
    assert best(yes, 150, model, -4, mean=float(rows[0]["mean_slope"])) == approx(top, abs=1e-4)
    for end in "low", "high":
        mean, first = (float(rows[0][f"{name}_slope_{end}"]) for name in ("mean", "relative"))
        assert top - best(yes, 150, model, -4, mean=mean) == approx(LIMIT, abs=0.005)
        assert top - best(yes, 150, model, -4, first=first) == approx(LIMIT, abs=0.005)
    mean = [f"−{-float(rows[0]['mean_slope' + end]):.1f}" for end in ("", "_low", "_high")]
    assert statement(fit) == (
        "prefers slow speeds; the mean slope is {} [{}, {}]; steepest near 3 °/s".format(*mean)
    )
    (power,) = (row for row in fit.models if row["width_exponent"])
    assert (power["model"], float(power["width_exponent"])) == (
        "power-width",
        approx(0.4, abs=0.02),
    )


def test_an_endless_ridge_has_a_least_steepness_and_no_point(tmp_path):
    fit, rows, yes = fitted(tmp_path, observer(-40 * SHAPE, LEVELS**-0.04), 150)
    assert {(row["status"], row["mean_slope_low"]) for row in rows} == {("ridge", "")}
    assert column(rows, "relative_slope") == approx(SHAPE, abs=0.03)
    top, near = best(yes, 150, "shared-prior", -40), float(rows[0]["mean_slope_high"])
    for mean in near, float(rows[0]["opposite_mean_slope"]):
        assert top - best(yes, 150, "shared-prior", mean, mean=mean) == approx(LIMIT, abs=0.005)
    assert re.fullmatch(
        rf"prefers slow speeds; the mean slope is below −{-near:.1f}; "
        r"steepest near 3 °/s \(given widths that fall as spatial frequency rises\)",
        statement(fit),
    )
    (figure,) = fit.out.glob("plots/*-a-prior.svg")
    assert figure.read_text().count('stroke-dasharray="5 3"') == 1
    assert not list(fit.out.glob("plots/*shared-prior-slopes.svg"))


@pytest.mark.parametrize(
    ("slopes", "exponent", "expected"),
    [
        (4 * SHAPE, 0.4, "prefers fast speeds; the mean slope is 4.0 "),
        (-4 * SHAPE, -0.4, "prefers slow speeds; the mean slope is −4.0 "),
        (40 * SHAPE, -0.04, r"has a prior of either sign: for slow speeds \(mean slope below −"),
        (0 * SHAPE, 0.4, "shows no clear preference for slow or fast speeds; the mean slope is"),
        (0 * SHAPE, 0, "shows no clear preference .*; the data put no limit on the mean slope$"),
        (-4 + 0 * SHAPE, 0.4, "prefers slow .*; not clearly steeper at any one speed$"),
        (np.array([-6, -4, 3]), 0.4, "prefers slow .* near 1 °/s; of the other sign at 10 °/s$"),
    ],
)
def test_the_statement_follows_the_observer(tmp_path, slopes, exponent, expected):
    fit, _, _ = fitted(tmp_path, observer(slopes, LEVELS**-exponent), 400)
    assert re.match(expected, statement(fit))


@pytest.mark.parametrize(("model", "freedom"), [("shared-prior", 2), ("power-width", 1)])
def test_a_slope_of_zero_is_tested_with_a_degree_of_freedom_for_each_free_width(
    tmp_path, model, freedom
):
    own = SPEED == 1
    probabilities = observer(np.full(3, -1.7), LEVELS**-0.4)[own]
    fit, (row,), yes = fitted(tmp_path, probabilities, 150, "--model", model, design=pairs(3))

    def cost(p):
        factors = LEVELS ** -p[1] if model == "power-width" else np.exp([p[1], 0, p[2]])
        q = observer(np.zeros(3), factors, GAINS * np.exp(p[0]))[own]
        return -np.sum(yes * np.log(q) + (150 - yes) * np.log1p(-q))

    (top,) = column([one for one in fit.models if one["model"] == model], "log_likelihood")
    p = stats.chi2.sf(2 * (top + optimize.minimize(cost, [0, 0.2, -0.2]).fun), freedom)
    assert float(row["zero_slope_p"]) == approx(p, rel=1e-3) and float(row["mean_slope_high"]) < 0
    expected = f"0 is not ruled out (p = {p:.3f})" if freedom == 2 else "prefers slow speeds"
    assert expected in statement(fit)


def test_swapped_keys_give_no_preference_and_no_figure(tmp_path):
    fit, _, _ = fitted(tmp_path, 1 - observer(-4 * SHAPE, LEVELS**-0.4), 150)
    assert statement(fit) == "has a prior that these data do not determine (negative_slope)"
    assert not list(fit.out.glob("plots/*prior.svg"))


def test_a_speed_with_one_level_has_a_row_and_no_share_in_the_mean(tmp_path):
    kept = (SPEED == 0) | (LEVEL == 1)
    design = [row for row, keep in zip(DESIGN, kept, strict=True) if keep]
    probabilities = observer(-4 * SHAPE, LEVELS**-0.4)[kept]
    fit, rows, _ = fitted(tmp_path, probabilities, 10_000, design=design)
    assert [row["relative_slope"] for row in rows] == ["1", "", ""]
    assert [row["status"] for row in rows] == ["ok"] + ["slope_undetermined"] * 2
    assert float(rows[0]["mean_slope"]) == approx(-2, abs=0.02)
    assert statement(fit).endswith("measured at 1 °/s only")


def several(folder, observers, n=150):
    rows = [
        row | {"observer": name, "comparison_faster": round(n * p), "n": n}
        for name, (slope, exponent) in observers.items()
        for row, p in zip(DESIGN, observer(slope * SHAPE, LEVELS**-exponent), strict=True)
    ]
    fit = Fit(folder, write_rows(folder / "a.csv", rows), "--trials", "n")
    return fit, {row["observer"]: row for row in read_rows(fit.out / "slopes.csv")}


def lines(fit, name):
    """The figure, and whether each coloured line is dashed, with its points."""
    (path,) = fit.out.glob(f"plots/??-{name}.svg")
    svg = path.read_text()
    found = re.findall(r'<path fill="none" stroke="#(?!333|999)(.*?) d="(M[\d. L]+)"', svg)
    return svg, [
        ("dasharray" in style, np.array(re.findall(r"[\d.]+", points), float).reshape(-1, 2))
        for style, points in found
    ]


def test_all_priors_are_drawn_together_and_a_ridge_only_at_its_limits(tmp_path):
    fit, rows = several(tmp_path, {"a": (-4, 0.4), "b": (-40, 0.04), "c": (40, -0.04)})
    svg, drawn = lines(fit, "mean-slopes")
    left, width = map(float, re.search(r'd="M([\d.]+) [\d.]+v[\d.]+h([\d.]+)"', svg).groups())

    def angles(name, *cells):
        return [np.arctan(float(rows[name].get(cell, cell)) / 8) for cell in cells]

    expected = [
        (False, angles("a", "mean_slope_low", "mean_slope_high")),
        (False, angles("b", "-inf", "mean_slope_high")),
        (True, angles("b", "opposite_mean_slope", "inf")),
        (True, angles("c", "mean_slope_low", "inf")),
        (False, angles("c", "opposite_mean_slope", "-inf")),
    ]
    for (dashed, points), (doubtful, ends) in zip(drawn, expected, strict=True):
        assert dashed == doubtful
        assert np.pi * ((points[:, 0] - left) / width - 0.5) == approx(ends, abs=0.002)
    assert svg.count("<circle") == 1

    _, drawn = lines(fit, "priors")
    (dashed_a, a), (dashed_b, b) = (line for line in drawn if len(line[1]) > 2)
    assert (dashed_a, dashed_b) == (False, True)
    steeper = float(rows["b"]["mean_slope_high"]) / float(rows["a"]["mean_slope"])
    assert np.ptp(b[:, 1]) / np.ptp(a[:, 1]) == approx(steeper, rel=0.03)
    assert "with no known sign or shape: 1 of 3" in fit.page and "integrated over ṽ" in fit.page


def test_noisy_limits_hold_the_truth_just_when_a_likelihood_ratio_test_keeps_it(tmp_path):
    """One speed and 1,005 trials, so that many observers are on a ridge, some at its wrong end."""
    own = SPEED == 1
    truth = observer(np.full(3, -4), LEVELS**-0.3)[own]
    answers = np.random.default_rng(5).binomial(67, truth, (60, len(truth)))
    rows = [
        row | {"observer": i, "comparison_faster": k, "n": 67}
        for i, yes in enumerate(answers)
        for row, k in zip(pairs(SPEEDS[1]), yes, strict=True)
    ]
    fit = Fit(tmp_path, write_rows(tmp_path / "a.csv", rows), "--trials", "n")

    def cost(logs, yes):
        q = observer(np.full(3, -4), np.exp(logs))[own]
        return -np.sum(yes * np.log(q) + (67 - yes) * np.log1p(-q))

    tops = column([row for row in fit.models if row["model"] == "shared-prior"], "log_likelihood")
    costs = [optimize.minimize(cost, [0.1, 0, -0.1], args=(yes,)).fun for yes in answers]
    slopes = read_rows(fit.out / "slopes.csv")
    low, high, other = (
        np.array([float(row[name] or "nan") for row in slopes])
        for name in ("mean_slope_low", "mean_slope_high", "opposite_mean_slope")
    )
    within, beyond = ~(low > -4) & ~(high < -4), -4 / other >= 1
    assert list(within | beyond) == list(np.add(tops, costs) < LIMIT)
    assert beyond.any() and not (within | beyond).all()
    slow = np.sum((high < 0) & (np.array(column(slopes, "zero_slope_p")) < 0.05))
    assert f"Of 60 fitted priors, slow speeds are preferred in {slow} and fast" in fit.page
    assert "integrated over ṽ" not in fit.page


def test_long_tables_start_folded(tmp_path):
    paths = [write_rows(tmp_path / f"{i}.csv", trials(seed=i, observer="a")) for i in range(13)]
    for count, start in (12, "<details open>"), (13, "<details>"):
        page = Fit(tmp_path, *paths[:count]).page
        assert f"{start}<summary>Table of {count} files" in page
        assert page.count("<details") == page.count("</details>")
