"""`mcrig gaze fit` on simulated points, against plain Poisson regression in NumPy."""

import math

import numpy as np
import pytest
from fixation_fits import GazeFit, write_table
from harness import mcrig
from PIL import Image
from pytest import approx
from scipy import integrate, interpolate, optimize, special, stats

WIDTH, HEIGHT, COLUMNS, ROWS = 160, 120, 16, 12
CELLS, AREA = COLUMNS * ROWS, 100
X, Y = (a.ravel() for a in np.meshgrid(np.arange(5, WIDTH, 10), np.arange(5, HEIGHT, 10)))
CENTRE = np.hypot(X - WIDTH / 2, Y - HEIGHT / 2) / WIDTH
SIZE = "--size", f"{WIDTH}x{HEIGHT}"


class Study:
    """Eight images in two categories, seen by three simulated subjects with a central bias."""

    def __init__(self, folder):
        random = np.random.default_rng(5)
        self.folder, self.maps_folder = folder, folder / "maps"
        self.maps_folder.mkdir()
        self.maps, self.cells, self.rows = [], [], []
        for i, slope in enumerate([0.5, 3, 2, 5, 1, 4.5, 0, 2.5]):
            values = random.integers(0, 65, CELLS) / 64
            values[:2] = 0, 1
            np.save(self.maps_folder / f"{i}.npy", 3 + 5 * values.reshape(ROWS, COLUMNS))
            cells = random.choice(CELLS, 90, p=special.softmax(slope * values - 5 * CENTRE))
            self.maps.append(values)
            self.cells.append(cells)
            self.rows += [
                {"image": i, "x": X[c] + 4, "y": Y[c] - 5, "subject": f"s{k % 3}", "order": k // 3}
                | {"category": "ab"[i % 2], "set": "test" if i > 5 else "train"}
                for k, c in enumerate(cells)
            ]
        self.counts = [np.bincount(cells, minlength=CELLS) for cells in self.cells]

    def arguments(self, options, rows):
        table = write_table(self.folder / "fixations.csv", rows or self.rows)
        return table, "--maps", self.maps_folder, *SIZE, *options.split()

    def fit(self, options="", rows=None):
        return GazeFit(self.folder, *self.arguments(options, rows))

    def refusal(self, options="", rows=None):
        out = self.folder / "refused"
        run = mcrig("gaze", "fit", *self.arguments(options, rows), "--out", out, status=2)
        assert not out.exists()
        return run.stderr

    def own(self, values):
        """A column for each image."""
        return np.vstack([np.outer(v, np.eye(8)[i]) for i, v in enumerate(values)])

    def regress(self, columns, penalty=None):
        return regress(np.hstack([columns, self.own(np.ones((8, CELLS)))]), self.counts, penalty)


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path)


def regress(design, counts, penalty=None):
    """Estimates, their covariance, the log-likelihood, the REML score and the freedom."""
    y, full = np.concatenate(counts), np.zeros((design.shape[1],) * 2)
    if penalty is not None:
        full[: len(penalty), : len(penalty)] = penalty
    mean = y + 0.5
    eta = np.log(mean / AREA)
    for _ in range(15):
        information = design.T @ (design * mean[:, None])
        theta = np.linalg.solve(information + full, design.T @ (mean * eta + y - mean))
        eta = design @ theta
        mean = AREA * np.exp(eta)
    covariance, likelihood = np.linalg.inv(information + full), y @ eta - mean.sum()
    score = likelihood - theta @ full @ theta / 2 + np.linalg.slogdet(covariance)[1] / 2
    return theta, covariance, likelihood, score, np.trace(covariance @ information)


def splines(places, intervals):
    knots = np.arange(-3, intervals + 4) / intervals
    return interpolate.BSpline(knots, np.eye(intervals + 3), 3)(places)


def roughness(count):
    differences = np.diff(np.eye(count), 2, axis=0)
    return differences.T @ differences


def bias_splines(across, down):
    basis = np.einsum("ci,cj->cij", splines(Y / HEIGHT, down), splines(X / WIDTH, across))
    penalty = np.kron(np.eye(down + 3), roughness(across + 3))
    penalty += np.kron(roughness(down + 3), np.eye(across + 3))
    return (basis - basis.mean(0)).reshape(CELLS, -1)[:, :-1], penalty[:-1, :-1]


