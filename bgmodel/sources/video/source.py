"""A video file."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Self

from bgmodel.parallel import usable_cores
from bgmodel.progress import CancelToken
from bgmodel.sources.base import BT709, Source
from bgmodel.sources.cursor import Frame, FrameCursor, KeepingCursor
from bgmodel.sources.frame_index import FrameIndex
from bgmodel.sources.levels import Levels
from bgmodel.sources.problems import ReadProblems
from bgmodel.sources.video.cursor import VideoCursor
from bgmodel.sources.video.file import VideoFile
from bgmodel.sources.video.indexer import Listing
from bgmodel.sources.video.stored import StoredPictures, StoredSound, stored_pictures, stored_sound
from bgmodel.sources.video.table import SPARE_FRAMES, FrameTable

_MOST_THREADS = 6
_KEPT_PIXELS = 40_000_000  # of a whole video that is kept in memory, in about 60 MB
_LEAST_PIXELS_FOR_THREADS = 200_000
_UNSPECIFIED, _HDR_CURVES = (0, 2, 3), (16, 18)  # H.273 numbers; the curves are PQ and HLG


class VideoSource(Source):
    def __init__(self, path: Path, frame_rate: float) -> None:
        super().__init__(path)
        self._file = file = VideoFile(path, frame_rate)
        header = file.header
        self.fingerprint = file.identity.fingerprint
        self.size, self.frame_rate = file.presentation.size, header.frame_rate
        self.estimated_frames, self.recorded = header.frames, header.recorded
        self.options = () if header.timed else ("frame_rate",)
        turned = file.presentation.orientation.transpose
        self.pixel_aspect = 1 / header.pixel_aspect if turned else header.pixel_aspect
        for remark in header.remarks:
            self._problems.add(remark)
        self.primaries, self.transfer = (
            BT709 if tag in _UNSPECIFIED else tag for tag in file.colour_tags
        )
        if self.transfer in _HDR_CURVES:
            self._problems.add("HDR video is not tone-mapped: stills and the window look pale")
        self._listing: Listing | None = Listing(file, self._problems)
        self._part: FrameTable | None = None
        self._kept: dict[int, Frame] | None = None

    @property
    def times(self) -> Sequence[float]:
        return self._listed().timeline.times

    def levels(self, channel: int) -> Levels | None:
        return self._file.presentation.levels

    def frame_index(
        self, frames: int | None = None, cancel: CancelToken | None = None
    ) -> FrameIndex:
        table = self._table(frames, cancel)
        return FrameIndex(table.times, table.key_frames, table.final)

    def cursor(self, threads: int | None = None) -> FrameCursor:
        large = self.size[0] * self.size[1] >= _LEAST_PIXELS_FOR_THREADS
        cores = (threads or usable_cores()) if large else 1
        # Each thread spends half its time waiting for the frame that its own builds on.
        threads = min(2 * cores, _MOST_THREADS) if cores > 1 else 1
        cursor = VideoCursor(self._file, self._table_for, self._problems, threads)
        return cursor if self._kept is None else KeepingCursor(cursor, self._kept)

    @contextmanager
    def keeping_frames(self) -> Iterator[None]:
        most = _KEPT_PIXELS // (self.size[0] * self.size[1])
        table = self._table(most + 1)
        self._kept = {} if table.final and len(table.times) <= most else None
        try:
            yield
        finally:
            self._kept = None

    def part(self, frames: range) -> Self:
        part = super().part(frames)
        part._kept = None
        part._listing, part._part = None, self._table(frames.stop + SPARE_FRAMES).part(frames)
        return part

    def stored_pictures(self, frames: range) -> AbstractContextManager[StoredPictures | None]:
        return stored_pictures(self._file, self._table(frames.stop + SPARE_FRAMES), frames)

    def stored_sound(self, start: float, end: float) -> AbstractContextManager[StoredSound | None]:
        return stored_sound(
            self._file, self._table(None if self._file.header.joinable else 1), start, end
        )

    def _table_for(self, frames: range) -> FrameTable:
        if self._part and frames.start >= self._part.first_frame and not self._listing:
            return self._part
        return self._table(frames.stop)

    def _table(self, frames: int | None, cancel: CancelToken | None = None) -> FrameTable:
        table = self._listed().table(frames, cancel)
        if table.final:
            self.estimated_frames = len(table.times)
        return table

    def _listed(self) -> Listing:
        """A part lists the file for itself only if its own key frames turn out to be lost."""
        if self._listing is None:
            self._listing = Listing(self._file, ReadProblems())
        return self._listing
