"""Converts the parameters of the MotionClouds package."""

from __future__ import annotations

import math
from typing import Any


def from_motionclouds(
    *,
    pixels_per_degree: float,
    refresh_hz: float,
    rms_contrast: float = 0.2,
    N_X: int = 256,
    N_Y: int = 256,
    sf_0: float = 0.125,
    B_sf: float = 0.1,
    V_X: float = 1.0,
    V_Y: float = 0.0,
    B_V: float = 0.5,
    theta: float = 0.0,
    B_theta: float = math.pi / 16,
    alpha: float = 0.0,
    loggabor: bool = True,
) -> dict[str, Any]:
    """The config that matches these arguments of the MotionClouds package, and its defaults.

    The spatial spectrum and the velocity are the same. The spread of speeds has the same
    variance, but is Gaussian only in the package.
    """
    if not (loggabor and 0 < sf_0 < math.inf and 0 <= B_sf < math.inf):
        raise ValueError("only a log-Gabor envelope converts, with sf_0 > 0 and a finite B_sf")
    if not 0 <= B_V < math.inf:
        raise ValueError(f"B_V is {B_V}; it must be finite, and 0 or more")
    if not (pixels_per_degree > 0 and refresh_hz > 0):
        raise ValueError("pixels_per_degree and refresh_hz must be above 0")
    # The package shapes amplitudes and mcrig power, which halves each variance. Its y points down.
    log_variance = math.log1p(B_sf / sf_0) ** 2 / 2
    deg_s = refresh_hz / pixels_per_degree
    # Its speed envelope thickens with frequency, and so lifts the mode of a frame to sf_0.
    mode = sf_0 if B_V else sf_0 / math.exp(log_variance)
    return {
        "rig": {
            "width_px": N_X,
            "height_px": N_Y,
            "refresh_hz": refresh_hz,
            "pixels_per_degree": pixels_per_degree,
        },
        "stimulus": {
            "type": "motion_cloud",
            "rms_contrast": rms_contrast,
            # At B_V = 0 the package's movie stands still, whatever the velocity.
            "speed_deg_s": math.hypot(V_X, V_Y) * deg_s if B_V else 0,
            "direction_deg": math.degrees(math.atan2(0 - V_Y, V_X)),
            "speed_sd_deg_s": B_V / math.sqrt(2) * deg_s,
            "sf_cpd": mode * pixels_per_degree,
            "sf_bandwidth_octaves": math.sqrt(8 * log_variance / math.log(2)),
            "orientation_deg": math.remainder(0 - math.degrees(theta), 180),
            "orientation_sd_deg": (
                "isotropic" if math.isinf(B_theta) else math.degrees(B_theta) / math.sqrt(2)
            ),
            # At B_theta = 0 the package keeps a line of bins, where mcrig keeps a wedge's power.
            "spectrum_falloff": 1 + 2 * alpha + (1 if B_theta == 0 else 0),
        },
    }
