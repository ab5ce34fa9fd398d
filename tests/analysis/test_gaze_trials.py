"""`mcrig gaze trials`, on simulated eyes whose gain, clock and lapses are known."""

import json

import numpy as np
import pytest
from desktop import RIG, Window, log_in
from eye_recordings import (
    GRATING,
    PAIRS,
    PASSIVE,
    Eyes,
    events_of,
    intervals_of,
    markers_of,
    timed_session,
)
from harness import mcrig, public_data, read_rows, write_config
from pytest import approx


def measure(log, *recordings, options=()):
    out = recordings[0].parent / "out"
    result = mcrig("gaze", "trials", log, *recordings, "--out", out, "--json", *options)
    return json.loads(result.stdout), read_rows(out / "trials.csv")


def refusal(log, *recordings):
    out = recordings[0].parent / "refused"
    message = mcrig("gaze", "trials", log, *recordings, "--out", out, status=2).stderr
    assert not out.exists()
    return message


def column(rows, name):
    return np.array([float(row[name].replace("n/a", "nan")) for row in rows])


def assert_placed(rows, eyes, within_ms=0.6):
    assert column(rows, "onset_ms") == approx(
        eyes.tracker_ms(column(rows, "onset_s")), abs=within_ms
    )


@pytest.fixture(scope="module")
def pairs(tmp_path_factory):
    protocol = PAIRS | {"random": {"direction_deg": [0, 60, 180, 270]}}
    return timed_session(tmp_path_factory.mktemp("pairs"), protocol, abandoned_at=(1, 7))


@pytest.fixture(scope="module")
def periodic(tmp_path_factory):
    return timed_session(tmp_path_factory.mktemp("periodic"), PASSIVE)


def test_a_session_on_the_screen_gives_back_gain_drift_and_lost_triggers(tmp_path, display):
    conditions = [{"name": "slow", "trigger": 31}, {"name": "fast", "trigger": 32}]
    protocol = PASSIVE | {"conditions": conditions, "repeats": 4, "fixation_s": 0.25}
    protocol |= {"fixation_jitter_s": 0.1, "interval_s": 0.3, "random": {"direction_deg": [0, 180]}}
    config = write_config(tmp_path, RIG, GRATING | {"speed_deg_s": 10}, protocol)
    run = "run", config, "--subject", "s", "--out", tmp_path / "data", "--seed", 3
    with Window(display, tmp_path, *run) as window:
        window.answer("space")
        window.finish()
    log = log_in(tmp_path)
    eyes = Eyes(log, {"slow": 0.3, "fast": 0.9}, rate_hz=1000, drift_ppm=900, noise_deg=0.005)
    del eyes.markers[::4]
    summary, rows = measure(log, eyes.save(tmp_path / "s.asc"))
    (line,) = summary["alignment"]
    assert (line["markers"], line["matched"], line["strays"]) == (24, 18, 0)
    # Whole milliseconds over five seconds leave a standard error of 50 ppm.
    assert line["drift_ppm"] == approx(900, abs=200)
    assert_placed(rows, eyes)
    found = {row["condition"]: row for row in read_rows(tmp_path / "out/conditions.csv")}
    curves = read_rows(tmp_path / "out/velocity.csv")
    for name, gain in eyes.gain.items():
        assert float(found[name]["pursuit_gain"]) == approx(gain, abs=0.005)
        assert float(found[name]["following_deg"]) == approx(gain * 10 * 0.08, abs=0.01)
        curve = {
            int(r["time_ms"]): float(r["velocity_deg_s"]) for r in curves if r["condition"] == name
        }
        assert [curve[t] for t in (0, 50, 70, 250)] == approx([0, 0, 10 * gain, 10 * gain], abs=0.8)
        assert f"{name} (n = 4)" in (tmp_path / "out/velocity.svg").read_text()


@pytest.mark.parametrize(("rate_hz", "drift_ppm"), [(250, -400), (500, 80)])
def test_gain_in_every_direction_and_the_clock(tmp_path, pairs, rate_hz, drift_ppm):
    eyes = Eyes(pairs, 0.7, rate_hz, drift_ppm)
    eyes.drop_markers(0.3)
    found = len(eyes.markers)
    eyes.markers += [(10.123, 11), (20.777, 1), (15.5, 99)]
    summary, rows = measure(pairs, eyes.save(tmp_path / "s.asc"))
    (line,) = summary["alignment"]
    assert (line["markers"], line["matched"], line["strays"]) == (84, found, 2)
    assert line["drift_ppm"] == approx(drift_ppm, abs=10)
    assert line["offset_ms"] == approx(eyes.offset_ms, abs=0.3)
    assert line["residual_rms_ms"] == approx(12**-0.5, abs=0.06)
    residuals = column(read_rows(tmp_path / "out/residuals.csv"), "residual_ms")
    assert np.isfinite(residuals).sum() == found
    assert_placed(rows, eyes)
    speeds = [np.hypot(*velocity) for *_, velocity in intervals_of(pairs)]
    assert column(rows, "speed_deg_s") == approx(speeds)
    assert column(rows, "pursuit_gain") == approx(0.7, abs=0.025)
    assert column(rows, "cross_velocity_deg_s") == approx(0, abs=0.08)
    assert column(rows, "following_deg") == approx(0.7 * 0.08 * np.array(speeds), abs=0.04)
    assert not column(rows, "saccades").any()


