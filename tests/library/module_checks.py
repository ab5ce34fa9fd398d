"""Tests of the Python module, which test_library.py runs in an interpreter of their own."""

import copy
import json
import math

import harness
import mcrig
import numpy as np
import pytest


def rendered(config, frames, *more):
    result = harness.mcrig(
        "render", config, "--frames", frames, "--out", "-", "--format", "f32", *more, text=False
    )
    return np.frombuffer(result.stdout, "<f4")


def test_frames_are_those_of_the_program(tmp_path):
    config = harness.write_config(tmp_path, stimulus={"size_px": [45, 32]})
    with mcrig.Stream(config, seed=2**32 - 1, backend="cpu", threads=2) as stream:
        movie = np.concatenate([[next(stream)], stream.read(3)])
        assert movie.shape == (4, 32, 45) and movie.dtype == np.float32
        assert movie.ravel() == pytest.approx(rendered(config, 4, "--seed", 2**32 - 1), abs=1e-5)

        stream.restart(speed_deg_s=9)
        stream.restart(sf_cpd=np.float32(2))
        stimulus = stream.parameters["config"]["stimulus"]
        assert (stimulus["speed_deg_s"], stimulus["sf_cpd"]) == (5, 2)
        saved = harness.write_json(tmp_path / "saved.json", stream.parameters)
        assert stream.read(2).ravel() == pytest.approx(rendered(saved, 2), abs=1e-5)
    assert harness.mcrig("--version").stdout.split()[1] == mcrig.version()


