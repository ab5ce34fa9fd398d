"""What the shader puts in the frame buffer, seen through a simulated monitor."""

import numpy as np
import pytest
from desktop import (
    HEIGHT,
    RIG,
    WIDTH,
    Window,
    expected_codes,
    log_in,
    read_frames,
    replayed,
    session_of,
    shown_flips,
    x_server,
    x_tool,
)
from harness import ROOT, mcrig, read_rows, write_config, write_json

OBSERVER = ROOT / "configs/observers/bayesian.json"


def monitor(codes):
    """No power law, and not dark at black. In cd/m2."""
    drive = codes / 255
    return 4 + 96 * (0.7 * drive**2.6 + 0.3 * drive**1.2)


class Shown:
    """One simulated trial: its contrast, and the codes of its intervals and its background."""

    def __init__(self, display, folder, rig, stimulus, bits=8):
        protocol = {"levels": [1.28], "speed_offsets_deg_s": [1]}
        config = write_config(
            folder,
            RIG | {"fixation_radius_deg": 0} | rig,
            {"aperture": "none"} | stimulus,
            protocol,
        )
        arguments = [
            "run",
            config,
            "--subject",
            "s",
            "--out",
            folder / "data",
            "--seed",
            1,
            "--simulate",
            OBSERVER,
        ]
        with Window(display, folder, *arguments) as window:
            window.finish()
        flips = shown_flips(read_frames(window.frames, bits=bits), folder)
        self.codes = np.array(
            [codes for flip, codes in flips if flip["phase"].startswith("interval")]
        )
        self.background = flips[-1][1]
        self.log, self.stderr = log_in(folder), window.stderr
        self.contrast = replayed(self.log, 1)


def calibrate_gamma(folder):
    readings = folder / "greys.csv"
    readings.write_text(
        "level,luminance\n" + "".join(f"{code},{monitor(code)}\n" for code in range(0, 256, 15))
    )
    mcrig("calibrate", "gamma", readings, "--out", folder / "gamma.json")
    return {"gamma_calibration": "gamma.json"}


def slope(shown_contrast, asked):
    return (shown_contrast * asked).sum() / (asked**2).sum()


def test_calibrated_contrast_is_linear_about_the_background(display, tmp_path):
    shown = Shown(display, tmp_path, calibrate_gamma(tmp_path), {"rms_contrast": 0.4})
    (background,) = set(shown.background.flat)
    assert monitor(background) == pytest.approx(52, abs=0.3)
    wanted = monitor(background) * (1 + shown.contrast)
    assert np.abs(monitor(shown.codes) - wanted.clip(4, 100)).max() < 0.5
    inside = (wanted > 4) & (wanted < 100)
    assert abs((monitor(shown.codes) - wanted)[inside].mean()) < 0.02
    (row,) = read_rows(shown.log)
    assert float(row["clipped_1"]) == pytest.approx(1 - inside[:5].mean(), rel=0.1)
    assert float(row["clipped_2"]) == pytest.approx(1 - inside[5:].mean(), rel=0.1)
    stored = session_of(shown.log)["calibration"]
    assert len(stored["gamma"]["inverse_table"]) > 1000 and stored["uniformity"] is None
    assert "No gamma calibration" not in shown.stderr


@pytest.mark.parametrize("dither", [False, True])
def test_a_contrast_of_two_thousandths_survives_eight_bits_only_when_dithered(
    display, tmp_path, dither
):
    shown = Shown(
        display, tmp_path, calibrate_gamma(tmp_path) | {"dither": dither}, {"rms_contrast": 0.002}
    )
    assert np.ptp(shown.background) == 0
    seen = monitor(shown.codes) / monitor(shown.background) - 1
    if dither:
        assert slope(seen, shown.contrast) == pytest.approx(1, abs=0.02)
        assert abs(seen.mean()) < 5e-5
    else:
        assert slope(seen, shown.contrast) < 0.3


