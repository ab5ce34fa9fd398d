"""Times the shared bias of `mcrig gaze fit` against R's mgcv, if that is installed.

Usage: python bench_fixations.py PATH_TO_MCRIG

It uses the 30 OSIE images in MCRIG_TEST_DATA, or else simulated ones of the same size. Both sides
get the same basis and penalty and one thread, and must find the same slopes. Times are processor
seconds: mcrig's for the whole command with its scores and report, R's for the call that fits.
"""

import csv
import os
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

COLUMNS, ROWS, CELL_PX = 40, 30, 20
TARGET = 10
PEER = """
suppressMessages(library(mgcv))
arguments <- commandArgs(TRUE)
cells <- read.csv(arguments[1])
cells$image <- factor(cells$image)
along <- function(place, k) splines::splineDesign((-3:(k + 3)) / k, place)
rough <- function(n) crossprod(diff(diag(n), differences = 2))
B <- tensor.prod.model.matrix(list(along(cells$y, 6), along(cells$x, 8)))
B <- sweep(B, 2, colMeans(B))[, -99]
S <- (diag(9) %x% rough(11) + rough(9) %x% diag(11))[-99, -99]
M <- model.matrix(~ 0 + image:m, cells)
penalty <- if (arguments[3] == "reml") list(S) else list(S, sp = as.numeric(arguments[3]))
method <- c(gam = "REML", bam = "fREML")[[arguments[2]]]
time <- system.time(fit <- get(arguments[2])(n ~ 0 + M + image + B, family = poisson, data = cells,
    paraPen = list(B = penalty), method = method))
cat(sum(time[1:2]), coef(fit)[1:30])
"""


def simulate(folder: Path) -> Path:
    random = np.random.default_rng(1)
    y, x = (np.indices((ROWS, COLUMNS)) + 0.5) * CELL_PX
    (folder / "saliency").mkdir()
    lines = ["image,x,y"]
    for image in range(30):
        spots = random.uniform((0, 0), (800, 600), (6, 2))
        values = np.sum([np.exp(-(np.hypot(x - a, y - b) ** 2) / 5000) for a, b in spots], axis=0)
        grey = np.round(255 * (values - values.min()) / np.ptp(values))
        Image.fromarray(grey.astype("u1")).save(folder / "saliency" / f"{image}.png")
        chance = np.exp(random.normal(3, 1.5) * grey / 255 - np.hypot(x - 400, y - 300) / 120)
        cells = random.choice(chance.size, 140, p=chance.ravel() / chance.sum())
        lines += [f"{image},{x.flat[cell]},{y.flat[cell]}" for cell in cells]
    (folder / "fixations.csv").write_text("\n".join(lines) + "\n")
    return folder


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


def write_cells(data: Path, path: Path) -> None:
    points = read_rows(data / "fixations.csv")
    lines = ["image,x,y,m,n"]
    for image in sorted({int(point["image"]) for point in points}):
        values = np.asarray(Image.open(data / "saliency" / f"{image}.png")) / 255
        counts = np.zeros((ROWS, COLUMNS), int)
        for point in points:
            if int(point["image"]) == image:
                counts[int(float(point["y"]) / CELL_PX), int(float(point["x"]) / CELL_PX)] += 1
        lines += [
            f"{image},{(j + 0.5) / COLUMNS},{(i + 0.5) / ROWS},{values[i, j]},{counts[i, j]}"
            for i, j in np.ndindex(ROWS, COLUMNS)
        ]
    path.write_text("\n".join(lines) + "\n")


def time_mcrig(data: Path, out: Path, *options: str) -> tuple[float, NDArray[np.float64]]:
    command = [sys.argv[1], "gaze", "fit", f"{data}/fixations.csv", "--maps", f"{data}/saliency"]
    command += ["--size", "800x600", "--model", "shared-bias", "--threads", "1", "--out", str(out)]
    times = []
    for _ in range(3):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run([*command, *options], check=True, capture_output=True)
        times.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    rows = read_rows(out / "coefficients.csv")
    return min(times), np.array([float(row["estimate"]) for row in rows if row["term"] == "map"])


def compare(data: Path, folder: Path, smoothing: str) -> None:
    ours_s, slopes = time_mcrig(data, folder / "out", "--smoothing", smoothing, "--folds", "0")
    print(f"--smoothing {smoothing} --folds 0: {ours_s:.3f} s", flush=True)
    for function in "gam", "bam":
        command = ["Rscript", f"{folder}/peer.R", f"{folder}/cells.csv", function, smoothing]
        one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        theirs_s, *theirs = map(float, subprocess.check_output(command, env=one_thread).split())
        difference = np.abs(slopes - theirs).max()
        print(
            f"  mgcv's {function}: {theirs_s:.1f} s, {theirs_s / ours_s:.0f} times as long; "
            f"slopes differ by at most {difference:.0e}",
            flush=True,
        )
        # bam chooses its penalty by an approximation to REML.
        if difference > (0.05 if (function, smoothing) == ("bam", "reml") else 1e-3):
            sys.exit("the two sides did not fit the same model")
        if theirs_s < TARGET * ours_s:
            sys.exit(f"mcrig should be {TARGET} times as fast")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        osie = Path(os.environ.get("MCRIG_TEST_DATA", folder)) / "gaze" / "osie"
        data = osie if osie.exists() else simulate(folder)
        print(f"Shared bias of 30 {'OSIE' if data == osie else 'simulated'} images")
        print(
            f"With the defaults, which cross-validate: {time_mcrig(data, folder / 'out')[0]:.3f} s"
        )
        probe = ["Rscript", "-e", "library(mgcv)"]
        if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
            print("R's mgcv is not installed, so there is no comparison")
            return
        write_cells(data, folder / "cells.csv")
        (folder / "peer.R").write_text(PEER)
        for smoothing in "1", "reml":
            compare(data, folder, smoothing)


if __name__ == "__main__":
    main()
