"""A reviewer's verdicts and notes. They hold for a span of frames, so they outlast a new search."""

import bisect
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal, Self

from bgmodel.tracking import Event

Verdict = Literal["", "kept", "dismissed"]


@dataclass(frozen=True)
class Mark:
    """`event` is the one that was marked, as it was then."""

    event: Event
    verdict: Verdict = ""
    note: str = ""


@dataclass(frozen=True)
class Marks:
    """In order of time. No two share a frame."""

    all: tuple[Mark, ...] = ()

    @classmethod
    def from_json(cls, stored: Iterable[dict[str, Any]]) -> Self:
        return cls(
            tuple(Mark(Event.from_json(m["event"]), m["verdict"], m["note"]) for m in stored)
        )

    def to_json(self) -> list[dict[str, Any]]:
        return [asdict(mark) for mark in self.all]

    def on(self, event: Event) -> Mark:
        """Where several marked events have become one, "kept" wins and the notes are joined."""
        found = self.all[self._touching(event)]
        verdicts = {mark.verdict for mark in found}
        verdict: Verdict = (
            "kept" if "kept" in verdicts else "dismissed" if "dismissed" in verdicts else ""
        )
        return Mark(event, verdict, "; ".join(dict.fromkeys(m.note for m in found if m.note)))

    def with_mark(self, mark: Mark, others: Iterable[Event]) -> Self:
        """A mark that also reaches any of the `others` stays on those."""
        touched = self._touching(mark.event)
        rest = [
            replace(old, event=part)
            for other in (others if self.all[touched] else ())
            if other != mark.event
            for old in self.all[touched]
            if (part := _shared(other, old.event))
        ]
        own = [mark] if mark.verdict or mark.note else []
        marks = [*self.all[: touched.start], *own, *rest, *self.all[touched.stop :]]
        return type(self)(tuple(sorted(marks, key=lambda each: each.event.first_frame)))

    def _touching(self, event: Event) -> slice:
        return slice(
            bisect.bisect_left(self.all, event.first_frame, key=lambda m: m.event.last_frame),
            bisect.bisect_right(self.all, event.last_frame, key=lambda m: m.event.first_frame),
        )


def _shared(a: Event, b: Event) -> Event | None:
    first, last = max(a.first_frame, b.first_frame), min(a.last_frame, b.last_frame)
    start, end = max(a.start, b.start), min(a.end, b.end)
    shared = replace(a, start=start, end=end, first_frame=first, last_frame=last)
    return shared if first <= last else None
