"""Runs the pipeline on a live camera's frames, from the mask to the events."""

import os
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

from bgmodel.engine.rolling import RollingFit
from bgmodel.exports.crops import thumbnail_of
from bgmodel.imaging import Array, Size
from bgmodel.live.crops import CropKeeper
from bgmodel.live.labeller import Labeller
from bgmodel.live.stills import StillPicker
from bgmodel.masks.separation import Separation, Separator
from bgmodel.settings import ONLY_FOR_RECORDINGS, Settings
from bgmodel.sources import Frame
from bgmodel.sources.geometry import check_size
from bgmodel.sources.live.frames import LiveSource
from bgmodel.tracking import Detections, ObjectTable, Track
from bgmodel.tracking.detections import detections_of
from bgmodel.tracking.event_builder import (
    Counters,
    EventEnded,
    EventStarted,
    EventUpdate,
    TrackEnded,
)
from bgmodel.tracking.event_stream import EventStream
from bgmodel.tracking.nuisances import weather_warning

_FITS_KEPT = 4  # an object is judged some seconds after it has left
_WARNINGS_AFTER = 60.0  # seconds; a first fit has seen too little to judge the scene
_basics = attrgetter("working_size", "background")  # a change of these makes the samples useless


class FrameResult(NamedTuple):
    """`separation` is None until the first fit."""

    frame: Frame
    size: Size
    separator: Separator | None
    separation: Separation | None
    updates: list[EventUpdate]


