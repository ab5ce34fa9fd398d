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
def double_program(toolkit):
    return BUILD / "tests" / "gpu" / "mcrig-double"


@pytest.fixture(scope="session")
def on_double(double_program):
    """Runs the program on the CUDA double, with `rig` as its MCRIG_DOUBLE settings."""

    def run(*arguments, rig="", **options):
        return mcrig(*arguments, program=double_program, env={"MCRIG_DOUBLE": rig}, **options)

    return run