def test_fast_pursuit_is_no_saccade_and_catching_up_is_no_pursuit(tmp_path):
    log = timed_session(tmp_path, PASSIVE | {"repeats": 4, "fixation_jitter_s": 0.3}, speed=24)
    eyes = Eyes(log, 0.8)
    for _, _, onset, _, _ in list(intervals_of(log))[:2]:
        eyes.move(onset + np.array([0.25, 0.27, 0.41, 0.44]), [0.5, 0])
    _, rows = measure(log, eyes.save(tmp_path / "s.asc"))
    assert list(column(rows, "saccades")) == [1, 1, 0, 0]
    assert column(rows, "pursuit_gain") == approx(0.8, abs=0.01)


def test_following_is_net_of_drift_and_unknown_with_a_saccade(tmp_path, periodic):
    eyes = Eyes(periodic, 0.5, noise_deg=0.002)
    onsets = [onset for _, _, onset, _, _ in intervals_of(periodic)]
    eyes.move(onsets[1] + np.array([-0.3, 0.4, 0.43]), [1, 0])
    eyes.move(onsets[2] + np.array([0.1, 0.12, 0.41, 0.44]), [0, 1])
    _, rows = measure(periodic, eyes.save(tmp_path / "s.asc"))
    assert column(rows, "following_deg")[:3] == approx([0.2, 0.2, np.nan], abs=0.005, nan_ok=True)
    _, rows = measure(periodic, tmp_path / "s.asc", options=("--following-ms", "150,350"))
    assert column(rows, "following_deg")[:3] == approx([0.5] * 3, abs=0.005)


def spoilt_eyes(log):
    """Trial 2 looks away, 3 blinks, 4 is lost, 5 strays within the radius, 6 strays too early."""
    eyes = Eyes(log)
    onset = {(int(row["trial"]), slot): time for row, slot, time, *_ in intervals_of(log)}
    eyes.move(onset[2, 2] + np.array([0.1, 0.13, 0.25, 0.28]), [0, 3])
    eyes.move(onset[3, 1] + np.array([0.07, 0.1, 0.2, 0.23]), [0, -8])
    eyes.lose(onset[3, 1] + 0.1, onset[3, 1] + 0.2)
    eyes.lose(onset[4, 1] - 0.1, onset[4, 1] + 0.3)
    eyes.move(onset[5, 1] + np.array([-0.2, -0.17, 0.5, 0.53]), [-1.2, 0.9])
    eyes.move(onset[6, 1] + np.array([-0.3, -0.27, -0.1, -0.07]), [5, 0])
    return eyes


def test_broken_fixation_blinks_and_losses_are_told_apart(tmp_path, pairs):
    summary, rows = measure(pairs, spoilt_eyes(pairs).save(tmp_path / "s.asc"))
    at = {(int(row["trial"]), int(row["interval"])): row for row in rows}
    odd = {key: row["broken_fixation"] for key, row in at.items() if row["broken_fixation"] != "0"}
    assert odd == {(2, 2): "1", (4, 1): "n/a"}
    assert [summary[f"fixation_{word}"] for word in ("held", "broken", "unknown")] == [18, 1, 1]
    assert (at[2, 2]["saccades"], at[3, 1]["saccades"], at[3, 1]["blinks"]) == ("2", "0", "1")
    assert float(at[2, 2]["max_distance_deg"]) == approx(3, abs=0.05)
    assert column([at[3, 1], at[4, 1]], "lost_share") == approx([0.25, 0.75], abs=0.01)
    place = [float(at[5, 1][name]) for name in ("x_deg", "y_deg", "mean_distance_deg")]
    assert place == approx([-1.2, 0.9, 1.5], abs=0.005)
    summary, _ = measure(pairs, tmp_path / "s.asc", options=("--radius-deg", 1))
    assert summary["fixation_broken"] == 2


