"""A reviewer's verdicts and notes. They hold for a span of frames, so they outlast a new search."""

import bisect
from collections.abc import Iterable, Mapping
from dataclasses import asdict, astuple, dataclass, field, replace
from typing import Any, Literal, Self

from bgmodel.store import Store
from bgmodel.tracking import Crossing, Event
from bgmodel.tracking.crossings import Corrections
from bgmodel.tracking.objects import ObjectKey

Verdict = Literal["", "kept", "dismissed"]
MARK_ENTRIES = "marks", "more marks"
KEPT = "kept/"  # in a watch's store: the `wanted_files` of each review that is saved elsewhere
SAME_EVENT = 1.0  # seconds by which a new search may move each end of an event


@dataclass(frozen=True)
class Mark:
    """`event` is the one that was marked, as it was then."""

    event: Event
    verdict: Verdict = ""
    note: str = ""


@dataclass(frozen=True)
class ObjectMark:
    """What a reviewer says of one object.

    Attributes:
        label: corrects the detector's.
        same_as: another object that is really this one.
        restored: it was set aside as a nuisance, and is an object after all.
        area, least_stay: those of the search in which it was kept, if that was by area.
    """

    key: ObjectKey
    verdict: Verdict = ""
    note: str = ""
    label: str = ""
    same_as: ObjectKey | None = None
    restored: bool = False
    area: tuple[tuple[float, float], ...] = ()
    least_stay: float = 0

    @classmethod
    def from_json(cls, stored: list[Any]) -> Self:
        mark = cls(*stored)
        return replace(
            mark, key=ObjectKey(*mark.key), same_as=mark.same_as and ObjectKey(*mark.same_as),
            area=tuple((x, y) for x, y in mark.area),
        )  # fmt: skip

    @property
    def edit(self) -> "ObjectMark":
        """The part that changes the table of objects."""
        return ObjectMark(self.key, label=self.label, same_as=self.same_as, restored=self.restored)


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
    def read(cls, store: Store) -> Self:
        return cls.from_entries({name: store.json(name) for name in MARK_ENTRIES})

    @classmethod
    def from_entries(cls, entries: Mapping[str, Any]) -> Self:
        marks = [
            (Mark(Event.from_json(m["event"]), m["verdict"], m["note"]), m.get("joined"))
            for m in entries["marks"] or ()
        ]
        plain, joined = (tuple(m for m, flag in marks if bool(flag) == kind) for kind in (0, 1))
        if (more := entries["more marks"]) is None:  # review format 1 has none
            return cls(plain, joined)
        objects = tuple(map(ObjectMark.from_json, more["objects"]))
        struck, added = (tuple(Crossing(*each) for each in kind) for kind in more["crossings"])
        return cls(plain, joined, objects, Corrections(struck, added))

    def entries(self, seen: Iterable[int] = ()) -> dict[str, object]:
        """`seen` has a frame of each event that the user has looked at."""
        joined = (asdict(mark) | {"joined": True} for mark in self.joined)
        more = {"objects": list(map(astuple, self.objects)), "crossings": self.crossings}
        return {
            "marks": [*map(asdict, self.all), *joined],
            "more marks": more | {"seen": sorted(seen)},
        }

    @property
    def edits(self) -> tuple[ObjectMark, ...]:
        """The joins, corrected labels and restored nuisances, without the verdicts and notes."""
        return tuple(m.edit for m in self.objects if m.edit != ObjectMark(m.key))

    @property
    def wanted_files(self) -> set[str]:
        """Those of the events that are kept, or have a note and are not dismissed."""
        marks = (m for m in self.all + self.joined if m.verdict != "dismissed")
        return {m.event.file for m in marks if m.event.file and (m.verdict or m.note)}

    def __or__(self, other: "Marks") -> "Marks":
        """Add the marks of other frames, and the `edits` of the same objects."""
        objects = {mark.key: mark for mark in self.objects}
        for new in other.objects:
            old = objects.get(new.key, new)
            same_as, label = new.same_as or old.same_as, new.label or old.label
            objects[new.key] = replace(
                old, same_as=same_as, label=label, restored=new.restored or old.restored
            )
        events = sorted(self.all + other.all, key=lambda each: each.event.first_frame)
        pairs = zip(self.crossings, other.crossings, strict=True)
        crossings = Corrections(*(tuple(dict.fromkeys(a + b)) for a, b in pairs))
        return Marks(tuple(events), self.joined + other.joined, tuple(objects.values()), crossings)

    def with_object(self, mark: ObjectMark) -> Self:
        others = tuple(each for each in self.objects if each.key != mark.key)
        return replace(self, objects=others + (mark,) * (mark != ObjectMark(mark.key)))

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


def read_seen(store: Store) -> set[int]:
    return set(store.json("more marks", {}).get("seen", ()))
