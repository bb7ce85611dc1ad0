"""From each frame, as it comes, to its mask and to what has happened."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from bgmodel.engine.rolling import RollingFit
from bgmodel.exports.drawing import with_tracks
from bgmodel.imaging import Array, Size
from bgmodel.masks.separation import Separation, Separator
from bgmodel.settings import ONLY_FOR_RECORDINGS, Settings
from bgmodel.sources import Frame
from bgmodel.sources.geometry import check_size
from bgmodel.sources.live.frames import LiveSource
from bgmodel.tracking import Activity, Track, activity_of, find_crossings
from bgmodel.tracking.following import LONGEST_HIDING
from bgmodel.tracking.judging import AROUND
from bgmodel.tracking.tracks import wholeness
from bgmodel.tracking.unfolding import Begun, Counts, Ended, Happening, Passed, Unfolding

LOOK_BACK = AROUND + LONGEST_HIDING + 4  # seconds; by then a brief thing has been judged
_FITS_KEPT = 4  # an object is judged some seconds after it has left
_BETTER = 1.05  # times the worth of the still so far, for a frame to replace it
_WARNINGS_AFTER = 60.0  # seconds; a first fit has seen too little to judge the scene
_basics = attrgetter("working_size", "background")  # a change of these makes the samples useless


class Seen(NamedTuple):
    """`separation` is None until the first fit."""

    frame: Frame
    size: Size
    separator: Separator | None
    separation: Separation | None
    happened: list[Happening]


class _Still(NamedTuple):
    worth: float
    frame: Frame
    tracks: list[Track]


class Pipeline:
    """`settings` may be replaced at any time, from any thread."""

    def __init__(
        self,
        settings: Settings,
        counts: Counts,
        on_warning: Callable[[str], None],
        *,
        patient: bool,
    ) -> None:
        self.settings, self.counts = settings, counts
        self.last_still: Array | None = None  # of the event that ended last
        self._on_warning, self._patient = on_warning, patient
        self._size: Size | None = None
        self._fit: RollingFit | None = None
        self._separator: Separator | None = None
        self._recent: deque[tuple[int, Separator]] = deque(maxlen=_FITS_KEPT)  # from which frame
        self._unfolding: Unfolding | None = None
        self._still: _Still | None = None
        self._time = -1.0
        self._said: set[str] = set()

    def see(self, frame: Frame, size: Size) -> Seen:
        """The frame gets its number here."""
        settings, happened = self.settings, []
        if size != self._size:
            check_size("the camera", size)
            happened = self.interrupt()
            self._unfolding = Unfolding(size, self.counts)
        fit = self._fit_for(size, settings)
        frame.index, frame.time = self.counts.frames, max(frame.time, self._time + 1e-4)
        self.counts.frames, self._time = frame.index + 1, frame.time
        fit.see(frame)
        if fit.model and (self._separator is None or self._separator.model is not fit.model):
            self._separator = Separator(LiveSource(size), fit.model)
            self._recent.appendleft((frame.index, self._separator))
        self._warn(fit)
        separation = self._separator.separate(frame, settings) if self._separator else None
        activity = activity_of(separation) if separation else Activity(frame.index, frame.time)
        self._check_fit(fit, activity)
        assert self._unfolding is not None
        happened += self._completed(self._unfolding.see(activity, settings))
        self._consider(frame, activity, size)
        return Seen(frame, size, self._separator, separation, happened)

    def present(self) -> list[Track]:
        return self._unfolding.present() if self._unfolding else []

    def under_way(self) -> Begun | None:
        return self._unfolding.under_way if self._unfolding else None

    def interrupt(self) -> list[Happening]:
        """End what is under way, as no frame follows on the last one."""
        return self._completed(self._unfolding.finish(self.settings)) if self._unfolding else []

    def close(self) -> None:
        if self._fit:
            self._fit.close()

    def _fit_for(self, size: Size, settings: Settings) -> RollingFit:
        unused = {name: getattr(Settings, name) for name in ONLY_FOR_RECORDINGS}
        if ignored := ", ".join(n for n in unused if getattr(settings, n) != unused[n]):
            self._say("ignored", f"these settings are for recordings, and are ignored: {ignored}")
            settings = replace(settings, **unused)
        fit = self._fit
        if fit is None or size != self._size or _basics(settings) != _basics(fit.settings):
            self.close()
            fit = self._fit = RollingFit(LiveSource(size), settings, patient=self._patient)
            self._size, self._separator = size, None
        fit.settings = settings
        return fit

    def _check_fit(self, fit: RollingFit, activity: Activity) -> None:
        changed = fit.timer.note_unexplained(fit.clock, 1.0 if activity.unplaced else activity.area)
        if changed and activity.unplaced:
            self._say(
                "unplaced",
                "the camera shows a view that has not been learned, and nothing is found until it"
                " has been. If the camera tours, let it rest longer at each place",
            )

    def _warn(self, fit: RollingFit) -> None:
        for warning in fit.fit_warnings if fit.clock > _WARNINGS_AFTER else ():
            self._say(warning.kind, warning.message(0))
        if fit.failure:
            self._say("worker", f"the background is not being renewed: {fit.failure}")

    def _say(self, kind: str, warning: str) -> None:
        if kind not in self._said:
            self._said.add(kind)
            self._on_warning(warning)

    def _consider(self, frame: Frame, activity: Activity, size: Size) -> None:
        """Keep the frame that shows the most, since frames cannot be fetched again."""
        assert self._unfolding is not None
        best = self._still
        if best and not self._unfolding.busy and frame.time - best.frame.time > LOOK_BACK:
            best = self._still = None
        if not activity.blobs:
            return
        boxes = np.array([blob.box for blob in activity.blobs])
        worth = float(wholeness(boxes, size) @ [blob.area for blob in activity.blobs])
        if best and best.tracks and worth <= _BETTER * best.worth:
            return
        tracks = self.present()  # a frame with an object beats any without
        if not best or (bool(tracks), worth) > (bool(best.tracks), _BETTER * best.worth):
            self._still = _Still(worth, frame, tracks)

    def _completed(self, happened: list[Happening]) -> list[Happening]:
        if any(isinstance(each, Ended) for each in happened):
            still, self._still = self._still, None
            self.last_still = still and with_tracks(
                still.frame.rgb(), still.tracks, still.frame.index, trails=False
            )
        return [
            self._with_crossings(each) if isinstance(each, Passed) else each for each in happened
        ]

    def _with_crossings(self, passed: Passed) -> Passed:
        serving = (each for first, each in self._recent if first <= passed.track.last_frame)
        separator = next(serving, self._recent[-1][1])
        model = separator.model
        lines = [line for line in self.settings.lines if line.at in model.anchors]
        found = find_crossings([passed.track], lines, model.size, separator.backgrounds.from_anchor)
        return passed._replace(crossings=found)
