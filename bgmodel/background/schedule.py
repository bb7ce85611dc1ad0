"""Cutting a recording into segments, and choosing the frames that each is fitted to.

The plan follows from the frame index and `parked_after` alone. So any segment can be fitted without
the others, and an excerpt gets the segments that the whole recording would. Only the plain method,
which samples every frame, keeps to the time range.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from bgmodel.camera.evidence import FEW, SOME
from bgmodel.errors import InputError
from bgmodel.imaging import Array, shrunk_size
from bgmodel.progress import CancelToken
from bgmodel.settings import Settings
from bgmodel.sources import Source

SAMPLES = 112
QUICK_RATE = 8  # frames a second
SHORTEST_SEGMENT, LONGEST_SEGMENT = 30.0, 120.0  # seconds
# A longer gap between two frames counts as this long on the model's clock, so that a time-lapse,
# or a recorder that paused, still has enough frames in each segment.
LONGEST_STEP = 1.0
DECODED_PIXELS = 300e6  # about what the samples of one segment may cost
GLANCE_STEP, GLANCE_FROM = 4, 60.0  # one sample in so many, in a window of so many seconds
PLAIN_ENTRIES, LEAST_COLUMNS = 100_000_000, 30  # of one matrix of the plain method
TIME_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class SegmentPlan:
    """The plan for one segment.

    Attributes:
        frames: those that it serves; `start` and `end` are the times of the first and the last.
        samples, clocks: the frames that it is fitted to, and their seconds on the model's clock.
        glance: a few of `samples`, which are enough if they show a calm scene; or none.
        key_frames: the frame at which decoding has to begin, for each of `samples`.
    """

    frames: range
    start: float
    end: float
    samples: Array
    clocks: Array
    glance: Array
    key_frames: Array


def segment_length(settings: Settings) -> float:
    return min(max(settings.parked_after, SHORTEST_SEGMENT), LONGEST_SEGMENT)


class Schedule:
    """Reads only as much of the frame index as each question needs."""

    def __init__(self, source: Source, settings: Settings, cancel: CancelToken | None) -> None:
        self._source, self._settings, self._cancel = source, settings, cancel
        # Each segment also looks back by `parked_after`, so that it has seen behind whatever
        # stopped more recently than that. The first has no past, and runs that much longer.
        self._length = segment_length(settings)
        self._window = self._length + settings.parked_after
        self._list(2)
        if len(self._clock) < 2:
            found = "only one frame" if len(self._clock) else "no frame"
            raise InputError(f"{source.name}: {found}; a background needs at least two")
        self.first_frame = self._first_from(settings.start)
        if not self.frames_before(self.first_frame + 1):
            raise InputError(f"{source.name}: no frame in the chosen time range")

    def frames_before(self, stop: int | None = None) -> range:
        """The frames of the settings' time range; with `stop`, only those before that index."""
        end = math.inf if self._settings.end is None else self._settings.end - TIME_TOLERANCE
        last = math.inf if stop is None else stop
        self._list_until(lambda: len(self._clock) > last or self._table.times[-1] >= end)
        return range(self.first_frame, int(min(np.searchsorted(self._table.times, end), last)))

    @property
    def expected_frames(self) -> int | None:
        """How many the settings' time range has; a guess, or None, until they are all listed."""
        end = self._settings.end
        if self._table.complete or (end is not None and self._table.times[-1] >= end):
            return len(self.frames_before())
        guesses = [self._source.estimated_frames, end and round(end * self._source.frame_rate)]
        stop = min(filter(None, guesses), default=None)
        return None if stop is None else max(int(stop), len(self._clock)) - self.first_frame

    def times(self, frames: range) -> Array:
        return self._table.times[frames.start : frames.stop]

    def plans(self, frames: range) -> Iterator[SegmentPlan]:
        """Those that serve any of `frames`."""
        index = frames.start
        while index < frames.stop and (plan := self.plan_at(index)):
            yield plan
            index = plan.frames.stop

    def plan_at(self, index: int) -> SegmentPlan | None:
        """None if there is no such frame."""
        if self._settings.plain:
            return self._plain_plan(index)
        self._list_until(lambda: len(self._clock) > index)
        if index >= len(self._clock):
            return None
        _, low, high = self._source.camera_at(index)  # each has segments of its own
        zero = self._clock[low]
        past_first = self._clock[index] - zero + TIME_TOLERANCE - self._window
        number = max(0, 1 + math.floor(past_first / self._length))
        end = self._window + number * self._length
        self._list_until(lambda: self._clock[-1] > zero + end)
        first, stop = self._at(zero + np.array([end - self._length if number else 0, end]))
        frames = range(min(int(first), index), max(min(int(stop), high), index + 1))
        last = min(high, len(self._clock)) - 1
        return self._plan(frames, *self._samples(zero, min(end, self._clock[last] - zero), last))

    def _plain_plan(self, index: int) -> SegmentPlan | None:
        """Each camera's part of the time range is cut into equal segments that fit in memory."""
        whole, (_, low, high) = self.frames_before(), self._source.camera_at(index)
        if index not in (own := range(max(whole.start, low), min(whole.stop, high))):
            return None
        width, height = shrunk_size(size := self._source.size, self._settings.working_side(size))
        count = math.ceil(len(own) / max(PLAIN_ENTRIES // (3 * width * height), LEAST_COLUMNS))
        number = ((index - own.start + 1) * count - 1) // len(own)
        frames = own[number * len(own) // count : (number + 1) * len(own) // count]
        return self._plan(frames, np.array(frames), np.empty(0, int))

    def _plan(self, frames: range, samples: Array, glance: Array) -> SegmentPlan:
        entries = self._table.key_frame_before(samples)
        start, end = self.times(frames)[[0, -1]].tolist()
        # The other samples would be fetched in a second go, which must be cheap to begin.
        if np.max(samples - entries) > (samples[-1] - samples[0]) / 4:
            glance = glance[:0]
        return SegmentPlan(frames, start, end, samples, self._clock[samples], glance, entries)

    def _samples(self, zero: float, end: float, final: int) -> tuple[Array, Array]:
        """For the window up to `end`, and the glance. All lie on one grid, which windows share.

        `end` counts from the clock's `zero`, and no frame after `final` is used.
        """
        window = min(self._window, end)
        spacing = window / (SAMPLES - 1)
        steps = np.arange(math.ceil((end - window) / spacing - 1e-9), end / spacing + 1e-9)
        first, last = np.minimum(self._at(zero + np.array([end - window, end])), final)
        # In all but the slowest footage, a frame shows little that the one before it does not.
        step = 2 if last - first >= QUICK_RATE * window else 1
        if last - first < SAMPLES // 3:
            return np.arange(first, last + 1), np.empty(0, int)
        if short := last - first < step * SAMPLES:
            count = max((last - first) // step + 1, SAMPLES // 3)
            indices = np.linspace(first, last, count).round().astype(int)
        else:
            indices = np.minimum(self._at(zero + steps * spacing), last)

        # To decode all of a large picture's window would cost as much as the masks do. So the
        # samples move a little toward their key frames.
        width, height = self._source.size
        share = min(1.0, round(DECODED_PIXELS / (width * height * (last - first)), 2))
        offsets = indices - self._table.key_frame_before(indices)
        moves = np.minimum(
            np.ceil(offsets * (1 - share)), (last - first) * (SOME if short else FEW)
        )
        indices -= moves.astype(int)
        if short:
            return np.unique(indices), np.empty(0, int)
        glanced = (steps % GLANCE_STEP == 0) | (steps == steps[-1])
        return np.unique(indices), np.unique(indices[glanced & (window >= GLANCE_FROM)])

    def _at(self, clocks: Array) -> Array:
        return np.searchsorted(self._clock, clocks - TIME_TOLERANCE)

    def _first_from(self, time: float) -> int:
        self._list_until(lambda: self._table.times[-1] >= time - TIME_TOLERANCE)
        return int(np.searchsorted(self._table.times, time - TIME_TOLERANCE))

    def _list_until(self, enough: Callable[[], object]) -> None:
        while not self._table.complete and not enough():
            self._list(len(self._clock) + max(512, len(self._clock) // 16))

    def _list(self, frames: int) -> None:
        self._table = self._source.frame_index(frames, self._cancel)
        times = self._table.times
        self._clock = np.cumsum(np.minimum(np.diff(times, prepend=times[:1]), LONGEST_STEP))
