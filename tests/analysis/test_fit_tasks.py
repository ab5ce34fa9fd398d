"""`mcrig fit` on the logs of 2afc, single and passive sessions, run by simulated observers."""

import json
import re

import numpy as np
import pytest
from fit_inputs import Fit, column, log_speed, refusal
from harness import read_rows
from scipy.optimize import minimize
from scipy.special import ndtr, ndtri
from task_sessions import psychometric, simulate

SF = {"type": "2afc", "judge": "sf_cpd", "ratios": [0.7, 0.85, 1, 1.2, 1.5], "repeats": 4}
SINGLE = {"type": "single", "judge": "speed_deg_s", "values": [-2, -1, 0, 1, 2], "repeats": 4}
SINGLE |= {"answers": ["left", "<right>"]}
DETECTION = {"type": "2afc", "judge": "rms_contrast", "values": [0.005, 0.01, 0.02, 0.04, 0.08]}
SPEED = {"type": "speed_2afc", "speed_ratios": [0.6, 0.8, 1, 1.25, 1.6], "repeats": 4}
ROUGH = psychometric(0, 0.3)
QUARTILE = ndtri(0.75)


def logged(data, *names):
    (path,) = data.rglob("*_beh.tsv")
    rows = read_rows(path)
    return [np.array(column(rows, name)) for name in names]


def best_curve(x, yes, floor=0.0, ceiling=1.0):
    """mu and sigma, by SciPy."""

    def cost(guess):
        p = floor + (ceiling - floor) * ndtr((x - guess[0]) / guess[1])
        return -np.log(np.where(yes, p, 1 - p) + 1e-300).sum()

    options = {"xatol": 1e-8, "fatol": 1e-10}
    return minimize(cost, [x.mean() + 0.01, x.std()], method="Nelder-Mead", options=options).x


def values(row, *names):
    return [float(row[name]) for name in names]


def assert_recovers(row, mu, sigma):
    """Within twice the 95% interval's half width, which is about four standard errors."""
    # One sound curve in 20 is called overdispersed.
    assert row["status"] == ("overdispersed" if float(row["deviance_p"]) < 0.05 else "ok")
    for name, truth in (("mu", mu), ("sigma", sigma)):
        value, low, high = values(row, name, f"{name}_low", f"{name}_high")
        assert abs(value - truth) < high - low < sigma


def prose(fit):
    return re.sub(r"<svg.*?</svg>|<[^>]*>", "", fit.page, flags=re.DOTALL)


@pytest.mark.parametrize(
    ("scale", "forward", "back"), [("log", np.log, np.exp), ("linear", np.asarray, np.asarray)]
)
def test_2afc_is_fitted_on_its_scale_for_each_level(tmp_path, scale, forward, back):
    protocol = SF | {"scale": scale, "vary": "rms_contrast", "levels": [0.1, 0.3], "repeats": 60}
    observer = psychometric([-0.1, 0.15], [0.2, 0.3], levels=[0.1, 0.3])
    data = simulate(tmp_path, protocol, observer, {"sf_cpd": 1.5})
    fit = Fit(tmp_path, data, bootstrap=200)
    tested, level, chosen = logged(
        data, "comparison_sf_cpd", "reference_rms_contrast", "comparison_chosen"
    )
    assert column(fit.curves, "reference_level") == [0.1, 0.3]
    for row, *truth in zip(fit.curves, observer["mu"], observer["sigma"], strict=True):
        assert_recovers(row, *truth)
        own = level == float(row["reference_level"])
        mu, sigma = best_curve(forward(tested[own]) - forward(1.5), chosen[own])
        low, pse, high = back(forward(1.5) + mu + QUARTILE * sigma * np.array([-1, 0, 1]))
        assert values(row, "mu", "sigma", "midpoint", "bias", "jnd") == pytest.approx(
            [mu, sigma, pse, pse - 1.5, (high - low) / 2], abs=1e-5
        )
        named = [row[name] for name in ("judge", "scale", "reference_value", "reference_speed")]
        assert named == ["sf_cpd", scale, "1.5", ""]
    assert not fit.models
    assert "Discrimination of spatial frequency (simulated)" in fit.page
    assert "chose the one with the higher spatial frequency" in fit.page
    assert re.search("sinusoidal gratings[^<]*a speed of 2 °/s", fit.page)
    assert not re.search("faster|moved at|[Cc]omparison speed|log speed|Bayesian", fit.page)


