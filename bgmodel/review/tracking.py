"""Following objects through searched sections, which become ready in any order.

A run is a row of sections that one finder has seen. A run that reaches another goes on through
it, and replaces its finds. So the last run covers everything, and has an export's very tracks.
"""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from bgmodel.imaging import Size
from bgmodel.review.document import Document
from bgmodel.review.sections import Sections
from bgmodel.review.visits import Visit, VisitLog
from bgmodel.tracking import Activity, ObjectFinder, pack_track, visit_of

_numbers = itertools.count(1)


@dataclass
class _Run:
    first: int
    stop: int
    finder: ObjectFinder
    number: int = field(default_factory=lambda: next(_numbers))


class Runs:
    """Those under one `mask_key`."""

    def __init__(self, key: str, sections: Sections, size: Size, document: Document) -> None:
        self.key = key
        self._sections, self._size, self._document = sections, size, document
        self._runs: list[_Run] = []  # in order of time
        self._seen: set[int] = set()  # the first frames of sections

    @property
    def longest(self) -> range:
        return max((range(run.first, run.stop) for run in self._runs), key=len, default=range(0))

    def next_section(
        self, focus: int, searched: Callable[[range], bool], coming: Callable[[range], bool]
    ) -> range | None:
        """One that is `searched`. No run is begun just after a section that is `coming`."""
        ready = [s for run in self._runs if (s := self._sections.at(run.stop)) and searched(s)]
        for section in self._sections.starting_at(focus):
            if section.start not in self._seen and searched(section):
                before = self._sections.at(section.start - 1)
                if section in ready or not (before and coming(before)):
                    return section
        return ready[0] if ready else None

    def follow(self, section: range, activities: Iterable[Activity], log: VisitLog) -> VisitLog:
        run = self._run_up_to(section)
        tracks, areas = [], np.zeros(len(section), np.float32)
        for place, activity in enumerate(activities):
            areas[place] = activity.area
            tracks += run.finder.see(activity)
        run.stop = section.stop
        self._seen.add(section.start)
        ends = self._sections.complete and section == self._sections.all[-1]
        if ends:
            tracks += run.finder.finish()

        log, found = log.with_areas(section.start, areas), {}
        for track in tracks:
            frames = range(track.first_frame, track.last_frame + 1)
            event = visit_of(
                track, self._sections.edges(frames), log.areas[frames.start : frames.stop]
            )
            found[Visit.of_track(track, event, self.key, self._size)] = pack_track(track)
        if found:
            self._document.update({str(visit.track): packed for visit, packed in found.items()})
        open_from = run.finder.first_open_frame
        log = log.with_visits(
            run.number, range(run.first, run.stop if open_from is None else open_from), found
        )
        if ends and run.first == self._sections.all[0].start:
            own = tuple(visit for visit in log.visits if visit.run == run.number)
            return replace(log, visits=own, complete=True)
        return log

    def _run_up_to(self, section: range) -> _Run:
        run = next((each for each in self._runs if each.stop == section.start), None)
        run = run or _Run(section.start, section.start, ObjectFinder(self._size))
        others = (each for each in self._runs if each is not run and each.first != section.start)
        self._runs = sorted([run, *others], key=lambda each: each.first)
        return run
