"""`mcrig gaze events`, on one simulated scan path in each of the forms that trackers write."""

import gzip
import json

import numpy as np
import pytest
from harness import mcrig, read_rows, write_json
from pytest import approx

SIZE = np.array([1000, 800])
SCREEN = "--size", "1000x800"
TIME_MS = np.arange(0, 2000, 2.0)
# Saccades from 400 to 440 ms and from 1,500 to 1,530; a blink from 900 to 1,000, with its eyelid.
KNOTS_MS = [400, 440, 880, 900, 1000, 1020, 1500, 1530]
PATH = np.column_stack(
    [
        np.interp(TIME_MS, KNOTS_MS, [500, 700, 700, 700, 700, 700, 700, 700]),
        np.interp(TIME_MS, KNOTS_MS, [400, 400, 400, 600, 600, 400, 400, 310]),
    ]
) + np.random.default_rng(1).normal(0, 0.2, (len(TIME_MS), 2))
LOST = (TIME_MS >= 900) & (TIME_MS < 1000)
SHARES = (PATH + 0.5) / SIZE


def events(path, *options):
    result = mcrig("gaze", "events", path, "--out", path.parent / "out", "--json", *options)
    return json.loads(result.stdout) | {"notices": result.stderr}


def refusal(path, *options):
    return mcrig("gaze", "events", path, "--out", path.parent / "out", *options, status=2).stderr


def table(folder, name, *keys):
    rows = read_rows(folder / f"out/{name}.csv")
    return np.array([[float(row[key]) for key in keys] for row in rows])


def assert_scan_path(folder, summary, eyes=1):
    assert (summary["samples"], summary["rate_hz"]) == (1000, 500)
    assert summary["saccades_at_blinks"] == 2 * eyes
    start_ms = summary["first_ms"]
    assert table(folder, "blinks", "start_ms", "duration_ms")[::eyes] - [start_ms, 0] == approx(
        np.array([[900, 100]]), abs=0.01
    )
    assert table(folder, "fixations", "x_px", "y_px")[::eyes] == approx(
        np.array([[500, 400], [700, 400], [700, 400], [700, 310]]), abs=0.1
    )
    found = table(folder, "saccades", "start_ms", "end_ms")[::eyes] - start_ms
    assert found == approx(np.array([[400, 440], [1500, 1530]]), abs=4.1)


def asc(settings="LEFT\tRATE\t 500.00", extra="\t...", eyes=1, lines=()):
    samples = [
        f"{1000 + time:.0f}"
        + ("\t   .\t   .\t    0.0" if lost else f"\t{x:7.1f}\t{y:7.1f}\t 900.0") * eyes
        + extra
        for time, (x, y), lost in zip(TIME_MS, PATH, LOST, strict=True)
    ]
    head = ["** CONVERTED FROM s.edf", "MSG\t900 DISPLAY_COORDS 0 0 1000 800", "\t  -63  7  -44  4"]
    head += ["START\t1000 \tLEFT\tSAMPLES\tEVENTS", f"SAMPLES\tGAZE\t{settings}"]
    return "\n".join([*head, *samples, *lines, "END\t3000 \tSAMPLES\tEVENTS", ""])


