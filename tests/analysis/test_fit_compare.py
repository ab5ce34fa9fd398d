"""Means over observers and differences between conditions, against SciPy and simulated truths."""

import html
import re
import subprocess

import numpy as np
import pytest
from fit_inputs import Fit, column, log_rows, refusal, trials, write_log, write_rows
from harness import MCRIG, read_rows
from pytest import approx
from scipy import special, stats

COUNTS = "--x", "x", "--response", "k", "--trials", "n"
X = np.linspace(-3, 3, 7)


def curve(random, observer, condition, mu=0.0, sigma=1.0, n=40, **more):
    yes = random.binomial(n, special.ndtr((X - mu) / sigma))
    return [
        {"observer": observer, "cond": condition, "x": x, "k": k, "n": n} | more
        for x, k in zip(X, yes, strict=True)
    ]


def study(shifts, observers=6, **more):
    """Each condition shifts the midpoint of observers who also differ among themselves."""
    random = np.random.default_rng(len(str(more)))
    return [
        row
        for i, own in enumerate(random.normal(0, 0.4, observers))
        for name, shift in shifts.items()
        for row in curve(random, f"p{i}", name, own + shift, **more)
    ]


def compare(folder, rows, *options, by="cond", bootstrap=200):
    path = write_rows(folder / "a.csv", rows)
    fit = Fit(folder, path, *COUNTS, "--compare", by, *options, bootstrap=bootstrap)
    return fit, read_rows(fit.out / "compare.csv")


def pick(rows, **cells):
    return [row for row in rows if cells.items() <= row.items()]


def interval(row, name):
    return [float(row[name + end]) for end in ("", "_low", "_high")]


def t_interval(values):
    mean = np.mean(values)
    return [mean, *stats.t.interval(0.95, len(values) - 1, mean, stats.sem(values))]


def holm(p):
    order = np.argsort(p)
    adjusted = np.maximum.accumulate(np.sort(p) * np.arange(len(p), 0, -1)).clip(max=1)
    return adjusted[np.argsort(order)]


def test_paired_tests_and_means_match_scipy(tmp_path):
    fit, rows = compare(tmp_path, study({"a": 0, "b": 0.3}), "--threshold", 0.8)
    group = read_rows(fit.out / "group.csv")
    sources = {"midpoint": fit.curves, "jnd": fit.curves, "sigma": fit.curves}
    for name, table in (sources | {"threshold": read_rows(fit.out / "thresholds.csv")}).items():
        a, b = (np.array(column(pick(table, cond=cond), name)) for cond in "ab")
        *own, row = pick(rows, parameter=name)
        test = stats.ttest_rel(b, a)
        assert column(own, "difference") == approx(b - a)
        assert interval(row, "difference") == approx(t_interval(b - a))
        assert [float(row[key]) for key in ("statistic", "p", "df")] == approx([*test, 5])
        assert (row["observer"], row["test"], row["first"]) == ("", "paired_t", "a")
        assert float(row["second_estimate"]) == approx(b.mean())
        *points, mean = pick(group, parameter=name, cond="b")
        assert column(points, "estimate") == approx(b)
        assert interval(mean, "estimate") == approx(t_interval(b))
        assert (float(mean["sd"]), mean["observers"]) == (approx(b.std(ddof=1)), "6")
    (row,) = pick(rows, parameter="midpoint", observer="")
    assert f"b minus a is {float(row['difference']):#.3g} [" in fit.page
    assert f"t(5) = {float(row['statistic']):#.3g}, p " in fit.page
    assert "compared by paired t tests" in fit.page and "Welch" not in fit.page


def test_an_observers_difference_agrees_with_the_fisher_information(tmp_path):
    random = np.random.default_rng(2)
    rows = curve(random, "p", "a", n=2000) + curve(random, "p", "b", mu=0.05, sigma=2, n=2000)
    fit, rows = compare(tmp_path, rows, bootstrap=4000)

    def variance(sigma):
        p = special.ndtr(X / sigma)
        return 1 / np.sum(2000 * (stats.norm.pdf(X / sigma) / sigma) ** 2 / (p * (1 - p)))

    (row,) = pick(rows, parameter="midpoint")
    value, low, high = interval(row, "difference")
    error = np.sqrt(variance(1) + variance(2))
    assert [value - low, high - value] == approx([1.96 * error] * 2, rel=0.06)
    assert float(row["statistic"]) == approx(value / error, rel=0.06)
    assert float(row["p"]) == approx(2 * stats.norm.sf(abs(float(row["statistic"]))))
    assert read_rows(fit.out / "group.csv") == [] and "Together" not in fit.page


