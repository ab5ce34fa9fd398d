"""Every shipped design, whole but for its frame's size, with its own simulated observer."""

import json
import re
import shlex
import shutil
import subprocess

import numpy as np
import pytest
from designs import DESIGNS, shipped
from desktop import log_in, wait_until
from harness import MCRIG, ROOT, environment, mcrig, read_rows, write_json
from scipy import stats

PASSIVE = [name for name in DESIGNS if shipped(name)["protocol"]["type"] == "passive"]
TRIALS = {"paper_v5_t200": 1000, "stocker2006": 5760, "ladret2023": 12 * 8 * 2 * 15}
# What these designs ask for cannot be shown without them.
WARNINGS = {
    "motionclouds_demo": ["past the spatial Nyquist limit", "half a frame away"],
    "ladret2023": ["the orientation bandwidth is zero", "half a frame away"],
}


def assert_has_only_its_warnings(name, *flags):
    report = mcrig("check", ROOT / f"configs/{name}.json", *flags).stdout
    warnings = re.findall(r"^Warning.*", report, re.MULTILINE)
    for warning, words in zip(warnings, WARNINGS.get(name, []), strict=True):
        assert words in warning


@pytest.mark.parametrize("name", DESIGNS[1:])
def test_a_design_suits_its_own_rig_and_the_example_one(name, tmp_path):
    config, lab = shipped(name), ["--rig", ROOT / "configs/rigs/lab.json"]
    assert "Assumed: " in config["description"]
    assert_has_only_its_warnings(name)
    # A finer rig leaves fewer degrees only to a frame of a fixed size.
    if "size_px" in config["stimulus"]:
        assert_has_only_its_warnings(name, *lab)
    else:
        mcrig(
            "render",
            ROOT / f"configs/{name}.json",
            *lab,
            "--frames",
            1,
            "--out",
            tmp_path / "f.npy",
        )


def test_the_gallery_has_each_designs_picture_config_and_command():
    page = (ROOT / "docs/gallery.md").read_text()
    assert re.findall(r"\]\(images/gallery/(\w+)\.png\)", page) == DESIGNS
    assert re.findall(r"^    mcrig run configs/(\w+)\.json", page, re.MULTILINE) == DESIGNS
    assert sorted(path.stem for path in ROOT.glob("docs/images/gallery/*")) == sorted(DESIGNS)


def test_init_lists_the_examples_and_writes_nothing_for_a_wrong_name(tmp_path):
    error = mcrig("init", "study", "--from", "stocker", cwd=tmp_path, status=2).stderr
    assert error.split("They are:")[1].split() == sorted(
        p.stem for p in ROOT.glob("configs/*.json")
    )
    assert not any(tmp_path.iterdir())


def start_small(name, folder):
    """Returns the arguments of the session that `init` suggests."""
    printed = mcrig("init", "--from", name, cwd=folder).stdout
    assert (folder / "experiment.json").read_text() == (ROOT / f"configs/{name}.json").read_text()
    assert (folder / "observer.json").exists() == (" fit " in printed) == (name not in PASSIVE)
    config = shipped(name)
    config["stimulus"]["size_px"] = [24, 16]
    write_json(folder / "experiment.json", config)
    return shlex.split(re.search(r" (run .*--no-display)", printed)[1])


@pytest.mark.parametrize("name", ["adaptive", "demo", "plaid", "dead_leaves", "shot_noise"])
def test_init_gives_the_other_examples_an_observer_who_can_do_them(name, tmp_path):
    arguments = start_small(name, tmp_path)
    config = json.loads((tmp_path / "experiment.json").read_text())
    config["protocol"] |= {"repeats": 1, "blocks": 1, "practice_trials": 0}
    write_json(tmp_path / "experiment.json", config)
    mcrig(*arguments, cwd=tmp_path)
    assert {row["outcome"] for row in read_rows(log_in(tmp_path))} == {"answered"}


def numbers(rows, key):
    return np.array([float(row[key]) for row in rows])


def log_likelihood(chances, answers):
    return np.log(np.where(answers, chances, 1 - chances)).sum()


def assert_within_the_confidence_region(gain, parameters):
    """`gain` is the estimates' log-likelihood less the truth's, so twice it is a chi-square."""
    assert 0 <= 2 * gain < stats.chi2.ppf(0.999, parameters)


def true_curve(observer, curve):
    def at(key, role):
        values = np.atleast_1d(observer[key])
        if len(values) == 1:
            return values[0]
        return np.interp(float(curve[f"{role}_level"]), observer["levels"], values)

    if observer["type"] == "psychometric":
        return at("mu", "reference"), at("sigma", "reference")
    roles = "reference", "comparison"
    shifts = [at("prior_slope", role) * at("sigma", role) ** 2 for role in roles]
    return shifts[0] - shifts[1], np.hypot(*(at("sigma", role) for role in roles))


def trials_of(curve, rows, protocol):
    """The curve's stimulus axis, answers and floor, by docs/protocols.md."""
    if protocol["type"] == "single":
        return numbers(rows, protocol["judge"]), numbers(rows, "response") == 2, 0
    judged = protocol.get("judge", "speed")
    answers = numbers(rows, "comparison_chosen" if "judge" in protocol else "comparison_faster")
    reference, comparison = (numbers(rows, f"{r}_{judged}") for r in ("reference", "comparison"))
    if not reference.any():
        return np.log(comparison), answers == 1, 0.5
    own = reference == float(curve["reference_speed"])
    if "vary" in protocol:
        for role in "reference", "comparison":
            own &= numbers(rows, f"{role}_{protocol['vary']}") == float(curve[f"{role}_level"])
    # Only the compound at three speeds differs from its protocol's first condition.
    own &= [(row["condition"] == "threeSpeeds") == bool(curve["stimulus"]) for row in rows]
    return np.log((comparison + 0.3) / (reference + 0.3))[own], answers[own] == 1, 0


