"""Follows docs/tutorial.md, block by block, and holds its quoted output to the program's."""

import html
import os
import re
import shlex
import subprocess
import sys

import pytest
from desktop import Window, wait_until, x_server
from harness import ROOT, SANITIZED, environment, mcrig, read_rows

PAGE = (ROOT / "docs/tutorial.md").read_text()
BLOCKS = re.findall(r"(?:Save it as `(\S+)`:\n\n)?^```(sh|text|json)\n(.*?)^```", PAGE, re.M | re.S)
# What the reader is told to replace, by the text that takes its place.
EDITS = {
    '"blocks": 6,': ("experiment.json", '"blocks": 2,'),
    '"gamma_calibration": "gamma.json"': ("rig.json", '"gamma": 2.2'),
}
SIMULATED_READINGS = "".join(f"{0.5 + 99.5 * (step / 16) ** 2.2:.3f}\n" for step in range(17))


def at_the_monitor(display, folder, arguments):
    # A session's frames would fill gigabytes.
    unrecorded = {"SPY_FRAMES": os.devnull} if arguments[0] == "run" else {}
    with Window(display, folder, *arguments, env=unrecorded) as window:
        if arguments[0] == "calibrate":
            window.process.stdin.write(SIMULATED_READINGS)
            window.finish()
        elif arguments[0] == "preview":
            wait_until(lambda: window.waits() == 0 and window.frames.stat().st_size, "a frame")
            window.process.terminate()
            window.finish()
        else:
            window.answer("space", "1", "Escape")
            window.finish(1)
        return window.stdout


def follow(line, folder, display):
    program, *arguments = shlex.split(line)
    assert program == "mcrig"
    if arguments[0] == "preview" or "measure" in arguments or "S01" in arguments:
        return at_the_monitor(display, folder, arguments)
    return mcrig(*arguments, cwd=folder).stdout


@pytest.mark.skipif(SANITIZED, reason="slow when sanitized, and other tests run the same commands")
def test_the_tutorial_does_what_it_says(tmp_path):
    folder, printed = tmp_path, ""
    with x_server(1920, 1080) as display:
        for name, kind, block in BLOCKS:
            if name:
                (folder / name).write_text(block)
                continue
            for line in block.splitlines():
                if kind == "text":
                    assert line in printed.splitlines()
                elif kind == "json" and line in EDITS:
                    path = folder / EDITS[line][0]
                    path.write_text(path.read_text().replace(EDITS[line][1], line))
                elif kind == "json":
                    assert line in (folder / "experiment.json").read_text()
                elif line.startswith("cd "):
                    folder /= line[3:]
                else:
                    printed = follow(line, folder, display)
    (log,) = folder.glob("data/sub-S01/beh/*_beh.tsv")
    assert [row["response"] for row in read_rows(log)] == ["1"]
    curves = read_rows(folder / "results/curves.csv")
    assert len(curves) == 3
    for row in curves:
        pse, low, high = (f"{float(row['pse_deg_s' + end]):.2f}" for end in ("", "_low", "_high"))
        assert f"| {row['reference_level']} | {pse} | {low} to {high} |" in PAGE
    verdict = re.search(r"^> \*\*(.*)\*\*(.*)", PAGE, re.M).expand(r"<b>\1</b>\2")
    assert verdict in html.unescape((folder / "compared/report.html").read_text())
    from_the_shell = read_rows(folder / "compared/compare.csv")
    (folder / "compared/compare.csv").unlink()
    script = re.search(r"^```python\n(.*?)^```", PAGE, re.M | re.S)[1]
    module = environment(PYTHONPATH=str(ROOT / "host/python"))
    subprocess.run([sys.executable, "-c", script], cwd=folder, env=module, check=True)
    assert read_rows(folder / "compared/compare.csv") == from_the_shell
