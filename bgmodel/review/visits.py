"""What is known so far of a recording's objects, in whatever order its parts were searched."""

import io
import json
import secrets
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Self

import cv2
import numpy as np

from bgmodel.imaging import Array, Box, Size
from bgmodel.review.document import Document
from bgmodel.stores import Store
from bgmodel.tracking import Event, Track, TrackStore, unpack_track
from bgmodel.tracking.stills import frame_scores
from bgmodel.tracking.track_finder import Found

GRID = 48, 27  # cells across and down, in which places are remembered
UNSEARCHED, STALE, FRESH = range(3)
_TRACKS = "track/"
_PLAIN_KEYS = "key", "track", "objects", "best", "worth"  # of a stored visit
_STORED_AS_JSON = "key", "complete", "warnings", "unplaced", "problems"


@dataclass(frozen=True)
class Visit:
    """One object's time in view; or, where results have no tracks, a whole event.

    Attributes:
        key: the `mask_key` under which it was found.
        track: the name of its track in the store, if there is one.
        objects: how many it stands for; 0 if that is unknown.
        best, score: the frame that shows it best, and how well.
        place: its box in that frame, as x, y, width and height in fractions of the frame.
        size: its usual box, as a share of the frame.
        cells: a bit for each cell of `GRID` that it touched.
        shown: its first and last frame in the footage on show, if that is only clips.
        number: the event's own, if the footage on show is only clips.
        moves: the periods in which it is not at rest; None if that is all of `event`.
    """

    event: Event
    key: str
    track: str | None
    objects: int
    best: int
    score: float
    place: tuple[float, ...]
    size: float
    cells: int
    shown: tuple[int, int] | None = None
    moves: tuple[Event, ...] | None = None
    number: int | None = None
    run: int = field(default=0, compare=False)  # of searched frames; 0 for a stored visit

    @property
    def periods(self) -> tuple[Event, ...]:
        return (self.event,) if self.moves is None else self.moves

    @classmethod
    def of_track(cls, found: Found, key: str, size: Size) -> Self:
        track, event, moves = found
        scores = frame_scores([track], range(track.first_frame, track.last_frame + 1), size)
        place = _in_fractions(track.boxes[scores.argmax()], size)
        return cls(
            event, key, _TRACKS + secrets.token_hex(8), 1, track.first_frame + int(scores.argmax()),
            float(scores.max()), place, float(np.prod(np.divide(track.size, size))),
            cells_of_boxes(track.boxes, size), moves=None if moves == (event,) else moves,
        )  # fmt: skip

    @classmethod
    def of_event(cls, event: Event, key: str, size: Size) -> Self:
        middle, cells = (
            (event.first_frame + event.last_frame) // 2,
            cells_of_boxes([event.box], size),
        )
        return cls(
            event, key, None, 0, middle, 0.0, _in_fractions(event.box, size), event.peak_area, cells
        )

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        key, track, objects, best, score = (stored[name] for name in _PLAIN_KEYS)
        moves = stored.get("moves")  # review format 1 has none
        return cls(
            Event.from_json(stored["event"]), key, track, objects, best, score,
            tuple(stored["place"]), stored["size"], int(stored["cells"], 16),
            stored["shown"] and tuple(stored["shown"]),
            None if moves is None else tuple(map(Event.from_json, moves)),
        )  # fmt: skip

    def to_json(self) -> dict[str, Any]:
        plain = self.key, self.track, self.objects, self.best, self.score
        return dict(
            zip(_PLAIN_KEYS, plain, strict=True), event=vars(self.event), place=self.place,
            size=self.size, cells=f"{self.cells:x}", shown=self.shown,
            moves=self.moves and list(map(vars, self.moves)),
        )  # fmt: skip


