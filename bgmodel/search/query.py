"""The one search that the window, `bgmodel find` and the Python API all use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bgmodel.imaging import Array, Size
from bgmodel.terms import UNKNOWN
from bgmodel.tracking.zones import AWAY, touches

STEP = 0.2  # seconds of a track that share one box, to keep a search quick
_DAY, _SLACK = 86400, 1e-3


@dataclass(frozen=True, kw_only=True)
class Query:
    """What an object must be like. Whatever is left at its default does not narrow the search.

    Attributes:
        area: a polygon in fractions of the frame, which its box must touch.
        stays: the least seconds of its stay in the area, or else in view.
        headings, colours, labels: it must have one of these.
        min_size, max_size: of its usual box, in percent of the frame.
        after, before: each a date, or seconds of footage.
        time_of_day: from when to when; it may run over midnight.
    """

    area: tuple[tuple[float, float], ...] = ()
    stays: float = 0
    headings: tuple[str, ...] = ()
    colours: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    min_size: float = 0
    max_size: float | None = None
    after: datetime | float | None = None
    before: datetime | float | None = None
    time_of_day: tuple[time, time] | None = None

    @property
    def needs_dates(self) -> bool:
        limits = self.after, self.before
        return bool(self.time_of_day) or any(isinstance(each, datetime) for each in limits)


class Described(NamedTuple):
    """What is searched of one object. `date` is that of its `start`, and `size` is in percent."""

    start: float
    end: float
    date: datetime | None
    heading: str
    colour: str
    label: str
    size: float
    path: Array  # see `outline_path`


class Hits(NamedTuple):
    """One entry for each stay that matches: its object's place in the table, and its seconds."""

    places: Array
    starts: Array
    ends: Array
    unknown: int = 0  # objects that only the label keeps out, and that have none for sure

    def only(self, which: Array) -> "Hits":
        return Hits(self.places[which], self.starts[which], self.ends[which], self.unknown)


def outline_path(times: Array, untils: Array, boxes: Array, size: Size) -> Array:
    """(6, n): from when and until when it was within a left, top, right and bottom.

    `boxes` are x, y, width and height in pixels. The result has seconds from the first of `times`,
    and fractions of the frame.
    """
    firsts = np.flatnonzero(np.diff((times - times[0] + _SLACK) // STEP, prepend=-1))
    low = np.minimum.reduceat(boxes[:, :2], firsts) / size
    high = np.maximum.reduceat(boxes[:, :2] + boxes[:, 2:], firsts) / size
    seconds = np.stack([times[firsts], np.maximum.reduceat(untils, firsts)]) - times[0]
    return np.vstack([seconds, low.T, high.T]).astype(np.float32)


class ObjectTable:
    """Objects as columns, so that a search of thousands takes a few array operations."""

    def __init__(self, objects: Sequence[Described]) -> None:
        self.objects = objects
        numbers = [(o.start, o.end, o.size, *_clocks(o.date)) for o in objects]
        columns = np.array(numbers, float).reshape(-1, 5).T
        self._starts, self._ends, self._sizes, self._stamps, self._times_of_day = columns
        words = np.array([(o.heading, o.colour, o.label) for o in objects], str).reshape(-1, 3)
        self._headings, self._colours, self._labels = words.T

    @property
    def undated(self) -> int:
        return int(np.isnan(self._stamps).sum())

    @cached_property
    def paths(self) -> tuple[Array, Array]:
        """All paths, end to end, and the place of each entry's object."""
        paths = [each.path for each in self.objects]
        owners = np.repeat(np.arange(len(paths)), [each.shape[1] for each in paths])
        return np.hstack([np.empty((6, 0), np.float32), *paths]), owners

    def clock_of(self, hits: Hits) -> Array:
        """Seconds to order them by: of the calendar if all have a date, else of the footage."""
        return hits.starts + (0 if self.undated else (self._stamps - self._starts)[hits.places])

    def search(self, query: Query) -> Hits:
        """In the table's order."""
        if query.labels:
            hits = self.search(replace(query, labels=()))
            labels = self._labels[hits.places]
            wanted = np.isin(labels, query.labels)
            unknown = len(set(hits.places[~wanted & np.isin(labels, (UNKNOWN, ""))].tolist()))
            return hits.only(wanted)._replace(unknown=unknown)
        most = np.inf if query.max_size is None else query.max_size
        alike = (self._sizes >= query.min_size) & (self._sizes <= most)
        for column, words in (self._headings, query.headings), (self._colours, query.colours):
            alike &= np.isin(column, words) if words else True
        places = np.flatnonzero(alike)
        starts, ends = self._starts[places], self._ends[places]
        if query.area:
            places, starts, ends = self._stays(query.area, alike)
        wanted = (ends - starts >= query.stays - _SLACK) & self._in_time(
            query, places, starts, ends
        )
        return Hits(places, starts, ends).only(wanted)

    def _stays(self, area: tuple[tuple[float, float], ...], alike: Array) -> tuple[Array, ...]:
        paths, owners = self.paths
        (left, top), (right, bottom) = np.min(area, axis=0), np.max(area, axis=0)
        near = (paths[2] <= right) & (paths[3] <= bottom) & (paths[4] >= left) & (paths[5] >= top)
        inside = np.flatnonzero(near & alike[owners])
        inside = inside[touches(paths[2:, inside], area)]
        owners, since, until = owners[inside], paths[0, inside], paths[1, inside]
        breaks = np.ones(len(inside) + 1, bool)
        breaks[1:-1] = (owners[1:] != owners[:-1]) | (since[1:] - until[:-1] >= AWAY)
        first, last = np.flatnonzero(breaks[:-1]), np.flatnonzero(breaks[1:])
        began = self._starts[places := owners[first]]
        return places, began + since[first], began + until[last]

    def _in_time(self, query: Query, places: Array, starts: Array, ends: Array) -> Array:
        """Any part of a stay counts."""
        wanted, later = np.ones(len(places), bool), starts - self._starts[places]
        stamps, lengths = self._stamps[places] + later, ends - starts
        if isinstance(query.after, datetime):
            wanted &= stamps + lengths > timestamp(query.after)
        elif query.after is not None:
            wanted &= ends > query.after
        if isinstance(query.before, datetime):
            wanted &= stamps < timestamp(query.before)
        elif query.before is not None:
            wanted &= starts < query.before
        if query.time_of_day:
            first, last = map(_seconds, query.time_of_day)
            into = (self._times_of_day[places] + later - first) % _DAY
            wanted &= (into < ((last - first) % _DAY or _DAY)) | (into + lengths > _DAY)
        return wanted


def timestamp(date: datetime) -> float:
    """Also for dates whose local time the system cannot convert, such as 1970 on Windows."""
    try:
        return date.timestamp()
    except (OSError, OverflowError, ValueError):
        return date.replace(tzinfo=UTC).timestamp()


def _clocks(date: datetime | None) -> tuple[float, float]:
    return (timestamp(date), _seconds(date.time())) if date else (np.nan, np.nan)


def _seconds(moment: time) -> float:
    return 3600 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6
