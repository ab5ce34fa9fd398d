"""What each task and each key of a protocol does to the plan, read from simulated logs."""

import json
from collections import Counter
from itertools import combinations, groupby, pairwise

import numpy as np
import pytest
from desktop import replayed, session_of
from harness import mcrig, read_rows, write_config
from scipy.stats import kstest, norm
from simulations import ANY_OBSERVER, NO_SPEEDS, TINY, arguments, keep_rows, plan_of, simulate

PAIR = NO_SPEEDS | {"type": "2afc", "judge": "sf_cpd", "ratios": [0.5, 2]}
SINGLE = NO_SPEEDS | {"type": "single", "judge": "direction_deg", "values": [70, 110]}
SINGLE |= {"answers": ["right", "left"]}
TRIAD = NO_SPEEDS | {"type": "triad", "judge": "sf_cpd", "values": [1, 3, 2, 5, 4]}
PASSIVE = NO_SPEEDS | {"type": "passive"}
DETECTION = NO_SPEEDS | {"type": "2afc", "judge": "rms_contrast", "values": [0.01, 0.32]}
BLANK = TINY | {"rms_contrast": 0}
PLACES = {"positions_deg": [[-2, 0], [2, 1]], "simultaneous": True}


def rows_of(folder, protocol, stimulus=TINY, observer=ANY_OBSERVER, **options):
    return read_rows(simulate(folder, protocol, stimulus, observer=observer, **options))


def numbers(rows, name):
    return np.array([float(row[name]) for row in rows])


def stimuli_of(log, trial, *flags):
    out = log.parents[3] / "trial.npy"
    mcrig("replay", log, "--trial", trial, "--out", out, *flags)
    return json.loads(out.with_name("trial.npy.json").read_text())["intervals"]


@pytest.mark.parametrize(
    ("protocol", "name", "expected"),
    [
        (PAIR, "comparison_sf_cpd", {0.64, 2.56}),
        (PAIR | {"ratios": None, "offsets": [-0.28, 1]}, "comparison_sf_cpd", {1, 2.28}),
        (PAIR | {"ratios": None, "values": [1, 3]}, "comparison_sf_cpd", {1, 3}),
        (PAIR | {"vary": "sf_cpd", "levels": [1, 3]}, "comparison_sf_cpd", {0.5, 2, 1.5, 6}),
        (NO_SPEEDS | {"speed_ratios": [0.9, 1.1]}, "comparison_speed", {4.5, 5.5}),
        (SINGLE | {"vary": "sf_cpd", "levels": [1, 2]}, "sf_cpd", {1, 2}),
        ({"order": "reference_first", "repeats": 4}, "comparison_interval", {2}),
    ],
)
def test_a_key_gives_the_values_that_it_says(tmp_path, protocol, name, expected):
    assert set(numbers(rows_of(tmp_path, protocol), name)) == expected


def test_triads_are_every_choice_of_three_in_order(tmp_path):
    def triads(folder, protocol):
        return [tuple(int(r[f"sf_cpd_{k}"]) for k in (1, 2, 3)) for r in rows_of(folder, protocol)]

    rising = list(combinations(range(1, 6), 3))
    assert sorted(triads(tmp_path / "a", TRIAD)) == rising
    both = triads(tmp_path / "b", TRIAD | {"order": "random", "repeats": 2})
    assert sorted(both) == sorted(rising + [triad[::-1] for triad in rising])


def curve(mu, sigma):
    return {"type": "psychometric", "mu": mu, "sigma": sigma}


SCALE = {"type": "scale", "values": [1, 3], "scale": [0, 1], "sigma": 0.5}


