"""`mcrig fit` on published data, against other programs' fits."""

from collections import Counter

import pytest
from fit_inputs import Fit, column, write_rows
from harness import public_data, read_rows
from pytest import approx

OBSERVERS = ("s1", "s2", "s3")


def human_files():
    return [public_data(f"speed/stocker2006_{name}.csv") for name in OBSERVERS]


def key(row, level="contrast"):
    names = "reference_speed", f"reference_{level}", f"comparison_{level}"
    return row["observer"], *(float(row[name]) for name in names)


def assert_same_fit(ours, theirs):
    assert ours["n"] == theirs["n"]
    for name, their_name in ("mu", "mu"), ("sigma", "sigma"), ("log_likelihood", "loglik"):
        assert float(ours[name]) == approx(float(theirs[their_name]), abs=1e-4), ours


@pytest.fixture(scope="module")
def human(tmp_path_factory):
    return Fit(tmp_path_factory.mktemp("human"), *human_files(), "--model", "shared-prior")


def test_every_curve_matches_r(human):
    expected = {key(row): row for row in read_rows(public_data("speed/expected_probit.csv"))}
    assert sorted(key(row, "level") for row in human.curves) == sorted(expected)
    for row in human.curves:
        assert_same_fit(row, expected[key(row, "level")])


def test_shared_prior_reaches_the_maximum(human):
    shared = [row for row in human.models if row["model"] == "shared-prior"]
    # From SciPy. For s3 it stops at a local maximum, -517.09, unless started at positive slopes.
    assert column(shared, "log_likelihood") == approx([-3276.28, -3471.77, -512.59], abs=0.05)
    assert column(shared, "parameters") == [18, 18, 10]
    assert [row["status"] for row in shared] == ["ridge", "ok", "ridge"]
    assert all((row["status"] == "ok") == (row["observer"] == "s2") for row in human.observer)
    rows = [row for row in human.observer if (row["observer"], row["level"]) == ("s2", "0.5")]
    assert column(rows, "prior_slope") == approx([-2.6, -2.8, -4.7, -7.5, -6.6, -3.8], abs=0.06)


def test_per_level_escapes_local_maxima(human):
    rows = [row for row in human.models if row["model"] == "per-level"][:2]
    assert column(rows, "log_likelihood") == approx([-3235.036, -3436.354], abs=0.01)  # SciPy


def test_everyone_gets_a_statement_and_no_point_of_a_ridge(human):
    for statement in (
        "s1 prefers slow speeds; the mean slope is below −8.4; steepest near 4 °/s (given widths",
        "s2 prefers slow speeds; the mean slope is −4.7 [−8.8, −3.2]; steepest near 4 °/s.",
        "s3 has a prior of either sign: for slow speeds (mean slope below −",
    ):
        assert statement in human.page
    assert human.page.count("this model is an approximation") == 2
    assert len(list(human.out.glob("plots/*-s?-prior.svg"))) == 3
    (slopes,) = human.out.glob("plots/*-shared-prior-slopes.svg")
    assert "s2" in slopes.name


def test_the_slopes_on_and_off_the_ridge(human):
    """The expected values are from SciPy."""
    rows = read_rows(human.out / "slopes.csv")
    s1, s2 = rows[:6], rows[6:12]
    assert column(s1, "reference_speed") == [0.5, 1, 2, 4, 8, 12]
    assert column(s1, "relative_slope") == approx([0.7, 1.24, 1.79, 1.93, 0.44, -0.1], abs=0.01)
    assert column(s2, "relative_slope") == approx([0.55, 0.59, 1.01, 1.6, 1.42, 0.82], abs=0.01)
    assert s1[0]["mean_slope_low"] == ""
    limits = s1[0]["mean_slope_high"], s2[0]["mean_slope_low"], s2[0]["mean_slope_high"]
    assert list(map(float, limits)) == approx([-8.41, -8.75, -3.16], abs=0.01)


