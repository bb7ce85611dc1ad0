"""A reviewer's verdicts and notes. They hold for a span of frames, so they outlast a new search."""

import bisect
from collections.abc import Iterable
from dataclasses import asdict, astuple, dataclass, field, replace
from typing import Any, Literal, NamedTuple, Self

from bgmodel.tracking import Crossing, Event
from bgmodel.tracking.crossings import Corrections

Verdict = Literal["", "kept", "dismissed"]
SAME_EVENT = 1.0  # seconds by which a new search may move each end of an event


@dataclass(frozen=True)
class Mark:
    """`event` is the one that was marked, as it was then."""

    event: Event
    verdict: Verdict = ""
    note: str = ""


class ObjectKey(NamedTuple):
    """Where an object is in one frame, in fractions of it. A new search finds it there again."""

    frame: int
    x: float
    y: float


@dataclass(frozen=True)
class ObjectMark:
    """`label` corrects the detector's, and `same_as` is another object that is really this one."""

    key: ObjectKey
    verdict: Verdict = ""
    note: str = ""
    label: str = ""
    same_as: ObjectKey | None = None


@dataclass(frozen=True)
class Marks:
    """The marks of a review.

    Attributes:
        all: in order of time. No two share a frame.
        joined: those made on an event that joins marked events with others. The marks of its parts
            stay in `all`, and show again if it is parted. The note is empty unless it was changed.
        objects: those on single objects.
        crossings: the corrections to the counts.
    """

    all: tuple[Mark, ...] = ()
    joined: tuple[Mark, ...] = ()
    objects: tuple[ObjectMark, ...] = ()
    crossings: Corrections = field(default_factory=Corrections)

    @classmethod
    def from_json(
        cls, stored: Iterable[dict[str, Any]], more: dict[str, Any] | None = None
    ) -> Self:
        """From `to_json` and, from review format 2 on, `more_to_json`."""
        marks = [
            (Mark(Event.from_json(m["event"]), m["verdict"], m["note"]), m.get("joined"))
            for m in stored
        ]
        plain, joined = (tuple(m for m, flag in marks if bool(flag) == kind) for kind in (0, 1))
        if more is None:
            return cls(plain, joined)
        objects = tuple(
            ObjectMark(ObjectKey(*key), verdict, note, label, same_as and ObjectKey(*same_as))
            for key, verdict, note, label, same_as in more["objects"]
        )
        struck, added = (tuple(Crossing(*each) for each in kind) for kind in more["crossings"])
        return cls(plain, joined, objects, Corrections(struck, added))

    def more_to_json(self) -> dict[str, Any]:
        return {"objects": list(map(astuple, self.objects)), "crossings": self.crossings}

    def with_object(self, mark: ObjectMark) -> Self:
        others = tuple(each for each in self.objects if each.key != mark.key)
        return replace(self, objects=others + (mark,) * (mark != ObjectMark(mark.key)))

    def to_json(self) -> list[dict[str, Any]]:
        return [*map(asdict, self.all), *(asdict(mark) | {"joined": True} for mark in self.joined)]

    def on(self, event: Event) -> Mark:
        """Where several marked events have become one, "kept" wins and the notes are joined."""
        own = _merged(event, self.all[self._touching(event)])
        for whole in reversed(self.joined):
            if _holds(event, whole.event) and _holds(whole.event, event):
                return Mark(event, whole.verdict, whole.note or own.note)
        wholes = [whole for whole in self.joined if _shared(whole.event, event)]
        inside = [whole for whole in wholes if _holds(event, whole.event)]
        return _merged(event, [own, *(inside if own.verdict or own.note else wholes)])

    def with_mark(self, mark: Mark, others: Iterable[Event]) -> Self:
        """A mark that also reaches any of the `others` stays on those."""
        event, touched = mark.event, self._touching(mark.event)
        parts = self.all[touched]
        apart = tuple(whole for whole in self.joined if not _shared(whole.event, event))
        if len(parts) > 1 or (parts and not _holds(parts[0].event, event)):
            note = "" if mark.note == _merged(event, parts).note else mark.note
            return replace(self, joined=(*apart, replace(mark, note=note)))
        wholes = [whole for whole in self.joined if whole not in apart]
        rest = [
            replace(old, event=part)
            for other in (others if parts or wholes else ())
            if other != event
            for old in (parts if self.all[self._touching(other)] else wholes[-1:])
            if (part := _shared(other, old.event))
        ]
        own = [mark] if mark.verdict or mark.note else []
        marks = [*self.all[: touched.start], *own, *rest, *self.all[touched.stop :]]
        in_order = tuple(sorted(marks, key=lambda each: each.event.first_frame))
        return replace(self, all=in_order, joined=apart)

    def _touching(self, event: Event) -> slice:
        return slice(
            bisect.bisect_left(self.all, event.first_frame, key=lambda m: m.event.last_frame),
            bisect.bisect_right(self.all, event.last_frame, key=lambda m: m.event.first_frame),
        )


def _merged(event: Event, marks: Iterable[Mark]) -> Mark:
    verdicts, notes = zip(("", ""), *((mark.verdict, mark.note) for mark in marks), strict=True)
    verdict: Verdict = "kept" if "kept" in verdicts else "dismissed" if any(verdicts) else ""
    return Mark(event, verdict, "; ".join(dict.fromkeys(filter(None, notes))))


def _holds(outer: Event, inner: Event) -> bool:
    near = outer.start - SAME_EVENT <= inner.start and inner.end <= outer.end + SAME_EVENT
    return near and _shared(outer, inner) is not None


def _shared(a: Event, b: Event) -> Event | None:
    first, last = max(a.first_frame, b.first_frame), min(a.last_frame, b.last_frame)
    if first > last:
        return None
    start, end = max(a.start, b.start), min(a.end, b.end)
    return replace(a, start=start, end=end, first_frame=first, last_frame=last)
