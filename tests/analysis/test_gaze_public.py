"""`mcrig gaze events` on real recordings, against values from other programs and human coders."""

import gzip
import json

import numpy as np
import pytest
from harness import mcrig, public_data, read_rows
from pytest import approx

LUND_SCREEN = "--size", "1024x768", "--size-cm", "38x30", "--distance-cm", 67


def events(path, out, *options):
    return json.loads(mcrig("gaze", "events", path, "--out", out, "--json", *options).stdout)


def expected(name, file=None):
    return [row for row in read_rows(public_data(f"gaze/{name}")) if file in (None, row["file"])]


def test_eyelink_counts(tmp_path):
    for row in expected("eyelink/expected.csv"):
        found = events(public_data(f"gaze/eyelink/{row['file']}"), tmp_path)
        eye = next(iter(found["eyes"].values()))
        assert "+".join(found["eyes"]).upper() == row["eyes"]
        pairs = {key: found[key] for key in ("rate_hz", "blocks", "samples")}
        pairs |= dict(
            zip(("efix", "esacc", "eblink"), found["tracker_events"].values(), strict=True)
        )
        pairs |= {
            "msg": found["messages"],
            "input": found["inputs"],
            "first_time": found["first_ms"],
        }
        pairs |= {
            "missing_first_eye": eye["lost_samples"],
            "mean_x": eye["mean_x"],
            "mean_y": eye["mean_y"],
        }
        assert pairs == approx({key: float(row[key]) for key in pairs}, abs=1e-6)
        repeats_times = row["file"] == "mono2000.asc.gz"
        assert found["last_ms"] == float(row["last_time"]) + 0.5 * repeats_times
        assert found["saccades"] + found["saccades_at_blinks"] == int(row["esacc"])
        assert found["triggers"] == 0


def starts_of_blocks(path):
    lines = (gzip.open if path.suffix == ".gz" else open)(path, "rt", errors="replace").readlines()
    starts = []
    for line in lines:
        if line.startswith("START"):
            starts.append(None)
        elif line[0].isdigit() and starts[-1] is None:
            starts[-1] = float(line.split()[0])
    return starts


def test_engbert_and_kliegl_on_eyelink_files(tmp_path):
    for file in {row["file"] for row in expected("eyelink/expected_thresholds.csv")}:
        path = public_data(f"gaze/eyelink/{file}")
        # Without RES there are no degrees, and the thresholds are in pixels as the reference's are.
        text = (gzip.open if path.suffix == ".gz" else open)(path, "rb").read()
        (tmp_path / "pixels.asc").write_bytes(text.replace(b"\tRES", b""))
        found = events(tmp_path / "pixels.asc", tmp_path, "--merge-ms", 0)
        for row in expected("eyelink/expected_thresholds.csv", file):
            sigma = found["eyes"][row["eye"].lower()]["velocity_sigma"][int(row["block"]) - 1]
            assert sigma == approx([float(row["sigma_x"]), float(row["sigma_y"])], rel=1e-8)
        events(path, tmp_path, "--detector", "engbert-kliegl", "--merge-ms", 0)
        starts, rate = starts_of_blocks(path), found["rate_hz"] / 1000
        saccades = [
            (row["block"], row["eye"].upper())
            + tuple(
                f"{(float(row[key]) - starts[int(row['block']) - 1]) * rate:.0f}"
                for key in ("start_ms", "end_ms")
            )
            for row in read_rows(tmp_path / "saccades.csv")
        ]
        wanted = [
            tuple(row.values())[1:] for row in expected("eyelink/expected_saccades.csv", file)
        ]
        assert sorted(saccades) == sorted(wanted)


def kappa(a, b):
    chance = a.mean() * b.mean() + (1 - a.mean()) * (1 - b.mean())
    return ((a == b).mean() - chance) / (1 - chance)


