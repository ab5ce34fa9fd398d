"""Simulated eyes that watch a session, and the files in which a tracker would record them."""

import json
from dataclasses import dataclass, field

import numpy as np
from harness import mcrig, read_rows, write_config, write_json

SCREEN = {"width_px": 640, "height_px": 480, "pixels_per_degree": 20}
GRATING = {"type": "grating", "size_px": [16, 16], "sf_cpd": 1} | dict.fromkeys(
    ["sf_sd_cpd", "orientation_sd_deg", "lifetime_s"]
)
PAIRS = {"levels": [1, 2], "repeats": 5, "fixation_s": 0.5, "interval_s": 0.4, "gap_s": 0.3}
PASSIVE = {"type": "passive", "repeats": 20, "fixation_s": 0.5, "interval_s": 0.4} | dict.fromkeys(
    ["speed_offsets_deg_s", "vary", "levels", "gap_s"]
)
LATENCY_S = 0.06


def write_tsv(path, rows):
    lines = [rows[0].keys(), *(map(str, row.values()) for row in rows)]
    path.write_text("".join("\t".join(line) + "\n" for line in lines))


def events_of(log):
    return log.with_name(log.name.replace("_beh.", "_events."))


def timed_session(folder, protocol, seed=1, pace=None, resumed_at=(), abandoned_at=(), speed=5):
    """A run with no display, given the times and markers that one on a screen would have had."""
    folder.mkdir(exist_ok=True)
    keys = {key: value for key, value in protocol.items() if value is not None}
    config = write_config(folder, SCREEN, GRATING | {"speed_deg_s": speed}, protocol)
    options = ["--subject", "sim", "--out", folder / "data", "--seed", seed, "--no-display"]
    answers = keys.get("type") != "passive"
    if answers:
        observer = {"type": "psychometric", "mu": 0, "sigma": 0.6}
        options += ["--simulate", write_json(folder / "observer.json", observer)]
    mcrig("run", config, *options)
    (log,) = folder.rglob("*_beh.tsv")
    rows, events, now = read_rows(log), [], 3.0
    random = np.random.default_rng(seed if pace is None else pace)

    def mark(trial, code):
        time = round(now, 6)
        events.append({"onset": time, "trial": trial, "marker": code, "marker_onset": time})

    for row in rows:
        trial = int(row["trial"])
        now += 600 * (trial in resumed_at)
        if trial in abandoned_at:
            mark("n/a", 1)
            now += 0.2
            mark("n/a", 30)
            now += 4.3
        mark(trial, 1)
        now += keys["fixation_s"] + round(float(row.get("fixation_jitter_s", 0)), 2)
        for slot in (1, 2) if answers else (1,):
            now += keys.get("gap_s", 0) * (slot > 1)
            mark(trial, int(row.get("trigger", 0)) * (slot == 1) or 10 + slot)
            row |= {f"onset_{slot}": round(now, 6), f"duration_{slot}": keys["interval_s"]}
            now += keys["interval_s"]
        now += random.uniform(0.2, 0.9) * answers
        mark(trial, 20 + int(row["response"]) if answers else 28)
        now = round(now + 0.03, 2)
    write_tsv(log, rows)
    write_tsv(events_of(log), events)
    sidecar = json.loads(log.with_suffix(".json").read_text())
    sittings = sidecar["mcrig"]["sittings"]
    sittings += [sittings[0] | {"first_trial": trial} for trial in resumed_at]
    write_json(log.with_suffix(".json"), sidecar)
    return log


def markers_of(log):
    """Each marker's time and code."""
    return [
        (float(time), int(code))
        for row in read_rows(events_of(log))
        if row["marker"] != "n/a"
        for time, code in zip(row["marker_onset"].split(), row["marker"].split(), strict=True)
    ]


def intervals_of(log):
    """Each interval's trial, number, onset, duration, and velocity with y up, by the log alone."""
    stimulus = json.loads(log.with_suffix(".json").read_text())["mcrig"]["config"]["stimulus"]
    for row in read_rows(log):
        for slot in (slot for slot in (1, 2) if f"onset_{slot}" in row):
            role = "comparison" if row.get("comparison_interval") == str(slot) else "reference"
            speed = float(row.get(f"{role}_speed", stimulus["speed_deg_s"]))
            angle = np.radians(float(row.get("direction_deg", 0)))
            times = float(row[f"onset_{slot}"]), float(row[f"duration_{slot}"])
            yield row, slot, *times, speed * np.array([np.cos(angle), np.sin(angle)])


