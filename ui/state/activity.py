"""How much moves when: a scan of the whole model that gives way to the user's work."""

import itertools
import math
import time
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from bgmodel.exports.frame_pass import frame_edges
from bgmodel.objects import Activity, Census, Event, activity_of, join_events
from bgmodel.parallel import usable_cores
from bgmodel.progress import CancelToken
from bgmodel.separation import Separator
from bgmodel.settings import Settings
from ui.state.player import Player
from ui.state.session import Session

_MOST_BARS = 2000
_RESTART_AFTER_MS = 400
# None of these changes a mask.
_EVENT_SETTINGS = (
    "min_event",
    "event_gap",
    "clip_padding",
    "recorded",
    "lines",
    "show_tracks",
    "workers",
)


@dataclass(frozen=True)
class Bar:
    """The largest foreground area in a run of frames."""

    first_frame: int
    frames: int
    area: float


class ActivityScan(QObject):
    """`bars` and `events` grow as the scan goes; `old_bars` is the last scan's, until replaced."""

    changed = Signal()

    def __init__(self, session: Session, player: Player) -> None:
        super().__init__(session)
        self._session = session
        self._player = player
        self.bars: list[Bar] = []
        self.old_bars: list[Bar] = []
        self.events: list[Event] = []
        self.complete = False
        self._activities: list[Activity] = []
        self._searched = 0  # how many activities the last search for events read
        self._visits: list[Event] = []  # what it found
        self._scan_ended = self._searching = False
        self._scanned_with: tuple[Separator | None, Settings] | None = None
        self._scan = CancelToken()
        self._event_search = CancelToken()
        self._restart = QTimer(self, singleShot=True)
        self._restart.timeout.connect(self._start)
        session.model_changed.connect(self._follow)
        session.settings_changed.connect(self._follow)

    def _follow(self) -> None:
        session = self._session
        neutral = {name: getattr(Settings(), name) for name in _EVENT_SETTINGS}
        wanted = session.separator, replace(session.preview_settings, **neutral)
        if wanted == self._scanned_with:
            self._join_events()
            return
        same_model = self._scanned_with is not None and self._scanned_with[0] is session.separator
        self._scanned_with = wanted
        self._scan.cancel()
        self._event_search.cancel()
        self.old_bars = self.bars + self.old_bars[len(self.bars) :] if same_model else []
        self.bars, self.events, self._activities, self._visits = [], [], [], []
        self._searched, self._scan_ended, self.complete = 0, False, False
        self._restart.start(_RESTART_AFTER_MS if same_model else 0)
        self.changed.emit()

    def _start(self) -> None:
        session = self._session
        if session.model and session.separator:
            frames_per_bar = math.ceil(len(session.model.frames) / _MOST_BARS)
            self._scan = session.tasks.start(
                partial(self._run, session.separator, session.preview_settings, frames_per_bar),
                on_done=self._finish,
                on_failed=partial(session.failed.emit, "The timeline cannot be completed"),
            )

    def _run(
        self, separator: Separator, settings: Settings, frames_per_bar: int, cancel: CancelToken
    ) -> list[list[Activity]]:
        """Posts runs of frames, one for each bar, a few times a second. Returns the last ones."""
        runs: list[list[Activity]] = [[]]
        posted = time.monotonic()
        # One core stays free for whatever the user does next.
        settings = replace(settings, workers=settings.workers or max(1, usable_cores() - 1))
        with closing(separator.stream(settings, activity_of, cancel=cancel)) as activities:
            for activity in activities:
                if len(runs[-1]) == frames_per_bar:
                    runs.append([])
                runs[-1].append(activity)
                if time.monotonic() - posted > 0.25:
                    self._session.tasks.post(cancel, self._extend, runs[:-1])
                    runs, posted = runs[-1:], time.monotonic()
                self._give_way(cancel)
        return runs

    def _give_way(self, cancel: CancelToken) -> None:
        while (self._session.job or self._player.needs_the_cores) and not cancel.cancelled:
            time.sleep(0.02)

    def _extend(self, runs: list[list[Activity]]) -> None:
        for run in filter(None, runs):
            self._activities += run
            self.bars.append(Bar(run[0].index, len(run), max(each.area for each in run)))
        self.changed.emit()
        # A search reads all activity so far, so on a long recording it is repeated ever less often.
        if len(self._activities) > 1.2 * self._searched:
            self._find_events()

    def _finish(self, runs: list[list[Activity]]) -> None:
        self._scan_ended, self._searched = True, 0
        self._extend(runs)

    def _find_events(self) -> None:
        self._event_search.cancel()
        activities, separator = self._activities.copy(), self._session.separator
        self._searched, self._searching = len(activities), bool(activities)

        def search(cancel: CancelToken) -> list[Event]:
            assert separator is not None
            model = separator.model
            wanted = itertools.takewhile(lambda _: not cancel.cancelled, activities)
            edges = frame_edges(model, separator.source)
            return Census(wanted, model.frames, edges, model.size).visits

        if activities:
            self._event_search = self._session.tasks.start(search, on_done=self._take_visits)

    def _take_visits(self, visits: list[Event]) -> None:
        self._visits, self._searching = visits, False
        self._join_events()

    def _join_events(self) -> None:
        self.events = join_events(self._visits, self._session.settings)
        self.complete = self._scan_ended and not self._searching
        self.changed.emit()
