"""Fetching a video's frames by index, from the nearest key frame."""

import heapq
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from typing import NamedTuple

import av
from av.video.frame import PictureType

from bgmodel.sources.cursor import Frame, FrameCursor, NoSuchFrame
from bgmodel.sources.problems import ReadProblem, ReadProblems
from bgmodel.sources.video.decoding import Decoder, NeedsSingleThread
from bgmodel.sources.video.file import VideoFile
from bgmodel.sources.video.frame import DecodedFrame
from bgmodel.sources.video.packets import Packets
from bgmodel.sources.video.table import HIDDEN, REORDERING, FrameTable

_NEAR = 32  # packets, which are passed over more quickly than a seek is made
_LARGEST_REPEAT = 32  # bytes in a packet that only says "the same picture again"


class Placed(NamedTuple):
    place: int  # the frame's index
    picture: av.VideoFrame


class VideoCursor(FrameCursor):
    """`table_for(frames)` gives a table that reaches from those frames' key frame past them."""

    def __init__(
        self,
        file: VideoFile,
        table_for: Callable[[range], FrameTable],
        problems: ReadProblems,
        threads: int,
    ) -> None:
        self._file, self._table_for, self._problems = file, table_for, problems
        self._threads = threads
        self._open_file = ExitStack()
        self._reader: tuple[Packets, Decoder] | None = None
        self._can_seek = True
        self._pictures: Iterator[Placed] = iter(())
        self._shown: Placed | None = None
        self._ahead: Placed | None = None  # it came in place of one that is missing
        self._harmed: set[int] = set()  # frames, noted once they are reached
        self._repeats: deque[int] = deque(maxlen=4096)

    def get(self, index: int) -> Frame:
        self._table = self._table_for(range(max(index, 0), index + 1))
        if index not in self._table.frames:
            raise NoSuchFrame(index)
        try:
            try:
                shown = self._reach(index)
            except NeedsSingleThread:
                self.close()
                self._threads = 1
                shown = self._reach(index)
        except BaseException:
            self.close()
            raise
        time = float(self._table.times[index - self._table.first_frame])
        frame = DecodedFrame(index, time, shown.picture, self._file.presentation)
        if shown.place < index:
            second_field = shown.picture.interlaced_frame and shown.place == index - 1
            frame.lost = index in self._harmed or not (second_field or index in self._repeats)
        if frame.lost:
            self._file.identity.check()
            self._harmed.add(index)
        for harmed in [each for each in self._harmed if each <= index]:
            self._problems.mark(ReadProblem.CORRUPT, harmed)
            self._harmed.remove(harmed)
        if (shown.picture.width, shown.picture.height) != self._file.stored_size:
            self._problems.mark(ReadProblem.RESIZED, index)
        return frame

    def close(self) -> None:
        self._reader = self._shown = self._ahead = None
        self._pictures = iter(())
        self._open_file.close()

    def _reach(self, index: int) -> Placed:
        """The picture of frame `index`, or else the last one before it."""
        shown, entry = self._shown, self._table.key_frames[self._table.key_before(index)]
        if shown is None or shown.place > index or entry > (self._ahead or shown).place + 1:
            shown = self._enter(index)
        while shown.place < index:
            self._ahead = self._ahead or next(self._pictures, None)
            if self._ahead is None or self._ahead.place > index:
                break
            shown, self._ahead = self._ahead, None
        self._shown = shown
        return shown

    def _enter(self, index: int) -> Placed:
        """A key packet may be lost, be falsely marked, or only begin a gradual refresh."""
        for key in self._table.keys_to_try(index):
            if self._table.key_frames[key] == 0:
                self.close()
            elif not self._go_to(key):
                continue
            packets, decoder = self._opened()
            self._harmed, self._ahead = set(), None
            self._pictures = self._placed(packets, decoder, int(self._table.key_frames[key]))
            first = next(self._pictures, None)
            if first and first.place <= index:
                intra = first.picture.key_frame or first.picture.pict_type == PictureType.I
                # H.264's decoder holds pictures back until they are sound.
                if intra or first.place == 0 or decoder.codec == "h264":
                    return first
        if self._table.first_frame == 0:
            raise self._file.identity.changed()
        self._table = self._table_for(range(index + 1))
        return self._enter(index)

    def _go_to(self, key: int) -> bool:
        """Make a key packet the next one read."""
        keys, packets = self._table.keys, self._opened()[0]
        target = keys[key]
        way = int(target["number"]) - packets.count
        if way >= 0 and (way < _NEAR or not self._can_seek) and packets.pass_on_to(target, way + 1):
            return True
        # Without an index that reaches so far, a seek by stamp reads all that lies between.
        entries = packets.stream.index_entries
        indexed = (
            len(entries) and entries[len(entries) - 1].pos >= keys[max(0, key - 1)]["position"]
        )
        ways = [target["position"], keys[max(0, key - 1)]["position"]]
        ways = [None, *ways] if indexed and not self._file.header.joinable else [*ways, None]
        if self._can_seek and any(packets.seek(target, byte=byte) for byte in ways):
            return True
        self.close()
        found = self._opened()[0].pass_on_to(target, int(target["number"]) + 1)
        self._can_seek &= not found
        return found

    def _opened(self) -> tuple[Packets, Decoder]:
        if self._reader is None:
            stream = self._open_file.enter_context(self._file.open())
            packets = self._open_file.enter_context(closing(Packets(stream)))
            self._reader = packets, Decoder(stream, self._threads)
        return self._reader

    def _placed(self, packets: Packets, decoder: Decoder, entry: int) -> Iterator[Placed]:
        """The nth picture takes the nth place among those of the packets that gave one.

        That is its own packet's place, unless the table could not tell the order of showing.
        """

        def on_damage(number: int) -> None:
            if (index := self._table.frame_of(number)) >= entry:  # earlier ones lack their past
                self._harmed.add(index)

        pictures: deque[av.VideoFrame] = deque()
        places: list[int] = []
        last = None
        for picture, number in decoder.decode(self._feed(packets), on_damage):
            place = self._table.frame_of(number)
            if place == HIDDEN or (last is not None and place <= last) or place in places:
                continue
            pictures.append(picture)
            heapq.heappush(places, place)
            while places and (
                places[0] == (entry if last is None else last + 1) or len(places) > REORDERING
            ):
                last = heapq.heappop(places)
                yield Placed(last, pictures.popleft())
        yield from map(Placed, sorted(places), pictures)

    def _feed(self, packets: Packets) -> Iterator[tuple[av.Packet, int]]:
        for packet, counted in packets.read():
            number = self._table.number_at(packet.pos) or counted  # AVI skips damaged packets
            while number >= self._table.packets.stop:
                if self._table.final:
                    return
                known = self._table.frames
                self._table = self._table_for(range(known.stop - 1, known.stop + 1))
            if packet.size <= _LARGEST_REPEAT:
                self._repeats.append(self._table.frame_of(number))
            yield packet, number
