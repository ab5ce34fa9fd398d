"""Every test of tests/stimulus/test_frames.py that renders, again on the CUDA double."""

import importlib.util
import inspect

import pytest
from harness import ROOT

spec = importlib.util.spec_from_file_location("frames", ROOT / "tests/stimulus/test_frames.py")
frames = importlib.util.module_from_spec(spec)
spec.loader.exec_module(frames)

borrowed = {
    name: test
    for name, test in vars(frames).items()
    if name.startswith("test_") and "render" in inspect.signature(test).parameters
}
assert borrowed
globals().update(borrowed)


@pytest.fixture
def render(tmp_path, double_program):
    return frames.renderer(tmp_path, double_program, "cuda")
