"""Packets to pictures, each with its timestamp and any sign of damage."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import av
from av.video.frame import PictureType

from bgmodel.sources.geometry import MAX_PIXELS
from bgmodel.sources.video.containers import input_of, is_broadcast
from bgmodel.sources.video.damage import has_zero_run
from bgmodel.sources.video.packets import Address, Label

_LONGEST_DELAY = 48  # packets between one going in and its picture coming out
_JOIN_DELAY = 2  # packets between the flag that a join raises and the join
_LARGEST_REPEAT = 32  # bytes in a packet that only says "the same picture again"


@dataclass(slots=True)
class Decoded:
    picture: av.VideoFrame
    number: int  # of its packet
    stamp: float | None
    address: Address | None  # if decoding can begin here
    harmed: bool  # data in or shortly before it was damaged
    # If time is missing before this picture, data was lost; else the recorder only paused.
    suspect: bool


class NeedsSingleThread(Exception):
    """Decoding in threads met damage, which only a single thread repairs the same way each time."""


class Decoder:
    """Decodes past any damage with one thread; with more, raises NeedsSingleThread at it."""

    def __init__(self, stream: av.VideoStream, threads: int) -> None:
        self.lost_tail = False  # known at the end: damage after the last picture
        self.last_refused = -1  # the number of the last packet that could not be decoded
        self.undecodable_head = 0  # packets before the first key packet
        self._context = context = stream.codec_context
        self._threaded = threads > 1
        self._joinable = is_broadcast(input_of(stream))
        self._waiting: dict[int, Label] = {}
        self._recent: deque[Label] = deque()
        self._started = self._harmed = False
        self._last_anchor = self._last_skip = -_LONGEST_DELAY
        self._last_stamp: float | None = None
        context.thread_count, context.thread_type = threads, "FRAME"
        # Twice the limit, since the decoder counts its padding too.
        context.options = {
            "max_pixels": str(2 * MAX_PIXELS),
            "err_detect": "crccheck+explode" if self._threaded else "crccheck",
        }
        if context.name == "libdav1d":
            context.options["max_frame_delay"] = str(threads)

    def decode(self, packets: Iterable[tuple[av.Packet, Label]]) -> Iterator[Decoded]:
        for packet, label in packets:
            self._inspect(packet, label)
            packet.pts = label.number  # comes back on the picture, wherever it is reordered to
            yield from self._pictures(packet)
        while self._recent:
            self._judge_oldest()
        yield from self._pictures(None)
        self.lost_tail = self._harmed

    def _inspect(self, packet: av.Packet, label: Label) -> None:
        self._started |= packet.is_keyframe
        if not self._started:
            self.undecodable_head += 1
        if not packet.is_discard:
            self._waiting[label.number] = label
        self._waiting.pop(label.number - _LONGEST_DELAY, None)
        if label.after_skip:
            self._last_skip = label.number
        self._recent.append(label)
        if len(self._recent) > _JOIN_DELAY:
            self._judge_oldest()
        if has_zero_run(packet, self._context.name):
            self._note_damage()

    def _judge_oldest(self) -> None:
        """Two whole recordings that were joined raise the flag too, just before a key packet."""
        at_join = self._joinable and any(label.address for label in self._recent)
        if self._recent.popleft().flagged and not at_join:
            self._note_damage()

    def _note_damage(self) -> None:
        if self._threaded:
            raise NeedsSingleThread
        # A stream that was cut out of a longer one begins with packets that refer to nothing.
        self._harmed |= self._started or not self._joinable

    def _pictures(self, packet: av.Packet | None) -> Iterator[Decoded]:
        try:
            pictures = self._context.decode(packet)
        except av.FFmpegError:
            if packet is not None and packet.pts is not None:
                self.last_refused = packet.pts
            self._note_damage()
            return
        for picture in pictures:
            self._started = True
            if picture.is_corrupt:
                self._note_damage()
            if not self._threaded:
                # A copy. What damage leaves unwritten shows an old buffer of the decoder's, and
                # which one must not depend on how long the caller keeps frames.
                picture.make_writable()
            yield self._describe(picture)

    def _describe(self, picture: av.VideoFrame) -> Decoded:
        number = -1 if picture.pts is None else picture.pts
        label = self._waiting.pop(number, None)
        if picture.pict_type != PictureType.B:
            self._last_anchor = number
        elif label is not None:
            self._put_stamps_in_display_order(label)
        stamp = label.stamp if label else None
        suspect = abs(number - self._last_skip) < _LONGEST_DELAY or self._passed_over(stamp)
        address = label.address if label and picture.key_frame and not self._harmed else None
        decoded = Decoded(picture, number, stamp, address, self._harmed, suspect)
        self._harmed, self._last_stamp = False, stamp
        return decoded

    def _put_stamps_in_display_order(self, shown: Label) -> None:
        """AVI, and MP4 made from a raw stream, stamp packets in the order of decoding."""
        labels = [shown] + [
            label
            for label in self._waiting.values()
            if self._last_anchor < label.number < shown.number
        ]
        stamps = [label.stamp for label in labels if label.stamp is not None]
        if len(stamps) == len(labels) and stamps[0] == max(stamps):
            stamps.sort()
            if self._last_stamp is None or stamps[0] > self._last_stamp:
                for label, stamp in zip(labels, stamps, strict=True):
                    label.stamp = stamp

    def _passed_over(self, stamp: float | None) -> bool:
        """Whether a packet that belongs between the last picture and this one gave none."""
        if stamp is None or (last := self._last_stamp) is None:
            return False
        return any(
            label.stamp is not None and last < label.stamp < stamp and label.size > _LARGEST_REPEAT
            for label in self._waiting.values()
        )
