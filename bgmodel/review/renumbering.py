"""Carrying marks over to a folder that has gained or lost clips, so that its frames have moved."""

import bisect
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from bgmodel.results.marks import Mark, Marks, ObjectMark
from bgmodel.sources import Source
from bgmodel.tracking import Crossing
from bgmodel.tracking.crossings import Corrections
from bgmodel.tracking.objects import ObjectKey

ABSENT = "absent marks"
Clip = Sequence[Any]  # its fingerprint, its first frame and its first second


def clips_of(source: Source) -> list[Clip]:
    whole = source.excerpts(range(sys.maxsize))
    return [(each.source.fingerprint, each.first_frame, each.start) for each in whole]


def carried_over(earlier: Iterable[dict[str, Any]], clips: list[Clip]) -> dict[str, object]:
    """Return the entries of the marks, for a folder that now has these `clips`.

    Each of `earlier` has such entries, and the "clips" that they were made on. The marks of clips
    that are away wait in that form, as the entry `ABSENT`.
    """
    marks, seen, absent = Marks(), set[int](), list[object]()
    for stored in earlier:
        moved, own = Renumbering(stored["clips"], clips), Marks.from_entries(stored)
        looked_at = stored["more marks"]["seen"]
        marks, seen = marks | moved.marks(own), seen | moved.frames(looked_at)
        left = moved.left(own), [frame for frame in looked_at if not moved.frames([frame])]
        if left != (Marks(), []):
            absent.append(left[0].entries(left[1]) | {"clips": stored["clips"]})
    return marks.entries(seen) | {ABSENT: absent}


class Renumbering:
    """Moves what was in the clips of `before` to the places that those have in `after`."""

    def __init__(self, before: Sequence[Clip], after: Sequence[Clip]) -> None:
        self._before, self._after = before, {clip[0]: clip for clip in reversed(after)}

    def marks(self, marks: Marks) -> Marks:
        objects = (
            replace(mark, key=key, same_as=mark.same_as and self._key(mark.same_as))
            for mark in marks.objects
            if (key := self._key(mark.key))
        )
        crossings = Corrections(*map(self._crossings, marks.crossings))
        return Marks(self._events(marks.all), self._events(marks.joined), tuple(objects), crossings)

    def left(self, marks: Marks) -> Marks:
        """Return what `marks` cannot move, as its clip is away."""
        events = (
            tuple(m for m in own if not self._events([m])) for own in (marks.all, marks.joined)
        )
        objects = (
            ObjectMark(mark.key, same_as=mark.same_as) if self._key(mark.key) else mark
            for mark in marks.objects
            if not all(map(self._key, filter(None, (mark.key, mark.same_as))))
        )
        crossings = (tuple(c for c in own if not self._crossings([c])) for own in marks.crossings)
        return Marks(next(events), next(events), tuple(objects), Corrections(*crossings))

    def frames(self, frames: Iterable[int]) -> set[int]:
        return {frame + by[0] for frame in frames if (by := self._shift(frame, 1))}

    def _shift(self, place: float, column: int) -> tuple[int, float] | None:
        """The frames and seconds by which the clip at a frame (1) or a second (2) has moved."""
        old = self._before[max(bisect.bisect(self._before, place, key=lambda c: c[column]) - 1, 0)]
        new = self._after.get(old[0])
        return None if new is None else (new[1] - old[1], new[2] - old[2])

    def _key(self, key: ObjectKey) -> ObjectKey | None:
        return (by := self._shift(key.frame, 1)) and key._replace(frame=key.frame + by[0])

    def _crossings(self, crossings: Iterable[Crossing]) -> tuple[Crossing, ...]:
        return tuple(
            c._replace(time=c.time + by[1]) for c in crossings if (by := self._shift(c.time, 2))
        )

    def _events(self, marks: Iterable[Mark]) -> tuple[Mark, ...]:
        moved = []
        for mark, event in ((each, each.event) for each in marks):
            if by := self._shift(event.first_frame, 1):
                first, last = event.first_frame + by[0], event.last_frame + by[0]
                event = replace(event, start=event.start + by[1], end=event.end + by[1])
                moved.append(
                    replace(mark, event=replace(event, first_frame=first, last_frame=last))
                )
        return tuple(sorted(moved, key=lambda each: each.event.first_frame))
