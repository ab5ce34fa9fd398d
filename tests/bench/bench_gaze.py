"""Times `mcrig gaze events` on two eyes at 2,000 Hz. Usage: python bench_gaze.py PATH_TO_MCRIG

The gaze is simulated, and has no events of the tracker's, so the saccades must be found too. Each
time is the command's processor time, at best of two.
"""

import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

RATE_HZ = 2000
HEADS = {
    "ASC": "MSG\t1 GAZE_COORDS 0 0 1919 1079\nSTART\t1\tLEFT\tRIGHT\n"
    "SAMPLES\tGAZE\tLEFT\tRIGHT\tRATE\t2000.00\n",
    "Table": "time_ms\tleft_x\tleft_y\tleft_pupil\tright_x\tright_y\tright_pupil\tflags\n",
}
SCREEN = "--size", "1920x1080", "--size-cm", "53x30", "--distance-cm", "57", "--unit", "px"


def write(path: Path, head: str, minutes: int) -> None:
    noise = random.Random(1).gauss
    second = []
    for i in range(RATE_HZ):
        x = 800 + 5 * (min(max(i - 500, 0), 60) - min(max(i - 1500, 0), 60))
        eyes = (f"\t{noise(x, 0.3):7.1f}\t{noise(540, 0.3):7.1f}\t 1063.0" for _ in "LR")
        second.append(f"{1000 * i / RATE_HZ:05.1f}{''.join(eyes)}\t.....\n")
    with path.open("w") as file:
        file.write(head)
        for start in range(1000, 1000 + 60 * minutes):
            file.write(str(start) + str(start).join(second))


def cost(mcrig: str, path: Path) -> tuple[float, float]:
    """Seconds and megabytes."""
    command = [mcrig, "gaze", "events", str(path), "--out", f"{path}-out", *SCREEN]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for name, head in HEADS.items():
        with tempfile.TemporaryDirectory() as folder:
            paths = {minutes: Path(folder) / str(minutes) for minutes in (6, 60)}
            for minutes, path in paths.items():
                write(path, head, minutes)
            turns = [[cost(sys.argv[1], path) for path in paths.values()] for _ in range(2)]
        (tenth_s, _), (hour_s, megabytes) = map(min, zip(*turns, strict=True))
        print(
            f"{name}: an hour in {hour_s:.1f} s and {megabytes:.0f} MB (target 500); "
            f"{hour_s / tenth_s:.1f} times as long as a tenth of it (target 12)"
        )


if __name__ == "__main__":
    main()
