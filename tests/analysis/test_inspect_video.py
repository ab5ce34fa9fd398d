"""mcrig inspect on videos and pictures, whose pixels are known here."""

import json
import os
import socket
import struct
import zlib

import numpy as np
import pytest
from harness import mcrig, write_config
from PIL import Image
from videos import cloud_frames, encode, ffmpeg, grey_levels, measure, noted

LOSSLESS = ("-c:v", "ffv1")
REC_709 = np.array([0.2126, 0.7152, 0.0722])


@pytest.fixture(scope="module")
def cloud(tmp_path_factory):
    """5 deg/s at 30 degrees, if played at 25 Hz."""
    return cloud_frames(tmp_path_factory.mktemp("cloud"), 24, (64, 48), direction_deg=30)


@pytest.fixture(scope="module")
def video(tmp_path_factory, cloud):
    return encode(tmp_path_factory.mktemp("video") / "a.mkv", grey_levels(cloud), *LOSSLESS)


def assert_levels(result, luminance, rel=1e-5):
    assert result["movie"]["mean"] == pytest.approx(luminance.mean(), rel=rel)
    assert result["rms_contrast"] == pytest.approx(luminance.std() / luminance.mean(), rel=rel)


def assert_motion(result, speed=5, direction=30):
    assert result["speed_deg_s"] == pytest.approx(speed, rel=0.01)
    assert result["direction_deg"] == pytest.approx(direction, abs=1)


def test_a_video_gives_what_its_array_does(tmp_path, cloud, video):
    np.save(tmp_path / "a.npy", grey_levels(cloud))
    array = measure(tmp_path / "a.npy", "--refresh-hz", 25, "--gamma", 2.2)
    result = measure(video, "--out", tmp_path)
    numbers = {key: value for key, value in array.items() if isinstance(value, float)}
    assert len(numbers) > 10
    assert {key: result[key] for key in numbers} == pytest.approx(numbers, rel=1e-4)
    assert_levels(result, (grey_levels(cloud) / 255) ** 2.2)
    assert noted(result, "gamma of 2.2 was assumed") and not noted(array, "assumed")
    assert result["requested"]["speed_deg_s"] is None
    assert "requested" not in (tmp_path / "space_time.svg").read_text()


@pytest.mark.parametrize(
    ("black", "white", "tag", "said"),
    [(16, 235, (), "as is usual"), (0, 255, ("-color_range", "pc"), None)],
)
def test_the_range_of_a_video_is_heeded(tmp_path, cloud, black, white, tag, said):
    grey = grey_levels(cloud, 1, black, white)
    path = encode(tmp_path / "a.mkv", grey, *LOSSLESS, *tag, pixels="yuv420p")
    result = measure(path, "--gamma", 1)
    assert_levels(result, (grey - black) / (white - black), rel=3e-4)
    assert noted(result, said) if said else not noted(result, "limited")


def test_colour_becomes_luminance_after_the_gamma(tmp_path, cloud):
    colours = np.stack([grey_levels(k * cloud[:3]) for k in (-1, 0.5, 2)], axis=-1)
    to_yuv = ("-vf", "scale=out_color_matrix=bt709", "-pix_fmt", "yuv444p", "-colorspace", "bt709")
    path = encode(tmp_path / "a.mkv", colours, *LOSSLESS, *to_yuv, pixels="rgb24")
    assert_levels(measure(path), (colours / 255) ** 2.2 @ REC_709, rel=0.005)


def test_a_rotated_video_with_oblong_pixels_is_measured_as_shown(tmp_path, cloud):
    flat = encode(tmp_path / "a.mov", grey_levels(cloud), "-vf", "setsar=2", "-c:v", "png")
    # The track's matrix, which here turns the picture a quarter clockwise.
    upright = struct.pack(">9i", 1 << 16, 0, 0, 0, 1 << 16, 0, 0, 0, 1 << 30)
    turned = struct.pack(">9i", 0, 1 << 16, 0, -(1 << 16), 0, 0, 0, 0, 1 << 30)
    flat.write_bytes(turned.join(flat.read_bytes().rsplit(upright, 1)))
    result = measure(flat, "--gamma", 1, "--edges", "wrap")
    assert (result["movie"]["width_px"], result["movie"]["height_px"]) == (48, 128)
    velocity = result["velocity_x_deg_s"], result["velocity_y_deg_s"]
    np.save(tmp_path / "a.npy", cloud)
    stored = measure(tmp_path / "a.npy", "--refresh-hz", 25)
    expected = stored["velocity_y_deg_s"], -2 * stored["velocity_x_deg_s"]
    assert velocity == pytest.approx(expected, rel=0.01)
    assert noted(result, "90 degrees clockwise") and noted(result, "not square")