def test_detection_rises_from_one_half_and_its_lapses_are_guesses(tmp_path):
    observer = psychometric(np.log(0.02), 0.6, lapse=0.1)
    data = simulate(tmp_path, DETECTION | {"repeats": 300}, observer, {"rms_contrast": 0})
    fit = Fit(tmp_path, data, "--lapse", 0.1, bootstrap=200)
    (row,) = fit.curves
    assert_recovers(row, np.log(0.02), 0.6)
    contrast, correct = logged(data, "comparison_rms_contrast", "comparison_chosen")
    mu, sigma = best_curve(np.log(contrast), correct, 0.5, 0.95)
    assert values(row, "mu", "sigma", "midpoint", "guess") == pytest.approx(
        [mu, sigma, np.exp(mu), 0.5], abs=1e-5
    )
    assert "P(correct)" in fit.page
    (free,) = Fit(tmp_path, data, "--lapse", "free").curves
    ceiling = 1 - float(free["lapse"]) / 2
    assert 0.9 < ceiling < 1
    assert values(free, "mu", "sigma") == pytest.approx(
        best_curve(np.log(contrast), correct, 0.5, ceiling), abs=1e-4
    )


def test_single_gives_the_second_answer_against_the_value(tmp_path):
    protocol = SINGLE | {"vary": "sf_cpd", "levels": [1, 2], "repeats": 60}
    data = simulate(tmp_path, protocol, psychometric([-0.6, 0.6], 1, levels=[1, 2]))
    fit = Fit(tmp_path, data, bootstrap=200)
    speed, level, response = logged(data, "speed_deg_s", "sf_cpd", "response")
    for row, truth in zip(fit.curves, (-0.6, 0.6), strict=True):
        assert_recovers(row, truth, 1)
        own = level == float(row["reference_level"])
        mu, sigma = best_curve(speed[own], response[own] == 2)
        assert values(row, "midpoint", "jnd") == pytest.approx([mu, QUARTILE * sigma], abs=1e-5)
        assert row["answer"] == "<right>"
    assert "P(“&lt;right&gt;”)" in fit.page
    assert "<right>" not in fit.page
    assert "one interval of 10 ms" in fit.page
    assert not re.search("reference|comparison|gap", prose(fit).replace(str(tmp_path), ""))


@pytest.mark.parametrize("design", ["staircase", "quest"])
@pytest.mark.parametrize(
    ("protocol", "stimulus", "mu", "sigma"),
    [(SF, {}, 0.1, 0.15), (SINGLE, {}, 0.5, 0.5), (DETECTION, {"rms_contrast": 0}, -3.8, 0.5)],
)
def test_adaptive_tracks_find_the_midpoint(tmp_path, design, protocol, stimulus, mu, sigma):
    protocol = protocol | {"design": design, "repeats": 300}
    fit = Fit(tmp_path, simulate(tmp_path, protocol, psychometric(mu, sigma), stimulus))
    assert column(fit.curves, "mu") == pytest.approx([mu], abs=sigma / 2)
    assert "On adaptive trials" in fit.page


def test_negative_speeds_keep_their_sign_on_a_linear_scale(tmp_path):
    protocol = {"type": "2afc", "judge": "speed_deg_s", "offsets": [-1, 0, 1], "repeats": 100}
    data = simulate(tmp_path, protocol, psychometric(0.4, 0.8), {"speed_deg_s": -3})
    fit = Fit(tmp_path, data, bootstrap=200)
    assert_recovers(fit.curves[0], 0.4, 0.8)
    assert fit.curves[0]["reference_value"] == "-3"
    assert not fit.models