def agreement(path, out):
    samples = read_rows(path)
    time_ms, label = (
        np.array([float(row[key]) for row in samples]) for key in ("time_ms", "label_mn")
    )
    found = np.zeros(len(samples), bool)
    for row in read_rows(out / "saccades.csv"):
        found |= (time_ms >= float(row["start_ms"])) & (time_ms <= float(row["end_ms"]))
    return kappa(found[label < 5], np.isin(label, (2, 3))[label < 5])


def test_lund_saccades_and_agreement_with_the_coder(tmp_path):
    for row in expected("lund/expected.csv"):
        path = public_data(f"gaze/lund/{row['file']}")
        found = events(path, tmp_path, *LUND_SCREEN, "--merge-ms", 0)
        eye, period_ms = found["eyes"]["both"], 1000 / found["rate_hz"]
        assert [
            found["rate_hz"],
            found["samples"],
            eye["lost_samples"],
            *eye["velocity_sigma"][0],
        ] == approx(
            [float(row[key]) for key in ("rate_hz", "samples", "missing", "sigma_x", "sigma_y")],
            rel=1e-8,
        )
        keys = "start_ms", "end_ms", "amplitude_deg", "peak_deg_s"
        saccades = [
            [float(own[key]) for key in keys] for own in read_rows(tmp_path / "saccades.csv")
        ]
        wanted = [
            list(own.values())[1:] for own in expected("lund/expected_saccades.csv", row["file"])
        ]
        assert np.array(saccades) == approx(
            np.array(wanted, float) * [period_ms, period_ms, 1, 1], abs=1e-4
        )
        assert agreement(path, tmp_path) == approx(float(row["kappa_ek_mn"]), abs=1e-4)
        found = events(path, tmp_path, *LUND_SCREEN)
        assert agreement(path, tmp_path) >= float(row["kappa_ek_mn"]) - 1e-4


def test_other_trackers(tmp_path):
    for row in expected("other-trackers/expected.csv"):
        both = "--column", "x=BPOGX", "--column", "y=BPOGY", "--column", "valid=BPOGV"
        options = both if (row["file"], row["eye"]) == ("gazepoint.tsv", "B") else ()
        found = events(public_data(f"gaze/other-trackers/{row['file']}"), tmp_path, *options)
        eye = found["eyes"][{"L": "left", "R": "right", "B": "both"}[row["eye"]]]
        mean_y = eye["mean_y"] if found["on_screen"] else 1 - eye["mean_y"]
        valid, span_s = (
            found["samples"] - eye["lost_samples"],
            (found["last_ms"] - found["first_ms"]) / 1000,
        )
        assert [found["samples"], valid, span_s, eye["mean_x"], mean_y] == approx(
            [float(row[key]) for key in ("rows", "valid", "span_s", "mean_x", "mean_y")], abs=1e-6
        )


@pytest.mark.parametrize("name", ["", "sub-01/beh/sub-01_task-view_recording-eye2_physio.tsv.gz"])
def test_bids_has_what_its_asc_file_has(tmp_path, name):
    found = events(public_data("gaze/bids/dataset") / name, tmp_path / "bids")
    source = events(public_data("gaze/eyelink/eyelink_binocular_example.asc"), tmp_path / "asc")
    for key in "samples", "rate_hz", "eyes", "tracker_events", "size_px":
        assert found[key] == source[key]
    assert read_rows(tmp_path / "bids/blinks.csv") == read_rows(tmp_path / "asc/blinks.csv")
    fixations = [read_rows(tmp_path / folder / "fixations.csv") for folder in ("bids", "asc")]
    for ours, theirs in zip(*fixations, strict=True):
        assert ours["end_ms"] == theirs["end_ms"]
        assert float(ours["x_px"]) == approx(float(theirs["x_px"]), abs=0.1)
        offset_m = (float(ours["x_px"]) - 959.5) * 0.53 / 1920
        assert float(ours["x_deg"]) == approx(np.degrees(np.arctan(offset_m / 0.6)), abs=1e-4)