def test_frames_left_out_do_not_change_the_motion(tmp_path, cloud, video):
    select = ("-vf", r"select=lt(mod(n\,7)\,5)", "-vsync", "passthrough")
    result = measure(
        encode(tmp_path / "a.mkv", grey_levels(cloud), *select, *LOSSLESS), "--gamma=1"
    )
    assert_levels(result, grey_levels(cloud)[np.arange(24) % 7 < 5] / 255)
    assert_motion(result)
    assert result["lifetime_s"] == pytest.approx(0.2, rel=0.15)
    assert noted(result, "14 of its 17 steps") and result["movie"]["refresh_hz"] == 25


def test_rounding_to_8_bits_does_not_shorten_the_lifetime(tmp_path):
    slow = cloud_frames(tmp_path, 60, (64, 48), lifetime_s=4, rms_contrast=0.05, speed_deg_s=1)
    for i, frame in enumerate(grey_levels(slow).astype("u1")):
        Image.fromarray(frame).save(tmp_path / f"{i}.png")
    result = measure(tmp_path, "--refresh-hz", 25, "--gamma", 1)
    exact = measure(tmp_path / "true.npy")
    assert result["speed_sd_deg_s"] == pytest.approx(exact["speed_sd_deg_s"], rel=0.05)
    assert noted(result, "apart")


def test_the_noise_of_compression_does_not_widen_the_spectrum(tmp_path):
    narrow = {"sf_cpd": 2, "sf_sd_cpd": 0.3, "orientation_sd_deg": 8}
    grey = grey_levels(cloud_frames(tmp_path, 24, (96, 96), **narrow))
    lossy = ("-c:v", "libx264", "-crf", 18, "-pix_fmt", "yuv420p")
    result = measure(encode(tmp_path / "a.mp4", grey, *lossy), "--gamma=1", "--edges=wrap")
    exact = measure(tmp_path / "true.npy")
    for key in narrow:
        assert result[key] == pytest.approx(exact[key], rel=0.02)
    assert noted(result, "Lossy")


def test_black_borders_are_named(tmp_path, cloud, video):
    boxed = np.pad(grey_levels(cloud[:4]), ((0, 0), (8, 8), (0, 0)))
    result = measure(encode(tmp_path / "a.mkv", boxed, *LOSSLESS), "--gamma=1")
    assert noted(result, "25.0% of the pixels are black") and noted(result, "extrapolated")
    plain = measure(video)
    assert not noted(plain, "borders") and not noted(plain, "extrapolated")


def test_rounded_times_are_no_varying_rate(tmp_path, cloud):
    result = measure(encode(tmp_path / "a.gif", grey_levels(cloud[:22]), rate=30))
    assert_motion(result, speed=6)
    assert not noted(result, "varies")


@pytest.mark.parametrize("name", ["a.gif", "a.png"])
def test_what_render_saved_gives_the_scale_the_rate_and_the_gamma(tmp_path, name):
    config = write_config(tmp_path, {"width_px": 64, "height_px": 48, "refresh_hz": 60})
    mcrig("render", config, "--frames=24", "--seed=1", "--gamma=1.5", "--out", tmp_path / name)
    result = json.loads(mcrig("inspect", tmp_path / name, "--json").stdout)
    assert_motion(result, direction=0)
    assert result["movie"]["refresh_hz"] == pytest.approx(30 if "gif" in name else 60)
    assert result["movie"]["gamma"] == 1.5 and result["requested"]["speed_deg_s"] == 5


@pytest.mark.parametrize(("ending", "name"), [("png", ""), ("tif", "50% b%d.tif")])
def test_numbered_pictures_are_taken_in_order(tmp_path, cloud, ending, name):
    grey = grey_levels(cloud[[*range(12), 11]]).astype("u1")
    for i, frame in enumerate(grey):
        Image.fromarray(frame).save(tmp_path / f"50% b{i + 7}.{ending}")
    result = measure(tmp_path / name, "--refresh-hz", 25, "--gamma", 1)
    assert_levels(result, grey / 255)
    assert result["direction_deg"] == pytest.approx(30, abs=2)
    assert noted(result, "1 of the 13 frames repeat")
    assert "give --refresh-hz" in measure(tmp_path / name, status=2)
    Image.fromarray(grey[0, :40]).save(tmp_path / f"50% b9.{ending}")
    assert "frame 2 " in measure(tmp_path / name, "--refresh-hz", 25, status=2)
    (tmp_path / f"50% b9.{ending}").unlink()
    assert f"b9.{ending} is missing" in measure(tmp_path / name, status=2)
    (tmp_path / "mask1.png").touch()
    assert "more than one series" in measure(tmp_path, status=2)


