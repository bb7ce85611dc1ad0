"""MJPEG with all sorts of things between its pictures, and with damaged ones."""

import itertools
import time
from contextlib import closing

import cv2
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bgmodel.sources.live import connections
from bgmodel.sources.live.address import Address
from bgmodel.sources.live.connections import Codec, Picture, pictures_from
from bgmodel.sources.live.frames import LiveDecoder
from bgmodel.sources.live.login import CameraLost
from bgmodel.sources.live.mjpeg import JpegSplitter
from bgmodel.sources.live.receiver import ReceivedPicture
from tests.support.cameras import MjpegCamera, Yard


def jpeg(*options):
    return cv2.imencode(".jpg", Yard().picture(0), options)[1].tobytes()


PLAIN = jpeg()
JPEGS = [
    PLAIN,
    jpeg(cv2.IMWRITE_JPEG_PROGRESSIVE, 1),
    jpeg(cv2.IMWRITE_JPEG_RST_INTERVAL, 2, cv2.IMWRITE_JPEG_QUALITY, 100),
    PLAIN[:2] + b"\xff\xe1" + (2 + len(PLAIN)).to_bytes(2) + PLAIN + PLAIN[2:],  # a thumbnail
    PLAIN[:2] + b"\xff\xff\xfe\x00\x06\r\n--" + PLAIN[2:],  # a fill byte, and a comment
]
BETWEEN = [
    b"",
    b"\r\n--frame\r\nContent-Type: image/jpeg\r\n\r\n",
    b"\n--frame\nContent-type: image/jpg\nContent-length: 1\n\n",
    b'frame\r\nContent-Type: image/jpeg; charset="UTF-8"\r\n\r\n',
    b"--frame\r\nContent-Type: audio/basic\r\n\r\n\xff\xd9\xff\xd8\x00\xff--frame\r\n\r\n",
]


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(
    st.lists(st.tuples(st.sampled_from(BETWEEN), st.sampled_from(range(len(JPEGS)))), max_size=4),
    st.sampled_from([1, 2, 3, 7, 1460, 2**16]),
)
def test_each_picture_comes_with_its_last_byte_whatever_lies_between(parts, step):
    splitter = JpegSplitter()
    for between, number in parts:
        sent = between + JPEGS[number]
        pieces = (sent[start : start + step] for start in range(0, len(sent), step))
        assert [each for piece in pieces for each in splitter.feed(piece)] == [JPEGS[number]]


def lost_frames(stream):
    decoder = LiveDecoder(codec := Codec("mjpeg"))
    arrivals = (
        ReceivedPicture(Picture(codec, each), 0, 0, 0) for each in JpegSplitter().feed(stream)
    )
    return [frame.lost for each in arrivals for frame, _ in decoder.frames(each)]


def test_a_picture_that_was_cut_short_is_marked_and_spoils_no_other():
    assert lost_frames(BETWEEN[1].join([PLAIN, PLAIN[:-900], PLAIN])) == [False, True, False]


def test_a_camera_may_leave_out_the_end_of_every_picture():
    assert lost_frames(BETWEEN[1].join([PLAIN[:-2]] * 3)) == [False, False]


class Babbling(MjpegCamera):
    def send_pictures(self, out):
        out.write(PLAIN * 2 + self.opening)
        while not self._over.is_set():
            out.write(b"-" * 1000)
            time.sleep(0.01)


@pytest.mark.parametrize(
    ("opening", "limit", "value"),
    [(b"", "SILENCE", 1.5), (PLAIN[:-2], "LARGEST_JPEG", 20_000)],
    ids=["text", "an endless picture"],
)
def test_data_without_pictures_is_not_waited_on_for_ever(opening, limit, value, monkeypatch):
    monkeypatch.setattr(connections, "SILENCE", 1e4)
    monkeypatch.setattr(connections, limit, value)
    with closing(Babbling()) as camera:
        camera.opening = opening
        pictures = pictures_from(Address.parse(camera.address), udp=False)
        assert [each.content for each in itertools.islice(pictures, 2)] == [PLAIN, PLAIN]
        with pytest.raises(CameraLost, match="no JPEG pictures"):
            next(pictures)
