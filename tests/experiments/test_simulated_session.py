"""Sessions with no display: simulated answers, the log's safety, resuming and replay."""

import random
import resource
import shutil
import subprocess
import time

import numpy as np
import pytest
from desktop import log_in, replayed, session_of
from harness import MCRIG, ROOT, SANITIZED, environment, mcrig, read_rows, write_config, write_json
from scipy.stats import norm
from simulations import NO_SPEEDS, TINY, arguments, edit, keep_rows, plan_of, simulate


def test_the_worked_example_comes_back_from_the_fit_with_its_sign(tmp_path):
    observer = {
        "type": "bayesian",
        "levels": [0.8, 1.28],
        "sigma": [0.25, 0.2],
        "prior_slope": [-3, -2],
    }
    protocol = {"speed_offsets_deg_s": [-2, 0, 2], "repeats": 1000}
    log = simulate(tmp_path, protocol, observer=write_json(tmp_path / "observer.json", observer))
    equal = [
        int(row["comparison_faster"])
        for row in read_rows(log)
        if (row["reference_sf_cpd"], row["comparison_speed"]) == ("0.8", "5")
    ]
    assert norm.cdf(0.1075 / np.hypot(0.25, 0.2)) == pytest.approx(0.6315, abs=1e-4)
    assert len(equal) == 1000 and np.mean(equal) == pytest.approx(0.6315, abs=0.046)
    assert session_of(log)["simulated"] and {row["simulated"] for row in read_rows(log)} == {"1"}

    mcrig("fit", log, "--out", tmp_path / "fit", "--reference-slope", -2, "--bootstrap", 0)
    curves = {row["reference_level"]: row for row in read_rows(tmp_path / "fit/curves.csv")}
    assert float(curves["0.8"]["mu"]) == pytest.approx(-0.1075, abs=0.025)
    levels = {row["level"]: row for row in read_rows(tmp_path / "fit/observer.csv")}
    assert float(levels["0.8"]["sigma"]) == pytest.approx(0.25, abs=0.035)
    assert float(levels["1.28"]["sigma"]) == pytest.approx(0.2, abs=0.02)
    assert float(levels["0.8"]["prior_slope"]) == pytest.approx(-3, abs=1)


def test_a_simulated_observer_guesses_in_its_share_of_lapses(tmp_path):
    sure = {"type": "bayesian", "sigma": 0.001, "prior_slope": 0, "lapse": 0.3}
    rows = read_rows(simulate(tmp_path, {"repeats": 500}, observer=sure))
    right = [(row["comparison_speed"] == "7") == (row["comparison_faster"] == "1") for row in rows]
    # Half of the guesses are right; the standard error is 0.008.
    assert np.mean(right) == pytest.approx(0.85, abs=0.025)
    wrong = [row["response"] for row, is_right in zip(rows, right, strict=True) if not is_right]
    assert wrong.count("1") / len(wrong) == pytest.approx(0.5, abs=0.09)


def likeliest_speed(frames):
    """From the innovations of the paper's stimulus on the small rig, with a lifetime of 0.02 s."""
    bins = np.fft.rfft2(frames)
    live = np.abs(bins).mean(0) > 1e-4
    fx, fy = np.meshgrid(np.fft.rfftfreq(16, 1 / 16), np.fft.fftfreq(12, 1 / 16))
    x, fx, z = bins[:, live], fx[live], np.hypot(fx, fy)[live]
    radius = np.exp(-0.01 * z / (0.02 * 1.646834))
    speeds = np.arange(3, 7, 0.01)[:, None, None]
    pole = radius * np.exp(-2j * np.pi * fx * speeds * 0.01)
    innovations = (abs(x[2:] - 2 * pole * x[1:-1] + pole**2 * x[:-2]) ** 2).sum(1)
    # Each bin's own innovation variance is estimated, so the spectrum need not be known.
    return speeds.flat[np.log(innovations).sum(1).argmin()]


def test_the_ideal_observer_answers_from_the_frames(tmp_path):
    ideal = ROOT / "configs/observers/ideal.json"
    protocol = {"speed_offsets_deg_s": [0], "levels": [1.28], "repeats": 12, "interval_s": 0.4}
    log = simulate(tmp_path, protocol, TINY | {"lifetime_s": 0.02}, observer=ideal)
    # At equal speeds only the pixels can decide. The two estimators differ a little.
    clear_cases = 0
    for row in read_rows(log):
        first, second = map(likeliest_speed, np.split(replayed(log, row["trial"]), 2))
        if abs(first - second) > 0.1:
            assert int(row["response"]) == 1 + (second > first)
            clear_cases += 1
    assert clear_cases >= 7


