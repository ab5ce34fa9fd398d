"""`mcrig power`: simulated sessions, against theory and against `run` followed by `fit`."""

import itertools
import json
import re

import numpy as np
import pytest
from fit_inputs import Fit, log_speed
from harness import ROOT, mcrig, read_rows, write_json
from scipy.stats import ncx2, norm
from task_sessions import BRIEF, GRATING, RIG, psychometric, simulate

PAPER = ROOT / "configs/paper_v5_t200.json"
BAYESIAN = ROOT / "configs/observers/bayesian.json"
ANSWERED = [path for path in ROOT.glob("configs/*.json") if '"passive"' not in path.read_text()]
SF = {"type": "2afc", "judge": "sf_cpd", "ratios": [0.7, 0.85, 1, 1.2, 1.5], "repeats": 20}
SINGLE = {"type": "single", "judge": "speed_deg_s", "values": [-1, 0, 1, 2, 3], "repeats": 20}
SINGLE |= {"answers": ["left", "right"]}
DETECTION = {"type": "2afc", "judge": "rms_contrast", "values": [0.005, 0.01, 0.02, 0.04, 0.08]}
TRIAD = {"type": "triad", "judge": "sf_cpd", "values": [1, 1.5, 2, 2.5, 3], "repeats": 20}
SPEED = {"type": "speed_2afc", "speed_ratios": [0.6, 0.8, 1, 1.25, 1.6], "repeats": 12}
LEVELS = {"vary": "sf_cpd", "levels": [0.5, 1, 2]}
SLOW = {"type": "bayesian", "levels": [0.5, 1, 2], "sigma": [0.3, 0.2, 0.1], "prior_slope": -2}
SCALE = {"type": "scale", "values": [1, 2, 3], "scale": [2, 3.4, 4], "sigma": 0.6}


class Power:
    def __init__(self, out, config, observer, *options, sessions=200, bootstrap=0):
        options += ("--sessions", sessions, "--bootstrap", bootstrap)
        self.said = mcrig("power", config, "--simulate", observer, "--out", out, *options).stdout
        self.rows = read_rows(out / "power.csv")
        self.page = (out / "report.html").read_text()

    def of(self, parameter, name, model=""):
        rows = (row for row in self.rows if (row["parameter"], row["model"]) == (parameter, model))
        return np.array([float(row[name] or "nan") for row in rows])


def files(folder, protocol, observer, stimulus=None):
    config = {"rig": RIG, "stimulus": GRATING | (stimulus or {}), "protocol": BRIEF | protocol}
    return write_json(folder / "c.json", config), write_json(folder / "o.json", observer)


def power(folder, protocol, observer, *options, stimulus=None, **counts):
    return Power(folder / "power", *files(folder, protocol, observer, stimulus), *options, **counts)


def bound(x, repeats, mu, sigma):
    """Of mu and sigma, for a normal curve."""
    z = (x - mu) / sigma
    slopes = norm.pdf(z) / sigma * np.array([np.ones_like(z), z])
    information = repeats * slopes / (norm.cdf(z) * norm.sf(z)) @ slopes.T
    return np.sqrt(np.diag(np.linalg.inv(information)))


