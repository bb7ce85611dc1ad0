"""A video file.

A frame's index is its place in a decoding of the whole file from the start. Whichever reader
first gets to a frame records it, and every later reader is checked against that record.
"""

import threading
from array import array
from collections.abc import Generator, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing
from itertools import chain, pairwise
from pathlib import Path

import av

from bgmodel.errors import InputError
from bgmodel.parallel import usable_cores
from bgmodel.sources.base import BT709, Frame, Source
from bgmodel.sources.findings import Finding
from bgmodel.sources.fingerprint import file_fingerprint
from bgmodel.sources.geometry import check_size
from bgmodel.sources.levels import Levels
from bgmodel.sources.video.containers import open_video
from bgmodel.sources.video.damage import (
    Framing,
    Patches,
    bridge_fragments,
    check_framing,
    check_truncation,
)
from bgmodel.sources.video.decoding import Decoded, Decoder, NeedsSingleThread
from bgmodel.sources.video.frame import DecodedFrame
from bgmodel.sources.video.header import read_header
from bgmodel.sources.video.packets import Label, Packets, SeekMismatch
from bgmodel.sources.video.presentation import choose_presentation
from bgmodel.sources.video.seek_points import SeekPoint, SeekPoints, checksum
from bgmodel.sources.video.timeline import Timeline

_LONGEST_DETOUR = 600  # frames
_MOST_THREADS = 6
_LEAST_PIXELS_FOR_THREADS = 200_000
_UNSPECIFIED, _HDR_CURVES = (0, 2, 3), (16, 18)  # H.273 numbers; the curves are PQ and HLG