DESIGNS = {
    "constant": {"repeats": 10},
    "staircase": {"design": "staircase", "repeats": 5, "blocks": 2, "practice_trials": 3},
    "quest": {
        "design": "quest",
        "repeats": 10,
        "conditions": [
            {"name": "slow"},
            {"name": "fast", "stimulus": {"speed_deg_s": 10, "lifetime_s": 0.1}},
        ],
    },
}


def test_200_kills_each_resume_to_the_unbroken_session(tmp_path):
    chance = random.Random(1)
    kills = kills_in_trials = sessions = 0
    # Sanitizers make each start slow, and a killed process tells them nothing.
    while kills < (30 if SANITIZED else 200):
        design = list(DESIGNS)[sessions % 3]
        sessions += 1
        config = write_config(tmp_path, None, TINY, DESIGNS[design] | {"blocks": 4})
        if not (tmp_path / design).exists():
            mcrig(*arguments(config, tmp_path / design))
        unbroken = log_in(tmp_path / design)
        out = tmp_path / f"killed{sessions}"
        log = out / unbroken.relative_to(tmp_path / design)
        kept = []
        while True:
            size = log.stat().st_size if log.exists() else -1
            command = [MCRIG, *map(str, arguments(config, out)), *(["--resume"] * log.exists())]
            with subprocess.Popen(
                command, env=environment(), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
            ) as process:
                # Most of a short run is start-up, so most kills wait until the log grows.
                if chance.random() < 0.75:
                    while (
                        process.poll() is None
                        and (log.stat().st_size if log.exists() else -1) <= size
                    ):
                        time.sleep(0.0002)
                    time.sleep(chance.uniform(0, 0.004))
                else:
                    time.sleep(chance.uniform(0, 0.03))
                process.kill()
            if process.returncode == 0:
                break
            assert process.returncode == -9
            kills += 1
            now = log.read_text().split("\n")[:-1] if log.exists() else []
            assert now[: len(kept)] == kept or len(kept) <= 1
            kills_in_trials += len(now) > max(len(kept), 1)
            kept = now
            if len(kept) == len(plan_of(unbroken)):
                mcrig(*arguments(config, out), "--resume")
                break
        assert plan_of(log_in(out)) == plan_of(unbroken)
    assert kills_in_trials > 0.3 * (30 if SANITIZED else 200)


@pytest.mark.parametrize("design", DESIGNS)
def test_every_design_replays_and_fits(tmp_path, design):
    log = simulate(tmp_path, DESIGNS[design])
    rows = read_rows(log)
    assert (
        f"{2 * len(rows)} of {2 * len(rows)} intervals match"
        in mcrig("replay", log, "--verify").stdout
    )
    offsets = {
        round(float(row["comparison_speed"]) - float(row["reference_speed"]), 6) for row in rows
    }
    assert min(offsets) >= -2 and max(offsets) <= 2 and (len(offsets) > 5) == (design != "constant")
    mcrig("fit", tmp_path / "data", "--out", tmp_path / "fit", "--bootstrap", 0)
    assert sum(int(row["n"]) for row in read_rows(tmp_path / "fit/curves.csv")) == 40


@pytest.mark.parametrize("torn_bytes", [1, 2, 3, 5, 32, 53, 120])
def test_a_torn_last_line_is_skipped_and_mended(tmp_path, torn_bytes):
    log = simulate(tmp_path, {})
    whole = plan_of(log)
    log.write_bytes(log.read_bytes()[:-torn_bytes])
    assert "intervals match" in mcrig("replay", log, "--verify").stdout
    mcrig(*arguments(tmp_path / "config.json", tmp_path / "data", seed=None), "--resume")
    assert plan_of(log) == whole and log.read_text().endswith("\n")
    assert "8 of 8 intervals match" in mcrig("replay", log, "--verify").stdout


