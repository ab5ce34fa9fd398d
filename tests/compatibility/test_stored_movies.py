"""Movies as `render` wrote them, with their saved parameters. Never edit or regenerate one."""

import json
from pathlib import Path

import numpy as np
import pytest
from harness import mcrig

STORED = Path(__file__).parent / "movies-1"


@pytest.mark.parametrize("name", ["grating", "white_noise", "plaid", "every_family"])
def test_saved_parameters_give_the_same_frames_and_are_saved_alike(name, tmp_path):
    stored = np.load(STORED / f"{name}.npy")
    parameters = STORED / f"{name}.npy.json"
    mcrig("render", parameters, "--frames", len(stored), "--out", tmp_path / "now.npy")
    assert np.abs(np.load(tmp_path / "now.npy") - stored).max() < 1e-3 * stored.std()
    now, then = (json.loads(path.read_text()) for path in (tmp_path / "now.npy.json", parameters))
    assert now["config"]["stimulus"] == then["config"]["stimulus"]
