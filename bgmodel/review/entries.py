"""The list of events as a reviewer sees it, and ways to narrow it."""

import bisect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from bgmodel.exports.event_files import placed
from bgmodel.imaging import Size
from bgmodel.results.findings import FRESH, Findings
from bgmodel.results.marks import Marks, ObjectMark, Verdict
from bgmodel.search.query import Query, SearchIndex
from bgmodel.settings import Settings
from bgmodel.sources import Source
from bgmodel.tracking import Event, ObjectTable
from bgmodel.tracking.event_builder import build_events
from bgmodel.tracking.objects import in_fractions
from bgmodel.tracking.zones import touches


@dataclass(frozen=True)
class Entry:
    """An event or, in a hand-over, any `kind` of thing that was kept, with the reviewer's `note`.

    Attributes:
        frames, best: of the footage on show; the latter shows it best.
        place: a box in that frame, as x, y, width and height in fractions of it.
        size: the usual box of its largest object, as a share of the frame.
        objects, numbers: how many objects it has, and which; 0 and none if that is unknown.
        stale: it was found under other settings, and has not been searched for again.
        number: its own, if it has one for good.
        area: if it is an object's stay in an area, that polygon, in fractions of the frame.
    """

    event: Event
    frames: range
    best: int
    place: tuple[float, ...] = (0, 0, 1, 1)
    size: float = 0
    objects: int = 0
    numbers: tuple[int, ...] = ()
    stale: bool = False
    number: int | None = None
    kind: Literal["event", "object", "span"] = "event"
    note: str = ""
    area: tuple[tuple[float, float], ...] = ()

    @classmethod
    def of(cls, event: Event, size: Size | None = None, frames: range | None = None) -> Self:
        """For an event whose objects are unknown. Without the frame's `size`, so is its place."""
        frames, place = frames or event.frames, in_fractions(event.box, size) if size else cls.place
        return cls(event, frames, frames[(len(frames) - 1) // 2], place, event.peak_area)

    @property
    def length(self) -> float:
        return self.event.end - self.event.start

    @property
    def clip_name(self) -> str:
        return f"{self.kind}{self.number:04}.mp4"


@dataclass(frozen=True)
class Filter:
    """`area` is a polygon in fractions of the frame; none stands for anywhere."""

    verdicts: frozenset[Verdict] = frozenset(("", "kept", "dismissed"))
    area: tuple[tuple[float, float], ...] = ()
    least_size: float = 0
    least_length: float = 0

    def test(self, index: SearchIndex) -> Callable[[Entry, Verdict], bool]:
        """Return a function that says whether an entry passes. `index` has the entries' objects."""
        inside = set(index.search(Query(area=self.area)).numbers.tolist())

        def is_there(entry: Entry) -> bool:
            if entry.numbers:
                return not inside.isdisjoint(entry.numbers)
            x, y, width, height = entry.place
            return bool(touches(np.array([[x, y, x + width, y + height]]).T, self.area)[0])

        return lambda entry, verdict: (
            verdict in self.verdicts
            and entry.size >= self.least_size
            and entry.length >= self.least_length - 1e-6
            and (not self.area or is_there(entry))
        )


def list_entries(
    table: ObjectTable, findings: Findings, settings: Settings, size: Size
) -> list[Entry]:
    """`table` has the objects of `findings`, whose key is that of the present settings."""
    entries = []
    for _, event, objects in build_events(table.whole, settings, findings.untracked)[0]:
        pieces = (piece for each in objects for piece in each.pieces or [each])
        first, last = event.first_frame, event.last_frame
        if own := [o for o in pieces if o.span.first_frame <= last and o.span.last_frame >= first]:
            fresh = [each for each in own if each.found_under == findings.key]
            best = max(fresh or own, key=lambda each: each.score)
            entry = Entry(
                event, event.frames, min(max(best.best, first), last), best.place,
                max(each.share for each in own), len({each.number for each in fresh or own}),
                tuple(each.number for each in own), stale=len(fresh) < len(own),
            )  # fmt: skip
        else:
            entry = replace(Entry.of(event, size), stale=bool(findings.states[first] != FRESH))
        entries.append(entry)
    return entries


def kept_entry(
    index: SearchIndex, number: int, mark: ObjectMark, source: Source, settings: Settings
) -> Entry:
    """An object that was kept in a search by area is its stay there. Any other is all of it."""
    own = index.objects.by_number[number][0]
    event, area = own.span, mark.area
    hits = index.search(Query(area=area, stays=mark.least_stay)) if area else None
    if hits and (stays := hits.only(hits.numbers == number).once_each()):
        _, start, end = stays[0]
        first, last = np.searchsorted(source.frame_index().times, [start + 1e-3, end - 1e-3]) - 1
        event = replace(event, start=start, end=end, first_frame=int(first), last_frame=int(last))
    else:  # also if a new search has left it no stay there
        area = ()
    best = own.best if own.best in event.frames else event.frames[len(event.frames) // 2]
    return Entry(
        placed(event, source, settings), event.frames, best, number=number, kind="object",
        note=mark.note, area=area,
    )  # fmt: skip


def with_lost_marks(entries: list[Entry], marks: Marks) -> list[Entry]:
    """What was kept or noted stays in the list, as stale, when a new search does not find it."""
    lasts = [entry.event.last_frame for entry in entries]
    lost: list[Entry] = []
    for mark in marks.joined + marks.all:
        event, place = mark.event, bisect.bisect_left(lasts, mark.event.first_frame)
        found = place < len(entries) and entries[place].event.first_frame <= event.last_frame
        found = found or any(event.first_frame in e.frames for e in lost[: len(marks.joined)])
        if not found and (mark.verdict == "kept" or mark.note):
            lost.append(replace(Entry.of(event), stale=True))
    return sorted([*entries, *lost], key=lambda entry: entry.event.first_frame) if lost else entries
