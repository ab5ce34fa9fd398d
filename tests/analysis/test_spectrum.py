"""`mcrig spectrum` on traces and logs, against least squares by NumPy and published values."""

import gzip
import json
import shutil

import numpy as np
import pytest
from harness import ROOT, mcrig, public_data, read_rows

LOG_FOLDER = ROOT / "tests/compatibility/format-1/data/sub-staircase/beh"


def run(folder, times, values, *flags, header="time_s,volts", status=0):
    path = folder / "trace.csv"
    np.savetxt(path, np.c_[times, values], "%.17g", ",", header=header, comments="")
    options = "--time", 1, "--value", 2, "--out", folder / "out", "--json"
    return mcrig("spectrum", path, *options, *flags, status=status)


def table(folder, name="spectrum"):
    return np.genfromtxt(folder / "out" / f"{name}.csv", delimiter=",", names=True, ndmin=1)


def least_squares(times, values, frequency):
    phase = 2 * np.pi * frequency * times
    design = np.c_[np.ones_like(times), np.cos(phase), np.sin(phase)]
    fit = np.linalg.lstsq(design, values, rcond=None)[0]
    power = 1 - np.var(values - design @ fit) / np.var(values)
    return power, np.hypot(*fit[1:]), abs(np.exp(1j * phase).mean())


def two_tones(times):
    return 1 + np.cos(2 * np.pi * 5 * times) + 0.5 * np.sin(2 * np.pi * 12 * times)


def jittered(gap=0):
    n = np.delete(np.arange(100), np.arange(40, 40 + gap))
    return (n + 0.4 * np.sin(n**2)) / 100


def test_every_frequency_is_the_least_squares_fit(tmp_path):
    random = np.random.default_rng(1)
    times = np.sort(random.uniform(0, 2, 300))
    times = times[(times < 0.7) | (times > 1)]
    values = 1e4 + two_tones(times) + random.normal(0, 0.3, len(times))
    run(tmp_path, times, values)
    rows = table(tmp_path)
    step = 0.2 * (len(times) - 1) / len(times) / np.ptp(times)
    assert np.allclose(rows["frequency"], step * np.arange(1, len(rows) + 1), 1e-12)
    assert 0 <= 0.5 / np.median(np.diff(times)) - rows["frequency"][-1] < step
    expected = np.array([least_squares(times, values, f) for f in rows["frequency"]])
    assert np.allclose(rows["power"], expected[:, 0], 1e-7, 1e-10)
    assert np.allclose(rows["amplitude"], expected[:, 1], 1e-7, 0)
    assert np.allclose(rows["window"], expected[:, 2], 1e-3, 0)


def test_an_earlier_runs_tables_go_but_the_input_and_the_users_own_stay(tmp_path):
    times, out = jittered(), tmp_path / "out"
    run(tmp_path, times, two_tones(times), "--ndft", "--reconstruct")
    again = "spectrum", out / "reconstruction.csv", "--time", 1, "--value", 2, "--out", out
    before = (out / "spectrum.csv").read_text()
    assert "is the input" in mcrig(*again, "--reconstruct", status=2).stderr
    assert (out / "spectrum.csv").read_text() == before
    assert "Removed" in mcrig(*again).stderr
    assert not (out / "ndft.csv").exists() and (out / "reconstruction.csv").exists()
    (out / "ndft.csv").write_text("my,own\n")
    run(tmp_path, times, two_tones(times))
    assert (out / "ndft.csv").exists() and not (out / "reconstruction.csv").exists()


def test_a_gzipped_trace_is_read_whole_or_refused(tmp_path):
    times = np.arange(1000) / 1000
    plain = run(tmp_path, times, two_tones(times)).stdout
    text, path = (tmp_path / "trace.csv").read_bytes(), tmp_path / "trace.csv.gz"
    command = "spectrum", path, "--time", 1, "--value", 2, "--out", tmp_path / "out", "--json"
    packed = gzip.compress(text)
    for whole in packed, gzip.compress(text[:999]) + gzip.compress(text[999:]):
        path.write_bytes(whole)
        assert mcrig(*command).stdout == plain
    for content, cause in (
        (packed[:-20], "damaged gzip"),
        (packed[:-8] + bytes(8), "damaged gzip"),
        (gzip.compress(packed), "compressed twice"),
        (gzip.compress(b"X\n\0\0\0\3"), "write.csv"),
        (gzip.compress(b"RDX3\nX\n\0\0\0\3"), "write.csv"),
        (gzip.compress(bytes(1 << 20)) * 257, "limit of 256 MiB"),
    ):
        path.write_bytes(content)
        assert cause in mcrig(*command, status=2).stderr


