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
from bgmodel.imaging import Size
from bgmodel.live.notices import Notice
from bgmodel.live.pipeline import Pipeline
from bgmodel.live.watch_folder import WatchFolder
from bgmodel.sources.clocks import date_text
from bgmodel.sources.live.receiver import ReceivedPicture
from bgmodel.tracking import Event
from bgmodel.tracking.event_builder import EventEnded, EventStarted, EventUpdate
from bgmodel.tracking.event_stream import DELAY

SAVE_EVERY = 2.0  # seconds by which an open event grows, before that is saved
SAVE_COUNTS_EVERY = 10.0  # seconds, and after each crossing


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
        self._past, settings = PreRollBuffer(), pipeline.settings
        self._counts = IntervalCounts(settings.count_interval, labelled=settings.labels)
        self._counted: float | None = None  # the time up to which they have been told of footage
        self._counts_due = -math.inf  # the time at which the open intervals are stored again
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
                path = folder.clip_path(each.number) if folder else None
                recording = self._recordings[each.number] = _Recording(
                    LiveClip(path, size) if path else None
                )
                with self._writing(recording):
                    for arrival in self._past.since(each.event.start - settings.clip_padding):
                        if recording.clip:
                            recording.clip.add(arrival)
                self._save_open(each.number, each.event)
                self._tell(Notice("start", self._moment(each.event.start), each.number, each.event))
            elif isinstance(each, EventEnded):
                recording = self._recordings[each.number]
                recording.ended = each
                self._save_open(each.number, each.event)
                if folder:
                    recording.still = folder.add_still(
                        each.number, self._pipeline.stills.get(each.number)
                    )
                if recording.clip is None:
                    self.finish_ended(each.number)
            elif folder:
                folder.add_object(
                    each, self._moment, self._pipeline.thumbnails.get(each.object.number)
                )
                self._counts.add(each.crossings)
                self._counts_due = -math.inf if each.crossings else self._counts_due
        if folder and (under_way := self._pipeline.under_way()):
            saved = folder.state.open_events.get(under_way.number)
            if saved and under_way.event.end - saved.end >= SAVE_EVERY:
                self._save_open(*under_way)

    def recover(self, on_warning: Callable[[str], None]) -> None:
        """Finish the events that a killed watch has left open in the folder."""
        if (folder := self._folder) is None:
            return
        for number, event in folder.recover():
            on_warning(
                f"event {number} was under way when the last watch was killed; it is listed, but"
                " its last seconds and the objects that were in view are missing"
            )
            clip = folder.path / event.file if event.file else None
            self._tell(Notice("end", self._moment(event.end), number, event, 0, clip))

    def _save_open(self, number: int, event: Event) -> None:
        """So that a kill does not lose it."""
        if folder := self._folder:
            folder.state.open_events[number] = self._placed(event, self._recordings[number].clip)
            folder.reserve_numbers(self._pipeline.settings)

    def _placed(self, event: Event, clip: LiveClip | None) -> Event:
        event = replace(event, date_time=date_text(self._moment(event.start)))
        if clip is None:
            return event
        name = f"{clip.path.parent.name}/{clip.path.name}"
        start = event.start if clip.start is None else clip.start
        return replace(event, file=name, file_time=max(0.0, event.start - start))

    def count(self, time: float, size: Size) -> None:
        """Note that the frame at `time` is about to be looked at, and write finished intervals."""
        if self._folder and "counts" in self._folder.kinds:
            start, self._counted = time if self._counted is None else self._counted, time
            self._counts.cover(start, time, self._moment(start))
            self._write_counts(size, min(self._pipeline.settled, time))

    def _write_counts(self, size: Size, before: float) -> None:
        if self._folder and "counts" in self._folder.kinds:
            lines, now = self._pipeline.settings.lines, self._counted or 0.0
            ended = list(self._counts.take_rows(lines, size, before))
            if ended or now >= self._counts_due:
                self._folder.add_counts(ended, list(self._counts.rows(lines, size)))
                self._counts_due = now + SAVE_COUNTS_EVERY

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
        event = self._placed(event, clip := recording.clip)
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
                len(objects),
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
