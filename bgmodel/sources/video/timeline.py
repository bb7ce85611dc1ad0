"""From a file's timestamps, whatever their faults, to times that start at zero and only rise."""

import math
import statistics
from array import array
from collections import deque

import numpy as np

from bgmodel.sources.problems import ReadProblem, ReadProblems

_GAP = 1.6  # usual steps; a longer one has room for a frame
_LONGEST_SETBACK = 0.5  # seconds; more is a clock that was reset
_PAUSE = 10.0  # seconds; in a broadcast format, more is a join, as it is to FFmpeg
_SHORTEST_STEP = 1e-4  # seconds
_AFTERMATH = 18  # frames after damage in which a gap is put down to it


class Timeline:
    """Takes the frames in order, once each."""

    def __init__(
        self, frame_rate: float, problems: ReadProblems, *, timed: bool, joinable: bool
    ) -> None:
        self.times = array("d")
        self._problems, self._timed, self._joinable = problems, timed, joinable
        self._frame_rate = frame_rate
        self._steps = deque([1 / frame_rate], maxlen=9)
        self._stamp: float | None = None  # the last one that was believed
        self._offset = 0.0  # from stamps to times
        self._last_harmed = -_AFTERMATH

    @property
    def usual_step(self) -> float:
        return statistics.median_high(self._steps)

    def append(
        self, stamp: float | None, following: float | None, *, harmed: bool, suspect: bool
    ) -> None:
        """Add a frame. `following` is the next frame's stamp, which shows up a stray one."""
        index = len(self.times)
        if harmed:
            self._last_harmed = index
        finding = None
        if not self._timed:
            time = index / self._frame_rate
        elif stamp is None or self._is_stray(stamp, following):
            time = self.times[-1] + self.usual_step if index else 0.0
            finding = ReadProblem.RETIMED
        else:
            after_damage = suspect or index - self._last_harmed < _AFTERMATH
            time, finding = self._time_of(stamp, after_damage)
        self.times.append(time)  # first, since another thread may be describing the problems
        if finding is ReadProblem.LOST:
            self._problems.lose(index, time - self.times[-2] - self.usual_step)
        elif finding is not None:
            self._problems.mark(finding, index)
        if harmed:
            self._problems.mark(ReadProblem.CORRUPT, index)

    def extend(self, stamps: np.ndarray, harmed: np.ndarray, suspect: np.ndarray) -> None:
        """`append` for many frames, of which most need no mending. NaN is a missing stamp.

        `stamps` ends with one more: that of the frame after these.
        """
        steps = np.diff(stamps, prepend=np.nan)
        regular = (steps > _SHORTEST_STEP) & (steps < _PAUSE)
        after_harm = np.convolve(harmed, np.ones(_AFTERMATH))[: len(harmed)] > 0
        odd = ~(regular[:-1] & regular[1:]) | after_harm | suspect
        odd[:_AFTERMATH] = True  # of what came before
        stops, place = np.append(np.flatnonzero(odd), len(odd)), 0
        while place < len(odd):
            if odd[place] or not self._follows(stamps[place - 1]):
                this, following = (None if math.isnan(s) else float(s) for s in stamps[place:][:2])
                self.append(this, following, harmed=harmed[place], suspect=suspect[place])
                place += 1
                continue
            stop = stops[np.searchsorted(stops, place)]
            self.times.frombytes((stamps[place:stop] + self._offset).round(9).tobytes())
            self._steps.extend(steps[place:stop][-9:].tolist())
            self._stamp, place = float(stamps[stop - 1]), stop

    def _follows(self, stamp: float) -> bool:
        """Whether the last frame got its time from this stamp, unmended."""
        return self._stamp == stamp and abs(stamp + self._offset - self.times[-1]) < 1e-8

    def _is_stray(self, stamp: float, following: float | None) -> bool:
        if self._stamp is None or following is None:
            return False
        return stamp == self._stamp or (
            self._stamp < following and not self._stamp < stamp <= following
        )

    def _time_of(self, stamp: float, after_damage: bool) -> tuple[float, ReadProblem | None]:
        index, usual, earlier = len(self.times), self.usual_step, self._stamp
        self._stamp = stamp
        expected = self.times[-1] + usual if index else 0.0
        if earlier is None:
            self._offset = expected - stamp
            return expected, None

        time = round(stamp + self._offset, 9)
        step = time - self.times[-1]
        pause = step > max(_PAUSE, 10 * usual)
        joined = pause and self._joinable and not (after_damage and step < 60 * _PAUSE)
        if joined or earlier - stamp > max(_LONGEST_SETBACK, 4 * usual):
            self._offset = expected - stamp
            return expected, ReadProblem.CLOCK_JUMP
        if step < usual / 1000:
            # Half steps, so that the file's own times soon catch up and nothing drifts.
            return self.times[-1] + usual / 2, ReadProblem.RETIMED
        if step > _GAP * usual and after_damage:
            return time, ReadProblem.LOST
        self._steps.append(step)
        return time, ReadProblem.PAUSE if pause else None
