"""`mcrig gaze fit LOG RECORDING`, on a simulated eye that is drawn to what the frames hold."""

import numpy as np
import pytest
from eye_recordings import Eyes, timed_session, write_tsv
from fixation_fits import GazeFit
from harness import mcrig, read_rows
from pytest import approx
from scipy import ndimage, optimize, special

# The screen is 640x480 at 20 px a degree; each patch is 16 px wide, and has a cell for each 4.
PLACES = [[-0.6, 0.4], [0.2, -0.2]]
CELLS = "--cells", "160x120"
PROTOCOL = {"levels": [1, 2], "repeats": 1, "fixation_s": 0.5, "interval_s": 0.6}
PROTOCOL |= {"positions_deg": PLACES, "gap_s": 0.3}
Y, X = (np.indices((120, 160)) + 0.5) * 4
# Exported frames have no aperture. The default is a circle, whose edge is a fifth of its radius.
DEPTH = 8 - np.hypot(*(np.indices((16, 16)) - 7.5))
APERTURE = 0.5 - 0.5 * np.cos(np.pi * np.clip(DEPTH / 1.6, 0, 1))


def covariates(patches):
    """Contrast, luminance and distance for each cell, given each interval's pixels."""
    screen = np.zeros((480, 640))
    for slot, pixels in patches.items():
        left, top = round(312 + 20 * PLACES[slot][0]), round(232 - 20 * PLACES[slot][1])
        screen[top : top + 16, left : left + 16] += APERTURE * pixels
    mean, square = (a.reshape(120, 4, 160, 4).mean((1, 3)) for a in (screen, screen**2))
    variance = ndimage.gaussian_filter(square, 2.5) - ndimage.gaussian_filter(mean, 2.5) ** 2
    layers = np.sqrt(variance), mean, np.hypot(X - 320, Y - 240) / 640
    return np.column_stack([layer.ravel() for layer in layers])


def watch(folder, simultaneous, lag_frames):
    """The log, a recording, and each fixation's covariates and cell."""
    together = {"simultaneous": True, "gap_s": None} if simultaneous else {}
    log = timed_session(folder, PROTOCOL | together)
    rows, eyes, random = read_rows(log), Eyes(log), np.random.default_rng(3)
    lines, looks = [], []
    for row in rows:
        mcrig("replay", log, "--trial", row["trial"], "--out", folder / "frames.npy")
        frames = np.load(folder / "frames.npy").reshape(2, 60, 16, 16)
        for slots in [(0, 1)] if simultaneous else [(0,), (1,)]:
            onset_ms = eyes.tracker_ms(float(row[f"onset_{slots[0] + 1}"]))
            lines.append(f"EFIX R {onset_ms - 100:.0f} {onset_ms + 30:.0f} 130 320 240 900")
            for frame in range(7, 60, 7):
                design = covariates({slot: frames[slot, frame - lag_frames] for slot in slots})
                cell = random.choice(X.size, p=special.softmax(design @ [20, 6, -20]))
                start, place = onset_ms + 10 * frame + 5, f"{X.flat[cell]} {Y.flat[cell]}"
                lines.append(f"EFIX R {start:.0f} {start + 20:.0f} 20 {place} 900")
                looks.append((design, cell))
    samples, end = eyes.asc().rstrip().rsplit("\n", 1)
    (folder / "s.asc").write_text("\n".join([samples, *lines, end, ""]))
    return log, folder / "s.asc", looks


def most_likely(looks):
    def gradient(slopes):
        return sum(x[cell] - special.softmax(x @ slopes) @ x for x, cell in looks)

    return optimize.fsolve(gradient, [20, 6, -20])


@pytest.mark.parametrize(("simultaneous", "lag_frames"), [(False, 0), (True, 3)])
def test_covariates_are_those_of_the_frame_at_each_fixation(tmp_path, simultaneous, lag_frames):
    log, recording, looks = watch(tmp_path, simultaneous, lag_frames)
    fit = GazeFit(tmp_path, log, recording, *CELLS, "--lag-ms", 10 * lag_frames, "--folds", 2)
    slopes = [fit.estimate(term) for term in ("contrast", "luminance", "centre")]
    assert slopes == approx(most_likely(looks), rel=1e-4)
    assert (fit.summary["fixations"], fit.summary["unselected"]) == (len(looks), len(looks) / 8)
    assert fit.summary["folds_by"] == "trial"
    assert "observer of this session was simulated" in (fit.out / "report.html").read_text()


def test_frames_in_doubt_are_not_used(tmp_path):
    log, recording, looks = watch(tmp_path, False, 0)

    def refusal(*arguments, status=2):
        command = "gaze", "fit", log, recording, *arguments, "--out", tmp_path / "refused"
        return mcrig(*command, status=status).stderr

    assert "give each recording once" in refusal(recording)
    assert "--model may be" in refusal("--model", "per-image")
    rows = read_rows(log)
    rows[0] |= {"dropped_frames": 1, "dropped_frames_2": 1}
    write_tsv(log, rows)
    fit = GazeFit(tmp_path, log, recording, "--model", "smooth", "--smoothing", 1, "--folds", 0)
    assert fit.summary["fixations"] == len(looks) - 8
    rows[1]["fingerprint_1"] = rows[1]["fingerprint_2"]
    write_tsv(log, rows)
    assert "trial 2 do not replay" in refusal(status=1)