def test_a_roving_reference_makes_one_curve_of_the_difference(tmp_path):
    protocol = SF | {"random": {"sf_cpd": {"uniform": [1, 3]}}, "repeats": 60}
    data = simulate(tmp_path, protocol, psychometric(0.1, 0.25))
    fit = Fit(tmp_path, data, bootstrap=200)
    (row,) = fit.curves
    assert_recovers(row, 0.1, 0.25)
    reference, tested, chosen = logged(
        data, "reference_sf_cpd", "comparison_sf_cpd", "comparison_chosen"
    )
    assert values(row, "mu", "sigma") == pytest.approx(
        best_curve(np.log(tested / reference), chosen), abs=1e-5
    )
    assert row["midpoint"] == row["reference_value"] == row["jnd"] == ""
    assert "PSE (ratio)" in fit.page
    assert "uniformly from [1, 3] c/°" in fit.page


def test_random_keys_are_pooled_unless_asked_for(tmp_path):
    random = {"direction_deg": [0, 180], "speed_deg_s": [2, 4]}
    data = simulate(tmp_path, SPEED | {"random": random}, ROUGH)
    pooled = Fit(tmp_path, data)
    assert column(pooled.curves, "n") == [20]
    assert "direction was drawn at random" in pooled.page
    assert "a direction of" not in pooled.page
    apart = Fit(tmp_path, data, "--by", "direction_deg")
    assert column(apart.curves, "direction_deg") == [0, 180]
    by_speed = Fit(tmp_path, data, "--by", "speed_deg_s")
    assert column(by_speed.curves, "reference_speed") == [2, 4]


def test_a_level_drawn_from_a_range_is_pooled(tmp_path):
    protocol = SPEED | {"vary": "sf_cpd", "levels": [1, 2]}
    data = simulate(tmp_path, protocol | {"random": {"sf_cpd": {"uniform": [1, 2]}}}, ROUGH)
    fit = Fit(tmp_path, data)
    assert [(row["n"], row["comparison_level"]) for row in fit.curves] == [("20", "")] * 2


def test_each_crossed_combination_is_a_condition(tmp_path):
    cross = {"michelson_contrast": [0.1, 0.4], "position_x_deg": [-2, 2], "sf_cpd": [1, 2]}
    conditions = [{"name": "a"}, {"name": "b", "stimulus": {"speed_deg_s": 3}}]
    protocol = SF | {"cross": cross, "conditions": conditions}
    data = simulate(tmp_path, protocol, ROUGH, {"position_deg": [0, 1]})
    fit = Fit(tmp_path, data)
    assert [(row["stimulus"], row["reference_value"], row["n"]) for row in fit.curves] == [
        (f"speed_deg_s={speed}; michelson_contrast={contrast}; position_x_deg={x}", sf, "20")
        for speed in (2, 3)
        for contrast in (0.1, 0.4)
        for x in (-2, 2)
        for sf in "12"
    ]
    assert fit.page.count("<h3>Methods</h3>") == 2
    assert "lay -2 or 2° to the right of fixation and 1° above fixation" in fit.page
    assert "contrast was 0.1 or 0.4 (Michelson)" in fit.page
    assert "(RMS)" not in fit.page
    assert len(Fit(tmp_path, data, "--pool", "position_x_deg").curves) == 8


def test_a_large_design_keeps_the_page_small(tmp_path):
    cross = {"direction_deg": list(range(64)), "phase_deg": list(range(33))}
    protocol = SINGLE | {"values": [1, 2], "repeats": 1, "cross": cross}
    fit = Fit(tmp_path, simulate(tmp_path, protocol, ROUGH))
    assert len({row["stimulus"] for row in fit.curves}) == 64 * 33
    assert len(fit.page) < 400_000
    assert "the first 48 of 2112 curves" in fit.page


