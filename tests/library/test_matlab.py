"""The MATLAB functions, run in Octave."""

import json
import shutil
import subprocess

import numpy as np
import pytest
from fit_inputs import trials, write_rows
from harness import MCRIG, ROOT, environment, mcrig, read_rows, write_config
from PIL import Image
from scipy.io import loadmat
from scipy.special import ndtri

pytestmark = pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
STORED = ROOT / "tests/compatibility/format-1"


@pytest.fixture
def folder(tmp_path):
    path = tmp_path / "Zoé's $HOME"
    (path / "scratch").mkdir(parents=True)
    return path


def octave(folder, script):
    """Runs the script in the folder, and returns its variables and what it printed."""
    command = ["octave-cli", "--no-init-file", "--no-history", "--path", ROOT / "host/matlab"]
    result = subprocess.run(
        [*command, "--eval", f"{script}\nsave -v7 saved.mat"],
        cwd=folder,
        env=environment(MCRIG_PROGRAM=str(MCRIG), TMPDIR=str(folder / "scratch")),
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert not list((folder / "scratch").iterdir())
    return loadmat(folder / "saved.mat", simplify_cells=True) | {"printed": result.stdout}


def assert_holds(table, rows):
    assert not rows or list(table) == list(rows[0])
    for name, values in table.items():
        cells = [row[name].replace("n/a", "") for row in rows]
        if values.dtype == object:
            assert ["".join(value) for value in values] == cells
        else:
            np.testing.assert_allclose(values, [float(cell or "nan") for cell in cells], 1e-15)


def test_a_torn_log_is_read_and_fitted(folder):
    shutil.copytree(STORED / "data/sub-quest/beh", folder / "data")
    path = next(folder.glob("data/*_beh.tsv"))
    rows = read_rows(path)
    path.write_bytes(path.read_bytes() + b"99\t1\tque" + b"\0" * 100)
    saved = octave(
        folder,
        f"""[trials, sidecar] = mcrig_read_log('data/{path.name}');
        assert(islogical(trials.practice) && iscellstr(trials.outcome));
        assert(all(structfun(@(column) isequal(size(column), [{len(rows)} 1]), trials)));
        fit = mcrig_fit(trials, 'bootstrap', 0); mu = fit.curves.mu;""",
    )
    assert_holds(saved["trials"], rows)
    assert "Skipping the half-written row" in saved["printed"]
    seed = json.loads(path.with_suffix(".json").read_text())["mcrig"]["seed"]
    assert saved["sidecar"]["mcrig"]["seed"] == seed
    stored = sorted(float(row["mu"]) for row in read_rows(STORED / "quest_curves.csv"))
    assert sorted(saved["mu"]) == pytest.approx(stored, abs=1e-6)


def test_a_fit_has_every_file_of_the_command(folder):
    people = ("01", 'Zoé "Z", Jr', "left out")
    rows = [row for i, name in enumerate(people) for row in trials(seed=i, observer=name)]
    write_rows(folder / "-t.csv", rows)
    options = "--bootstrap", 5, "--threshold", "0.6,0.8", "--where", "observer!=left out"
    mcrig("fit", *options, "--out", "expected", "--", "-t.csv", cwd=folder)
    saved = octave(
        folder,
        """fit = mcrig_fit({'-t.csv'}, 'bootstrap', 5, 'threshold', [0.6 0.8], 'out', 'it''s', ...
            'where', {'observer!=left out', 'reference_speed=5'}, 'include_dropped', false);
        names = fit.curves.observer; assert(strcmp(names{end}, 'Zoé "Z", Jr'));""",
    )
    for file in folder.glob("expected/*.csv"):
        assert_holds(saved["fit"][file.stem], read_rows(file))
    assert (folder / "it's/report.html").exists() and len(saved["fit"]["group"]["estimate"])


def test_every_form_of_table_gives_the_curve_of_theory(folder):
    saved = octave(
        folder,
        """named = {'x', 'dose', 'response', 'yes', 'trials', 'n', 'bootstrap', 0};
        columns = struct('dose', [1 NaN 3] / 3, 'yes', int8([20; 5; 90]), 'n', single([100 9 100]));
        columns.observer = {'=a,"b"', '=a,"b"', '=a,"b"'};
        rows = struct('dose', {1 / 3, [], 1}, 'yes', {20, 5, 90}, 'n', 100, 'observer', '01');
        fits = [mcrig_fit(columns, named{:}), mcrig_fit(rows, named{:}), ...
                mcrig_fit([-1/3 20 100; -1 90 100], 'x', 1, 'response', 2, 'trials', 3, ...
                          'falling', true, 'bootstrap', 0)];
        curves = [fits.curves]; mu = [curves.mu]; who = [curves.observer];""",
    )
    mu = (1 - 2 * ndtri(0.2) / (ndtri(0.9) - ndtri(0.2))) / 3
    assert saved["mu"] == pytest.approx([mu, mu, -mu], rel=1e-8)
    assert list(saved["who"]) == ['=a,"b"', "01", "unnamed"]


def test_frames_are_those_of_the_program(folder):
    config = write_config(folder, stimulus={"size_px": [45, 32], "rms_contrast": 0.5})
    render = "render", config, "--frames", 3, "--seed", 2**32 - 1, "--out"
    mcrig(*render, folder / "movie.npy")
    mcrig(*render, folder / "png", "--format", "png")
    saved = octave(
        folder,
        """[images, contrast, parameters] = mcrig_frames('config.json', 3, 'seed', 2^32 - 1);
        [~, warned] = lastwarn();""",
    )
    movie = np.load(folder / "movie.npy")
    assert np.array_equal(saved["contrast"], movie.transpose(1, 2, 0))
    for image, file in zip(saved["images"], sorted(folder.glob("png/*.png")), strict=True):
        assert image.dtype == np.uint8 and np.array_equal(image, Image.open(file))
    assert saved["parameters"]["movie"]["clipped_share"] == np.mean(abs(movie) > 1) > 0
    assert saved["warned"] == "mcrig:clipped" and not saved["printed"]


def test_errors_have_the_message_of_the_program(folder):
    saved = octave(
        folder,
        """said = {};
        for call = {"mcrig_fit('100%s.csv')", "mcrig_fit('a', 'bootstap', 1)", ...
                    "mcrig_fit('a', 'falling', 'no')", "mcrig_fit(struct('a', 1:2, 'b', 1:3))", ...
                    "setenv('MCRIG_PROGRAM', './absent'); mcrig_read_log('a')"}
            try
                eval(call{1});
            catch fault
                said{end + 1} = [fault.identifier ' ' fault.message];
            end
        end
        clear fault""",
    )
    absent, misspelt, flag, uneven, no_program = saved["said"]
    expected = mcrig("fit", "100%s.csv", "--out", "o", cwd=folder, status=2).stderr
    assert absent == expected.replace("mcrig:", "mcrig:badInput").strip()
    assert "did you mean --bootstrap?" in misspelt and "true or false" in flag
    assert "b has 3 values, but a has 2" in uneven
    assert no_program.startswith("mcrig:failed") and "MCRIG_PROGRAM" in no_program
