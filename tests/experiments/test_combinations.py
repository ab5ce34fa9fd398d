"""Keys of a protocol that act on each other: what is shown must be what is logged and fitted."""

import json

import numpy as np
import pytest
from desktop import RIG, Window, log_in, replayed, wait_until
from harness import mcrig, read_rows, write_config
from simulations import NO_SPEEDS, TINY, arguments, edit, keep_rows, plan_of, simulate

GRATING = {"type": "grating", "size_px": [32, 8], "sf_sd_cpd": None}
GRATING |= {"orientation_sd_deg": None, "lifetime_s": None}
SENSITIVITY = NO_SPEEDS | {"type": "2afc", "judge": "rms_contrast", "values": [0.01, 0.04]}
SENSITIVITY |= {"vary": "sf_cpd", "levels": [1, 3]}
VERNIER = NO_SPEEDS | {"type": "single", "judge": "position_x_deg", "answers": ["left", "right"]}
PLACES = {"positions_deg": [[-2, 0], [2, 0]], "simultaneous": True}


def curve(mu, sigma, **more):
    return {"type": "psychometric", "mu": mu, "sigma": sigma} | more


def check(folder, protocol, stimulus=TINY, status=0):
    result = mcrig("check", write_config(folder, None, stimulus, protocol), status=status)
    return result.stdout + result.stderr


def fit(log):
    out = log.parents[3] / "fit"
    summary = mcrig("fit", log, "--out", out, "--bootstrap", 0).stdout
    return summary, read_rows(out / "curves.csv"), (out / "report.html").read_text()


def test_the_signal_to_detect_has_the_level(tmp_path):
    blank = GRATING | {"rms_contrast": 0}
    log = simulate(tmp_path, SENSITIVITY | {"repeats": 2}, blank, observer=curve(-4, 0.5))
    rows = read_rows(log)
    for level in ("1", "3"):
        row = next(row for row in rows if row["reference_sf_cpd"] == level)
        power = (abs(np.fft.rfft(replayed(log, row["trial"]))) ** 2).sum((0, 1))
        # The frame is 2 degrees wide.
        assert power.argmax() / 2 == float(level) == float(row["comparison_sf_cpd"])
    page = fit(log)[2]
    assert "The stimuli had spatial frequency 1 or 3" in page and "Of comparison" not in page


@pytest.mark.parametrize("role", ["stimulus", "comparison"])
def test_a_condition_cannot_also_set_the_level_to_detect(tmp_path, role):
    protocol = SENSITIVITY | {"conditions": [{"name": "a", role: {"sf_cpd": 2}}]}
    said = check(tmp_path, protocol, TINY | {"rms_contrast": 0}, status=2)
    assert "sf_cpd has no effect, because protocol.levels sets it" in said


@pytest.mark.parametrize("section", ["cross", "random"])
def test_simultaneous_stimuli_are_never_moved_to_one_place(tmp_path, section):
    said = check(tmp_path, PLACES | {section: {"position_x_deg": [-1, 1]}}, status=2)
    assert f"protocol.{section}" in said and "come to one place" in said
    check(tmp_path, PLACES | {section: {"position_y_deg": [-1, 1]}})


def test_an_offset_may_carry_an_angle_past_a_full_turn(tmp_path):
    def frames(name, direction):
        protocol = NO_SPEEDS | {"type": "2afc", "judge": "direction_deg", "offsets": [20]}
        protocol |= {"random": {"direction_deg": [direction]}}
        return replayed(simulate(tmp_path / name, protocol, GRATING, observer=curve(0, 9)), 1)

    np.testing.assert_allclose(frames("past", 350), frames("within", -10), atol=1e-5)


@pytest.mark.parametrize("design", ["staircase", "quest"])
def test_a_track_of_positions_keeps_to_whole_pixels(tmp_path, design):
    protocol = VERNIER | {"values": [-1, 1], "design": design, "repeats": 20}
    rows = read_rows(simulate(tmp_path, protocol, observer=curve(0.1, 0.2)))
    pixels = {16 * float(row["position_x_deg"]) for row in rows}
    assert len(pixels) > 3 and all(value.is_integer() for value in pixels)


def test_a_judged_value_between_pixels_is_warned_of(tmp_path):
    said = check(tmp_path, VERNIER | {"values": [-0.25, 0.02, 0.25]})
    assert "0.02 will be logged and fitted where 0 was shown" in said
    assert "whole pixels" not in check(tmp_path, VERNIER | {"values": [-0.25, 0.0625, 0.25]})