def test_crossed_speed_conditions_get_a_few_sections(tmp_path):
    protocol = SPEED | {"repeats": 1, "cross": {"direction_deg": list(range(26))}}
    fit = Fit(tmp_path, simulate(tmp_path, protocol, ROUGH))
    assert len(fit.curves) == 26
    assert fit.page.count('<h2 id="group') == fit.page.count('href="#group') == 24


def test_conditions_on_contrast_and_crossed_speeds_give_one_prior(tmp_path):
    """After Stocker and Simoncelli (2006)."""
    contrasts, speeds, slope = [0.05, 0.075, 0.2, 0.5], [1, 4, 12], -4
    protocol = {
        "type": "2afc",
        "judge": "speed_deg_s",
        "ratios": [0.4, 0.7, 1, 1.4, 2.5],
        "repeats": 40,
        "vary": "rms_contrast",
        "levels": [0.075, 0.5],
        "cross": {"speed_deg_s": speeds},
        "random": {"direction_deg": [0, 180]},
        "conditions": [
            {"name": "a", "stimulus": {"rms_contrast": 0.05}},
            {"name": "b", "comparison": {"rms_contrast": 0.2}},
            {"name": "c", "comparison": {"rms_contrast": 0.5}, "levels": [0.5]},
        ],
    }
    observer = {"type": "bayesian", "levels": contrasts, "prior_slope": slope}
    data = simulate(tmp_path, protocol, observer | {"sigma": [0.35, 0.3, 0.2, 0.12]})
    fit = Fit(tmp_path, data, "--model", "shared-prior", bootstrap=100)
    assert {row["stimulus"] for row in fit.curves} == {""}
    assert len(fit.curves) == 15
    assert sorted(set(column(fit.observer, "reference_speed"))) == speeds
    last = fit.prior[-1]
    density, low, high = values(last, "log_density", "log_density_low", "log_density_high")
    truth = slope * (log_speed(12) - log_speed(1))
    assert abs(density - truth) < (high - low) < -truth


PLACES = {"positions_deg": [[-2, 0], [2, 0]]}
ADAPTOR = {"stimulus": {"speed_deg_s": 8}, "first_s": 0.03, "top_up_s": 0.01}


@pytest.mark.parametrize(
    ("change", "key", "sentence"),
    [
        (PLACES, "positions_deg", "centred at (-2, 0)° and (2, 0)° from fixation"),
        (PLACES | {"simultaneous": True}, "positions_deg,simultaneous", "patches together for"),
        ({"adaptor": ADAPTOR}, "adaptor", "speed 8 °/s, followed fixation, for 0.03 s at the"),
        ({"order": "reference_first"}, "order", "The reference was always the first."),
        ({"feedback": "always"}, "feedback", "Feedback followed every answer."),
        ({"seeds": [4, 5]}, "seeds", "frozen, with the seeds 4, 5."),
        (
            {"conditions": [{"name": "a", "reference": {"sf_cpd": 2}}]},
            "reference",
            "The reference differed in having spatial frequency 2 c/°.",
        ),
        (
            {"conditions": [{"name": "a", "stimulus": {"normalise": "frame"}}]},
            "normalise",
            "Every frame was scaled to exactly its RMS contrast",
        ),
    ],
)
def test_what_was_shown_sets_logs_apart_and_is_in_the_methods(tmp_path, change, key, sentence):
    simulate(tmp_path, SPEED, ROUGH)
    data = simulate(tmp_path, SPEED | change, ROUGH, seed=2)
    fit = Fit(tmp_path, data)
    assert column(fit.curves, "n") == [20, 20]
    assert fit.curves[1]["stimulus"].startswith(key.split(",")[0])
    assert fit.page.split("<h2>Methods of the experiment")[0].count(sentence) == 1
    pooled = Fit(tmp_path, data, "--pool", key)
    assert column(pooled.curves, "n") == [40]
    assert "In some runs" in pooled.page


