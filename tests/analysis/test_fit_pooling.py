"""Whose trials `mcrig fit` takes them for, which it pools, and what it takes for no trial."""

import gzip
import re
import shutil

import numpy as np
import pytest
from fit_inputs import Fit, log_rows, refusal, trials, write_log, write_rows
from lab_files import (
    COUNTS,
    OTHER_COUNTS,
    TOTALS,
    TRIALS,
    count_lines,
    curves,
    fit_text,
    lines,
    probit,
    write_text,
)

ONE, OTHER = probit(), probit(OTHER_COUNTS)


def two(column, first, second):
    return (
        f"x,resp,{column}\n"
        + lines(f"{{x}},{{r}},{first}")
        + lines(f"{{x}},{{r}},{second}", OTHER_COUNTS)
    )


@pytest.mark.parametrize(
    ("column", "first", "second"),
    [
        ("Participant ID", "NA", "None"),
        ("subjNum", "1.1", "1.10"),
        ("PROLIFIC_PID", "1e3", "1000"),
        ("subject", "All", "Sum"),
        ("observer", "nan", "true"),
    ],
)
def test_people_are_found_and_their_labels_stay_labels(tmp_path, column, first, second):
    fit = fit_text(tmp_path, two(column, first, second), *TRIALS)
    assert curves(fit) == {first: ONE, second: OTHER}


@pytest.mark.parametrize(
    ("paths", "observers"),
    [
        (["anna/data/results.csv", "bo/data/results.csv"], ["anna", "bo"]),
        (["anna/tilt.csv", "bo/tilt.csv"], ["anna", "bo"]),
        (["P01/monday.csv", "P02/tuesday.csv"], ["P01", "P02"]),
        (["old/P01/day1/a.csv", "young/P01/day1/a.csv"], ["old/P01", "young/P01"]),
        (["lab/anna.csv", "home/bo.csv"], ["anna", "bo"]),
        (["pre/P01.csv", "post/P02.csv"], ["P01", "P02"]),
    ],
)
def test_a_folder_for_each_person(tmp_path, paths, observers):
    for path, counts in zip(paths, (COUNTS, OTHER_COUNTS), strict=True):
        write_text(tmp_path / "study" / path, "x,resp\n" + lines("{x},{r}", counts))
    fit = Fit(tmp_path, tmp_path / "study", *TRIALS)
    assert curves(fit) == dict(zip(observers, (ONE, OTHER), strict=True))


def test_where_a_path_is_unclear_nobody_is_pooled_until_told(tmp_path):
    for i, path in enumerate(["anna/pre", "anna/post", "bo/pre", "bo/post"]):
        write_text(tmp_path / f"study/{path}.csv", "x,resp,rt\n" + lines(f"{{x}},{{r}},{i}"))

    def observers(*options):
        return set(curves(Fit(tmp_path, tmp_path / "study", *TRIALS, *options)))

    assert observers() == {"anna/pre", "anna/post", "bo/pre", "bo/post"}
    assert observers("--observer", "folder") == {"anna", "bo"}
    assert observers("--observer", "file") == {"pre", "post"}


def test_blank_cells_make_no_observer(tmp_path):
    first, second = count_lines(",{x},{k},{n}"), count_lines(",{x},{k},{n}", OTHER_COUNTS)
    merged = f"observer,x,k,n\nA{first}B{second}"
    assert curves(fit_text(tmp_path, merged, *TOTALS)) == {"A": ONE, "B": OTHER}
    assert curves(fit_text(tmp_path, merged, *TOTALS, "--where", "observer=B")) == {"B": OTHER}
    assert curves(fit_text(tmp_path, f"observer,x,k,n\nA{first}", *TOTALS)) == {"A": ONE}
    path = write_text(tmp_path / "a.csv", two("subject", "A", ""))
    message = refusal(tmp_path, path, *TRIALS)
    assert "line 142" in message and "--where 'subject!='" in message
    assert curves(Fit(tmp_path, path, *TRIALS, "--where", "subject!=")) == {"A": ONE}


SUMS = [a + b for a, b in zip(COUNTS, OTHER_COUNTS, strict=True)]


