"""A session whose frames are made partly on the CUDA double and partly on the host."""

from desktop import RIG, Window, log_in, session_of
from harness import mcrig, write_config


def test_a_cloud_with_a_grating_in_noise_replays_on_the_cpu(display, double_program, tmp_path):
    components = [{"type": "white_noise"}, {}, {"type": "grating"}]
    stimulus = {"type": "mixture", "components": components, "rms_contrast": 0.1}
    config = write_config(tmp_path, RIG, stimulus, {})
    arguments = ["run", config, "--subject", "s1", "--out", tmp_path / "data", "--backend", "cuda"]
    env = {"MCRIG_DOUBLE": "gl_device=0"}
    with Window(display, tmp_path, *arguments, program=double_program, env=env) as window:
        window.answer("space", "1", "2", "2", "1")
        window.finish()
    log = log_in(tmp_path)
    sitting = session_of(log)["sittings"][0]
    assert sitting["backend"] == "cuda" and "pinned host memory" in sitting["backend_reason"]
    assert "8 of 8 intervals match" in mcrig("replay", log, "--verify", "--backend", "cpu").stdout