def test_words_triggers_and_the_order_of_conditions_are_only_procedure(tmp_path):
    simulate(tmp_path, SPEED, ROUGH)
    procedure = {"texts": {"prompt": "Which?"}, "condition_order": "blocked"}
    procedure |= {"conditions": [{"name": "b", "trigger": 40}, {"name": "a", "trigger": 41}]}
    fit = Fit(tmp_path, simulate(tmp_path, SPEED | procedure, ROUGH, seed=2))
    assert [(row["stimulus"], row["n"]) for row in fit.curves] == [("", "60")]


def test_a_folder_of_several_tasks_is_fitted_apart(tmp_path):
    passive = {"type": "passive", "repeats": 2}
    data = simulate(tmp_path, passive)
    assert "nothing to fit: the session was passive" in refusal(tmp_path, data)
    triad = {"type": "triad", "judge": "sf_cpd", "values": [1, 2, 3, 4], "repeats": 2}
    simulate(tmp_path, triad, {"type": "bayesian", "sigma": 1, "prior_slope": 0})
    alone = []
    # One name for all, so that only what was asked keeps them apart.
    for index, protocol in enumerate((SPEED, SF, SF | {"scale": "linear"}, SINGLE)):
        simulate(tmp_path, protocol | {"task": "all"}, ROUGH, seed=index)
        alone += Fit(
            tmp_path, data / f"sub-sim/beh/sub-sim_task-all_run-{index + 1}_beh.tsv"
        ).curves
    fit = Fit(tmp_path, data)
    assert sorted(row["log_likelihood"] + row["mu"] for row in fit.curves) == sorted(
        row["log_likelihood"] + row["mu"] for row in alone
    )
    assert [bool(row["pse_deg_s"]) for row in fit.curves] == [
        row["protocol"] == "speed_2afc" for row in fit.curves
    ]
    assert len(read_rows(fit.out / "scale.csv")) == 4
    assert "a passive session has no answers" in fit.stderr
    assert "4 curves and 1 scale" in fit.page
    assert "differ in scale" in refusal(tmp_path, data, "--pool", "scale")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"scale": "cubic"}, 'protocol.scale is "cubic"'),
        ({"type": "rating"}, 'protocol.type is "rating"'),
        ({"answers": ["one"]}, "protocol.answers must be two names"),
        ({"cross": {"phase_deg": [0]}}, "no value of the crossed key phase_deg"),
        ({"vary": "sf_cpd"}, "has no column sf_cpd"),
    ],
)
def test_a_sidecar_that_does_not_suit_its_log_is_refused(tmp_path, change, message):
    data = simulate(tmp_path, SINGLE, ROUGH)
    (path,) = data.rglob("*_beh.json")
    sidecar = json.loads(path.read_text())
    sidecar["mcrig"]["config"]["protocol"] |= change
    path.write_text(json.dumps(sidecar))
    assert message in refusal(tmp_path, data)


def test_the_methods_name_a_mixture_of_families_and_leave_out_what_was_judged(tmp_path):
    parts = [{"type": "grating", "rms_contrast": 0}, {"type": "white_noise", "rms_contrast": 0.3}]
    stimulus = {"type": "mixture", "components": parts, "rms_contrast": None}
    protocol = DETECTION | {"judge": "component1_rms_contrast", "repeats": 1}
    page = Fit(tmp_path, simulate(tmp_path, protocol, ROUGH, stimulus)).page
    assert "sums of components" in page
    assert "fresh in each frame. Its contrast was 0.3 (RMS)." in page
    assert "contrast was 0 " not in page


def test_detection_at_two_levels_is_compared_with_no_confound(tmp_path):
    protocol = DETECTION | {"vary": "sf_cpd", "levels": [1, 2], "repeats": 40}
    data = simulate(tmp_path, protocol, psychometric(np.log(0.02), 0.8), {"rms_contrast": 0})
    fit = Fit(tmp_path, data, "--compare", "sf_cpd")
    assert "Compared 2 values of sf_cpd" in fit.stdout and "also differ" not in fit.stderr
    assert "A log's columns keep these names" in refusal(tmp_path, data, "--compare", "level")
