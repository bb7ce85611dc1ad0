"""Turning a watch's events into files and notices."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import av

from bgmodel.exports.counts import IntervalCounts
from bgmodel.exports.live_clips import LiveClip, PreRollBuffer
from bgmodel.exports.watch_folder import WatchFolder
from bgmodel.imaging import Size
from bgmodel.live.notices import Notice
from bgmodel.live.pipeline import Pipeline
from bgmodel.sources.clocks import date_text
from bgmodel.sources.live.receiver import ReceivedPicture
from bgmodel.tracking.event_stream import EventEnded, EventStarted, EventUpdate
from bgmodel.tracking.track_finder import DELAY


@dataclass
class _Recording:
    clip: LiveClip | None
    ended: EventEnded | None = None
    still: Path | None = None


class Recorder:
    """Without a folder, it only tells. `moment` gives the date of a second of the watch."""

    def __init__(
        self,
        pipeline: Pipeline,
        folder: WatchFolder | None,
        moment: Callable[[float], datetime],
        tell: Callable[[Notice], None],
    ) -> None:
        self._pipeline, self._folder, self._moment, self._tell = pipeline, folder, moment, tell
        self._past = PreRollBuffer()
        self._counts = IntervalCounts(pipeline.settings.count_interval)
        self._counted: float | None = None  # the time up to which they have been told of footage
        self._recordings: dict[int, _Recording] = {}

    def add(self, arrival: ReceivedPicture) -> None:
        """Every picture that comes, whether or not it is looked at."""
        settings = self._pipeline.settings
        if self._folder and "clips" in self._folder.kinds:
            self._past.add(arrival, settings.clip_padding + settings.min_event + DELAY)
        for number, recording in list(self._recordings.items()):
            with self._writing(recording):
                if recording.clip:
                    recording.clip.add(arrival)
            if (
                recording.ended
                and arrival.shown >= recording.ended.event.end + settings.clip_padding
            ):
                self._finish(number)

    def note(self, updates: list[EventUpdate], size: Size) -> None:
        folder, settings = self._folder, self._pipeline.settings
        if folder and updates:
            folder.reserve_numbers(settings)
        for each in updates:
            if isinstance(each, EventStarted):
                self._tell(Notice("start", self._moment(each.event.start), each.number, each.event))
                path = folder.clip_path(each.number) if folder else None
                recording = self._recordings[each.number] = _Recording(
                    LiveClip(path, size) if path else None
                )
                with self._writing(recording):
                    for arrival in self._past.since(each.event.start - settings.clip_padding):
                        if recording.clip:
                            recording.clip.add(arrival)
            elif isinstance(each, EventEnded):
                recording = self._recordings[each.number]
                recording.ended = each
                if folder:
                    recording.still = folder.add_still(
                        each.number, self._pipeline.stills.get(each.number)
                    )
                if recording.clip is None:
                    self.finish_ended(each.number)
            elif folder:
                folder.add_object(each, self._moment)
                self._counts.add(each.crossings)

    def count(self, time: float, size: Size) -> None:
        """Note that the frame at `time` is about to be looked at, and write finished intervals."""
        if self._folder and "counts" in self._folder.kinds:
            start, self._counted = time if self._counted is None else self._counted, time
            self._counts.cover(start, time, self._moment(start))
            self._write_counts(size, min(self._pipeline.settled, time))

    def _write_counts(self, size: Size, before: float) -> None:
        if self._folder:
            lines = self._pipeline.settings.lines
            self._folder.add_rows("counts", self._counts.take_rows(lines, size, before))

    def interrupt(self, size: Size) -> None:
        """No picture follows on the last one."""
        self.note(self._pipeline.interrupt(), size)
        self.finish_ended(self._pipeline.counts.events)
        self._past, self._counted = PreRollBuffer(), None
        self._write_counts(size, math.inf)
        if self._folder:
            self._folder.flush()

    def finish_ended(self, last: int) -> None:
        for number in [number for number in self._recordings if number <= last]:
            self._finish(number)

    def _finish(self, number: int) -> None:
        recording = self._recordings.pop(number)
        assert recording.ended is not None
        _, event, objects = recording.ended
        with self._writing(recording):
            if recording.clip and not recording.clip.finish():
                recording.clip = None
        event = replace(event, date_time=date_text(self._moment(event.start)))
        if clip := recording.clip:
            name = f"{clip.path.parent.name}/{clip.path.name}"
            event = replace(event, file=name, file_time=max(0.0, event.start - (clip.start or 0)))
        if folder := self._folder:
            if clip or "clips" not in folder.kinds:
                folder.recovered()
            folder.add_event(number, event)
        self._tell(
            Notice(
                "end",
                self._moment(event.end),
                number,
                event,
                objects,
                clip.path if clip else None,
                recording.still,
            )
        )

    @contextmanager
    def _writing(self, recording: _Recording) -> Iterator[None]:
        """A clip that cannot be written is given up, and the watch goes on."""
        if self._folder is None:
            yield
            return
        with self._folder.trying():
            try:
                yield
            except (OSError, av.FFmpegError, ValueError) as error:
                if recording.clip:
                    recording.clip.abandon()
                recording.clip = None
                raise OSError(0, getattr(error, "strerror", None) or str(error)) from None
