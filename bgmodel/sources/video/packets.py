"""A video stream's packets: numbered, findable again, and watched for signs of loss."""

from collections.abc import Iterator
from itertools import chain, islice

import av
import numpy as np

from bgmodel.sources.video.containers import has_timestamps, input_of
from bgmodel.sources.video.damage.zero_runs import is_blank

# What is known of a packet without decoding it. NaN stands for an unknown place or stamp.
ROW = np.dtype([
    ("number", int), ("position", float), ("size", int), ("pts", float), ("dts", float),
    ("key", bool),
    ("hidden", bool),  # it gives no picture to show
    ("blank", bool),  # overwritten with zeros
    ("flagged", bool),  # the demuxer found it incomplete
    ("after_skip", bool),  # the demuxer passed over bytes before it
])  # fmt: skip

_MOST_FAILURES = 64  # in a row, before a demuxer is taken to be stuck
_LONGEST_SEARCH = 4096  # packets, after a seek
# These skip unreadable bytes in silence, and otherwise keep their packets close together.
_TIGHT_FORMATS = ("matroska,webm", "flv", "live_flv", "dhav", "ivf")
_MOST_FRAMING = 200  # bytes between two packets
_VP8_SHOWN = 0x10


def ticks_of(rows: np.ndarray) -> np.ndarray:
    """When each packet is shown, as far as it says."""
    return np.where(np.isnan(rows["pts"]), rows["dts"], rows["pts"])


class Packets:
    """Reads a stream. The attributes describe what has been read so far."""

    def __init__(self, stream: av.VideoStream) -> None:
        self.count = 0  # which is the number of the next packet
        self.failures: set[int] = set()  # the number of packets before each read error
        self.ended = False
        self.last_byte = 0  # this and the next are kept up by `scan` only
        self.latest_stamp = 0.0  # seconds, over all streams
        self.tick = float(stream.time_base or 0)
        self.stream, self._container = stream, input_of(stream)
        self._own, self._codec = stream.index, stream.codec_context.name
        self._skipped = False
        self._all = self._all_packets()

    def read(self) -> Iterator[tuple[av.Packet, int]]:
        """The stream's next packets, with their numbers."""
        for packet in self._all:
            if packet.stream_index == self._own:
                yield packet, self.count - 1

    def read_all(self) -> Iterator[av.Packet]:
        """The next packets of every stream. `count` says how many of its own have come."""
        return self._all

    def scan(self, most: int) -> np.ndarray:
        """The rows of the stream's packets, among the file's next `most`."""
        first, codec = self.count, self._codec
        facts = [
            (
                p.stream_index, p.pos, p.size, p.pts, p.dts, p.duration or 0, p.is_keyframe,
                p.is_corrupt, is_blank(p, codec),
                p.is_discard or (codec == "vp8" and not memoryview(p)[0] & _VP8_SHOWN),
            )
            for p in islice(self._all, most)
        ]  # fmt: skip
        table = np.array(facts, float).reshape(-1, 10)
        streams, positions, sizes, pts, _, durations = table.T[:6]
        ticks = np.array([float(each.time_base or 0) for each in self._container.streams] + [0])
        ends = (pts + durations) * ticks.take(streams.astype(int), mode="clip")
        self.latest_stamp = float(np.fmax.reduce(ends, initial=self.latest_stamp))

        own = streams == self._own
        rows = np.zeros(np.count_nonzero(own), ROW)
        rows["number"] = first + np.arange(len(rows))
        names = (None, "position", "size", "pts", "dts", None, "key", "flagged", "blank", "hidden")
        for name, column in zip(names, table[own].T, strict=True):
            if name:
                rows[name] = column
        if not has_timestamps(self._container):
            rows["pts"] = rows["dts"] = np.nan
        skips = np.cumsum(np.append(self._skipped, self._follow_bytes(positions, sizes)))
        counted = np.append(0, skips[1:][own])
        rows["after_skip"], self._skipped = np.diff(counted) > 0, bool(skips[-1] > counted[-1])
        return rows

    def seek(self, target: np.void, *, byte: float | None) -> bool:
        """Make the packet with this row the next, by a seek to `byte` or else to its stamp."""
        try:
            if byte is not None:
                self._container.seek(int(byte), unsupported_byte_offset=True)
            else:
                self._container.seek(int(np.fmax(target["pts"], target["dts"])), stream=self.stream)
        except (av.FFmpegError, OSError, ValueError):  # the last for NaN
            return False
        self._all = self._all_packets()
        return self.pass_on_to(target, _LONGEST_SEARCH)

    def pass_on_to(self, target: np.void, most: int) -> bool:
        """Make the packet with this row the next, if it is among the next `most`."""
        number, position, size, pts = (
            target[n].item() for n in ("number", "position", "size", "pts")
        )
        for packet, _ in islice(self.read(), most):
            placed = packet.pos is not None and not np.isnan(position)
            if packet.size == size and (packet.pos == position if placed else packet.pts == pts):
                self.count = number + 1
                self._put_back(packet)
                return True
            if placed and packet.pos > position:
                break
        return False

    def close(self) -> None:
        """Break the reference cycle that would keep the decoder's buffers until a collection."""
        self._all = iter(())

    def _put_back(self, packet: av.Packet) -> None:
        def again() -> Iterator[av.Packet]:
            self.count += 1
            yield packet

        self.count -= 1
        self._all = chain(again(), self._all_packets())

    def _follow_bytes(self, positions: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """Move `last_byte` past these packets. Tells before which of them bytes were skipped."""
        if self._container.format.name not in _TIGHT_FORMATS:
            if len(ends := (positions + sizes)[~np.isnan(positions)]):
                self.last_byte = int(ends[-1])
            return np.zeros(len(sizes), bool)
        # Several packets can share one position, and then follow each other.
        summed = np.append(0, np.cumsum(sizes))
        ends = summed + np.fmax.accumulate(np.append(self.last_byte, positions - summed[:-1]))
        self.last_byte = int(ends[-1])
        return np.asarray((ends[:-1] > 0) & (ends[:-1] < positions - _MOST_FRAMING))

    def _all_packets(self) -> Iterator[av.Packet]:
        failures, self.ended = 0, False
        while failures < _MOST_FAILURES:
            try:
                for packet in self._container.demux():
                    if packet.size:
                        failures = 0
                        self.count += packet.stream_index == self._own
                        yield packet
                break
            except IndexError:  # PyAV's, at the end of a file in which a stream turned up late
                break
            except (av.FFmpegError, OSError):
                failures += 1
                self.failures.add(self.count)
        self.ended = True