def assert_term(fit, term, image, weights, theta, covariance, tolerance=1e-6):
    weights = np.pad(weights, (0, len(theta) - len(weights)))
    value, se = weights @ theta, math.sqrt(weights @ covariance @ weights)
    row = fit.row(term, str(image))
    ours = [float(row[name]) for name in ("estimate", "se", "low", "high")]
    assert ours == approx([value, se, *stats.norm.interval(0.95, value, se)], tolerance, tolerance)


def test_four_cells_by_hand(tmp_path):
    np.save(tmp_path / "a.npy", [[0, 0, 1, 1]])
    rows = [{"image": "a", "x": x, "y": 0.5} for x in np.repeat(range(4), [1, 2, 3, 6])]
    table = write_table(tmp_path / "points.csv", rows)
    fit = GazeFit(tmp_path, table, "--maps", tmp_path, "--size", "4x1", "--model", "per-image")
    assert fit.estimate("intercept", "a") == approx(math.log(1.5))
    assert (fit.estimate("map", "a"), fit.se("map", "a")) == approx((math.log(3), 2 / 3))
    assert fit.summary["log_likelihood"] == approx(3 * math.log(1.5) + 9 * math.log(4.5) - 12)
    assert fit.score("map", "auc") == fit.score("fitted", "best_auc") == 0.625
    assert fit.score("map", "area_20") == approx(0.75 * 0.4)


def test_shared_bias(study):
    fit = study.fit("--model shared-bias --smoothing 2 --intervals 4x3")
    basis, penalty = bias_splines(4, 3)
    columns = np.hstack([np.tile(basis, (8, 1)), study.own(study.maps)])
    theta, covariance, likelihood, _, freedom = study.regress(columns, 2 * penalty)
    for i in range(8):
        assert_term(fit, "map", i, np.eye(57)[41 + i], theta, covariance)
        assert_term(fit, "intercept", i, np.eye(57)[49 + i], theta, covariance)
    assert fit.column("bias", "estimate") == approx(basis @ theta[:41], abs=1e-6)
    assert fit.column("bias", "se") ** 2 == approx(np.diag(basis @ covariance[:41, :41] @ basis.T))
    assert (fit.summary["log_likelihood"], fit.summary["edf"]) == approx((likelihood, freedom))


def best_penalty(fit_at, rank):
    def cost(log):
        return -fit_at(math.exp(log))[3] - rank * log / 2

    return math.exp(optimize.minimize_scalar(cost, bounds=(-6, 10), method="bounded").x)


def test_categories(study):
    fit = study.fit("--model categories --add centre")
    own = study.own(study.maps)
    columns = np.column_stack([own, own.sum(1), own[:, 1::2].sum(1), np.tile(CENTRE, 8)])
    penalty = best_penalty(lambda k: study.regress(columns, k * np.eye(8)), 8)
    theta, covariance, _, _, freedom = study.regress(columns, penalty * np.eye(8))
    pick = np.eye(19)
    for term, image, weights in [
        ("map", "", pick[8]),
        ("map:b", "", pick[9]),
        ("centre", "", pick[10]),
        ("map", 2, pick[8] + pick[2]),
        ("map", 3, pick[8] + pick[9] + pick[3]),
        ("intercept", 3, pick[14]),
    ]:
        assert_term(fit, term, image, weights, theta, covariance, 1e-3)
    assert (fit.estimate("map_sd"), fit.summary["edf"]) == approx((penalty**-0.5, freedom), 1e-3)


def test_curve(study):
    fit = study.fit("--model non-linear --intervals 5 --add centre")
    basis = splines(np.concatenate(study.maps), 5)
    columns = np.column_stack([(basis - basis.mean(0))[:, :-1], np.tile(CENTRE, 8)])
    penalty = fit.summary["curve_smoothing"]
    theta, covariance, _, score, _ = study.regress(columns, penalty * roughness(8)[:-1, :-1])
    shown = (splines(fit.column("curve", "map"), 5) - basis.mean(0))[:, :-1]
    assert fit.column("curve", "estimate") == approx(shown @ theta[:7], abs=1e-6)
    assert_term(fit, "intercept", 0, np.eye(16)[8], theta, covariance)
    for ratio in 0.5, 0.9:
        other = study.regress(columns, ratio * penalty * roughness(8)[:-1, :-1])[3]
        assert other + 3 * math.log(ratio) < score


