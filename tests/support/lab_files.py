"""One simulated observer's trials, to be written as other programs write them."""

import h5py
import numpy as np
from fit_inputs import Fit
from pytest import approx
from scipy.optimize import minimize
from scipy.special import log_ndtr

LEVELS = [-1.5, -1, -0.5, 0, 0.5, 1, 1.5]
COUNTS = [1, 2, 5, 9, 13, 18, 19]
OTHER_COUNTS = [4, 8, 12, 15, 18, 19, 20]
REPEATS = 20
TRIALS = ("--x", "x", "--response", "resp")
TOTALS = ("--x", "x", "--response", "k", "--trials", "n")


def answers(counts=COUNTS):
    """Pairs of stimulus and answer, a repeat of every level at a time."""
    return [(x, int(i < k)) for i in range(REPEATS) for x, k in zip(LEVELS, counts, strict=True)]


def lines(form, counts=COUNTS, words=(0, 1)):
    """`form` has {i} from 1, {x} and {r}."""
    pairs = enumerate(answers(counts), 1)
    return "".join(form.format(i=i, x=x, r=words[r]) + "\n" for i, (x, r) in pairs)


def count_lines(form, counts=COUNTS):
    """`form` has {x}, {k}, {n}, the proportion {p} and the percentage {c}."""
    pairs = zip(LEVELS, counts, strict=True)
    rows = (form.format(x=x, k=k, n=REPEATS, p=k / REPEATS, c=5 * k) for x, k in pairs)
    return "".join(row + "\n" for row in rows)


def probit(counts=COUNTS):
    """SciPy's n, mu and sigma, to compare with `curves`."""
    x, k = np.array(LEVELS), np.array(counts)

    def cost(point):
        z = (x - point[0]) / point[1]
        return -(k @ log_ndtr(z) + (REPEATS - k) @ log_ndtr(-z))

    best = minimize(cost, [0.1, 1], method="Nelder-Mead", options={"xatol": 1e-8})
    return approx([REPEATS * len(LEVELS), *best.x], abs=1e-5)


def curves(fit, key="observer"):
    assert len({row[key] for row in fit.curves}) == len(fit.curves)
    return {row[key]: [float(row[name]) for name in ("n", "mu", "sigma")] for row in fit.curves}


def write_text(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def fit_text(folder, text, *options):
    return Fit(folder, write_text(folder / "a.csv", text), *options)


def save_mat73(path, variables):
    """As MATLAB's save -v7.3: HDF5 behind a header, with each array's axes reversed."""

    def put(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for field, part in value.items():
                put(item, field, part)
            names = [np.frombuffer(field.encode(), "S1") for field in value]
            places = np.array([(name.size, name.ctypes.data) for name in names], np.uintp)
            lists = h5py.h5t.vlen_create(h5py.h5t.C_S1)
            space = h5py.h5s.create_simple((len(names),))
            h5py.h5a.create(item.id, b"MATLAB_fields", lists, space).write(places, lists)
        elif isinstance(value, str):
            codes = np.array([[ord(letter)] for letter in value], np.uint16)
            item, kind = group.create_dataset(name, data=codes), "char"
            item.attrs["MATLAB_int_decode"] = np.int32(2)
        else:
            data = np.atleast_2d(np.asarray(value, float)).T
            item, kind = group.create_dataset(name, data=data, compression="gzip"), "double"
        # MATLAB's kind of string, which h5py's own attributes are not.
        text = h5py.h5t.C_S1.copy()
        text.set_size(len(kind))
        scalar = h5py.h5s.create(h5py.h5s.SCALAR)
        h5py.h5a.create(item.id, b"MATLAB_class", text, scalar).write(np.array(kind, "S"), text)

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
