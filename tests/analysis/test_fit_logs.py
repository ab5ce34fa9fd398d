"""What `mcrig fit` reads, leaves out and keeps apart, and what its report says."""

import re
import shutil
from collections import Counter
from xml.etree import ElementTree

import pytest
from fit_inputs import Fit, log_rows, refusal, trials, write_log, write_rows
from harness import mcrig, read_rows

PAPER = {
    f"v{speed}t{lifetime}": {"speed_deg_s": speed, "lifetime_s": lifetime}
    for speed in (5, 10)
    for lifetime in (0.1, 0.2)
}


def groups(fit):
    return Counter(row["stimulus"] for row in fit.curves)


def test_four_conditions_as_four_logs_or_as_one(tmp_path):
    together = []
    for run, (name, changes) in enumerate(PAPER.items(), 1):
        rows = log_rows(changes["speed_deg_s"], name, seed=run)
        write_log(tmp_path / "four", rows, run, {name: changes})
        together += rows
    write_log(tmp_path / "one", together, conditions=PAPER)
    four, one = Fit(tmp_path, tmp_path / "four"), Fit(tmp_path, tmp_path / "one")
    assert groups(four) == {"lifetime_s=0.1": 6, "lifetime_s=0.2": 6}
    assert (four.curves, four.observer) == (one.curves, one.observer)
    assert "lifetime 0.1 s" in one.page and "250 ms (25 frames)" in one.page
    assert one.stdout.endswith(f"Report: {one.out}/report.html\n")
    pooled = Fit(tmp_path, tmp_path / "one", "--pool", "lifetime_s")
    assert groups(pooled) == {"": 6}
    assert "lifetime of 0.1 or 0.2 s" in pooled.page and "pooled, as asked" in pooled.page
    assert "lifetme" in refusal(tmp_path, tmp_path / "one", "--pool", "lifetme")


def test_what_is_pooled_and_what_is_not(tmp_path):
    data = tmp_path / "data"
    mixture = {"type": "mixture", "components": [{"sf_cpd": 2}, {"sf_cpd": 3}]}
    write_log(data, log_rows(seed=1), 1)
    write_log(data, log_rows(seed=2), 2, protocol={"design": "staircase"})
    write_log(data, log_rows(seed=3), 3, protocol={"interval_s": 0.5})
    write_log(data, log_rows(seed=4), 4, {"main": mixture})
    write_log(data, log_rows(seed=5, simulated=1), 5, simulated=True)
    fit = Fit(tmp_path, data)
    assert {(row["simulated"], row["stimulus"], row["n"]) for row in fit.curves} == {
        ("0", "type=motion_cloud; interval_s=0.25", "100"),
        ("0", "type=motion_cloud; interval_s=0.5", "50"),
        ("0", "type=mixture", "50"),
        ("1", "type=motion_cloud; interval_s=0.25", "50"),
    }
    assert "Component 2 was a Motion Cloud. Its spatial frequencies had a mode of 3 c/°" in fit.page
    assert "01 (simulated)" in fit.stdout and "simulated observer, not from a person" in fit.page
    plots = list((fit.out / "plots").glob("*simulated*"))
    assert plots and all("(simulated)" in path.read_text() for path in plots)


def test_each_file_counts_once(tmp_path):
    log = write_log(tmp_path / "data", log_rows())
    shutil.copytree(tmp_path / "data", tmp_path / "backup")
    fit = Fit(tmp_path, tmp_path, log, *log.parent.glob("*.tsv"))
    assert [row["n"] for row in fit.curves] == ["50"] * 3
    assert "it is a copy of" in fit.page


def test_an_earlier_backup_of_a_run_is_refused_and_a_repeated_seed_noted(tmp_path):
    def write(folder, rows, day):
        run = {"seed": 7, "simulated_observer": None, "sittings": [{"started": f"2026-01-0{day}"}]}
        return write_log(tmp_path / folder, rows, **run)

    whole = write("data", log_rows(), 1)
    message = refusal(tmp_path, whole, write("backup", log_rows()[:100], 1))
    assert "(150 rows)" in message and "(100 rows) are different copies of one run" in message
    fit = Fit(tmp_path, whole, write("again", log_rows(seed=2), 2))
    assert fit.curves[0]["n"] == "100" and "repeats those movies" in fit.page


