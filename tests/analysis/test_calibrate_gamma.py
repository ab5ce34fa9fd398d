"""`mcrig calibrate gamma`, on simulated displays and on three measured monitors."""

import json
import pickle
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from harness import mcrig, public_data
from scipy.optimize import curve_fit

LEVELS = np.round(np.linspace(0, 255, 17)).astype(int)
DRIVES = LEVELS / 255
WANTED = np.linspace(0, 1, 256)


def power_law(drive, black=0.5, white=100, gamma=2.2):
    return black + (white - black) * drive**gamma


def s_shaped(drive):
    return 0.5 + 120 * drive**2.2 / (1 + 0.2 * drive**8)


def table_of(levels, luminances):
    return "level,luminance\n" + "".join(
        f"{a},{b}\n" for a, b in zip(levels, luminances, strict=True)
    )


def run(folder, content, *options, status=0, name="greys.csv"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    out = folder / "gamma.json"
    out.unlink(missing_ok=True)
    result = mcrig("calibrate", "gamma", folder / name, "--out", out, *options, status=status)
    assert out.exists() == (status == 0)
    return result.stderr


def fit(folder, content, *options, **keywords):
    notices = run(folder, content, *options, **keywords)
    saved = json.loads((folder / "gamma.json").read_text())
    table = np.array(saved["inverse_table"])
    assert len(table) >= 1024 and table[0] == 0 and table[-1] == 1 and (np.diff(table) >= 0).all()
    assert 0 <= saved["min_luminance"] < saved["max_luminance"]
    return saved | {"notices": notices}


def drives_for(saved):
    table = saved["inverse_table"]
    return np.interp(WANTED, np.linspace(0, 1, len(table)), table)


def nonlinearity(saved, display):
    shown = display(drives_for(saved))
    return np.abs((shown - display(0.0)) / (display(1.0) - display(0.0)) - WANTED).max()


def test_a_power_law_is_recovered_and_plotted(tmp_path):
    saved = fit(tmp_path, table_of(LEVELS, power_law(DRIVES)))
    assert (saved["format"], saved["format_version"], saved["model"]) == ("mcrig-gamma", 1, "power")
    assert saved["models"]["power"]["gamma"] == pytest.approx(2.2, abs=1e-5)
    assert [saved["min_luminance"], saved["max_luminance"]] == pytest.approx([0.5, 100], abs=1e-4)
    table = saved["inverse_table"]
    assert table == pytest.approx(np.linspace(0, 1, len(table)) ** (1 / 2.2), abs=1e-5)
    assert saved["readings"] == {"drive": list(DRIVES), "luminance": list(power_law(DRIVES))}
    assert saved["notices"] == ""
    assert "gamma 2.2 (kept)" in "".join(
        ElementTree.parse(tmp_path / "gamma.svg").getroot().itertext()
    )


def test_left_out_errors_of_the_power_law_agree_with_scipy(tmp_path):
    read = power_law(DRIVES, black=3) * (1 + 0.005 * np.random.default_rng(1).normal(size=17))
    errors = []
    for i in range(17):
        seen = (np.arange(17) != i) | (i in (0, 16))
        sigma = np.sqrt(read[seen] + 0.05 * read.max())
        found, _ = curve_fit(power_law, DRIVES[seen], read[seen], [1, 100, 2], sigma)
        errors.append((power_law(DRIVES[i], *found) - read[i]) / (read[-1] - read[0]))
    power = fit(tmp_path, table_of(LEVELS, read))["models"]["power"]
    assert power["left_out_rms"] == pytest.approx(np.sqrt(np.mean(np.square(errors))), rel=1e-3)
    assert power["left_out_max"] == pytest.approx(np.abs(errors).max(), rel=1e-3)
    assert [power["black"], power["white"], power["gamma"]] == pytest.approx(found, rel=1e-5)


@pytest.mark.parametrize("monitor", ["CRT-HP", "CRT-Sony-HorwitzLab", "LCD-Dell"])
def test_17_readings_make_all_256_levels_of_a_real_monitor_linear(tmp_path, monitor):
    guns = np.loadtxt(public_data(f"gamma/{monitor}.csv"), delimiter=",", skiprows=1)[:, 1:]
    for response in [*guns.T, guns.mean(axis=1)]:
        saved = fit(tmp_path, table_of(LEVELS, 0.4 + 90 * response[LEVELS]))
        shown = response[np.round(255 * drives_for(saved)).astype(int)]
        assert np.abs(shown - WANTED).max() < 0.01


@pytest.mark.parametrize(
    "display",
    [
        s_shaped,
        lambda drive: 90 * np.maximum(drive - 0.2, 0) ** 2,
    ],
    ids=["s_shaped", "flat_black"],
)
def test_the_spline_is_kept_where_no_power_law_fits(tmp_path, display):
    content = table_of(LEVELS, display(DRIVES))
    saved = fit(tmp_path, content)
    assert saved["model"] == "spline"
    assert (
        nonlinearity(saved, display)
        < 0.01
        < nonlinearity(fit(tmp_path, content, "--model", "power"), display)
    )


def test_clipped_whites_ask_for_more_levels_and_are_then_linear(tmp_path):
    def display(drive):
        return power_law(np.minimum(drive, DRIVES[14]))

    notices = fit(tmp_path, table_of(LEVELS, display(DRIVES)))["notices"]
    assert "line 16" in notices and "measure more levels near it" in notices
    drives = np.union1d(LEVELS, [211, 215, 219, 227, 231]) / 255
    assert nonlinearity(fit(tmp_path, table_of(drives, display(drives))), display) < 0.01


def test_repeated_unordered_and_noisy_readings_are_smoothed(tmp_path):
    random = np.random.default_rng(2)
    levels = random.permutation(np.repeat(np.arange(256), 2))
    read = s_shaped(levels / 255) * (1 + 0.005 * random.normal(size=512)) + 0.05 * random.normal(
        size=512
    )
    saved = fit(tmp_path, table_of(levels, read))
    assert nonlinearity(saved, s_shaped) < 0.01
    assert saved["models"]["spline"]["levels_per_knot"] > 1
    assert (
        fit(tmp_path, table_of(levels[::-1], read[::-1]))["inverse_table"] == saved["inverse_table"]
    )


@pytest.mark.parametrize(
    "black, white, options",
    [(0, 1, []), (0, 1023, []), (-1, 1, []), (0, 100, ["--max-level", 100])],
)
def test_every_scale_gives_the_same_table(tmp_path, black, white, options):
    saved = fit(tmp_path, table_of(black + (white - black) * DRIVES, s_shaped(DRIVES)), *options)
    on_255 = fit(tmp_path, table_of(LEVELS, s_shaped(DRIVES)))
    assert saved["inverse_table"] == pytest.approx(on_255["inverse_table"], abs=1e-6)


@pytest.mark.parametrize("model", ["power", "spline"])
def test_missing_ends_are_extrapolated_with_a_notice(tmp_path, model):
    content = table_of(LEVELS[1:-1], power_law(DRIVES[1:-1]))
    assert "line 16: the highest level is 239" in run(tmp_path, content, status=2)
    saved = fit(tmp_path, content, "--max-level", 255, "--model", model)
    assert [saved["min_luminance"], saved["max_luminance"]] == pytest.approx([0.5, 100], abs=1e-3)
    assert "extrapolated" in saved["notices"]


def test_a_spreadsheet_with_gaps_gives_the_clean_result(tmp_path):
    clean = table_of(LEVELS, s_shaped(DRIVES))
    saved = (
        clean.replace(",", ";").replace(".", ",").replace("level", " Level").replace("\n", "\r\n")
    )
    found = fit(tmp_path, f"Écran 2\r\n{saved}100;n/a\r\n10".encode("utf-16"), name="gris é.txt")
    assert found["inverse_table"] == fit(tmp_path, clean)["inverse_table"]
    assert (
        "the first on line 20" in found["notices"] and "line 21: the last line" in found["notices"]
    )


def monitor_file():
    def array(values):
        return {
            "__ndarray__": np.asarray(values).tolist(),
            "dtype": "float64",
            "shape": np.shape(values),
        }

    def calibration(gamma):
        grey = power_law(DRIVES, gamma=gamma)
        grey[3] = np.nan
        return {
            "notes": 'NaN, \\" and NaN',
            "gammaGrid": array([[0, np.inf, 2.2, np.nan, -np.inf]] * 4),
            "levelsPre": array(LEVELS),
            "lumsPre": array([grey, 0.2 * DRIVES, 0.7 * DRIVES, 0.1 * DRIVES]),
        }

    return {
        "2024_03_01 10:00": calibration(2.4),
        "2023_01_01 09:00": calibration(1.8),
        "2025_01_01 09:00": {"width": 40, "lumsPre": None},
        "2022 NaN by hand": {"levelsPre": LEVELS.tolist(), "lumsPre": power_law(DRIVES).tolist()},
    }


@pytest.mark.parametrize(
    "name, gamma", [(None, 2.4), ("2023_01_01 09:00", 1.8), ("2022 NaN by hand", 2.2)]
)
def test_a_psychopy_monitor_file_is_read(tmp_path, name, gamma):
    options = ["--calibration", name] if name else []
    saved = fit(tmp_path, json.dumps(monitor_file(), indent=2), *options, name="crt.json")
    assert saved["models"]["power"]["gamma"] == pytest.approx(gamma, abs=1e-4)
    assert saved["psychopy_calibration"] == (name or "2024_03_01 10:00")
    assert ("--calibration chooses" in saved["notices"]) == (name is None)


GOOD = table_of(LEVELS, np.round(power_law(DRIVES), 1))


@pytest.mark.parametrize(
    "content, options, message",
    [
        ("level,luminance\n", [], "has no readings"),
        ("level,lum\n0,1\n", [], 'no column "luminance"'),
        (table_of([0, 128, 255], [1, 20, 90]), [], "3 different levels"),
        (GOOD + ",5\n", [], "line 19: there is a luminance but no level"),
        (GOOD + "-5,0.5\n", [], "line 19: level -5 lies outside 0 to 255"),
        (GOOD + "256,100\n", ["--max-level", 255], "line 19: level 256 lies outside"),
        (GOOD + "130,230\n", [], "below the 230 of line 19"),
        (GOOD + "3,-20\n", [], "line 19: a luminance of -20"),
        (GOOD, ["--max-level", 1023], "covers only 0% to 25%"),
        (table_of(LEVELS, [7] * 17), [], "no brighter"),
        (GOOD, ["--calibration", "x"], "is a table"),
        (GOOD, ["--method", "kriging"], "--method does not apply"),
        (pickle.dumps({"a": {}}, 0), [], "pickled"),
        (pickle.dumps({"a": {}}, 2), [], "pickled"),
        ('{"2020": {"gamma": 2.2}}', [], "holds no readings"),
        ('{"a": {"levelsPre": [0, 255], "lumsPre": [[1]]}}', [], "has 2 values"),
        (json.dumps(monitor_file()), ["--calibration", "x"], 'under "2024_03_01 10:00"'),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_bad_input_is_refused_with_its_cause(tmp_path, content, options, message):
    assert message in run(tmp_path, content, *options, status=2)


def test_a_doubtful_reading_is_pointed_out(tmp_path):
    assert "line 19: luminance 18 is below" in fit(tmp_path, GOOD + "130,18\n")["notices"]


def lines_named(message):
    return {int(line) for line in re.findall(r"line (\d+)", message)}


@pytest.mark.parametrize("display", [power_law, s_shaped])
@pytest.mark.parametrize(
    "count, index, factor",
    [(17, 0, 10), (17, 0, 1000), (17, 1, 10), (17, 8, 10), (17, 8, 0.1), (17, 15, 10)]
    + [(17, 15, 0.1), (17, 16, 10), (17, 16, 0.1), (17, 16, 1.75), (6, 5, 10), (256, 255, 10)],
)
def test_a_slip_is_refused_by_its_own_line(tmp_path, display, count, index, factor):
    levels = np.round(np.linspace(0, 255, count))
    read = np.round(display(levels / 255), 2)
    meant = read[index]
    read[index] *= factor
    message = run(tmp_path, table_of(levels, read), status=2)
    assert lines_named(message) == {index + 2}
    assert (f"should it be {meant:g}?" in message) == (factor != 1.75)


@pytest.mark.parametrize("row", ["0,50", "128,223", "128,2.23", "255,1000", "255,10"])
def test_a_slip_among_repeats_is_refused_by_its_own_line(tmp_path, row):
    assert lines_named(run(tmp_path, f"{GOOD}{row}\n", status=2)) == {19}


@pytest.mark.parametrize("index, factor", [(16, 1.08), (16, 0.9), (15, 1.08), (9, 0.85)])
def test_a_small_slip_gets_one_notice_with_its_own_line(tmp_path, index, factor):
    read = power_law(DRIVES)
    read[index] *= factor
    assert lines_named(fit(tmp_path, table_of(LEVELS, read))["notices"]) == {index + 2}


def test_of_two_slips_one_is_named(tmp_path):
    read = power_law(DRIVES)
    read[[9, 16]] *= 10
    assert lines_named(run(tmp_path, table_of(LEVELS, read), status=2)) in ({11}, {18})


@pytest.mark.parametrize("model", ["power", "spline"])
@pytest.mark.parametrize("gamma, bound", [(12, "8"), (0.1, "0.2")])
def test_a_gamma_at_its_bound_is_never_written(tmp_path, gamma, bound, model):
    levels = np.arange(0, 256, 5)
    content = table_of(levels, power_law(levels / 255, gamma=gamma))
    message = run(tmp_path, content, "--model", model, status=2)
    assert f"gamma runs to its bound of {bound}," in message


@pytest.mark.parametrize("name, out", [("a.csv", "a.csv"), ("a.svg", "a.json"), ("a.csv", "b.svg")])
def test_no_output_replaces_the_readings_or_the_other(tmp_path, name, out):
    (tmp_path / name).write_text(GOOD)
    mcrig("calibrate", "gamma", name, "--out", f"./{out}", status=2, cwd=tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == [GOOD]


def test_the_sub_command_and_its_readings_are_needed():
    assert "gamma, uniformity" in mcrig("calibrate", "gama", "a", "--out", "b", status=2).stderr
    assert "gamma READINGS" in mcrig("calibrate", "gamma", "--out", "b", status=2).stderr
