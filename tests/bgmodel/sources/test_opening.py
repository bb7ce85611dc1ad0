import os
import socket

import av
import cv2
import numpy as np
import pytest
from av.stream import Disposition

from bgmodel.errors import InputError
from bgmodel.sources import looks_like_video, open_source
from tests.support.footage import add_sound, cut, encode, number_of, numbered_frames, read_all
from tests.support.systems import linux_only, posix_only

FRAMES = numbered_frames(12)


def numbers(path):
    return [number_of(frame) for frame in open_source(path).frames()]


def picture(path, index=0):
    path.write_bytes(cv2.imencode(".png", FRAMES[index])[1].tobytes())
    return path


def sound(path):
    with av.open(path, "w", format="mp4") as container:
        add_sound(container, 1)
    return path


@pytest.mark.parametrize(
    "name",
    ["入口 é [M]@12 100%d.DAV", "no suffix", "img%03d.jpg", "a.txt", "a.wav", "-i", "a.h264",
     *(pytest.param(name, marks=posix_only) for name in ("12:30.DAV", "concat:a|b", "pipe:0")),
     pytest.param("caf\udce9.avi", marks=linux_only)],
)  # fmt: skip
@pytest.mark.parametrize("format", ["mpegts", "h264"])
def test_the_name_does_not_matter(tmp_path, monkeypatch, name, format):
    encode(tmp_path / "clip", FRAMES, format=format).rename(tmp_path / name)
    monkeypatch.chdir(tmp_path)
    source = open_source(name)
    monkeypatch.chdir("/")
    assert [number_of(frame) for frame in source.frames()] == list(range(12))


def add_picture_stream(container, codec, pix_fmt, size, count):
    stream = container.add_stream(codec, 25)
    (stream.codec_context.width, stream.codec_context.height), stream.codec_context.pix_fmt = (
        size,
        pix_fmt,
    )
    frame = av.VideoFrame.from_ndarray(np.zeros((*size[::-1], 3), np.uint8), "rgb24")
    return stream, [frame.reformat(format=pix_fmt) for _ in range(count)]


def test_the_largest_moving_stream_is_the_recording(tmp_path):
    with av.open(tmp_path / "a.mp4", "w") as container:
        cover = add_picture_stream(container, "png", "rgb24", (320, 320), 1)
        cover[0].disposition = Disposition.attached_pic
        preview = add_picture_stream(container, "libx264", "yuv420p", (32, 32), 5)
        main = add_picture_stream(container, "libx264", "yuv420p", (96, 64), 12)
        add_sound(container, 3)
        for stream, frames in (cover, preview, main):
            for frame in [*frames, None]:
                container.mux(stream.encode(frame))
    source, frames = read_all(tmp_path / "a.mp4")
    assert (source.size, len(frames), source.damaged) == ((96, 64), 12, False)
    assert [warning[:15] for warning in source.warnings] == ["2 video streams"]


def test_a_stream_may_turn_up_late(tmp_path):
    long = numbered_frames(240, (32, 32))
    path = encode(tmp_path / "a.flv", long, "flv")
    with av.open(tmp_path / "sound.flv", "w") as container:
        add_sound(container, 1)
    path.write_bytes(path.read_bytes() + (tmp_path / "sound.flv").read_bytes()[13:])
    source, frames = read_all(path)
    assert (len(frames), source.damaged) == (240, False)


