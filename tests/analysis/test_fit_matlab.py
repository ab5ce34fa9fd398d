"""`mcrig fit` on MATLAB files, written by SciPy (version 5) and h5py (version 7.3)."""

import resource
import struct
import subprocess
import zlib
from functools import partial

import numpy as np
import pytest
from fit_inputs import Fit, refusal
from harness import BUILD, MCRIG, SANITIZED, mcrig
from lab_files import COUNTS, LEVELS, OTHER_COUNTS, TRIALS, answers, curves, probit, save_mat73
from scipy.io import savemat

CLEAN = probit()
MATRIX = np.array(answers())
X, RESP = MATRIX.T
SUMMARY = np.array([LEVELS, COUNTS, [20] * 7])
NUMBERED = ("--x", 1, "--response", 2)
save_packed = partial(savemat, do_compression=True)
each_version = pytest.mark.parametrize("save", [savemat, save_packed, save_mat73], ids="567")


@each_version
def test_matrices_and_structs(tmp_path, save):
    def fit(variables, *options):
        save(tmp_path / "a.mat", variables)
        return Fit(tmp_path, tmp_path / "a.mat", *options)

    for matrix, way in (MATRIX, "row"), (MATRIX.T, "column"):
        result = fit({"data": matrix, "rate": 60}, *NUMBERED)
        assert curves(result) == {"a": CLEAN} and f"each {way} a trial" in result.page
    assert curves(fit({"counts": SUMMARY}, *NUMBERED, "--trials", 3)) == {"a": CLEAN}
    fields = {"x": [*X, 1], "resp": np.c_[[*RESP, np.nan]], "subject": "Zoë", "levels": LEVELS}
    result = fit({"exp": {"rate": 60, "trials": fields}, "ramp": np.eye(3)}, *TRIALS)
    assert curves(result) == {"Zoë": CLEAN} and "1 row: no answer" in result.stdout
    assert curves(fit(fields, *TRIALS)) == {"Zoë": CLEAN}


def test_cells_struct_arrays_and_other_classes(tmp_path):
    words = np.array(["left", "right"], object)[RESP.astype(int)]
    each = np.array(list(zip(X, words, strict=True)), [("x", object), ("resp", object)])
    cases = [
        ({"x": X.astype(np.float32), "resp": RESP.astype(bool)}, ()),
        ({"x": X, "resp": (RESP - 2).astype(np.int16)}, ("--answer=-1",)),
        ({"x": X, "resp": words}, ("--answer", "right")),
        ({"x": X, "resp": words.astype(str)}, ("--answer", "right")),
        ({"x": X, "resp": "".join(word[0] for word in words)}, ("--answer", "r")),
        (each, ("--answer", "right")),
        (np.array([("x", "resp"), *answers()], object), ()),
    ]
    for value, options in cases:
        save_packed(tmp_path / "a.mat", {"trials": value})
        assert curves(Fit(tmp_path, tmp_path / "a.mat", *TRIALS, *options)) == {"a": CLEAN}


def test_a_struct_array_of_blocks(tmp_path):
    path, fields = tmp_path / "a.mat", [(name, object) for name in ("x", "resp", "subject")]
    other = np.array(answers(OTHER_COUNTS)).T
    blocks = [(X[:50], RESP[:50], "A"), (X[50:], RESP[50:], "A"), (*other, "B"), ([], [], "")]
    savemat(path, {"block": np.array(blocks, fields)})
    assert curves(Fit(tmp_path, path, *TRIALS)) == {"A": CLEAN, "B": probit(OTHER_COUNTS)}
    apart = Fit(tmp_path, path, *TRIALS, "--by", "element").curves
    assert {row["element"]: row["n"] for row in apart} == {"1": "50", "2": "90", "3": "140"}
    # Two stimuli and one answer are one trial, and no block of two.
    savemat(path, {"trial": np.array([([x, 0], r, "A") for x, r in answers()], fields)})
    assert "[array]" in refusal(tmp_path, path, *TRIALS)


def test_columns_that_lie_apart_or_folded_get_advice(tmp_path):
    folded = {"d": {"x": X.reshape(7, 20), "resp": RESP.reshape(7, 20)}}
    for variables in folded, {"stim": {"x": X, "size": 2}, "res": {"resp": RESP, "rt": X}}:
        savemat(tmp_path / "a.mat", variables)
        assert "vectors in one struct" in refusal(tmp_path, tmp_path / "a.mat", *TRIALS)