class Pipeline:
    """`settings` may be replaced at any time, from any thread."""

    def __init__(
        self,
        settings: Settings,
        counts: Counters,
        on_warning: Callable[[str], None],
        *,
        patient: bool,
        thumbnails: bool = False,
    ) -> None:
        self.settings, self.counts = settings, counts
        # By number, for the events and the objects that the last call ended.
        self.stills: dict[int, Array | None] = {}
        self.thumbnails: dict[int, Array] = {}
        self._stills, self._thumbnails = dict(self.stills), dict(self.thumbnails)  # until then
        self._crops, self._wants_thumbnails = CropKeeper(), thumbnails
        self._labeller: Labeller | None = None
        self._on_warning, self._patient = on_warning, patient
        self._size: Size | None = None
        self._fit: RollingFit | None = None
        self._separator: Separator | None = None
        self._recent: deque[tuple[int, Separator]] = deque(maxlen=_FITS_KEPT)  # from which frame
        self._events: EventStream | None = None
        self._picker = StillPicker()
        self._time = -1.0
        self._said: set[str] = set()

    def update(self, frame: Frame, size: Size) -> FrameResult:
        """Process the next frame, and give it its number."""
        self.stills, self.thumbnails = {}, {}
        settings = self.settings
        updates = self._choose_labeller(settings)
        if size != self._size:
            check_size("the camera", size)
            updates += self.interrupt()
            self._events = EventStream(size, self.counts, settings.parked_after)
        fit = self._fit_for(size, settings)
        frame.index, frame.time = self.counts.frames, max(frame.time, self._time + 1e-4)
        self.counts.frames, self._time = frame.index + 1, frame.time
        fit.update(frame)
        if fit.model and (self._separator is None or self._separator.model is not fit.model):
            self._separator = Separator(LiveSource(size), fit.model)
            self._recent.appendleft((frame.index, self._separator))
        self._warn(fit)
        separation = self._separator.separate(frame, settings) if self._separator else None
        detections = (
            detections_of(separation)[0] if separation else Detections(frame.index, frame.time)
        )
        self._check_fit(fit, detections)
        assert self._events is not None
        self._picker.add_frame(frame, detections, size, self.under_way())
        if separation:
            new = self._events.update(detections, settings)
            if self._events.doubtful:
                self._say("weather", weather_warning(self._events.doubtful))
            if self._labeller or self._wants_thumbnails:
                self._crops.add_frame(frame, size, self._events.tracklets)
            updates += self._completed(new, wait=self._patient)
        return FrameResult(frame, size, self._separator, separation, updates)

    def present(self) -> list[Track]:
        return self._events.present() if self._events else []

    @property
    def settled(self) -> float:
        """The time before which every object has been reported."""
        held = self._labeller.earliest if self._labeller else []
        return min([self._events.settled, *held]) if self._events else 0.0

    def under_way(self) -> EventStarted | None:
        return self._events.builder.under_way if self._events else None

    def interrupt(self) -> list[EventUpdate]:
        """End what is under way, as no frame follows on the last one."""
        return self._completed(self._events.flush(self.settings) if self._events else [], wait=True)

    def close(self) -> None:
        if self._fit:
            self._fit.close()
        if self._labeller:
            self._labeller.close()

    def _choose_labeller(self, settings: Settings) -> list[EventUpdate]:
        """Returns what an earlier one was holding back."""
        model, old = os.fspath(settings.label_model) if settings.labels else None, self._labeller
        if model == (old and old.model):
            return []
        held = self._completed([], wait=True)
        if old:
            old.close()
        self._labeller = Labeller(model, self._say) if model else None
        return held

    def _fit_for(self, size: Size, settings: Settings) -> RollingFit:
        unused = {name: getattr(Settings, name) for name in ONLY_FOR_RECORDINGS}
        if ignored := ", ".join(n for n in unused if getattr(settings, n) != unused[n]):
            self._say("ignored", f"these settings are for recordings, and are ignored: {ignored}")
            settings = replace(settings, **unused)
        fit = self._fit
        if fit is None or size != self._size or _basics(settings) != _basics(fit.settings):
            if fit:
                fit.close()
            fit = self._fit = RollingFit(LiveSource(size), settings, patient=self._patient)
            self._size, self._separator = size, None
        fit.settings = settings
        return fit

    def _check_fit(self, fit: RollingFit, detections: Detections) -> None:
        changed = fit.timer.note_unexplained(
            fit.clock, 1.0 if detections.unplaced else detections.area
        )
        if changed and detections.unplaced:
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

    def _completed(self, updates: list[EventUpdate], *, wait: bool) -> list[EventUpdate]:
        """Choose the pictures of what ends, and add labels, crossings and stays to tracks."""
        for each in updates:
            if isinstance(each, TrackEnded):
                self._picker.add_track(each.object.track)
                crops = self._crops.of(each.object.track)
                if crops and each.final and self._wants_thumbnails:
                    self._thumbnails[each.object.number] = thumbnail_of(
                        crops[0].picture, crops[0].box
                    )
                if self._labeller:
                    self._labeller.ask(each.object.number, crops)
            elif isinstance(each, EventEnded):
                self._stills[each.number] = self._picker.still(each.event)
        if self._labeller:
            updates = self._labeller.passed_on(updates, wait=wait)
        for each in updates:
            if isinstance(each, EventEnded):
                self.stills[each.number] = self._stills.pop(each.number)
            elif (
                isinstance(each, TrackEnded) and (number := each.object.number) in self._thumbnails
            ):
                self.thumbnails[number] = self._thumbnails.pop(number)
        return [
            self._measured(each) if isinstance(each, TrackEnded) else each
            for each in updates
            if not isinstance(each, TrackEnded) or each.final
        ]

    def _measured(self, passed: TrackEnded) -> TrackEnded:
        serving = (each for first, each in self._recent if first <= passed.object.span.last_frame)
        separator = next(serving, self._recent[-1][1])
        model = separator.model
        lines = [line for line in self.settings.lines if line.at in model.anchors]
        zones = [zone for zone in self.settings.zones if zone.at in model.anchors]
        own, from_anchor = ObjectTable([passed.object]), separator.backgrounds.from_anchor
        return passed._replace(
            crossings=own.crossings(lines, from_anchor), stays=own.stays(zones, from_anchor)
        )