def test_intervals_hold_the_true_difference(tmp_path):
    random = np.random.default_rng(3)
    rows = [
        row
        for i in range(500)
        for row in curve(random, i, "a", n=20) + curve(random, i, "b", 0.3, 1.4, n=20)
    ]
    _, rows = compare(tmp_path, rows, bootstrap=400)
    for name, truth in ("mu", 0.3), ("sigma", 0.4):
        own = pick(rows, parameter=name, test="z")
        _, low, high = np.array([interval(row, "difference") for row in own]).T
        held = np.mean((low < truth) & (truth < high))
        print(f"{name}: {held:.1%} of {len(own)}")
        assert held == approx(0.95, abs=0.025)
        assert list(np.array(column(own, "p")) < 0.05) == list((low > 0) | (high < 0))


def test_observers_with_one_condition_each_get_welchs_test(tmp_path):
    random = np.random.default_rng(4)
    rows = [
        row
        for i in range(9)
        for row in curve(random, i, "ab"[i > 3], random.normal(0, 0.6 if i > 3 else 0.1))
    ]
    fit, rows = compare(tmp_path, rows)
    a, b = (column(pick(fit.curves, cond=cond), "mu") for cond in "ab")
    (row,) = pick(rows, parameter="mu")
    assert (row["test"], row["first_observers"], row["second_observers"]) == ("welch_t", "4", "5")
    assert [float(row["statistic"]), float(row["p"])] == approx(
        list(stats.ttest_ind(b, a, equal_var=False))
    )


def test_a_curve_that_is_not_determined_takes_its_observer_out_of_the_pairs(tmp_path):
    rows = study({"a": 0, "b": 0.3})
    for row in pick(rows, observer="p1", cond="b"):
        row["k"] = row["n"] - row["k"]
    rows = [row for row in rows if (row["observer"], row["cond"]) != ("p3", "a")]
    fit, rows = compare(tmp_path, rows)
    *own, row = pick(rows, parameter="mu")
    assert [row["observer"] for row in own] == ["p0", "p1", "p2", "p4", "p5"]
    assert (own[1]["status"], own[1]["p_holm"]) == ("negative_slope", "")
    assert interval(row, "difference") == approx(
        t_interval(column(own[:1] + own[2:], "difference"))
    )
    (mean,) = pick(read_rows(fit.out / "group.csv"), parameter="mu", cond="b", observer="")
    assert (mean["observers"], mean["observers_left_out"]) == ("5", "1")
    assert "Left out as not determined: 1 of 11" in fit.page


def test_all_pairs_or_a_baseline_with_holms_adjustment(tmp_path):
    data = study({10: 0, 2: 0.1, -1: 0.3})
    for by, pairs in (
        ("cond", [("-1", "2"), ("-1", "10"), ("2", "10")]),
        ("cond=2.0", [("2", "-1"), ("2", "10")]),
    ):
        _, rows = compare(tmp_path, data, by=by)
        for who in "", "p2":
            own = pick(rows, parameter="mu", observer=who)
            assert [(row["first"], row["second"]) for row in own] == pairs
            assert column(own, "p_holm") == approx(holm(column(own, "p")))


def test_other_by_columns_must_match_and_a_column_of_names_need_not(tmp_path):
    rows = study({"a": 0, "b": 0.5}, eye="left") + study({"a": 0, "b": -0.5}, eye="right")
    rows = [row | {"who": row["observer"]} for row in rows]
    _, rows = compare(tmp_path, rows, "--by", "eye,who")
    left, right = pick(rows, parameter="mu", test="paired_t")
    assert (left["eye"], right["eye"], left["who"]) == ("left", "right", "")
    assert column([left, right], "difference") == approx([0.5, -0.5], abs=0.2)


def speed_study(folder):
    """Three observers, with a log for each lifetime."""
    for i in range(6):
        rows = [row | {"observer": f"s{i // 2}"} for row in log_rows(seed=i) + log_rows(seed=9 + i)]
        write_log(folder, rows, run=i, conditions={"main": {"lifetime_s": (0.2, 0.1)[i % 2]}})
    return folder