def test_a_spectrum_of_several_blocks_is_right_in_each(tmp_path):
    times = jittered(10)
    run(tmp_path, times, two_tones(times), "--min-hz", 3, "--max-hz", 9, "--step-hz", 1e-5)
    lines = (tmp_path / "out/spectrum.csv").read_text().splitlines()[1:]
    assert len(lines) == 600_001
    for row in 0, 2**19 - 1, 2**19, 600_000:
        frequency, *fit = map(float, lines[row].split(","))
        assert frequency == pytest.approx(3 + row * 1e-5)
        assert np.allclose(fit[:2], least_squares(times, two_tones(times), frequency)[:2], 1e-6)
    assert (tmp_path / "out/spectrum.svg").stat().st_size < 300_000


def test_peaks_are_found_between_the_steps_and_are_no_side_lobes(tmp_path):
    times = np.arange(2000) / 200
    values = 3 * np.sin(2 * np.pi * 7.31 * times) + 0.3 * np.cos(2 * np.pi * 50 * times)
    result = json.loads(run(tmp_path, times, values).stdout)
    first, second = result["peaks"][:2]
    assert first["frequency"] == pytest.approx(7.31, abs=5e-4)
    assert first["amplitude"] == pytest.approx(3, abs=0.002)
    assert second["frequency"] == pytest.approx(50, abs=0.002)
    # At half the rate of even samples, a sine is 0 at all of them.
    assert result["singular_frequencies"] == 1
    assert table(tmp_path)["frequency"][-1] == pytest.approx(99.98)


def test_units_missing_values_order_and_rows_of_another_eye(tmp_path):
    times = np.arange(0, 1000, 4)
    values = two_tones(times / 1000)
    lines = [f"{t + 1_700_000_000_000},{v},left" for t, v in zip(times, values, strict=True)]
    lines[10:20] = [f"{t},.,left" for t in range(10)]
    lines += [f"{t},0,right" for t in times]
    path = tmp_path / "gaze.csv"
    path.write_text("\n".join(["Time (ms),x,eye", *lines[::-1], ""]))
    flags = "--time", "time", "--value", "x", "--out", tmp_path / "out", "--step-hz", 1, "--json"
    result = mcrig("spectrum", path, *flags, "--where", "eye=left")
    assert json.loads(result.stdout)["missing_rows"] == 10
    assert "the time goes back" in result.stderr
    kept = np.delete(np.arange(len(times)), np.arange(10, 20))
    expected = least_squares(times[kept] / 1000, values[kept], 12)
    assert table(tmp_path)[11]["amplitude"] == pytest.approx(expected[1], 1e-7)
    assert "look for a stray time" in mcrig("spectrum", path, *flags[:6], status=2).stderr


@pytest.mark.parametrize("marker", [0, -1])
def test_a_trackers_mark_for_a_lost_eye_is_noticed_and_can_be_left_out(tmp_path, marker):
    times = jittered()
    values = 3 + two_tones(times)
    values[40:50] = marker
    assert f"give --missing {marker}." in run(tmp_path, times, values).stderr
    result = run(tmp_path, times, values, "--missing", marker, "--step-hz", 1)
    assert json.loads(result.stdout)["missing_rows"] == 10 and "Warning" not in result.stderr
    rows = table(tmp_path)[[4, 11]]
    assert np.allclose(rows["power"], [0.796089, 0.188864], 0, 1e-6)
    assert np.allclose(rows["amplitude"], [0.988417, 0.481712], 0, 1e-6)
    assert "in 1 rows" in run(tmp_path, times, np.r_[marker, 9 + two_tones(times[1:])]).stderr
    square_wave = marker + np.arange(100) // 10 % 2
    assert "Warning" not in run(tmp_path, times, square_wave).stderr