def test_metadata_in_another_encoding_is_harmless(tmp_path):
    def tag(stream):
        stream.container.metadata["title"] = stream.metadata["title"] = "XXXX"

    path = encode(tmp_path / "a.avi", FRAMES, prepare=tag)
    path.write_bytes(path.read_bytes().replace(b"XXXX", b"\xc8\xeb\xff\xda"))
    assert len(numbers(path)) == 12


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "no such file"),
        (lambda path: path.touch(), "the file is empty"),
        (lambda path: path.write_text("Minutes of the meeting\n" * 500), "not a video file"),
        (lambda path: path.write_bytes(bytes(9000)), "nothing but zeros"),
        (lambda path: path.write_bytes(b"II*\0\xff\xff\0\0"), "TIFF file is cut short"),
        (lambda path: cut(encode(path, FRAMES), 0.5), r"index \(moov\) is missing"),
        pytest.param(lambda path: path.symlink_to(path), "cannot be read", marks=posix_only),
        (lambda path: path.mkdir(), "the folder is empty"),
        (sound, "sound but no video"),
        (picture, "a single picture"),
        pytest.param(lambda path: os.mkfifo(path), "a pipe or a device", marks=posix_only),
    ],
)
def test_what_is_no_footage_is_refused_by_name_and_cause(tmp_path, make, cause):
    make(tmp_path / "clip.mp4")
    with pytest.raises(InputError, match=rf"^.*clip\.mp4: .*{cause}[^\n]*$"):
        open_source(tmp_path / "clip.mp4")


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        ("m3u8", "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nhttp://{}/a.ts\n#EXT-X-ENDLIST\n"),
        ("ffconcat", "ffconcat version 1.0\nfile http://{}/a.ts\n"),
        ("ffconcat", "ffconcat version 1.0\nfile local.ts\n# {}\n"),
    ],
)
def test_a_playlist_opens_nothing(tmp_path, monkeypatch, suffix, text):
    monkeypatch.chdir(encode(tmp_path / "local.ts", FRAMES).parent)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        address = "{}:{}".format(*listener.getsockname())
        for path in (tmp_path / f"a.{suffix}", tmp_path / "a.mp4", tmp_path / "a"):
            path.write_text(text.format(address))
            with pytest.raises(InputError, match="is a playlist"):
                open_source(path)
        assert not looks_like_video(path)
        with pytest.raises(InputError, match="only local files"):
            open_source(f"http://{address}/a.ts")
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_pictures_come_in_natural_order_without_the_litter(tmp_path):
    names = ["Shot 1.PNG", "shot 2.png", "shot 03.png", "shot 10.jpg", "shot 100.png"]
    for index, name in enumerate(names):
        picture(tmp_path / name, index)
    for name in ("Thumbs.db", "._shot 2.png", "notes.txt"):
        (tmp_path / name).write_text("litter")
    picture(tmp_path / "ROI.bmp")
    (tmp_path / "old 4.png").mkdir()

    source, frames = read_all(tmp_path, frame_rate=2)
    assert [(number_of(frame), frame.time) for frame in frames] == [(n, n / 2) for n in range(5)]
    assert source.warnings == ["pictures without a number in their name are left out: ROI.bmp"]


def test_a_folder_with_one_broken_video_names_it(tmp_path):
    (tmp_path / "a.MP4").touch()
    with pytest.raises(InputError, match=r"a\.MP4: the file is empty"):
        open_source(tmp_path)


def test_recordings_are_told_from_litter(tmp_path):
    recordings = {tmp_path / "empty.MKV"}
    recordings |= {encode(tmp_path / name, FRAMES, format="mpegts") for name in ("0001", "a.rec")}
    recordings.add(encode(tmp_path / "a.bin", FRAMES, format="h264"))
    (tmp_path / "empty.MKV").touch()
    for name in ("._a.mp4", "README", "a.nfo", "a.log"):
        (tmp_path / name).write_text("Some words\n" * 2000)
    (tmp_path / "a.dat").write_bytes(np.random.default_rng(0).bytes(50_000))
    picture(tmp_path / "snapshot")
    picture(tmp_path / "a.png")
    sound(tmp_path / "voice")
    if os.name == "posix":
        os.mkfifo(tmp_path / "pipe")
        (tmp_path / "dangling").symlink_to("nowhere")
    assert set(filter(looks_like_video, tmp_path.iterdir())) == recordings
