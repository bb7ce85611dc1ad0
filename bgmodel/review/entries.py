"""The list of events as a reviewer sees it, and ways to narrow it."""

import bisect
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

from bgmodel.review.marks import Marks, Verdict
from bgmodel.review.visits import Visit
from bgmodel.settings import Settings
from bgmodel.tracking import Event, join_events


@dataclass(frozen=True)
class Entry:
    """An event. `frames` and `best` are those of the footage on show; for the rest, see `Visit`.

    It is `stale` if it was found under other settings, and has not been searched for again.
    """

    event: Event
    frames: range
    best: int
    place: tuple[float, ...]
    objects: int
    size: float
    cells: int
    stale: bool
    number: int | None = None  # if it has one for good

    @property
    def length(self) -> float:
        return self.event.end - self.event.start


@dataclass(frozen=True)
class Filter:
    """`cells` is from `cells_of_polygon`; None stands for anywhere."""

    verdicts: frozenset[Verdict] = frozenset(("", "kept", "dismissed"))
    cells: int | None = None
    least_size: float = 0
    least_length: float = 0

    def admits(self, entry: Entry, verdict: Verdict) -> bool:
        return (
            verdict in self.verdicts
            and (self.cells is None or bool(entry.cells & self.cells))
            and entry.size >= self.least_size
            and entry.length >= self.least_length - 1e-6
        )


def list_entries(visits: Sequence[Visit], key: str, settings: Settings) -> list[Entry]:
    """`key` is that of the present settings."""
    visits = sorted(visits, key=lambda visit: visit.event.first_frame)
    if visits and visits[0].shown:  # each has a clip of its own, so none can be joined
        return [_entry(visit.event, [visit], visit.key) for visit in visits]
    moves = sorted(
        ((m, v) for v in visits for m in v.periods), key=lambda each: each[0].first_frame
    )
    firsts, entries = [move.first_frame for move, _ in moves], []
    for event in join_events((move for move, _ in moves), settings):
        first, stop = (
            bisect.bisect_left(firsts, n) for n in (event.first_frame, event.last_frame + 1)
        )
        entries.append(_entry(event, list({id(v): v for _, v in moves[first:stop]}.values()), key))
    return entries


def with_lost_marks(entries: list[Entry], marks: Marks) -> list[Entry]:
    """What was kept or noted stays in the list, as stale, when a new search does not find it."""
    lasts = [entry.event.last_frame for entry in entries]
    lost: list[Entry] = []
    for mark in marks.joined + marks.all:
        event, place = mark.event, bisect.bisect_left(lasts, mark.event.first_frame)
        found = place < len(entries) and entries[place].event.first_frame <= event.last_frame
        found = found or any(event.first_frame in e.frames for e in lost[: len(marks.joined)])
        if not found and (mark.verdict == "kept" or mark.note):
            frames = range(event.first_frame, event.last_frame + 1)
            lost.append(
                Entry(
                    event,
                    frames,
                    frames[len(frames) // 2],
                    (0, 0, 1, 1),
                    0,
                    event.peak_area,
                    -1,
                    True,
                )
            )
    return sorted([*entries, *lost], key=lambda entry: entry.event.first_frame) if lost else entries


def _entry(event: Event, visits: Sequence[Visit], key: str) -> Entry:
    first, last = visits[0].shown or (event.first_frame, event.last_frame)
    visits = [visit for visit in visits if visit.track] or visits
    fresh = [visit for visit in visits if visit.key == key]
    best = max(fresh or visits, key=lambda visit: visit.score)
    return Entry(
        event,
        range(first, last + 1),
        best=min(max(best.best, first), last),
        place=best.place,
        objects=sum(visit.objects for visit in fresh or visits),
        size=max(visit.size for visit in visits),
        cells=reduce(operator.or_, (visit.cells for visit in visits)),
        stale=len(fresh) < len(visits),
        number=visits[0].number,
    )
