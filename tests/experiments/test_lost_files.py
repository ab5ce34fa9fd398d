"""No trial is lost to another program, a crash, a closed pipe or a forgotten flag."""

import json
import os
import resource
import shutil
import subprocess

import pytest
from desktop import RIG, Window, log_in, session_of, wait_until
from harness import MCRIG, environment, mcrig, read_rows, write_config
from simulations import TINY, arguments, keep_rows, plan_of, simulate


def person(display, folder, *flags, **options):
    config = write_config(folder, RIG, None, {})
    command = ["run", config, "--subject", "s", "--out", folder / "data", *flags]
    return Window(display, folder, *command, **options)


def save_over(path):
    """As an editor does, with what it read some trials ago and a change of its own."""
    path.with_name("new").write_text(path.read_text().splitlines()[0] + "\nmy note\n")
    path.with_name("new").replace(path)


def change_in_place(path):
    with path.open("r+") as file:
        file.write("my note")


def move_away(path):
    path.rename(path.parents[3] / "moved")


MISHAPS = [
    (save_over, "beh.tsv"),
    (change_in_place, "beh.tsv"),
    (lambda path: path.write_text(""), "beh.tsv"),
    (move_away, "events.tsv"),
    (save_over, "beh.json"),
    (lambda path: shutil.rmtree(path.parents[2]), "beh.tsv"),
]


@pytest.mark.parametrize(("mishap", "ending"), MISHAPS)
def test_live_files_are_written_again_whatever_happens_to_them(display, tmp_path, mishap, ending):
    with person(display, tmp_path) as window:
        window.answer("space", "1", "2")
        window.settle()
        path = log_in(tmp_path, ending)
        mishap(path)
        window.xdotool("key", "2")
        window.answer("1")
        window.finish()
    assert f"{path} was " in window.stderr and "written again" in window.stderr
    log = log_in(tmp_path)
    assert [row["response"] for row in read_rows(log)] == ["1", "2", "2", "1"]
    assert {row["trial"] for row in read_rows(log_in(tmp_path, "events.tsv"))} == set("1234")
    assert "is complete" in mcrig("replay", log, "--verify").stdout
    assert (tmp_path / "data/dataset_description.json").exists()
    kept = [other.read_text() for other in tmp_path.rglob("*.replaced-*")]
    assert ["my note" in text for text in kept] == [True] * (mishap in (save_over, change_in_place))


def test_a_log_is_whole_again_before_the_next_trial_ends(display, tmp_path):
    with person(display, tmp_path) as window:
        window.answer("space", "1", "2")
        window.settle()
        log = log_in(tmp_path)
        whole = log.read_text()
        log.unlink()
        wait_until(lambda: log.exists() and log.read_text() == whole, "the log")
        window.xdotool("key", "1")
        window.settle()
        again = ["run", tmp_path / "config.json", "--subject", "s", "--out", tmp_path / "data"]
        assert "another mcrig is writing" in mcrig(*again, "--resume", status=1).stderr


def test_trials_go_elsewhere_if_their_folder_cannot_be_made_again(display, tmp_path):
    (tmp_path / "spare").mkdir()
    with person(display, tmp_path, env={"TMPDIR": str(tmp_path / "spare")}) as window:
        window.answer("space", "1")
        window.settle()
        (tmp_path / "file").write_text("")
        shutil.rmtree(tmp_path / "data")
        (tmp_path / "file").rename(tmp_path / "data")
        window.xdotool("key", "2")
        window.finish(1)
    log = log_in(tmp_path / "spare")
    assert f"saved in {log.parent}" in window.stderr
    assert [row["response"] for row in read_rows(log)] == ["1", "2"]
    assert "4 of 4 intervals" in mcrig("replay", log, "--verify").stdout


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text + bytes(4096),
        lambda text: text[:-40] + bytes(40),
        lambda text: text.replace(b"\n", b"\r\n"),
        lambda text: b"\xef\xbb\xbf" + text,
    ],
)
def test_a_log_resumes_after_a_power_cut_or_a_windows_editor(tmp_path, damage):
    log = simulate(tmp_path, {})
    whole = plan_of(log)
    keep_rows(log, 2)
    log.write_bytes(damage(log.read_bytes()))
    mcrig(*arguments(tmp_path / "config.json", tmp_path / "data"), "--resume")
    assert plan_of(log) == whole and not {0, 13} & set(log.read_bytes())


@pytest.mark.parametrize("room", [0, 300, 1000])
def test_a_disk_that_is_full_at_the_start_leaves_no_log(tmp_path, room):
    first = simulate(tmp_path, {})
    command = arguments(tmp_path / "config.json", tmp_path / "data")
    limit = (room, room)
    result = mcrig(
        *command, status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit)
    )
    assert "cannot write" in result.stderr
    assert set(first.parent.iterdir()) == {first, first.with_suffix(".json")}