def test_the_papers_design_reaches_the_cramer_rao_bound(tmp_path):
    found = Power(tmp_path, PAPER, BAYESIAN)
    widths, slopes = np.array([0.25, 0.22, 0.2, 0.18, 0.16]), np.array([-3, -2.5, -2, -2, -2])
    truths = slopes * widths**2 + 2 * 0.2**2, np.hypot(widths, 0.2)
    x = log_speed([3, 4, 5, 6, 7]) - log_speed(5)
    bounds = np.transpose([bound(x, 40, *truth) for truth in zip(*truths, strict=True)])
    for name, truth, least in zip(("mu", "sigma"), truths, bounds, strict=True):
        assert found.of(name, "truth") == pytest.approx(truth, abs=1e-9)
        assert found.of(name, "cramer_rao") == pytest.approx(least, rel=1e-6)
        # The mean of five errors from 200 sessions has a standard error of about 2.5%.
        assert np.mean(found.of(name, "rms_error") / least) == pytest.approx(1.03, abs=0.08)
        assert np.mean(found.of(name, "error_68") / least) == pytest.approx(1, abs=0.1)
        assert np.all(abs(found.of(name, "bias")) < 0.4 * least)
    assert np.isnan(found.of("mu", "coverage")).all()
    assert found.of("likelihood_width", "truth", "per-level") == pytest.approx(widths)
    assert found.of("prior_slope", "truth", "per-level") == pytest.approx(slopes)
    assert np.isnan(found.of("prior_slope", "truth", "shared-prior")).all()
    assert re.search(r"per-level prior slope: .* least-squares convention", found.said)
    minutes = 1000 * (0.5 + 3 * 0.25 + 0.6) / 60
    assert f"200 simulated sessions of 1000 trials; each would take {minutes:.1f} min" in found.said
    assert re.findall(r"<tr><td>\d+[^<]*</td><td>(\d+)</td>", found.page) == [
        str(trials) for trials in (125, 250, 500, 1000, 2000)
    ]


@pytest.mark.parametrize(
    ("protocol", "observer", "stimulus"),
    [
        (SPEED | LEVELS | {"design": "quest", "repeats": 40, "practice_trials": 5}, SLOW, {}),
        (SPEED | LEVELS | {"cross": {"rms_contrast": [0.1, 0.2]}}, SLOW, {}),
        (SF | {"random": {"sf_cpd": {"uniform": [1, 2]}}}, psychometric(0.1, 0.2), {}),
        (SINGLE | LEVELS | {"design": "staircase"}, psychometric(0.5, 1), {}),
        (DETECTION | {"repeats": 30}, psychometric(-4, 0.6), {"rms_contrast": 0}),
        (TRIAD, SCALE, {}),
    ],
)
def test_a_session_is_that_of_run_and_fit(tmp_path, protocol, observer, stimulus):
    fit = Fit(tmp_path, simulate(tmp_path, protocol, observer, stimulus, seed=7), bootstrap=0)
    found = power(tmp_path, protocol, observer, "--seed", 7, stimulus=stimulus, sessions=1)

    def check(parameter, rows, name, model=""):
        estimates = found.of(parameter, "truth", model) + found.of(parameter, "bias", model)
        assert estimates == pytest.approx([float(row[name]) for row in rows], abs=1e-7)

    if protocol is TRIAD:
        scale = read_rows(fit.out / "scale.csv")
        check("psi", scale[1:-1], "psi")
        check("sigma", scale[:1], "sigma")
        return
    check("mu", fit.curves, "mu")
    check("sigma", fit.curves, "sigma")
    rows = [row for row in found.rows if row["parameter"] == "mu"]
    shared = set(rows[0]) & set(fit.curves[0]) - {"observer", "bias"}
    assert shared >= {"stimulus", "level_name", "reference_level", "comparison_level", "n"}
    for row, curve in zip(rows, fit.curves, strict=True):
        assert {name: row[name] for name in shared} == {name: curve[name] for name in shared}
        assert row["commonest_flag"] == curve["status"].removeprefix("ok")
    if observer is SLOW:
        check("prior_slope", read_rows(fit.out / "observer.csv"), "prior_slope", "per-level")


@pytest.mark.parametrize(
    ("protocol", "observer", "stimulus", "truths"),
    [
        (SINGLE, {"type": "bayesian", "sigma": 0.9, "prior_slope": -1}, {}, {"mu": 1.81}),
        (SF | {"vary": "rms_contrast", "levels": [0.1, 0.3]},
         psychometric([0, 0.1], 0.2, levels=[0.1, 0.3]), {}, {"mu": [0, 0.1], "sigma": 0.2}),
        (DETECTION | {"repeats": 60}, psychometric(-4, 0.7), {"rms_contrast": 0}, {"mu": -4}),
        (TRIAD, SCALE, {}, {"psi": [0.35, 0.7, 0.85], "sigma": 0.3}),
    ],
)  # fmt: skip
def test_each_task_recovers_its_truth(tmp_path, protocol, observer, stimulus, truths):
    found = power(tmp_path, protocol, observer, stimulus=stimulus, sessions=60)
    for name, truth in truths.items():
        assert found.of(name, "truth") == pytest.approx(truth)
        assert np.all(abs(found.of(name, "bias")) < 0.5 * found.of(name, "rms_error"))