@pytest.mark.parametrize(
    ("middle", "end", "count"),
    [
        ("", f"TOTAL,0,{sum(SUMS)},280\n", 1),
        ("", f",0,{sum(SUMS)},280\n", 1),
        ("A Total,0,67,140\n", "B Total,0,96,140\nGrand Total,0,163,280\n", 3),
        ("Total,,67,140\n", "Total,0,96,140\n", 2),
        ("", count_lines("all,{x},{k},40", SUMS), 7),
        ("", count_lines("Mean,{x},{k},20", [k / 2 for k in SUMS]), 7),
    ],
)
def test_totals_are_no_trials(tmp_path, middle, end, count):
    first, second = count_lines("A,{x},{k},{n}"), count_lines("B,{x},{k},{n}", OTHER_COUNTS)
    fit = fit_text(tmp_path, f"observer,x,k,n\n{first}{middle}{second}{end}", *TOTALS)
    assert curves(fit) == {"A": ONE, "B": OTHER}
    assert re.findall(r"Left out (\d+) rows?: totals", fit.stdout) == [str(count)]


@pytest.mark.parametrize(
    ("column", "main", "practice"),
    [
        ("isPractice", "FALSE", "TRUE"),
        ("phase", "post_practice", "Practice 1"),
        ("prac.thisN", "", 0),
    ],
)
def test_practice_is_left_out_unless_asked_for(tmp_path, column, main, practice):
    fit = fit_text(tmp_path, two(column, main, practice), *TRIALS)
    assert curves(fit) == {"a": ONE} and "140 rows: practice" in fit.stdout
    both = fit_text(tmp_path, two(column, main, practice), *TRIALS, "--by", column)
    assert curves(both, column) == {main: ONE, str(practice): OTHER}


@pytest.mark.parametrize("word", ["average", "all"])
def test_a_condition_named_like_a_summary_is_none(tmp_path, word):
    text = "face,x,k,n\n" + count_lines("own,{x},{k},{n}")
    other = count_lines(word + ",{x},{k},{n}", OTHER_COUNTS)
    fit = fit_text(tmp_path, text + other, *TOTALS, "--by", "face")
    assert curves(fit, "face") == {"own": ONE, word: OTHER}
    assert curves(fit_text(tmp_path, text.replace("own,0,", word + ",0,"), *TOTALS)) == {"a": ONE}


@pytest.mark.parametrize("word", ["Total", "Average"])
def test_a_person_whose_answers_have_the_others_sum_by_chance_stays(tmp_path, word):
    shallow = [4, 4, 5, 9, 13, 16, 16]
    assert sum(shallow) == sum(COUNTS)
    others = "AB" if word == "Average" else "A"
    text = "".join(count_lines(name + ",{x},{k},{n}") for name in others)
    text += count_lines(word + ",{x},{k},{n}", shallow)
    fit = fit_text(tmp_path, "observer,x,k,n\n" + text, *TOTALS)
    assert curves(fit) == dict.fromkeys(others, ONE) | {word: probit(shallow)}


@pytest.mark.parametrize("label", ["practice_effect", "mental practice", "practice_blocked"])
def test_a_condition_that_mentions_practice_is_fitted(tmp_path, label):
    fit = fit_text(tmp_path, two("condition", "control", label), *TRIALS)
    assert fit.curves[0]["n"] == "280" and "--by condition" in fit.stderr
    text = "x,resp,task\n" + lines("{x},{r}," + label)
    assert curves(fit_text(tmp_path, text, *TRIALS)) == {"a": ONE}


@pytest.mark.parametrize("label", ["motion-practice", "practice_easy", "pracTrial"])
def test_brief_practice_under_a_longer_name(tmp_path, label):
    text = "x,resp,task\n" + f"1,0,{label}\n" * 8 + lines("{x},{r},motion")
    assert curves(fit_text(tmp_path, text, *TRIALS)) == {"a": ONE}


