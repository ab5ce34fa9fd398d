"""Simulated sessions with no display, on a frame so small that they take no time."""

import re

from desktop import log_in
from harness import ROOT, mcrig, write_config, write_json

OBSERVER = ROOT / "configs/observers/bayesian.json"
ANY_OBSERVER = ROOT / "configs/observers/any_level.json"
TINY = {"size_px": [16, 12]}
# What takes the keys of speed_2afc out of write_config's protocol.
NO_SPEEDS = {"speed_offsets_deg_s": None, "vary": None, "levels": None}


def arguments(config, out, observer=OBSERVER, subject="sim", seed=3):
    """`observer` is a file, its content, or None."""
    if isinstance(observer, dict):
        observer = write_json(config.with_name("observer.json"), observer)
    words = ["run", config, "--subject", subject, "--out", out, "--no-display"]
    words += ["--backend", "cpu", "--threads", 1]
    words += [] if observer is None else ["--simulate", observer]
    return words + ([] if seed is None else ["--seed", seed])


def simulate(folder, protocol, stimulus=TINY, **options):
    folder.mkdir(exist_ok=True)
    mcrig(*arguments(write_config(folder, None, stimulus, protocol), folder / "data", **options))
    return log_in(folder / "data")


def plan_of(log):
    """Without the digests of pixels, which may differ in their last digit."""
    lines = [line.split("\t") for line in log.read_text().splitlines()]
    kept = [not re.fullmatch(r"(fingerprint|rms)_(\d|adaptor)", name) for name in lines[0]]
    return [[cell for cell, keep in zip(line, kept, strict=True) if keep] for line in lines]


def keep_rows(log, count):
    log.write_text("".join(log.read_text().splitlines(keepends=True)[: count + 1]))


def edit(log, row, name, value):
    """Rows count from 1. `value` may be a function of the old text."""
    lines = [line.split("\t") for line in log.read_text().splitlines()]
    column = lines[0].index(name)
    lines[row][column] = str(value(lines[row][column]) if callable(value) else value)
    log.write_text("".join("\t".join(line) + "\n" for line in lines))