def test_a_slow_eyelid_breaks_no_fixation_and_a_look_away_with_a_blink_does(tmp_path, periodic):
    eyes = Eyes(periodic)
    onsets = [onset for _, _, onset, _, _ in intervals_of(periodic)]
    eyes.move(onsets[0] + np.array([0.03, 0.14, 0.24, 0.35]), [0, -10])
    eyes.move(onsets[1] + np.array([0.03, 0.14, 0.45, 0.48]), [0, -10])
    for onset in onsets[:2]:
        eyes.lose(onset + 0.14, onset + 0.24)
    _, rows = measure(periodic, eyes.save(tmp_path / "s.asc"))
    found = [[row[key] for key in ("broken_fixation", "blinks", "saccades")] for row in rows[:2]]
    assert found == [["0", "1", "0"], ["1", "1", "0"]]


@pytest.mark.parametrize("numbers", [range(20), range(1, 21), range(21)])
def test_trial_numbers_may_count_from_zero(tmp_path, periodic, numbers):
    eyes = Eyes(periodic, rate_hz=250)
    starts = [2.5] + [time for time, code in eyes.markers if code == 1]
    eyes.markers = list(zip(starts[-len(numbers) :], numbers, strict=True))
    recording = eyes.save(tmp_path / "s.asc", marker="MSG {0} TRIALID {1}")
    assert_placed(measure(periodic, recording)[1], eyes)


@pytest.mark.parametrize(
    ("style", "by"),
    [
        ({"marker": "INPUT\t{0}\t{1}"}, "triggers"),
        ({"marker": "INPUT\t{0}\t{1}\nINPUT\t{2}\t224", "idle": 224}, "idle bits"),
        ({"marker": "MSG\t{0} TRIGGER {1}\nMSG\t{2} !V TRIAL_VAR x 11"}, '"TRIGGER CODE"'),
        ({"marker": "MSG\t{0} {1}"}, '"CODE"'),
        ({"marker": "MSG\t{2} 5 code={1}"}, '"code=CODE"'),
    ],
)
def test_codes_come_by_port_or_message(tmp_path, pairs, style, by):
    eyes = Eyes(pairs, rate_hz=250, drift_ppm=50)
    summary, rows = measure(pairs, eyes.save(tmp_path / "s.asc", **style))
    assert by in summary["alignment"][0]["by"] and summary["alignment"][0]["matched"] == 84
    assert_placed(rows, eyes)


def test_messages_that_name_trials_or_phases_will_do(tmp_path, pairs):
    eyes = Eyes(pairs, rate_hz=250)
    events = [row for row in read_rows(events_of(pairs)) if row["trial"] != "n/a"]
    eyes.markers = [
        (float(row["onset"]), int(row["trial"])) for row in events if row["marker"] == "1"
    ]
    assert_placed(
        measure(pairs, eyes.save(tmp_path / "a.asc", marker="MSG {0} TRIALID {1}"))[1], eyes
    )
    eyes.markers = [(time, code - 10) for time, code in markers_of(pairs) if code in (11, 12)]
    recording = eyes.save(tmp_path / "b.asc", marker="MSG {0} interval_{1} begins")
    assert_placed(measure(pairs, recording)[1], eyes)


def test_a_table_in_degrees_with_a_column_of_codes(tmp_path, pairs):
    eyes = Eyes(pairs, 0.6, rate_hz=250)
    codes = np.zeros(len(eyes.time_s))
    codes[np.searchsorted(eyes.time_s, [time for time, _ in eyes.markers])] = [
        c for _, c in eyes.markers
    ]
    table = np.column_stack([eyes.time_ms / 1000, eyes.at_deg, codes])
    np.savetxt(
        tmp_path / "s.csv", table, "%.4f", ",", header="time_s,x_deg,y_deg,port", comments=""
    )
    assert "none of the session's codes" in refusal(pairs, tmp_path / "s.csv")
    _, rows = measure(pairs, tmp_path / "s.csv", options=("--column", "trigger=port"))
    assert column(rows, "pursuit_gain") == approx(0.6, abs=0.025)