def test_a_closed_pipe_does_not_end_the_session(tmp_path):
    command = arguments(write_config(tmp_path, None, TINY, {}), tmp_path / "data")
    reader, writer = os.pipe()
    os.close(reader)
    ended = subprocess.run(
        [MCRIG, *map(str, command)], stdout=writer, stderr=writer, env=environment(), check=False
    )
    os.close(writer)
    assert ended.returncode >= 0 and len(read_rows(log_in(tmp_path))) == 4


def test_a_new_run_tells_of_an_unfinished_one_and_how_to_go_on(tmp_path):
    log = simulate(tmp_path, {})
    command = arguments(tmp_path / "config.json", tmp_path / "data")
    assert "unfinished" not in mcrig(*command).stderr
    keep_rows(log, 1)
    told = mcrig(*command).stderr
    assert "run 1 is unfinished, at 1 of 4" in told and "--resume --run 1" in told
    assert "run 1 is unfinished" in mcrig(*command, "--resume").stderr
    assert "unfinished" not in mcrig(*command, "--resume", "--run", 1).stderr
    assert "unfinished" not in mcrig(*command).stderr


def test_sessions_have_their_own_folders_runs_and_names(tmp_path):
    config = write_config(tmp_path, None, TINY, {"repeats": 5})
    for day, seed in ("day1", 1), ("day2", 2):
        mcrig(*arguments(config, tmp_path / "data", seed=seed), "--session", day)
    log = tmp_path / "data/sub-sim/ses-day1/beh/sub-sim_ses-day1_task-speed_run-1_beh.tsv"
    whole = plan_of(log)
    keep_rows(log, 7)
    again = [*arguments(config, tmp_path / "data", seed=None), "--resume"]
    assert "--session" in mcrig(*again, status=2).stderr
    mcrig(*again, "--session", "day1")
    assert plan_of(log) == whole and session_of(log)["session"] == "day1"
    mcrig("replay", log, "--verify")
    mcrig("fit", tmp_path / "data", "--out", tmp_path / "fit", "--bootstrap", 0)
    assert sum(int(row["n"]) for row in read_rows(tmp_path / "fit/curves.csv")) == 40
    assert "session ID" in mcrig(*again, "--session", "../x", status=2).stderr


def test_a_resumed_run_keeps_the_words_that_it_began_with(tmp_path):
    log = simulate(tmp_path, {})
    keep_rows(log, 1)
    config = write_config(tmp_path, None, TINY, {"texts": {"prompt": "Which?"}})
    assert "keeps the words" in mcrig(*arguments(config, tmp_path / "data"), "--resume").stderr
    assert "Which?" not in json.dumps(session_of(log)) and len(read_rows(log)) == 4


def test_rows_lost_after_a_kill_are_known_from_the_events(display, tmp_path):
    with person(display, tmp_path) as window:
        window.answer("space", "1", "2", "2")
        window.settle()
    log, events = log_in(tmp_path), log_in(tmp_path, "events.tsv").read_text()
    keep_rows(log, 1)
    assert "say that it reached 2" in mcrig("replay", log, "--verify", status=1).stderr
    with person(display, tmp_path, "--resume") as window:
        window.answer("space", "1", "1", "1")
        window.finish()
    assert "the log ends at trial 1" in window.stderr
    assert log_in(tmp_path, "events.tsv.replaced-1").read_text() == events
    assert "shown a second time" in mcrig("replay", log, "--verify").stderr


def test_the_markers_of_an_abandoned_trial_stay_in_the_events(display, tmp_path):
    for flags, keys in ([], ["1", "Escape"]), (["--resume"], ["2", "Escape"]):
        with person(display, tmp_path, *flags) as window:
            window.answer("space", *keys)
            window.finish(1)
    rows = read_rows(log_in(tmp_path, "events.tsv"))
    endings = [(row["trial"], row["marker"]) for row in rows if row["phase"] == "response"]
    assert endings == [("1", "21"), ("n/a", "30"), ("2", "22"), ("n/a", "30")]


def test_words_that_cannot_be_shown_do_not_keep_a_begun_run_from_finishing(tmp_path):
    log = simulate(tmp_path, {"instructions": "short"})
    keep_rows(log, 1)
    for path in log.with_suffix(".json"), tmp_path / "config.json":
        path.write_text(path.read_text().replace("short", "a\\n" * 300))
    command = arguments(tmp_path / "config.json", tmp_path / "data")
    assert "Warning: protocol.instructions" in mcrig(*command, "--resume").stderr
    assert "protocol.instructions" in mcrig(*command, status=2).stderr
