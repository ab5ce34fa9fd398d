"""`mcrig fit` on triads: difference scaling, against a probit regression by SciPy."""

import shutil
from itertools import combinations

import numpy as np
import pytest
from fit_inputs import Fit, column, refusal, write_rows
from harness import read_rows
from scipy.optimize import linprog, minimize
from scipy.special import ndtr
from task_sessions import simulate

VALUES = [1, 1.5, 2, 2.5, 3, 4, 5]
PSI = np.log(VALUES) / np.log(5)
TRIADS = list(combinations(range(len(VALUES)), 3))
PROTOCOL = {"type": "triad", "judge": "sf_cpd", "values": VALUES, "repeats": 1}
OBSERVER = {"type": "scale", "values": VALUES, "scale": list(PSI), "sigma": 0.15}


def design(triads):
    """The regressors of all values but the lowest."""
    rows = np.zeros((len(triads), len(VALUES)))
    np.put_along_axis(rows, np.array(triads), [1, -2, 1], axis=1)
    return rows[:, 1:]


def regress(triads, like_lowest, lapse=0.0):
    """psi, sigma and the log-likelihood."""
    signed = design(triads) * np.where(like_lowest, 1, -1)[:, None]

    def cost(beta):
        z = signed @ beta
        p = lapse / 2 + (1 - lapse) * ndtr(z)
        return -np.log(p).sum(), -signed.T @ ((1 - lapse) * np.exp(-z * z / 2) / p) / np.sqrt(
            2 * np.pi
        )

    best = minimize(cost, PSI[1:], jac=True, tol=1e-10)
    return np.r_[0, best.x / best.x[-1]], 1 / best.x[-1], -best.fun


def is_separated(triads, like_lowest):
    """Whether some direction raises the likelihood without end, by linear programming."""
    signed = design(triads) * np.where(like_lowest, 1, -1)[:, None]
    return linprog(-signed.sum(0), -signed, np.zeros(len(signed)), bounds=(-1, 1)).fun < -1e-6


def draw(triads, sigma, seed):
    return np.random.default_rng(seed).random(len(triads)) < ndtr(design(triads) @ PSI[1:] / sigma)


@pytest.fixture(scope="module")
def sidecar(tmp_path_factory):
    (path,) = simulate(tmp_path_factory.mktemp("triads"), PROTOCOL, OBSERVER).rglob("*_beh.json")
    return path


def write_log(folder, sidecar, observers):
    """`observers` has the triads and answers of each name."""
    rows = [
        {"observer": name, "response": 1 if like_first else 2}
        | {f"sf_cpd_{place + 1}": VALUES[index] for place, index in enumerate(triad)}
        for name, (triads, answers) in observers.items()
        for triad, like_first in zip(triads, answers, strict=True)
    ]
    path = write_rows(folder / "made_beh.tsv", rows, "\t")
    shutil.copy(sidecar, path.with_suffix(".json"))
    return path


def scales(fit, key="observer"):
    found = {}
    for row in read_rows(fit.out / "scale.csv"):
        found.setdefault(row[key], []).append(row)
    return found


@pytest.mark.parametrize("order", ["reference_first", "random"])
def test_a_session_gives_the_observers_scale_at_each_level(tmp_path, order):
    protocol = PROTOCOL | {"order": order, "repeats": 10}
    protocol |= {"vary": "rms_contrast", "levels": [0.1, 0.3]}
    data = simulate(tmp_path, protocol, OBSERVER | {"levels": [0.1, 0.3], "sigma": [0.25, 0.12]})
    fit = Fit(tmp_path, data, bootstrap=200)
    log = read_rows(next(data.rglob("*_beh.tsv")))
    for (level, rows), truth in zip(scales(fit, "level").items(), (0.25, 0.12), strict=True):
        own = [row for row in log if row["rms_contrast"] == level]
        shown = np.array([[VALUES.index(float(row[f"sf_cpd_{i}"])) for i in "123"] for row in own])
        falling = shown[:, 0] > shown[:, 2]
        assert falling.mean() == (0.5 if order == "random" else 0)
        like_lowest = (np.array(column(own, "response")) == 1) != falling
        psi, sigma, log_likelihood = regress(np.sort(shown), like_lowest)
        assert column(rows, "value") == VALUES
        assert column(rows, "psi") == pytest.approx(psi, abs=1e-6)
        assert float(rows[0]["sigma"]) == pytest.approx(sigma, abs=1e-6)
        assert float(rows[0]["log_likelihood"]) == pytest.approx(log_likelihood, abs=1e-6)
        assert (rows[0]["status"], rows[0]["n"]) == ("ok", "350")
        widths = np.subtract(column(rows, "psi_high"), column(rows, "psi_low"))
        assert np.all(abs(psi - PSI) <= widths)
        assert widths.max() < 0.2
        assert abs(sigma - truth) < float(rows[0]["sigma_high"]) - float(rows[0]["sigma_low"])
    assert not fit.curves
    assert "Perceptual scale of spatial frequency (simulated)" in fit.page
    assert "maximum-likelihood difference scaling" in fit.page
    assert ("half in falling order" in fit.page) == (order == "random")
    assert len(list((fit.out / "plots").glob("*-scale.svg"))) == 1