def test_a_full_disk_stops_before_a_trial_and_the_session_resumes(tmp_path):
    config = write_config(tmp_path, None, TINY, {"repeats": 30})
    mcrig(*arguments(config, tmp_path / "whole"))
    result = mcrig(
        *arguments(config, tmp_path / "data"),
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (16000, 16000)),
    )
    log = log_in(tmp_path / "data")
    assert f"cannot write {log}" in result.stderr
    assert (
        10 < len(read_rows(log)) < 120
        and f"keeps its {len(read_rows(log))} trials" in result.stderr
    )
    mcrig(*arguments(config, tmp_path / "data"), "--resume")
    assert plan_of(log) == plan_of(log_in(tmp_path / "whole"))


def test_resume_refuses_whatever_would_change_the_session(tmp_path):
    log = simulate(tmp_path, {})
    keep_rows(log, 2)
    config, out = tmp_path / "config.json", tmp_path / "data"
    changed = write_config(tmp_path, None, TINY | {"rms_contrast": 0.3}, {}, "changed.json")
    other = write_json(
        tmp_path / "other.json", {"type": "bayesian", "sigma": 0.1, "prior_slope": 0}
    )
    before = log.read_bytes()
    for command, cause in [
        (arguments(changed, out), "config.stimulus.rms_contrast was 0.2 and is now 0.3"),
        (arguments(config, out, seed=4), "seed was 3 and is now 4"),
        (arguments(config, out, observer=other), "simulated_observer"),
        (arguments(config, out, subject="other"), "nothing to resume"),
    ]:
        assert cause in mcrig(*command, "--resume", status=2).stderr
    assert log.read_bytes() == before
    lines = log.read_text().splitlines(keepends=True)
    log.write_text(lines[0] + lines[2])
    assert "has been edited" in mcrig(*arguments(config, out), "--resume", status=2).stderr


def test_an_earlier_run_resumes_by_number_with_its_monitor_plugged_in_elsewhere(tmp_path):
    log = simulate(tmp_path, {})
    whole = plan_of(log)
    keep_rows(log, 2)
    config = write_config(tmp_path, {"monitor": "1"}, TINY, {})
    mcrig(*arguments(config, tmp_path / "data", seed=9))
    mcrig(*arguments(config, tmp_path / "data", seed=None), "--resume", "--run", 1)
    assert plan_of(log) == whole


def test_runs_started_together_never_share_a_log(tmp_path):
    command = [
        MCRIG,
        *map(str, arguments(write_config(tmp_path, None, TINY, {}), tmp_path / "data")),
    ]
    processes = [
        subprocess.Popen(command, env=environment(), stdout=subprocess.DEVNULL) for _ in range(6)
    ]
    assert [process.wait() for process in processes] == [0] * 6
    logs = sorted((tmp_path / "data/sub-sim/beh").glob("*_beh.tsv"))
    assert [log.name for log in logs] == [
        f"sub-sim_task-speed_run-{n}_beh.tsv" for n in range(1, 7)
    ]
    assert all(len(read_rows(log)) == 4 for log in logs)


@pytest.mark.parametrize("subject", ["../x", "a b", "a_b", "Zoë", "", "=1+1", "x" * 65])
def test_an_unsafe_subject_id_is_refused(tmp_path, subject):
    config = write_config(tmp_path, None, TINY, {})
    assert (
        "letters" in mcrig(*arguments(config, tmp_path / "data", subject=subject), status=2).stderr
    )
    assert not (tmp_path / "data").exists()


def test_files_are_the_same_in_a_locale_with_decimal_commas(tmp_path, display):
    subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "de_DE"], check=True)
    german = {"LOCPATH": str(tmp_path), "LC_ALL": "de_DE"}
    assert subprocess.check_output(["locale", "decimal_point"], env=environment(**german)) == b",\n"
    config = write_config(tmp_path, None, TINY, {"levels": [0.8], "max_repeats": 0})
    mcrig(*arguments(config, tmp_path / "plain"))
    # SDL sets the locale while it opens an X display.
    shown = [word for word in arguments(config, tmp_path / "mes données") if word != "--no-display"]
    mcrig(*shown, env=german | {"DISPLAY": display})
    log, plain = log_in(tmp_path / "mes données"), log_in(tmp_path / "plain")
    assert [row[:20] for row in plan_of(log)] == [row[:20] for row in plan_of(plain)]
    assert "," not in log.read_text() + log_in(tmp_path / "mes données", "events.tsv").read_text()
    assert session_of(log)["config"] == session_of(plain)["config"]


