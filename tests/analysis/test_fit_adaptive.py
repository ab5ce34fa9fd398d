"""The intervals of curves whose trials a staircase or an adaptive track placed."""

import json

import numpy as np
import pytest
from fit_inputs import Fit, column
from harness import ROOT, SANITIZED, mcrig, read_rows, write_json
from scipy.special import log_ndtr, ndtr
from task_sessions import BRIEF, GRATING, RIG, psychometric, simulate

SINGLE = {"type": "single", "judge": "speed_deg_s", "values": [-3, 3], "answers": ["no", "yes"]}
DETECTION = {"type": "2afc", "judge": "rms_contrast", "values": [0.004, 0.1]}
POSTERIOR = "Curves of adaptively placed trials have central 95% intervals"


def posterior_on_a_grid(x, yes, floor, lapses):
    """Of mu and sigma, under the prior that the manual gives."""
    span = np.ptp(x)
    mus = np.linspace(x.min() - span, x.max() + span, 400)
    sigmas = span * np.geomspace(0.01, 3, 120)
    rise = ndtr((x - mus[:, None, None]) / sigmas[:, None])
    mass = 0
    for lapse in lapses:
        p = floor + (1 - floor) * rise if floor else lapse / 2 + (1 - lapse) * rise
        mass = mass + np.where(yes, p, 1 - p).prod(axis=2)
    return mus, sigmas, mass


def limits_on_a_grid(*arguments):
    mus, sigmas, mass = posterior_on_a_grid(*arguments)
    margins = mass.sum(axis=1), mass.sum(axis=0)
    return [
        np.interp([0.025, 0.975], (np.cumsum(margin) - margin / 2) / margin.sum(), values)
        for margin, values in zip(margins, (mus, sigmas), strict=True)
    ]


@pytest.mark.parametrize("case", ["staircase", "quest", "free lapse", "detection"])
def test_limits_are_those_of_the_posterior(tmp_path, case):
    design = {"design": "quest", "repeats": 60}
    design = {"design": "staircase", "repeats": 25} if case == "staircase" else design
    if case == "detection":
        protocol = DETECTION | design | {"quest_target": "curve"}
        data = simulate(tmp_path, protocol, psychometric(-4, 0.5), {"rms_contrast": 0})
    else:
        data = simulate(tmp_path, SINGLE | design, psychometric(0.5, 0.8))
    rows = read_rows(next(data.rglob("*_beh.tsv")))
    if case == "detection":
        x, yes = np.log(column(rows, "comparison_rms_contrast")), column(rows, "comparison_chosen")
    else:
        x, yes = np.array(column(rows, "speed_deg_s")), np.array(column(rows, "response")) == 2
    free = case == "free lapse"
    fit = Fit(tmp_path, data, "--lapse", "free" if free else 0, bootstrap=8000)
    lapses = np.arange(0.01, 0.2, 0.02) if free else [0]
    expected = limits_on_a_grid(x, yes, 0.5 * (case == "detection"), lapses)
    for name, limits in zip(("mu", "sigma"), expected, strict=True):
        found = [float(fit.curves[0][f"{name}_{end}"]) for end in ("low", "high")]
        assert found == pytest.approx(limits, abs=0.06 * np.ptp(limits))
    assert POSTERIOR in fit.page
    assert "bias-corrected" not in fit.page


