"""What the tests of the built program share."""

import csv
import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("MCRIG_BUILD", ROOT / "build"))
MCRIG = BUILD / "mcrig"
SANITIZED = BUILD.name == "sanitize"


def environment(**extra):
    """The caller's environment without its display, so that no test opens a window there."""
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER")
    return {key: value for key, value in os.environ.items() if key not in hidden} | extra


def mcrig(*arguments, status=0, program=MCRIG, env=None, text=True, **options):
    """Runs the program and asserts its exit status."""
    result = subprocess.run(
        [program, *map(str, arguments)],
        capture_output=True,
        text=text,
        env=environment(**(env or {})),
        timeout=300,
        **options,
    )
    assert result.returncode == status, result.stderr
    assert "Sanitizer" not in str(result.stderr), result.stderr
    return result


def public_data(name):
    """A file of the public test data, which lies beside the project or in MCRIG_TEST_DATA."""
    path = Path(os.environ.get("MCRIG_TEST_DATA", ROOT.parent / "shared" / "data")) / name
    if not path.exists():
        pytest.skip("the public test data is absent; set MCRIG_TEST_DATA to its folder")
    return path


def read_rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t" if str(path).endswith(".tsv") else ","))


def write_json(path, value):
    path.write_text(json.dumps(value))
    return path


def write_config(folder, rig=None, stimulus=None, protocol=None, name="config.json"):
    """The paper's stimulus on a small rig. A value of None removes its key."""
    sections = {
        "rig": {"width_px": 128, "height_px": 96, "refresh_hz": 100, "pixels_per_degree": 16}
        | (rig or {}),
        "stimulus": {
            "type": "motion_cloud",
            "speed_deg_s": 5,
            "sf_cpd": 1.28,
            "sf_sd_cpd": 1.0,
            "orientation_sd_deg": 15,
            "lifetime_s": 0.2,
            "rms_contrast": 0.2,
        }
        | (stimulus or {}),
    }
    if protocol is not None:
        sections["protocol"] = {
            "type": "speed_2afc",
            "speed_offsets_deg_s": [-2, 2],
            "vary": "sf_cpd",
            "levels": [0.8, 1.28],
            "repeats": 1,
            "blocks": 1,
            "fixation_s": 0.05,
            "interval_s": 0.05,
            "gap_s": 0.03,
        } | protocol
    present = {
        title: {key: value for key, value in section.items() if value is not None}
        for title, section in sections.items()
    }
    return write_json(folder / name, present)