def test_first_fixation_whatever_the_order_of_rows(study):
    fit = study.fit("--model first-fixation", study.rows[::-1])
    blocks, counts = [], []
    for i, j in np.ndindex(8, 3):
        first, *rest = study.cells[i][j::3]
        distance = np.hypot(X - X[first] - 4, Y - Y[first] + 5) / WIDTH
        own = np.outer(study.maps[i], np.eye(8)[i]), np.tile(np.eye(24)[3 * i + j], (CELLS, 1))
        blocks.append(np.column_stack([distance, CENTRE, *own]))
        counts.append(np.bincount(rest, minlength=CELLS))
    theta, covariance, *_ = regress(np.vstack(blocks), counts)
    for place, (term, image) in enumerate([("first_fixation", ""), ("centre", ""), ("map", 0)]):
        assert_term(fit, term, image, np.eye(3)[place], theta, covariance)
    assert fit.summary["first_fixations"] == 24


def auc(values, controls):
    return stats.mannwhitneyu(values, controls).statistic / len(values) / len(controls)


@pytest.mark.parametrize("model", ["per-image", "pooled"])
def test_scores_of_a_new_image(study, model):
    fit = study.fit(f"--model {model} --add centre --hold-out set=test")
    if model == "pooled":
        slopes, width = np.array([fit.estimate("map")]), fit.estimate("map_sd")
    else:
        slopes = np.array([fit.estimate("map", str(i)) for i in range(6)])
        width = 0.9 * min(slopes.std(ddof=1), stats.iqr(slopes) / 1.34) * 6**-0.2
    values, cells, bias = study.maps[7], study.cells[7], fit.estimate("centre") * CENTRE

    def ratio(slope):
        return np.prod(CELLS * special.softmax(slope * values + bias)[cells])

    def integrand(slope):
        return ratio(slope) * stats.norm.pdf(slope, slopes, width).mean()

    eta = slopes.mean() * values + bias
    for name, value in {
        "bits": math.log2(integrate.quad(integrand, -4, 9)[0]) / 90,
        "bits_mean_slope": math.log2(ratio(slopes.mean())) / 90,
        "bits_without_map": math.log2(ratio(0)) / 90,
        "auc": auc(eta[cells], eta),
        "shuffled_auc": auc(eta[cells], eta[np.concatenate(study.cells[:7])]),
    }.items():
        assert fit.score("held_out", name, "7") == approx(value, abs=1e-6), name
    assert fit.score("map", "auc", "7") == approx(auc(values[cells], values))


def test_a_fold_is_predicted_by_the_others_alone(study):
    folded = study.fit("--add centre --folds 8").score("held_out", "bits", "3")
    assert folded == approx(study.fit("--add centre --hold-out image=3").score("held_out", "bits"))


def test_one_image_is_split_by_subject_and_keeps_its_own_slope(study):
    fit = study.fit("--where image=1")
    folded = fit.score("held_out", "bits")
    assert (fit.summary["folds_by"], fit.summary["folds"]) == ("subject", 3)
    parts = [
        study.fit(f"--where image=1 --hold-out subject=s{i}").score("held_out", "bits")
        for i in range(3)
    ]
    assert folded == approx(np.mean(parts))


def test_fine_cells_take_the_smoothness_of_coarse_ones_and_keep_their_own_estimates(study):
    options = "--model shared-bias --intervals 4x3 --folds 2"
    penalty = study.fit(f"{options} --cells 100x75").summary["bias_smoothing"]
    fine = study.fit(f"{options} --cells 208x156")
    assert fine.summary["bias_smoothing"] == penalty < 1e6
    chosen = fine.column("coefficients", "estimate")
    given = study.fit(f"{options} --cells 208x156 --smoothing {penalty}")
    assert chosen == approx(given.column("coefficients", "estimate"), abs=1e-6)