def test_an_animal_is_an_observer_only_in_blocks(tmp_path):
    assert curves(fit_text(tmp_path, two("animal", "M", "N"), *TRIALS)) == {"M": ONE, "N": OTHER}
    for name, value in ("animal", "s{x}"), ("obs", "{r}"):
        text = f"x,resp,{name}\n" + lines("{x},{r}," + value)
        assert curves(fit_text(tmp_path, text, *TRIALS)) == {"a": ONE}


@pytest.mark.parametrize(
    ("header", "odd", "usual", "score"),
    [
        ("x,resp,training.thisN,trials.thisN", "1,0,0,", "{x},{r},,{i}", "resp"),
        ("x,key.corr,key.keys", "1,0,None", "{x},{r},left", "key.corr"),
        ("x,correct,response", "1,0,null", "{x},{r},f", "correct"),
    ],
)
def test_other_loops_and_scored_timeouts_are_named_with_a_cure(tmp_path, header, odd, usual, score):
    options = "--x", "x", "--response", score
    fit = fit_text(tmp_path, f"{header}\n{odd}\n{odd}\n" + lines(usual), *options)
    (cure,) = re.findall(r"--where '(.*?)'", fit.stderr)
    cured = Fit(tmp_path, tmp_path / "a.csv", *options, "--where", cure)
    assert fit.curves[0]["n"] == "142" and curves(cured) == {"a": ONE}
    assert "--where '" not in cured.stderr


def test_copies_count_once_and_other_files_are_named(tmp_path):
    original = write_text(tmp_path / "study/anna.csv", "x,resp\n" + lines("{x},{r}"))
    shutil.copy(original, tmp_path / "study/anna - Copy.csv")
    write_text(tmp_path / "study/anna.txt", "x resp\n" + lines("{x:.3f} {r}"))
    write_text(tmp_path / "study/anna.psydat", "")
    fit = Fit(tmp_path, tmp_path / "study", *TRIALS)
    assert curves(fit) == {"anna": ONE} and "280 rows: copy" in fit.stdout
    assert all(name in fit.stderr for name in ("anna - Copy.csv", "anna.txt", "anna.psydat"))


def test_a_gzipped_table_is_named_without_both_endings(tmp_path):
    path = tmp_path / "anna.csv.gz"
    path.write_bytes(gzip.compress(("x,resp\n" + lines("{x},{r}")).encode()))
    assert curves(Fit(tmp_path, path, *TRIALS)) == {"anna": ONE}


def test_another_programs_files_beside_logs_are_named(tmp_path):
    log = write_log(tmp_path / "data", log_rows())
    write_text(log.with_name("sub-01_task-stroop_beh.tsv"), "word\tcolour\nred\tblue\n")
    write_text(tmp_path / "data/ages.csv", "name,age\n")
    fit = Fit(tmp_path, tmp_path / "data")
    assert [row["n"] for row in fit.curves] == ["50"] * 3
    assert "stroop_beh.tsv" in fit.page and "ages.csv" in fit.page and "_events" not in fit.page
    log.write_text(log.read_text().replace("comparison_speed", "speed"))
    assert "comparison_speed" in refusal(
        tmp_path, tmp_path / "data", write_log(tmp_path, log_rows())
    )


def test_tasks_sessions_runs_and_files(tmp_path):
    for seed, (task, day, run) in enumerate([("pre", "1", 1), ("pre", "1", 2), ("post", "2", 1)]):
        write_log(tmp_path / "data", log_rows(seed=seed), run, protocol={"task": task}, session=day)

    def sizes(key, *options):
        fit = Fit(tmp_path, tmp_path / "data", *options)
        return {row[key]: int(row["n"]) for row in fit.curves}

    assert sizes("stimulus") == {"task=pre": 100, "task=post": 50}
    assert sizes("stimulus", "--pool", "task") == {"": 150}
    assert sizes("task", "--by", "task") == {"pre": 100, "post": 50}
    assert sizes("session", "--pool", "task", "--by", "session") == {"1": 100, "2": 50}
    assert sizes("run", "--pool", "task", "--by", "run") == {"1": 100, "2": 50}
    assert list(sizes("file", "--by", "file").values()) == [50] * 3
    assert sizes("stimulus", "--where", "session=2") == {"": 50}
    assert "--pool task" in Fit(tmp_path, tmp_path / "data").stderr
    assert "--by session" in Fit(tmp_path, tmp_path / "data", "--pool", "task").stderr