ADAPTATION = NO_SPEEDS | {
    "speed_ratios": [0.7, 1.4],
    "adaptor": {"stimulus": {"speed_deg_s": 8, "sf_cpd": 2}, "first_s": 0.3, "top_up_s": 0.05},
    "conditions": [
        {"name": "baseline", "adaptor": False},
        {"name": "fast"},
        {"name": "slow", "adaptor": {"speed_deg_s": 2}},
    ],
    "repeats": 3,
}


def test_conditions_have_adaptors_of_their_own_or_none(tmp_path):
    log = simulate(tmp_path, ADAPTATION | {"condition_order": "blocked"}, observer=curve(0, 0.4))
    rows, whole = read_rows(log), plan_of(log)
    for name, speed in (("baseline", None), ("fast", 8), ("slow", 2)):
        own = [row for row in rows if row["condition"] == name]
        assert [int(row["adaptor_frames"]) for row in own] == ([30] + [5] * 5 if speed else [0] * 6)
        flags = ["--trial", own[0]["trial"], "--interval", "adaptor", "--out", tmp_path / "a.npy"]
        mcrig("replay", log, *flags, status=0 if speed else 2)
        if speed:
            (shown,) = json.loads((tmp_path / "a.npy.json").read_text())["intervals"]
            assert (shown["stimulus"]["speed_deg_s"], shown["stimulus"]["sf_cpd"]) == (speed, 2)
    summary, curves, page = fit(log)
    assert [row["n"] for row in curves] == ["6"] * 3
    assert "observer" not in summary and "<h3>Per-level observer" not in page

    keep_rows(log, 6)
    mcrig(*arguments(tmp_path / "config.json", tmp_path / "data", curve(0, 0.4)), "--resume")
    assert plan_of(log) == whole
    mcrig("replay", log, "--verify")
    baseline = next(int(row["trial"]) for row in rows if row["condition"] == "baseline")
    edit(log, baseline, "adaptor_frames", 5)
    assert "adaptor_frames" in mcrig("replay", log, "--verify", status=2).stderr


def test_an_interleaved_baseline_does_not_stand_for_the_first_adaptor(tmp_path):
    began = set()
    for seed in range(6):
        log = simulate(tmp_path / str(seed), ADAPTATION, observer=curve(0, 0.4), seed=seed)
        rows = read_rows(log)
        began.add(rows[0]["condition"])
        frames = [int(row["adaptor_frames"]) for row in rows if row["condition"] != "baseline"]
        assert frames == [30] + [5] * 11
    assert "baseline" in began


def test_a_window_has_room_for_an_adaptor_that_the_first_condition_lacks(display, tmp_path):
    protocol = ADAPTATION | {"repeats": 1, "speed_ratios": [2]}
    config = write_config(tmp_path, RIG, {"size_px": [40, 40]}, protocol)
    with Window(display, tmp_path, "run", config, "--subject", "s", "--out", "data") as window:
        window.answer("space", "1", "1", "1")
        window.finish()
    flips = read_rows(log_in(tmp_path, "events.tsv"))
    assert sum(flip["phase"] == "adaptor" for flip in flips) == 30 + 5
    mcrig("replay", log_in(tmp_path), "--verify")


