"""Every shipped design, whole but for its frame's size, with its own simulated observer."""

import json
import re
import shlex
import shutil
import subprocess

import pytest
from designs import DESIGNS, shipped
from desktop import log_in, wait_until
from harness import MCRIG, ROOT, environment, mcrig, read_rows, write_json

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