def test_each_sitting_has_its_own_clock_in_one_file_or_several(tmp_path):
    log = timed_session(tmp_path, PAIRS, resumed_at=(9,), abandoned_at=(9,))
    times = np.array([time for time, _ in markers_of(log)])
    last = np.argmax(np.diff(times))
    first = Eyes(log, 0.4, 250, 100, span_s=(2, times[last] + 1))
    second = Eyes(log, 0.8, 250, -200, 4_900_000, span_s=(times[last + 1] - 1, times[-1] + 1))
    (tmp_path / "both.asc").write_text(first.asc() + second.asc())
    files = second.save(tmp_path / "2.asc"), first.save(tmp_path / "1.asc")
    for recordings in files, [tmp_path / "both.asc"]:
        summary, rows = measure(log, *recordings)
        lines = sorted(summary["alignment"], key=lambda line: line["sitting"])
        assert [(line["markers"], line["matched"]) for line in lines] == [(32, 32), (50, 50)]
        assert_placed(rows[:16], first)
        assert_placed(rows[16:], second)
        assert column(rows, "pursuit_gain") == approx([0.4] * 16 + [0.8] * 24, abs=0.025)
    result = mcrig("gaze", "trials", log, files[1], "--out", tmp_path / "out")
    assert "24 intervals, from trial 9 on" in result.stderr and "unknown in 12" in result.stdout
    assert "ambiguous" in refusal(log, files[1], files[1])


def test_trials_after_a_jump_of_the_clock_are_not_placed(tmp_path, pairs):
    eyes = Eyes(pairs, rate_hz=250)
    jump_s = [time for time, code in eyes.markers if code == 1][-3]
    eyes.markers = [(time + 0.11 * (time >= jump_s), code) for time, code in eyes.markers]
    _, rows = measure(pairs, eyes.save(tmp_path / "s.asc"))
    assert_placed(rows[:-6], eyes)
    assert {row["broken_fixation"] for row in rows[-6:]} == {"n/a"}


def test_a_periodic_session_aligns_only_if_its_ends_are_there(tmp_path, periodic):
    eyes = Eyes(periodic, rate_hz=250, drift_ppm=60)
    assert_placed(measure(periodic, eyes.save(tmp_path / "whole.asc"))[1], eyes)
    again = Eyes(periodic, rate_hz=250, offset_ms=5_100_000)
    again.drop_markers(0.1)
    (tmp_path / "twice.asc").write_text(eyes.asc() + again.asc())
    assert "ambiguous" in refusal(periodic, tmp_path / "twice.asc")
    late = Eyes(periodic, rate_hz=250, span_s=(6, 30))
    assert "ambiguous" in refusal(periodic, late.save(tmp_path / "late.asc"))


def test_another_session_of_the_same_design_is_refused(tmp_path, pairs):
    protocol = PAIRS | {"random": {"direction_deg": [0, 60, 180, 270]}}
    # At its own pace; and at the very same pace, but with other answers.
    for name, how in {"pace": {"pace": 2}, "answers": {"seed": 2, "pace": 1}}.items():
        other = timed_session(tmp_path / name, protocol, abandoned_at=(1, 7), **how)
        recording = Eyes(other, rate_hz=250).save(tmp_path / "s.asc")
        assert "another session" in refusal(pairs, recording)


def test_a_log_without_events_aligns_by_its_onsets_and_one_without_times_is_refused(tmp_path):
    log = timed_session(tmp_path, PAIRS)
    eyes = Eyes(log, rate_hz=250)
    recording = eyes.save(tmp_path / "s.asc")
    events_of(log).unlink()
    assert_placed(measure(log, recording)[1], eyes)
    arguments = "--subject", "b", "--out", tmp_path / "blind", "--no-display"
    mcrig("run", tmp_path / "config.json", *arguments, "--simulate", tmp_path / "observer.json")
    assert "--no-display" in refusal(log_in(tmp_path / "blind"), recording)


def test_pursuit_of_real_eyes_is_that_between_the_human_coders_saccades(tmp_path):
    """Each of Lund's moving-dot recordings stands in for an interval."""
    runs = read_rows(public_data("gaze/lund/expected_pursuit.csv"))
    for name in sorted({run["file"] for run in runs}):
        own = [[float(run[key]) for key in list(run)[1:]] for run in runs if run["file"] == name]
        first, last, _, down = np.array(own).T
        samples = read_rows(public_data(f"gaze/lund/{name}"))[: int(last[-1]) + 1]
        protocol = PASSIVE | {"repeats": 3, "interval_s": round(len(samples) / 500 - 0.005, 2)}
        log = timed_session(tmp_path / name, protocol)
        eyes = Eyes(log)
        start = np.searchsorted(eyes.time_s, next(intervals_of(log))[2])
        offsets_m = (column(samples, "y") - 383.5) * 0.30 / 768
        eyes.at_deg[start : start + len(samples), 0] = np.degrees(np.arctan(offsets_m / 0.67))
        eyes.at_deg[start : start + len(samples), 1] = (column(samples, "x") - 511.5) / 31.5
        options = "--pursuit-from-ms", 2 * first[0]
        _, rows = measure(log, eyes.save(tmp_path / "s.asc"), options=options)
        expected = np.average(down, weights=last - first + 1)
        assert float(rows[0]["velocity_deg_s"]) == approx(expected, rel=0.05)
