import re
import shutil
from functools import cache

import av
import numpy as np
import pytest

from bgmodel.errors import InputError
from tests.support.footage import blank, cut, encode, number_of, numbered_frames, read_all

FRAMES = numbered_frames(60, noise=5)
FINE = {"qmin": "2", "qmax": "2"}
H264 = {"crf": "14", "preset": "veryfast"}
FORMS = {
    "a.mp4": {**H264, "muxer": {"movflags": "faststart"}},
    "fragmented.mp4": {**H264, "muxer": {"movflags": "frag_keyframe+empty_moov"}},
    "a.mkv": H264,
    "live.mkv": {**H264, "muxer": {"live": "1"}},
    "a.ts": H264,
    "a.avi": H264,
    "a.flv": H264,
    "a.nut": H264,
    "a.h264": H264,
    "hevc.mkv": {"codec": "libx265", "crf": "10", "preset": "ultrafast"},
    "a.mpg": {"codec": "mpeg2video", **FINE},
    "a.wmv": {"codec": "wmv2", **FINE},
    "mjpeg.avi": {"codec": "mjpeg", "pix_fmt": "yuvj420p", **FINE},
    "a.mjpeg": {"codec": "mjpeg", "pix_fmt": "yuvj420p", **FINE},
    "saved.http": {"codec": "mjpeg", "pix_fmt": "yuvj420p", "format": "mpjpeg", **FINE},
    "a.gif": {"codec": "gif", "pix_fmt": "rgb8"},
    "a.y4m": {"codec": "rawvideo"},
    "a.apng": {"codec": "apng", "pix_fmt": "rgb24"},
    "deep.apng": {"codec": "apng", "pix_fmt": "rgb48be"},
}
ENDS_AT_A_HOLE = ("a.gif", "a.y4m", "a.apng", "deep.apng")


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    return cache(lambda name: encode(folder / name, FRAMES, **FORMS.get(name, H264)))


@pytest.fixture
def whole(originals, tmp_path):
    return lambda name: shutil.copy(originals(name), tmp_path / name)


@pytest.mark.parametrize("name", FORMS)
def test_a_whole_file_is_not_called_damaged(whole, name):
    source, frames = read_all(whole(name))
    assert (len(frames), source.damaged) == (60, False)


@pytest.mark.parametrize("name", FORMS)
def test_a_cut_file_gives_what_it_has_and_says_where_it_ends(whole, name):
    source, frames = read_all(cut(whole(name), 0.66))
    assert [number_of(frame) for frame in frames[:32]] == list(range(32))
    assert source.damaged
    places = [int(number) for number in re.findall(r"frames? (\d+)", " ".join(source.warnings))]
    assert any(abs(place - len(frames)) <= 3 for place in places)


@pytest.mark.parametrize(
    "name",
    ["a.mp4", "fragmented.mp4", "a.mkv", "live.mkv", "a.avi", "a.flv", "a.wmv", "a.y4m", "a.apng",
     "deep.apng"],
)  # fmt: skip
def test_a_cut_between_the_last_frames_is_found_though_ffmpeg_says_nothing(whole, name):
    path = whole(name)
    with av.open(path) as container:
        position = list(container.demux(video=0))[58].pos
    path.write_bytes(path.read_bytes()[:position])
    assert read_all(path)[0].damaged


@pytest.mark.parametrize("name", FORMS)
def test_frames_on_both_sides_of_a_hole_are_rescued(whole, name):
    source, frames = read_all(blank(whole(name), 0.4, 0.12))
    found = [number_of(frame) for frame in frames]
    assert source.damaged
    assert found[:18] == list(range(18))
    if name not in ENDS_AT_A_HOLE:
        assert found[-18:] == list(range(42, 60))
        assert number_of(next(source.frames(len(frames) - 5))) == 55
        assert len(list(source.frames(22))) == len(frames) - 22


