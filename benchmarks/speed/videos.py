"""Generated videos of any size and length, kept in a folder between runs."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path

import av
import cv2
import numpy as np

from bgmodel.demo import Scene
from bgmodel.imaging import Size, shrunk_size

_DRAWN_AT_MOST = 960  # pixels; drawing a 4K scene would take longer than the whole benchmark
_BITS_PER_PIXEL = 0.08  # 4 Mbit/s at 1080p and 25 frames a second, as cameras record
VISIT_SECONDS, VISIT_PERIOD = 4, 14
_NOISE = 2.0  # grey levels


def street(cache: Path, size: Size, rate: int, seconds: int, loop_seconds: int) -> Path:
    """The demo's street in H.264: a piece of `loop_seconds`, over and over."""
    return repeated(cache, _piece(cache, size, rate, loop_seconds), seconds // loop_seconds)


def night(cache: Path, size: Size, rate: int, seconds: int, loop_seconds: int) -> Path:
    """The same street, empty but for one piece in every twelve."""
    busy, empty = (_piece(cache, size, rate, loop_seconds, empty=each) for each in (False, True))
    pieces = [busy if n % 12 == 1 else empty for n in range(seconds // loop_seconds)]
    return _cached(cache / f"night-{busy.stem}-x{len(pieces)}.mp4", lambda to: _join(pieces, to))


def busy_night(cache: Path, size: Size, rate: int, visits: int) -> Path:
    """The same street, with a visit at the start of every `VISIT_PERIOD`."""
    busy = _piece(cache, size, rate, VISIT_SECONDS)
    pieces = [busy, _piece(cache, size, rate, VISIT_PERIOD - VISIT_SECONDS, empty=True)] * visits
    return _cached(cache / f"busy-night-{busy.stem}-x{visits}.mp4", lambda to: _join(pieces, to))


def windowed(cache: Path, video: Path, *, moving: bool) -> Path:
    """A window of 70% of the frame, which keeps still or else pans and zooms."""

    def write(path: Path) -> None:
        with av.open(video) as source, av.open(path, "w") as target:
            own = source.streams.video[0]
            stream = target.add_stream("libx264", own.average_rate, {"preset": "veryfast"})
            whole = np.array([own.codec_context.width, own.codec_context.height])
            width, height = (2 * np.rint(0.35 * whole).astype(int)).tolist()
            stream.codec_context.width, stream.codec_context.height = width, height
            for number, frame in enumerate(source.decode(own)):
                share = 0.7 + 0.1 * np.sin(number / 90) * moving
                x, y = whole * (1 - share) * (0.5 + 0.5 * np.sin(number / 50) * moving, 0.5)
                matrix = np.array([[share / 0.7, 0, x], [0, share / 0.7, y]])
                flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
                seen = cv2.warpAffine(
                    frame.to_ndarray(format="rgb24"), matrix, (width, height), flags=flags
                )
                target.mux(stream.encode(av.VideoFrame.from_ndarray(seen.view(np.uint8), "rgb24")))
            target.mux(stream.encode())

    return _cached(cache / f"{'moving' if moving else 'fixed'}-{video.stem}.mp4", write)


def repeated(cache: Path, video: Path, times: int) -> Path:
    """The same packets several times over, without encoding them again."""
    if times == 1:
        return video
    name = f"{video.stem}-{video.stat().st_size}-x{times}.mp4"
    return _cached(cache / name, lambda path: _join([video] * times, path))


def cut_up(cache: Path, video: Path, size: Size, count: int, frames: int) -> Path:
    """A folder of `count` clips of `size`, which go through the video as often as they must."""

    def write(folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        pictures = _pictures(video, size)
        for number in range(count):
            with av.open(folder / f"{number}.mp4", "w") as target:
                stream = target.add_stream("libx264", 25, {"preset": "veryfast", "g": "50"})
                stream.codec_context.width, stream.codec_context.height = size
                for picture in islice(pictures, frames):
                    target.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "rgb24")))
                target.mux(stream.encode())

    return _cached(cache / "{}-{}x{}-{}x{}".format(video.stem, count, frames, *size), write)


def as_array(cache: Path, video: Path, size: Size, frames: int) -> Path:
    def write(path: Path) -> None:
        np.save(path, list(islice(_pictures(video, size), frames)))

    return _cached(cache / f"{video.stem}-{frames}.npy", write)


def as_pictures(cache: Path, video: Path, frames: int) -> Path:
    """A folder of JPEG files of 320×240."""

    def write(folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        for number, picture in enumerate(islice(_pictures(video, (320, 240)), frames)):
            cv2.imwrite(str(folder / f"{number:06}.jpg"), picture[..., ::-1])

    return _cached(cache / f"{video.stem}-{frames}-pictures", write)


def _pictures(video: Path, size: Size) -> Iterator[np.ndarray]:
    while True:
        with av.open(video) as source:
            for frame in source.decode(video=0):
                yield frame.to_ndarray(width=size[0], height=size[1], format="rgb24")


def _piece(cache: Path, size: Size, rate: int, seconds: int, *, empty: bool = False) -> Path:
    name = "{}-{}x{}-{}fps-{}s.mp4".format("empty" if empty else "street", *size, rate, seconds)
    scene = Scene(
        size=shrunk_size(size, _DRAWN_AT_MOST), frames=seconds * rate, frame_rate=rate, noise=0,
        movers=() if empty else None,
    )  # fmt: skip
    return _cached(cache / name, lambda path: _encode(path, scene, size))


def _cached(path: Path, write: Callable[[Path], None]) -> Path:
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        write(unfinished := path.with_name(f"unfinished-{path.name}"))
        unfinished.replace(path)
    return path


def _encode(path: Path, scene: Scene, size: Size) -> None:
    (width, height), rate = size, round(scene.frame_rate)
    # Sensor noise is added at full size, since it is much of a decoder's work.
    noise = np.random.default_rng(0).standard_normal((height + 997, width), np.float32)
    noise = (_NOISE * noise).round().astype(np.int8)
    with av.open(path, "w") as container:
        stream = container.add_stream("libx264", rate, {"preset": "veryfast", "g": str(2 * rate)})
        stream.codec_context.width, stream.codec_context.height, stream.codec_context.pix_fmt = (
            width,
            height,
            "yuv420p",
        )
        stream.codec_context.bit_rate = round(_BITS_PER_PIXEL * width * height * rate)
        for index in range(scene.frames):
            planes = cv2.cvtColor(cv2.resize(scene.render(index)[0], size), cv2.COLOR_RGB2YUV_I420)
            grain = noise[index * 389 % 997 :][:height]
            planes[:height] = cv2.add(planes[:height], grain, dtype=cv2.CV_8U)
            container.mux(
                stream.encode(av.VideoFrame.from_ndarray(planes.view(np.uint8), "yuv420p"))
            )
        container.mux(stream.encode())


def _join(pieces: Sequence[Path], path: Path) -> None:
    with av.open(pieces[0]) as source, av.open(path, "w") as target:
        stream = target.add_stream_from_template(source.streams.video[0])
        offset = 0
        for piece in pieces:
            with av.open(piece) as again:
                length = 0
                for packet in again.demux(video=0):
                    if packet.pts is not None:
                        length += packet.duration or 0
                        packet.pts += offset
                        packet.dts = None if packet.dts is None else packet.dts + offset
                        packet.stream = stream
                        target.mux(packet)
            offset += length