@pytest.mark.parametrize("name", sorted(path.stem for path in ANSWERED))
def test_each_shipped_design_finds_its_observer(tmp_path, name):
    mcrig("init", tmp_path, "--from", name)
    config = json.loads((tmp_path / "experiment.json").read_text())
    if name == "adaptive":
        config["protocol"]["blocks"] = 4
    write_json(tmp_path / "experiment.json", config)
    paths = [tmp_path / part for part in ("out", "experiment.json", "observer.json")]
    found = Power(*paths, "--rig", tmp_path / "rig.json", sessions=1)
    if name == "vacher_mamassian":
        assert np.median(found.of("psi", "rms_error")) < 0.08
    else:
        misses = found.of("mu", "rms_error") / found.of("mu", "cramer_rao")
        assert np.nanmedian(misses) < 3
    assert "<svg" in found.page


def test_a_lapse_that_the_fit_ignores_shows_as_bias(tmp_path):
    observer, protocol = psychometric(0, 0.1, lapse=0.1), SF | {"repeats": 100}
    assert power(tmp_path, protocol, observer, sessions=20).of("sigma", "bias") > 0.04
    freed = power(tmp_path, protocol, observer, "--lapse", "free", sessions=20)
    assert abs(freed.of("sigma", "bias")) < 0.01
    assert freed.of("lapse", "truth") == 0.1


@pytest.mark.parametrize("mu", [0, 0.06])
def test_the_chance_of_detecting_a_bias_follows_theory(tmp_path, mu):
    protocol = SF | {"vary": "rms_contrast", "levels": [0.1, 0.2, 0.3]}
    found = power(tmp_path, protocol, psychometric(mu, 0.3), sessions=400)
    shift = (mu / bound(np.log(SF["ratios"]), 20, mu, 0.3)[0]) ** 2 + 1e-9
    each, together = (ncx2.sf(ncx2.isf(0.05, n, 1e-9), n, n * shift) for n in (1, 3))
    assert found.of("mu", "detected").mean() == pytest.approx(each, abs=3 * np.sqrt(each / 1200))
    sentence = r"observer's bias is (\d+)%" if mu else r"no bias; (\d+)% of sessions"
    said = int(re.search(sentence, found.said)[1]) / 100
    assert said == pytest.approx(together, abs=3 * np.sqrt(together * (1 - together) / 400))


def test_a_ridge_shows_before_any_data(tmp_path):
    alike = SLOW | {"sigma": [0.21, 0.2, 0.19], "prior_slope": -12}
    protocol = SPEED | LEVELS | {"repeats": 120}
    ridge, sound = (power(tmp_path, protocol, one, sessions=20) for one in (alike, SLOW))
    assert ridge.of("prior_slope", "flagged", "shared-prior") > 0.7
    assert re.search(r"shared-prior prior slope: .* most often as ridge", ridge.said)
    assert sound.of("prior_slope", "flagged", "shared-prior") < 0.3
    assert sound.of("prior_slope", "truth", "shared-prior") == -2


def test_both_ends_of_an_endless_ridge_count_towards_coverage(tmp_path):
    """With widths so alike, the best fit lies at the wrong end in nearly half of the sessions."""
    alike = SLOW | {"sigma": [0.201, 0.2, 0.199], "prior_slope": -200}
    found = power(tmp_path, SPEED | LEVELS | {"repeats": 60}, alike, sessions=40, bootstrap=1)
    assert found.of("mean_slope", "coverage", "shared-prior") > 0.85