@pytest.mark.parametrize(
    ("protocol", "stimulus", "observer", "name", "chance"),
    [
        (PAIR | {"ratios": [2]}, TINY, curve(0.2, 0.7), "comparison_chosen", norm.cdf(0.493 / 0.7)),
        (SINGLE | {"values": [80], "criterion": 90}, TINY, curve(85, 9), "response", 1.2893),
        (DETECTION | {"values": [0.1]}, BLANK, curve(np.log(0.1), 1), "comparison_chosen", 0.75),
        # (0.75 - 0.25) / 0.5 standard deviations towards the first.
        (TRIAD | {"values": [1, 1.5, 3]}, TINY, SCALE, "response", 2 - norm.cdf(1)),
        # Frozen noise must not freeze the observer's answers too.
        (PAIR | {"ratios": [2], "seeds": [7]}, TINY, curve(np.log(2), 1), "comparison_chosen", 0.5),
    ],
)
def test_simulated_observers_answer_as_their_formulas_say(
    tmp_path, protocol, stimulus, observer, name, chance
):
    rows = rows_of(tmp_path, protocol | {"repeats": 1200}, stimulus, observer)
    assert numbers(rows, name).mean() == pytest.approx(chance, abs=0.043)


@pytest.mark.parametrize(
    ("protocol", "stimulus", "observer", "name", "scale", "settles"),
    [
        (PAIR, TINY, curve(0.3, 0.1), "comparison_sf_cpd", np.log, np.log(1.28) + 0.3),
        (SINGLE, TINY, curve(100, 3), "direction_deg", float, 100),
        (DETECTION, BLANK, curve(-3, 0.25), "comparison_rms_contrast", np.log, -3),
    ],
)
@pytest.mark.parametrize("design", ["staircase", "quest"])
def test_adaptive_tracks_find_the_midpoint_of_any_judged_key(
    tmp_path, design, protocol, stimulus, observer, name, scale, settles
):
    rows = rows_of(tmp_path, protocol | {"design": design, "repeats": 150}, stimulus, observer)
    late = [scale(value) for value in numbers(rows[len(rows) // 2 :], name)]
    assert np.mean(late) == pytest.approx(settles, abs=observer["sigma"])


def test_crossed_random_and_role_keys_reach_the_stimuli_in_their_order(tmp_path):
    conditions = [
        {"name": "a", "trigger": 40, "reference": {"rms_contrast": 0.05}},
        {"name": "b", "trigger": 50, "comparison": {"type": "grating"}, "levels": [2]},
    ]
    cross = {"speed_deg_s": [3, 6], "rms_contrast": [0.1, 0.2, 0.3]}
    protocol = PLACES | {"conditions": conditions, "cross": cross, "speed_offsets_deg_s": [1]}
    protocol |= {"random": {"direction_deg": [0, 180]}}
    log = simulate(tmp_path, protocol, observer=ANY_OBSERVER)
    rows = read_rows(log)
    expected = {f"a_{n}": 2 for n in range(1, 7)} | {f"b_{n}": 1 for n in range(1, 7)}
    assert Counter(row["condition"] for row in rows) == expected
    for name, trigger in ("a_5", "44"), ("b_5", "54"):
        row = next(row for row in rows if row["condition"] == name)
        assert (row["speed_deg_s"], row["rms_contrast"], row["trigger"]) == ("6", "0.2", trigger)
        shown = [interval["stimulus"] for interval in stimuli_of(log, row["trial"])]
        assert [stimulus["position_deg"] for stimulus in shown] == PLACES["positions_deg"]
        assert {stimulus["direction_deg"] for stimulus in shown} == {int(row["direction_deg"])}
        reference, comparison = shown if row["comparison_interval"] == "2" else shown[::-1]
        assert (reference["speed_deg_s"], comparison["speed_deg_s"]) == (6, 7)
        assert reference["rms_contrast"] == (0.05 if name == "a_5" else 0.2)
        assert comparison["type"] == ("motion_cloud" if name == "a_5" else "grating")
    whole = plan_of(log)
    keep_rows(log, 5)
    mcrig(*arguments(tmp_path / "config.json", tmp_path / "data", ANY_OBSERVER), "--resume")
    assert plan_of(log) == whole and "36 of 36" in mcrig("replay", log, "--verify").stdout


def test_random_values_and_jitter_are_even_and_independent(tmp_path):
    random = {"direction_deg": [0, 0, 180], "sf_cpd": {"uniform": [1, 3]}}
    protocol = PASSIVE | {"random": random, "fixation_jitter_s": 0.4, "repeats": 900}
    rows = rows_of(tmp_path, protocol, observer=None)
    draws = [numbers(rows, name) for name in ("direction_deg", "sf_cpd", "fixation_jitter_s")]
    assert draws[0].mean() == pytest.approx(60, abs=9)
    assert kstest(draws[1], "uniform", (1, 2)).pvalue > 0.01
    assert kstest(draws[2], "uniform", (0, 0.4)).pvalue > 0.01
    assert np.abs(np.corrcoef(draws) - np.eye(3)).max() < 0.1
    assert {(row["outcome"], row["response"], row["simulated"]) for row in rows} == {
        ("shown", "n/a", "1")
    }


@pytest.mark.parametrize("count", [3, 4])
def test_blocked_conditions_follow_each_other_equally_often_over_seeds(tmp_path, count):
    protocol = PASSIVE | {"cross": {"sf_cpd": [1, 2, 3, 4][:count]}, "repeats": 3}
    orders = []
    for seed in range(1, 1 + count * (1 + count % 2)):
        rows = rows_of(tmp_path / str(seed), protocol | {"condition_order": "blocked"}, seed=seed)
        orders.append([name for name, _ in groupby(row["sf_cpd"] for row in rows)])
        assert len(orders[-1]) == count and len(rows) == 3 * count
    for counted, cells in [
        (Counter(pair for order in orders for pair in pairwise(order)), count * (count - 1)),
        (Counter(place for order in orders for place in enumerate(order)), count * count),
    ]:
        assert len(counted) == cells and len(set(counted.values())) == 1


def test_frozen_noise_uses_each_seed_equally_and_shows_the_same_frames(tmp_path):
    protocol = {"seeds": [5, 6, 7], "repeats": 6, "speed_offsets_deg_s": [0], "levels": [1.28]}
    log = simulate(tmp_path, protocol)
    rows = read_rows(log)
    assert Counter(row["seed_1"] for row in rows) == {"5": 2, "6": 2, "7": 2}
    assert all(row["seed_1"] != row["seed_2"] for row in rows)
    first, second = (row["trial"] for row in rows if row["seed_1"] == "5")
    assert np.array_equal(replayed(log, first)[:5], replayed(log, second)[:5])


def test_an_adaptor_is_long_after_each_rest_and_resumption(tmp_path):
    adaptor = {"stimulus": {"type": "grating", "speed_deg_s": 8}, "first_s": 0.3, "top_up_s": 0.1}
    log = simulate(tmp_path, {"adaptor": adaptor, "blocks": 2})
    assert list(numbers(read_rows(log), "adaptor_frames")) == [30, 10, 10, 10] * 2
    keep_rows(log, 2)
    mcrig(*arguments(tmp_path / "config.json", tmp_path / "data"), "--resume")
    assert list(numbers(read_rows(log), "adaptor_frames")[:4]) == [30, 10, 30, 10]
    assert "24 of 24" in mcrig("replay", log, "--verify").stdout
    (shown,) = stimuli_of(log, 3, "--interval", "adaptor")
    assert (shown["frames"], shown["stimulus"]["speed_deg_s"]) == (30, 8)
    assert session_of(log)["config"]["protocol"]["adaptor"] == adaptor


def listed(**keys):
    return {"conditions": [{"name": "a"} | keys]}


@pytest.mark.parametrize(
    ("stimulus", "protocol", "message"),
    [
        ({}, PLACES | {"positions_deg": [[0, 0], [4, 0]]}, "positions_deg"),
        ({}, {"positions_deg": [[0, 0]]}, "for each interval; this task has 2"),
        ({}, {"simultaneous": True}, "simultaneous needs"),
        ({}, {"random": {"position_x_deg": {"uniform": [0, 9]}}}, "protocol.random"),
        ({"ramp_s": 0.03}, {}, "ramp_s is 0.03"),
        ({}, {"adaptor": {"stimulus": {"ramp_s": 3}}}, "adaptor.top_up_s, so at most 2.5"),
        (
            {},
            {"cross": {"sf_sd_cpd": [1, 2]}, "random": {"sf_sd_cpd": [1]}},
            "sf_sd_cpd is in both",
        ),
        ({}, {"cross": {"sf": [1, 2]}}, 'did you mean "sf_cpd"'),
        ({}, {"cross": {"sf_cpd": [1, 2, 9]}}, "protocol.cross"),
        ({}, {"cross": {key: list(range(1, 18)) for key in "abc"}}, "4913 conditions"),
        ({}, listed(trigger=21), "conditions[1].trigger is 21, which clashes"),
        ({}, listed(trigger=255) | {"cross": {"sf_cpd": [1, 2]}}, "codes up to 256"),
        (
            {},
            {"conditions": [{"name": name, "trigger": 40} for name in "ab"]},
            'clashes with condition "a"',
        ),
        ({}, listed(comparison={"speed_deg_s": 1}), "comparison.speed_deg_s has no effect"),
        ({}, listed(reference={"sf_cpd": 1}), "protocol.levels sets it"),
        ({}, SINGLE | listed(reference={"sf_cpd": 1}), "has no reference"),
        ({}, PAIR | {"ratios": [1]}, 'judge is "sf_cpd", which changes nothing'),
        (
            {"orientation_sd_deg": "isotropic"},
            SINGLE | {"judge": "orientation_deg"},
            'judge is "orientation_deg", which changes nothing',
        ),
        (
            {"type": "mixture", "components": [{"sf_cpd": 1}]},
            TRIAD,
            'judge is "sf_cpd", which changes nothing',
        ),
        ({}, PAIR | {"judge": "contrast"}, 'did you mean "rms_contrast"'),
        ({}, PAIR | {"offsets": [1]}, "one too many"),
        ({}, SINGLE | {"cross": {"direction_deg": [0, 1]}}, "direction_deg is named by two"),
        ({}, SINGLE | {"scale": "log", "values": [-1, 1]}, "cannot hold a direction_deg of -1"),
        ({}, SINGLE | {"answers": ["up"]}, "protocol.answers"),
        ({}, TRIAD | {"design": "quest"}, "protocol.design"),
        ({}, TRIAD | {"values": [1, 2, 2]}, "all different"),
        ({}, PASSIVE | {"feedback": "always"}, "protocol.feedback"),
        ({}, {"texts": {"rest": "Press {space}"}}, "texts.rest has {space}"),
        ({}, {"seeds": [1.5]}, "protocol.seeds"),
    ],
)
def test_a_protocol_that_makes_no_sense_is_refused_by_check_and_run(
    tmp_path, stimulus, protocol, message
):
    config = write_config(tmp_path, None, TINY | stimulus, protocol)
    assert message in mcrig("check", config, status=2).stderr
    assert message in mcrig(*arguments(config, tmp_path / "data"), status=2).stderr
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"stimulus": {"size_px": [256, 64]}}, "must fit the rig's screen"),
        ({"rig": {"trigger_port": "absent", "trigger_baud": 12345}}, "trigger_baud"),
        ({"protocol": {"instructions": "a\n" * 300}}, "protocol.instructions"),
        ({"protocol": {"texts": {"prompt": "\U000f0a00"}}}, "protocol.texts.prompt"),
    ],
)
def test_strict_check_objects_to_what_run_refuses(tmp_path, sections, message):
    config = write_config(tmp_path, **{"protocol": {}} | sections)
    assert message in mcrig(*arguments(config, tmp_path / "data"), status=2).stderr
    assert message in mcrig("check", config, "--strict", status=1).stdout


@pytest.mark.parametrize(
    ("rig", "contrast", "warned"),
    [
        # One code above 186 of 255 is (187 / 186)^2.2 - 1 = 0.0119.
        ({}, 0.0118, True),
        ({}, 0.012, False),
        ({"dither": True}, 0.002, False),
        ({"bits": 10}, 0.004, False),
        ({"bits": 10}, 0.002, True),
    ],
)
def test_a_contrast_below_one_grey_level_is_warned_of(tmp_path, rig, contrast, warned):
    config = write_config(tmp_path, rig, TINY, listed(comparison={"rms_contrast": contrast}))
    assert ("rig.dither" in mcrig("check", config).stdout) == warned
    assert ("rig.dither" in mcrig(*arguments(config, tmp_path / "data")).stderr) == warned