def test_simulated_points_follow_the_fit(study):
    fit = study.fit("--add centre --where image=1 --folds 0", study.rows * 40)
    x, y = fit.column("simulated", "x"), fit.column("simulated", "y")
    counts = np.bincount((y // 10 * COLUMNS + x // 10).astype(int), minlength=CELLS)
    eta = fit.estimate("map", "1") * study.maps[1] + fit.estimate("centre") * CENTRE
    assert stats.chisquare(counts, 3600 * special.softmax(eta)).pvalue > 0.001
    assert stats.kstest(np.concatenate([x, y]) % 10 / 10, "uniform").pvalue > 0.001
    assert fit.column("density", "fitted") * AREA == approx(3600 * special.softmax(eta))


def test_results_follow_from_the_seed_on_any_threads(study):
    def files(options):
        out = study.fit(f"--model pooled --add bias --intervals 3x3 {options}").out
        return {path.name: path.read_bytes() for path in out.glob("*.*")}

    first = files("--threads 1")
    assert first == files("--threads 3")
    assert first["simulated.csv"] != files("--seed 2")["simulated.csv"]


def test_smooth_needs_no_map_and_counts_images_as_one(study):
    def bias(rows):
        table = write_table(study.folder / "points.csv", rows)
        options = "--model", "smooth", "--smoothing", 2, "--folds", 0, "--cells", "16x12"
        return GazeFit(study.folder, table, *SIZE, *options).column("bias", "estimate")

    basis, penalty = bias_splines(8, 6)
    theta = regress(np.column_stack([basis, np.ones(CELLS)]), [sum(study.counts)], 2 * penalty)[0]
    assert bias(study.rows) == approx(basis @ theta[:-1], abs=1e-6)
    assert bias([{"x": r["x"], "y": r["y"]} for r in study.rows]) == approx(
        bias(study.rows), abs=1e-6
    )


def test_maps_of_any_form_and_resolution(study):
    slopes = [row["estimate"] for row in study.fit().coefficients if row["term"] == "map"]
    grids = [values.reshape(ROWS, COLUMNS) for values in study.maps]
    np.save(study.maps_folder / "0.npy", np.asfortranarray(np.kron(grids[0], np.ones((3, 3)))))
    np.save(study.maps_folder / "1.npy", (64 * grids[1][None, :, :, None]).astype(">i2"))
    (study.maps_folder / "2.npy").unlink()
    Image.fromarray((128 * grids[2]).astype("u1")).save(study.maps_folder / "2.png")
    endings = ".jpg", ".0"
    rows = [r | {"image": f"{r['image']}{endings[int(r['image']) % 2]}"} for r in study.rows]
    ours = [row["estimate"] for row in study.fit(rows=rows).coefficients if row["term"] == "map"]
    assert np.array(ours, float) == approx(np.array(slopes, float), abs=1e-6)


def test_cells_average_and_blur_the_map(study):
    fit = study.fit("--cells 5x4 --blur 20 --map-range 3,8 --where image=1")
    values = np.repeat(study.maps[1].reshape(ROWS, COLUMNS), 5, 1).reshape(4, 3, 5, 16).mean((1, 3))
    down, across = (
        special.softmax(-0.5 * (np.subtract.outer(range(n), range(n)) * side / 20) ** 2, axis=1)
        for n, side in ((4, 30), (5, 32))
    )
    cells = Y[study.cells[1]] // 30 * 5 + (X[study.cells[1]] + 4) // 32
    design = np.column_stack([(down @ values @ across.T).ravel(), np.ones(20)])
    theta, covariance, *_ = regress(design, [np.bincount(cells, minlength=20)])
    assert_term(fit, "map", 1, [1], theta, covariance, 1e-4)


def test_a_narrow_peak(tmp_path):
    values = np.zeros((300, 400))
    values[0, 0] = 1
    np.save(tmp_path / "a.npy", values)
    table = write_table(tmp_path / "t.csv", [{"x": x, "y": 0} for x in [0, 0, 0, *range(2, 9)]])
    fit = GazeFit(tmp_path, table, "--maps", tmp_path / "a.npy", "--size", "400x300", "--folds", 0)
    assert fit.estimate("map") == approx(math.log(3 / 7 * (values.size - 1)))


def test_controls(study):
    values, cells = study.maps[1], study.cells[1]
    controls = [{"image": 1, "x": x, "y": y} for x, y in zip(X, Y, strict=True)]
    fit = study.fit(f"--controls {write_table(study.folder / 'controls.csv', controls)}")
    intercept, slope = (float(row["estimate"]) for row in fit.rows("patches"))
    both = np.concatenate([values[cells], values])
    residuals = (np.arange(len(both)) < 90) - special.expit(intercept + slope * both)
    assert (residuals.sum(), residuals @ both) == approx((0, 0), abs=1e-4)


def test_images_without_a_slope_get_no_number(study):
    before = study.fit().estimate("map", "2")
    np.save(study.maps_folder / "0.npy", np.full((37, 49), 0.1))
    rows = [row | {"x": 15, "y": 5} if row["image"] == 1 else row for row in study.rows]
    fit = study.fit("--cells 16x12", rows)
    for image, status in ("0", "constant_map"), ("1", "infinite_slope"):
        row = fit.row("map", image)
        assert [row[name] for name in ("estimate", "se", "low", "status")] == ["", "", "", status]
    assert 'image "0" is constant' in fit.run.stderr
    assert "slope is infinite" in (fit.out / "report.html").read_text()
    assert fit.estimate("map", "2") == approx(before)
    assert "give a map that varies" in study.refusal("--where image=0")
    assert "--model pooled" in study.refusal("--where image=1", rows)
    assert study.fit("--model pooled", rows).row("map", "1")["status"] == "ok"


def test_points_off_the_screen_are_counted(study):
    before = study.fit().coefficients
    extra = [
        study.rows[0] | {"x": x, "y": y} for x, y in [(-0.1, 5), (160, 5), (5, 1e300), ("", 5)]
    ]
    fit = study.fit(rows=study.rows + extra)
    assert (fit.summary["outside"], fit.summary["missing"]) == (3, 1)
    assert "3 of 723 fixations lie off the 160x120 screen" in fit.run.stderr
    assert fit.coefficients == before


@pytest.mark.parametrize(
    ("options", "change", "words"),
    [
        ("", lambda row: {"x": row["x"] - 80, "y": row["y"] - 60}, "check --size"),
        ("", lambda row: {"x": row["x"] / 160, "y": row["y"] / 120}, "multiply them"),
        ("", lambda _: {"image": "cat.jpg"}, "cat.npy or .png"),
        ("", lambda _: {"image": "../maps/0"}, "give its name alone"),
        ("--model first-fixation", lambda _: {"subject": "s"}, "tell viewings apart"),
        ("--model categories", lambda row: {"category": row["subject"]}, "one category"),
        ("--model categories", lambda _: {"category": "a"}, "use --model pooled"),
        ("--model pooled --where image=1", None, "at least 2 images"),
        ("--model covariates --add twin={maps}", None, 'the term "twin"'),
        ("--model non-linear --map-range 4,8", None, "run from 3 to 8"),
        ("--hold-out set=train,test", None, "leaves no fixation"),
        ("--hold-out set=tes", None, "no row of"),
        ("--smoothing 3", None, "needs a model with a bias"),
        ("--model smooth --folds 0", None, "give --smoothing a number"),
        ("--add edges", None, "NAME=PATH"),
        ("--column subject=who", None, 'no column "who"'),
    ],
)
def test_refusals(study, options, change, words):
    rows = change and [row | change(row) for row in study.rows]
    assert words in study.refusal(options.format(maps=study.maps_folder), rows)


@pytest.mark.parametrize(
    ("values", "words"),
    [([[0, 1], [np.nan, 2]], "[1, 0] is nan"), (np.ones((3, 4, 5)), "average it over frames")],
)
def test_bad_maps(study, values, words):
    np.save(study.maps_folder / "3.npy", values)
    message = study.refusal()
    assert words in message
    assert "3.npy" in message


def test_names_stay_text_and_inputs_stay(study):
    name = '=<b>"a",'
    (study.maps_folder / "0.npy").rename(study.maps_folder / f"{name}.npy")
    fit = study.fit(rows=[row | {"image": row["image"] or name} for row in study.rows])
    assert fit.row("map", f"'{name}")["status"] == "ok"
    assert "=<b>" not in (fit.out / "report.html").read_text()
    table = write_table(fit.out / "simulated.csv", study.rows[90:])
    before = table.read_bytes()
    run = mcrig("gaze", "fit", table, *SIZE, "--model", "smooth", "--out", fit.out, status=2)
    assert "would replace the input" in run.stderr
    assert table.read_bytes() == before