def test_an_eyelink_file_gets_advice_that_works(tmp_path):
    samples = [
        f"{t}\t  {two_tones(t / 1000):.6f}\t  384.0\t 1000.0\t...\n" for t in range(0, 1000, 2)
    ]
    samples[7] = "14\t   .\t   .\t    0.0\t...\n"
    path = tmp_path / "s01.asc"
    flags = "--time", 1, "--value", 2, "--time-unit", "ms", "--out", tmp_path / "out", "--json"
    path.write_text("".join(["** DATE: today\n", "\t-80 7 -84 8\n", "\t-51 51 -35 35\n", *samples]))
    assert "grep '^[0-9]'" in mcrig("spectrum", path, *flags, status=2).stderr
    path.write_text("".join(samples))
    result = json.loads(mcrig("spectrum", path, *flags).stdout)
    assert result["missing_rows"] == 1
    assert result["peaks"][0]["frequency"] == pytest.approx(5, abs=0.05)


def test_an_unnamed_unit_is_owned_up_to(tmp_path):
    times = jittered()
    assert "in seconds" in run(tmp_path, times, two_tones(times), header="t,v").stderr
    result = run(tmp_path, 1e6 * times, two_tones(times), "--time-unit", "us", header="t,v")
    assert json.loads(result.stdout)["peaks"][0]["frequency"] == pytest.approx(5, abs=0.05)


def test_nanoseconds_since_1970(tmp_path):
    times = jittered(10)
    run(tmp_path, 1.7e18 + 1e9 * times, two_tones(times), "--step-hz", 1, header="timestamp [ns],x")
    assert table(tmp_path)[4]["amplitude"] == pytest.approx(0.988417, abs=1e-5)


def test_the_non_uniform_dft_of_petrous_example(tmp_path):
    times, values = np.array([-8, -7, -4, -2, -1, 1, 5, 6, 8]), [0, 1, 4, 0, 2, 2, 3, 2, 0]
    run(tmp_path, times, values, "--ndft", "--period-s", 16)
    rows = table(tmp_path, "ndft")
    sums = rows["real"] + 1j * rows["imaginary"]
    assert list(rows["harmonic"]) == list(range(-4, 5))
    assert np.allclose(sums[4:7], [14, 0.209375 + 0.196831j, -2.585786 + 3.414214j], 0, 1e-6)
    run(tmp_path, times + 0.3, values, "--ndft", "--harmonics", 7)
    rows = table(tmp_path, "ndft")
    direct = np.exp(-2j * np.pi * np.outer(np.arange(-7, 8), times + 0.3) / 18) @ values
    assert np.allclose(rows["real"] + 1j * rows["imaginary"], direct, 0, 1e-10)


@pytest.mark.parametrize(("gap", "error", "condition"), [(0, 1e-12, 1.182), (10, 1e-10, 2368)])
def test_a_band_limited_trace_is_reconstructed(tmp_path, gap, error, condition):
    times = jittered(gap)
    flags = "--reconstruct", "--harmonics", 15, "--period-s", 1
    result = run(tmp_path, times, two_tones(times), *flags)
    fit = json.loads(result.stdout)["reconstruction"]
    assert fit["condition_number"] == pytest.approx(condition, 5e-4)
    rows = table(tmp_path, "reconstruction")
    assert np.allclose(rows["time_s"], np.arange(len(times)) / len(times))
    assert np.sqrt(np.mean((rows["value"] - two_tones(rows["time_s"])) ** 2)) < error
    guessed = rows["time_s"][rows["in_gap"] == 1]
    assert len(guessed) == pytest.approx(0.9 * gap, abs=1) and np.all(abs(guessed - 0.445) < 0.06)
    assert ("magnify noise" in result.stderr) == bool(gap)


def test_an_ill_conditioned_reconstruction_is_refused(tmp_path):
    times = jittered(20)
    flags = "--reconstruct", "--period-s", 1
    result = run(tmp_path, times, two_tones(times), *flags, "--harmonics", 15, status=2)
    assert "condition number 2.1e+08" in result.stderr and "sure to allow 2" in result.stderr
    assert not (tmp_path / "out").exists()
    result = run(tmp_path, times, two_tones(times), *flags)
    assert json.loads(result.stdout)["reconstruction"]["harmonics"] == 2
    assert "keeps only" in result.stderr