def test_an_observers_width_has_the_limits_of_both_kinds_of_refit(tmp_path):
    """With one level, the model's curve has no bias and the sigma of two equal likelihoods."""
    protocol = {"type": "speed_2afc", "speed_ratios": [0.4, 2.5], "design": "quest", "repeats": 100}
    data = simulate(tmp_path, protocol, {"type": "bayesian", "sigma": 0.2, "prior_slope": 0})
    fit = Fit(tmp_path, data, bootstrap=10000)
    (row,), trials = read_rows(fit.out / "observer.csv"), read_rows(next(data.rglob("*_beh.tsv")))
    speeds = [np.array(column(trials, f"{role}_speed")) for role in ("comparison", "reference")]
    x, yes = np.log((speeds[0] + 0.3) / (speeds[1] + 0.3)), column(trials, "comparison_faster")
    mus, sigmas, mass = posterior_on_a_grid(x, yes, 0, [0])
    random = np.random.default_rng(1)
    i, j = np.unravel_index(random.choice(mass.size, 9000, p=mass.ravel() / mass.sum()), mass.shape)
    expected = ndtr((x - mus[i, None]) / sigmas[j, None])
    redrawn = random.random(expected.shape) < ndtr(x / (np.sqrt(2) * float(row["sigma"])))
    answers, widths = np.vstack([expected, redrawn]), np.geomspace(0.03, 3, 1000)
    z = x[:, None] / (np.sqrt(2) * widths)
    refits = widths[(answers @ log_ndtr(z) + (1 - answers) @ log_ndtr(-z)).argmax(axis=1)]
    limits = [float(row["sigma_low"]), float(row["sigma_high"])]
    assert limits == pytest.approx([*np.quantile(refits, [0.025, 0.975])], rel=0.05)
    assert "in turn to the answers expected under a draw" in fit.page
    assert "Other intervals" not in fit.page


def test_only_the_intervals_depend_on_the_design(tmp_path):
    data = simulate(tmp_path, SINGLE | {"design": "quest", "repeats": 50}, psychometric(0.5, 0.8))
    (adaptive,) = Fit(tmp_path, data, bootstrap=200).curves
    path = next(data.rglob("*_beh.json"))
    sidecar = json.loads(path.read_text())
    sidecar["mcrig"]["config"]["protocol"]["design"] = "constant"
    write_json(path, sidecar)
    constant = Fit(tmp_path, data, bootstrap=200)
    changed = {name for name, cell in constant.curves[0].items() if cell != adaptive[name]}
    assert "mu_low" in changed
    assert all(name.endswith(("_low", "_high")) for name in changed)
    assert POSTERIOR not in constant.page


def test_a_track_that_runs_the_wrong_way_keeps_its_sign(tmp_path):
    data = simulate(tmp_path, SINGLE | {"design": "quest", "repeats": 80}, psychometric(0, 0.8))
    options = "--x", "speed_deg_s", "--response", "response", "--answer", 1
    (curve,) = Fit(tmp_path, data, *options, bootstrap=200).curves
    assert float(curve["sigma_low"]) < float(curve["sigma"]) < float(curve["sigma_high"]) < 0


def test_intervals_hold_after_fifty_trials(tmp_path):
    """Two staircases, for which a bootstrap at the stimuli shown holds about 89%."""
    protocol = BRIEF | SINGLE | {"design": "staircase", "repeats": 25}
    config = write_json(
        tmp_path / "c.json", {"rig": RIG, "stimulus": GRATING, "protocol": protocol}
    )
    observer = write_json(tmp_path / "o.json", psychometric(0.2, 1.1))
    mcrig("power", config, "--simulate", observer, "--sessions", 300, "--out", tmp_path)
    assert 0.925 < np.mean(column(read_rows(tmp_path / "power.csv"), "coverage")) < 0.975


@pytest.mark.skipif(SANITIZED, reason="slow when sanitized, and other tests run the same commands")
def test_intervals_hold_where_a_model_pools_many_staircases(tmp_path):
    """Refits to the curves' posteriors alone hold these widths about 80% of the time."""
    config, observer = (ROOT / f"configs/{inner}stocker2006.json" for inner in ("", "observers/"))
    options = "--sessions", 8, "--bootstrap", 40, "--out", tmp_path
    mcrig("power", config, "--simulate", observer, *options)
    rows = read_rows(tmp_path / "power.csv")
    widths = [row for row in rows if row["parameter"] == "likelihood_width"]
    for model in "shared-prior", "power-width":
        assert np.mean(column([row for row in widths if row["model"] == model], "coverage")) > 0.9