def test_the_clipped_share_is_of_the_pixels_within_the_aperture(display, tmp_path):
    stimulus = {
        "aperture": "circle",
        "aperture_radius_deg": 2,
        "aperture_edge_deg": 0,
        "rms_contrast": 0.7,
    }
    shown = Shown(display, tmp_path, {}, stimulus)
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    within = np.hypot(x + 0.5 - WIDTH / 2, y + 0.5 - HEIGHT / 2) < 32
    clipped = np.isin(expected_codes(shown.contrast[:5]), [0, 255])[:, within].mean()
    assert float(read_rows(shown.log)[0]["clipped_1"]) == pytest.approx(clipped, rel=0.01)


def test_ten_bits_are_used_where_they_exist(display, tmp_path):
    with x_server(depth=30) as deep:
        shown = Shown(deep, tmp_path, {"bits": 10}, {}, bits=10)
    assert np.abs(shown.codes - expected_codes(shown.contrast, bits=10)).max() <= 0.52
    assert session_of(shown.log)["sittings"][0]["display"]["bits"] == 10


@pytest.mark.parametrize(("gamma", "ramp"), [("1:1:1", "identity"), ("1:1:1.05", "altered")])
def test_the_want_of_ten_bits_and_an_altered_ramp_are_reported(tmp_path, gamma, ramp):
    with x_server() as display:
        x_tool(display, "xrandr", "--output", "screen", "--gamma", gamma)
        shown = Shown(display, tmp_path, {"bits": 10}, {})
    assert session_of(shown.log)["sittings"][0]["display"]["gamma_ramp"] == ramp
    assert ("gamma ramp is not the identity" in shown.stderr) == (ramp == "altered")
    assert "asks for 10 bits, but the display gives 8" in shown.stderr


def test_the_gain_map_evens_out_a_simulated_panel(display, tmp_path):
    def panel(x, y):
        return 1 - 0.2 * ((x - 0.3) ** 2 + (y - 0.2) ** 2) / 1.13

    random = np.random.default_rng(1)
    places = [(x, y) for x in np.linspace(0, 1, 8) for y in np.linspace(0, 1, 5)]
    lines = [f"{x},{y},{100 * panel(x, y) * (1 + 0.005 * random.normal())}\n" for x, y in places]
    (tmp_path / "places.csv").write_text("x,y,luminance\n" + "".join(lines))
    mcrig("calibrate", "uniformity", tmp_path / "places.csv", "--out", tmp_path / "even.json")
    rig = calibrate_gamma(tmp_path) | {"uniformity_calibration": "even.json", "dither": True}
    shown = Shown(display, tmp_path, rig, {})
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    falloff = panel((x + 0.5) / WIDTH, (y + 0.5) / HEIGHT)
    background = monitor(shown.background) * falloff
    patches = background.reshape(15, 10, 20, 10).mean((1, 3))
    assert np.ptp(falloff) > 0.19 and np.ptp(patches) / patches.mean() < 0.02
    assert slope(monitor(shown.codes) * falloff / background - 1, shown.contrast) == pytest.approx(
        1, abs=0.01
    )


def test_a_damaged_or_newer_calibration_is_refused_by_name(tmp_path):
    config = write_config(tmp_path, {"gamma_calibration": "gamma.json"})
    table = {
        "format": "mcrig-gamma",
        "format_version": 1,
        "min_luminance": 0,
        "max_luminance": 9,
        "inverse_table": [0, 0.6, 0.5, 1],
    }
    assert "gamma.json" in mcrig("check", config, status=2).stderr
    write_json(tmp_path / "gamma.json", table)
    assert "falls at value 3" in mcrig("check", config, status=2).stderr
    write_json(tmp_path / "gamma.json", table | {"format_version": 2})
    assert "mcrig-gamma format version 2" in mcrig("check", config, status=2).stderr