def frames_reported_lost(source):
    seconds = re.findall(r"about (\S+) s of footage is lost, before frame", str(source.warnings))
    return 25 * sum(map(float, seconds))


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts", "a.m2ts", "mjpeg.avi"])
def test_frames_after_a_hole_keep_their_times_and_the_loss_is_measured(whole, name):
    # Over one group of pictures, so that the hole's ends meet each type of frame.
    for start in np.linspace(0.33, 0.5, 10):
        source, frames = read_all(blank(whole(name), start, 0.12))
        assert (source.damaged, frames[-1].time) == (True, pytest.approx(59 / 25))
        assert len(frames) + frames_reported_lost(source) == pytest.approx(60, abs=1.5)


@pytest.mark.parametrize("zeroed", [True, False])
def test_a_loss_just_before_a_key_frame_is_not_taken_for_a_join(whole, zeroed):
    path = whole("a.ts")
    with av.open(path) as container:
        start, stop = (packet.pos for packet in list(container.demux(video=0))[24:31:6])
    data = path.read_bytes()
    path.write_bytes(data[:start] + bytes((stop - start) * zeroed) + data[stop:])
    source, frames = read_all(path)
    assert (len(frames), source.damaged) == (54, True)
    assert frames_reported_lost(source) == pytest.approx(6)


@pytest.mark.parametrize("name", ["a.mp4", "a.h264", "hevc.mkv", "mjpeg.avi"])
def test_a_hole_within_one_frame_is_found(whole, name):
    path = whole(name)
    with av.open(path) as container:
        payload = bytes(max(list(container.demux(video=0))[5:], key=lambda packet: packet.size))
    data = path.read_bytes()
    end = data.index(payload) + len(payload) - 20
    path.write_bytes(data[: end - 300] + bytes(300) + data[end:])
    source, frames = read_all(path)
    assert (len(frames), source.damaged) == (60, True)


def test_the_zeros_of_an_even_jpeg_are_no_hole(tmp_path):
    black = np.zeros((2, 480, 640, 3), np.uint8)
    path = encode(tmp_path / "a.avi", black, "mjpeg", "yuvj420p")
    assert bytes(512) in path.read_bytes().partition(b"movi")[2]
    assert not read_all(path)[0].damaged


def test_an_avi_with_a_damaged_index_loses_nothing(whole):
    path = whole("mjpeg.avi")
    data = path.read_bytes()
    path.write_bytes(data[:-400] + bytes(400))
    assert [number_of(frame) for frame in read_all(path)[1]] == list(range(60))


def test_a_copy_that_ends_in_zeros_says_how_much_is_missing(whole):
    source, frames = read_all(blank(whole("a.mp4"), 0.7, 0.3))
    (lost,) = re.findall(r"the last (\d+) frames", " ".join(source.warnings))
    assert 58 <= len(frames) + int(lost) <= 60


def test_a_stream_that_starts_between_key_frames_is_not_damaged(whole):
    path = whole("a.ts")
    with av.open(path) as container:
        position = list(container.demux(video=0))[14].pos
    data = path.read_bytes()
    path.write_bytes(data[: 3 * 188] + data[position:])

    source, frames = read_all(path)
    assert [number_of(frame) for frame in frames] == list(range(60 - len(frames), 60))
    assert (len(frames) >= 36, source.damaged) == (True, False)
    assert "before any key frame" in source.warnings[0]


@pytest.mark.parametrize("harm", [lambda path: path, lambda path: blank(path, 0.4, 0.05)])
@pytest.mark.parametrize("name", ["a.mp4", "a.ts", "hevc.mkv"])
def test_decoding_in_threads_finds_the_same(whole, monkeypatch, name, harm):
    path = harm(whole(name))
    alone, expected = read_all(path)
    monkeypatch.setattr("bgmodel.sources.video.source._LEAST_PIXELS_FOR_THREADS", 0)
    source, frames = read_all(path, threads=3)
    assert (source.times, source.warnings) == (alone.times, alone.warnings)
    assert np.array_equal(frames[-1].rgb(), expected[-1].rgb())


def test_a_growing_file_keeps_its_length_and_a_replaced_one_is_noticed(whole):
    path = whole("a.ts")
    source, _ = read_all(path)
    with path.open("ab") as file:
        file.write(path.read_bytes())
    assert len(list(source.frames())) == 60
    encode(path, FRAMES[::-1], **H264)
    with pytest.raises(InputError, match="changed while it was being read"):
        list(source.frames())
