"""Configs, through `mcrig check` and `mcrig bench`."""

import json
import re

import numpy as np
import pytest
from designs import DESIGNS
from harness import ROOT, mcrig, read_rows, write_config, write_json

PAPER_RIG = {"width_px": 1024, "height_px": 768, "pixels_per_degree": 26}
MIXTURE = {"type": "mixture", "components": [{"sf_cpd": 1}, {"sf_cpd": 2, "speed_ratio": -1}]}


# test_designs.py has the rest.
EXAMPLES = [path for path in sorted(ROOT.glob("configs/*.json")) if path.stem not in DESIGNS[1:]]


@pytest.mark.parametrize("config", EXAMPLES, ids=lambda path: path.stem)
def test_shipped_configs_load_on_their_own_rig_and_the_example_one(config):
    assert "Session" in mcrig("check", config).stdout
    # 1920 pixels in 53.1 cm, and 0.99486 cm a degree at 57 cm.
    assert "35.972 px/deg" in mcrig("check", config, "--rig", ROOT / "configs/rigs/lab.json").stdout


def test_check_gives_the_models_values_and_the_sessions_length():
    report = mcrig("check", ROOT / "configs/paper_v5_t200.json", "--strict").stdout
    for fact in [
        "0.535340, 1.646834",
        "0.483215 deg/s",
        "5 deg/s = 1.3 px/frame",
        "1000: 4 blocks of 250",
        "30.8 min",
        "No warnings",
    ]:
        assert fact in report
    fast = mcrig("check", ROOT / "configs/paper_v10_t200.json", "--strict", status=1).stdout
    assert "12 deg/s, sf_cpd 1.28): 2.7% of the energy lies past the temporal Nyquist" in fast


@pytest.mark.parametrize(
    ("stimulus", "warning"),
    [
        ({"rms_contrast": 0.5}, "about 4.55% of the pixels will be clipped"),
        ({"sf_sd_cpd": 0.01}, "frequency bandwidth is narrower than the frequency grid"),
        ({"orientation_sd_deg": 0.5}, "orientation bandwidth is narrower than the frequency grid"),
        ({"orientation_sd_deg": 0}, "orientation bandwidth is zero"),
        ({"size_px": [32, 32]}, "half a frame away"),
        ({"aperture_radius_deg": 768 / 26}, "aperture is 2 times as wide as the frame"),
        ({"lifetime_s": "infinite"}, "returns with a correlation of 1"),
    ],
)
def test_each_risk_is_warned_of(tmp_path, stimulus, warning):
    assert warning in mcrig("check", write_config(tmp_path, PAPER_RIG, stimulus)).stdout


def test_the_energy_past_the_pixels_limit_is_the_log_normals_tail(tmp_path):
    # The mode 13 / e^(v + sqrt v) puts the limit one standard deviation above the median.
    v = np.log(2) / 8
    stimulus = {
        "sf_cpd": 13 / np.exp(v + v**0.5),
        "sf_sd_cpd": None,
        "sf_bandwidth_octaves": 1,
        "orientation_sd_deg": 0,
    }
    assert (
        "15.9% of the energy lies past the spatial"
        in mcrig("check", write_config(tmp_path, PAPER_RIG, stimulus)).stdout
    )


