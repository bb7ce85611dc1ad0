"""Several files of one camera: the parts of one recording, or clips with gaps between them."""

import bisect
import copy
import sys
import threading
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

import numpy as np

from bgmodel.errors import InputError
from bgmodel.imaging import Size, resize
from bgmodel.progress import CancelToken
from bgmodel.sources.base import Camera, Excerpt, Source
from bgmodel.sources.clocks import Clock, date_in_name
from bgmodel.sources.cursor import Frame, FrameCursor, NoSuchFrame
from bgmodel.sources.fingerprint import digest
from bgmodel.sources.frame_index import FrameIndex
from bgmodel.sources.levels import Levels

_LISTING = threading.RLock()


class JoinedSource(Source):
    """In the footage, each file begins where the one before it ends, whatever their clocks say.

    `left_out` has the files that did not open, each with its cause and the next file's number.
    With `any_size`, frames are scaled to the size of the first file's. `cameras` has the name
    of each camera, by the number of its first file; all their frames are then listed at once.
    """

    def __init__(
        self,
        files: Sequence[Source],
        left_out: Sequence[tuple[Path, str, int]] = (),
        folder: Path | None = None,
        *,
        any_size: bool = False,
        cameras: Mapping[int, str] | None = None,
    ) -> None:
        first = files[0]
        super().__init__(folder or first.path)
        for other in files:
            if other.size != first.size and not any_size:
                raise InputError(
                    "{}: its frames are {}×{}, and those of {} are {}×{}; the files of one"
                    " recording must be alike".format(
                        other.name, *other.size, first.name, *first.size
                    )
                )
        if folder is None:
            self.name = f"{first.name} and {len(files) + len(left_out) - 1} more"
        elif cameras is None:
            self._problems.add(f"its {len(files)} videos are read as one recording, by their names")
        for _, message, _ in left_out:
            self._problems.add(f"{message}; it is left out", damage=True)
        self.size, self.pixel_aspect = first.size, first.pixel_aspect
        self.frame_rate, self.options = first.frame_rate, first.options
        self.primaries, self.transfer = first.primaries, first.transfer
        self.fingerprint = digest(each.fingerprint.encode() for each in files)
        self.estimated_frames = sum(each.estimated_frames or 0 for each in files) or None
        self._files, self._count = dict(enumerate(files)), len(files)
        # The first frame and the start time of each file, as far as they are known.
        self._firsts, self._starts = [0], [0.0]
        self._lost = {number for _, _, number in left_out}
        cuts = [*(cameras or [0]), len(files)]
        self._stated = [time for a, b in pairwise(cuts) for time in stated_times(files[a:b])]
        self._first_copies = {files[n].fingerprint: n for n in reversed(range(len(files)))}
        self._clocks = [Clock(0, self._stated[0], 0.0)]
        if 0 in self._lost:  # the recording began with it
            start = Clock(-1, date_in_name(left_out[0][0].name), 0.0)
            self._clocks = [start.after(0, self._stated[0], lost=True)[0]._replace(part=0)]
        self._table: FrameIndex | None = FrameIndex(np.empty(0), np.zeros(1, int), complete=False)
        self._cuts = set(cameras or ())
        if cameras:
            self.frame_index()
            stops = [*(self._firsts[number] for number in list(cameras)[1:]), sys.maxsize]
            self.cameras = [
                Camera(name, self._firsts[number], stop)
                for (number, name), stop in zip(cameras.items(), stops, strict=True)
            ]

    @property
    def paths(self) -> tuple[Path, ...]:
        return tuple(path for each in self._files.values() for path in each.paths)

    @property
    def warnings(self) -> list[str]:
        named = [
            f"{each.short_name}: {text}" for each in self._files.values() for text in each.warnings
        ]
        return [*super().warnings, *named]

    @property
    def damaged(self) -> bool:
        return super().damaged or any(each.damaged for each in self._files.values())

    @property
    def times(self) -> Sequence[float]:
        return self.frame_index(1).times  # type: ignore[return-value]

    def frame_index(
        self, frames: int | None = None, cancel: CancelToken | None = None
    ) -> FrameIndex:
        assert self._table is not None, "a part has no frame index"
        while not self._table.complete and (frames is None or len(self._table.times) < frames):
            with _LISTING:
                self._table = self._with_more(self._table, frames, cancel)
        return self._table

    def cursor(self, threads: int | None = None) -> FrameCursor:
        return _JoinedCursor(self, threads)

    def excerpts(self, frames: range) -> Iterator[Excerpt]:
        if self._table is not None:
            self.frame_index(frames.stop)
        number = bisect.bisect_right(self._firsts, frames.start) - 1
        while number < min(len(self._firsts), self._count) and self._firsts[number] < frames.stop:
            first, stop = [*self._firsts[number : number + 2], frames.stop][:2]
            own = range(max(frames.start - first, 0), min(stop, frames.stop) - first)
            yield Excerpt(
                self._files[number], own, first, self._starts[number], *self._clocks[number]
            )
            number += 1

    def part(self, frames: range) -> Self:
        excerpts = list(self.excerpts(frames))
        part = super().part(frames)
        part._table, part._firsts, part._starts = None, self._firsts.copy(), self._starts.copy()
        part._files = {self._firsts.index(e.first_frame): e.source.part(e.frames) for e in excerpts}
        return part

    def problems(self) -> dict[str, Any]:
        noted = {str(number): each.problems() for number, each in self._files.items()}
        return {number: each for number, each in noted.items() if any(each.values())}

    def merge_problems(self, problems: dict[str, Any]) -> None:
        for number, each in problems.items():
            self._files[int(number)].merge_problems(each)

    def levels(self, channel: int) -> Levels | None:
        return self._files[0].levels(channel)

    def _with_more(
        self, table: FrameIndex, frames: int | None, cancel: CancelToken | None
    ) -> FrameIndex:
        """`table`, with more of the first file that it does not have whole."""
        if table.complete:
            return table
        file, first, start = self._files[len(self._firsts) - 1], self._firsts[-1], self._starts[-1]
        own = file.frame_index(None if frames is None else max(frames - first, 1), cancel)
        times = np.append(table.times[:first], start + own.times)
        if own.complete:
            file.frame_index()  # which has its end judged
            step = own.times[-1] - own.times[-2] if len(own.times) > 1 else 1 / file.frame_rate
            self._starts.append(round(float(times[-1] + step), 9))
            if len(self._firsts) < self._count:
                self._follow_on(len(self._firsts), self._starts[-1] - start)
            self._firsts.append(len(times))
        if complete := len(self._firsts) > self._count:
            self.estimated_frames = len(times)
        entries = np.append(table.key_frames[table.key_frames < first], first + own.key_frames)
        return FrameIndex(times, entries, complete)

    def _follow_on(self, number: int, length: float) -> None:
        """Find a file's clock, now that the `length` of the one before it is known."""
        file, before = self._files[number], self._files[number - 1]
        clock, gap = self._clocks[-1].after(length, self._stated[number], lost=number in self._lost)
        if number in self._cuts:
            clock, gap = (
                clock._replace(part=self._clocks[-1].part + 1, recorded=self._stated[number]),
                0,
            )
        self._clocks.append(clock)
        if (twin := self._files[self._first_copies[file.fingerprint]]) is not file:
            fault = f"is the same as {twin.short_name}, and is counted twice; leave one out"
        elif gap < -length:
            fault = f"was recorded before {before.short_name}; the files are out of order"
        elif gap < 0:
            fault = f"overlaps {before.short_name} by {-gap:.0f} s, which are counted twice"
        else:
            return
        self._problems.add(f"{file.short_name} {fault}")


