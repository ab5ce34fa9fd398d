"""A config as `match` wrote it, and its frames at seed 1. Never edit or regenerate them."""

import json
import shutil
from pathlib import Path

import numpy as np
from harness import mcrig

STORED = Path(__file__).parent / "match-1"


def test_a_matched_config_gives_the_same_frames(tmp_path):
    stored = np.load(STORED / "cloud.npy")
    mcrig("check", STORED / "cloud.json")
    options = "--frames", len(stored), "--seed", 1, "--out", tmp_path / "now.npy"
    mcrig("render", STORED / "cloud.json", *options)
    assert np.abs(np.load(tmp_path / "now.npy") - stored).max() < 1e-3 * stored.std()


def test_a_new_match_may_replace_it_and_has_its_keys(tmp_path):
    config = Path(shutil.copy(STORED / "cloud.json", tmp_path))
    then = json.loads(config.read_text())
    scale = "--pixels-per-degree", 16, "--refresh-hz", 25
    mcrig("match", STORED / "cloud.npy", *scale, "--out", config)
    now = json.loads(config.read_text())
    assert now["description"] != then["description"]
    assert now["rig"] == then["rig"] and now["stimulus"].keys() >= then["stimulus"].keys()
