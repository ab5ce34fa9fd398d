"""The functions of the Python module that run the program, with pandas and without."""

import html
import json
import math
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import harness
import mcrig
import numpy as np
import pandas as pd
import pytest
from fit_inputs import trials, write_rows
from scipy.special import ndtri

STORED = harness.ROOT / "tests/compatibility/format-1"
OBSERVER = harness.ROOT / "configs/observers/bayesian.json"
# Two points fix a cumulative normal: 20% at 1 and 90% at 3.
COUNTS = {"dose": [1, 3], "yes": [20, 90], "total": [100, 100]}
COUNTED = {"x": "dose", "response": "yes", "trials": "total", "bootstrap": 0}
SIGMA = 2 / (ndtri(0.9) - ndtri(0.2))
MU = 1 - SIGMA * ndtri(0.2)


@pytest.fixture(autouse=True)
def scratch(monkeypatch, tmp_path_factory):
    """Every call, even one that fails, must clear its scratch files away."""
    folder = tmp_path_factory.mktemp("scratch")
    monkeypatch.setenv("MCRIG_PROGRAM", str(harness.MCRIG))
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    yield folder
    assert not list(folder.iterdir())


@pytest.fixture(params=[pd.DataFrame, np.recarray], ids=["pandas", "no_pandas"])
def table_type(request, monkeypatch):
    if request.param is np.recarray:
        monkeypatch.setitem(sys.modules, "pandas", None)
    return request.param


@pytest.fixture
def log_path(tmp_path):
    folder = shutil.copytree(STORED / "data/sub-quest/beh", tmp_path / "-l'été")
    return next(folder.glob("*_beh.tsv"))


def assert_holds(table, rows):
    """The table has the text of a file's cells, or their numbers to the last digit."""
    names = table.dtype.names if isinstance(table, np.recarray) else table.columns
    assert len(table) == len(rows) and (not rows or list(names) == list(rows[0]))
    for name in names:
        for value, cell in zip(table[name], (row[name] for row in rows), strict=True):
            if isinstance(value, str):
                assert value == cell.replace("n/a", "")
            else:
                assert math.isnan(value) if cell in ("", "n/a") else value == float(cell)


