"""Simulated sessions of every task, for the tests of `mcrig fit`."""

from harness import mcrig, write_json

RIG = {"width_px": 256, "height_px": 96, "refresh_hz": 100, "pixels_per_degree": 16}
GRATING = {
    "type": "grating",
    "speed_deg_s": 2,
    "sf_cpd": 1,
    "rms_contrast": 0.2,
    "size_px": [16, 16],
}
BRIEF = {"fixation_s": 0.02, "interval_s": 0.01, "gap_s": 0.01}


def psychometric(mu, sigma, **more):
    return {"type": "psychometric", "mu": mu, "sigma": sigma} | more


def simulate(folder, protocol, observer=None, stimulus=None, seed=1):
    """Runs a session into folder/data, and returns that folder. None removes a stimulus key."""
    folder.mkdir(exist_ok=True)
    keys = {key: value for key, value in (GRATING | (stimulus or {})).items() if value is not None}
    config = {"rig": RIG, "stimulus": keys, "protocol": BRIEF | protocol}
    options = ["--subject", "sim", "--out", folder / "data", "--seed", seed, "--no-display"]
    if observer:
        options += ["--simulate", write_json(folder / "observer.json", observer)]
    mcrig("run", write_json(folder / "config.json", config), *options)
    return folder / "data"
