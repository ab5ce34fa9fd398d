"""`mcrig calibrate` gives the plain table's result for readings as labs keep them."""

import io
import json

import numpy as np
import pytest
from harness import mcrig
from pytest import approx
from scipy.io import savemat

LEVEL = np.round(np.linspace(0, 255, 9))
BLACK = 0.5
GUNS = np.array([22, 70, 8]) * (LEVEL[:, None] / 255) ** np.array([2.0, 2.3, 2.6])
RED, GREEN, BLUE = (BLACK + GUNS).T
GREY = BLACK + GUNS.sum(axis=1)

X, Y = (axis.ravel() for axis in np.meshgrid([0.1, 0.5, 0.9], [0.1, 0.5, 0.9]))
EVEN = 50 - 8 * X - 4 * Y**2
SIZE = "--width-px", 800, "--height-px", 600


def text(header, *columns, separator=","):
    rows = [separator.join(map(str, row)) for row in zip(*columns, strict=True)]
    return "\n".join([header] * bool(header) + rows) + "\n"


def matlab(**variables):
    file = io.BytesIO()
    savemat(file, variables, do_compression=True)
    return file.getvalue()


def missed(values, index):
    return np.where(np.arange(len(values)) == index, np.nan, values)


def columns(*choices):
    return [word for choice in choices for word in ("--column", choice)]


def calibrate(folder, kind, content, *options, status=0):
    """The notices, and the readings that were saved."""
    path, out = folder / "readings", folder / "out.json"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    notices = mcrig("calibrate", kind, path, "--out", out, *options, status=status).stderr
    return notices, json.loads(out.read_text())["readings"] if status == 0 else None


GAMMA_FORMS = {
    "units": (text("Level,Luminance (cd/m2)", LEVEL, GREY), [], ""),
    "spaces": (text("level luminance", LEVEL, GREY, separator="   "), [], ""),
    "footer": (text("level,luminance", LEVEL, GREY) + "\nPhotometer: LS-100\n", [], "Photometer"),
    "other_names": (text("Gray level,Lum", LEVEL, GREY), [], "level=gray_level, luminance=lum"),
    "no_header": (text("", LEVEL, GREY, separator=" "), [], "level=1, luminance=2"),
    "trailing_comma": (text("", LEVEL, GREY, [""] * 9), [], "level=1, luminance=2;"),
    "own_names": (text("Y,x,dv", GREY, RED, LEVEL), columns("level=dv", "luminance=Y"), ""),
    "by_number": (text("", GREY, LEVEL), columns("luminance=1", "level=2"), ""),
    "repeats": (
        text("level,lum1,Lum 2,lum_sd", LEVEL, 0.99 * GREY, 1.01 * GREY, RED),
        [],
        "luminance=lum1, luminance=lum_2;",
    ),
    "repeat_missed": (
        text("level,reading_1,reading_2", LEVEL, missed(GREY, 3), GREY),
        [],
        "left out: 1, the first on line 5",
    ),
    "unnamed_repeats": (text("", LEVEL, 0.99 * GREY, GREY, 1.01 * GREY), [], "luminance=4"),
    "guns": (text("level,R,G,B", LEVEL, RED, GREEN, BLUE), [], "sum of the three guns"),
    "guns_with_units": (
        text("Blue (cd/m2),Level,lum_red,Green cd/m2", BLUE, LEVEL, RED, GREEN),
        [],
        "blue=blue_(cd/m2)",
    ),
    "unnamed_guns": (text("", LEVEL, RED, GREEN, BLUE), [], "red=2, green=3, blue=4"),
    "guns_and_grey": (
        text("level,red,green,blue,gray", LEVEL, RED, GREEN, 2 * BLUE, GREY),
        [],
        "readings of grey are used",
    ),
    "gun_in_each_row": (
        text("gun,level,luminance", np.repeat([*"rgb"], 9), [*LEVEL] * 3, [*RED, *GREEN, *BLUE]),
        [],
        "sum of the three guns",
    ),
    "one_gun": (text("level,green", LEVEL, GREY), [], "only the green gun"),
    "matlab_matrix": (matlab(data=np.c_[LEVEL, GREY]), [], "data"),
    "matlab_rows": (matlab(data=np.tile([LEVEL, RED, GREEN, BLUE], 4)), [], "red=2"),
    "matlab_struct": (matlab(cal={"luminance": GREY, "level": LEVEL}), [], "cal"),
    "matlab_vectors": (matlab(levels=LEVEL, lums=GREY), [], "luminance=lums"),
    "matlab_choice": (
        matlab(old=np.c_[LEVEL, RED], new=np.c_[LEVEL, GREY]),
        ["--variable", "new"],
        "new",
    ),
}