@dataclass
class Eyes:
    """They follow each stimulus from LATENCY_S on, and jump back soon after it ends."""

    log: object
    gain: object = 0.0  # or one for each condition
    rate_hz: int = 500
    drift_ppm: float = 0
    offset_ms: float = 5_000_000
    noise_deg: float = 0.01
    span_s: tuple = ()  # of the log's time; by default all of it
    markers: list = field(default_factory=list)

    def __post_init__(self):
        everything = markers_of(self.log)
        first, last = self.span_s or (everything[0][0] - 1, everything[-1][0] + 1)
        self.markers = [marker for marker in everything if first < marker[0] < last]
        ticks = np.arange(*(round(self.tracker_ms(t) * self.rate_hz / 1000) for t in (first, last)))
        self.time_ms = ticks * 1000 / self.rate_hz
        self.time_s = (self.time_ms - self.offset_ms) / 1000 / (1 + 1e-6 * self.drift_ppm)
        self.random = np.random.default_rng(7)
        self.at_deg = self.random.normal(0, self.noise_deg, (len(ticks), 2))
        for row, _, onset, duration, velocity in intervals_of(self.log):
            gain = self.gain[row["condition"]] if isinstance(self.gain, dict) else self.gain
            end = onset + duration
            self.move(
                [onset + LATENCY_S, end + 0.01, end + 0.04],
                gain * velocity * (duration + 0.01 - LATENCY_S),
            )

    def tracker_ms(self, log_s):
        return self.offset_ms + 1000 * log_s * (1 + 1e-6 * self.drift_ppm)

    def move(self, times_s, by_deg):
        """Out between the first two times, and back between the last two."""
        part = slice(*np.searchsorted(self.time_s, [times_s[0], times_s[-1]]))
        shares = [0, *[1] * (len(times_s) - 2), 0]
        self.at_deg[part] += np.outer(np.interp(self.time_s[part], times_s, shares), by_deg)

    def lose(self, from_s, to_s):
        self.at_deg[(self.time_s >= from_s) & (self.time_s < to_s)] = np.nan

    def drop_markers(self, share):
        self.markers = [marker for marker in self.markers if self.random.random() >= share]

    def pixels(self):
        rig = json.loads(self.log.with_suffix(".json").read_text())["mcrig"]["config"]["rig"]
        size = np.array([rig["width_px"], rig["height_px"]])
        return size, (size - 1) / 2 + self.at_deg * [1, -1] * rig["pixels_per_degree"]

    def asc(self, marker="INPUT\t{0}\t{1}\nINPUT\t{2}\t0", idle=0):
        """`marker` is given its time, its code and the time 5 ms on."""
        size, pixels = self.pixels()
        lines = [
            (time, f"{time:.1f}\t{x:7.2f}\t{y:7.2f}\t 900.0\t...".replace("nan", "  ."))
            for time, (x, y) in zip(self.time_ms, pixels, strict=True)
        ]
        for log_s, code in self.markers:
            time = round(self.tracker_ms(log_s))
            lines.append((time, marker.format(time, code | idle, time + 5)))
        start = f"{self.time_ms[0]:.0f}"
        head = [
            f"MSG\t{start} GAZE_COORDS 0.00 0.00 {size[0] - 1} {size[1] - 1}",
            f"START\t{start} \tRIGHT\tSAMPLES\tEVENTS",
            f"SAMPLES\tGAZE\tRIGHT\tRATE\t{self.rate_hz:.2f}\tTRACKING\tCR\tFILTER\t2",
            f"INPUT\t{start}\t{idle}",
        ]
        body = [text for _, text in sorted(lines, key=lambda line: line[0])]
        return "\n".join([*head, *body, f"END\t{self.time_ms[-1]:.0f} \tSAMPLES\tEVENTS", ""])

    def save(self, path, **style):
        path.write_text(self.asc(**style))
        return path
