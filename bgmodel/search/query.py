"""The one search that the window, `bgmodel find` and the Python API all use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bgmodel.imaging import Array
from bgmodel.terms import UNKNOWN
from bgmodel.tracking import ObjectTable, TrackedObject
from bgmodel.tracking.zones import stays_in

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


class Hit(NamedTuple):
    """An object, and the seconds of its stay that match."""

    object: TrackedObject
    start: float
    end: float

    @property
    def date(self) -> datetime | None:
        own = self.object
        return own.date and own.date + timedelta(seconds=round(self.start - own.span.start, 3))


@dataclass(frozen=True, eq=False)
class Hits(Sequence[Hit]):
    """Each is made when it is asked for, since a grid shows only a few of its thousands."""

    index_of: "SearchIndex"
    places: Array
    starts: Array
    ends: Array
    unknown: int = 0  # objects that only the label keeps out, and that have none for sure

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, n: int) -> Hit:  # type: ignore[override]
        return Hit(
            self.index_of.objects[self.places[n]], float(self.starts[n]), float(self.ends[n])
        )

    @property
    def numbers(self) -> Array:
        return np.asarray(self.index_of.numbers[self.places])

    def only(self, which: Array) -> "Hits":
        places, starts, ends = (each[which] for each in (self.places, self.starts, self.ends))
        return Hits(self.index_of, places, starts, ends, self.unknown)

    def once_each(self) -> "Hits":
        """Each object's first stay by the clock, lengthened to the end of its last."""
        hits = self.only(np.argsort(self.starts + self.index_of.shifts[self.places], kind="stable"))
        _, firsts, owners = np.unique(hits.places, return_index=True, return_inverse=True)
        np.maximum.at(hits.ends, firsts[owners], hits.ends.copy())
        return hits.only(np.sort(firsts))


class SearchIndex:
    """A table's objects as columns, so that a search of thousands takes a few array operations.

    `shifts` turn each object's seconds into those of the calendar, if all objects have a date.
    """

    def __init__(self, table: ObjectTable) -> None:
        objects = self.objects = table.whole
        numbers = [(o.span.start, o.span.end, 100 * o.share, *_clocks(o.date)) for o in objects]
        columns = np.array(numbers, float).reshape(-1, 5).T
        self._starts, self._ends, self._sizes, self._stamps, self._times_of_day = columns
        words = np.array([(o.heading, o.colour, o.label) for o in objects], str).reshape(-1, 3)
        self._headings, self._colours, self._labels = words.T
        self.numbers = np.array([each.number for each in objects], int)
        self.undated = int(np.isnan(self._stamps).sum())
        self.shifts = np.zeros(len(objects)) if self.undated else self._stamps - self._starts

    @cached_property
    def paths(self) -> tuple[Array, Array]:
        """All paths, end to end, and the place of each entry's object."""
        paths = [each.path for each in self.objects]
        owners = np.repeat(np.arange(len(paths)), [each.shape[1] for each in paths])
        return np.hstack([np.empty((6, 0)), *paths]), owners

    def search(self, query: Query) -> Hits:
        """In the table's order."""
        if query.labels:
            hits = self.search(replace(query, labels=()))
            labels = self._labels[hits.places]
            wanted = np.isin(labels, query.labels)
            unknown = len(set(hits.places[~wanted & np.isin(labels, (UNKNOWN, ""))].tolist()))
            return replace(hits.only(wanted), unknown=unknown)
        most = np.inf if query.max_size is None else query.max_size
        alike = (self._sizes >= query.min_size) & (self._sizes <= most)
        for column, words in (self._headings, query.headings), (self._colours, query.colours):
            alike &= np.isin(column, words) if words else True
        places, starts, ends = np.arange(len(alike)), self._starts, self._ends
        if query.area:
            paths, owners = self.paths
            first, last = stays_in(query.area, paths, owners)
            places, starts, ends = owners[first], paths[0, first], paths[1, last]
        wanted = alike[places] & (ends - starts >= query.stays - _SLACK)
        return Hits(self, places, starts, ends).only(
            wanted & self._in_time(query, places, starts, ends)
        )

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