def test_lapses_are_fixed_or_fitted(tmp_path, sidecar):
    triads = TRIADS * 40
    random = np.random.default_rng(5)
    lapses = random.random(len(triads)) < 0.1
    answers = np.where(lapses, random.random(len(triads)) < 0.5, draw(triads, 0.1, 1))
    log = write_log(tmp_path, sidecar, {"a": (triads, answers)})
    for option in (0.1, "free"):
        rows = scales(Fit(tmp_path, log, "--lapse", option))["a"]
        lapse = float(rows[0]["lapse"])
        psi, _, best = regress(triads, answers, lapse)
        assert column(rows, "psi") == pytest.approx(psi, abs=1e-6)
    assert all(regress(triads, answers, lapse + step)[2] < best for step in (-0.002, 0.002))


def test_intervals_hold_the_truth(tmp_path, sidecar):
    triads = TRIADS * 6
    observers = {f"s{seed}": (triads, draw(triads, 0.15, seed)) for seed in range(150)}
    found = scales(Fit(tmp_path, write_log(tmp_path, sidecar, observers), bootstrap=200)).values()

    def share_held(name, truths, places):
        return np.mean(
            [
                float(rows[i][f"{name}_low"]) <= truths[i] <= float(rows[i][f"{name}_high"])
                for rows in found
                for i in places
            ]
        )

    assert 0.91 < share_held("psi", PSI, range(1, 6)) < 0.98
    assert 0.89 < share_held("sigma", [0.15], [0]) < 0.995


def test_separation_is_found_exactly_and_leaves_no_number(tmp_path, sidecar):
    observers = {f"s{seed}": (TRIADS, draw(TRIADS, 0.15, seed)) for seed in range(60)}
    fit = Fit(tmp_path, write_log(tmp_path, sidecar, observers))
    expected = {name: is_separated(*trials) for name, trials in observers.items()}
    assert 10 < sum(expected.values()) < 50
    for name, rows in scales(fit).items():
        assert rows[0]["status"].endswith("_separation") == expected[name]
        assert (rows[3]["psi"] == rows[3]["sigma"] == "") == expected[name]


def test_data_that_fix_no_scale_are_flagged_and_not_shown(tmp_path, sidecar):
    many, few = TRIADS * 6, TRIADS[:-1]
    unseparated = next(
        answers for seed in range(50) if not is_separated(few, answers := draw(few, 0.5, seed))
    )
    observers = {
        "chance_performance": (many, draw(many, 1e6, 1)),
        "complete_separation": (many, draw(many, 1e-6, 1) | (design(many) @ PSI[1:] > -1e-9)),
        "negative_slope": (many, ~draw(many, 0.15, 1)),
        "scale_undetermined": (TRIADS[:1] * 30, [True, False] * 15),
        "too_few_trials": (few, unseparated),
    }
    fit = Fit(tmp_path, write_log(tmp_path, sidecar, observers), bootstrap=50)
    assert [rows[0]["status"] for rows in scales(fit).values()] == list(observers)
    assert fit.page.count("<small>not determined</small>") == len(observers)
    assert "<svg" not in fit.page


def test_rows_that_are_no_triads_are_left_out_or_refused(tmp_path, sidecar):
    triads = [*TRIADS, (0, 2, 1), (1, 1, 2)]
    log = write_log(tmp_path, sidecar, {"a": (triads, [True] * len(triads))})
    assert "Left out 2 rows: judged value missing or impossible" in Fit(tmp_path, log).stdout
    log.write_text(log.read_text().replace("a\t1\t", "a\t0\t", 1))
    assert "line 2: the response is 0; it must be 1 or 2" in refusal(tmp_path, log)
