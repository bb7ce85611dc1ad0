import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image

from bgmodel.errors import InputError
from bgmodel.imaging import planes_to_rgb
from bgmodel.sources import open_source
from tests.support.footage import difference, encode, number_of, numbered_frames, read_all

FRAMES = numbered_frames(4)
GREY = FRAMES[..., 1]


def shown(grey):
    return np.repeat(grey[..., None], 3, axis=-1)


@pytest.mark.parametrize(
    "pix_fmt",
    ["yuv420p10le", "yuv422p12le", "yuv444p16le", "yuv420p16be", "yuva420p", "yuv411p", "yuv440p",
     "nv12", "yuyv422", "uyvy422", "rgba", "bgr0", "gbrp10le", "rgb48be", "rgb565le"],
)  # fmt: skip
def test_any_pixel_format_keeps_its_colours(tmp_path, pix_fmt):
    source, frames = read_all(encode(tmp_path / "a.nut", FRAMES, "rawvideo", pix_fmt))
    assert difference(frames[3].rgb(), FRAMES[3]) < 3.5
    assert difference(planes_to_rgb(frames[3].planes(source.size)), FRAMES[3]) < 3.5


@pytest.mark.parametrize("pix_fmt", ["yuv420p", "yuv444p10le"])
@pytest.mark.parametrize("colour_range", [1, 2], ids=["limited", "full"])
@pytest.mark.parametrize(("matrix", "number"), [("ITU601", 6), ("ITU709", 1), ("BT2020", 9)])
def test_range_and_matrix_follow_the_tags(tmp_path, matrix, number, colour_range, pix_fmt):
    def tag(stream):
        stream.codec_context.colorspace, stream.codec_context.color_range = number, colour_range

    colours = np.array([[0] * 3, [255] * 3, [230, 20, 20], [20, 230, 20], [20, 20, 230]], np.uint8)
    bars = np.broadcast_to(colours.repeat(16, axis=0), (2, 16, 80, 3))
    convert = {"dst_colorspace": matrix, "dst_color_range": colour_range}
    path = encode(tmp_path / "a.mkv", bars, pix_fmt=pix_fmt, prepare=tag, convert=convert, qp="0")
    source, frames = read_all(path)
    for picture in (frames[0].rgb(), planes_to_rgb(frames[0].planes(source.size))):
        assert np.abs(picture[8, 8::16].astype(int) - colours).max() <= 3


def test_hdr_tags_are_passed_on(tmp_path):
    path = encode(tmp_path / "a.mkv", FRAMES, x264opts="colorprim=bt2020:transfer=arib-std-b67")
    hdr, plain = open_source(path), open_source(encode(tmp_path / "b.mkv", FRAMES))
    assert (hdr.primaries, hdr.transfer, plain.primaries, plain.transfer) == (9, 18, 1, 1)
    assert "not tone-mapped" in hdr.warnings[0]


@pytest.mark.parametrize(("pix_fmt", "white"), [("gray", 255), ("gray16le", 65535)])
def test_grey_video_stays_grey(tmp_path, pix_fmt, white):
    grey = GREY.astype(np.min_scalar_type(white)) * (white // 255)
    _, frames = read_all(encode(tmp_path / "a.mkv", grey, "ffv1", pix_fmt))
    assert difference(frames[3].rgb(), shown(GREY[3])) < 0.5


def test_a_palette_animation_keeps_its_colours_and_delays(tmp_path):
    first, *rest = images = [Image.fromarray(frame).quantize(64) for frame in FRAMES]
    first.save(tmp_path / "a.gif", save_all=True, append_images=rest, duration=[50, 300, 50, 50])
    source, frames = read_all(tmp_path / "a.gif")
    assert np.array_equal(frames[3].rgb(), images[3].convert("RGB"))
    assert (list(source.times), source.warnings) == (pytest.approx([0, 0.05, 0.35, 0.4]), [])


@pytest.mark.parametrize(
    ("mode", "suffix"),
    [("RGBA", "png"), ("LA", "png"), ("P", "png"), ("1", "png"), ("P", "bmp"), ("CMYK", "jpg"),
     ("L", "pgm"), ("RGB", "webp"), ("P", "tif"), ("CMYK", "tif"), ("RGBA", "tif"), ("1", "tif")],
)  # fmt: skip
def test_stills_of_any_mode(tmp_path, mode, suffix):
    image = Image.fromarray(FRAMES[3]).convert(mode)
    for number in (1, 2):
        image.save(tmp_path / f"{number}.{suffix}")
    assert difference(read_all(tmp_path)[1][1].rgb(), np.asarray(image.convert("RGB"))) < 3


def as_folder(folder, frames):
    for index, frame in enumerate(frames):
        cv2.imwrite(str(folder / f"{index}.png"), frame)
    return folder


def as_stack(folder, frames, **options):
    tifffile.imwrite(folder / "a.tif", frames, photometric="minisblack", **options)
    return folder / "a.tif"


def as_lzw_stack(folder, frames):
    cv2.imwritemulti(str(folder / "a.tif"), list(frames))
    return folder / "a.tif"


@pytest.mark.parametrize(
    "save",
    [
        as_folder,
        as_stack,
        as_lzw_stack,
        lambda folder, frames: as_stack(folder, frames, byteorder=">", imagej=True, truncate=True),
        lambda folder, frames: as_stack(folder, frames / np.float32(100), compression="zlib"),
        lambda folder, frames: encode(folder / "a.mkv", frames, "ffv1", "gray16le"),
        lambda _, frames: frames.astype(np.int32) - 40_000,
    ],
)
def test_a_narrow_deep_range_is_stretched_alike_in_every_frame(tmp_path, save):
    _, frames = read_all(save(tmp_path, 29_000 + GREY.astype(np.uint16)))
    pictures = np.stack([frame.rgb()[..., 0] for frame in frames])
    assert [number_of(frame) for frame in frames] == [0, 1, 2, 3]
    assert np.ptp(pictures) > 150
    assert (pictures[:, 32:] == pictures[0, 32:]).all()


def test_deep_colour_stills_keep_their_colours(tmp_path):
    _, frames = read_all(as_folder(tmp_path, FRAMES[..., ::-1].astype(np.uint16) * 257))
    assert np.array_equal(frames[3].rgb(), FRAMES[3])


@pytest.mark.parametrize("frames", [FRAMES / 255, FRAMES.astype(np.int64), FRAMES * np.float32(1)])
def test_arrays_of_any_number_type(frames):
    assert np.array_equal(read_all(frames)[1][3].rgb(), FRAMES[3])


@pytest.mark.parametrize("frames", [FRAMES[0], FRAMES[:0], GREY[0], GREY * 1j])
def test_an_array_that_is_no_footage_is_refused(frames):
    with pytest.raises(InputError, match="array"):
        open_source(frames)
