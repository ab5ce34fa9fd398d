"""The paper's stimulus against MKL, other packages and the first release, up to the user."""

import importlib
import json
import multiprocessing
import os
import statistics
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import peers

SIZES = [(1024, 768, 26), (1920, 1080, 37), (1366, 768, 26), (3840, 2160, 26)]
TURNS = 25
BATCH_S = 0.03
# The threads of MKL and PyTorch spin for 200 ms after a call.
COOLING_S = 0.25
READ_FRAMES = 25
RENDER_FRAMES = 500
MOVIE_FRAMES = 26


def seconds(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def batch_median_s(work):
    work()
    times = []
    while len(times) < 3 or sum(times) < BATCH_S:
        times.append(seconds(work))
    return statistics.median(times)


def take_turns(works, spinning=(), turns=TURNS):
    """Each one's best batch: the machine's speed drifts, and only ever disturbs upwards."""
    best = {}
    for _ in range(turns):
        for name, work in works.items():
            if work:
                best[name] = min(best.get(name, 1e9), batch_median_s(work))
                time.sleep(COOLING_S if name in spinning else 0)
    return best


def ratio(times, name, other):
    return f"{times[name] / times[other]:.2f}" if other in times else "absent"


def compare_frames(build, released):
    works = {}
    for size in SIZES:
        config = peers.paper_config(*size)
        now = works["now", size] = peers.mcrig_frame(build, config)
        then = works["then", size] = released and peers.mcrig_frame(released, config)
        if then:
            assert max(abs(now() - then()).max() for _ in range(5)) < 2e-4, "the frames differ"
    works |= {("mkl", size): peers.mkl_transform(*size[:2]) for size in SIZES}
    times = take_turns(works, spinning=[("mkl", SIZES[-1])])
    print(f"size       px/deg  frame_ms     /MKL  /{peers.FIRST_RELEASE}  per_pixel")
    for size in SIZES:
        width, height, scale = size
        pixels = width * height / (SIZES[0][0] * SIZES[0][1])
        print(
            f"{width:4}x{height:<4}  {scale:6}  {1e3 * times['now', size]:8.2f}"
            f"  {ratio(times, ('now', size), ('mkl', size)):>7}"
            f"  {ratio(times, ('now', size), ('then', size)):>8}"
            f"  {times['now', size] / times['now', SIZES[0]] / pixels:9.2f}"
        )


def renderer(build, size, frames, folder):
    """`mcrig render` into a sink."""
    path = Path(folder, f"{size[0]}.json")
    path.write_text(json.dumps(peers.paper_config(*size)))
    command = [build / "mcrig", "render", path, "--frames", str(frames), "--out", os.devnull]
    command += ["--format", "f32", "--backend", "cpu", "--threads", str(peers.THREADS)]
    return lambda: subprocess.run(command, check=True, capture_output=True)


def compare_ways_out(build, folder):
    os.environ["MCRIG_LIBRARY"] = str(build / "libmcrig.so.0")
    sys.path.insert(0, str(peers.ROOT / "host/python"))
    config = peers.paper_config(*SIZES[0])

    def open_stream():
        return importlib.import_module("mcrig").Stream(config, 1, backend="cpu", threads=2)

    frame, stream = peers.mcrig_frame(build, config), open_stream()
    times = take_turns(
        {
            "alone": lambda: [frame() for _ in range(READ_FRAMES)],
            "next": lambda: [next(stream).size for _ in range(READ_FRAMES)],
            "read": lambda: stream.read(READ_FRAMES),
            "long alone": lambda: [frame() for _ in range(RENDER_FRAMES)],
            "render": renderer(build, SIZES[0], RENDER_FRAMES + 1, folder),
            "start": renderer(build, SIZES[0], 1, folder),
        },
        turns=8,
    )
    times["render"] -= times["start"]
    fresh = [open_stream() for _ in range(8)]
    times["fresh"] = min(seconds(lambda each=each: each.read(READ_FRAMES)) for each in fresh)
    print("\nAt 1024x768, over synthesis alone:")
    print(f"  {ratio(times, 'render', 'long alone')}  render --format f32 to a sink, once started")
    print(f"  {ratio(times, 'next', 'alone')}  next(stream) in Python")
    print(f"  {ratio(times, 'read', 'alone')}  stream.read({READ_FRAMES})")
    print(f"  {ratio(times, 'fresh', 'alone')}  the same, the first time")


def resident_bytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def first_frame_and_memory(build, size):
    """Over more levels than the cache of spectra holds, so that memory is then at its most."""
    peers.mcrig_frame(build, peers.paper_config(64, 64, 26))()
    before = resident_bytes()
    frame = peers.mcrig_frame(build, peers.paper_config(*size))
    levels = [0.8 + step / 6 for step in range(9)]
    first_s = statistics.median(seconds(partial(frame, sf_cpd=level)) for level in levels)
    return first_s, (resident_bytes() - before - frame().nbytes) / (size[0] * size[1])


def in_a_new_process(work, *arguments):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(work, arguments)


def compare_starts(build, released, folder):
    builds = {"now": build} | ({"then": released} if released else {})
    print(f"\nEach figure, and its ratio to {peers.FIRST_RELEASE}'s.")
    print("size         program_start_ms    new_spectrum_ms      bytes_a_pixel")
    for size in SIZES:
        starts = take_turns({n: renderer(b, size, 1, folder) for n, b in builds.items()}, turns=2)
        firsts, memory = {}, {}
        for name, each in [*builds.items()] * 3:
            first_s, memory[name] = in_a_new_process(first_frame_and_memory, each, size)
            firsts[name] = min(firsts.get(name, first_s), first_s)
        cells = [
            f"{scale * figures['now']:10.1f} {ratio(figures, 'now', 'then'):>6}"
            for scale, figures in [(1e3, starts), (1e3, firsts), (1, memory)]
        ]
        print(f"{size[0]:4}x{size[1]:<4} ", *cells, sep="  ")


def compare_packages(build):
    works = {
        "dyntex as it comes": peers.dyntex_frame(1024, 26),
        "dyntex with one step a frame": peers.dyntex_frame(1024, 26, over_samp=1),
    }
    own = peers.mcrig_frame(build, peers.paper_config(1024, 1024, 26))
    times = take_turns(works | {"own": own}, spinning=works, turns=6)
    movie = peers.motionclouds_movie(1024, 1024, 26, MOVIE_FRAMES)
    times |= {"MotionClouds": seconds(movie) / MOVIE_FRAMES} if movie else {}
    print("\nAt 1024x1024, the frame rate over that of:")
    for name in [*works, "MotionClouds"]:
        figure = f"{times[name] / times['own']:.0f}" if name in times else "absent"
        print(f"  {figure:>6}  {name}")


def main(program):
    build = Path(program).resolve().parent
    released = peers.first_release(build)
    compare_frames(build, released)
    with TemporaryDirectory() as folder:
        compare_ways_out(build, folder)
        compare_starts(build, released, folder)
    compare_packages(build)


if __name__ == "__main__":
    main(sys.argv[1])
