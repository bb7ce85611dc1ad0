from fractions import Fraction

import av
import numpy as np
import pytest

from bgmodel.errors import OutputError
from bgmodel.exports.video import VideoWriter, colour_frame, grey_frame
from bgmodel.sources import open_source
from tests.support.results import read_video
from tests.support.systems import linux_only

COLOURS = [(0, 0, 0), (255, 255, 255), (220, 30, 40), (20, 200, 60), (30, 60, 230)]
STEADY = np.arange(6) / 25


def source(**traits):
    plain = open_source(np.zeros((2, 8, 8), np.uint8))
    vars(plain).update(traits)
    return plain


def write(path, edges=STEADY, shape=(32, 48), **traits):
    with VideoWriter(path, edges, source(**traits)) as writer:
        for colour in COLOURS:
            rgb = np.full((*shape, 3), colour, np.uint8)
            writer.write(grey_frame(rgb[..., 0]) if path.suffix == ".mkv" else colour_frame(rgb))
    return path


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
@pytest.mark.parametrize(
    "edges",
    [STEADY, [7, 7.04, 7.5, 7.52, 11, 11.75], [0, 1, 2, 90_000, 90_001, 90_002]],
    ids=["steady", "variable", "a day's pause"],
)
def test_each_frame_keeps_its_time_and_the_last_its_length(tmp_path, name, edges):
    edges = np.array(edges)
    _, times, duration = read_video(write(tmp_path / name, edges))
    np.testing.assert_allclose([*times, duration], edges - edges[0], atol=1e-3)


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_frames_closer_than_a_tick_are_all_kept(tmp_path, name):
    _, times, _ = read_video(write(tmp_path / name, np.array([0, 1e-6, 2e-6, 0.1, 0.2, 0.3])))
    assert len(set(times)) == len(COLOURS)


def test_a_broadcast_rate_stays_exact(tmp_path):
    rate = Fraction(24000, 1001)
    path = write(tmp_path / "a.mp4", np.arange(6) / float(rate), frame_rate=float(rate))
    with av.open(path) as container:
        assert container.streams.video[0].average_rate == rate


@pytest.mark.parametrize("shape", [(32, 48), (33, 47), (720, 1280)])
def test_players_get_plain_h264_with_the_right_colours(tmp_path, shape):
    path = write(tmp_path / "a.mp4", shape=shape, pixel_aspect=Fraction(16, 11))
    with av.open(path) as container:
        stream = container.streams.video[0]
        assert (stream.codec_context.codec.name, stream.codec_context.pix_fmt) == (
            "h264",
            "yuv420p",
        )
        assert (stream.codec_context.colorspace, stream.codec_context.color_range) == (
            6,
            1,
        )  # BT.601, limited
        assert stream.sample_aspect_ratio == Fraction(16, 11)
    pictures, _, _ = read_video(path)
    assert pictures.shape[1:3] == tuple(side + side % 2 for side in shape)
    np.testing.assert_allclose(pictures[:, -1, -1], COLOURS, atol=5)
    assert path.read_bytes().index(b"moov") < path.read_bytes().index(b"mdat")


def test_a_phones_high_dynamic_range_is_tagged_as_such(tmp_path):
    bt2020, hybrid_log_gamma = 9, 18
    path = write(tmp_path / "a.mp4", primaries=bt2020, transfer=hybrid_log_gamma)
    with av.open(path) as container:
        codec = container.streams.video[0].codec_context
        assert (codec.color_primaries, codec.color_trc) == (bt2020, hybrid_log_gamma)


@pytest.mark.parametrize("shape", [(3, 5), (33, 47), (48, 64)])
def test_the_grey_video_is_lossless_at_any_size_and_keeps_the_pixel_shape(tmp_path, shape):
    masks = np.random.default_rng(0).integers(0, 2, (5, *shape), np.uint8) * 255
    path = tmp_path / "a.mkv"
    with VideoWriter(path, STEADY, source(pixel_aspect=Fraction(16, 11))) as writer:
        for mask in masks:
            writer.write(grey_frame(mask))
    np.testing.assert_array_equal(read_video(path, "gray")[0], masks)
    np.testing.assert_array_equal(read_video(path)[0][..., 1], masks)
    with av.open(path) as container:
        assert container.streams.video[0].sample_aspect_ratio == Fraction(16, 11)


@linux_only
@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_a_full_disk_is_noticed_even_if_only_the_last_write_meets_it(tmp_path, name):
    (tmp_path / name).symlink_to("/dev/full")
    with pytest.raises(OSError, match="No space left"):
        write(tmp_path / name)


def test_any_path_will_do_and_gets_the_same_bytes(tmp_path):
    for suffix in (".mp4", ".mkv"):
        awkward = write(tmp_path / f"入口 100%d [a]#{suffix}")
        assert awkward.read_bytes() == write(tmp_path / f"plain{suffix}").read_bytes()


def test_a_size_that_h264_cannot_hold_is_named(tmp_path):
    with pytest.raises(OutputError, match=r"a\.mp4.*17000x2"):
        write(tmp_path / "a.mp4", shape=(2, 17000))