def test_a_long_trace_is_reconstructed_or_refused_too(tmp_path):
    n = np.arange(4000)
    times = (n + 0.4 * np.sin(n**2)) / 4000
    flags = "--reconstruct", "--period-s", 1, "--max-hz", 20, "--harmonics", 1000
    run(tmp_path, times, np.sin(2 * np.pi * 990 * times), *flags)
    expected = np.sin(2 * np.pi * 990 * n / 4000)
    assert np.allclose(table(tmp_path, "reconstruction")["value"], expected, 0, 1e-10)
    times = np.delete(times, np.arange(2000, 2012))
    assert "ill-conditioned" in run(tmp_path, times, np.sin(times), *flags, status=2).stderr


def test_repeats_of_a_known_period_are_averaged(tmp_path):
    times = np.arange(150) / 50
    values = two_tones(times) + np.repeat([-1, 2, -1], 50)
    result = run(tmp_path, times, values, "--reconstruct", "--period-s", 1)
    rows = table(tmp_path, "reconstruction")
    assert np.allclose(rows["value"], two_tones(rows["time_s"]), 0, 1e-9)
    explained = json.loads(result.stdout)["reconstruction"]["variance_explained"]
    assert explained == pytest.approx(0.625 / 2.625)


@pytest.mark.parametrize(
    ("times", "values", "flags", "message"),
    [
        ([0, 1, 2], [1, 2, 1], [], "needs 4"),
        ([1, 1, 1, 1], [1, 2, 1, 2], [], "same time"),
        ([0, 1, 2, 3], [7, 7, 7, 7], [], "every value is 7"),
        ([0, 1, 2, 3], [1, 1e300, 1, 2], [], "line 3"),
        ([0, 1, 2, 3], [1, 2, 1, 2], ["--min-hz", 9], "above the highest"),
        ([0, 1, 2, 3], [1, 2, 1, 2], ["--harmonics", 1], "needs --ndft"),
        ([0, 1, 2, 3], [1, 2, 1, 2], ["--reconstruct", "--harmonics", 2], "1 harmonics at most"),
        ([0, 1, 2, 3], [1, 2, 1, 2], ["--where", "eye=left"], "eye"),
    ],
)
def test_bad_traces_get_their_cause(tmp_path, times, values, flags, message):
    assert message in run(tmp_path, times, values, *flags, status=2).stderr


def test_the_input_is_never_replaced(tmp_path):
    path = tmp_path / "spectrum.csv"
    path.write_text(text := "t,v\n0,1\n1,3\n2,2\n3,5\n")
    result = mcrig("spectrum", path, "--time", "t", "--value", "v", "--out", tmp_path, status=2)
    assert "is the input" in result.stderr and path.read_text() == text


def flips(trial, phase, durations, start=0):
    onsets = start + np.cumsum([0, *durations[:-1]])
    return "".join(
        f"{onset:.6f}\t{duration:.6f}\t{trial}\t{phase}\t{frame}\n"
        for frame, (onset, duration) in enumerate(zip(onsets, durations, strict=True))
    )


FLIPS_HEADER = "onset\tduration\ttrial\tphase\tframe\n"


def test_a_held_frame_slows_its_interval(tmp_path):
    path = tmp_path / "flips.tsv"
    path.write_text(
        FLIPS_HEADER
        + flips(1, "fixation", [0.03] * 5)
        + flips(1, "interval_1", [0.01] * 25, 1)
        + flips(1, "interval_2", [0.01] * 12 + [0.02] + [0.01] * 12, 2)
        + flips(2, "interval_1", [0.02] * 3, 3)
        + "3.06\tn/a\t2\tinterval_1\t3\n"
    )
    assert "--refresh-hz" in mcrig("spectrum", path, "--out", tmp_path / "out", status=2).stderr
    result = mcrig(
        "spectrum", path, "--out", tmp_path / "out", "--refresh-hz", 100, "--drift-hz", 8
    )
    rows = table(tmp_path, "intervals")
    assert np.allclose(rows["speed_ratio"], [1, 0.942544, 0.5], 0, 1e-6)
    assert np.allclose(rows["gain"][:2], [0.989506, 0.958418], 0, 1e-6)
    assert rows["peak_hz"][1] == pytest.approx(7.527, abs=1e-3)
    assert (
        "2 of 3 intervals" in result.stdout and "interval_1 of trial 2, had 50.00%" in result.stdout
    )


