"""Keys of a protocol that act on each other: what is shown must be what is logged and fitted."""

import numpy as np
import pytest
from desktop import replayed
from harness import mcrig, read_rows, write_config
from simulations import NO_SPEEDS, TINY, simulate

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
