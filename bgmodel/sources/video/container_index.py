"""Listing a video's packets from the file's own index, without reading them."""

from collections.abc import Iterator
from itertools import chain
from operator import attrgetter
from typing import BinaryIO

import av
import numpy as np

from bgmodel.sources.video.damage.framing import Framing, check_framing, mp4_boxes
from bgmodel.sources.video.file import VideoFile
from bgmodel.sources.video.packets import ROW, ticks_of

_KEY, _DISCARD = 1, 2  # FFmpeg's flags of an index entry
_BOX_HEAD = 8
_LAST_BYTES = 64


def indexed_rows(file: VideoFile, stream: av.VideoStream) -> np.ndarray | None:
    """None unless the index has every packet, the file is whole, and the two agree.

    MP4 and AVI have such an index. Those of other formats list only key frames, and do not say
    how many frames lie between them.
    """
    header, entries = file.header, stream.index_entries
    is_mp4 = header.format_name.startswith("mov")
    listed = (
        len(entries) == stream.frames
        if is_mp4
        else header.format_name == "avi" and header.fully_indexed
    )
    if (
        not listed
        or not len(entries)
        or check_framing(file.path, header.format_name) is Framing.CUT
    ):
        return None
    facts = chain.from_iterable(map(attrgetter("pos", "size", "timestamp", "flags"), entries))
    positions, sizes, stamps, flags = np.fromiter(facts, np.int64).reshape(-1, 4).T
    rows = np.zeros(len(sizes), ROW)
    rows["position"], rows["size"], rows["dts"], rows["pts"] = positions, sizes, stamps, stamps
    rows["key"], rows["hidden"] = flags & _KEY, flags & _DISCARD
    with file.path.open("rb") as raw:
        delays = _showing_delays(raw, stream.id, len(rows)) if is_mp4 else np.zeros(len(rows))
        raw.seek(int(positions[-1]))
        if delays is None or not raw.read(_LAST_BYTES).strip(b"\0"):  # an unfinished copy
            return None
    rows["pts"] += delays
    rows = rows[sizes > 0]
    rows["number"] = np.arange(len(rows))
    return rows if _fit_to(rows, header.first_rows) else None


def _fit_to(rows: np.ndarray, read: np.ndarray) -> bool:
    """Shift places and stamps to those of the packets `read`. Tells whether all then agree."""
    head = rows[: len(read)]
    if len(head) < len(read) or not len(read):
        return False
    rows["position"] += read["position"][0] - head["position"][0]
    rows["pts"] += ticks_of(read)[0] - head["pts"][0]
    same = all(np.array_equal(head[n], read[n]) for n in ("position", "size", "key", "hidden"))
    rising = (np.diff(rows["position"]) > 0).all()
    return bool(same and rising and np.array_equal(head["pts"], ticks_of(read)))


def _showing_delays(file: BinaryIO, track: int, count: int) -> np.ndarray | None:
    """Ticks from each packet's decoding to its showing, which FFmpeg's index leaves out.

    None for a fragmented file, which states them in each fragment.
    """
    if any(_boxes(file, b"moov", b"mvex")):
        return None
    for trak in _boxes(file, b"moov", b"trak"):
        for start, _ in _boxes(file, b"tkhd", within=trak):
            file.seek(start)
            head = file.read(24)
            if int.from_bytes(head[20:24] if head[0] else head[12:16]) != track:
                continue
            for first, end in _boxes(file, b"mdia", b"minf", b"stbl", b"ctts", within=trak):
                file.seek(first + 8)
                table = file.read(max(0, end - first - 8))
                runs, delays = np.frombuffer(table, ">i4", len(table) // 8 * 2).reshape(-1, 2).T
                whole = runs.sum(dtype=int) == count and (runs >= 0).all()
                return delays.repeat(runs) if whole else None
            return np.zeros(count)
    return None


def _boxes(
    file: BinaryIO, *path: bytes, within: tuple[int, int | None] = (0, None)
) -> Iterator[tuple[int, int]]:
    """Where the content of each box at `path` starts and ends."""
    for kind, start, end in mp4_boxes(file, *within):
        if kind == path[0]:
            content = start + _BOX_HEAD, end
            yield from _boxes(file, *path[1:], within=content) if path[1:] else [content]
            if kind == b"moov":
                return