def stated_times(files: Sequence[Source]) -> list[datetime | None]:
    """A program that cuts or converts files can give all of them one time, which is no clock."""
    headers = Counter(header for header, _ in {(f.recorded, f.fingerprint) for f in files})
    firsts = {file.recorded: file for file in reversed(files)}
    return [
        (file.recorded if headers[file.recorded] == 1 else None)
        or file.named_date
        or (file.recorded if firsts[file.recorded] is file else None)
        for file in files
    ]


class _ScaledFrame(Frame):
    """A frame of the size `own`, fitted into `size`. Black fills what its shape leaves over."""

    def __init__(self, frame: Frame, own: Size, size: Size) -> None:
        self.index, self.time, self.lost = frame.index, frame.time, frame.lost
        scales = np.divide(size, own)
        self._frame, self._size, self._shares = frame, size, scales.min() / scales

    def rgb(self) -> np.ndarray:
        inner, margins = self._fitted(self._size)
        return np.pad(resize(self._frame.rgb(), inner), (*margins, (0, 0)))

    def planes(self, size: Size) -> np.ndarray:
        inner, margins = self._fitted(size)
        pairs = zip(self._frame.planes(inner), (0, 128, 128), strict=True)
        return np.stack([np.pad(plane, margins, constant_values=black) for plane, black in pairs])

    def _fitted(self, size: Size) -> tuple[Size, list[tuple[int, int]]]:
        width, height = np.maximum(np.rint(self._shares * size), 1).astype(int).tolist()
        return (width, height), [(n // 2, n - n // 2) for n in (size[1] - height, size[0] - width)]


class _JoinedCursor(FrameCursor):
    def __init__(self, source: JoinedSource, threads: int | None) -> None:
        self._source, self._threads = source, threads
        self._open: tuple[Source, FrameCursor] | None = None

    def get(self, index: int) -> Frame:
        excerpt = next(self._source.excerpts(range(index, index + 1)), None) if index >= 0 else None
        if excerpt is None:
            raise NoSuchFrame(index)
        if self._open is None or self._open[0] is not excerpt.source:
            self.close()
            self._open = excerpt.source, excerpt.source.cursor(self._threads)
        frame = copy.copy(self._open[1].get(excerpt.frames.start))
        frame.index, frame.time = index, excerpt.start + frame.time
        size = self._source.size
        return (
            frame if excerpt.source.size == size else _ScaledFrame(frame, excerpt.source.size, size)
        )

    def close(self) -> None:
        if self._open is not None:
            self._open[1].close()
            self._open = None
