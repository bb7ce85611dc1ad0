from fractions import Fraction

import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from bgmodel.errors import InputError
from bgmodel.imaging import resize, rgb_to_planes
from bgmodel.sources import open_source
from tests.support.footage import difference, encode, number_of, numbered_frames, read_all

FRAMES = numbered_frames(6)


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("turns", range(4))
def test_video_is_turned_upright(tmp_path, turns, mirrored):
    def tag(stream):
        stream.set_display_rotation(90 * turns, hflip=mirrored)

    source, frames = read_all(encode(tmp_path / "a.mp4", FRAMES, prepare=tag, crf="10"))
    upright = np.ascontiguousarray(np.rot90(FRAMES[5], turns)[:, :: -1 if mirrored else 1])
    assert source.size == upright.shape[1::-1]
    assert difference(frames[5].rgb(), upright) < 3
    assert difference(frames[5].planes(source.size), rgb_to_planes(upright)) < 2


@pytest.mark.parametrize(
    ("suffix", "options"),
    [("jpg", {"quality": 98}), ("png", {}), ("tif", {}), ("tif", {"compression": "tiff_lzw"})],
)
@pytest.mark.parametrize("code", range(1, 9))
def test_stills_are_turned_upright(tmp_path, code, suffix, options):
    image = Image.fromarray(FRAMES[5])
    image.getexif()[274] = code
    for number in (1, 2):
        image.save(tmp_path / f"{number}.{suffix}", exif=image.getexif(), **options)
    _, frames = read_all(tmp_path)
    assert difference(frames[1].rgb(), np.asarray(ImageOps.exif_transpose(image))) < 3


@pytest.mark.parametrize("pix_fmt", ["yuv420p", "yuv410p", "yuv444p"])
def test_odd_sizes_are_kept(tmp_path, pix_fmt):
    odd = numbered_frames(3, (97, 63))
    _, frames = read_all(encode(tmp_path / "a.mkv", odd, "ffv1", pix_fmt))
    assert difference(frames[1].rgb(), odd[1]) < 4


@pytest.mark.parametrize(("degrees", "aspect"), [(0, Fraction(16, 11)), (90, Fraction(11, 16))])
def test_anamorphic_video_keeps_its_pixels_and_their_shape(tmp_path, degrees, aspect):
    def tag(stream):
        stream.codec_context.sample_aspect_ratio = Fraction(16, 11)
        stream.set_display_rotation(degrees)

    source = open_source(encode(tmp_path / "a.mp4", FRAMES, prepare=tag))
    assert (sorted(source.size), source.pixel_aspect) == ([64, 96], aspect)


@pytest.mark.parametrize(("order", "first_row"), [("tff", 0), ("bff", 1)])
def test_interlaced_video_shows_its_earlier_field_without_a_comb(tmp_path, order, first_row):
    woven = np.full((4, 64, 96, 3), 40, np.uint8)
    woven[:, first_row::2, 16:48] = woven[:, 1 - first_row :: 2, 48:80] = 220
    earlier = woven[0, [first_row] * 64]
    path = encode(
        tmp_path / "a.ts", woven, crf="10", x264opts=f"{order}=1", convert={}, flags="+ildct",
        field_order={"tff": "tt", "bff": "bb"}[order],
    )  # fmt: skip
    _, frames = read_all(path)
    assert difference(frames[1].rgb(), earlier) < 3
    assert difference(frames[1].planes((96, 64)), rgb_to_planes(earlier)) < 2


def test_a_size_change_is_scaled_to_the_first_size(tmp_path):
    small, large = numbered_frames(40), numbered_frames(40, (208, 112))
    path = encode(tmp_path / "a.ts", small[:20], millis=np.arange(20) * 40)
    second = encode(tmp_path / "b.ts", large[20:], millis=np.arange(20, 40) * 40, bf="0")
    path.write_bytes(path.read_bytes() + second.read_bytes())

    source, frames = read_all(path)
    assert [number_of(frame) for frame in frames] == list(range(40))
    assert difference(next(source.frames(33)).rgb(), small[33]) < 6
    assert any("size differs at frames 21 to 40" in warning for warning in source.warnings)
    assert not source.damaged


@pytest.mark.parametrize("height", [720, 1080, 2160, 1521])
def test_shrinking_averages_and_shifts_nothing(height):
    ramp = np.linspace(60, 200, height)[:, None]
    noisy = ramp + np.random.default_rng(0).normal(0, 12, (height, 64))
    small = resize(noisy.round().astype(np.uint8), (64 * 360 // height, 360))
    error = small - cv2.resize(ramp, (1, 360), interpolation=cv2.INTER_AREA)
    assert abs(error.mean()) < 0.6
    assert error.std() < 1.1 * 12 * 360 / height


def test_frames_past_the_limit_are_refused(tmp_path):
    wide = np.zeros((2, 2, 16400, 3), np.uint8)
    (tmp_path / "frames").mkdir()
    for number in (1, 2):
        Image.fromarray(wide[0]).save(tmp_path / f"frames/{number}.png")
    tifffile.imwrite(tmp_path / "a.tif", wide)
    (tmp_path / "a.y4m").write_bytes(b"YUV4MPEG2 W10000 H10000 F25:1\nFRAME\n")
    video = encode(tmp_path / "a.nut", wide, "rawvideo")
    for footage in (wide, video, tmp_path / "frames", tmp_path / "a.tif", tmp_path / "a.y4m"):
        with pytest.raises(InputError, match="larger than the limit of 67 megapixels"):
            open_source(footage)
