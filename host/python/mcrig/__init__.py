"""Stimuli as NumPy arrays, and the logs, fits and power analyses of mcrig.

    fit = mcrig.fit("data", lapse="free")

    with mcrig.Stream("cloud.json", seed=1) as stream:
        frame = next(stream)

Frames are float32 contrast, L / L_mean - 1, with the top row first. Tables are pandas data frames,
or NumPy record arrays if pandas is not installed. Bad input raises ValueError, and any other
failure RuntimeError.
"""

from ._analysis import Fit, Power, fit, power
from ._library import version
from ._logs import Log, read_log, replay
from ._motionclouds import from_motionclouds
from ._stream import Stream

__all__ = [
    "Fit",
    "Log",
    "Power",
    "Stream",
    "fit",
    "from_motionclouds",
    "power",
    "read_log",
    "replay",
    "version",
]