@pytest.mark.parametrize("offset", [1, 2, 3, 4, 60])
def test_the_library_fills_a_buffer_at_any_address(tmp_path, offset):
    stream, expected = small_stream(tmp_path), next(small_stream(tmp_path)).tobytes()
    buffer = np.zeros(len(expected) + 64, np.uint8)
    stream._check("next", buffer.ctypes.data + offset, len(expected) // 4)
    assert buffer.tobytes() == bytes(offset) + expected + bytes(64 - offset)


def test_a_long_movie_reuses_memory_only_when_no_view_of_it_is_left(tmp_path):
    config = harness.write_config(tmp_path, {"width_px": 512, "height_px": 512})
    with mcrig.Stream(config, seed=1) as stream, mcrig.Stream(config, seed=1) as twin:
        view = stream.read(32)[5, ::2].T
        kept = view.copy()
        address = stream.read(32).ctypes.data
        third = stream.read(32)
        assert third.ctypes.data == address and np.array_equal(view, kept)
        assert np.array_equal(third, [next(twin) for _ in range(96)][64:])
        with pytest.raises(MemoryError):
            stream.read(10**12)


RIGID = {
    "cloud": {"lifetime_s": "infinite"},
    "grating": {"type": "grating", "orientation_deg": 30},
    "shot": {"type": "shot_noise", "density_per_deg2": 4, "lifetime_s": "infinite"},
    "leaves": {"type": "dead_leaves", "coverage": 2, "radius_deg": 0.3, "speed_sd_deg_s": 0},
    "mixture": {
        "type": "mixture",
        "lifetime_s": "infinite",
        "components": [{"type": "grating", "orientation_deg": 60}, {}, {"orientation_deg": 90}],
    },
}


def small_stream(tmp_path, **changes):
    """A pixel a frame is 5 deg/s."""
    rig = {"width_px": 64, "height_px": 48, "pixels_per_degree": 20, "refresh_hz": 100}
    stream = mcrig.Stream(harness.write_config(tmp_path, rig), seed=1, backend="cpu")
    stream.restart(seed=1, **changes)
    return stream


@pytest.mark.parametrize("name", RIGID)
def test_each_frame_lies_the_velocity_just_set_from_the_last(tmp_path, name):
    stream = small_stream(tmp_path, **RIGID[name], direction_deg=40)
    stream.set_velocity(100, 100)
    last = next(stream)
    assert np.array_equal(last, next(small_stream(tmp_path, **RIGID[name], direction_deg=40)))
    for right, up in [(1, 0), (-2, 1), (0, 0), (3, -2), (0, 3)]:
        stream.set_velocity(5 * right, 5 * up)
        for _ in range(2):
            frame = next(stream)
            moved = np.roll(last, (-up, right), (0, 1))
            assert frame.std() > 0.05 and abs(frame - moved)[4:-4, 4:-4].max() < 1e-3
            last = frame


def test_a_steered_cloud_is_the_still_one_moved_by_the_sum_of_its_steps(tmp_path):
    still, steered = small_stream(tmp_path, speed_deg_s=0), small_stream(tmp_path)
    down, right = np.meshgrid(np.fft.fftfreq(48), np.fft.fftfreq(64), indexing="ij")
    x_px = y_px = 0
    next(still), next(steered)
    for x_deg_s, y_deg_s in np.random.default_rng(1).normal(2, 8, (200, 2)):
        steered.set_velocity(x_deg_s, y_deg_s)
        x_px, y_px = x_px + x_deg_s / 5, y_px + y_deg_s / 5
        phase = np.exp(-2j * np.pi * (right * x_px - down * y_px))
        expected = np.fft.ifft2(np.fft.fft2(next(still)) * phase).real
        assert abs(next(steered) - expected).max() < 2e-4


def test_a_constant_velocity_gives_the_frames_of_a_config_with_it(tmp_path):
    expected = small_stream(tmp_path, speed_deg_s=5, direction_deg=math.degrees(math.atan2(4, -3)))
    stream = small_stream(tmp_path)
    for frame in expected.read(50):
        stream.set_velocity(-3, 4)
        assert abs(next(stream) - frame).max() < 1e-5
    stream.restart(seed=1)
    for bad in [(math.nan, 0), (0, math.inf), (800, 800)]:
        with pytest.raises(ValueError, match="its speed must be at most 1000"):
            stream.set_velocity(*bad)
    assert np.array_equal(stream.read(3), small_stream(tmp_path).read(3))
    with pytest.raises(ValueError, match="white_noise has no velocity"):
        small_stream(tmp_path, type="white_noise").set_velocity(1)


@pytest.mark.parametrize(
    ("own", "given", "speeds"), [({"speed_deg_s": 5}, 0, (0, -10)), ({}, 2, (7, -3))]
)
def test_components_gain_the_velocity_less_the_mixtures_own(own, given, speeds):
    def mixture(first, second, **keys):
        rig = {"width_px": 64, "height_px": 64, "pixels_per_degree": 20, "refresh_hz": 100}
        keys |= {"sf_cpd": 1, "sf_sd_cpd": 1, "lifetime_s": 0.2, "rms_contrast": 0.2}
        components = [{"speed_deg_s": first}, {"speed_deg_s": second}]
        stimulus = {"type": "mixture", "components": components, **keys}
        return mcrig.Stream({"rig": rig, "stimulus": stimulus}, seed=1)

    stream = mixture(5, -5, **own)
    stream.set_velocity(given)
    assert abs(stream.read(10) - mixture(*speeds).read(10)).max() < 1e-5


def test_a_restart_can_change_the_type(tmp_path):
    masked = [{"type": "grating"}, {"type": "white_noise"}, {}]
    with mcrig.Stream(harness.write_config(tmp_path), seed=3) as stream:
        for changes in [*masked, {"type": "mixture", "components": masked}]:
            stream.restart(**changes)
            assert stream.parameters["config"]["stimulus"]["type"] == changes.get(
                "type", "motion_cloud"
            )
            saved = harness.write_json(tmp_path / "saved.json", stream.parameters)
            assert stream.read(2).ravel() == pytest.approx(rendered(saved, 2), abs=1e-5)


def test_mistakes_raise_errors_that_name_them(tmp_path):
    config = json.loads(harness.write_config(tmp_path).read_text())
    for arguments, cause in [({"seed": -1}, "seed"), ({"backend": "gpu"}, "cuda")]:
        with pytest.raises(ValueError, match=cause):
            mcrig.Stream(config, **arguments)
    with pytest.raises(ValueError, match="stimulus"):
        mcrig.Stream({"rig": config["rig"]})
    stream = mcrig.Stream(config)
    with pytest.raises(ValueError, match="room for 5"):
        stream._check("next", np.empty(5, np.float32).ctypes.data, 5)
    with pytest.raises(ValueError, match="speed_deg_s"):
        stream.restart(sped_deg_s=1)
    with pytest.raises(ValueError, match="restart failed"):
        next(stream)
    stream.restart()
    assert next(stream).std() > 0.1
    with pytest.raises(TypeError):
        copy.copy(stream)
    stream.close()
    stream.close()
    with pytest.raises(ValueError, match="closed"):
        next(stream)
    with pytest.raises(ValueError, match="log-Gabor"):
        mcrig.from_motionclouds(pixels_per_degree=20, refresh_hz=60, loggabor=False)


def test_converted_parameters_give_the_spectrum_and_motion_of_motionclouds():
    given = {"sf_0": 0.15, "B_sf": 0.06, "theta": 0.6, "B_theta": 0.4, "alpha": 0.5}
    motion = {"V_X": -0.7, "V_Y": 0.4, "B_V": 0.2}
    config = mcrig.from_motionclouds(
        pixels_per_degree=20, refresh_hz=60, N_X=64, N_Y=48, **given, **motion
    )
    with mcrig.Stream(config, seed=1) as stream:
        bins = np.fft.fft2(stream.read(1500))
    fy, fx = np.meshgrid(np.fft.fftfreq(48), np.fft.fftfreq(64), indexing="ij")
    radius = np.hypot(fx, fy).clip(1e-9)
    # The package's amplitude envelope, on its axes: x right and y down.
    radial = -((np.log(radius / 0.15) / math.log(1 + 0.06 / 0.15)) ** 2) / 2
    angular = np.cos(2 * (np.arctan2(fy, fx) - 0.6)) / (4 * 0.4**2)
    ft = np.fft.fftfreq(512).reshape(-1, 1, 1)
    temporal = -(((ft - 0.7 * fx + 0.4 * fy) / (0.2 * radius)) ** 2) / 2
    expected = np.sum((np.exp(radial + angular + temporal) / radius**1.5) ** 2, axis=0)
    power = np.mean(abs(bins) ** 2, axis=0)
    assert abs(power / power.sum() - expected / expected.sum()).sum() < 0.1

    aligned = np.mean(bins[1:] * bins[:-1].conj(), axis=0) * np.exp(
        2j * np.pi * (-0.7 * fx + 0.4 * fy)
    )
    gaussian_loss = 1 - np.exp(-((np.pi * 0.2 * radius) ** 2))
    assert (power - aligned.real).sum() == pytest.approx((power * gaussian_loss).sum(), rel=0.05)
