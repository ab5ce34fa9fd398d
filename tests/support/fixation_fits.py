"""Runs `mcrig gaze fit`, and reads what it writes."""

import csv
import json

import numpy as np
from harness import mcrig, read_rows


def write_table(path, rows):
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return path


class GazeFit:
    def __init__(self, folder, *arguments):
        self.out = folder / "out"
        self.run = mcrig("gaze", "fit", *arguments, "--out", self.out)
        self.summary = json.loads((self.out / "fit.json").read_text())
        self.coefficients = self.rows("coefficients")

    def rows(self, name):
        return read_rows(self.out / f"{name}.csv")

    def column(self, name, column):
        return np.array([float(row[column]) for row in self.rows(name)])

    def row(self, term, image="", table="coefficients"):
        (row,) = (r for r in self.rows(table) if (r["term"], r["image"]) == (term, image))
        return row

    def estimate(self, term, image="", column="estimate"):
        return float(self.row(term, image)[column])

    def se(self, term, image=""):
        return self.estimate(term, image, "se")

    def score(self, kind, name, image=""):
        (row,) = (r for r in self.rows("scores") if (r["kind"], r["image"]) == (kind, image))
        return float(row[name])