def test_a_config_key_is_compared_at_each_curve_and_on_average(tmp_path):
    fit = Fit(tmp_path, speed_study(tmp_path / "data"), "--compare", "lifetime_s", bootstrap=100)
    rows = pick(read_rows(fit.out / "compare.csv"), parameter="bias_deg_s")
    short, long = (
        np.reshape(column(pick(fit.curves, stimulus=f"lifetime_s={t}"), "bias_deg_s"), (3, 3))
        for t in (0.1, 0.2)
    )
    *each, average = pick(rows, observer="")
    assert column(each, "reference_level") == [0.8, 1.28, 2.13]
    assert column(each, "p") == approx(stats.ttest_rel(long, short).pvalue)
    assert column(each, "p_holm") == approx(holm(column(each, "p")))
    assert interval(average, "difference") == approx(t_interval((long - short).mean(axis=1)))
    *each, average = pick(rows, observer="s1")
    values, lows, _ = np.array([interval(row, "difference") for row in each]).T
    assert interval(average, "difference")[:2] == approx(
        [values.mean(), values.mean() - np.linalg.norm(values - lows) / 3]
    )
    assert (average["curves"], average["reference_level"]) == ("3", "")
    names = {re.sub(r"^\d+-", "", path.stem) for path in fit.out.glob("plots/*")}
    assert {"group", "group-observer-sigma", "group-prior_slope", "s0-compared"} <= names
    methods = fit.page[fit.page.index("<h2>Methods of the experiment") :]
    assert "There were 3 observers, with 600 usable trials each" in methods
    assert "lifetime of 0.2 or 0.1 s" in methods or "lifetime of 0.1 or 0.2 s" in methods


def test_an_adaptor_is_compared_with_none(tmp_path):
    write_log(tmp_path / "data", log_rows())
    adaptor = {"adaptor": {"first_s": 30, "top_up_s": 5}}
    write_log(tmp_path / "data", log_rows(seed=2), run=2, protocol=adaptor)
    fit = Fit(tmp_path, tmp_path / "data", "--compare", "adaptor")
    rows = pick(read_rows(fit.out / "compare.csv"), parameter="mu", curves="1")
    assert {(row["first"], row["second"]) for row in rows} == {("none", "present")}
    assert column(rows, "first_estimate") == approx(column(pick(fit.curves, stimulus=""), "mu"))
    assert "adaptor present minus adaptor none" in fit.page


def test_what_goes_with_a_condition_is_named(tmp_path):
    rows = log_rows(condition="slow") + log_rows(10, condition="fast", seed=2)
    write_log(tmp_path / "data", rows, conditions={"slow": {}, "fast": {"lifetime_s": 0.1}})
    fit = Fit(tmp_path, tmp_path / "data", "--compare", "condition")
    assert "also differ in lifetime_s, the reference's value." in fit.stderr
    rows = pick(read_rows(fit.out / "compare.csv"), parameter="mu", curves="1")
    mu = np.array(column(fit.curves, "mu"))
    assert [row["condition"] for row in fit.curves] == ["fast"] * 3 + ["slow"] * 3
    assert column(rows, "difference") == approx(mu[3:] - mu[:3])


def test_levels_are_compared_without_splitting_the_observer(tmp_path):
    path = write_rows(tmp_path / "a.csv", trials(repeats=30))
    plain = Fit(tmp_path, path)
    fit = Fit(tmp_path, path, "--compare", "reference_sf_cpd=1.28")
    assert (fit.curves, fit.observer) == (plain.curves, plain.observer)
    rows, mu = pick(read_rows(fit.out / "compare.csv"), parameter="mu"), column(fit.curves, "mu")
    assert column(rows, "difference") == approx([mu[0] - mu[1], mu[2] - mu[1]])


def test_narrow_widths_stay_in_the_mean(tmp_path):
    rows = [row for i in range(30) for row in trials(repeats=20, seed=i, observer=i)]
    fit = Fit(tmp_path, write_rows(tmp_path / "a.csv", rows))
    *points, mean = pick(
        read_rows(fit.out / "group.csv"),
        table="observer",
        parameter="sigma",
        reference_level="2.13",
    )
    assert len(pick(points, status="ok")) < 20 and int(mean["observers"]) >= 28
    assert float(mean["estimate"]) == approx(0.15, abs=0.04)
    assert fit.page.count('<details><summary><h2 id="group') == 30


def test_simulated_and_real_observers_are_never_averaged(tmp_path):
    rows = [row | {"simulated": int(row["observer"] > "p1")} for row in study({"a": 0, "b": 0})]
    fit, rows = compare(tmp_path, rows)
    rows = pick(rows, parameter="mu", test="paired_t")
    assert [(row["simulated"], row["df"]) for row in rows] == [("0", "1"), ("1", "3")]
    assert "Together: 2 observers<" in fit.page and "Together: 4 simulated observers<" in fit.page


