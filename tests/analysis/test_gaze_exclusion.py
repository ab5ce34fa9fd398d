"""`mcrig fit --gaze`, on simulated observers whose simulated eyes look away in known trials."""

import numpy as np
import pytest
from eye_recordings import PAIRS, Eyes, intervals_of, timed_session
from harness import mcrig, read_rows

DESIGN = PAIRS | {"repeats": 10}


def gaze_table(log, out, away=(), lost=()):
    """`away` and `lost` are pairs of a trial and an interval."""
    eyes = Eyes(log, rate_hz=250)
    for row, slot, onset, *_ in intervals_of(log):
        if (int(row["trial"]), slot) in away:
            eyes.move(onset + np.array([0.1, 0.13, 0.25, 0.28]), [0, 3])
        if (int(row["trial"]), slot) in lost:
            eyes.lose(onset, onset + 0.4)
    mcrig("gaze", "trials", log, eyes.save(log.parent / "eyes.asc"), "--out", out)
    return out / "trials.csv"


def fit(out, *arguments, status=0):
    return mcrig("fit", *arguments, "--out", out, "--bootstrap", 0, status=status)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Two runs of one observer with the same seed, which only their onsets tell apart."""
    folder = tmp_path_factory.mktemp("runs")
    first = timed_session(folder / "first", DESIGN)
    second = timed_session(folder / "second", DESIGN, pace=2, abandoned_at=(1,))
    tables = (
        gaze_table(
            first, folder / "gaze/1", away={(2, 2), (7, 1), (7, 2), (9, 1)}, lost={(4, 2), (9, 2)}
        ),
        gaze_table(second, folder / "gaze/2", away={(30, 1)}),
    )
    # Two different logs of one run would be refused.
    second.with_suffix(".json").unlink()
    return first, second, *tables


def test_the_fit_is_that_of_the_log_without_those_trials(tmp_path, runs):
    log, _, table, _ = runs
    result = fit(tmp_path / "a", log, "--gaze", table)
    fit(
        tmp_path / "b",
        log,
        *(word for trial in (2, 7, 9) for word in ("--where", f"trial!={trial}")),
    )
    assert read_rows(tmp_path / "a/curves.csv") == read_rows(tmp_path / "b/curves.csv")
    assert "Left out 3 rows: broken fixation" in result.stdout
    assert "Fixation is unknown in 1 of the 37 trials" in result.stderr
    assert "3 (broken fixation)" in (tmp_path / "a/report.html").read_text()


def test_a_row_counts_under_its_first_reason(tmp_path, runs):
    result = fit(tmp_path, runs[0], "--gaze", runs[2], "--where", "trial!=7")
    assert "Left out 2 rows: broken fixation" in result.stdout


def test_each_table_finds_its_own_run(tmp_path, runs):
    first, second, one, two = runs
    for options in ("--gaze", one, "--gaze", two.parent), ("--gaze", one.parents[1]):
        assert "Left out 4 rows: broken fixation" in fit(tmp_path, first, second, *options).stdout
    result = fit(tmp_path, first, second, "--gaze", two)
    assert "Left out 1 row: broken fixation" in result.stdout
    assert f"unknown in 40 of the 40 trials used from {first}" in result.stderr
    assert str(second) not in result.stderr.partition("Fixation")[2]


def test_refusals(tmp_path, runs):
    log, _, table, other = runs
    (tmp_path / "empty").mkdir()
    (tmp_path / "renamed.csv").write_text(table.read_text().replace("\nsim,", "\nbob,"))
    for given, words in [
        (other, "another session"),
        (tmp_path / "renamed.csv", "another session"),
        (table.with_name("conditions.csv"), "trials.csv of `mcrig gaze trials`"),
        (tmp_path / "empty", "no trials.csv"),
        (tmp_path / "absent", "cannot read"),
    ]:
        assert words in fit(tmp_path / "out", log, "--gaze", given, status=2).stderr
    assert not (tmp_path / "out").exists()