@pytest.mark.parametrize("form", GAMMA_FORMS)
def test_each_form_gives_the_same_greys(tmp_path, form):
    content, options, notice = GAMMA_FORMS[form]
    notices, readings = calibrate(tmp_path, "gamma", content, *options)
    drive, luminance = np.array(readings["drive"]), np.array(readings["luminance"])
    assert [luminance[np.isclose(drive, level / 255)].mean() for level in LEVEL] == approx(GREY)
    assert notice in notices


def test_a_level_that_one_gun_missed_is_left_out(tmp_path):
    content = text("level,r,g,b", LEVEL, missed(RED, 0), GREEN, missed(BLUE, 4))
    notices, _ = calibrate(tmp_path, "gamma", content, status=2)
    assert "(red) covers only 13% to 100%" in notices
    content = text("level,r,g,b", LEVEL, missed(RED, 2), GREEN, missed(BLUE, 4))
    notices, readings = calibrate(tmp_path, "gamma", content)
    assert readings["luminance"] == approx(np.delete(GREY, [2, 4]))
    assert "4 readings are left out" in notices


@pytest.mark.parametrize(
    "content, options, message",
    [
        (text("level,r,g,b", LEVEL, RED, GREEN, [*BLUE[:8], 85]), [], "(blue): the other levels"),
        (text("level,r,g", LEVEL, RED, GREEN), [], "no readings of the blue gun"),
        (text("", LEVEL, GREY, RED), [], "not plain what its 3 columns are. Give the columns"),
        (text("level", LEVEL), [], 'no column "luminance"'),
        (text("dv,Y", LEVEL, GREY), [], "--column level=1"),
        (text("level,Y", LEVEL, GREY), [], 'no column "luminance"; it has "level", "y". Give'),
        (text("dv,Y", LEVEL, GREY), columns("level=dv", "luminance=Z"), 'no column "Z"'),
        (text("dv,Y", LEVEL, GREY), columns("x=dv"), "level, luminance, red, green or blue"),
        (text("dv,Y", LEVEL, GREY), columns("level=dv", "level=Y"), "twice"),
        (matlab(old=np.c_[LEVEL, RED], new=np.c_[LEVEL, GREY]), [], "--variable NAME"),
    ],
    ids=range(10),
)
def test_what_is_not_plain_is_refused_with_its_cure(tmp_path, content, options, message):
    assert message in calibrate(tmp_path, "gamma", content, *options, status=2)[0]


UNIFORMITY_FORMS = {
    "units": (text("x (px);y (px);Luminance [cd/m²]", 800 * X, 600 * Y, EVEN, separator=";"), []),
    "no_header": (text("", X, Y, EVEN, separator="\t"), []),
    "pixels": (text("", EVEN, 800 * X, 600 * Y), columns("luminance=1", "x_px=2", "y_px=3")),
    "repeats": (text("x,y,L1,L2", X, Y, missed(EVEN, 2), missed(EVEN, 5)), []),
    "guns": (text("x,y,red,green,blue", X, Y, 0.2 * EVEN, 0.7 * EVEN, 0.1 * EVEN), []),
    "matlab": (matlab(data=np.array([X, Y, EVEN])), []),
}


@pytest.mark.parametrize("form", UNIFORMITY_FORMS)
def test_each_form_gives_the_same_places(tmp_path, form):
    content, options = UNIFORMITY_FORMS[form]
    _, readings = calibrate(tmp_path, "uniformity", content, *options, *SIZE)
    found = np.unique(np.c_[readings["x"], readings["y"], readings["luminance"]], axis=0)
    assert found == approx(np.unique(np.c_[X, Y, EVEN], axis=0))


@pytest.mark.parametrize(
    "kind, content, options",
    [
        ("gamma", text("level,r,g,b", LEVEL, RED, GREEN, BLUE), []),
        ("uniformity", text("x_px,y_px,luminance", 800 * X, 600 * Y, EVEN), SIZE),
    ],
    ids=["gamma", "uniformity"],
)
def test_readings_may_come_through_a_pipe(tmp_path, kind, content, options):
    out = tmp_path / "piped.json"
    mcrig("calibrate", kind, "/dev/stdin", "--out", out, *options, input=content)
    assert (
        json.loads(out.read_text())["readings"] == calibrate(tmp_path, kind, content, *options)[1]
    )
