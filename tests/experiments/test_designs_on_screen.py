"""Shipped designs, small and brief, measured from the pixels that a window of `mcrig run` got.

The photodiode's patch divides the frames into parts; the log's flips are never consulted.
"""

import itertools
import os
import pty
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pytest
from designs import shipped
from desktop import HEIGHT, RIG, WIDTH, Window, log_in, read_frames, replayed, session_of
from harness import BUILD, MCRIG, read_rows, write_json

SCALE, HZ, GAMMA, DIODE = 9, 100, 1.8, 6
MEAN_CODE = round(255 * 0.5 ** (1 / GAMMA))
Y, X = np.mgrid[:HEIGHT, :WIDTH]
RIGHT_PX, UP_PX = X + 0.5 - WIDTH / 2, HEIGHT / 2 - Y - 0.5
SPOT = np.hypot(RIGHT_PX, UP_PX) < 3
FREE = ~SPOT & ((X >= DIODE) | (Y >= DIODE))

# A build without CUDA has no double, and tests/gpu says so.
BACKENDS = ["cpu", "cuda"] if (BUILD / "cuda-toolkit").read_text().split() else ["cpu"]


@dataclass
class Session:
    codes: np.ndarray  # (frames, rows, columns), from the key that began it
    rows: list
    triggers: list

    def contrast(self, frames):
        return ((self.codes[frames] / MEAN_CODE) ** GAMMA - 1) * FREE

    def lit(self):
        patch = self.codes[:, :DIODE, :DIODE]
        assert set(np.unique(patch)) == {0, 255} and (patch == patch[:, :1, :1]).all()
        return runs_of(patch[:, 0, 0] == 255)

    def is_fixation(self, frames):
        codes = self.codes[frames]
        return (codes[..., FREE] == MEAN_CODE).all(-1) & (codes[..., HEIGHT // 2, WIDTH // 2] == 0)


def runs_of(flags):
    edges = np.flatnonzero(np.diff(np.concatenate([[0], flags, [0]])))
    return [range(*pair) for pair in edges.reshape(-1, 2)]


@contextmanager
def serial_port():
    """Yields its name, and a list that holds what was sent once it has closed."""
    reader, port = pty.openpty()
    sent = []
    try:
        yield os.ttyname(port), sent
        os.set_blocking(reader, False)
        sent += os.read(reader, 1000)
    finally:
        os.close(reader)
        os.close(port)


def run(display, folder, config, keys, status=0, backend="cpu", dither=False):
    program = MCRIG if backend == "cpu" else BUILD / "tests/gpu/mcrig-double"
    arguments = ["run", "config.json", "--subject", "s", "--out", "data", "--seed", 2]
    with serial_port() as (port, triggers):
        config["rig"] = RIG | {
            "refresh_hz": HZ,
            "pixels_per_degree": SCALE,
            "gamma": GAMMA,
            "dither": dither,
            "fixation_radius_deg": 0.2,
            "photodiode": "top_left",
            "photodiode_size_px": DIODE,
            "trigger_port": port,
        }
        write_json(folder / "config.json", config)
        env = {"MCRIG_DOUBLE": "gl_device=0"}
        with Window(display, folder, *arguments, program=program, env=env) as window:
            window.answer("space", *keys)
            window.finish(status)
    assert session_of(log_in(folder))["sittings"][0]["backend"] == backend
    start = int(window.status.read_text().split()[0])
    return Session(read_frames(window.frames)[start:], read_rows(log_in(folder)), triggers)


def brief(name, stimulus, **protocol):
    config = shipped(name)
    config["stimulus"] |= stimulus
    config["protocol"] |= {"fixation_s": 0.04} | protocol
    return config


def aperture_at(place_deg, radius_deg):
    right, up = np.rint(np.multiply(place_deg, SCALE))
    inside_deg = radius_deg - np.hypot(RIGHT_PX - right, UP_PX - up) / SCALE
    return np.sin(np.pi / 2 * np.clip(inside_deg / (radius_deg / 5), 0, 1)) ** 2 * FREE


def rms_within(aperture, contrast, ramp=1.0):
    """Of what lay under the aperture and the ramp."""
    weights = np.broadcast_to(np.multiply.outer(ramp, aperture), contrast.shape)
    return np.sqrt((contrast[weights > 0] ** 2).sum() / (weights**2).sum())


def grating_in(aperture, contrast):
    """Vertical stripes of 1 c/deg: each frame's amplitude, their velocity, and their pixels."""
    phase = 2 * np.pi * RIGHT_PX / SCALE
    basis = aperture * np.stack([np.cos(phase), np.sin(phase)])
    products = np.einsum("ayx,byx->ab", basis, basis), np.einsum("ayx,tyx->at", basis, contrast)
    weights = np.linalg.solve(*products)
    amplitude = np.hypot(*weights)
    turns = np.unwrap(np.arctan2(weights[1], weights[0])) / (2 * np.pi)
    velocity = np.polyfit(np.arange(len(contrast)) / HZ, turns, 1, w=amplitude)[0]
    return amplitude, velocity, np.einsum("at,ayx->tyx", weights, basis)


def code_errors(session, frames, contrast):
    return (session.codes[frames] - MEAN_CODE * (1 + contrast) ** (1 / GAMMA)) * FREE


def roles_of(row):
    return ["comparison", "reference"][:: 1 if row["comparison_interval"] == "1" else -1]


def assert_replay_shows(display, folder, trial, codes):
    with Window(display, folder, "replay", log_in(folder), "--trial", trial) as window:
        window.finish()
    shown = read_frames(window.frames)
    starts = range(len(shown) - len(codes) + 1)
    assert any(np.array_equal(shown[at : at + len(codes)], codes) for at in starts)


def test_two_gratings_at_once_with_ramps_gamma_dithering_and_a_prompt(display, tmp_path):
    config = brief(
        "stocker2006",
        {"size_px": [32, 32], "ramp_s": 0.05},
        interval_s=0.16,
        texts={"prompt": "Faster?\n\nLeft or right"},
    )
    session = run(display, tmp_path, config, [*"121212", "Escape"], status=1, dither=True)
    assert session.triggers == [1, 11, 21, 1, 11, 22] * 3 + [1, 11, 30]
    middles = np.arange(16) + 0.5
    ramp = np.sin(np.pi / 2 * np.minimum(np.minimum(middles, 16 - middles) / 5, 1)) ** 2
    apertures = [aperture_at(place, 1.5) for place in ([-6, 0], [6, 0])]
    for row, frames in zip(session.rows, session.lit()[:-1], strict=True):
        assert len(frames) == 16
        contrast, fitted = session.contrast(frames), 0
        sign = {"0": 1, "180": -1}[row["direction_deg"]]
        for place, role, aperture in zip("12", roles_of(row), apertures, strict=True):
            amplitude, velocity, pixels = grating_in(aperture, contrast)
            fitted += pixels
            michelson = float(row[f"{role}_michelson_contrast"])
            assert amplitude == pytest.approx(michelson * ramp, abs=0.0015)
            assert velocity == pytest.approx(sign * float(row[f"{role}_speed"]), abs=0.02)
            logged = float(row[f"rms_{place}"])
            assert rms_within(aperture, contrast, ramp) == pytest.approx(logged, abs=0.001)
        # Rounding to the nearest code would err by half of one at most.
        errors = np.abs(code_errors(session, frames, fitted))
        assert errors.max() < 1.2 and (errors[:, apertures[0] == 1] > 0.6).mean() > 0.1
        assert session.is_fixation(range(frames.start - 4, frames.start)).all()
        prompt = session.codes[frames.stop]
        assert (prompt[SPOT] == MEAN_CODE).all() and (prompt[FREE] < MEAN_CODE / 2).sum() > 30
    for key in "direction_deg", "comparison_interval":
        assert len({row[key] for row in session.rows}) == 2
    assert_replay_shows(display, tmp_path, 2, session.codes[session.lit()[1]])


def mean_frequency_cpd(image):
    power = np.abs(np.fft.fft2(image)) ** 2
    up, right = np.meshgrid(np.fft.fftfreq(HEIGHT), np.fft.fftfreq(WIDTH), indexing="ij")
    return SCALE * (power * np.hypot(up, right)).sum() / power.sum()


def placed(movie, place_deg):
    right, up = np.rint(np.multiply(place_deg, SCALE)).astype(int)
    height, width = movie.shape[1:]
    top, left = (HEIGHT - height) // 2 - up, (WIDTH - width) // 2 + right
    screen = np.zeros((len(movie), HEIGHT, WIDTH))
    screen[:, top : top + height, left : left + width] = movie
    return screen


@pytest.mark.parametrize(("simultaneous", "backend"), [(False, "cpu"), (True, BACKENDS[-1])])
def test_a_triad_of_still_clouds_from_one_seed(display, tmp_path, simultaneous, backend):
    timing = {"interval_s": 0.04, "simultaneous": simultaneous, "gap_s": 0.03}
    size = {"size_px": [56, 56]}
    config = brief("vacher_mamassian", size, values=[0.7, 1.2, 2], repeats=2, blocks=1, **timing)
    session = run(display, tmp_path, config, "12", backend=backend)
    onsets = [11] if simultaneous else [11, 12, 13]
    assert session.triggers == [1, *onsets, 21, 1, *onsets, 22]
    lit = session.lit()
    assert [len(frames) for frames in lit] == [4] * 2 * len(onsets)
    if not simultaneous:
        assert [b.start - a.stop for a, b in itertools.pairwise(lit[:3])] == [3, 3]
    expected, patches = np.zeros(session.codes.shape), {}
    for trial, row in enumerate(session.rows):
        movies = replayed(log_in(tmp_path), row["trial"]).reshape(3, 4, 56, 56)
        for interval, place in enumerate(config["protocol"]["positions_deg"]):
            frames = lit[trial if simultaneous else 3 * trial + interval]
            aperture = aperture_at(place, 3)
            expected[frames] += aperture * placed(movies[interval], place)
            patch = session.contrast(frames) * (aperture > 0)
            assert (patch == patch[0]).all()
            # The mean of a log-normal one octave wide is 1.14 times its mode.
            sf_cpd = float(row[f"sf_cpd_{interval + 1}"])
            assert mean_frequency_cpd(patch[0]) == pytest.approx(1.14 * sf_cpd, rel=0.1)
            logged = float(row[f"rms_{interval + 1}"])
            assert rms_within(aperture, patch) == pytest.approx(logged, rel=0.005)
            patches.setdefault(sf_cpd, []).append(patch[0][aperture == 1])
    assert {row["sf_cpd_1"] for row in session.rows} == {"0.7", "2"}
    assert all(np.array_equal(*pair) for pair in patches.values())
    shown = range(lit[0].start - 4, lit[-1].stop + 1)
    assert np.abs(code_errors(session, shown, expected[shown])).max() <= 0.51
    if backend == "cpu":
        second = session.codes[lit[len(onsets)].start : lit[-1].stop]
        assert_replay_shows(display, tmp_path, 2, second)


def test_an_adaptor_is_topped_up_and_is_long_again_after_a_pause(display, tmp_path):
    config = brief("bex1999", {"size_px": [40, 40]}, interval_s=0.08, gap_s=0.03)
    config["protocol"]["adaptor"] |= {"first_s": 0.25, "top_up_s": 0.06}
    keys = ["1", "p", "space", "2", "1", "Escape"]
    # Undithered, a grating's rows are rounded alike, and their errors do not average out.
    session = run(display, tmp_path, config, keys, status=1, dither=True)
    endings = [21, 29, 22, 21, 30]
    assert session.triggers == [code for end in endings for code in (1, 10, 11, end)]
    left, right = aperture_at([-4, 0], 2), aperture_at([4, 0], 2)
    contrast = session.contrast(slice(None))
    adaptors = runs_of(contrast[:, left > 0].any(1) & ~contrast[:, left == 0].any(1))
    assert [len(frames) for frames in adaptors] == [25, 6, 25, 6, 6]
    assert session.lit()[::2] == adaptors
    tests = session.lit()[1::2]
    for row, adaptor, test in zip(session.rows, adaptors[:-1], tests[:-1], strict=True):
        assert (int(row["adaptor_frames"]), len(test)) == (len(adaptor), 8)
        assert list(session.is_fixation(range(adaptor.stop, test.start))) == [True] * 3
        for frames, aperture, speed, column in [
            (adaptor, left, 8, "rms_adaptor"),
            (test, left, float(row["reference_speed"]), "rms_1"),
            (test, right, float(row["comparison_speed"]), "rms_2"),
        ]:
            amplitude, velocity, pixels = grating_in(aperture, contrast[frames])
            assert amplitude == pytest.approx(0.5, abs=0.002)
            assert velocity == pytest.approx(speed, abs=0.01)
            assert np.abs(code_errors(session, frames, pixels)[:, aperture > 0]).max() < 1.2
            logged = float(row[column])
            assert rms_within(aperture, contrast[frames]) == pytest.approx(logged, rel=0.005)
    assert_replay_shows(display, tmp_path, 3, session.codes[adaptors[2].start : tests[2].stop])


def velocity_of(contrast):
    """Rightwards: the shift that best carries each frame's middle onto the next frame's."""
    middle = slice(WIDTH // 2 - 40, WIDTH // 2 + 40)
    rows = contrast[:, HEIGHT // 2 + 4 : HEIGHT // 2 + 30]
    shifts = np.arange(-6, 7)
    misfit = [((np.roll(rows[:-1], by, 2) - rows[1:])[..., middle] ** 2).sum() for by in shifts]
    best = int(np.argmin(misfit))
    a, b, _ = np.polyfit(shifts[best - 1 : best + 2], misfit[best - 1 : best + 2], 2)
    return -b / (2 * a) * HZ / SCALE


@pytest.mark.parametrize("backend", BACKENDS)
def test_passive_trials_with_jitter_and_a_trigger_for_each_condition(display, tmp_path, backend):
    timing = {"fixation_jitter_s": 0.15, "interval_s": 0.06}
    # So few frames of a cloud with a spread of speeds would have a speed of their own.
    config = brief("simoncini2012_following", {"speed_sd_deg_s": 0}, repeats=2, blocks=1, **timing)
    session = run(display, tmp_path, config, [], backend=backend)
    code_of = {"grating": 31, "narrow": 32, "medium": 33, "broad": 34}
    codes = [code_of[row["condition"]] for row in session.rows]
    assert sorted(codes) == sorted(2 * [*code_of.values()])
    assert session.triggers == [sent for code in codes for sent in (1, code, 28)]
    aperture, lit = aperture_at([0, 0], HEIGHT / 2 / SCALE), session.lit()
    waits, frequencies = [], {}
    for row, code, frames, before in zip(session.rows, codes, lit, [None, *lit], strict=False):
        contrast = session.contrast(frames)
        assert len(frames) == 6
        velocity = {"0": 20, "180": -20}[row["direction_deg"]]
        assert velocity_of(contrast) == pytest.approx(velocity, rel=0.01)
        assert rms_within(aperture, contrast) == pytest.approx(float(row["rms_1"]), rel=0.005)
        is_striped = np.array_equal(contrast[:, 60, 60:140], contrast[:, 95, 60:140])
        assert is_striped == (code == 31)
        frequencies[code] = frequencies.get(code, 0) + mean_frequency_cpd(contrast[0])
        if before:
            assert session.is_fixation(range(before.stop, frames.start)).all()
            # One frame ends the trial before.
            waits.append(frames.start - before.stop - 1)
    planned = np.array(
        [4 + round(HZ * float(row["fixation_jitter_s"])) for row in session.rows[1:]]
    )
    assert len(lit) == 8 and len(set(planned)) >= 4 and planned.max() <= 4 + 15
    # Fixation is held while synthesis is late, as it may be now and then on a busy machine.
    assert (waits >= planned).all() and (waits == planned).sum() >= 3
    assert frequencies[32] < frequencies[33] < frequencies[34]
    assert {row["direction_deg"] for row in session.rows} == {"0", "180"}
    if backend == "cpu":
        assert_replay_shows(display, tmp_path, 3, session.codes[lit[2]])