def test_replay_gives_the_frames_of_the_logged_seed_and_speed(tmp_path):
    log = simulate(tmp_path, {})
    row = read_rows(log)[2]
    for interval in (1, 2):
        role = "comparison" if int(row["comparison_interval"]) == interval else "reference"
        stimulus = TINY | {
            "speed_deg_s": float(row[f"{role}_speed"]),
            "sf_cpd": float(row[f"{role}_sf_cpd"]),
        }
        config = write_config(tmp_path, None, stimulus)
        mcrig(
            "render",
            config,
            "--frames",
            5,
            "--seed",
            row[f"seed_{interval}"],
            "--out",
            tmp_path / "one.npy",
        )
        assert (
            np.abs(np.load(tmp_path / "one.npy") - replayed(log, 3)[5 * interval - 5 :][:5]).max()
            < 1e-5
        )


@pytest.mark.parametrize(
    ("name", "factor"),
    [("seed_2", 0.5), ("comparison_speed", 1.02), ("reference_sf_cpd", 1.02), ("rms_1", 1.01)],
)
def test_verify_finds_a_trial_that_differs(tmp_path, name, factor):
    log = simulate(tmp_path, {})
    edit(log, 2, name, lambda text: (int if name == "seed_2" else float)(float(text) * factor))
    result = mcrig("replay", log, "--verify", status=1)
    assert "Trial 2, interval" in result.stderr and "7 of 8" in result.stdout


def test_a_log_replays_after_a_trip_through_a_spreadsheet(tmp_path):
    log = simulate(tmp_path, {})
    lines = [
        ";".join(line.split("\t")[::-1]).replace(".", ",") + ";"
        for line in log.read_text().splitlines()
    ]
    saved = tmp_path / "saved.csv"
    saved.write_bytes(
        "\r\n".join(["My session", lines[0].upper(), *lines[1:], ""]).encode("utf-16")
    )
    assert "sidecar" in mcrig("replay", saved, "--verify", status=2).stderr
    shutil.copy(log.with_suffix(".json"), tmp_path / "saved.json")
    assert "8 of 8 intervals match" in mcrig("replay", saved, "--verify").stdout


def test_a_log_saved_with_decimal_commas_resumes_with_points(tmp_path):
    log = simulate(tmp_path, {"design": "staircase", "repeats": 5})
    whole = plan_of(log)
    keep_rows(log, 9)
    log.write_bytes(log.read_bytes().replace(b".", b",").replace(b"\n", b"\r\n"))
    mcrig(*arguments(tmp_path / "config.json", tmp_path / "data"), "--resume")
    assert plan_of(log) == whole


SINGLE = {"type": "single", "judge": "direction_deg", "values": [80, 100], "answers": ["a", "b"]}
DETECTION = {"type": "2afc", "judge": "rms_contrast", "values": [0.01, 0.1]}


@pytest.mark.parametrize(
    ("protocol", "mu", "sigma", "tested"),
    [
        (SINGLE, 0, 4, "linear scale, where the trials run from 80 to 100."),
        (SINGLE, 73, 4, None),
        (DETECTION, 0.02, 0.5, "log scale, where the trials run from -4.61 to -2.3."),
        (DETECTION, np.log(0.02), 0.01, None),
    ],
)
def test_a_mu_that_no_trial_comes_near_is_pointed_out(tmp_path, protocol, mu, sigma, tested):
    config = write_config(tmp_path, None, TINY | {"rms_contrast": 0}, NO_SPEEDS | protocol)
    observer = write_json(tmp_path / "o.json", {"type": "psychometric", "mu": mu, "sigma": sigma})
    power = "power", config, "--simulate", observer, "--sessions", 10, "--out", tmp_path / "power"
    for command in arguments(config, tmp_path / "data", observer), power:
        said = mcrig(*command).stderr
        assert tested in said if tested else "far outside" not in said


@pytest.mark.parametrize(
    ("protocol", "levels", "cure"),
    [
        (NO_SPEEDS | SINGLE, {}, "not between conditions"),
        (NO_SPEEDS | SINGLE, {"levels": [1, 2]}, "not between conditions"),
        ({}, {"levels": [5, 6]}, "span the protocol's, or give one sigma and one mu"),
    ],
)
def test_an_observer_with_other_levels_is_told_the_cure(tmp_path, protocol, levels, cure):
    config = write_config(tmp_path, None, TINY, protocol)
    observer = {"type": "psychometric", "mu": 0, "sigma": [1, 2]} | levels
    assert cure in mcrig(*arguments(config, tmp_path / "data", observer), status=2).stderr