class VideoSource(Source):
    def __init__(self, path: Path, frame_rate: float, threads: int | None) -> None:
        super().__init__(path)
        self._file = path.absolute()
        self._options: dict[str, str] = {}
        self._patches: Patches = {}
        self._status = path.stat()
        with self._open() as stream:
            check_size(self.name, (stream.codec_context.width, stream.codec_context.height))
            self._header = header = read_header(stream, self.name, frame_rate)
        self.fingerprint = file_fingerprint(path)
        if header.format_name == "avi" and header.fully_indexed:
            # Read by the index. Otherwise lost frames go unseen, and later ones come early.
            self._options = {"fflags": "+sortdts"}
        if header.format_name.startswith("mov") and check_framing(path, "mov") is Framing.BROKEN:
            self._patches = bridge_fragments(path)
        with self._open() as stream:
            pictures = (
                decoded.picture for decoded in Decoder(stream, 1).decode(Packets(stream).read())
            )
            if (first := next(pictures, None)) is None:
                raise InputError(f"{self.name}: no video frame in it can be decoded")
            check_size(self.name, (first.width, first.height))
            self._presentation = choose_presentation(first, pictures, header.first_field)

        self.size, self.frame_rate = self._presentation.size, header.frame_rate
        self.estimated_frames = header.frames
        turned = self._presentation.orientation.transpose
        self.pixel_aspect = 1 / header.pixel_aspect if turned else header.pixel_aspect
        for remark in header.remarks:
            self._findings.add(remark)
        self.primaries, self.transfer = (
            BT709 if tag in _UNSPECIFIED else tag
            for tag in (first.color_primaries, first.color_trc)
        )
        if self.transfer in _HDR_CURVES:
            self._findings.add("HDR video is not tone-mapped: stills and the window look pale")

        self._stored_size = first.width, first.height
        large = first.width * first.height >= _LEAST_PIXELS_FOR_THREADS
        cores = (threads or usable_cores()) if large else 1
        # Each thread spends half its time waiting for the frame that its own builds on.
        self._threads = min(2 * cores, _MOST_THREADS) if cores > 1 else 1
        self._lock = threading.Lock()
        self._timeline = Timeline(
            self.frame_rate, self._findings, timed=header.timed, joinable=header.joinable
        )
        self._numbers = array("q")  # of each frame's packet
        self._seek_points = SeekPoints()
        self._complete = False

    @property
    def times(self) -> Sequence[float]:
        return self._timeline.times

    def levels(self, channel: int) -> Levels | None:
        return self._presentation.levels

    def entry_point(self, index: int) -> int:
        seek_point = self._seek_points.before(index)
        return seek_point.start if seek_point else 0

    def frames(self, start: int = 0) -> Generator[Frame, None, None]:
        while not (self._complete and start >= len(self._numbers)):
            seek_point, threads = self._seek_points.before(start), self._threads
            try:
                with closing(self._read(seek_point, threads)) as frames:
                    for frame in frames:
                        if frame.index >= start:
                            start = frame.index + 1
                            yield frame
                return
            except NeedsSingleThread:
                self._threads = 1
            except SeekMismatch:
                if seek_point is not None:
                    self._seek_points.discard(seek_point)
                elif threads > 1:
                    self._threads = 1
                else:
                    raise InputError(f"{self.name}: changed while it was being read") from None

    def _open(self) -> AbstractContextManager[av.VideoStream]:
        return open_video(self._file, self.name, self._patches, self._options)

    def _read(self, seek_point: SeekPoint | None, threads: int) -> Generator[Frame, None, None]:
        with ExitStack() as stack:
            stream, packets, feed = self._enter(seek_point, stack)
            decoder = Decoder(stream, threads)
            pictures = decoder.decode(feed)
            if seek_point is not None:
                pictures = _from_seek_point(pictures, seek_point)
            index, decoded = seek_point.start if seek_point else 0, None
            for decoded, following in _with_next(pictures):
                with self._lock:
                    if index == len(self._numbers):
                        if self._complete:  # the file has grown since
                            return
                        self._record(decoded, following, decoder)
                    served = self._served_by(decoded.number, index)
                yield from (self._frame(place, decoded) for place in served)
                index = served.stop
            self._check_unchanged()
            with self._lock:
                left = range(index, len(self._numbers))
                if decoded is None or (left and not self.damaged):
                    raise SeekMismatch
                if not left and not self._complete:
                    self._conclude(packets, decoder)
            yield from (self._frame(place, decoded) for place in left)

    def _frame(self, index: int, decoded: Decoded) -> Frame:
        return DecodedFrame(index, self.times[index], decoded.picture, self._presentation)

    def _served_by(self, number: int, index: int) -> range:
        """The frames from `index` on that this packet's picture stands for: as a rule, one.

        What a decoder makes of damage depends on where it began. The record has the last word.
        """
        if self._numbers[index] == number:
            return range(index, index + 1)
        if not self.damaged:
            raise SeekMismatch
        ahead = self._numbers[index : index + _LONGEST_DETOUR]
        if number in ahead:
            return range(index, index + ahead.index(number) + 1)
        if number > max(ahead) + _LONGEST_DETOUR:
            raise SeekMismatch
        return range(index, index)

    def _enter(
        self, seek_point: SeekPoint | None, stack: ExitStack
    ) -> tuple[av.VideoStream, Packets, Iterator[tuple[av.Packet, Label]]]:
        packets = Packets(stream := stack.enter_context(self._open()))
        self._check_unchanged()
        if seek_point is None:
            return stream, packets, packets.read()
        try:
            return stream, packets, packets.read_from(seek_point.address, seek=True)
        except SeekMismatch:
            packets = Packets(stream := stack.enter_context(self._open()))
            return stream, packets, packets.read_from(seek_point.address, seek=False)

    def _check_unchanged(self) -> None:
        """A recording that has only grown is still the same one."""
        then, now = self._status, self._file.stat()
        touched = (now.st_size, now.st_mtime_ns) != (then.st_size, then.st_mtime_ns)
        if touched and file_fingerprint(self._file, then.st_size) != self.fingerprint:
            raise InputError(f"{self.name}: changed while it was being read")

    def _record(self, decoded: Decoded, following: Decoded | None, decoder: Decoder) -> None:
        index, picture = len(self._numbers), decoded.picture
        self._timeline.append(
            decoded.stamp,
            following.stamp if following else None,
            harmed=decoded.harmed,
            suspect=decoded.suspect,
        )
        self._numbers.append(decoded.number)
        if decoded.address is not None:
            self._seek_points.offer(index, decoded.address, picture)
        if (picture.width, picture.height) != self._stored_size:
            self._findings.mark(Finding.RESIZED, index)
        if not index and (skipped := min(decoder.undecodable_head, decoded.number)) > 0:
            self._findings.add(
                f"the first {skipped} frames come before any key frame, and cannot be decoded",
                damage=not self._header.joinable,
            )

    def _conclude(self, packets: Packets, decoder: Decoder) -> None:
        count = len(self._numbers)
        if (lost := decoder.last_refused - max(self._numbers[-16:])) > 1:
            message = f"the last {lost} frames, after {self.times[-1]:.2f} s, cannot be decoded"
            self._findings.add(message, damage=True)
        elif decoder.lost_tail:
            self._findings.mark(Finding.CORRUPT, count - 1)
        check_truncation(self._file, self._header, packets, self.times, self._findings)
        self.estimated_frames, self._complete = count, True


def _from_seek_point(pictures: Iterator[Decoded], seek_point: SeekPoint) -> Iterator[Decoded]:
    """Drop the pictures that are shown before the key frame although stored after it."""
    for decoded in pictures:
        if decoded.number == seek_point.address.number:
            if checksum(decoded.picture) != seek_point.checksum:
                break
            return chain([decoded], pictures)
        if decoded.address is not None:
            break
    raise SeekMismatch


def _with_next(pictures: Iterator[Decoded]) -> Iterator[tuple[Decoded, Decoded | None]]:
    return ((this, following) for this, following in pairwise(chain(pictures, [None])) if this)
