"""What every kind of input promises."""

import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import cv2
import numpy as np
import pytest
import tifffile

from bgmodel.imaging import rgb_to_planes
from bgmodel.sources import open_source
from tests.support.footage import RATE, difference, encode, number_of, numbered_frames

FRAMES = numbered_frames()
COUNT, SIZE = len(FRAMES), (96, 64)
FINE = {"qmin": "2", "qmax": "2"}


def folder(path):
    path.mkdir()
    for index, frame in enumerate(FRAMES):
        cv2.imwrite(str(path / f"{index}.png"), frame[..., ::-1])
    return path


def stack(path):
    tifffile.imwrite(path, FRAMES)
    return path


def video(*args, **options):
    return lambda path: encode(path, FRAMES, *args, **options)


KINDS = {
    "array": lambda _: FRAMES,
    "folder": folder,
    "stack.tif": stack,
    "h264.mp4": video(),
    "fragmented.mp4": video(muxer={"movflags": "frag_keyframe+empty_moov"}),
    "open-gop.mkv": video(x264opts="open-gop=1:b-adapt=0:scenecut=0"),
    "intra-refresh.mkv": video(x264opts="intra-refresh=1:scenecut=0"),
    "h264.ts": video(),
    "h264.flv": video(),
    "b-frames.avi": video(x264opts="b-adapt=0:scenecut=0"),
    "raw.h264": video(),
    "hevc.mov": video("libx265", preset="ultrafast", crf="16"),
    "vp9.webm": video("libvpx-vp9", deadline="realtime", crf="10"),
    "mpeg2.mpg": video("mpeg2video", bf="2", **FINE),
    "mpeg4.avi": video("mpeg4", bf="2", **FINE),
    "mjpeg.avi": video("mjpeg", "yuvj422p", **FINE),
    "wmv2.wmv": video("wmv2", **FINE),
    "ffv1.nut": video("ffv1", "yuv444p"),
    "raw.y4m": video("rawvideo"),
    "raw.avi": video("rawvideo", "bgr24"),
    "animation.png": video("apng", "rgb24", format="apng"),
}
ONE_KEY_FRAME = ("intra-refresh.mkv", "animation.png")


@pytest.fixture(scope="module", params=KINDS)
def footage(request, tmp_path_factory):
    return KINDS[request.param](tmp_path_factory.mktemp("kind") / request.param)


def test_every_frame_comes_once_in_order_and_on_time(footage):
    source = open_source(footage)
    frames = list(source.frames())

    assert [(frame.index, number_of(frame)) for frame in frames] == [(n, n) for n in range(COUNT)]
    assert [frame.time for frame in frames] == list(source.times)
    assert list(source.times) == pytest.approx(np.arange(COUNT) / RATE, abs=1e-3)
    assert (source.size, source.frame_rate, source.estimated_frames) == (SIZE, RATE, COUNT)
    assert not source.damaged
    assert [warning for warning in source.warnings if "no timestamps" not in warning] == []


def test_pixels_are_the_input_s(footage):
    frame = list(open_source(footage).frames())[5]
    small = cv2.resize(FRAMES[5], (32, 16), interpolation=cv2.INTER_AREA)

    assert difference(frame.rgb(), FRAMES[5]) < 3.5
    assert difference(frame.planes(SIZE), rgb_to_planes(FRAMES[5])) < 2
    assert difference(frame.planes((32, 16)), rgb_to_planes(small)) < 2
    for pixels in (frame.rgb(), frame.planes((32, 16))):
        assert (pixels.dtype, pixels.flags.c_contiguous) == (np.uint8, True)
        pixels[:] = 0
    assert number_of(frame) == 5


def test_any_frame_is_fetched_exactly(footage):
    expected = [frame.planes(SIZE) for frame in open_source(footage).frames()]
    source = open_source(footage)
    with closing(source.cursor()) as cursor:
        for index in (22, 39, 0, 31, 19, 20, 20, 21, 9, 38):
            frame = cursor.get(index)
            assert (frame.index, frame.time) == (index, source.times[index])
            assert np.array_equal(frame.planes(SIZE), expected[index])
        for index in (-1, COUNT, 10 * COUNT):
            with pytest.raises(IndexError):
                cursor.get(index)
        assert number_of(cursor.get(3)) == 3
    assert not source.damaged
    if not source.name.endswith(ONE_KEY_FRAME):
        assert 20 <= source.frame_index().key_frame_before(35) <= 35


@pytest.mark.parametrize("frames", [range(7), range(9, 21), range(31, COUNT)])
def test_a_part_gives_the_same_frames_in_another_process(footage, frames):
    source = open_source(footage)
    expected = list(source.frames())
    part = pickle.loads(pickle.dumps(open_source(footage).part(frames)))
    with closing(part.cursor()) as cursor:
        for index in frames:
            assert cursor.get(index).time == expected[index].time
            assert np.array_equal(cursor.get(index).planes(SIZE), expected[index].planes(SIZE))
    assert not part.damaged


def test_readers_may_run_at_once(footage):
    source = open_source(footage)
    starts = (0, 25, 12, 0)
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda start: [number_of(frame) for frame in source.frames(start)], starts)
    assert list(found) == [list(range(start, COUNT)) for start in starts]
    assert len(source.times) == COUNT


def test_the_fingerprint_follows_the_content(footage, tmp_path):
    if isinstance(footage, np.ndarray):
        copy = footage.copy()
    else:
        copy = (shutil.copytree if footage.is_dir() else shutil.copy)(footage, tmp_path / "copy")
    fingerprint = open_source(footage).fingerprint
    assert fingerprint == open_source(copy).fingerprint != open_source(FRAMES[1:]).fingerprint
