"""The crossings of the counting lines: by interval, one by one, and corrected by the reviewer."""

import math
from dataclasses import replace
from typing import NamedTuple

from bgmodel.exports.counts import counts_of
from bgmodel.tracking import Crossing, count_crossings, directions
from bgmodel.tracking.crossings import Corrections
from ui.state.objects import ObjectList
from ui.state.player import Player
from ui.state.search import Search
from ui.state.session import Session
from ui.state.stepping import SteppedList, beside


class Listed(NamedTuple):
    crossing: Crossing
    struck_by: Crossing | None = None  # the entry in the corrections


class Counts(SteppedList):
    """Only the marked time range is counted. `rows` has the crossings that are struck out too."""

    def __init__(
        self, session: Session, search: Search, player: Player, objects: ObjectList
    ) -> None:
        super().__init__(session)
        self._session, self._search, self._player, self._objects = session, search, player, objects
        self.rows: list[Listed] = []
        self.current: int | None = None
        self._corrections = session.marks.crossings  # as the rows have them
        for signal in search.changed, session.settings_changed:
            signal.connect(self._list)
        session.marks_changed.connect(self._follow_marks)

    def intervals(self) -> dict[tuple[float, str], dict[str, int]]:
        """By each interval's start and date, the count for each line and direction."""
        footage, settings = self._session.footage, self._session.settings
        if not (footage and settings.lines):
            return {}
        source, index = footage.source, footage.source.frame_index(1)
        times = settings.start - 1e-6, (settings.end or math.inf) - 1e-6
        if not (frames := range(*index.times.searchsorted(times))):
            return {}
        crossings = (row.crossing for row in self.rows if not row.struck_by)
        counts = counts_of(
            source, frames, index.edges(frames), replace(settings, labels=False), crossings
        )
        ways = [
            (each.name, way) for each in settings.lines for way in directions(each, source.size)
        ]
        return {
            (each.start, each.date or ""): {
                f"{line} {way}": each.counts[line, way, ""] for line, way in ways
            }
            for each in counts.intervals
        }

    def totals(self) -> dict[str, dict[str, int]]:
        """By line and direction."""
        footage, lines = self._session.footage, self._session.settings.lines
        crossings = [row.crossing for row in self.rows if not row.struck_by]
        return count_crossings(crossings, lines, footage.source.size) if footage else {}

    def stays(self) -> dict[str, list[float]]:
        """By zone, the length of each stay."""
        settings = self._session.settings
        end, lengths = (
            settings.end or math.inf,
            {zone.name: list[float]() for zone in settings.zones},
        )
        for stay in self._search.summary.stays:
            if stay.zone in lengths and stay.exit > settings.start and stay.enter < end:
                lengths[stay.zone].append(stay.exit - stay.enter)
        return lengths

    def neighbour(self, direction: int) -> int | None:
        return beside(self.current, direction, len(self.rows))

    def go_to(self, place: int) -> None:
        if footage := self._session.footage:
            self.current, crossing = place, self.rows[place].crossing
            self._player.set_playing(False)
            self._player.seek(footage.index_at(crossing.time))
            self._objects.highlight(crossing.identity)
            self.changed.emit()

    def strike(self) -> None:
        """Strike out the current crossing, or take back a correction."""
        if self.current is not None:
            (crossing, struck_by), (struck, added) = (
                self.rows[self.current],
                self._session.marks.crossings,
            )
            if struck_by:
                self._correct(tuple(each for each in struck if each != struck_by), added)
            elif crossing.identity:
                self._correct((*struck, crossing), added)
            else:
                self._correct(struck, tuple(each for each in added if each != crossing))

    def add(self, line: str, direction: str) -> None:
        """At the frame on show."""
        if footage := self._session.footage:
            struck, added = self._session.marks.crossings
            self._correct(
                struck, (*added, Crossing(footage.time_of(self._player.index), line, direction, 0))
            )

    def _correct(self, struck: tuple[Crossing, ...], added: tuple[Crossing, ...]) -> None:
        self._session.set_marks(replace(self._session.marks, crossings=Corrections(struck, added)))

    def _follow_marks(self) -> None:
        if self._session.marks.crossings != self._corrections:
            self._list()

    def _list(self) -> None:
        settings = self._session.settings
        corrections = self._corrections = self._session.marks.crossings
        found, names = self._search.summary.crossings, {line.name for line in settings.lines}
        struck = corrections.matches(found)
        rows = [
            *(Listed(c, struck.get(n)) for n, c in enumerate(found)),
            *map(Listed, corrections.added),
        ]
        inside = (r for r in rows if settings.start <= r.crossing.time < (settings.end or math.inf))
        self.rows = sorted(
            (r for r in inside if r.crossing.line in names), key=lambda r: r.crossing
        )
        if self.current is not None and self.current >= len(self.rows):
            self.current = None
        self.changed.emit()
