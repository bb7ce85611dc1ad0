"""A fitted model: one segment after another, kept on disk so that any length fits in memory."""

import bisect
import io
import math
import secrets
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from bgmodel.background.schedule import TIME_TOLERANCE
from bgmodel.background.segment import Segment
from bgmodel.background.view import View, network_size
from bgmodel.errors import SettingsError
from bgmodel.imaging import Array, Size, shrunk_size
from bgmodel.settings import Settings
from bgmodel.store import Store

FADE_FRAMES = 50  # before its first frame, in which a segment fades in
# The array names in a stored segment. They are part of the model format, so each stays as it is
# when the attribute beside it is renamed.
_SAMPLE_KEYS = {
    "sample_frames": "sample_frames",
    "sample_views": "sample_views",
    "sample_warps": "sample_warps",
}
_VIEW_KEYS = {
    "basis": "basis",
    "contrast": "contrast",
    "spread": "spread",
    "false_alarms": "false_alarms",
    "states": "states",
    "clear_frames": "clear_frames",
    "parked_pixels": "parked_pixels",
    "parked_frames": "parked_frames",
    "parked_looks": "parked_looks",
    "seen": "seen",
    "captions": "captions",
    "extent": "extent",
    "scene": "scene",
    "pose": "pose",
    "columns": "columns",
}
_EXACT = ("extent", "pose")


@dataclass(frozen=True)
class Diagnostics:
    """Which frames one segment serves, and what the solver did for it. Times are in seconds."""

    first_frame: int
    start: float
    end: float
    samples: int
    rank: int
    singular_values: tuple[float, ...]
    iterations: int
    converged: bool
    history: tuple[float, ...]
    block_seconds: tuple[float, ...]
    seconds: float | None = None  # of the whole fit; unknown before model format 4

    def summary(self) -> dict[str, Any]:
        """What a report says of it."""
        own = {
            name: getattr(self, name)
            for name in ("start", "end", "rank", "iterations", "converged")
        }
        return own | {"blocks": len(self.block_seconds), "seconds": self.seconds}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        series: dict[str, Any] = {
            name: tuple(value) for name, value in stored.items() if isinstance(value, list)
        }
        return cls(**stored | series)


def fade_frames(settings: Settings) -> int:
    """A frame needs the segments of this many frames, from itself on."""
    return 1 if settings.plain else FADE_FRAMES


def segment_name(first_frame: int) -> str:
    """What a model's store calls the packed segment that serves from this frame on."""
    return f"stretch-{first_frame}.npz"


def pack(segment: Segment) -> bytes:
    """A segment as an .npz archive. The names of each view but the first begin with its number."""
    arrays = {key: getattr(segment, name) for key, name in _SAMPLE_KEYS.items()}
    for number, view in enumerate(segment.views):
        # Half precision resolves an eighth of a grey level.
        precision = np.float16 if view.contrast == 1 else np.float32
        for key, name in _VIEW_KEYS.items():
            array = getattr(view, name)
            arrays[_prefix(number) + key] = array if key in _EXACT else _floats_as(array, precision)
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def unpack(packed: bytes) -> Segment:
    with np.load(io.BytesIO(packed), allow_pickle=False) as archive:
        arrays = dict(archive)
    views: list[View] = []
    while f"{_prefix(len(views))}basis" in arrays:
        stored = {key: arrays.get(_prefix(len(views)) + key) for key in _VIEW_KEYS}
        values = {
            n: a if n in _EXACT else _floats_as(a, np.float32)
            for n, a in stored.items()
            if a is not None
        }
        views.append(View(**{_VIEW_KEYS[key]: array for key, array in _migrated(values).items()}))
    if (
        "sample_frames" not in arrays
    ):  # format 1, in which one sample can stand for a shaking camera
        count = int(arrays["shakes"])
        return Segment(
            tuple(views), np.zeros(count, int), np.zeros(count, int), np.eye(3)[None][:count]
        )
    return Segment(tuple(views), **{name: arrays[key] for key, name in _SAMPLE_KEYS.items()})


def _prefix(view: int) -> str:
    return f"{view}." if view else ""