def test_check_counts_every_blocked_adaptor_and_no_baseline(tmp_path):
    protocol = ADAPTATION | {"condition_order": "blocked", "blocks": 2}
    protocol |= {"adaptor": {"stimulus": {}, "first_s": 60, "top_up_s": 6}}
    protocol |= {"fixation_s": 0.4, "interval_s": 0.5, "gap_s": 1}
    # 36 trials of 3 s with their answers; 4 long adaptors and 20 short ones, each with its gap.
    assert f"{(36 * 3 + 4 * 61 + 20 * 7) / 60:.1f} min" in check(tmp_path, protocol)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"adaptor": None}, "conditions[1].adaptor has no use without protocol.adaptor"),
        ({"conditions": [{"name": "a", "adaptor": True}]}, "an object of stimulus keys, or false"),
        ({"conditions": [{"name": "a", "adaptor": {"first_s": 1}}]}, '"first_s"'),
    ],
)
def test_a_senseless_adaptor_of_a_condition_is_refused(tmp_path, changes, words):
    assert words in check(tmp_path, ADAPTATION | changes, status=2)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--condition", "slow_2", "--interval", "adaptor"], (2, 2, 90)),
        (["--interval", "2"], (7, 1.28, 0)),
    ],
)
def test_preview_shows_and_saves_a_stimulus_of_the_protocol(display, tmp_path, flags, expected):
    protocol = ADAPTATION | {"cross": {"direction_deg": [0, 90]}}
    config = write_config(tmp_path, RIG, {"size_px": [40, 40]}, protocol)
    saved = tmp_path / "saved.json"
    with Window(
        display, tmp_path, "preview", config, "--full-screen", "--out", saved, *flags
    ) as window:
        wait_until(lambda: window.frames.stat().st_size, "a frame")
        window.xdotool("key", "s")
        wait_until(saved.exists, "the saved config")
        window.xdotool("key", "Escape")
        window.finish()
    sections = json.loads(saved.read_text())
    keys = ("speed_deg_s", "sf_cpd", "direction_deg")
    assert tuple(sections["stimulus"][key] for key in keys) == expected
    assert "protocol" not in sections


@pytest.mark.parametrize(
    ("protocol", "flags", "words"),
    [
        (ADAPTATION, ["--condition", "fast_2"], "its first is baseline, and its last slow"),
        (ADAPTATION, ["--condition", "baseline", "--interval", "adaptor"], "have no adaptor"),
        (ADAPTATION, ["--interval", "3"], "have no interval 3"),
        (None, ["--interval", "1"], "need a config with a protocol"),
    ],
)
def test_preview_refuses_a_stimulus_that_is_never_shown(tmp_path, protocol, flags, words):
    assert (
        words
        in mcrig("preview", write_config(tmp_path, None, TINY, protocol), *flags, status=2).stderr
    )


LIFETIMES = NO_SPEEDS | {"type": "single", "judge": "lifetime_s", "values": [0.1, 0.2]}
LIFETIMES |= {"answers": ["short", "long"]}
CONTRASTS = NO_SPEEDS | {"type": "2afc", "judge": "rms_contrast", "ratios": [0.5, 2]}
MIXTURE = TINY | {"type": "mixture", "components": [{}, {}]}


def changed(role, **keys):
    return {"conditions": [{"name": "a", role: keys}]}


@pytest.mark.parametrize(
    ("protocol", "stimulus", "words"),
    [
        (LIFETIMES | {"vary": "speed_sd_deg_s", "levels": [1, 2]}, TINY, "set the same thing"),
        (CONTRASTS | {"vary": "michelson_contrast", "levels": [0.1]}, GRATING, "the same thing"),
        (
            LIFETIMES
            | {
                "judge": "component2_lifetime_s",
                "vary": "component2_speed_sd_deg_s",
                "levels": [1],
            },
            MIXTURE,
            "component2_lifetime_s and component2_speed_sd_deg_s set the same thing",
        ),
        (LIFETIMES | changed("stimulus", speed_sd_deg_s=3), TINY, "speed_sd_deg_s has no effect"),
        (
            {"cross": {"lifetime_s": [0.1, 0.2]}} | changed("stimulus", speed_sd_deg_s=3),
            TINY,
            "speed_sd_deg_s has no effect, because protocol.cross sets it",
        ),
        (
            {"vary": "lifetime_s", "levels": [0.1]} | changed("reference", speed_sd_deg_s=3),
            TINY,
            "reference.speed_sd_deg_s has no effect",
        ),
        (
            CONTRASTS | changed("comparison", michelson_contrast=0.5),
            GRATING,
            "comparison.michelson_contrast has no effect",
        ),
        (PLACES | changed("stimulus", position_deg=[0, 1]), TINY, "protocol.positions_deg sets it"),
    ],
)
def test_a_key_that_another_replaces_is_refused(tmp_path, protocol, stimulus, words):
    assert words in check(tmp_path, protocol, stimulus, status=2)


def test_fit_says_when_it_pools_conditions_that_differ_only_in_name(tmp_path):
    def said(name, **protocol):
        log = simulate(tmp_path / name, protocol | {"repeats": 4})
        return mcrig("fit", log, "--out", tmp_path / "fit", "--bootstrap", 0).stderr

    assert "--by condition" in said("eyes", conditions=[{"name": "left"}, {"name": "right"}])
    assert "pooled" not in said("speeds", cross={"speed_deg_s": [4, 8]})