def test_every_condition_is_checked_and_run_warns_too(tmp_path):
    conditions = [{"name": "faint"}, {"name": "strong", "stimulus": {"rms_contrast": 0.5}}]
    config = write_config(tmp_path, protocol={"conditions": conditions, "gap_s": 0.033})
    warnings = [
        line for line in mcrig("check", config).stdout.splitlines() if line.startswith("Warning")
    ]
    assert [line.split(",")[0] for line in warnings if "clipped" in line] == ["Warning (strong"]
    assert any("3.30 frames at 100 Hz; 3 will be shown" in line for line in warnings)
    observer = ROOT / "configs/observers/bayesian.json"
    session = mcrig(
        "run", config, "--subject", "s", "--out", tmp_path, "--simulate", observer, "--no-display"
    )
    assert set(warnings) <= set(session.stderr.splitlines())


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        (
            {"stimulus": {"rms_contrast": 1.5}},
            "stimulus.rms_contrast is 1.5; it must be a number from 0 to 1",
        ),
        ({"stimulus": {"sf_cpd": "2"}}, 'stimulus.sf_cpd is "2"; it must be a number'),
        (
            {"stimulus": {"lifetime": 1}},
            'unknown key "lifetime" in stimulus; did you mean "lifetime_s"',
        ),
        ({"stimulus": {"sped_deg_s": 1}}, 'did you mean "speed_deg_s"'),
        ({"stimulus": {"speed_deg_s": None}}, "stimulus.speed_deg_s is missing"),
        ({"stimulus": {"speed_sd_deg_s": 1}}, "both lifetime_s and speed_sd_deg_s"),
        ({"stimulus": {"sf_cpd": 8}}, "below 8, the Nyquist limit"),
        (
            {"stimulus": {"type": "cloud"}},
            'stimulus.type is "cloud"; it must be one of "motion_cloud"',
        ),
        ({"stimulus": {"size_px": [100000, 10]}}, "from 4 to 8192"),
        ({"stimulus": {"size_px": [10.5, 10]}}, "two whole numbers"),
        ({"stimulus": {"type": "mixture", "components": [{"sf": 1}]}}, "stimulus.components[1]"),
        ({"rig": {"width_px": 10.5}}, "rig.width_px is 10.5; it must be a whole number"),
        ({"rig": {"pixels_per_degree": None, "width_cm": 40}}, "width_cm with distance_cm"),
        ({"rig": {"distance_cm": 57}}, "rig.distance_cm has no effect"),
        ({"rig": {"distance_cm": 57, "width_cm": 4}}, "is 16, but width_px, width_cm and"),
        ({"rig": {"keys": {"first": "Lfet"}}}, 'did you mean "Left"'),
        ({"rig": {"keys": {"first": "Right"}}}, "in both rig.keys.first and rig.keys.second"),
        ({"protocol": {"vary": "contrast"}}, 'did you mean "rms_contrast"'),
        ({"protocol": {"vary": "speed_sd_deg_s"}}, "the comparison's level"),
        ({"protocol": {"levels": [1, 9]}}, "protocol.levels: stimulus.sf_cpd is 9"),
        ({"protocol": {"levels": None}}, "give both or neither"),
        ({"protocol": {"speed_offsets_deg_s": [-6]}}, "a speed of -1 deg/s"),
        ({"protocol": {"repeats": 100000, "blocks": 100000}}, "the limit is 100000"),
        ({"protocol": {"design": "quest", "speed_offsets_deg_s": [1]}}, "must span the range"),
        ({"protocol": {"conditions": [{"name": "a"}, {"name": "a"}]}}, "conditions[2].name"),
        ({"protocol": {}, "stimulus": MIXTURE}, "the stimulus must use that key"),
    ],
)
def test_a_bad_config_is_told_the_file_key_value_and_what_is_allowed(tmp_path, sections, message):
    config = write_config(tmp_path, **sections)
    error = mcrig("check", config, status=2).stderr
    assert str(config) in error and message in error


def condition(**changes):
    return {"conditions": [{"name": "a"}, {"name": "b", "stimulus": changes}]}


def mixture(*components):
    return {"type": "mixture", "components": components}


RADII = {"vary": "aperture_radius_deg", "levels": [2, 6, 12]}