def test_power_width_closes_the_ridge(tmp_path):
    fit = Fit(tmp_path, *human_files()[:2], "--model", "power-width")
    rows = [row for row in fit.models if row["model"] == "power-width"]
    assert column(rows, "log_likelihood") == approx([-3287.3, -3474.6], abs=0.05)
    assert column(rows, "width_exponent") == approx([0.139, 0.136], abs=5e-4)
    assert column([row for row in fit.observer if row["level"] == "0.5"], "prior_slope") == approx(
        [-5.2, -9.0, -12.5, -12.7, -3.4, 0.8, -4.2, -4.5, -7.7, -11.9, -10.8, -6.4], abs=0.06
    )
    assert {row["status"] for row in fit.observer} == {"ok"}


def test_statuses_of_the_first_twelve_trials(tmp_path):
    seen, rows = Counter(), []
    for row in (row for path in human_files() for row in read_rows(path)):
        seen[key(row)] += 1
        rows += [row] if seen[key(row)] <= 12 else []
    ours = {key(r, "level"): r for r in Fit(tmp_path, write_rows(tmp_path / "a.csv", rows)).curves}
    for expected in read_rows(public_data("speed/expected_probit_first12trials.csv")):
        row = ours[key(expected)]
        assert row["status"] == expected["status"].replace("ok", "too_few_trials")
        if expected["mu"]:
            assert_same_fit(row, expected)
        else:
            assert row["mu"] == row["sigma"] == row["log_likelihood"] == ""


def test_counts_with_a_guess_rate(tmp_path):
    options = "--x", "level", "--response", "k", "--trials", "n", "--guess", 0.5
    (row,) = Fit(tmp_path, public_data("curves/psignifit_demo.csv"), *options).curves
    assert column([row], "mu") + column([row], "sigma") == approx([0.0046478, 0.0014163], abs=1e-7)
    assert (float(row["log_likelihood"]), row["status"]) == (approx(-565.95517, abs=1e-4), "ok")


def test_trials_by_participant_and_condition(tmp_path):
    options = "--x", "phase", "--response", "resp", "--by", "participant,cond"
    fit = Fit(tmp_path, public_data("curves/quickpsy_qpdat.csv"), *options, bootstrap=1000)
    expected = read_rows(public_data("curves/quickpsy_qpdat_expected.csv"))
    for ours, theirs in zip(fit.curves, expected, strict=True):
        assert (ours["participant"], ours["cond"]) == (theirs["participant"], theirs["cond"])
        assert_same_fit(ours, theirs)
        width = float(ours["mu_high"]) - float(ours["mu_low"])
        assert width == approx(2 * 1.96 * float(theirs["se_mu"]), rel=0.15)


def test_a_falling_curve_saved_by_r(tmp_path):
    path = public_data("other-tools/psychopy_tracking_speed.csv")
    options = path, "--x", "speed", "--response", "correct", "--guess", 0.5, "--observer", "file"
    (rising,), (falling,) = (Fit(tmp_path, *options, *more).curves for more in ([], ["--falling"]))
    assert (rising["status"], falling["status"]) == ("negative_slope", "overdispersed")
    assert float(falling["sigma"]) == approx(-float(rising["sigma"]))


def test_a_psychopy_file_with_one_kind_of_answer(tmp_path):
    path = public_data("other-tools/psychopy_builder_all_zero_responses.csv")
    fit = Fit(tmp_path, path, "--x", "trials.intensity", "--response", "trials.response")
    assert [row["status"] for row in fit.curves] == ["one_response"]
    assert "no answer" in fit.stdout


def test_people_and_conditions_are_found_without_options(tmp_path):
    options = public_data("curves/quickpsy_qpdat.csv"), "--x", "phase", "--response", "resp"
    assert "--by cond fits them apart" in Fit(tmp_path, *options).stderr
    expected = read_rows(public_data("curves/quickpsy_qpdat_expected.csv"))
    for ours, theirs in zip(Fit(tmp_path, *options, "--by", "cond").curves, expected, strict=True):
        assert (ours["observer"], ours["cond"]) == (theirs["participant"], theirs["cond"])
        assert_same_fit(ours, theirs)