def test_a_fit_has_every_file_of_the_command(tmp_path, table_type):
    people = ("01", "1", "NA")
    rows = [row for i, name in enumerate(people) for row in trials(seed=i, observer=name)]
    for i, row in enumerate(rows):
        row["day"] = ("pre", "post")[i // 15 % 2]
    table = write_rows(tmp_path / "-t.csv", rows)
    options = "--bootstrap", 5, "--threshold", "0.6,0.8", "--compare", "day=pre", "--lapse", 0.01
    printed = harness.mcrig("fit", table, "--out", tmp_path / "out", *options).stdout
    fit = mcrig.fit(table, bootstrap=5, threshold=[0.6, 0.8], compare={"day": "pre"}, lapse=0.01)
    for file in (tmp_path / "out").glob("*.csv"):
        assert isinstance(getattr(fit, file.stem), table_type)
        assert_holds(getattr(fit, file.stem), harness.read_rows(file))
    assert set(fit.curves["observer"]) == set(people) and len(fit.group) and len(fit.compare)
    assert (fit.curves["n"].dtype, fit.curves["mu"].dtype) == (np.int64, np.float64)
    assert repr(fit) == printed.split("\nReport: ")[0]
    shown = html.unescape(
        re.fullmatch(r'<iframe [^>]*srcdoc="([^"]*)"></iframe>', fit._repr_html_())[1]
    )
    assert shown.replace('<base href="about:srcdoc">', "") == fit.html != shown
    assert fit.html == (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize(
    "table",
    [
        COUNTS,
        [{"dose": 1, "yes": 20, "total": 100}, {"yes": 5}, {"total": 100, "yes": 90, "dose": 3}],
        np.rec.fromarrays(list(COUNTS.values()), names=list(COUNTS)),
        pd.DataFrame(COUNTS, index=[7, 7]),
        pd.DataFrame(COUNTS).groupby("dose").sum(),
        pd.DataFrame(COUNTS).reindex([0, 5, 1]).astype("Int64"),
        pd.DataFrame(COUNTS).astype("float32").assign(note=['a, "b"\nc', "#1,5"]),
        pd.DataFrame(COUNTS).astype("category"),
    ],
)
def test_every_form_of_table_gives_the_curve_of_theory(table):
    curves = mcrig.fit(table, **COUNTED).curves
    assert (curves["mu"][0], curves["sigma"][0]) == pytest.approx((MU, SIGMA), rel=1e-6)
    assert list(curves["observer"]) == ["unnamed"] and list(curves["n"]) == [200]


def test_keywords_are_the_options(tmp_path, table_type):
    matrix = np.array([[-1, 20, 100], [-3, 90, 100]])
    by_number = {"x": 1, "response": 2, "trials": np.int64(3), "bootstrap": 0, "seed": None}
    fit = mcrig.fit(matrix, falling=True, include_dropped=False, out=tmp_path / "o", **by_number)
    assert fit.curves["mu"][0] == pytest.approx(-MU) and list(fit.curves["warnings"]) == [""]
    assert math.isnan(fit.curves["mu_low"][0])
    assert fit.summary.endswith(f"Report: {tmp_path}/o/report.html")
    assert_holds(fit.curves, harness.read_rows(tmp_path / "o/curves.csv"))

    said = [(1, True)] * 2 + [(1, False)] * 8 + [(3, True)] * 9 + [(3, False)]
    rows = [{"who": who, "dose": x, "no": not yes} for who in ("@a", "b", "c") for x, yes in said]
    options = {"observer": "who", "where": {"who": ["@a", "c"]}, "bootstrap": 0}
    curves = mcrig.fit(rows, x="dose", response="no", answer=False, **options).curves
    assert list(curves["observer"]) == ["@a", "c"] and list(curves["mu"]) == pytest.approx([MU] * 2)


def test_paths_come_in_any_collection(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    paths = [write_rows(Path(f"-{i}.csv"), trials(seed=i, observer=i)) for i in (1, 2)]
    for given in paths, iter(paths), set(paths), pd.Series(paths), ".":
        assert set(mcrig.fit(given, bootstrap=0).curves["observer"]) == {"1", "2"}


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        (["--bootstap"], {"bootstap": False}),
        (["--lapse=2"], {"lapse": 2}),
        (["--where=side=left"], {"where": "side=left"}),
    ],
)
def test_an_error_has_the_message_of_the_program(tmp_path, capsys, arguments, options):
    table = write_rows(tmp_path / "t.csv", trials())
    said = harness.mcrig("fit", *arguments, table, "--out", tmp_path, status=2).stderr
    with pytest.raises(ValueError) as caught:
        mcrig.fit(table, **options)
    assert f"mcrig: {caught.value}\n" == said and not capsys.readouterr().err


def test_other_mistakes_are_named(log_path):
    with pytest.raises(ValueError, match="yes has 1 values, but dose has 2"):
        mcrig.fit(COUNTS | {"yes": [1]}, **COUNTED)
    with pytest.raises(ValueError, match="falling is 'no'; it must be True or False"):
        mcrig.fit(COUNTS, falling="no", **COUNTED)
    with pytest.raises(ValueError, match="list is empty"):
        mcrig.fit(COUNTS, where={"dose": []}, **COUNTED)
    with pytest.raises(TypeError, match="log.path"):
        mcrig.fit(mcrig.read_log(log_path))
    with pytest.raises(ValueError, match="there is no trial 999"):
        mcrig.replay(log_path, 999)
    with pytest.raises(ValueError, match="cannot go with --trial"):
        mcrig.replay(log_path, 1, json=True)
    log_path.write_text(re.sub(r"(\tf\d+x)\w{7}", r"\g<1>1234567", log_path.read_text()))
    with pytest.raises(RuntimeError, match="do not replay as they were logged"):
        mcrig.replay(log_path, 1, verify=True)


def test_a_log_has_typed_cells_and_its_sidecar(log_path, table_type):
    log = mcrig.read_log(log_path)
    assert isinstance(log.trials, table_type)
    assert_holds(log.trials, harness.read_rows(log_path))
    names = "trial", "seed_1", "practice", "frame_period", "onset_1"
    assert [log.trials[name].dtype.kind for name in names] == list("iibff")
    assert log.sidecar == json.loads(log_path.with_suffix(".json").read_text())
    stored = harness.read_rows(STORED / "quest_curves.csv")
    for given in log.path, log.trials:
        mu = mcrig.fit(given, bootstrap=0).curves["mu"]
        assert sorted(mu) == pytest.approx(sorted(float(row["mu"]) for row in stored), abs=1e-6)


@pytest.mark.parametrize(
    ("damage", "lost"),
    [
        (lambda text: text + b"\0" * 500, 0),
        (lambda text: text[:-60], 1),
        (lambda text: text[:-3], 1),
        (lambda text: text[:-60] + b"\0" * 500, 1),
        (lambda text: text.decode().replace("\n", "\r\n").encode("utf-16"), 0),
    ],
)
def test_a_torn_log_is_read_as_the_program_reads_it(log_path, table_type, capsys, damage, lost):
    rows = harness.read_rows(log_path)
    log_path.write_bytes(damage(log_path.read_bytes()))
    assert_holds(mcrig.read_log(log_path).trials, rows[: len(rows) - lost])
    assert capsys.readouterr().err.count("Skipping the half-written row") == lost


def test_a_log_may_have_no_rows(log_path, table_type):
    log_path.write_text(log_path.read_text().split("\n")[0] + "\n")
    assert len(mcrig.read_log(log_path).trials["trial"]) == 0


def test_replay_gives_the_stored_frames(log_path):
    stored = np.load(STORED / "quest_trial2.npy")
    movie = mcrig.replay(mcrig.read_log(log_path), np.int64(2), verify=True)
    assert movie.dtype == np.float32 and movie == pytest.approx(stored, abs=1e-4)
    assert np.array_equal(mcrig.replay(log_path, 2, interval=2), movie[len(movie) // 2 :])


def test_power_takes_dicts_and_gives_the_table_of_the_command(tmp_path, table_type):
    config = harness.write_config(tmp_path, protocol={"repeats": 10})
    options = "--simulate", OBSERVER, "--sessions", 4, "--bootstrap", 0, "--seed", 7
    harness.mcrig("power", config, *options, "--out", tmp_path)
    design, observer = (json.loads(path.read_text()) for path in (config, OBSERVER))
    result = mcrig.power(design, observer, rig=design.pop("rig"), sessions=4, bootstrap=0, seed=7)
    assert_holds(result.power, harness.read_rows(tmp_path / "power.csv"))
    assert "mu" in list(result.power["parameter"]) and "<svg" in result.html


def test_an_interrupt_ends_the_call_and_the_program(tmp_path, scratch):
    """Only Python gets the signal, as from a notebook's stop button."""
    script = """if True:
        import mcrig, signal, sys
        signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            mcrig.power(*sys.argv[1:], sessions=100000, bootstrap=1000, threads=1)
        except KeyboardInterrupt:
            print("stopped")"""
    config = harness.write_config(tmp_path, protocol={"repeats": 10})
    variables = harness.environment(
        PYTHONPATH=str(harness.ROOT / "host/python"), TMPDIR=str(scratch)
    )
    command = [sys.executable, "-c", script, config, OBSERVER]
    options = {"env": variables, "stdout": subprocess.PIPE, "start_new_session": True}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options) as python:
        try:
            assert " of " in python.stderr.readline()
            python.send_signal(signal.SIGINT)
            assert python.communicate(timeout=60)[0] == "stopped\n"
        finally:
            with pytest.raises(ProcessLookupError):
                os.killpg(python.pid, signal.SIGKILL)
