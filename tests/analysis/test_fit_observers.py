"""The observer models, on counts so large that the answer is known."""

import numpy as np
import pytest
from fit_inputs import (
    SIGMA,
    SLOPE,
    Fit,
    column,
    log_speed,
    pair_probability,
    pairs,
    refusal,
    trials,
    write_rows,
)
from harness import mcrig, write_config, write_json
from pytest import approx
from scipy.special import ndtr
from scipy.stats import chi2

N = 100_000


def exact(folder, rows, probability=pair_probability, n=N):
    counts = [row | {"comparison_faster": round(n * probability(row)), "n": n} for row in rows]
    return write_rows(folder / "a.csv", counts), "--trials", "n"


def test_per_level_recovers_the_observer_and_the_sign_of_the_bias(tmp_path):
    fit = Fit(tmp_path, *exact(tmp_path, pairs()), "--reference-slope", -2)
    # Widths 0.25 and 0.2 with slopes -3 and -2 make the reference look slower.
    assert float(fit.curves[0]["mu"]) == approx(-0.1075, abs=1e-4)
    for name in "sigma", "closed_form_sigma":
        assert column(fit.observer, name) == approx(list(SIGMA.values()), abs=1e-4)
    for name in "prior_slope", "closed_form_slope":
        assert column(fit.observer, name) == approx(list(SLOPE.values()), abs=2e-3)
    assert {row["status"] for row in fit.observer} == {"ok"}
    assert "a = −2.00 for spatial frequency 1.28 c/° at 5 °/s" in fit.page
    parameters = {row["model"]: int(row["parameters"]) for row in fit.models}
    assert parameters.pop("power-width") == 3
    assert parameters == {"per-level": 5, "shared-prior": 4, "no-bias": 3, "free-curves": 6}
    assert [row["model"] for row in fit.models if row["delta_aic"] == "0"] == ["per-level"]


def test_other_assumptions_about_the_slope(tmp_path):
    table = exact(tmp_path, pairs())
    variances, slopes = np.array(list(SIGMA.values())) ** 2, np.array(list(SLOPE.values()))
    offset = np.linalg.lstsq(1 / variances[:, None], -slopes, rcond=None)[0]
    least = column(Fit(tmp_path, *table).observer, "prior_slope")
    assert least == approx(slopes + offset / variances, abs=2e-3)
    other = Fit(tmp_path, *table, "--reference-level", 0.8, "--reference-slope", -3)
    assert column(other.observer, "prior_slope") == approx(slopes, abs=2e-3)
    assert "no trial has that level" in refusal(tmp_path, *table, "--reference-level", 0.9)


def test_lapses_fixed_or_free(tmp_path):
    rows = pairs(ratios=(0.2, 0.4, 0.7, 1, 1.4, 2, 4))
    table = exact(tmp_path, rows, lambda row: pair_probability(row, lapse=0.08))
    for lapse in 0.08, "free":
        rows = Fit(tmp_path, *table, "--lapse", lapse).observer
        assert column(rows, "sigma") == approx(list(SIGMA.values()), abs=1e-3)
        assert column(rows, "lapse") == approx([0.08] * 3, abs=1e-3)


def test_shared_prior_recovers_a_gaussian_prior(tmp_path):
    """A log density of -x²/2 in log speed x has the slope -x."""

    def probability(row):
        speed, level = log_speed(row["reference_speed"]), row["reference_sf_cpd"]
        variances = np.array([SIGMA[level], SIGMA[1.28]]) ** 2 * 2 / speed
        mu = -speed * (variances[0] - variances[1])
        return ndtr((log_speed(row["comparison_speed"]) - speed - mu) / np.sqrt(variances.sum()))

    table = exact(tmp_path, pairs(1) + pairs(3) + pairs(10), probability)
    fit = Fit(tmp_path, *table, "--model", "shared-prior", bootstrap=40)
    speeds = log_speed(column(fit.observer, "reference_speed"))
    assert column(fit.observer, "prior_slope") == approx(-speeds, abs=2e-3)
    x = log_speed(column(fit.prior, "speed_deg_s"))
    assert column(fit.prior, "log_density") == approx((x[0] ** 2 - x**2) / 2, abs=3e-3)
    low, high = (float(fit.prior[-1]["log_density_" + end]) for end in ("low", "high"))
    assert low < (x[0] ** 2 - x[-1] ** 2) / 2 < high < low + 0.5


def with_widths(widths, mu=0.0):
    def probability(row):
        x = log_speed(row["comparison_speed"]) - log_speed(row["reference_speed"])
        level = row["reference_sf_cpd"]
        return ndtr((x - mu * (level - 1.28)) / widths[level])

    return probability


def test_a_negative_closed_form_variance_is_a_bound_in_the_joint_fit(tmp_path):
    fit = Fit(tmp_path, *exact(tmp_path, pairs(), with_widths({0.8: 0.4, 1.28: 0.3, 2.13: 0.15})))
    row = fit.observer[2]
    assert float(row["closed_form_variance"]) == approx(0.15**2 - 0.3**2 / 2, abs=1e-4)
    assert (row["closed_form_sigma"], row["status"]) == ("", "at_bound")
    assert fit.observer[0]["status"] == "linked_to_bound"