def test_names_stay_text(tmp_path):
    name = '<b>$%s, "x"; y=1'
    fit, rows = compare(tmp_path, study({name: 0, "z": 0}, observers=2))
    assert rows[0]["first"] == name
    assert "<b>$" not in fit.page and f"z minus {name}" in html.unescape(fit.page)


def test_a_pipe_is_read_once(tmp_path):
    table = write_rows(tmp_path / "a.csv", study({"a": 0, "b": 0}, observers=1)).read_bytes()
    command = [MCRIG, "fit", "/dev/stdin", *COUNTS, "--compare", "cond", "--out", tmp_path]
    subprocess.run(command, input=table, check=True, capture_output=True)
    assert len(read_rows(tmp_path / "compare.csv")) == 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["cond,x"], "it takes one column"),
        (["cond="], "it takes one column"),
        (["nothing"], '"nothing"'),
        (["n"], "two values of n, but there is only 40"),
        (["cond=c"], 'the values of cond are "a", "b"'),
        (["k"], "12 values at most"),
        (["cond", "--by", "run"], "no two values of cond have a curve in common"),
    ],
)
def test_what_cannot_be_compared_is_refused(tmp_path, options, message):
    rows = [row | {"run": row["observer"] + row["cond"]} for row in study({"a": 0, "b": 0})]
    path = write_rows(tmp_path / "a.csv", rows)
    assert message in refusal(tmp_path, path, *COUNTS, "--compare", *options)
    assert not (tmp_path / "out").exists()


def test_thresholds_beyond_the_range_stay_in_tests_and_means(tmp_path):
    """The shallow curves reach 90% beyond the last stimulus, and they are the effect."""
    random = np.random.default_rng(1)
    sigmas = {"a": 1, "b": 3}
    rows = [
        row
        for i in range(6)
        for name, sigma in sigmas.items()
        for row in curve(random, f"p{i}", name, sigma=sigma, n=400)
    ]
    fit, tests = compare(tmp_path, rows, "--threshold", 0.9, bootstrap=0)
    (row,) = pick(tests, parameter="threshold", observer="")
    assert float(row["difference"]) == approx(2 * special.ndtri(0.9), rel=0.1)
    assert (row["df"], row["status"]) == ("5", "extrapolated")
    (mean,) = pick(read_rows(fit.out / "group.csv"), parameter="threshold", observer="", cond="b")
    assert float(mean["estimate"]) == approx(3 * special.ndtri(0.9), rel=0.1)
    assert "Kept, though beyond the tested range: 6." in fit.page and "Left out as" not in fit.page


@pytest.mark.parametrize(("second", "count"), [("p", "2 of 6 pairs"), ("q", "2 of 12 estimates")])
def test_a_verdict_says_how_much_it_left_out(tmp_path, second, count):
    random = np.random.default_rng(1)
    rows = [row for i in range(6) for row in curve(random, f"p{i}", "a")]
    for i, mu in enumerate((0.5, 1, 1.5, 2, 3.7, 3.7)):
        rows += curve(random, f"{second}{i}", "b", mu, n=400)
    verdict = (
        compare(tmp_path, rows, bootstrap=0)[0].page.split("<b>Midpoint")[1].split("</div>")[0]
    )
    assert f"Left out as not determined: {count}, which may bias the result." in verdict


def test_an_observer_with_one_condition_is_counted_in_a_notice(tmp_path):
    rows = study({"a": 0, "b": 0.3})
    assert "counterpart" not in compare(tmp_path, rows, bootstrap=0)[0].page
    fit, _ = compare(tmp_path, rows[: -len(X)], bootstrap=0)
    assert "The paired tests leave out 1 of 11 curves" in fit.page


def test_the_methods_say_what_was_done_and_no_more(tmp_path):
    rows = trials(phase="test") + trials(seed=2, phase="pilot")
    path = write_rows(tmp_path / "a.csv", rows)

    def methods(*options):
        return html.unescape(Fit(tmp_path, path, *options).page.split('id="methods"')[1])

    text = methods("--where", "phase!=pilot", "--reference-slope", -2)
    assert "chosen by phase ≠ “pilot”" in text and "150 (not chosen by --where)" in text
    assert "the level shown most often was set to −2" in text and "profile log-likelihood" in text
    assert not re.search("dropped|Student|MOVER|least sum", text)
    text = methods("--level", "none")
    assert "No row was left out" in text and "Bayesian" not in text
