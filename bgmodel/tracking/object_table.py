"""The table of a recording's objects, which events, counts, stays and searches all query."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from bgmodel.imaging import Array
from bgmodel.imaging.poses import FromAnchor
from bgmodel.settings import Line, Settings, Zone
from bgmodel.sources import Source
from bgmodel.tracking.crossings import Crossing, find_crossings, once_each
from bgmodel.tracking.events import Event
from bgmodel.tracking.objects import ObjectKey, TrackedObject, joined
from bgmodel.tracking.tracks import Track, cut_to, span_of
from bgmodel.tracking.zones import Stay, find_stays

Changes = Mapping[int, Mapping[str, Any]]  # new values for the objects of each number


class ObjectTable(Sequence[TrackedObject]):
    """Objects in the order of their first appearance. If any lacks a number, all are numbered."""

    def __init__(self, objects: Iterable[TrackedObject] = ()) -> None:
        self._objects = sorted(objects, key=lambda each: (each.span.start, each.span.box))
        if not all(each.number for each in self._objects):
            self._objects = [replace(each, number=n) for n, each in enumerate(self._objects, 1)]

    def __len__(self) -> int:
        return len(self._objects)

    def __getitem__(self, place: int) -> TrackedObject:  # type: ignore[override]
        return self._objects[place]

    def __iter__(self) -> Iterator[TrackedObject]:
        return iter(self._objects)

    @cached_property
    def by_number(self) -> dict[int, list[TrackedObject]]:
        """Each number has several objects only if a reviewer has joined them."""
        pieces = defaultdict(list)
        for each in self:
            pieces[each.number].append(each)
        return dict(pieces)

    @cached_property
    def whole(self) -> "ObjectTable":
        """The table with one row for each number."""
        joins = len(self.by_number) < len(self)
        return ObjectTable(map(joined, self.by_number.values())) if joins else self

    def changed(self, changes: Changes) -> "ObjectTable":
        return ObjectTable(
            replace(each, **changes[each.number]) if each.number in changes else each
            for each in self
        )

    def dated(self, source: Source, settings: Settings) -> "ObjectTable":
        """Give each object its file, and its date if that is known."""

        def place(each: TrackedObject) -> TrackedObject:
            part = source.excerpt_at(each.span.first_frame)
            date = part.date_at(each.span.start, settings.recorded)
            return replace(each, date=date, file=part.file_name)

        return ObjectTable(map(place, self))

    def during(self, frames: range) -> list[TrackedObject]:
        firsts, lasts = self._frames
        places = np.flatnonzero((lasts >= frames.start) & (firsts < frames.stop))
        return [self[place] for place in places.tolist()]

    def tracks(self, frames: range | None = None) -> Iterator[Track]:
        """Yield all tracks, or the whole of each one that is in some of `frames`."""
        return (each.track for each in (self if frames is None else self.during(frames)))

    def present(self, frames: range) -> Iterator[list[Track]]:
        """For each of `frames`, yield the tracks that are in it."""
        coming = self.tracks(frames)
        here: list[Track] = []
        following = next(coming, None)
        for index in frames:
            while following is not None and following.first_frame <= index:
                here, following = [*here, following], next(coming, None)
            here = [track for track in here if track.last_frame >= index]
            yield here

    def at(self, key: ObjectKey) -> TrackedObject | None:
        """Find the object that a key stands for: the one nearest to it whose box holds it."""
        if key not in self._located:
            offsets = {}
            for each in self.during(range(key.frame, key.frame + 1)):
                box = each.load().boxes[key.frame - each.span.first_frame]
                point = np.multiply(key[1:], each.frame_size)
                offsets[each] = (np.abs(point - box[:2] - box[2:] / 2) / box[2:]).max()
            inside = (each for each in offsets if offsets[each] <= 0.5)
            self._located[key] = min(inside, key=offsets.__getitem__, default=None)
        return self._located[key]

    def crossings(
        self, lines: Sequence[Line], from_anchor: FromAnchor, frames: range | None = None
    ) -> list[Crossing]:
        """Those of all objects, or of those that are in some of `frames`, in order of time."""

        def of(each: TrackedObject, line: Line) -> Iterator[Crossing]:
            view = each.frame_size, from_anchor
            found = each.cached(line, lambda: find_crossings([each.track], [line], *view))
            return (c._replace(identity=each.number, label=each.label) for c in found)

        objects = self if frames is None else self.during(frames)
        return once_each(c for each in objects for line in lines for c in of(each, line))

    def stays(self, zones: Sequence[Zone], from_anchor: FromAnchor) -> list[Stay]:
        """In order of time."""

        def of(each: TrackedObject, zone: Zone) -> Iterator[Stay]:
            view = each.frame_size, from_anchor
            found = each.cached(zone, lambda: [*find_stays(each.track, each.span.end, zone, *view)])
            return (s._replace(identity=each.number, label=each.label) for s in found)

        return sorted(stay for each in self for zone in zones for stay in of(each, zone))

    def within(self, frames: range, end: float, areas: Array) -> "ObjectTable":
        """Cut the objects to `frames`, which show until `end`. `areas` are those of all frames."""

        def cut_span(span: Event, track: Track) -> Event:
            if span.first_frame in frames and span.last_frame in frames:
                return span
            track = cut_to(track, range(span.first_frame, span.last_frame + 1))
            peak = float(areas[track.first_frame : track.last_frame + 1].max())
            part = span_of(track, min(span.end, end), peak)
            return replace(part, change=span.change, part=span.part)

        def cut(each: TrackedObject) -> TrackedObject:
            if each.span.first_frame in frames and each.span.last_frame in frames:
                return each
            track = cut_to(each.track, frames)
            inside = (
                m
                for m in each.moves
                if frames.start <= m.last_frame and m.first_frame < frames.stop
            )
            span, *moves = (cut_span(period, track) for period in (each.span, *inside))
            part = TrackedObject.of(track, span, moves, each.frame_size, each.nuisance)
            return replace(part, found_under=each.found_under)

        return ObjectTable(map(cut, self.during(frames)))

    @cached_property
    def _frames(self) -> Array:
        return np.reshape([(o.span.first_frame, o.span.last_frame) for o in self], (-1, 2)).T

    @cached_property
    def _located(self) -> dict[ObjectKey, TrackedObject | None]:
        return {each.key: each for each in self}