def test_a_choice_is_listed_and_the_option_settles_it(tmp_path):
    path, wide = tmp_path / "a.mat", np.vstack([SUMMARY, np.ones((2, 7))])
    savemat(path, {"pre": MATRIX, "post": np.array(answers(OTHER_COUNTS)), "wide": wide})
    message = refusal(tmp_path, path, *NUMBERED)
    assert "pre (140 x 2 matrix); post (140 x 2 matrix)" in message and "--variable" in message
    assert curves(Fit(tmp_path, path, *NUMBERED, "--variable=post")) == {"a": probit(OTHER_COUNTS)}
    counts = *NUMBERED, "--trials", 3, "--variable"
    assert "--variable wide:columns" in refusal(tmp_path, path, *counts, "wide")
    assert curves(Fit(tmp_path, path, *counts, "wide:columns")) == {"a": CLEAN}
    assert "--x 1" in refusal(tmp_path, path, *TRIALS)
    savemat(path, {"s": {"x": X, "resp": RESP[:-1]}})
    assert '"resp" is no vector of 140' in refusal(tmp_path, path, *TRIALS)
    savemat(path, {"s": {"x": [1, 2, np.inf], "resp": [0, 1, 1]}})
    assert "line 3" in refusal(tmp_path, path, *TRIALS)


@each_version
def test_a_file_that_is_cut_short_is_refused(tmp_path, save):
    path = tmp_path / "a.mat"
    save(path, {"data": np.c_[MATRIX, np.random.default_rng(1).random(140)]})
    whole = path.read_bytes()
    for size in len(whole) // 2, len(whole) - 24:
        path.write_bytes(whole[:size])
        assert "damaged" in refusal(tmp_path, path, *NUMBERED)
    if save is save_packed:
        path.write_bytes(whole[:-90] + bytes([whole[-90] ^ 4]) + whole[-89:])
        assert "damaged" in refusal(tmp_path, path, *NUMBERED)


def element(kind, data, more=0):
    return struct.pack("<II", kind, len(data) + more) + data + bytes(-len(data) % 8)


def array(kind, shape, name, body, more):
    head = element(6, struct.pack("<II", kind, 0)) + element(5, struct.pack("<ii", *shape))
    return element(14, head + element(1, name) + body, more)


def write_bomb(path, mebibytes, in_struct):
    """A matrix of zeros, packed a mebibyte at a time so that this test needs little memory."""
    size, name = mebibytes << 20, b"" if in_struct else b"data"
    start = array(6, (size // 16, 2), name, element(9, b"", size), size)
    if in_struct:
        fields = struct.pack("<HHi", 5, 4, 8) + element(1, b"m".ljust(8, b"\0"))
        start = array(2, (1, 1), b"data", fields + start, size)
    packer = zlib.compressobj()
    head = packer.compress(start) + packer.flush(zlib.Z_FULL_FLUSH)
    block = packer.compress(bytes(1 << 20)) + packer.flush(zlib.Z_FULL_FLUSH)
    packed = head + block * mebibytes
    header = b"MATLAB 5.0 MAT-file".ljust(124) + b"\x00\x01IM"
    path.write_bytes(header + struct.pack("<II", 15, len(packed)) + packed)
    return path


@pytest.mark.skipif(SANITIZED, reason="ASan cannot start under a memory cap")
@pytest.mark.parametrize("in_struct", [False, True])
def test_the_size_limit_holds_for_what_a_file_unpacks_to(tmp_path, in_struct):
    def message(mebibytes, status):
        path = write_bomb(tmp_path / "a.mat", mebibytes, in_struct)
        cap = partial(resource.setrlimit, resource.RLIMIT_AS, (250 << 20, 250 << 20))
        arguments = "fit", path, *NUMBERED, "--out", tmp_path / "out"
        return mcrig(*arguments, status=status, preexec_fn=cap).stderr

    assert "larger than the limit of 256 MiB" in message(2000, 2)
    assert "out of memory" in message(250, 1)


def test_libmatio_is_not_loaded_at_start():
    for program in MCRIG, BUILD / "libmcrig.so":
        needed = subprocess.run(["ldd", program], capture_output=True, text=True, check=True).stdout
        assert "libc.so" in needed and "matio" not in needed
