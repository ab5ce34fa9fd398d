"""A simulated log, and what `gaze trials` wrote for simulated eyes. Never edit or regenerate it."""

from pathlib import Path

from harness import mcrig, read_rows

STORED = Path(__file__).parent / "gaze-1"


def test_its_broken_fixations_are_still_left_out(tmp_path):
    (log,) = STORED.glob("*_beh.tsv")
    options = ["--bootstrap", 0, "--out"]
    result = mcrig("fit", log, "--gaze", STORED / "trials.csv", *options, tmp_path / "gaze")
    mcrig("fit", log, "--where", "trial!=2", "--where", "trial!=7", *options, tmp_path / "named")
    assert "Left out 2 rows: broken fixation" in result.stdout
    assert read_rows(tmp_path / "gaze/curves.csv") == read_rows(tmp_path / "named/curves.csv")