def test_tasks_at_different_speeds_remain_one_observer(tmp_path):
    for speed in 5, 10:
        write_log(tmp_path / "data", log_rows(speed), protocol={"task": f"v{speed}"})
    fit = Fit(tmp_path, tmp_path / "data")
    assert fit.curves == Fit(tmp_path, tmp_path / "data", "--pool", "task").curves
    assert {row["n"] for row in fit.models} == {"300"}


def test_pooled_people_and_conditions_are_named(tmp_path):
    def pooled(*arguments):
        return re.findall(
            r"differ in (.*?) are pooled.*?; (--\w+)", Fit(tmp_path, *arguments).stderr
        )

    header = "x,resp,name,wobble,key_name,pressed,rank\n"
    text = "".join(
        lines(f"{{x}},{{r}},{name},{name}s,{{i}},k{{r}},s{{x}}") for name in ("anna", "bo")
    )
    path = write_text(tmp_path / "a.csv", header + text)
    assert pooled(path, *TRIALS) == [('"name"', "--observer"), ('"wobble"', "--by")]
    assert pooled(path, *TRIALS, "--observer", "name") == []
    files = [
        write_text(tmp_path / f"{eye}.csv", "x,resp,subject,eye\n" + lines("{x},{r},A," + eye))
        for eye in "LR"
    ]
    assert pooled(*files, *TRIALS) == [('"eye"', "--by")]


def test_numbers_are_compared_as_numbers(tmp_path):
    text = two("size", "0.30", "20240101000001")
    for spelling in "0.30000000000000004", "3e-1", "0.3":
        text = text.replace(",0.30\n", f",{spelling}\n", 30)
    text += lines("{x},{r},20240101000002")
    fit = fit_text(tmp_path, text, *TRIALS, "--by", "size")
    assert curves(fit, "size") == {"0.3": ONE, "20240101000001": OTHER, "20240101000002": ONE}
    rows = trials()
    clean = Fit(tmp_path, write_rows(tmp_path / "a.csv", rows)).curves
    for row in rows[::2]:
        row["reference_sf_cpd"] = float(np.float32(row["reference_sf_cpd"]))
        for name in "reference_speed", "comparison_speed", "comparison_sf_cpd":
            row[name] = np.nextafter(row[name], 0)
    assert Fit(tmp_path, write_rows(tmp_path / "a.csv", rows)).curves == clean


@pytest.mark.parametrize(
    ("name", "values", "is_level"),
    [
        ("order", lambda i: (i % 2, 1 - i % 2), False),
        ("ivl", lambda i: (1 + i % 2, 2 - i % 2), False),
        ("x_deg", lambda i: (4, -4) if i % 2 else (-4, 4), False),
        ("hand", lambda i: "LR" if i % 2 else "RL", False),
        ("onset", lambda i: (i, i + 0.5), False),
        ("duration", lambda i: (0.25 + i % 3 / 1e4, 0.25), False),
        ("duration", lambda i: (0.25 + i % 2, 0.25), True),
        ("contrast", lambda i: (0.1, 0.5) if i % 2 else (0.5, 0.1), True),
    ],
)
def test_order_side_and_timing_are_no_level(tmp_path, name, values, is_level):
    bare = [{key: row[key] for key in row if "sf_cpd" not in key} for row in trials()]
    clean = Fit(tmp_path, write_rows(tmp_path / "a.csv", bare)).curves
    names = f"reference_{name}", f"comparison_{name}"
    rows = [row | dict(zip(names, values(i), strict=True)) for i, row in enumerate(bare)]
    fit = Fit(tmp_path, write_rows(tmp_path / "a.csv", rows))
    if is_level:
        assert [row["level_name"] for row in fit.curves] == [name] * 2
        fit = Fit(tmp_path, tmp_path / "a.csv", "--level", "none")
    assert fit.curves == clean and f"reference_{name}" in fit.stderr
