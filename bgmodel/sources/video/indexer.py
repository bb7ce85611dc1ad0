"""Numbering and timing a video's frames from its packets, as far as they are asked for."""

import threading
from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import islice

import numpy as np

from bgmodel.progress import CancelToken
from bgmodel.sources.problems import ReadProblem, ReadProblems
from bgmodel.sources.video.container_index import indexed_rows
from bgmodel.sources.video.decoding import Decoder
from bgmodel.sources.video.discontinuities import find_losses, near
from bgmodel.sources.video.file import VideoFile
from bgmodel.sources.video.packets import ROW, Packets, ticks_of
from bgmodel.sources.video.sparse_stamps import EvenStamps
from bgmodel.sources.video.table import HIDDEN, REORDERING, FrameTable
from bgmodel.sources.video.timeline import Timeline
from bgmodel.sources.video.truncation import check_truncation

_AT_A_TIME = 2048  # packets
_HELD_BACK = 4 * REORDERING  # packets, among which later ones may yet be shown
_SKIP_REACH = 48  # packets around skipped bytes, in which a gap in time is put down to them


class Listing:
    """Safe to share between threads. Each packet is one frame, unless it is hidden or blank."""

    def __init__(self, file: VideoFile, problems: ReadProblems) -> None:
        header = file.header
        self.timeline = Timeline(
            header.frame_rate, problems, timed=header.timed, joinable=header.joinable
        )
        self._file, self._problems, self._lock = file, problems, threading.Lock()
        self._even = EvenStamps(header) if header.sparse else None
        self._rows = self._read_rows()
        self._waiting = self._previous = np.empty(0, ROW)
        self._shown_as = np.empty(0, np.int32)
        self._positions: np.ndarray | None = None
        self._keys, self._key_frames = [np.zeros(1, ROW)], [np.zeros(1, int)]
        self._before_any_key = self._blank_tail = 0
        self._packets: Packets | None = None  # having read all of them
        self._complete = self._judged = False
        self._table = self._snapshot()

    def table(self, frames: int | None, cancel: CancelToken | None = None) -> FrameTable:
        """Of at least this many frames, if there are so many; None asks for all."""
        while not self._table.final and (frames is None or len(self._table.times) < frames):
            with self._lock:
                # In growing steps, since each ends with a copy of the table.
                for _ in range(1 + len(self._table.times) // (8 * _AT_A_TIME)):
                    if cancel is not None:
                        cancel.raise_if_cancelled()
                    if not self._complete:
                        self._list_more()
                self._table = self._snapshot()
        if frames is None or frames > len(self._table.times):
            self._judge_end()
        return self._table

    def _read_rows(self) -> Iterator[np.ndarray]:
        with self._file.open() as stream:
            if not self._file.in_fields and (rows := indexed_rows(self._file, stream)) is not None:
                self._positions, self._complete = rows["position"].copy(), True
                yield rows
                return
            packets = Packets(stream)
            with closing(_silent_packets(self._file)) as silent:
                while not packets.ended:
                    rows = packets.scan(_AT_A_TIME)
                    if self._file.in_fields:
                        rows["hidden"] |= np.array(list(islice(silent, len(rows))), bool)
                    self._packets, self._complete = packets, packets.ended
                    yield rows

    def _list_more(self) -> None:
        if (new := next(self._rows, None)) is None:  # it has failed before
            self._file.identity.check()
            raise self._file.identity.changed()
        if self._complete:
            self._rows = iter(())  # which closes the file
        self._mark_harm(new)
        self._shown_as = np.append(self._shown_as, np.full(len(new), HIDDEN, np.int32))
        rows = np.concatenate([self._waiting, new[~(new["hidden"] | new["blank"])]])
        # With few stamps, the nth picture takes the time of the nth packet.
        order = np.arange(len(rows)) if self._even else _order_of_showing(rows)
        if not self.timeline.times:
            firsts = np.flatnonzero(np.isin(rows["number"][order], self._file.first_numbers))
            order = order[firsts[0] if len(firsts) else len(order) :]
            if not len(order) and self._complete:
                raise self._file.identity.changed()
        count = len(order) if self._complete else max(0, len(order) - _HELD_BACK)
        self._waiting = rows[np.sort(order[count:])]
        if count:
            self._add_frames(rows[order[: count + 1]], count)

    def _mark_harm(self, rows: np.ndarray) -> None:
        """Leave `flagged` only on damage, and widen `after_skip` to the packets around."""
        if not len(rows):
            return
        if len(self._shown_as) == self._before_any_key:
            self._before_any_key += int(np.append(rows["key"], True).argmax())
        if self._file.header.joinable:
            rows["flagged"] &= rows["number"] >= self._before_any_key
            find_losses(self._file.path, self._file.header, rows, self._previous)
            self._previous = rows[-1:]
        rows["flagged"] |= near(rows["blank"], 1, 1)
        rows["after_skip"] = near(rows["after_skip"], _SKIP_REACH, _SKIP_REACH)
        trailing = int(np.append(~rows["blank"][::-1], True).argmax())
        self._blank_tail = trailing + self._blank_tail * (trailing == len(rows))

    def _add_frames(self, rows: np.ndarray, count: int) -> None:
        """The first `count` of `rows`, which are in the order of showing."""
        header, first = self._file.header, len(self.timeline.times)
        indices = first + np.arange(count)
        stamps = ticks_of(rows) * header.tick
        if self._even:
            stamps = self._even.of(rows) * header.tick
        if not header.timed:
            stamps = (first + np.arange(len(rows))) / header.frame_rate
        rows = rows[:count]
        self.timeline.extend(
            np.append(stamps, np.nan)[: count + 1], rows["flagged"], rows["after_skip"]
        )
        self._shown_as[rows["number"]] = indices
        findable = ~(np.isnan(rows["position"]) & np.isnan(rows["pts"]))
        keys = rows["key"] & findable & ~rows["flagged"] & (indices > 0)
        self._keys.append(rows[keys])
        # Without the order, it is unknown how many pictures are shown before the key frame.
        self._key_frames.append(indices[keys] + (REORDERING + 1) * self._file.unordered)
        if not first and (skipped := min(self._before_any_key, self._file.first_numbers[0])):
            self._problems.add(
                f"the first {skipped} frames come before any key frame, and cannot be decoded",
                damage=not header.joinable,
            )

    def _snapshot(self) -> FrameTable:
        times, key_frames = np.array(self.timeline.times), np.concatenate(self._key_frames)
        known = int(self._waiting["number"].min(initial=len(self._shown_as)))
        reached = key_frames < max(1, len(times))
        return FrameTable(
            times,
            self._shown_as[:known],
            self._positions,
            np.concatenate(self._keys)[reached],
            key_frames[reached],
            final=self._complete,
        )

    def _judge_end(self) -> None:
        """Was that all of the recording? Asked only by those who get as far as its end."""
        with self._lock:
            if self._judged:
                return
            times, packets = self.timeline.times, self._packets or self._last_packets()
            if self._blank_tail > 1:
                lost = f"the last {self._blank_tail} frames, after {times[-1]:.2f} s,"
                self._problems.add(f"{lost} cannot be decoded", damage=True)
            elif self._blank_tail:
                self._problems.mark(ReadProblem.CORRUPT, len(times) - 1)
            check_truncation(self._file.path, self._file.header, packets, times, self._problems)
            self._packets, self._judged = None, True

    def _last_packets(self) -> Packets:
        with self._file.open() as stream:
            packets = Packets(stream)
            if len(self._table.keys) > 1:
                packets.seek(self._table.keys[-1], byte=None)
            while not packets.ended:
                packets.scan(_AT_A_TIME)
            return packets


def _order_of_showing(rows: np.ndarray) -> np.ndarray:
    """By stamp, but never across a key packet or a step back of the clock."""
    ticks = ticks_of(rows)
    known = np.maximum.accumulate(np.where(np.isnan(ticks), 0, np.arange(len(rows))))
    runs = np.cumsum(rows["key"] | (np.diff(rows["dts"], prepend=np.nan) < 0))
    return np.lexsort((np.nan_to_num(ticks[known]), runs))


def _silent_packets(file: VideoFile) -> Generator[bool, None, None]:
    """For each packet, whether it gives no picture. Only decoding tells a second field."""
    with file.open() as stream:
        packets, shown, number = Packets(stream), set(), 0
        for _, origin in Decoder(stream, 1).decode(packets.read()):
            shown.add(origin)
            while number < origin - _HELD_BACK:
                yield number not in shown
                shown.discard(number)
                number += 1
        yield from (each not in shown for each in range(number, packets.count))
