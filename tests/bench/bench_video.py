"""Sets `mcrig inspect` on a video against one four times as long.
Usage: python bench_video.py PATH_TO_MCRIG

Both are longer than the frames that are kept in memory. Time is processor time, with ffmpeg's, and
memory is the peak of the larger of the two programs.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

SHORT_FRAMES = 100
CONFIG = {
    "rig": {"width_px": 640, "height_px": 360, "refresh_hz": 30, "pixels_per_degree": 26},
    "stimulus": {
        "type": "motion_cloud",
        "speed_deg_s": 5,
        "sf_cpd": 1.28,
        "sf_sd_cpd": 1,
        "orientation_sd_deg": 15,
        "lifetime_s": 0.2,
        "rms_contrast": 0.2,
    },
}


def cost(mcrig: str, config: Path, frames: int) -> tuple[float, float]:
    """Seconds and MiB."""
    video = config.with_name(f"{frames}.mp4")
    options = f"--frames={frames}", "--seed=1", "--gamma=2.2", f"--out={video}"
    subprocess.run([mcrig, "render", str(config), *options], check=True, capture_output=True)
    command = [mcrig, "inspect", str(video), "--edges=open"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"inspect failed on {frames} frames")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder) / "cloud.json"
        config.write_text(json.dumps(CONFIG))
        short_s, short_mib = cost(sys.argv[1], config, SHORT_FRAMES)
        long_s, long_mib = cost(sys.argv[1], config, 4 * SHORT_FRAMES)
    print(
        f"{SHORT_FRAMES} frames of 640x360: {short_s:.1f} s and {short_mib:.0f} MiB; four times as "
        f"many, {long_s / short_s:.1f} times as long (target 5) in {long_mib / short_mib:.2f} "
        "times the memory (target 1.1)"
    )


if __name__ == "__main__":
    main()
