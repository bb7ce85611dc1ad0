import struct

import av
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bgmodel.sources import open_source
from bgmodel.sources.problems import ReadProblems
from bgmodel.sources.video.timeline import Timeline
from tests.support.footage import (
    add_sound,
    difference,
    encode,
    number_of,
    numbered_frames,
    read_all,
)

FRAMES = numbered_frames()
EVEN = np.arange(len(FRAMES)) / 25


def timed(stamps, *, joinable=False):
    problems = ReadProblems()
    timeline = Timeline(10, problems, timed=True, joinable=joinable)
    for stamp, following in zip(stamps, [*stamps[1:], None], strict=True):
        timeline.append(stamp, following, harmed=False, suspect=False)
    return list(timeline.times), problems


@pytest.mark.parametrize(
    ("stamps", "times", "warning"),
    [
        ([0, 0.1, None, 0.3], [0, 0.1, 0.2, 0.3], "missing, repeated or out of order at frame 3"),
        ([None, None, 5, 5.1], [0, 0.1, 0.2, 0.3], "at frames 1 to 2"),
        ([0, 0.1, 0.1, 0.3], [0, 0.1, 0.2, 0.3], "at frame 3"),
        ([0, 0.1, 0.1, 0.2, 0.3], [0, 0.1, 0.2, 0.25, 0.3], "at frames 3 to 4"),
        ([0, 0.1, 900, 0.3, 0.4], [0, 0.1, 0.2, 0.3, 0.4], "at frame 3"),
        ([7, 7.1, 0, 7.3, 7.4], [0, 0.1, 0.2, 0.3, 0.4], "at frame 3"),
        ([7, 7.1, 0, 0.1], [0, 0.1, 0.2, 0.3], "the clock jumps at frame 3 (0.20 s)"),
        ([0, 0.1, 60, 60.1], [0, 0.1, 60, 60.1], "pauses before frame 3 (60.00 s)"),
    ],
)
def test_faulty_stamps_are_mended_and_named(stamps, times, warning):
    found, problems = timed(stamps)
    assert found == pytest.approx(times)
    assert warning in problems.describe(found)[0]
    assert not problems.damaged


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(st.lists(st.none() | st.floats(-1e5, 1e5) | st.integers(0, 3), min_size=1), st.booleans())
def test_times_start_at_zero_and_rise_whatever_the_stamps(stamps, joinable):
    times, _ = timed(stamps, joinable=joinable)
    assert times[0] == 0
    assert (np.diff(times) > 0).all()


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts", "a.flv"])
def test_variable_and_offset_timing_is_kept(tmp_path, name):
    millis = np.cumsum(np.random.default_rng(0).choice([20, 40, 200, 3000], len(FRAMES)))
    source, _ = read_all(encode(tmp_path / name, FRAMES, millis=millis + 3_600_000))
    assert list(source.times) == pytest.approx((millis - millis[0]) / 1000, abs=1e-3)
    assert (source.warnings, source.damaged) == ([], False)


@pytest.mark.parametrize("second_start", [0, 7_200_000])
def test_joined_transport_streams_play_on(tmp_path, second_start):
    first = encode(tmp_path / "a.ts", FRAMES[:20], millis=60_000 + EVEN * 1000)
    second = encode(tmp_path / "b.ts", FRAMES[20:], millis=second_start + EVEN * 1000)
    first.write_bytes(first.read_bytes() + second.read_bytes())

    source, _ = read_all(first)
    assert list(source.times) == pytest.approx(EVEN, abs=2e-3)
    assert source.warnings == [
        "the clock jumps at frame 21 (0.80 s): times go on from the frame before"
    ]
    assert [number_of(next(source.frames(index))) for index in (35, 15)] == [35, 15]


def test_the_33_bit_clock_may_wrap(tmp_path):
    millis = 2**33 // 90 - 800 + np.arange(40) * 40
    source, _ = read_all(encode(tmp_path / "a.ts", FRAMES, millis=millis))
    assert list(source.times) == pytest.approx(EVEN)
    assert number_of(next(source.frames(35))) == 35


def test_a_raw_stream_has_its_own_rate_or_the_setting_s(tmp_path):
    stated, _ = read_all(encode(tmp_path / "a.h264", FRAMES, rate=12), frame_rate=5)
    assumed, _ = read_all(encode(tmp_path / "a.mjpeg", FRAMES, "mjpeg", "yuvj420p"), frame_rate=5)
    assert (stated.times[12], assumed.times[5]) == (1, 1)
    assert "by the frame rate setting" in assumed.warnings[0]


def overwrite(path, mark, offset, value):
    data = bytearray(path.read_bytes())
    at = data.index(mark) + offset
    data[at : at + len(value)] = value
    path.write_bytes(data)


@pytest.mark.parametrize("claimed", [0, 5, 4000])
def test_a_false_frame_count_loses_nothing(tmp_path, claimed):
    path = encode(tmp_path / "a.avi", FRAMES, "mpeg4")
    for mark, offset in ((b"avih", 24), (b"strh", 40)):
        overwrite(path, mark, offset, struct.pack("<I", claimed))
    source, frames = read_all(path)
    assert (len(frames), source.estimated_frames, source.damaged) == (40, 40, False)


def test_a_false_duration_and_rate_are_not_believed(tmp_path):
    path = encode(tmp_path / "a.mkv", FRAMES, rate=1000, millis=np.arange(40) * 40)
    overwrite(path, b"\x44\x89\x88", 3, struct.pack(">d", 90_000))
    source, _ = read_all(path)
    assert (source.frame_rate, source.damaged) == (pytest.approx(25), False)
    assert source.warnings == [
        "the header says 90.00 s, but the file is whole and ends at frame 40 (1.56 s)"
    ]


def test_a_picture_that_starts_after_the_sound_is_noted(tmp_path):
    path = encode(
        tmp_path / "a.mkv", FRAMES, millis=2000 + np.arange(40) * 40,
        prepare=lambda stream: add_sound(stream.container, 6),
    )  # fmt: skip
    source, _ = read_all(path)
    assert (source.times[0], source.damaged) == (0, False)
    assert "the picture begins 2." in source.warnings[0]


def test_frames_that_an_edit_list_hides_are_no_loss(tmp_path):
    with (
        av.open(encode(tmp_path / "a.mp4", FRAMES)) as whole,
        av.open(tmp_path / "b.mp4", "w") as out,
    ):
        original = whole.streams.video[0]
        stream, shift = out.add_stream_from_template(original), round(0.12 / original.time_base)
        for packet in whole.demux(original):
            if packet.size:
                packet.pts, packet.dts = packet.pts - shift, packet.dts - shift
                packet.stream = stream
                out.mux(packet)
    source, frames = read_all(tmp_path / "b.mp4")
    assert ([number_of(frame) for frame in frames], source.warnings) == (list(range(3, 40)), [])
    assert number_of(next(source.frames(30))) == 33


@pytest.mark.parametrize("reordered", ["0", "2"])
def test_h264_in_a_program_stream_has_even_times_though_few_frames_are_stamped(reordered, tmp_path):
    frames = numbered_frames(150)
    path = encode(tmp_path / "a.mpg", frames, format="vob", bf=reordered, g="50")
    source = open_source(path)
    found = [(frame.time, frame.rgb()) for frame in source.frames()]
    assert [time for time, _ in found] == pytest.approx(np.arange(150) / 25)
    assert max(difference(rgb, true) for (_, rgb), true in zip(found, frames, strict=True)) < 3
    assert np.array_equal(next(source.frames(120)).rgb(), found[120][1])
    assert not source.warnings
