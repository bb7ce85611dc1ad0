"""A video stream's packets: numbered, findable again, and watched for signs of loss."""

import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import av

from bgmodel.sources.video.containers import has_timestamps, input_of, is_broadcast

_MOST_FAILURES = 64  # in a row, before a demuxer is taken to be stuck
_LONGEST_SEARCH = 4096  # packets, after a seek
# These skip unreadable bytes in silence, and otherwise keep their packets close together.
_TIGHT_FORMATS = ("matroska,webm", "flv", "live_flv", "dhav", "ivf")
_MOST_FRAMING = 200  # bytes between two packets


class Address(NamedTuple):
    """Enough to know a key packet when it comes by again."""

    number: int
    position: int | None
    pts: int | None
    checksum: int


@dataclass(slots=True)
class Label:
    """What is known of a packet before it is decoded."""

    number: int
    size: int
    stamp: float | None  # seconds
    address: Address | None  # of a key packet
    flagged: bool  # the demuxer found it incomplete
    after_skip: bool  # the demuxer passed over bytes before it


class SeekMismatch(Exception):
    """Reading from an address did not give what reading from the start gave."""


class Packets:
    """One pass over a stream. The attributes describe what has been read so far."""

    def __init__(self, stream: av.VideoStream) -> None:
        self.count = 0
        self.failures: set[int] = set()  # the number of packets before each read error
        self.last_byte = 0
        self.latest_stamp = 0.0  # seconds, over all streams
        self._stream, self._container = stream, input_of(stream)
        self._timed = has_timestamps(self._container)
        self._tight = self._container.format.name in _TIGHT_FORMATS
        self._seconds = float(stream.time_base or 0)

    def read(self) -> Iterator[tuple[av.Packet, Label]]:
        skipped = False
        for packet in self._all_packets():
            if (position := packet.pos) is not None:
                skipped |= self._tight and 0 < self.last_byte < position - _MOST_FRAMING
                self.last_byte = max(position, self.last_byte if self._tight else 0) + packet.size
            if packet.pts is not None and packet.time_base:
                end = (packet.pts + (packet.duration or 0)) * float(packet.time_base)
                self.latest_stamp = max(self.latest_stamp, end)
            if packet.stream_index == self._stream.index:
                yield packet, self._label(packet, skipped)
                self.count, skipped = self.count + 1, False

    def read_from(self, address: Address, *, seek: bool) -> Iterator[tuple[av.Packet, Label]]:
        """Go on from `address`: by a seek, or else by passing over every packet before it."""
        if seek:
            self._seek(address)
        packets = self.read()
        for packet, label in packets:
            if label.address and label.address[1:] == address[1:]:
                self.count = label.number = address.number
                label.address = address
                return chain([(packet, label)], packets)
            past = None not in (packet.pos, address.position) and packet.pos > address.position  # type: ignore[operator]
            if self.count > (_LONGEST_SEARCH if seek else address.number) or (seek and past):
                break
        raise SeekMismatch

    def _seek(self, address: Address) -> None:
        with suppress(av.FFmpegError, OSError):
            if is_broadcast(self._container) and address.position is not None:
                self._container.seek(address.position, unsupported_byte_offset=True)
            elif address.pts is not None:
                self._container.seek(address.pts, stream=self._stream)

    def _all_packets(self) -> Iterator[av.Packet]:
        failures = 0
        while failures < _MOST_FAILURES:
            try:
                for packet in self._container.demux():
                    if packet.size:
                        failures = 0
                        yield packet
                return
            except IndexError:  # PyAV's, at the end of a file in which a stream turned up late
                return
            except (av.FFmpegError, OSError):
                failures += 1
                self.failures.add(self.count)

    def _label(self, packet: av.Packet, skipped: bool) -> Label:
        pts = packet.pts if self._timed else None
        ticks = packet.dts if pts is None and self._timed else pts
        address = None
        if packet.is_keyframe:
            address = Address(self.count, packet.pos, pts, zlib.crc32(memoryview(packet)))
        stamp = None if ticks is None else ticks * self._seconds
        return Label(self.count, packet.size, stamp, address, packet.is_corrupt, skipped)
