"""The list of events: narrowing it, stepping through it and marking it."""

import bisect
import math
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

from bgmodel.results.marks import Mark, Verdict
from bgmodel.review.entries import Entry, Filter, with_lost_marks
from bgmodel.search.query import timestamp
from ui.state.player import Player
from ui.state.search import Search
from ui.state.session import Session
from ui.state.stepping import SteppedList


class Row(NamedTuple):
    number: int  # among all events, from 1
    entry: Entry
    mark: Mark


class EventList(SteppedList):
    """`rows` are those of `all` that pass the filter. The current one is under the playhead.

    `all` is in the order of the frames, and `rows` in that of the clock. They differ only for a
    folder with several cameras.
    """

    def __init__(self, session: Session, search: Search, player: Player) -> None:
        super().__init__(session)
        self._session, self._search, self._player = session, search, player
        self.filter = Filter()
        self.all: list[Row] = []
        self.rows: list[Row] = []
        self._by_frame: list[int] = []  # the places in `rows`
        self._marks = session.marks  # as the rows have them
        search.changed.connect(self._list)
        session.marks_changed.connect(self._mark)
        session.footage_changed.connect(self._widen)
        player.moved.connect(self._note_seen)

    @property
    def current(self) -> int | None:
        """Its place in `rows`."""
        place = self._first_ending_from(self._player.index)
        inside = place < len(self.rows) and self._player.index in self.rows[place].entry.frames
        return place if inside and self._session.footage else None

    @property
    def kept(self) -> list[Entry]:
        return [replace(e, number=n, note=m.note) for n, e, m in self.all if m.verdict == "kept"]

    @property
    def empty_clips(self) -> int:
        """How many of a folder's clips have no event."""
        review = self._session.review
        if not (review and review.folder):
            return 0
        excerpts = (each for row in self.all for each in review.source.excerpts(row.entry.frames))
        return len(review.source.paths) - len({each.first_frame for each in excerpts})

    def is_new(self, entry: Entry) -> bool:
        """Whether it is a folder's, and has not been looked at."""
        review = self._session.review
        return bool(review and review.folder and not any(n in entry.frames for n in review.seen))

    def _note_seen(self) -> None:
        review, place = self._session.review, self.current
        if (
            review
            and place is not None
            and self._player.index
            and self.is_new(self.rows[place].entry)
        ):
            review.seen.add(self._player.index)
            self._session.save_soon()

    def narrow(self, **changes: Any) -> None:
        self.filter = replace(self.filter, **changes)
        self._list()

    def neighbour(self, direction: int) -> int | None:
        place = self._first_ending_from(self._player.index)
        place += -1 if direction < 0 else self.current is not None
        return place if 0 <= place < len(self.rows) and self._session.footage else None

    def go_to(self, place: int) -> None:
        """To the frame that shows the most; while playing, to the event's start."""
        entry = self.rows[place].entry
        if self._session.footage is None:
            self._session.noted.emit("Press “Stop and review” to play and mark the events.")
        self._player.seek(entry.frames.start if self._player.playing else entry.best)

    def span_from(self, index: int) -> range | None:
        """The frames of the first event that does not end before `index`, unless dismissed."""
        later = (self.rows[n] for n in self._by_frame[self._rank_from(index) :])
        return next((row.entry.frames for row in later if row.mark.verdict != "dismissed"), None)

    def judge(self, verdict: Verdict) -> None:
        """The current event. After a verdict, the next one comes up."""
        if (place := self.current) is not None:
            self.set_mark(replace(self.rows[place].mark, verdict=verdict))
            if verdict:
                self.step(1)

    def set_mark(self, mark: Mark) -> None:
        others = (row.entry.event for row in self.all)
        self._session.set_marks(self._session.marks.with_mark(mark, others))

    def _widen(self) -> None:
        self.narrow(**vars(Filter()))

    def _first_ending_from(self, index: int) -> int:
        rank = self._rank_from(index)
        return self._by_frame[rank] if rank < len(self.rows) else rank

    def _rank_from(self, index: int) -> int:
        return bisect.bisect(self._by_frame, index, key=lambda n: self.rows[n].entry.frames.stop)

    def _list(self) -> None:
        marks = self._session.marks
        self.all = [
            Row(entry.number or n, entry, marks.on(entry.event))
            for n, entry in enumerate(self._entries(), 1)
        ]
        self._narrow()

    def _mark(self) -> None:
        """Only the rows that a changed mark touches: all of a night's would stall the window."""
        marks = self._session.marks
        if list(map(id, self._entries())) != [id(row.entry) for row in self.all]:
            self._list()
            return
        old, new = ({id(m): m.event for m in e.all + e.joined} for e in (self._marks, marks))
        self.all = list(self.all)
        events = old | new
        for event in (events[key] for key in old.keys() ^ new.keys()):
            first = bisect.bisect_left(
                self.all, event.first_frame, key=lambda row: row.entry.event.last_frame
            )
            stop = bisect.bisect(
                self.all, event.last_frame, key=lambda row: row.entry.event.first_frame
            )
            self.all[first:stop] = [
                row._replace(mark=marks.on(row.entry.event)) for row in self.all[first:stop]
            ]
        self._narrow()

    def _entries(self) -> list[Entry]:
        entries, review = self._search.summary.entries, self._session.review
        searched = review and not review.clips_only
        return with_lost_marks(entries, self._session.marks) if searched else entries

    def _narrow(self) -> None:
        self._marks = self._session.marks
        self.rows = list(self.all)
        if self.filter != Filter():
            passes = self.filter.test(self._search.summary.index)
            self.rows = [row for row in self.all if passes(row.entry, row.mark.verdict)]
        self._by_frame, footage = list(range(len(self.rows))), self._session.footage
        if footage and len(footage.source.cameras) > 1:
            self.rows.sort(key=_clock)
            self._by_frame.sort(key=lambda n: self.rows[n].entry.frames.start)
        self.changed.emit()


def _clock(row: Row) -> float:
    date = row.entry.event.date_time
    return timestamp(datetime.fromisoformat(date)) if date else math.inf