def test_logs_shown_with_different_gammas_are_fitted_apart(tmp_path):
    for run, gamma in enumerate([1, 2.2], 1):
        write_log(tmp_path / "data", log_rows(seed=run), run, rig={"gamma": gamma})
    assert groups(Fit(tmp_path, tmp_path / "data")) == {"gamma=1": 3, "gamma=2.2": 3}


def test_tables_that_each_hold_another_pair_fixed_are_fitted_apart(tmp_path):
    def table(name, contrast):
        rows = trials(observer="a", reference_contrast=contrast, comparison_contrast=0.5)
        return write_rows(tmp_path / f"{name}.csv", rows, ";")

    tables = table("low", "0.05"), table("high", "0.5"), table("more", "0.50")
    assert {(row["stimulus"], row["n"]) for row in Fit(tmp_path, *tables).curves} == {
        ("reference_contrast=0.05", "50"),
        ("reference_contrast=0.5", "100"),
    }
    assert groups(Fit(tmp_path, *tables, "--pool", "reference_contrast")) == {"": 3}


def test_a_folder_of_tables_with_earlier_results_in_it(tmp_path):
    write_rows(tmp_path / "é b" / "anna.csv", trials())
    write_rows(tmp_path / "ages.csv", [{"name": "anna", "age": 30}])
    first, second = Fit(tmp_path, tmp_path), Fit(tmp_path, tmp_path)
    assert first.curves == second.curves and first.curves[0]["observer"] == "anna"
    assert second.stderr.count("Skipped") == 1 and "ages.csv" in second.page


def test_rows_left_out_are_counted(tmp_path):
    rows = log_rows()
    unanswered = {"comparison_faster": "n/a"}
    faults = [{"practice": 1}] * 2 + [{"dropped_frames": 2}] * 3 + [{"comparison_speed": -0.3}]
    faults += [unanswered | {"outcome": outcome} for outcome in ("timeout", "interrupted")]
    log = write_log(tmp_path / "data", rows + [rows[0] | fault for fault in faults])
    log.write_text(log.read_text() + "5\t3")
    fit = Fit(tmp_path, log)
    assert re.findall(r"Left out (.*)", fit.stdout) == [
        "2 rows: practice",
        "1 row: no answer (timeout)",
        "1 row: no answer (interrupted)",
        "1 row: unusable speed (missing, or not above -0.3 deg/s)",
        "3 rows: dropped frames (--include-dropped keeps them)",
        "1 row: torn last line",
    ]
    assert fit.curves[0]["n"] == "50" and "dropped frames: 3" in fit.page
    assert "<td>158</td><td>3</td><td>6</td><td>0.300</td>" in fit.page
    assert Fit(tmp_path, log, "--include-dropped").curves[0]["n"] == "53"
    log = write_log(tmp_path / "data", [row | {"dropped_frames": 1} for row in rows])
    assert "--include-dropped" in refusal(tmp_path, log)


def test_a_log_after_a_spreadsheet_and_without_its_sidecar(tmp_path):
    logs = [write_log(tmp_path / "data", log_rows(seed=run), run) for run in (1, 2)]
    clean = Fit(tmp_path, *logs).curves
    rows = [
        {name.upper(): text.replace(".", ",") for name, text in (row | {"observer": "1"}).items()}
        for row in read_rows(logs[0])
    ]
    saved = write_rows(logs[0].with_suffix(".csv"), rows, ";", "utf-16")
    assert Fit(tmp_path, saved, logs[1]).curves == clean
    for log in logs:
        log.with_suffix(".json").unlink()
    bare = Fit(tmp_path, *logs)
    assert groups(bare) == {f"file={log.name}": 3 for log in logs} and "no sidecar" in bare.stderr
    assert Fit(tmp_path, *logs, "--pool", "file").curves == clean


def test_bad_sidecars_are_refused(tmp_path):
    log = write_log(tmp_path, log_rows(), format_version=99)
    assert "newer" in refusal(tmp_path, log)
    log.with_suffix(".json").write_text("{")
    assert log.with_suffix(".json").name in refusal(tmp_path, log)
    assert '"main"' in refusal(tmp_path, write_log(tmp_path, log_rows(), conditions=PAPER))


def test_two_pairs_of_levels_need_a_choice(tmp_path):
    rows = [r for size in (1, 2) for r in trials(reference_size=size, comparison_size=1)]
    path = write_rows(tmp_path / "a.csv", rows)
    assert "--level" in refusal(tmp_path, path)
    assert "--by reference_size" in Fit(tmp_path, path, "--level", "sf_cpd").page
    assert len(Fit(tmp_path, path, "--by", "reference_size").curves) == 6


