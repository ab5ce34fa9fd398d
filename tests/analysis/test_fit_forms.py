"""`mcrig fit` on tables as other programs write them. Every fit is checked against SciPy's."""

import shutil

import pytest
from fit_inputs import Fit, refusal, trials, write_rows
from harness import ROOT, mcrig
from lab_files import (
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

CLEAN = probit()
ROWS = lines("{x},{r}")
HALVES = "".join(ROWS.splitlines(True)[:70]), "".join(ROWS.splitlines(True)[70:])
SWAPPED = "".join(lines("{r},0.4,{x}").splitlines(True)[70:])
EXTRA_INFO = "\nextraInfo\nparticipant,P1\nsession,001\nframeRate,59.9\n\n"
NUMBERED = ("--x", 2, "--response", 3)

# The text, the options, and what the report must say of it.
FORMS = {
    "aligned": ("x and resp\n\n   x  resp\n-----  ----\n" + lines("{x:5}  {r} "), TRIALS, "spaces"),
    "numpy": ("# x (deg) resp\n" + lines("{x:.18e} {r:.18e}"), TRIALS, "spaces"),
    "tabs below spaces": ("% x resp\n" + lines("{x}\t{r}") + "End of run 1\n", TRIALS, "End of"),
    "spaces below tabs": ("x\tresp\n" + lines("{x} {r}"), TRIALS, "spaces"),
    "no header": ("Run 7 of 12 today\n" + lines("{i} {x} {r}"), NUMBERED, "no header, from line 2"),
    "padded title": ("Report,,\n,,\n" + lines("{i},{x},{r}"), NUMBERED, "no header, from line 3"),
    "decimal commas": (lines("{i} {x} {r}").replace(".", ","), NUMBERED, "no header"),
    "numbers and a header": ("t,a,b\n" + lines("{i},{x},{r}"), NUMBERED, "header on line 1"),
    "pandas numbers": (",0,1\n" + lines("{i},{x},{r}"), ("--x", 0, "--response", 1), "pandas"),
    "pandas places": (",0,1\n" + lines("{i},{x},{r}"), NUMBERED, "index is column 1"),
    "remarks": ("% run 2 1\n% 1 0\n" + lines("{i} {x} {r}"), NUMBERED, "from line 3"),
    "commas above tabs": ("x, resp\n" + lines("{x}\t{r}"), TRIALS, "spaces"),
    "never run": (lines("{i},{x},{r}") + "0,0,0\n" * 9, NUMBERED, "no answer: 9"),
    "planned, never run": (
        "x,resp,rt\n" + lines("{x},{r},0.{i}1") + "1,0,0\n1.5,0,0\n",
        TRIALS,
        "no answer: 2",
    ),
    "units": ("X [deg];Resp (0/1)\n" + lines("{x};{r}"), TRIALS, "semicolons"),
    "row of units": ("x,resp\ndeg,yes/no\n" + ROWS, TRIALS, "line 2"),
    "write.table": ('"x" "resp"\n' + lines('"{i}" {x} {r}'), TRIALS, "name, as R writes it"),
    "write.table, commas": ('"x","resp"\n' + lines('"{i}",{x},{r}'), TRIALS, "as R writes it"),
    "write.table, bare": ("x\tresp\n" + lines("{i}\t{x}\t{r}"), TRIALS, "as R writes it"),
    "psychopy footer": ("resp,x\n" + lines("{r},{x}") + EXTRA_INFO, TRIALS, "extraInfo"),
    "long footer": ("x,resp\n" + ROWS + '\nNotes: "tired, slow, but done\n', TRIALS, "Notes"),
    "comments": ("x,resp\n" + "# a break, 5 min, then more\n".join(HALVES), TRIALS, "line 72"),
    "appended": ("".join(f"\ufeffx,resp\n{h}{EXTRA_INFO}" for h in HALVES), TRIALS, "2 tables"),
    "appended, other order": (f"x,resp\n{HALVES[0]}resp,rt,x\n{SWAPPED}", TRIALS, "2 tables"),
    "appended twice": (f"x,resp\n{ROWS}" * 2, TRIALS, "copy of other rows: 140"),
    "missing": (
        "x,resp\n" + ROWS + "1,NaN\n1,None\n1,null\n1,.\nnan,1\n",
        TRIALS,
        "no answer: 4; missing stimulus value: 1",
    ),
    "jspsych": (
        '"rt","x","resp","trial_type"\n"9","<p>Hi,\nyou</p>","null","html"\n"8","","{""a"":1}","form"\n'
        + lines('"1","{x}","{r}","key"', words=("false", "true")),
        TRIALS,
        "missing stimulus value: 2",
    ),
    "correct": ("x,resp\n" + lines("{x},{r}", words=("Wrong", "Correct")), TRIALS, "as yes"),
    "signs": ("x,resp\n" + lines("{x},{r}", words=(-1, 1)), TRIALS, "as yes"),
    "excel, german": ("x;resp\n" + lines("{x};{r}", words=("FALSCH", "WAHR")), TRIALS, "wahr"),
    "keys": ("x,resp\n" + lines("{x},{r}", words="jf"), (*TRIALS, "--answer", "F"), "as yes"),
    "1 is yes": ("x,resp\n" + lines("{x},{r}", words=(2, 1.0)), (*TRIALS, "--answer", 1), "yes"),
    "0 is yes": ("x,resp\n" + lines("{x},{r}", words=(1, 0)), (*TRIALS, "--answer", 0), "as yes"),
    "lists of keys": (
        "x,resp\n" + lines("{x},{r}", words=("['z']", "['m']")) + "1,None\n",
        (*TRIALS, "--answer", "m"),
        "no answer: 1",
    ),
    "one key": (
        "x,resp\n" + lines("{x},{r}", words=("None", "space")),
        (*TRIALS, "--answer", "space"),
        "None&quot;, with",
    ),
    "proportions": ("x,k,n\n" + count_lines("{x},{p},{n}"), TOTALS, "as proportions"),
    "percent signs": ("x,k,n\n" + count_lines("{x},{c}%,{n}"), TOTALS, "as proportions"),
    "percentages": ("x,k,n\n" + count_lines("{x},{c},{n}"), TOTALS, "as percentages"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_fit_and_says_how(tmp_path, form):
    text, options, account = FORMS[form]
    fit = fit_text(tmp_path, text, *options)
    assert curves(fit) == {"a": CLEAN}
    assert account in fit.page.partition('id="rows"')[2].partition("<h2")[0]


# The text, the options, and the parts of the message.
AMBIGUOUS = {
    "1 and 2": ("x,resp\n" + lines("{x},{r}", words=(1, 2)), TRIALS, '"2", "1"', "--answer"),
    "f and j": ("x,resp\n" + lines("{x},{r}", words="fj"), TRIALS, "column resp", "--answer"),
    "neither": ("x,resp\n1,f\n2,j\n", (*TRIALS, "--answer", "k"), "--answer k is neither"),
    "nowhere": ("x,resp\n1,f\n2,f\n", (*TRIALS, "--answer", "k"), "no trial has that answer"),
    "third": ("x,resp\n" + ROWS + "1,9\n", TRIALS, "line 142", "--where 'resp!=9'"),
    "no header": (ROWS, TRIALS, "line 1", "no header", "--x 1"),
    "odd first row": ("about 1,0\n" + ROWS, ("--x", 1, "--response", 2), "line 1", "about 1"),
    "bare commas above tabs": ("x,resp\n" + lines("{x}\t{r}"), TRIALS, "line 2", "likewise"),
    "too few columns": (ROWS, NUMBERED, "at least 3 cells"),
    "own names": ("standard,test,resp\n5,6,1\n", (), "--column reference_speed="),
    "gap between spaces": ("x rt resp\n1 0.3 1\n2 1\n3 0.4 0\n", TRIALS, "line 3", "write NA"),
    "header lacks rt": ("trial\tx\tresp\n" + lines("{i}\t{x}\t{r}\t1"), TRIALS, "line 2", "name"),
    "bare decimal commas": ("x,resp\n1,5,0\n2,5,1\n3,5,1\n", TRIALS, "decimal commas"),
    "two units": ("x (px),x (deg),resp\n1,2,1\n", TRIALS, '"x_(px)" or "x_(deg)"'),
    "word as stimulus": ("x,resp\n1,0\nhello,1\n2,1\n", TRIALS, "line 3", "--where"),
    "rows below a word": ("x,resp\n1,0\n\nlow,1\n2,1\n", TRIALS, "line 4"),
    "some percent signs": ("x,resp\n5%,0\n10,1\n", TRIALS, "line 2", "percent sign"),
    "absent value": ("x,resp,t\n1,0,a\n2,1,b\n", (*TRIALS, "--where", "t=c"), "t=c", '"a", "b"'),
    "no value": ("x,resp\n1,0\n", (*TRIALS, "--where", "t"), "trial_type=choice"),
    "workbook": ("PK\x03\x04\x14\x00\x06", TRIALS, "save the sheet as CSV"),
    "json": ('[\n {"x": 1, "resp": 0}]', TRIALS, "is JSON"),
}


@pytest.mark.parametrize("case", AMBIGUOUS)
def test_an_ambiguous_file_is_refused_with_its_cure(tmp_path, case):
    text, options, *parts = AMBIGUOUS[case]
    message = refusal(tmp_path, write_text(tmp_path / "a.csv", text), *options)
    assert all(part in message for part in parts), message


def test_a_first_row_that_may_be_pandas_header_is_pointed_out(tmp_path):
    fit = fit_text(tmp_path, "0,1\n" + ROWS, "--x", 1, "--response", 2)
    assert fit.curves[0]["n"] == "141" and "number the columns from 0" in fit.stderr
    assert curves(Fit(tmp_path, tmp_path / "a.csv", "--x", 0, "--response", 1)) == {"a": CLEAN}


def test_zeros_at_the_end_may_be_trials(tmp_path):
    rows = sorted(lines("{r},{x},{i}").splitlines(), reverse=True)
    # No key, no time; a second block numbered 0; and trials counted down.
    for third in (
        lambda i, row: row[0] == "1" and i + 1,
        lambda i, row: i < 130,
        lambda i, row: 139 - i,
    ):
        text = "".join(f"{row},{third(i, row):d}\n" for i, row in enumerate(rows))
        assert curves(fit_text(tmp_path, "resp,x,i,t\n" + text, *TRIALS)) == {"a": CLEAN}


def test_a_proportion_that_no_count_gives_is_pointed_out(tmp_path):
    assert "rounded" not in fit_text(tmp_path, "x,k,n\n1,0.33,3\n2,0.67,3\n", *TOTALS).stderr
    assert "line 3: 0.50 of 3" in fit_text(tmp_path, "x,k,n\n1,0.33,3\n2,0.50,3\n", *TOTALS).stderr


def test_where_joins_values_with_or_and_columns_with_and(tmp_path):
    text = "x,resp,eye,size\n" + lines("{x},{r},L,2.0") + lines("{x},{r},R,2", OTHER_COUNTS)
    text += lines("{x},{r},both,2") + lines("{x},{r},L,4") + "1,9,L,2\n"
    where = "--where", "eye=L", "--where", "size=2", "--where", "eye=R", "--where", "resp!=9"
    fit = fit_text(tmp_path, text, *TRIALS, *where, "--by", "eye")
    assert curves(fit, "eye") == {"L": CLEAN, "R": probit(OTHER_COUNTS)}
    assert "281 rows: not chosen by --where" in fit.stdout


def test_speed_tables_under_other_names(tmp_path):
    def fit(names, *options):
        rows = [dict(zip(names, row.values(), strict=True)) for row in trials()]
        return Fit(tmp_path, write_rows(tmp_path / "a.csv", rows), *options)

    ours, own = list(trials()[0]), ["standard", "test", "f1", "f2", "resp"]
    clean = fit(ours).curves
    pairs = zip(ours, own, strict=True)
    assert fit(own, *(f"--column={name}={column}" for name, column in pairs)).curves == clean
    swap = "--column=reference_speed=comparison_speed", "--column=comparison_speed=reference_speed"
    assert fit([ours[1], ours[0], *ours[2:]], *swap).curves == clean
    speeds = ["Reference.Speed (px/s)", "comparisonSpeed [deg/s]"]
    dressed = fit([*speeds, "reference_sf_cpd (c/deg)", "comparison_sf_cpd (c/deg)", ours[4]])
    assert dressed.curves == clean and dressed.stderr.count("read as deg/s") == 1


def test_speeds_in_the_other_direction_count_by_their_size(tmp_path):
    rows = trials()
    clean = Fit(tmp_path, write_rows(tmp_path / "a.csv", rows)).curves
    for row in rows[::2]:
        row |= {name: -row[name] for name in ("reference_speed", "comparison_speed")}
    fit = Fit(tmp_path, write_rows(tmp_path / "a.csv", [*rows, rows[0] | {"comparison_speed": 4}]))
    assert fit.curves == clean and "In 75 rows" in fit.page and "1 row: unusable" in fit.stdout


def test_replay_passes_over_nothing_in_a_log(tmp_path):
    shutil.copytree(ROOT / "tests/compatibility/format-1/data/sub-quest/beh", tmp_path / "beh")
    (log,) = tmp_path.glob("beh/*_beh.tsv")
    log.write_text(log.read_text() * 2)
    assert "more than a header and its rows" in mcrig("replay", log, "--verify", status=2).stderr
