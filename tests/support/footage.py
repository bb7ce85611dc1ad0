"""Small footage in many forms. Every frame shows its own number, so a misplaced one is seen."""

from fractions import Fraction

import av
import cv2
import numpy as np

from bgmodel.sources import open_source

RATE = 25
_BITS = 8
_ENCODER_OPTIONS = {
    # With AVX-512, x264 otherwise writes other bytes each time, so damage falls elsewhere.
    "libx264": {"x264-params": "cpu-independent=1"},
    "libx265": {"x265-params": "log-level=0:pools=none"},
}


def numbered_frames(count=40, size=(96, 64), noise=0):
    """RGB frames: a colourful wall, and the frame's number in binary along the top."""
    width, height = size
    rng = np.random.default_rng(3)
    wall = cv2.resize(rng.uniform(60, 200, (4, 6, 3)), size)
    frames = wall + rng.normal(0, noise, (count, height, width, 1))
    bits = np.arange(count)[:, None] >> (np.arange(width) * _BITS // width) & 1
    frames[:, : height // 4] = (30 + 195 * bits)[:, None, :, None]
    return frames.clip(0, 255).astype(np.uint8)


def number_of(frame):
    cells = frame.planes((_BITS * 3, 8))[0, 0, 1::3]
    return sum(1 << bit for bit, level in enumerate(cells) if level > 128)


def read_all(path, threads=None, **options):
    """The source, read to its end, and its frames."""
    source = open_source(path, **options)
    return source, list(source.frames(threads=threads))


def difference(picture, expected):
    assert picture.shape == expected.shape
    return np.abs(picture.astype(float) - expected).mean()


def encode(
    path, frames, codec="libx264", pix_fmt="yuv420p", *, rate=RATE, millis=None, format=None,
    muxer=None, prepare=None, convert=None, **options,
):  # fmt: skip
    """`prepare(stream)` may set tags or add streams; `convert` is passed to `reformat`."""
    with av.open(f"file:{path}", "w", format=format, container_options=muxer) as container:
        options = {"g": "10", "threads": "1", **_ENCODER_OPTIONS.get(codec, {}), **options}
        stream = container.add_stream(codec, rate, options=options)
        stream.codec_context.height, stream.codec_context.width = frames[0].shape[:2]
        stream.codec_context.pix_fmt = pix_fmt
        if millis is not None:
            stream.codec_context.time_base = Fraction(1, 1000)
        if prepare:
            prepare(stream)
        for index, pixels in enumerate(frames):
            layout = "rgb24" if pixels.ndim == 3 else pix_fmt
            frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(pixels), layout)
            frame = frame.reformat(format=pix_fmt, threads=1, **(convert or {}))
            if millis is not None:
                frame.pts, frame.time_base = int(millis[index]), Fraction(1, 1000)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def add_sound(container, seconds):
    """Call once every other stream has been added."""
    stream = container.add_stream("aac", 8000, layout="mono")
    silence = av.AudioFrame.from_ndarray(np.zeros((1, 8000 * seconds), np.float32), "fltp", "mono")
    silence.sample_rate, silence.pts = 8000, 0
    container.mux(stream.encode(silence) + stream.encode())


def cut(path, share):
    data = path.read_bytes()
    path.write_bytes(data[: int(len(data) * share)])
    return path


def blank(path, start, length):
    """Zero a segment, given in shares of the file, as a bad sector would."""
    data = bytearray(path.read_bytes())
    first, count = int(len(data) * start), int(len(data) * length)
    data[first : first + count] = bytes(count)
    path.write_bytes(data)
    return path