def interlaced_png(path, grey):
    def chunk(name, data):
        return (
            struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        )

    passes = (0, 0, 8, 8), (0, 4, 8, 8), (4, 0, 8, 4), (0, 2, 4, 4), (2, 0, 4, 2), (0, 1, 2, 2)
    parts = [grey[y::down, x::across] for y, x, down, across in (*passes, (1, 0, 2, 1))]
    rows = b"".join(b"\0" + row.tobytes() for part in parts for row in part)
    header = struct.pack(">IIBBBBB", *grey.shape[::-1], 8, 0, 0, 0, 1)
    chunks = chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + chunks)


@pytest.mark.parametrize("mode", ["1", "L", "LA", "P", "RGB", "RGBA", "deep", "interlaced"])
def test_every_kind_of_png_needs_no_ffmpeg(tmp_path, cloud, mode):
    path = tmp_path / "a.png"
    colours = np.moveaxis(grey_levels(cloud[::8]), 0, -1).astype("u1")
    if mode == "deep":
        deep = grey_levels(cloud[0], white=65535)
        Image.fromarray(deep.astype("i4")).save(path)
        luminance = (deep / 65535) ** 2.2
    elif mode == "interlaced":
        interlaced_png(path, colours[..., 0])
        luminance = (colours[..., 0] / 255) ** 2.2
    else:
        picture = Image.fromarray(colours).convert(mode)
        picture.save(path)
        luminance = (np.array(picture.convert("RGB")) / 255) ** 2.2 @ REC_709
    result = measure(path, env={"PATH": str(tmp_path)})
    assert_levels(result, luminance)
    assert noted(result, "still picture") and noted(result, "Transparency") == ("A" in mode)
    assert result["speed_deg_s"] is None and result["movie"]["refresh_hz"] is None
    np.save(tmp_path / "a.npy", luminance)
    assert result["sf_cpd"] == pytest.approx(measure(tmp_path / "a.npy")["sf_cpd"], rel=1e-3)


def test_a_video_too_long_to_keep_is_read_again(tmp_path):
    """Four frames of this size fill the room for opening frames."""
    phase = 2 * np.pi * (np.arange(2048) - 3 * np.arange(6)[:, None]) / 32
    grey = np.repeat(grey_levels(0.5 * np.sin(phase))[:, None].astype("u1"), 2048, axis=1)
    result = measure(encode(tmp_path / "a.y4m", grey), "--gamma", 1, "--edges", "wrap")
    assert_motion(result, speed=3 * 25 / 16, direction=0)
    assert result["lifetime_s"] == "infinite"


def test_a_name_is_never_an_option_a_url_or_a_pattern(tmp_path, video):
    Image.new("L", (8, 8)).save(tmp_path / "x1.jpg")
    for name in "-i.mkv", "concat:a.mkv", "x%d.jpg":
        (tmp_path / name).write_bytes(video.read_bytes())
        assert measure(name, cwd=tmp_path)["movie"]["frames"] == 24


def test_ffmpeg_is_kept_off_the_network(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a.ts"
        playlist = f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{url}\n#EXT-X-ENDLIST\n"
        (tmp_path / "a.m3u8").write_text(playlist)
        assert "No such file" in measure(url, status=2, cwd=tmp_path)
        assert "whitelist" in measure(tmp_path / "a.m3u8", status=2)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_what_cannot_be_read_is_named(tmp_path, cloud, video):
    Image.fromarray(grey_levels(cloud[0]).astype("u1")).save(tmp_path / "whole.png")
    files = {
        "cut.mkv": (video.read_bytes()[:20000], "damaged"),
        "cut.png": ((tmp_path / "whole.png").read_bytes()[:900], "not a whole PNG"),
        "empty.mp4": (b"", "empty"),
        "notes.txt": (b"some words\n" * 200, "no video"),
        "a.mat": (b"MATLAB", "only .npy"),
    }
    for name, (content, cause) in files.items():
        (tmp_path / name).write_bytes(content)
        message = measure(tmp_path / name, status=2)
        assert name in message and cause in message
    ffmpeg("-f", "lavfi", "-i", "sine=d=0.1", tmp_path / "a.wav")
    assert "no video" in measure(tmp_path / "a.wav", status=2)
    os.mkfifo(tmp_path / "pipe")
    assert "pipe or device" in measure(tmp_path / "pipe", status=2)
    assert "no such file" in measure(tmp_path / "absent.mp4", status=2)
    assert "install the ffmpeg" in measure(video, status=1, env={"PATH": str(tmp_path)})
    assert "only for a .npy" in measure(video, "--axes", "xyt", status=2)
    assert "give --pixels-per-degree" in mcrig("inspect", video, status=2).stderr