def test_the_chance_of_stating_a_preference_is_given(tmp_path):
    def stated(slope):
        observer, protocol = SLOW | {"prior_slope": slope}, SPEED | LEVELS | {"repeats": 120}
        found = power(tmp_path, protocol, observer, sessions=10, bootstrap=5)
        assert found.of("mean_slope", "truth", "shared-prior") == slope
        return found.of("mean_slope", "detected", "shared-prior")

    assert stated(-2) > 0.7
    assert stated(0) < 0.3


def test_coverage_counts_intervals_that_hold_the_truth(tmp_path):
    assert 0.9 < power(tmp_path, SF, psychometric(0, 0.3), bootstrap=99).of("mu", "coverage") < 0.99
    careless = power(tmp_path, SF, psychometric(0, 0.1, lapse=0.3), sessions=30, bootstrap=99)
    assert careless.of("sigma", "coverage") < 0.2


def test_sessions_with_no_estimate_are_counted(tmp_path):
    found = power(tmp_path, SF, psychometric(0.09, 0.001), sessions=5)
    assert found.of("mu", "estimated") == 0
    assert found.of("mu", "flagged") == 1
    assert np.isnan(found.of("mu", "rms_error"))
    assert "μ: often no estimate" in found.said


def test_a_curve_that_only_some_sessions_have_gets_one_row(tmp_path):
    protocol = SPEED | LEVELS | {"repeats": 1, "levels": [1]}
    protocol |= {"random": {"sf_cpd": [0.5, 0.7, 1, 1.4, 2]}}
    found = power(tmp_path, protocol, SLOW, sessions=10)
    assert sorted(found.of("mu", "comparison_level")) == [0.5, 0.7, 1, 1.4, 2]


def test_results_follow_from_the_seed_on_any_threads(tmp_path):
    def run(seed, threads):
        options = "--seed", seed, "--threads", threads
        return power(tmp_path, SF, psychometric(0, 0.3), *options, sessions=30, bootstrap=20)

    one, three, other = itertools.starmap(run, [(1, 1), (1, 3), (2, 1)])
    assert (one.rows, one.page) == (three.rows, three.page)
    assert one.of("mu", "bias") != other.of("mu", "bias")


@pytest.mark.parametrize(
    ("protocol", "observer", "options", "cause"),
    [
        ({"type": "passive"}, SLOW, [], "takes no answers"),
        (SPEED, {"type": "ideal"}, [], "needs pixels"),
        (TRIAD, psychometric(0, 1), [], "cannot do the task"),
        (SF, psychometric(0, 1), ["--sessions", 0], "--sessions"),
        (SPEED | LEVELS, SLOW, ["--reference-level", 7], "no trial has that level"),
    ],
)
def test_bad_input_is_refused_and_writes_nothing(tmp_path, protocol, observer, options, cause):
    config, observer = files(tmp_path, protocol, observer)
    words = ["power", config, "--simulate", observer, "--out", tmp_path / "out", *options]
    assert cause in mcrig(*words, status=2).stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("out", "cause"), [("", "is empty"), ("c.json", "Not a dir"), ("c.json/a/b", "Not a dir")]
)
def test_a_bad_folder_is_refused_before_the_simulation(tmp_path, out, cause):
    """The level would be refused in the first session."""
    config, observer = files(tmp_path, SPEED | LEVELS, SLOW)
    options = "--out", out and tmp_path / out, "--reference-level", 7
    assert cause in mcrig("power", config, "--simulate", observer, *options, status=2).stderr


@pytest.mark.parametrize("others", [[], ["power.csv", "curves.csv"]])
def test_another_commands_report_is_not_replaced(tmp_path, others):
    for name in ["report.html", *others]:
        (tmp_path / name).write_text("kept")
    words = ["power", PAPER, "--simulate", BAYESIAN, "--out", tmp_path, "--sessions", 1]
    assert "another command's report" in mcrig(*words, status=2).stderr
    assert (tmp_path / "report.html").read_text() == "kept"