def test_biases_with_equal_widths_are_a_ridge_of_the_shared_prior(tmp_path):
    table = exact(tmp_path, pairs(), with_widths(dict.fromkeys(SIGMA, 0.3), mu=0.1), n=100)
    fit = Fit(tmp_path, *table, "--model", "shared-prior", bootstrap=20)
    assert {(row["status"], row["prior_slope_low"]) for row in fit.observer} == {("ridge", "")}


def test_a_model_that_the_data_reject_is_a_poor_fit_at_that_speed(tmp_path):
    """No observer is biased between two stimuli of one level."""

    def probability(row):
        x = log_speed(row["comparison_speed"]) - log_speed(row["reference_speed"])
        return ndtr((x - 0.2) / 0.3) if row["reference_speed"] == 5 else pair_probability(row)

    table = exact(tmp_path, pairs(5) + pairs(10), probability, n=40)
    fit = Fit(tmp_path, *table)
    assert [row["status"] for row in fit.curves] == ["ok"] * 6
    assert ["poor_fit" in row["warnings"] for row in fit.observer] == [True] * 3 + [False] * 3
    level, shared, _, free, _ = fit.models
    gain = float(free["log_likelihood"]) - float(level["log_likelihood"])
    assert float(level["lack_of_fit_p"]) == approx(chi2.sf(2 * gain, 2), rel=1e-5)
    assert (free["status"], free["lack_of_fit_p"]) == ("ok", "")
    assert all("poor_fit" in row["warnings"] for row in [level, shared, *fit.prior])
    assert "by more than chance allows" in fit.page


@pytest.mark.parametrize("bootstrap", [0, 50])
def test_curves_that_fit_poorly_taint_the_observer_however_few_the_samples(tmp_path, bootstrap):
    zigzag = {3: 0.1, 4: 0.7, 5: 0.2, 6: 0.9, 7: 0.9}
    table = exact(tmp_path, pairs(), lambda row: zigzag[row["comparison_speed"]], n=40)
    fit = Fit(tmp_path, *table, bootstrap=bootstrap)
    assert {row["status"] for row in fit.curves + fit.observer} == {"poor_fit"}


def test_widths_that_the_design_cannot_separate(tmp_path):
    rows = [row for row in pairs() if row["reference_sf_cpd"] != 1.28]
    fit = Fit(tmp_path, *exact(tmp_path, rows), bootstrap=20)
    assert [(row["status"], row["sigma_high"]) for row in fit.observer] == [("ridge", "")] * 3
    assert fit.models[0]["parameters"] == "4"


def test_swapped_keys_and_a_single_level(tmp_path):
    swapped = Fit(tmp_path, *exact(tmp_path, pairs(), lambda row: 1 - pair_probability(row)))
    assert {row["status"] for row in swapped.observer + swapped.models} == {"negative_slope"}
    plain = [{"reference_speed": 5, "comparison_speed": speed} for speed in (3, 4, 6, 8)]
    levels = {"reference_sf_cpd": 1.28}
    fit = Fit(tmp_path, *exact(tmp_path, plain, lambda row: pair_probability(row | levels)))
    (row,) = fit.observer
    assert (row["level"], row["prior_slope"], row["status"]) == ("", "", "slope_undetermined")
    assert float(row["sigma"]) == approx(SIGMA[1.28], abs=1e-4)


def test_cross_validation_charges_about_one_unit_for_each_parameter(tmp_path):
    rows = [row for i in range(20) for row in trials(repeats=40, seed=i, observer=i)]
    models = Fit(tmp_path, write_rows(tmp_path / "a.csv", rows)).models
    for name, parameters in ("free-curves", 6), ("per-level", 5), ("no-bias", 3):
        own = [row for row in models if row["model"] == name]
        cost = np.subtract(column(own, "log_likelihood"), column(own, "cv_log_likelihood"))
        assert cost.mean() == approx(parameters, rel=0.3)


def test_a_simulated_session_comes_back(tmp_path):
    rig = {"width_px": 32, "height_px": 32, "pixels_per_degree": 8}
    # Standard errors are then about 0.015 for widths and 0.25 for slopes.
    protocol = {"levels": list(SIGMA), "repeats": 800, "interval_s": 0.02}
    config = write_config(tmp_path, rig=rig, protocol=protocol)
    truth = {"sigma": [0.25, 0.2, 0.3], "prior_slope": list(SLOPE.values())}
    observer = write_json(tmp_path / "o.json", {"type": "bayesian", "levels": list(SIGMA)} | truth)
    options = "--subject", "a", "--seed", 1, "--simulate", observer, "--no-display"
    mcrig("run", config, "--out", tmp_path / "data", *options)
    fit = Fit(tmp_path, tmp_path / "data", "--reference-slope", -2, bootstrap=200)
    assert float(fit.curves[0]["mu_low"]) < -0.1075 < float(fit.curves[0]["mu_high"]) < 0
    assert column(fit.observer, "sigma") == approx(truth["sigma"], abs=0.04)
    assert column(fit.observer, "prior_slope") == approx(truth["prior_slope"], abs=1)
    assert {(row["simulated"], row["status"]) for row in fit.observer} == {("1", "ok")}
    assert "32 × 32 pixels" in fit.page and "20 ms (2 frames)" in fit.page