def assert_curves_are_the_observers(curves, rows, protocol, observer):
    assert numbers(curves, "n").sum() == len(rows)
    gain = 0
    for curve in curves:
        x, answers, floor = trials_of(curve, rows, protocol)
        assert len(x) == int(curve["n"])
        fitted, true = (
            log_likelihood(floor + (1 - floor) * stats.norm.cdf(x, mu, sigma), answers)
            for mu, sigma in [
                (float(curve["mu"]), float(curve["sigma"])),
                true_curve(observer, curve),
            ]
        )
        assert_within_the_confidence_region(fitted - true, 2)
        gain += fitted - true
    assert_within_the_confidence_region(gain, 2 * len(curves))


def assert_scale_is_the_observers(scale, rows, observer):
    values = observer["values"]
    assert list(numbers(scale, "value")) == values

    def likelihood_of(psi, sigma):
        first, middle, last = (np.interp(numbers(rows, f"sf_cpd_{i}"), values, psi) for i in "123")
        nearer_first = np.sign(last - first) * (last - 2 * middle + first)
        return log_likelihood(stats.norm.cdf(nearer_first / sigma), numbers(rows, "response") == 1)

    fitted = likelihood_of(numbers(scale, "psi"), float(scale[0]["sigma"]))
    gain = fitted - likelihood_of(observer["scale"], observer["sigma"])
    assert_within_the_confidence_region(gain, len(values) - 1)


def assert_prior_is_the_observers(results, observer):
    """One slope at every speed is a power law in v + 0.3."""
    slope = observer["prior_slope"]
    speeds = {row["reference_speed"]: row for row in read_rows(results / "observer.csv")}.values()
    assert list(numbers(speeds, "reference_speed")) == [0.5, 1, 2, 4, 8, 12]
    assert {(row["model"], row["status"]) for row in speeds} == {("shared-prior", "ok")}
    # The SDs of these estimates over 20 seeds.
    slope_sds, density_sd = np.array([0.86, 0.56, 0.82, 0.69, 1.12, 0.87]), 1.44
    assert np.abs((numbers(speeds, "prior_slope") - slope) / slope_sds).max() < 2.5
    prior = read_rows(results / "prior.csv")
    truth = slope * np.log((numbers(prior, "speed_deg_s") + 0.3) / 0.8)
    assert numbers(prior, "log_density")[-1] == pytest.approx(truth[-1], abs=2 * density_sd)


def assert_is_fitted_back(name, folder, rows):
    fit = ["fit", folder / "simulated", "--out", folder / "results", "--bootstrap", 0]
    if name in PASSIVE:
        assert "no answers to fit" in mcrig(*fit, status=2).stderr
        return
    mcrig(*fit, *(["--model", "shared-prior"] if name == "stocker2006" else []))
    protocol, results = shipped(name)["protocol"], folder / "results"
    observer = json.loads((folder / "observer.json").read_text())
    rows = [row for row in rows if row["practice"] == "0"]
    if protocol["type"] == "triad":
        assert_scale_is_the_observers(read_rows(results / "scale.csv"), rows, observer)
    else:
        assert_curves_are_the_observers(read_rows(results / "curves.csv"), rows, protocol, observer)
    if name == "stocker2006":
        assert_prior_is_the_observers(results, observer)


@pytest.mark.parametrize("name", DESIGNS)
def test_a_design_runs_resumes_verifies_and_is_fitted_back(name, tmp_path):
    arguments = start_small(name, tmp_path)
    mcrig(*arguments, "--seed", 1, cwd=tmp_path)
    log = log_in(tmp_path)
    whole, rows = log.read_bytes(), read_rows(log)
    assert len(rows) == TRIALS.get(name, len(rows))

    cut = whole[: len(whole) * 7 // 8]
    log.write_bytes(cut)
    mcrig(*arguments, "--resume", cwd=tmp_path)
    if "adaptor" in shipped(name)["protocol"]:
        # A sitting begins with the long adaptor.
        first = rows[cut.count(b"\n") - 1]
        assert first["adaptor_frames"] == "500"
        first["adaptor_frames"] = "3000"
    assert read_rows(log) == rows

    clips = len(rows) * sum(key.startswith("fingerprint_") for key in rows[0])
    assert f"{clips} of {clips} " in mcrig("replay", log, "--verify").stdout
    assert_is_fitted_back(name, tmp_path, rows)


def test_a_released_run_of_the_paper_resumes_with_the_prompt(tmp_path):
    released = ROOT / "tests/compatibility/format-1-unfinished"
    data = shutil.copytree(released / "data", tmp_path / "data")
    (log,) = data.glob("sub-paper/beh/*_beh.tsv")
    before, expected = log.read_bytes(), read_rows(released / "paper_first_trials.tsv")
    assert "prompt" in shipped("paper_v5_t200")["protocol"]["texts"]
    command = [MCRIG, "run", ROOT / "configs/paper_v5_t200.json", "--subject", "paper"]
    command += ["--out", data, "--resume", "--simulate", released / "observer.json", "--no-display"]
    # All 1,000 trials would take long at this size.
    with subprocess.Popen(command, env=environment()) as run:
        wait_until(lambda: run.poll() is not None or len(read_rows(log)) >= len(expected), "trials")
        run.terminate()
    assert log.read_bytes().startswith(before) and before.count(b"\n") < len(expected)
    for now, then in zip(read_rows(log)[: len(expected)], expected, strict=True):
        assert all(now[key] == then[key] for key in then if not key.startswith("fingerprint_"))
    mcrig("replay", log, "--verify")