def test_of_fixed_pairs_the_level_is_the_one_whose_sides_differ_in_any_order(tmp_path):
    rows = trials(reference_sf_cpd=0.8, reference_area=1, comparison_area=1)
    for order in 1, -1:
        path = write_rows(tmp_path / "a.csv", [dict(list(row.items())[::order]) for row in rows])
        assert [row["level_name"] for row in Fit(tmp_path, path).curves] == ["sf_cpd"]


def test_an_input_is_never_replaced(tmp_path):
    path = write_rows(tmp_path / "models.csv", trials())
    before = path.read_text()
    assert "would replace" in mcrig("fit", path, "--out", tmp_path, status=2).stderr
    assert path.read_text() == before and list(tmp_path.iterdir()) == [path]


def test_users_text_stays_text(tmp_path):
    name, note = '=1+1,"<b>&$%s/../é', "</svg><i>\x07"
    path = write_rows(tmp_path / "a.csv", trials(observer=name, status=note))
    fit = Fit(tmp_path, path, "--by", "status", bootstrap=20)
    assert fit.curves[0]["observer"] == "'" + name and fit.curves[0]["status"] == "ok"
    assert "by_status" in fit.curves[0]
    assert "=1+1,&quot;&lt;b&gt;&amp;$%s/../é" in fit.page and "<i>" not in fit.page
    links = re.findall(r'(?:href|src)="([^#][^"]*)"', fit.page)
    assert sorted(fit.out / link for link in links) == sorted((fit.out / "plots").iterdir())
    assert len(links) == fit.page.count("<svg") >= 6
    for link in links:
        assert ElementTree.parse(fit.out / link).getroot()[0].text.startswith(name)


@pytest.mark.parametrize("torn", [b"", b"5\t3", None], ids=["whole", "short", "in the last cell"])
def test_a_log_after_a_power_cut(tmp_path, torn):
    log = write_log(tmp_path / "data", log_rows())
    clean, text = Fit(tmp_path, log).curves, log.read_bytes()
    tail = text.splitlines()[-1][:-1] if torn is None else torn
    log.write_bytes(text + tail + bytes(4096))
    fit = Fit(tmp_path, log)
    assert fit.curves == clean and ("1 row: torn last line" in fit.stdout) == bool(tail)
    log.write_bytes(text + bytes(9) + text.splitlines()[-1])
    assert "line 152" in refusal(tmp_path, log)


def test_empty_logs_are_named_and_files_set_aside_are_passed_over(tmp_path):
    log = write_log(tmp_path / "data", log_rows())
    header = log.read_bytes().splitlines(keepends=True)[0]
    for run, text in enumerate([b"", bytes(512), header[:20], header], 2):
        empty = write_log(tmp_path / "data", log_rows(), run)
        empty.write_bytes(text)
        empty.with_suffix(".json").write_text("")
    aside = write_rows(log.with_name(log.name + ".replaced-1"), log_rows(seed=2), "\t")
    fit = Fit(tmp_path, tmp_path / "data", aside)
    assert [row["n"] for row in fit.curves] == ["50"] * 3
    assert re.findall(r"run-(\d)_beh.tsv: the log is empty", fit.page) == list("2345")


def test_logs_of_version_2_from_two_sessions(tmp_path):
    changes = [{"after_trial": 40, "gamma_ramp": "altered"}]
    for day in 1, 2:
        rows = [row | {"late_fixation_frames": day} for row in log_rows(seed=day)]
        rows.append(rows[0] | {"outcome": "shown", "comparison_faster": "n/a"})
        more = {"format_version": 2, "session": str(day), "gamma_ramp_changes": changes[: day - 1]}
        write_log(tmp_path / "data", rows, **more)
    fit = Fit(tmp_path, tmp_path / "data")
    assert [(row["observer"], row["n"]) for row in fit.curves] == [("01", "100")] * 3
    assert re.findall(r"Left out (.*)", fit.stdout) == ["2 rows: shown without a question"]
    assert re.findall(r"<td>0.300</td><td>.</td><td>(\d+)</td>", fit.page) == ["151", "302"]
    assert re.findall(r"(ses-\d)\S*, the system's gamma ramp changed (.*?)\.", fit.page) == [
        ("ses-2", "to altered after trial 40")
    ]
