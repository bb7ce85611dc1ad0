"""The contract that every kind of input keeps."""

import bisect
import copy
import sys
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple, Self

from bgmodel.imaging import Size
from bgmodel.progress import CancelToken
from bgmodel.sources.clocks import date_in_name
from bgmodel.sources.cursor import Frame, FrameCursor, NoSuchFrame
from bgmodel.sources.frame_index import FrameIndex
from bgmodel.sources.levels import Levels
from bgmodel.sources.problems import ReadProblems

BT709 = 1


class Excerpt(NamedTuple):
    """Some `frames` of one file. In the recording, the file begins at `first_frame` and `start`.

    `part` counts the gaps before it. `recorded` is when it begins, and `elapsed` is how many
    seconds after the recording's start, gaps included. Each is None if it is unknown.
    """

    source: "Source"
    frames: range
    first_frame: int
    start: float
    part: int
    recorded: datetime | None
    elapsed: float | None

    @property
    def file_name(self) -> str | None:
        return self.source.short_name if self.source.path else None

    def date_at(self, time: float, corrected: str | datetime | None) -> datetime | None:
        """The date of a second of the footage. `corrected` is when the recording truly began."""
        began, within = self.recorded, round(time - self.start, 6)
        if corrected is not None:
            if self.elapsed is None:
                return None
            began, within = datetime.fromisoformat(str(corrected)), within + self.elapsed
        return began and began + timedelta(seconds=within)


class Camera(NamedTuple):
    """One of the cameras of a folder, and the frames that are its own."""

    name: str
    first_frame: int
    stop: int


class Source(ABC):
    """Footage that can be read any number of times, always with the same result.

    Attributes:
        name: what messages call it.
        path: None for an array.
        size: upright (width, height) of the first frame; other frames are scaled to it.
        frame_rate: nominal frames a second; `times` holds the real timing.
        estimated_frames: a guess, or None, until the whole frame index is known; then exact.
        pixel_aspect: an upright pixel's width over its height.
        primaries, transfer: the H.273 numbers that describe the frames' RGB.
        fingerprint: identifies the content, whatever its name and place.
        recorded: when the first frame was taken, if the file says.
        cameras: more than one only for a folder that is reviewed as a whole.
    """

    size: Size
    frame_rate: float
    estimated_frames: int | None
    fingerprint: str
    recorded: datetime | None = None
    cameras: Sequence[Camera] = (Camera("", 0, sys.maxsize),)
    options: tuple[str, ...] = ()  # those of `open_source` that make a difference to it
    pixel_aspect = Fraction(1)
    primaries = transfer = BT709

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.name = "the array of frames" if path is None else str(path)
        self._problems = ReadProblems()

    @property
    def short_name(self) -> str:
        return self.path.name if self.path and self.path.name else self.name

    @property
    def named_date(self) -> datetime | None:
        """When it was recorded, if its name says."""
        return date_in_name(self.short_name)

    def note_skipped(self, message: str) -> None:
        self._problems.add(message)

    @property
    def paths(self) -> tuple[Path, ...]:
        """Every file or folder that it reads."""
        return (self.path,) if self.path else ()

    @property
    def files(self) -> tuple[str, ...]:
        """`paths` as a stored format holds them, to find the footage again."""
        return tuple(str(path.absolute()) for path in self.paths)

    @property
    def warnings(self) -> list[str]:
        """What was odd or lost in the frames read so far."""
        return self._problems.describe(self.times)

    @property
    def damaged(self) -> bool:
        """Whether any of the footage read so far was lost or harmed."""
        return self._problems.damaged

    @property
    @abstractmethod
    def times(self) -> Sequence[float]:
        """Each frame's time, by index; as far as the frame index is known."""

    @abstractmethod
    def frame_index(
        self, frames: int | None = None, cancel: CancelToken | None = None
    ) -> FrameIndex:
        """Of at least this many frames, if there are so many; by default, of all."""

    @abstractmethod
    def cursor(self, threads: int | None = None) -> FrameCursor:
        """A reader that decodes on about `threads` cores. Several may run at once."""

    def frames(self, start: int = 0, threads: int | None = None) -> Generator[Frame, None, None]:
        """The frames from index `start` on."""
        with closing(self.cursor(threads)) as cursor, suppress(NoSuchFrame):
            for index in count(start):
                yield cursor.get(index)

    def excerpts(self, frames: range) -> Iterator[Excerpt]:
        """The files that hold `frames`, in order."""
        yield Excerpt(self, frames, 0, 0.0, 0, self.recorded or self.named_date, 0.0)

    def excerpt_at(self, index: int) -> Excerpt:
        return next(self.excerpts(range(index, index + 1)))

    def date_at(self, index: int, time: float, recorded: str | datetime | None) -> datetime | None:
        """The date of a second of the footage, which lies in the file of frame `index`."""
        return self.excerpt_at(index).date_at(time, recorded)

    def camera_at(self, index: int) -> Camera:
        """The frames of different cameras share no background, and no object."""
        return self.cameras[bisect.bisect(self.cameras, index, key=lambda c: c.first_frame) - 1]

    @contextmanager
    def keeping_frames(self) -> Iterator[None]:
        """Within the block, a short video is decoded only once, however often it is read."""
        yield

    def part(self, frames: range) -> Self:
        """This source, for another process that reads only `frames`, under the same indices.

        It keeps its own problems. Its pickle grows with the range, not with the recording.
        """
        part = copy.copy(self)
        part._problems = ReadProblems()
        return part

    def problems(self) -> dict[str, Any]:
        """What has been noted while reading, in a form that JSON can hold."""
        return self._problems.export()

    def merge_problems(self, problems: dict[str, Any]) -> None:
        """Take over the problems of a part, in any order and any number of times."""
        self._problems.merge(problems)

    def levels(self, channel: int) -> Levels | None:
        """How samples of more than 8 bits become bytes, where that depends on the footage."""
        return None
