"""The methods' sentences on the stimulus, and on what was pooled."""

import html

import pytest
from fit_inputs import Fit, trials, write_rows
from task_sessions import psychometric, simulate

SPEED = {"type": "speed_2afc", "speed_ratios": [0.6, 1, 1.6], "repeats": 1}
CLOUD = {"type": "motion_cloud", "sf_cpd": 1.5, "sf_bandwidth_octaves": 1, "lifetime_s": "infinite"}
PATCH = {"size_px": [32, 24], "position_deg": [0.5, 0], "aperture_radius_deg": 0.4}
PAIR = {"type": "mixture", "components": [{"type": "grating", "speed_ratio": -1}] * 2}


@pytest.mark.parametrize(
    ("stimulus", "sentences"),
    [
        (
            CLOUD | {"orientation_sd_deg": "isotropic"},
            ["a mode of 1.5 c/° and a full width at half height of 1 octave.", "infinite lifetime"],
        ),
        (
            PATCH | {"sf_cpd": 2},
            [
                "frame measured 32 × 24 px. Their centre lay at (0.5, 0)° from fixation.",
                "aperture was circular and reached 0 at 0.4° from the centre.",
                "spatial frequency was 2 c/°.",
                "Their orientation was 0° from vertical.",
            ],
        ),
        (
            PAIR | {"balance": 0.25},
            [
                "other settings were: balance 0.25.",
                "Component 2 was a sinusoidal grating.",
                "Its other settings were: speed ratio -1.",
            ],
        ),
    ],
)
def test_the_stimulus_is_described_in_sentences(tmp_path, stimulus, sentences):
    page = Fit(tmp_path, simulate(tmp_path, SPEED, psychometric(0, 0.3), stimulus)).page
    assert [sentence for sentence in sentences if sentence not in page] == []


def test_a_column_that_was_pooled_unasked_is_named(tmp_path):
    path = write_rows(tmp_path / "a.csv", trials(eye="left") + trials(seed=2, eye="right"))

    def methods(*options):
        return html.unescape(Fit(tmp_path, path, *options).page.split('id="methods"')[1])

    assert "Trials that differed in “eye” were pooled." in methods()
    assert "pooled" not in methods("--by", "eye")
