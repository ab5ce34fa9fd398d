"""`replay --verify` holds a log's rows to the plan and to each other."""

import pytest
from harness import mcrig, read_rows
from simulations import edit, keep_rows, simulate


def faults_of(log):
    return mcrig("replay", log, "--verify", status=1).stderr


def flipped(text):
    return 1 - int(text)


@pytest.mark.parametrize(
    ("lines", "fault"),
    [
        ([1, 3, 4], "Trial 3: trial 2 is missing"),
        ([3, 4], "trials 1 to 2 are missing"),
        ([1, 2, 3], "ends at trial 3, but the run's other files say that it reached 4"),
        ([1, 2, 2, 3, 4], "Trial 2: it is in the log twice"),
    ],
)
def test_a_lost_or_doubled_row_is_found(tmp_path, lines, fault):
    log = simulate(tmp_path, {})
    whole = log.read_text().splitlines(keepends=True)
    log.write_text("".join(whole[line] for line in [0, *lines]))
    assert fault in faults_of(log)


def test_rows_that_a_spreadsheet_has_sorted_still_verify(tmp_path):
    log = simulate(tmp_path, {"design": "staircase", "repeats": 3})
    header, *rows = log.read_text().splitlines(keepends=True)
    log.write_text(header + "".join(reversed(rows)))
    assert "is complete: 12 of 12" in mcrig("replay", log, "--verify").stdout


def test_a_row_that_is_cut_out_and_hidden_by_new_numbers_is_found(tmp_path):
    log = simulate(tmp_path, {})
    header, _, *rows = log.read_text().splitlines(keepends=True)
    log.write_text(header + "".join(rows))
    for row in (1, 2, 3):
        edit(log, row, "trial", row)
    assert "Trial 1: planned_trial is 2, but the plan has 1" in faults_of(log)


@pytest.mark.parametrize(
    ("name", "value", "fault"),
    [
        ("comparison_faster", flipped, "but the response makes it"),
        ("response", lambda text: 3 - int(text), "but the response makes it"),
        ("practice", 1, "practice is 1, but the plan has 0"),
        ("block", 2, "block is 2"),
        ("simulated", 0, "simulated is 0, but the run has 1"),
        ("observer", "other", "observer is other"),
        ("dropped_frames_2", 1, "dropped_frames is 0, but its stimuli alone dropped 1"),
        ("duration_1", 0.06, "no frame of it counts as dropped"),
        ("response_time", -1, "response_time is -1"),
    ],
)
def test_a_cell_that_contradicts_the_rest_is_found(tmp_path, name, value, fault):
    log = simulate(tmp_path, {})
    edit(log, 2, name, value)
    told = faults_of(log)
    assert "Trial 2: " in told and fault in told and "1 fault" in told


@pytest.mark.parametrize("design", ["staircase", "quest"])
def test_an_answer_that_the_track_did_not_follow_is_found(tmp_path, design):
    log = simulate(tmp_path, {"design": design, "repeats": 8, "staircase_down": 1})
    track = read_rows(log)[0]["track"]
    edit(log, 1, "response", lambda text: 3 - int(text))
    edit(log, 1, "comparison_faster", flipped)
    second = [row["trial"] for row in read_rows(log) if row["track"] == track][1]
    assert f"Trial {second}: comparison_speed is" in faults_of(log)


def test_an_unfinished_run_verifies_and_is_called_so(tmp_path):
    log = simulate(tmp_path, {})
    keep_rows(log, 3)
    sidecar = log.with_suffix(".json")
    sidecar.write_text(sidecar.read_text().replace('"last_trial":\t4', '"last_trial":\t3'))
    assert "is unfinished: 3 of 4" in mcrig("replay", log, "--verify").stdout


def test_another_subject_in_every_row_is_found_but_a_lost_zero_is_not(tmp_path):
    log = simulate(tmp_path, {}, subject="07")
    for label, status in ("7", 0), ("8", 1):
        for row in range(1, 5):
            edit(log, row, "observer", label)
        mcrig("replay", log, "--verify", status=status)


def test_blanked_fingerprints_and_overlapping_trials_are_found(tmp_path):
    log = simulate(tmp_path, {})
    for name in "fingerprint_1", "fingerprint_2":
        edit(log, 1, name, "n/a")
    for name, value in ("onset_1", 1), ("onset_2", 1.08), ("response_time", 55):
        edit(log, 3, name, value)
    edit(log, 4, "onset_1", 2)
    told = faults_of(log)
    assert "has no fingerprints" in told and "lasted until 56.08 s" in told


@pytest.mark.parametrize(
    ("lines", "fitted", "told"),
    [
        ([1, 2, 3, 4, 3, 4], 4, "counted once: 2"),
        ([1, 4], 2, "missing: 2"),
        ([1, 2, 3], 3, "Of its 4 trials, missing: 1"),
    ],
)
def test_fit_too_tells_of_lost_rows_and_counts_none_twice(tmp_path, lines, fitted, told):
    log = simulate(tmp_path, {})
    whole = log.read_text().splitlines(keepends=True)
    log.write_text("".join(whole[line] for line in [0, *lines]))
    result = mcrig("fit", log, "--out", tmp_path / "fit", "--bootstrap", 0)
    assert told in result.stdout + result.stderr
    assert sum(int(row["n"]) for row in read_rows(tmp_path / "fit/curves.csv")) == fitted
