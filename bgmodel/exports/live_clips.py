"""Writes clips of a live camera's events by copying its packets, without encoding them again."""

import os
from collections import deque
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import av

from bgmodel.files import DRAFT_PREFIX
from bgmodel.imaging import Size
from bgmodel.sources.live.receiver import ReceivedPicture

MAX_PRE_ROLL_BYTES = 100_000_000
_TICKS = 90_000


class PreRollBuffer:
    """Buffers a connection's latest packets as pre-roll, in groups that start with a key frame."""

    def __init__(self) -> None:
        self._groups: deque[list[ReceivedPicture]] = deque()
        self._bytes = 0

    def add(self, arrival: ReceivedPicture, seconds: float) -> None:
        groups = self._groups
        if arrival.picture.key:
            groups.append([])
        if groups:
            groups[-1].append(arrival)
            self._bytes += len(arrival.picture.content)
        while self._bytes > MAX_PRE_ROLL_BYTES or (
            len(groups) > 1 and groups[1][0].shown < arrival.shown - seconds
        ):
            self._bytes -= sum(len(each.picture.content) for each in groups.popleft())

    def since(self, time: float) -> list[ReceivedPicture]:
        """Return the packets from the last key frame at or before `time`, or else all of them."""
        groups = list(self._groups)
        first = max((n for n, group in enumerate(groups) if group[0].shown <= time), default=0)
        return [arrival for group in groups[first:] for arrival in group]


class LiveClip:
    """Writes a clip under a temporary name until it is complete. `start` is its first time."""

    def __init__(self, path: Path, size: Size) -> None:
        self.path = path
        self.start: float | None = None
        self._draft, self._size = path.with_name(DRAFT_PREFIX + path.name), size
        self._file: av.container.OutputContainer | None = None
        self._last, self._step = -1, _TICKS // 25

    def add(self, arrival: ReceivedPicture) -> None:
        picture, content = arrival.picture, arrival.picture.content
        if self._file is None:
            if not picture.key:
                return
            self.path.parent.mkdir(exist_ok=True)
            self._file = av.open(f"file:{self._draft}", "w", format="mp4")
            self._stream = self._file.add_mux_stream(
                picture.codec.name, width=self._size[0], height=self._size[1]
            )
            self._stream.time_base = Fraction(1, _TICKS)
            self.start, content = arrival.decoded, picture.codec.headers + content
        assert self.start is not None
        decoded, shown = (
            round((time - self.start) * _TICKS) for time in (arrival.decoded, arrival.shown)
        )
        if 0 <= self._last < decoded:
            self._step = decoded - self._last
        packet = av.Packet(content)
        packet.stream, packet.time_base = self._stream, Fraction(1, _TICKS)
        packet.dts = self._last = max(decoded, self._last + 1)
        packet.pts = max(shown, self._last)
        packet.duration, packet.is_keyframe = self._step, picture.key
        self._file.mux(packet)

    def finish(self) -> bool:
        """Close the clip and give it its name. Return False if it never received a frame."""
        if self._file is None:
            return False
        self._file.close()
        with self._draft.open("rb+") as file:
            os.fsync(file.fileno())
        self._draft.rename(self.path)
        return True

    def abandon(self) -> None:
        with suppress(av.FFmpegError, OSError):
            if self._file is not None:
                self._file.close()
        with suppress(OSError):
            self._draft.unlink()
