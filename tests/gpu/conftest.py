import functools

import pytest
from harness import BUILD, mcrig


@pytest.fixture(scope="session")
def toolkit():
    """The words of the build's stamp: nvcc, its flags and release, then its architectures."""
    words = (BUILD / "cuda-toolkit").read_text().split()
    if not words:
        pytest.skip("built without CUDA; the CUDA double needs the toolkit's headers")
    return words


@pytest.fixture(scope="session")
def on_double(toolkit):
    """Runs the program on the CUDA double, with `rig` as its MCRIG_DOUBLE settings."""
    run = functools.partial(mcrig, program=BUILD / "tests" / "gpu" / "mcrig-double")

    def run_on_double(*arguments, rig="", env=None, **options):
        return run(*arguments, env={"MCRIG_DOUBLE": rig} | (env or {}), **options)

    return run_on_double
