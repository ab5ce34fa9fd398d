"""What nvcc made, and the real runtime and cuFFT as far as they go without a GPU."""

import os
import re
import subprocess

import pytest
from harness import BUILD, MCRIG, ROOT, mcrig, write_config


def output_of(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, check=True, **options)


def test_both_kernels_are_built_for_every_architecture_with_no_spills(toolkit):
    offered = re.findall(r"^sm_\d+$", output_of(toolkit[0], "--list-gpu-code").stdout, re.M)
    kernels = re.findall(
        r"entry function '\w*?(start|step)\w*' for '(sm_\d+)'.*?(\d+) bytes stack frame, "
        r"(\d+) bytes spill stores, (\d+) bytes spill loads",
        (BUILD / "obj" / "gpu" / "kernels.log").read_text(),
        re.S,
    )
    assert offered
    assert sorted(kernels) == sorted(
        (name, sm, "0", "0", "0") for name in ("start", "step") for sm in offered
    )


def test_the_program_starts_without_any_cuda_library_and_holds_no_double(toolkit):
    needed = re.findall(r"NEEDED.*\[(.*)\]", output_of("readelf", "-d", MCRIG).stdout)
    assert "libc.so.6" in needed
    assert not [name for name in needed if name.startswith(("libcu", "libnv"))]
    assert b"MCRIG_DOUBLE" not in MCRIG.read_bytes()


def test_the_real_libraries_load_and_say_that_there_is_no_gpu(toolkit, tmp_path):
    hidden = {"CUDA_VISIBLE_DEVICES": "-1", "SDL_VIDEODRIVER": "dummy"}
    config = write_config(tmp_path)
    report = mcrig("selftest", config, "--backend", "cuda", status=1, env=hidden).stdout
    assert re.search(r"^cuFFT: libcufft\.so\.\d+, version \d{5}$", report, re.M)
    assert re.search(r"^cuda +start +FAILED .*NVIDIA driver", report, re.M)


@pytest.mark.usefixtures("toolkit")
def test_leaving_cuda_out_is_said_and_rebuilds_what_depends_on_it(tmp_path):
    absent = tmp_path / "obj" / "gpu" / "cuda_absent.o"

    def make_without_cuda():
        command = ["make", "-f", "host/packaging/build.mk", f"BUILD={tmp_path}", "NVCC=", absent]
        return output_of(*command, cwd=ROOT, env={"PATH": os.environ["PATH"]}).stderr

    assert "without the CUDA back end" in make_without_cuda()
    assert "cuda_absent.c" not in make_without_cuda()
    (tmp_path / "cuda-toolkit").write_text((BUILD / "cuda-toolkit").read_text())
    assert "cuda_absent.c" in make_without_cuda()