@pytest.mark.parametrize(
    ("stimulus", "protocol", "message"),
    [
        (mixture({"speed_ratio": 0}, {"speed_deg_s": 3}), {}, "one moving component"),
        (
            mixture({}, {"speed_deg_s": 0}),
            {"vary": "component1_speed_deg_s", "levels": [4, 5]},
            "cannot name the speed of that component",
        ),
        (
            mixture({"direction_deg": 45}, {"direction_deg": -45}),
            condition(direction_deg=180),
            'condition "b": direction_deg is 180, which has no effect',
        ),
        (
            {},
            condition(speed_deg_s=20) | {"vary": "speed_deg_s", "levels": [4, 8]},
            "protocol.levels sets it",
        ),
        ({"aperture": "rectangle", "aperture_radius_deg": 1}, RADII, "6 and 12 look the same"),
        ({"aperture": "none", "aperture_radius_deg": 1}, RADII, "2 and 1 look the same"),
    ],
)
def test_a_change_that_would_be_logged_but_not_shown_is_refused(
    tmp_path, stimulus, protocol, message
):
    config = write_config(tmp_path, None, stimulus, protocol)
    assert message in mcrig("check", config, status=2).stderr


def test_a_saved_rig_notices_a_new_viewing_distance(tmp_path):
    rig = {"pixels_per_degree": None, "width_cm": 8, "distance_cm": 57}
    mcrig("render", write_config(tmp_path, rig), "--frames", 1, "--out", tmp_path / "a.npy")
    saved = json.loads((tmp_path / "a.npy.json").read_text())["config"]
    assert "15.918 px/deg" in mcrig("check", write_json(tmp_path / "b.json", saved)).stdout
    saved["rig"]["distance_cm"] = 114
    assert "give 31.83" in mcrig("check", write_json(tmp_path / "b.json", saved), status=2).stderr


def test_a_component_key_or_the_speed_can_be_varied(tmp_path):
    observer = write_json(
        tmp_path / "observer.json", {"type": "bayesian", "sigma": 0.2, "prior_slope": -1}
    )
    for task, stimulus, vary, levels in [
        ("a", MIXTURE, "component2_sf_cpd", [2, 3]),
        ("b", {}, "speed_deg_s", [2, 3]),
    ]:
        config = write_config(
            tmp_path, None, stimulus, {"task": task, "vary": vary, "levels": levels}
        )
        mcrig(
            "run",
            config,
            "--subject",
            "s",
            "--out",
            tmp_path,
            "--simulate",
            observer,
            "--no-display",
        )
        (log,) = tmp_path.rglob(f"*task-{task}*.tsv")
        column = "reference_speed" if task == "b" else "reference_component2_sf_cpd"
        assert {row[column] for row in read_rows(log)} == {"2", "3"}
        assert "8 of 8" in mcrig("replay", log, "--verify").stdout


def test_bench_reports_ordered_times_for_each_back_end(tmp_path):
    report = mcrig("bench", write_config(tmp_path, protocol={}), "--frames", 50).stdout
    median, p99, worst = map(float, re.search(r"^cpu +(\S+) +(\S+) +(\S+)", report, re.M).groups())
    assert 0 < median <= p99 <= worst and re.search("^cuda ", report, re.M)
    median, p99, worst = map(
        float, re.search(r"^on cpu +(\S+) +(\S+) +(\S+)", report, re.M).groups()
    )
    assert 0 < median <= p99 <= worst and "Frames went to llvmpipe" in report


def test_bench_copies_the_frames_where_there_is_no_opengl(tmp_path):
    report = mcrig("bench", write_config(tmp_path), "--frames", 3, env={"SDL_VIDEODRIVER": "dummy"})
    assert "for want of OpenGL" in report.stdout and "\non cpu " in report.stdout


@pytest.mark.parametrize(("spread", "hertz"), [(15, 0), ("isotropic", 10)])
def test_upward_motion_flickers_only_the_stripes_across_it(tmp_path, spread, hertz):
    cloud = {"speed_deg_s": 5, "sf_cpd": 2, "direction_deg": 90, "orientation_sd_deg": spread}
    report = mcrig("check", write_config(tmp_path, None, cloud)).stdout
    assert re.search(rf"temporal frequency +{hertz} Hz", report)
