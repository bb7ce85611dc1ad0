"""Watching cameras that fail in the ways that real ones do."""

import csv
import errno
import itertools
import os
import time
from contextlib import closing

import av
import cv2
import numpy as np
import psutil
import pytest

import bgmodel
from bgmodel import CancelToken, InputError, Line, Settings
from bgmodel.live import pipeline
from bgmodel.review.opening import open_review
from bgmodel.sources.live import connections, receiver
from bgmodel.sources.live.address import Address
from bgmodel.sources.live.connections import Codec, Picture, pictures_from
from bgmodel.sources.live.login import CameraLost
from bgmodel.sources.live.receiver import CameraClock
from tests.support.cameras import PASSWORD, Yard
from tests.support.results import contents, names_in, read_video


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def shows_visitor(pictures):
    return ((pictures[..., 0] > 130) & (pictures[..., 1] < 60)).sum(axis=(1, 2)) > 100


@pytest.mark.parametrize(
    ("encoder", "codec", "udp"), [("libx264", "h264", False), ("libx265", "hevc", True)]
)
def test_rtsp_with_a_password_is_copied_into_clips_across_a_restart(
    rtsp_camera, watching, tmp_path, encoder, codec, udp
):
    camera = rtsp_camera(encoder)
    assert {each.laddr.ip for each in psutil.Process(camera.server.pid).net_connections()} == {
        "127.0.0.1"
    }
    watch = watching(camera, udp=udp)
    first = watch.visit()
    camera.close()
    watch.next("lost")
    camera.start()
    watch.next("back")
    second = watch.visit()
    assert second.event.start > first.event.end
    for ended in first, second:
        with av.open(ended.clip) as clip:
            assert clip.streams.video[0].codec_context.codec.canonical_name == codec
            assert clip.streams.video[0].codec_context.codec_tag in ("avc1", "hvc1")
            loud = [f.time for f in clip.decode(audio=0) if abs(f.to_ndarray()).max() > 0.1]
        assert loud[0] == pytest.approx(ended.event.file_time, abs=0.6)
        pictures, times, _ = read_video(ended.clip)
        assert (np.diff(times) > 0).all()
        assert shows_visitor(pictures).any()
        assert not shows_visitor(pictures)[[0, -1]].any()
        assert times[shows_visitor(pictures)][0] == pytest.approx(ended.event.file_time, abs=0.3)
    assert not any(
        PASSWORD.encode() in (content or b"") for content in contents(tmp_path / "out").values()
    )


def test_a_silent_rtsp_camera_is_lost_after_one_wait(rtsp_camera, monkeypatch):
    camera, asked = rtsp_camera(), []
    monkeypatch.setattr(connections, "SILENCE", 3.0)

    def read(pictures):
        while True:
            asked.append(time.monotonic())
            next(pictures)
            if len(asked) == 30:
                psutil.Process(camera.server.pid).suspend()

    with pytest.raises(CameraLost, match="sent nothing"):
        read(pictures_from(Address.parse(camera.address), udp=False))
    assert max(np.diff(asked)) < connections.SILENCE  # no picture came after a whole wait


def test_outages_and_a_new_size_are_told_and_picked_up_with_growing_waits(
    camera, watching, monkeypatch, tmp_path
):
    monkeypatch.setattr(connections, "SILENCE", 2.0)
    monkeypatch.setattr(receiver, "FIRST_WAIT", 0.05)
    watch = watching(camera)
    watch.ready()
    camera.visited = True
    watch.next("start")
    camera.requests.clear()
    camera.state, camera.visited = "closed", False
    assert shows_visitor(read_video(watch.next("end").clip)[0])[-3:].any()
    assert watch.next("lost").reason == "it closed the connection"
    watch.until(lambda: len(camera.requests) >= 4, "four tries")
    assert camera.requests[3][1] - camera.requests[2][1] >= 0.4
    camera.state = "up"
    watch.next("back")

    monkeypatch.setattr(receiver, "LONGEST_WAIT", 0.1)
    camera.state = "frozen"
    assert "sent nothing" in watch.next("lost").reason
    camera.state = "up"
    watch.next("back")
    camera.size = 200, 120
    assert "size changed" in watch.next("lost").reason
    watch.next("back")
    assert read_video(watch.visit().clip)[0].shape[1:3] == (120, 200)

    with closing(open_review(tmp_path / "out", Settings(), tmp_path, CancelToken())) as review:
        entries = review.clips[0]
        assert [entry.event.file for entry in entries] == [
            "clips/event0001.mp4",
            "clips/event0002.mp4",
        ]
        assert next(review.source.frames(entries[1].best)).rgb().shape == (120, 160, 3)