@dataclass(frozen=True, eq=False)
class VisitLog:
    """Never changed, so that any thread can read one while the next is made.

    Attributes:
        areas: the share of each frame that is foreground, as far as frames are listed.
        states: `UNSEARCHED`, `STALE` or `FRESH`, for each of those frames.
        key: the `mask_key` of the fresh frames.
        complete: nothing is left to search under that key.
        unplaced: the frames that have no place in the scene; None unless the window searched.
        problems: the damage that the search met, as `Source.problems` gives it.
    """

    visits: tuple[Visit, ...] = ()
    areas: Array = field(default_factory=lambda: np.empty(0))
    states: Array = field(default_factory=lambda: np.empty(0, np.uint8))
    key: str = ""
    complete: bool = False
    warnings: tuple[str, ...] = ()
    unplaced: tuple[int, ...] | None = None
    problems: Any = None

    @classmethod
    def read(cls, document: Document) -> Self:
        if (stored := document.read_json("visits")) is None:
            return cls()
        with np.load(io.BytesIO(document["activity"]), allow_pickle=False) as arrays:
            areas, states = arrays["areas"], arrays["states"]
        visits = tuple(map(Visit.from_json, stored["visits"]))
        unplaced = stored.get("unplaced")
        return cls(
            visits, areas, states, stored["key"], stored["complete"], tuple(stored["warnings"]),
            None if unplaced is None else tuple(unplaced), stored.get("problems"),
        )  # fmt: skip

    def write(self, document: Document) -> None:
        # One by one, since a single call would hold the interpreter lock for all of them.
        visits = ",".join(json.dumps(visit.to_json()) for visit in self.visits)
        rest = json.dumps({name: getattr(self, name) for name in _STORED_AS_JSON})
        arrays = io.BytesIO()
        np.savez_compressed(arrays, areas=self.areas, states=self.states)
        text = f'{{"visits": [{visits}], {rest[1:]}'
        document.update({"visits": text.encode(), "activity": arrays.getvalue()})

    def drop_other_tracks(self, document: Document) -> None:
        own = {visit.track for visit in self.visits}
        document.remove(lambda name: name.startswith(_TRACKS) and name not in own)

    def under(self, key: str) -> Self:
        """The same knowledge, as stale if it was found under another key."""
        if key == self.key:
            return self
        return replace(self, states=np.minimum(self.states, STALE), key=key, complete=False)

    def columns(
        self, times: Array, start: float, end: float, count: int
    ) -> list[tuple[int, float]]:
        """For equal slices of time: the best state, and the largest area as a share of the peak."""
        known = min(len(times), len(self.areas))
        edges = np.linspace(start, end, count + 1)
        firsts = (np.searchsorted(times, edges, "right") - 1).clip(0, known)
        # At least 1% of the frame is the peak, so that a few specks do not look like a crowd.
        levels = self.areas[:known] / self.areas.max(initial=0.01)
        states, levels = (
            np.maximum.reduceat(np.append(each, 0), firsts)[:-1]
            for each in (self.states[:known], levels)
        )
        return list(zip(states.tolist(), levels.round(4).tolist(), strict=True))

    def with_areas(self, first: int, found: Array) -> Self:
        room = 0, max(0, first + len(found) - len(self.areas))
        areas, states = np.pad(self.areas, room), np.pad(self.states, room)
        areas[first : first + len(found)], states[first : first + len(found)] = found, FRESH
        return replace(self, areas=areas, states=states)

    def with_visits(self, run: int, settled: range, found: Iterable[Visit]) -> Self:
        """`run` has found every object that arrives in `settled`, so other runs' finds there go."""
        kept = (v for v in self.visits if v.run == run or v.event.first_frame not in settled)
        return replace(self, visits=(*kept, *(replace(visit, run=run) for visit in found)))


class StoredTracks:
    """Keeps the last few in memory, as playback asks for the same ones again and again."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self.of = lru_cache(maxsize=256)(self._load)

    def track_store(self, visits: Iterable[Visit]) -> TrackStore:
        tracked = [visit for visit in visits if visit.track]
        return TrackStore(
            [visit.event for visit in tracked],
            [visit.periods for visit in tracked],
            lambda number: self.of(tracked[number]),
        )

    def _load(self, visit: Visit) -> Track:
        return unpack_track(self._store[str(visit.track)])


def cells_of_boxes(boxes: Array | Sequence[Box], size: Size) -> int:
    scaled = np.asarray(boxes) * np.tile(np.divide(GRID, size), 2)
    corners = np.hstack([np.floor(scaled[:, :2]), np.ceil(scaled[:, :2] + scaled[:, 2:])])
    grid = np.zeros(GRID[::-1], np.uint8)
    for left, top, right, bottom in set(map(tuple, corners.clip(0).astype(int).tolist())):
        grid[top:bottom, left:right] = 1
    return _bits(grid)


def cells_of_polygon(points: Sequence[tuple[float, float]]) -> int:
    """`points` are fractions of the frame."""
    grid = np.zeros(GRID[::-1], np.uint8)
    cv2.fillPoly(grid, [np.rint(np.multiply(points, GRID) - 0.5).astype(np.int32)], (1,))
    return _bits(grid)


def _in_fractions(box: Array | Box, size: Size) -> tuple[float, ...]:
    return tuple(np.divide(box, size * 2).round(4).tolist())


def _bits(grid: Array) -> int:
    return int.from_bytes(np.packbits(grid).tobytes())