def _migrated(values: dict[str, Array]) -> dict[str, Array]:
    """A view's arrays as format 3 has them. The formats differ in the planes of the spread."""
    if len(values["spread"]) == 2:  # format 1: the standard deviation of slightly blurred planes
        luma, chroma = values["spread"]
        values = values | {
            "spread": np.stack([1.3 * luma, 1.3 * chroma, 0.6 * luma, 2.2 * luma]),
            "contrast": np.array(1, np.float32),
            "false_alarms": np.zeros_like(luma),
        }
    if len(values["spread"]) == 4:  # format 2: it left out the covered samples
        luma, chroma, broad, rare = values["spread"]
        values = values | {"spread": np.stack([luma, chroma, broad, luma, *[0.55 * rare] * 2])}
    return values


def _floats_as(array: Array, kind: type) -> Array:
    return array.astype(kind) if array.dtype.kind == "f" else array


@dataclass(frozen=True, eq=False)
class Model:
    """The background of one input over one time range. Its segments may reach beyond that."""

    settings: Settings
    source_name: str
    fingerprint: str
    size: Size
    frames: range  # the input's frame indices
    times: Array  # seconds, one for each of `frames`
    warnings: tuple[str, ...]
    damaged: bool
    segments: tuple[Diagnostics, ...]
    store: Store | dict[str, bytes]
    files: tuple[str, ...] = ()  # where the footage was
    prefix: str = ""  # of the segments' names in the store
    # The luma of the frames on which regions and lines were drawn, by time, once it has been read.
    anchors: dict[float, Array] = field(default_factory=dict)
    identity: str = field(default_factory=secrets.token_hex)  # of one fit, in any process

    @property
    def working_size(self) -> Size:
        return shrunk_size(self.size, self.settings.working_side(self.size))

    @property
    def has_finer_look(self) -> bool:
        """Whether the working size exceeds the network's, and is at most half the input's."""
        working = self.working_size
        return network_size(working) != working and max(self.size) >= 2 * max(working)

    def packed(self, number: int) -> bytes:
        return self.store[self.prefix + segment_name(self.segments[number].first_frame)]

    def segment_at(self, index: int) -> int:
        """The number of the segment that serves a frame."""
        return bisect.bisect_right(self.segments, index, key=lambda each: each.first_frame) - 1

    def excerpt(self, frames: range) -> Self:
        """The model for some of its frames."""
        first, last = (
            self.segment_at(frames[0]),
            self.segment_at(frames[-1] + fade_frames(self.settings) - 1),
        )
        offset = self.frames.start
        return replace(
            self,
            frames=frames,
            times=self.times[frames.start - offset : frames.stop - offset],
            segments=self.segments[first : last + 1],
        )

    def between(self, start: float, end: float | None) -> Self:
        """The model for a time range within its own. 0 and None stand for its own ends."""
        own = self.settings
        start, end = start or own.start, own.end if end is None else end
        stop = math.inf if end is None else end
        first, after = np.searchsorted(self.times, np.array([start, stop]) - TIME_TOLERANCE)
        if start < own.start or (own.end is not None and stop > own.end) or first >= after:
            raise SettingsError(
                f"was fitted from {self.times[0]:g} to {self.times[-1]:g} s;"
                " a time range beyond that needs a new fit"
            )
        settings = replace(own, start=start, end=end)
        return replace(self.excerpt(self.frames[first:after]), settings=settings)

    def for_worker(self) -> Self:
        packed = {segment_name(s.first_frame): self.packed(n) for n, s in enumerate(self.segments)}
        return replace(self, store=packed, prefix="")

    def frames_read(self) -> range:
        """Its own frames, and those that give its backgrounds their detail."""
        ends = [self.frames[0], self.frames[-1]]
        for number in range(len(self.segments)):
            with np.load(io.BytesIO(self.packed(number)), allow_pickle=False) as arrays:
                ends += [
                    i
                    for name in arrays
                    if name.endswith("clear_frames")
                    for i in arrays[name].tolist()
                ]
        return range(min(ends), max(ends) + 1)
