"""What the end of `make test` says was skipped."""

import shutil
import subprocess
import sys

from harness import ROOT, environment

TESTS = """import pytest
@pytest.mark.parametrize("case", range(2))
def test_needs_a_gpu(case): pytest.skip("no GPU")
@pytest.mark.skipif(True, reason="no data")
def test_needs_data(): pass
"""


def test_skips_are_grouped_by_reason(tmp_path):
    shutil.copy(ROOT / "tests/conftest.py", tmp_path)
    for folder in "gpu", "cli":
        (tmp_path / folder).mkdir()
        (tmp_path / folder / f"test_{folder}.py").write_text(TESTS)
    command = [sys.executable, "-m", "pytest", "-q", "-n", "1", "--basetemp", tmp_path / "scratch"]
    variables = environment(PYTHONPATH=str(ROOT / "tests/support"))
    printed = subprocess.check_output(command, cwd=tmp_path, env=variables, text=True)
    assert printed.splitlines()[-4:-1] == [
        "Skipped:",
        "    4 in cli, gpu: no GPU",
        "    2 in cli, gpu: no data",
    ]
