import re

import pytest
from harness import mcrig, write_config, write_json

CHECKS = ("start", "frames", "statistics", "texture", "speed")


@pytest.fixture
def config(tmp_path):
    """So slow a refresh that no machine is warned about its speed."""
    return write_config(tmp_path, rig={"width_px": 67, "height_px": 50, "refresh_hz": 10})


def outcomes(result):
    rows = re.findall(r"^(\w+) +(\w+) +(ok|WARNING|skipped|FAILED) +(.*)$", result.stdout, re.M)
    return {(backend, check): (outcome, detail) for backend, check, outcome, detail in rows}


def failures(result):
    return [key for key, (outcome, _) in outcomes(result).items() if outcome == "FAILED"]


def test_selftest_with_no_gpu_and_no_display_says_what_it_left_out(config):
    env = {"CUDA_VISIBLE_DEVICES": "-1"}
    result = mcrig("selftest", config, env=env)
    found = outcomes(result)
    assert [found["cpu", check][0] for check in CHECKS[:3]] == ["ok"] * 3
    assert "read back within" in found["cpu", "texture"][1]
    assert "ms a frame" in found["cpu", "speed"][1]
    assert found["cuda", "start"][0] == found["display", "window"][0] == "skipped"
    assert "no display" in found["display", "window"][1]
    assert "Verdict: PASSED" in result.stdout and "use the cpu back end" in result.stdout


def test_selftest_with_no_opengl_still_checks_the_frames(tmp_path):
    rig = {"width_px": 40, "height_px": 30, "refresh_hz": 60, "pixels_per_degree": 9}
    options = ["--rig", write_json(tmp_path / "rig.json", rig), "--backend", "cpu"]
    result = mcrig("selftest", *options, env={"SDL_VIDEODRIVER": "dummy"})
    assert "40x30 at 60 Hz" in result.stdout
    assert outcomes(result)["cpu", "frames"][0] == "ok"
    assert outcomes(result)["cpu", "texture"] == ("skipped", "there is no OpenGL context")


def test_selftest_passes_a_good_gpu(on_double, config):
    result = on_double("selftest", config)
    found = outcomes(result)
    assert [found["cuda", check][0] for check in CHECKS[:3]] == ["ok"] * 3
    assert re.search("read back within.*frames go straight to OpenGL", found["cuda", "texture"][1])
    assert "CUDA device: Test double" in result.stdout
    assert "use the cuda back end" in result.stdout


def test_selftest_warns_of_a_copy_through_the_host(on_double, config):
    result = on_double("selftest", config, "--backend", "cuda", rig="gl_device=-1")
    outcome, detail = outcomes(result)["cuda", "texture"]
    assert outcome == "WARNING" and "pinned host memory" in detail


def test_selftest_fails_a_gpu_that_miscomputes_though_sessions_would_avoid_it(on_double, config):
    result = on_double("selftest", config, rig="fft_error_ppm=1000", status=1)
    assert failures(result) == [("cuda", "start")]
    assert "Verdict: FAILED" in result.stdout and "bug report" in result.stderr


def test_selftest_goes_on_after_the_gpu_crashes(on_double, config):
    result = on_double("selftest", config, rig="fail=cufftExecC2R fail_at=8 sticky=1", status=1)
    assert failures(result) == [("cuda", check) for check in CHECKS[1:]]
    assert outcomes(result)["cpu", "statistics"][0] == "ok"