def save(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


ASC_FORMS = {
    "plain": asc(),
    "gzip": gzip.compress(asc().encode()),
    "Windows": asc().replace("\n", "\r\n"),
    "old Mac": asc().replace("\n", "\r"),
    "UTF-16": asc().encode("utf-16"),
    "spaces": asc().replace("\t", " "),
    "decimal commas": asc().replace("\t   .", "\tNaN").replace(".", ","),
    "remote": asc("LEFT\tHTARGET\tRATE\t500", "\t... \t 5069.0\t 3637.0\t  577.5 ............."),
    "samples alone": "\n".join(asc().split("\n")[5:-2]),
    "power cut": asc() + "\0" * 3_000_000,
}


@pytest.mark.parametrize("form", ASC_FORMS)
def test_forms_of_asc(tmp_path, form):
    assert_scan_path(tmp_path, events(save(tmp_path / "s.asc", ASC_FORMS[form])))


def test_two_eyes_with_velocity_resolution_and_a_column_of_triggers(tmp_path):
    text = asc("LEFT\tRIGHT\tVEL\tRES\tRATE\t500\tINPUT", "\t1\t2\t3\t4\t35\t36\t127.0\t.....", 2)
    lines = [
        line.replace("127.0", "11.0") if line[:3] in ("150", "170") else line
        for line in text.split("\n")
    ]
    path = save(tmp_path / "s.txt", "\n".join(lines))
    assert_scan_path(tmp_path, events(path), eyes=2)
    marks = [tuple(row.values()) for row in read_rows(tmp_path / "out/markers.csv")[1:]]
    assert marks == [("trigger", "1500", "11", ""), ("trigger", "1700", "11", "")]
    assert_scan_path(tmp_path, events(path, "--eye", "right"))


def test_markers(tmp_path):
    lines = ["INPUT\t1000\t224", "INPUT\t1100\t224", "INPUT\t1200\t11", "INPUT\t1205\t224"]
    lines += ["MSG\t1300 -14 late", "MSG\t1310 20 =1+1, é", "MSG 1400 12", "BUTTON\t1500\t4\t1"]
    summary = events(save(tmp_path / "s.asc", asc(lines=lines).encode("cp1252")))
    assert (summary["messages"], summary["inputs"], summary["triggers"]) == (4, 4, 1)
    assert [tuple(row.values()) for row in read_rows(tmp_path / "out/markers.csv")[1:]] == [
        ("trigger", "1200", "11", ""),
        ("message", "1290", "n/a", "'=1+1, é"),
        ("message", "1314", "n/a", "late"),
        ("message", "1400", "n/a", "12"),
        ("button", "1500", "4", "down"),
    ]


def test_the_trackers_events_come_first_less_the_saccade_round_a_blink(tmp_path):
    lines = ["EFIX L 1000 1398 400 501.0 401.0 900", "ESACC L 1400 1440 42 500 400 700 400 5.0 123"]
    lines += ["EBLINK L 1900 1998 100", "ESACC L 1880 2020 142 . . 700 400 2.3e+06 999"]
    text = asc(lines=lines).replace("END\t3000 \tSAMPLES\tEVENTS", "END\t3000 \tRES\t40.00\t20.00")
    path = save(tmp_path / "s.asc", text)
    summary = events(path)
    assert summary["tracker_events"] == {"fixations": 1, "saccades": 2, "blinks": 1}
    assert table(tmp_path, "fixations", "duration_ms", "x_deg", "y_deg").tolist() == [
        [400, 1.5 / 40, -1.5 / 20]
    ]
    assert table(tmp_path, "saccades", "amplitude_deg", "peak_deg_s").tolist() == [[5, 123]]
    assert_scan_path(tmp_path, events(path, "--detector", "engbert-kliegl"))
    assert table(tmp_path, "saccades", "peak_deg_s")[:, 0] == approx([125, 150], rel=0.05)


def test_degrees_are_true_angles_where_the_distance_is_known(tmp_path):
    path = save(tmp_path / "s.asc", asc())
    assert events(path)["degrees_from"] is None
    assert table(tmp_path, "saccades", "amplitude_px")[:, 0] == approx([200, 90], abs=1)
    rig = {"width_px": 1000, "height_px": 800, "refresh_hz": 100, "width_cm": 50, "distance_cm": 20}
    events(path, "--rig", write_json(tmp_path / "rig.json", rig))
    angles = np.degrees(np.arctan(np.array([200.5, 89.5]) * 0.05 / 20))
    assert table(tmp_path, "fixations", "x_deg", "y_deg")[-1] == approx(angles, abs=0.02)
    directions = table(tmp_path, "saccades", "direction_deg")[:, 0]
    assert (directions + 180) % 360 - 180 == approx([0, 90], abs=1)


def test_each_time_twice_is_2000_hz(tmp_path):
    lines = asc("LEFT\tRATE\t2000.00").split("\n")
    lines[5:-2] = [f"{1000 + i // 2}{line[4:]}" for i, line in enumerate(lines[5:-2])]
    summary = events(save(tmp_path / "s.asc", "\n".join(lines)), "--threshold", 6)
    assert (summary["rate_hz"], summary["last_ms"], summary["notices"]) == (2000, 1499.5, "")
    assert table(tmp_path, "blinks", "start_ms", "end_ms").tolist() == [[1225, 1249.5]]


def test_a_cut_recording_keeps_its_whole_lines(tmp_path):
    text = asc()
    for into_line in 0, 3, 9, 26:
        summary = events(save(tmp_path / "s.asc", text[: text.index("\n2200") + 1 + into_line]))
        assert (summary["samples"], "cut off" in summary["notices"]) == (600, into_line > 0)
    packed = gzip.compress(text.encode(), 0)
    summary = events(save(tmp_path / "s.asc.gz", packed[: packed.index(b"\n2200") + 10]))
    assert summary["samples"] == 600 and "cut off" in summary["notices"]
    summary = events(save(tmp_path / "s.asc", text.replace("\n2200\t", "\n2200\tx")))
    assert summary["samples"] == 999 and "1 damaged lines, from line 606" in summary["notices"]


def rows(header, cells, separator="\t"):
    """`cells` makes a row from the time in ms, the pixel, the share of the screen and the loss."""
    lines = [header.split("|"), *map(cells, TIME_MS, PATH, SHARES, LOST)]
    return "".join(separator.join(map(str, line)) + "\n" for line in lines)


PRO_LAB = (
    rows(
        "Recording timestamp [μs]|Sensor|Event|Gaze point left X [DACS px]|"
        "Gaze point left Y [DACS px]|Validity left",
        lambda t, px, _, lost: [
            int(t * 1000),
            "Eye Tracker",
            "",
            *(["", "", "Invalid"] if lost else [*px, "Valid"]),
        ],
    )
    .replace(".", ",")
    .replace("\n4000\t", "\n3000\t\tKeyboardEvent\t\t\t\n3500\tMouse\t\t\t\t\n4000\t")
)

TABLES = {
    "Tobii SDK": rows(
        "Time|LGazePos2dx|LGazePos2dy|LValidity",
        lambda t, _, at, lost: [2619771723 + int(t * 1000), *([-1, -1, 4] if lost else [*at, 1])],
    ),
    "Tobii Pro SDK": rows(
        "system_time_stamp|right_gaze_point_on_display_area_x|right_gaze_point_on_display_area_y",
        lambda t, _, at, lost: [int(t * 1000), *(["nan"] * 2 if lost else at)],
    ),
    "Tobii Pro Lab or Studio": PRO_LAB,
    "Gazepoint": rows(
        "TIME(2022/06/08 14:27:04.215)|TIMETICK(f=10000000)|BPOGX|BPOGY|BPOGV|USER|",
        lambda t, _, at, lost: [t / 1000, 7, *at, int(not lost), "go" if t > 99 else "", ""],
        ",",
    ),
    "Pupil Core surface": rows(
        "gaze_timestamp|x_norm|y_norm|confidence",
        lambda t, _, at, lost: [329367 + t / 1000, at[0], 1 - at[1], 0.5 if lost else 0.9],
        ",",
    ),
    "Pupil Cloud surface": rows(
        "timestamp [ns]|gaze position on surface x [normalized]|"
        "gaze position on surface y [normalized]",
        lambda t, _, at, lost: [17 * 10**17 + int(t) * 10**6, *(["", ""] if lost else at)],
        ",",
    ),
    "table": rows("t|x|y", lambda t, px, _, lost: [t / 1000, *(["NA"] * 2 if lost else px)], ";"),
}


@pytest.mark.parametrize("maker", TABLES)
def test_tables(tmp_path, maker):
    summary = events(save(tmp_path / "s.txt", TABLES[maker]), *SCREEN)
    assert summary["format"] == maker
    assert summary["messages"] == (maker in ("Gazepoint", "Tobii Pro Lab or Studio"))
    assert_scan_path(tmp_path, summary)


@pytest.mark.parametrize(("form", "separator"), [('"({}, {})"', ","), ("[{},{}]", "\t")])
def test_tobiis_points_as_python_prints_them(tmp_path, form, separator):
    text = rows(
        "system_time_stamp|left_gaze_point_on_display_area",
        lambda t, _, at, lost: [int(t * 1000), form.format(*(["nan"] * 2 if lost else at))],
        separator,
    )
    assert_scan_path(tmp_path, events(save(tmp_path / "s.txt", text), *SCREEN))
    path = save(tmp_path / "s.txt", text.replace("nan", "0.5,1", 1))
    assert "no pair" in mcrig("gaze", "events", path, "--out", tmp_path, status=2).stderr


@pytest.mark.parametrize(
    "header",
    [
        "Recording timestamp [ms]|Event|Event value|Gaze point X [MCS norm]|Gaze point Y [MCS norm]"
        "|Gaze point X [DACS px]|Gaze point Y [DACS px]",
        "RecordingTimestamp|StudioEvent|StudioEventData|GazePointLeftX (ADCSmm)|"
        "GazePointLeftY (ADCSmm)|GazePointLeftX (ADCSpx)|GazePointLeftY (ADCSpx)",
    ],
)
def test_of_tobiis_several_units_the_screens_pixels_are_read(tmp_path, header):
    text = rows(header, lambda t, px, at, lost: [t, "", "", *([""] * 4 if lost else [*at, *px])])
    text = text.replace("\n4.0\t", "\n3\tImageStart\ta.jpg\t\t\t\t\n4.0\t")
    assert_scan_path(tmp_path, events(save(tmp_path / "s.tsv", text), *SCREEN))
    assert [row["text"] for row in read_rows(tmp_path / "out/markers.csv")] == ["ImageStart a.jpg"]


def test_tobiis_places_in_a_stimulus_or_in_the_camera_of_glasses_are_told_of(tmp_path):
    text = PRO_LAB.replace("DACS", "MCS")
    assert "place in the stimulus" in events(save(tmp_path / "s.tsv", text))["notices"]
    assert not events(save(tmp_path / "s.tsv", text.replace("Mouse", "Gyroscope")))["on_screen"]


@pytest.mark.parametrize("value", [0, -1])
def test_placeholders_for_a_lost_eye_are_no_places(tmp_path, value):
    text = rows("t|x|y", lambda t, px, _, lost: [t, *([value] * 2 if lost else px)])
    summary = events(save(tmp_path / "s.tsv", text))
    assert_scan_path(tmp_path, summary)
    assert "50 positions" in summary["notices"]
    assert events(tmp_path / "s.tsv", "--unit", "deg")["blinks"] == 0


def test_a_sample_out_of_order_is_no_new_clock(tmp_path):
    text = rows("t|x|y", lambda t, px, _, lost: [t - 20 * (t == 200), *([""] * 2 if lost else px)])
    summary = events(save(tmp_path / "s.tsv", text))
    assert (summary["blocks"], summary["fixations"]) == (1, 4)


@pytest.mark.parametrize(("size", "distance"), [([0.5, 0.4], 60), ([50, 40], 0.6)])
def test_bids_centimetres_are_not_taken_for_metres(tmp_path, size, distance):
    screen = {"ScreenResolution": [1000, 800], "ScreenSize": size, "ScreenDistance": distance}
    write_json(tmp_path / "events.json", {"StimulusPresentation": screen})
    columns = ["x_coordinate", "y_coordinate"]
    write_json(tmp_path / "physio.json", {"SamplingFrequency": 500, "Columns": columns})
    text = rows("", lambda _, px, __, lost: ["n/a"] * 2 if lost else px)
    summary = events(save(tmp_path / "sub-1_physio.tsv", text[1:]))
    assert_scan_path(tmp_path, summary)
    assert summary["degrees_from"] is None and "cannot be metres" in summary["notices"]


def test_a_long_table_with_named_columns_is_read_in_parts(tmp_path):
    text = "A title\n" + rows(
        "clock|note|h|v|ok", lambda t, px, _, lost: [t, "n" * 9000, *px, not lost], ","
    )
    named = [f"--column={pair}" for pair in ("time=clock", "x=h", "y=4", "valid=ok")]
    assert_scan_path(tmp_path, events(save(tmp_path / "s.csv", text), *named))
    assert "--column time=t" in refusal(tmp_path / "s.csv")
    message = refusal(save(tmp_path / "s.csv", text.replace("\n1990.0,", "\n19x0,")), *named)
    added, line = (int(message.split(word)[1].split()[0].strip(",")) for word in ("(add", ", line"))
    assert added + line == 998


def test_a_tables_own_events_and_a_clock_that_starts_again(tmp_path):
    text = rows(
        "TIME|BPOGX|BPOGY|BPOGV|FPOGID|FPOGV",
        lambda t, _, at, lost: [
            t % 1200 / 1000,
            *at,
            int(not lost),
            1 + (t > 1100),
            int(t < 400 or t > 1600),
        ],
    )
    assert events(save(tmp_path / "s.tsv", text), *SCREEN)["blocks"] == 2
    assert table(tmp_path, "fixations", "block", "start_ms", "end_ms", "x_px", "y_px") == approx(
        np.array([[1, 0, 398, 500, 400], [2, 402, 798, 700, 310]]), abs=0.1
    )
    assert table(tmp_path, "saccades", "block")[:, 0].tolist() == [1, 2]


def test_bids_with_inherited_keys_another_origin_and_events_by_row(tmp_path):
    folder = tmp_path / "set/sub-1/beh"
    folder.mkdir(parents=True)
    screen = {"ScreenResolution": [1000, 800], "ScreenOrigin": ["bottom", "left"]}
    screen |= {"ScreenSize": [0.5, 0.4], "ScreenDistance": 0.2}
    write_json(tmp_path / "set/task-a_events.json", {"StimulusPresentation": screen})
    columns = ["x_coordinate", "y_coordinate", "timestamp"]
    common = {"SamplingFrequency": 500, "Columns": columns, "RecordedEye": "left"}
    write_json(tmp_path / "set/task-a_physio.json", common | {"timestamp": {"Units": "s"}})
    write_json(folder / "sub-1_task-b_physio.json", {"Columns": ["of another task"]})
    write_json(folder / "sub-1_task-a_recording-eye2_physio.json", {"RecordedEye": "right"})
    text = rows(
        "", lambda t, px, _, lost: [*(["n/a"] * 2 if lost else [px[0], 799 - px[1]]), 5 + t / 1000]
    )
    for eye in 1, 2:
        name = f"sub-1_task-a_recording-eye{eye}_physio"
        save(folder / f"{name}.tsv.gz", gzip.compress(text[1:].encode("utf-8-sig")))
    write_json(
        folder / "physioevents.json", {"Columns": ["onset", "message"], "OnsetSource": "n/a"}
    )
    save(
        folder / "sub-1_task-a_recording-eye1_physioevents.tsv.gz",
        gzip.compress(b"-3\tready\n10\tgo\n"),
    )
    assert_scan_path(tmp_path, events(tmp_path / "set"), eyes=2)
    assert table(tmp_path, "markers", "time_ms").tolist() == [[4994], [5020]]
    assert table(tmp_path, "fixations", "x_deg")[-1] == approx(
        np.degrees(np.arctan(200.5 / 400)), abs=0.02
    )


HEAD_CAMERA = rows(
    "gaze_timestamp|norm_pos_x|norm_pos_y", lambda t, _, at, __: [t / 1000, *at], ","
)
REFUSALS = {
    "edf2asc, and give the ASC": (b"SR_RESEARCH_1000FILE\n\0\1\2", ()),
    "HREF data": (asc().replace("GAZE", "HREF"), ()),
    "binary data": (asc().replace("\n2200", "\0\0\n2200"), ()),
    "damaged gzip": (gzip.compress(asc().encode())[:-8] + bytes(8), ()),
    "no samples": ("** CONVERTED FROM s.edf\nMSG 1 hello\n", ()),
    "is empty": ("", ()),
    "spread is 0": (rows("time_ms|x|y", lambda t, px, *_: [t, *px.round(-2)]), ()),
    "does not rise": (rows("time|x|y", lambda t, px, *_: [1, *px]), ()),
    "table of fixations": (rows("TIME|BPOGX|BPOGY", lambda t, _, at, __: [t / 8, *at]), ()),
    "no right eye": (asc(), ("--eye", "right")),
    "no events of the tracker's": (asc(), ("--detector", "tracker")),
    "all of --size": (asc(), ("--distance-cm", 57)),
    "not to the screen": (HEAD_CAMERA, (*SCREEN, "--size-cm", "50x40", "--distance-cm", 57)),
}


@pytest.mark.parametrize("words", REFUSALS)
def test_refusals_say_what_to_do_and_write_nothing(tmp_path, words):
    content, options = REFUSALS[words]
    assert words in refusal(save(tmp_path / "recording", content), *options)
    assert not (tmp_path / "out").exists()


def test_a_result_never_replaces_the_recording(tmp_path):
    path = save(tmp_path / "fixations.csv", TABLES["table"])
    assert "another --out" in mcrig("gaze", "events", path, "--out", tmp_path, status=2).stderr
    assert path.read_text() == TABLES["table"]
