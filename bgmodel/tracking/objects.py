"""The one description of an object that every step after tracking uses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import reduce
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from bgmodel.imaging import Array, Box, Size
from bgmodel.tracking.events import Event, merge
from bgmodel.tracking.stills import frame_scores
from bgmodel.tracking.tracks import Track
from bgmodel.tracking.zones import outline_path

T = TypeVar("T")
_MOST_CACHED = 64
PATH_STEP = 0.2  # seconds of a track that share one box in its `path`, to keep a search quick


class ObjectKey(NamedTuple):
    """Where an object is in one frame, in fractions of it. A new search finds it there again."""

    frame: int
    x: float
    y: float


@dataclass(frozen=True, eq=False)
class TrackedObject:
    """An object as tables list it. Its boxes stay in the store until `track` is asked for.

    Attributes:
        span, moves: its whole time in view, and the periods in which it is not at rest.
        frame_size: of the frames in which it was seen.
        best, score: the frame that shows it best, and how well.
        place: its box in that frame, as x, y, width and height in fractions of the frame.
        size, path_length, speed, heading, colour, label, confidence: as for `Track`.
        nuisance: if it was set aside and has been restored, the reason that it had.
        number: from 1, or 0 until all objects are known. Those that a reviewer joined share one.
        event: the number of the first event in which it moves.
        date, file: when it came into view and in which file, if that is known.
        name: that of its track in the store.
        found_under: the `mask_key` of the search that found it.
        pieces: the objects that a reviewer joined into this one.
    """

    span: Event
    moves: tuple[Event, ...]
    load: Callable[[], Track] = field(repr=False)
    frame_size: Size
    best: int
    score: float
    place: tuple[float, ...]
    size: tuple[float, float]
    path_length: float
    speed: float
    heading: str
    colour: str
    label: str = ""
    confidence: float = 0.0
    number: int = 0
    nuisance: str = ""
    event: int | None = None
    date: datetime | None = None
    file: str | None = None
    name: str = ""
    found_under: str = ""
    pieces: tuple["TrackedObject", ...] = ()
    cache: dict[object, Any] = field(default_factory=dict, repr=False)  # shared by its copies

    @classmethod
    def of(
        cls, track: Track, span: Event, moves: Sequence[Event], frame_size: Size, nuisance: str = ""
    ) -> Self:
        scores = frame_scores([track], range(track.first_frame, track.last_frame + 1), frame_size)
        best = int(scores.argmax())
        return cls(
            span, tuple(moves), lambda: track, frame_size, track.first_frame + best,
            float(scores[best]), in_fractions(track.boxes[best], frame_size), track.size,
            track.path_length, track.speed, track.heading, track.colour, track.label,
            track.confidence, track.identity, nuisance,
        )  # fmt: skip

    @property
    def track(self) -> Track:
        named = {"identity": self.number, "label": self.label, "confidence": self.confidence}
        return replace(self.load(), **named)  # type: ignore[arg-type]

    @property
    def key(self) -> ObjectKey:
        x, y, width, height = self.place
        return ObjectKey(self.best, round(x + width / 2, 4), round(y + height / 2, 4))

    @property
    def share(self) -> float:
        """Its usual box, as a share of the frame."""
        return self.size[0] * self.size[1] / (self.frame_size[0] * self.frame_size[1])

    @property
    def path(self) -> Array:
        """Its `outline_path`, in steps of `PATH_STEP`."""
        if self.pieces:
            paths = np.hstack([each.path for each in self.pieces])
            return paths[:, paths[0].argsort(kind="stable")]
        return self.cached(
            "path", lambda: outline_path(self.load(), self.span.end, self.frame_size, PATH_STEP)
        )

    def cached(self, key: object, compute: Callable[[], T]) -> T:
        if (value := self.cache.get(key)) is None:
            if len(self.cache) > _MOST_CACHED:  # as when a line has been dragged about
                self.cache.clear()
            value = self.cache[key] = compute()
        return value


def joined(pieces: Sequence[TrackedObject]) -> TrackedObject:
    """Describe several objects as one, which begins as the first and looks like the longest."""
    if len(pieces) == 1:
        return pieces[0]
    return replace(
        max(pieces, key=lambda each: each.span.last_frame - each.span.first_frame),
        span=reduce(merge, (each.span for each in pieces)),
        moves=tuple(move for each in pieces for move in each.moves),
        event=min(filter(None, (each.event for each in pieces)), default=None),
        date=pieces[0].date,
        file=pieces[0].file,
        pieces=tuple(pieces),
    )


def in_fractions(box: Array | Box, size: Size) -> tuple[float, ...]:
    return tuple(np.divide(box, size * 2).round(4).tolist())
