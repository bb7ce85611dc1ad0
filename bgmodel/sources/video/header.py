"""What a video claims about itself, held against its first packets."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from typing import SupportsFloat

import av
import numpy as np

from bgmodel.errors import InputError
from bgmodel.sources.video.containers import (
    has_timestamps,
    input_of,
    is_broadcast,
    is_picture_format,
    moving_streams,
)
from bgmodel.sources.video.packets import Packets, ticks_of

_PROBED_PACKETS = 64
_AT_A_TIME = 4
_MOSTLY = 0.97  # share of the packets; a stray one without a stamp is mended by itself
STAMP_SLIP = 2.5  # packets by which a program stream's stamp may miss the one that it is for
_FIRST_YEAR = 2001  # a camera whose clock was never set says 1904, 1970 or 2000
_PROBED_BYTES = 32 << 20
_BOTTOM_FIELD_FIRST = (3, 5)  # FFmpeg's AV_FIELD_BB and AV_FIELD_BT, as its encoders use them


@dataclass(frozen=True)
class Header:
    """`frames` and `duration` are claims, of use for a progress bar and little else."""

    format_name: str
    timed: bool
    sparse: bool  # only some packets have stamps, as in an MPEG program stream
    joinable: bool
    fully_indexed: bool
    frame_rate: float
    frames: int | None
    duration: float | None
    pixel_aspect: Fraction
    first_field: int
    remarks: list[str]
    first_rows: np.ndarray  # see `packets.ROW`
    tick: float  # seconds
    recorded: datetime | None


def read_header(stream: av.VideoStream, name: str, assumed_rate: float) -> Header:
    container, context = input_of(stream), stream.codec_context
    entries = stream.index_entries  # before reading adds to them
    indexed = len(entries) > 0 and entries[len(entries) - 1].timestamp + 1 >= stream.frames > 0
    packets, remarks = Packets(stream), []
    parts = [packets.scan(_AT_A_TIME)]
    while (
        not packets.ended and packets.count < _PROBED_PACKETS and packets.last_byte < _PROBED_BYTES
    ):
        parts.append(packets.scan(_AT_A_TIME))
    first_rows = np.concatenate(parts)[:_PROBED_PACKETS]
    stamps = (ticks_of(first_rows) * packets.tick).tolist()
    stamps = [stamp for stamp in stamps if not np.isnan(stamp)]
    if is_picture_format(container) and packets.count < 2:
        raise InputError(f"{name}: is a single picture; for a series of frames, name their folder")
    timed = has_timestamps(container) and len(set(stamps)) > 1
    stamped = first_rows[~np.isnan(first_rows["dts"])]
    sparse = timed and len(stamped) > 1 and len(stamps) < _MOSTLY * len(first_rows)
    claims = [stream.guessed_rate, stream.average_rate, context.framerate]
    if sparse:
        rate = _sparse_rate(claims, stamped, packets.tick) or assumed_rate
    elif timed:
        rate = _rate(claims, stamps)
    else:
        rate = float(context.framerate or assumed_rate)
        origin = "as its stream states" if context.framerate else "by the frame rate setting"
        remarks.append(f"no timestamps: frames are timed at {rate:.5g} a second, {origin}")

    if (count := len(moving_streams(container))) > 1:
        remarks.append(f"{count} video streams: only the largest is read (stream {stream.index})")
    if timed and (late := min(stamps) - (container.start_time or 0) / av.time_base) > 0.5:
        remarks.append(f"the picture begins {late:.2f} s after the sound; times count from there")

    duration = container.duration / av.time_base if timed and container.duration else None
    if timed and stream.duration and stream.time_base:
        frames = round(float(stream.duration * stream.time_base) * rate)
    else:
        frames = round((duration or 0) * rate)
    aspect = stream.sample_aspect_ratio or 1
    return Header(
        format_name=container.format.name,
        timed=timed,
        sparse=sparse,
        joinable=is_broadcast(container),
        fully_indexed=indexed,
        frame_rate=rate,
        # AVI counts the ticks of its clock, with or without a frame.
        frames=(container.format.name != "avi" and stream.frames) or frames or None,
        duration=duration,
        pixel_aspect=Fraction(aspect.numerator, aspect.denominator),
        first_field=int(context.field_order in _BOTTOM_FIELD_FIRST),
        remarks=remarks,
        first_rows=first_rows,
        tick=packets.tick,
        recorded=_recorded(container.metadata),
    )


def _recorded(tags: Mapping[str, str]) -> datetime | None:
    """Phones state their own zone. FFmpeg gives other times in UTC, which become local."""
    with suppress(KeyError, ValueError):
        return datetime.fromisoformat(tags["com.apple.quicktime.creationdate"])
    with suppress(KeyError, ValueError, OverflowError, OSError):
        stated = datetime.fromisoformat(tags["creation_time"])
        if stated.year >= _FIRST_YEAR:
            return stated.astimezone() if stated.tzinfo else stated
    return None


def _sparse_rate(claims: Sequence[SupportsFloat | None], rows: np.ndarray, tick: float) -> float:
    """As `_rate`, from the first and the last of the `rows` that have a stamp."""
    count, seconds = np.ptp(rows["number"]), (rows["dts"][-1] - rows["dts"][0]) * tick
    for claim in filter(None, claims):
        if abs(float(claim) * seconds - count) < STAMP_SLIP:
            return float(claim)
    return float(count / seconds) if seconds > 0 else 0


def _rate(claims: Sequence[SupportsFloat | None], stamps: Sequence[float]) -> float:
    """The first claimed rate that the stamps bear out, or else their own."""
    steps = np.diff(np.unique(stamps))
    middle = np.sort(steps)[(len(steps) - 1) // 2]
    # A mean, because stamps are often rounded to milliseconds.
    measured = 1 / float(steps[(steps > middle / 1.6) & (steps < middle * 1.6)].mean())
    for claim in claims:
        if claim and abs(float(claim) / measured - 1) < 0.02:
            return float(claim)
    return measured
