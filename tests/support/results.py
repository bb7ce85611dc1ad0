"""Tiny footage with two known events, and ways to look at a result folder."""

from fractions import Fraction
from functools import cache

import av
import cv2
import numpy as np

from bgmodel.results.folder import HEAD, read_origin, read_results
from bgmodel.results.objects import read_events
from bgmodel.store import Store

FRAME_RATE = 10
VISITS = (range(10, 20), range(40, 46))


@cache
def two_visits():
    """Frames and true masks: a red square crosses a wall during each of `VISITS`."""
    rng = np.random.default_rng(0)
    wall = cv2.resize(rng.uniform(110, 190, (6, 8, 3)), (80, 60))
    masks = np.zeros((60, 60, 80), bool)
    for visit in VISITS:
        for step, index in enumerate(visit):
            masks[index, 20:36, 6 * step + 4 : 6 * step + 20] = True
    frames = np.where(masks[..., None], (170, 20, 30), wall) + rng.normal(0, 1.5, (60, 60, 80, 3))
    return frames.round().astype(np.uint8), masks


def write_two_visits(path, milliseconds=None):
    """As lossless video, with each frame at the given time or at `FRAME_RATE`."""
    with av.open(f"file:{path}", "w", format="matroska") as container:
        stream = container.add_stream("ffv1", FRAME_RATE, width=80, height=60, pix_fmt="bgr0")
        stream.codec_context.time_base = Fraction(1, 1000)
        for index, pixels in enumerate(two_visits()[0]):
            frame = av.VideoFrame.from_ndarray(pixels, "rgb24")
            frame.pts = 100 * index if milliseconds is None else int(milliseconds[index])
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def read_video(path, pixel_format="rgb24"):
    """Pictures, their times, and the file's duration."""
    with av.open(f"file:{path}") as container:
        frames = list(container.decode(video=0))
        pictures = np.stack([frame.to_ndarray(format=pixel_format) for frame in frames])
        return pictures, np.array([frame.time for frame in frames]), container.duration / 1e6


def read_png(path):
    picture = cv2.imdecode(np.frombuffer(path.read_bytes(), np.uint8), cv2.IMREAD_UNCHANGED)
    return picture[..., ::-1] if picture.ndim == 3 else picture


def read_masks(folder):
    return np.stack([read_png(path) for path in sorted(folder.glob("masks/bin*.png"))])


def mean_difference(a, b):
    return np.abs(np.asarray(a, float) - b).mean()


def contents(folder):
    """Every file's bytes by relative name, with None for a folder."""
    return {
        path.relative_to(folder).as_posix(): None if path.is_dir() else path.read_bytes()
        for path in folder.rglob("*")
    }


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def events_in(folder):
    """The numbers and events that a result folder's store has."""
    with read_results(folder, read_origin(folder)) as store:
        return read_events(store)


def stored(path):
    """A store's entries, but for those that say where the footage was or how long a fit took."""
    with Store(path) as store:
        return {
            name: store[name] for name in store.names("") if name != HEAD and "stretch" not in name
        }
