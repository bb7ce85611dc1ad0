"""Tells lost data from a harmless join, in formats such as MPEG-TS that can be concatenated.

FFmpeg flags a packet when the stream's continuity counter jumps. That also happens where two
whole recordings were joined, and the 4-bit counter misses one loss in sixteen.
"""

from pathlib import Path

import numpy as np

from bgmodel.sources.video.header import Header

_FLAG_LEAD = 2  # packets by which FFmpeg's flag can come before the discontinuity
_GAP = 1.6  # times the usual step between timestamps
_LONGEST_LOSS = 10.0  # seconds; a longer gap at a key frame is a join
_SYNC_BYTE = 0x47
# A packet's size, and how far its sync byte lies after the position that FFmpeg reports.
_PACKET_LAYOUTS = ((188, 0), (192, 4), (204, 16), (204, 0))
_MOST_CHECKED = 1 << 24  # bytes


def find_losses(path: Path, header: Header, rows: np.ndarray, previous: np.ndarray) -> None:
    """Clear `flagged` on the packet `rows` at a join, and set `after_skip` on those after a loss.

    `previous` holds the row before them, if there is one.
    """
    before = np.concatenate([previous if len(previous) else rows[:1], rows[:-1]])
    steps = np.nan_to_num(rows["dts"] - before["dts"]) * header.tick
    gaps = steps > _GAP * np.quantile(steps, 0.9)
    flagged = near(rows["flagged"], 0, _FLAG_LEAD)
    lost = gaps & flagged & (steps < _LONGEST_LOSS)
    if header.format_name == "mpegts":
        for number in np.flatnonzero((gaps | flagged) & (rows["position"] > before["position"])):
            lost[number] |= _loses_sync(path, before["position"][number], rows["position"][number])
    rows["flagged"] &= ~near(rows["key"], _FLAG_LEAD, 0) | near(lost, _FLAG_LEAD, 0)
    rows["after_skip"] |= lost


def near(marked: np.ndarray, before: int, after: int) -> np.ndarray:
    """Extend each true element to the `before` elements before it and the `after` after it."""
    return np.convolve(marked, np.ones(before + 1 + after))[before : before + len(marked)] > 0


def _loses_sync(path: Path, start: float, stop: float) -> bool:
    """Whether the bytes from `start` to `stop` are anything but a run of MPEG-TS packets."""
    with path.open("rb") as file:
        file.seek(int(start))
        data = file.read(min(int(stop - start), _MOST_CHECKED))
    return not any(set(data[offset::size]) == {_SYNC_BYTE} for size, offset in _PACKET_LAYOUTS)