def log_with_flips(folder):
    """A stored log whose second intervals are slow: by 1%, but by 20% in trial 3."""
    shutil.copytree(LOG_FOLDER, folder / "log")
    log = next((folder / "log").glob("*_beh.tsv"))
    rows, text = read_rows(log), FLIPS_HEADER
    for row in rows:
        even = np.full(20, float(row["frame_period"]))
        text += flips(row["trial"], "interval_1", even)
        text += flips(row["trial"], "interval_2", even / (0.8 if row["trial"] == "3" else 0.99), 9)
        row["dropped_frames"] = "5" if row["trial"] == "3" else "0"
    lines = [list(rows[0]), *(row.values() for row in rows)]
    log.write_text("".join("\t".join(line) + "\n" for line in lines))
    events = log.with_name(log.name.replace("_beh", "_events"))
    events.write_text(text)
    return log, events, rows


def test_a_log_gives_speeds_in_degrees(tmp_path):
    log, events, trials = log_with_flips(tmp_path)
    result = mcrig("spectrum", log, "--out", tmp_path / "out", "--json")
    assert "timed by the clock" in result.stderr
    assert mcrig("spectrum", events, "--out", tmp_path / "out", "--json").stdout == result.stdout
    intervals = json.loads(result.stdout)["intervals"]
    assert len(intervals) == 2 * len(trials)
    for interval in intervals:
        trial = trials[interval["trial"] - 1]
        role = (
            "comparison" if interval["phase"][-1] == trial["comparison_interval"] else "reference"
        )
        ratio = 1 if interval["phase"] == "interval_1" else 0.8 if interval["trial"] == 3 else 0.99
        speed = float(trial[f"{role}_speed"])
        assert interval["shown_speed_deg_s"] == pytest.approx(ratio * speed, 1e-4)
        assert interval["drift_hz"] == pytest.approx(1.28 * speed * np.cos(np.radians(20)))
    events.unlink()
    assert "--no-display" in mcrig("spectrum", log, "--out", tmp_path / "out", status=2).stderr


def test_the_fit_reports_the_worst_speed_and_survives_broken_flips(tmp_path):
    log, events, _ = log_with_flips(tmp_path)
    mcrig("fit", log, "--out", tmp_path / "out", "--bootstrap", 0)
    page = (tmp_path / "out/report.html").read_text()
    assert "<td>80.00 (trial 3)</td><td>99.00 (trial" in page
    events.write_text("nothing\n")
    result = mcrig("fit", log, "--out", tmp_path / "out", "--bootstrap", 0)
    assert "speeds really shown are unknown" in result.stderr


def test_public_values_from_astropy_and_a_late_session(tmp_path):
    expected = json.loads(public_data("texture/expected.json").read_text())
    out = "--out", tmp_path / "out"
    flags = "--time", "time_s", "--value", "luminance", "--step-hz", 0.1
    mcrig("spectrum", public_data("texture/gappy.tsv"), *flags, *out)
    rows = table(tmp_path)[[72, 299, 999]]
    for name, values in expected["gappy.tsv"]["lomb_scargle"].items():
        assert np.allclose(rows[name], values, 0, 1e-6 * max(values))
    mcrig("spectrum", public_data("texture/flips.tsv"), "--refresh-hz", 100, "--drift-hz", 8, *out)
    rows, intervals = table(tmp_path, "intervals"), expected["flips.tsv"]["intervals"]
    assert np.allclose(rows["speed_ratio"], [each["speed_ratio"] for each in intervals], 0, 1e-5)
    assert np.allclose(rows["gain"], [each["gain_at_8_hz"] for each in intervals], 0, 1e-5)