def test_a_clock_that_drifts_is_followed_and_one_that_restarts_is_told():
    def placed(clock, stamp, came):
        return clock.place(Picture(Codec("h264"), b"", stamps=(stamp, stamp)), came).shown

    clock, jitter = CameraClock(), np.random.default_rng(0).uniform(0, 0.2, 20_000)
    times = [placed(clock, 500 + n * 1.001, n + late) for n, late in enumerate(jitter)]
    assert abs(times[-1] - 19_999) < 0.3
    assert np.ptp(np.diff(times)) < 0.05
    for stamp in 0, 1e6:
        with pytest.raises(CameraLost, match="clock jumped"):
            placed(clock, stamp, 20_000)


def test_a_slow_machine_drops_and_counts_frames_but_clips_keep_them(camera, watching, monkeypatch):
    see = pipeline.Pipeline.update
    watch = watching(camera)
    watch.ready()
    monkeypatch.setattr(pipeline.Pipeline, "update", lambda *args: time.sleep(0.12) or see(*args))
    watch.until(lambda: watch.job.dropped > 10, "dropped frames")
    ended = watch.visit()
    assert ended.dropped > 10
    assert "dropped so far" in watch.warnings[0]
    assert np.median(np.diff(read_video(ended.clip)[1])) < 0.1


def test_a_full_disk_is_told_once_and_its_rows_are_written_later(
    camera, watching, monkeypatch, tmp_path
):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    watch = watching(camera)
    watch.ready()
    with monkeypatch.context() as disk:
        disk.setattr(os, "fsync", full)
        assert [watch.visit().clip, watch.visit().clip] == [None, None]
        assert rows(tmp_path / "out" / "events.csv") == []
    watch.visit()
    assert ["No space left" in each for each in watch.warnings if "dropped" not in each] == [True]
    assert [row["file"] for row in rows(tmp_path / "out" / "events.csv")] == [
        "",
        "",
        "clips/event0003.mp4",
    ]
    assert names_in(tmp_path / "out" / "clips") == ["event0003.mp4"]


def test_the_limit_removes_only_the_watchs_own_oldest_clips(camera, watching, tmp_path):
    (clips := tmp_path / "out" / "clips").mkdir(parents=True)
    for name in "event0001.mp4", "holiday.mp4":
        (clips / name).write_bytes(bytes(9999))
    settings = Settings(
        blocks=2, clip_padding=0, event_gap=0.3, lines=(Line("tür", (0.45, 0), (0.45, 1)),)
    )
    watch = watching(camera, settings, clip_limit=1)
    watch.visit()
    camera.visited = True
    began = watch.next("start").event.first_frame
    watch.until(lambda: watch.seen.frame.index > began + 50, "a walk there and back")
    watch.close()
    assert watch.notices[0].type == "end"
    assert names_in(clips) == ["event0001.mp4", "event0003.mp4", "holiday.mp4"]
    assert names_in(tmp_path / "out" / "stills") == ["event0002.jpg", "event0003.jpg"]
    crossings = [row for row in rows(tmp_path / "out" / "crossings.csv") if row["object"] == "2"]
    assert {(row["line"], row["direction"]) for row in crossings} == {
        ("tür", "left"),
        ("tür", "right"),
    }
    assert [(row["object"], row["event"]) for row in rows(tmp_path / "out" / "objects.csv")] == [
        ("1", "2"),
        ("2", "3"),
    ]


def test_a_local_camera_is_read_until_it_is_unplugged(monkeypatch):
    class Device:
        def __init__(self, number, _):
            self.frames = itertools.chain(map(Yard().picture, range(3)), itertools.repeat(None))
            self.isOpened, self.release = lambda: number == 1, lambda: None
            self.set = asked.__setitem__

        def read(self):
            return True, next(self.frames)

    asked = {}
    monkeypatch.setattr(cv2, "VideoCapture", Device)
    monkeypatch.delattr(cv2.utils, "logging", raising=False)  # as before OpenCV 4.13
    pictures = []
    with pytest.raises(CameraLost, match="unplugged"):
        pictures.extend(pictures_from(Address.parse("1"), udp=False))
    assert (len(pictures), asked[cv2.CAP_PROP_FRAME_WIDTH]) == (3, 1280)
    with pytest.raises(InputError, match="camera 0: there is no such camera"):
        next(bgmodel.watch(0))
