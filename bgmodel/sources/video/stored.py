"""A video's packets and sound as the file stores them, for a clip that is not encoded again."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice, takewhile
from typing import NamedTuple

import av
import numpy as np

from bgmodel.sources.video.containers import input_of
from bgmodel.sources.video.file import VideoFile
from bgmodel.sources.video.packets import Packets, ticks_of
from bgmodel.sources.video.table import HIDDEN, REORDERING, FrameTable

_APART = 5.0  # seconds by which sound may be stored away from its picture


class StoredPictures(NamedTuple):
    """From a key frame on. `times` are those at which each packet is shown, in the source."""

    stream: av.VideoStream
    packets: Iterator[av.Packet]
    times: np.ndarray


class StoredSound(NamedTuple):
    """A packet's stamp minus `origin`, in seconds, is its time in the source."""

    stream: av.AudioStream
    packets: Iterator[av.Packet]
    origin: float


@contextmanager
def stored_pictures(
    file: VideoFile, table: FrameTable, frames: range
) -> Iterator[StoredPictures | None]:
    """All that it takes to decode `frames`. None where the packets cannot stand by themselves."""
    key = table.keys[table.key_before(frames.start)]
    first = int(key["number"])
    shown = table.shown_as[first:]
    count = int(np.flatnonzero((shown >= frames.start) & (shown < frames.stop))[-1]) + 1
    # On to where no frame is missing before the last one shown.
    while (shown[count : count + REORDERING] < shown[:count].max()).any():
        count += 1
    if file.unordered or file.in_fields or (shown[:count] == HIDDEN).any():
        yield None
        return
    with file.open() as stream:
        packets = Packets(stream)
        found = not first or any(packets.seek(key, byte=byte) for byte in (None, key["position"]))
        wanted = (packet for packet, _ in islice(packets.read(), count))
        yield StoredPictures(stream, wanted, table.times[shown[:count]]) if found else None


@contextmanager
def stored_sound(
    file: VideoFile, table: FrameTable, start: float, end: float
) -> Iterator[StoredSound | None]:
    """The first sound track between these times of the source, if there is one."""
    with file.open() as video:
        container, rows = input_of(video), file.header.first_rows
        streams = [each for each in container.streams.audio if each.codec_context is not None]
        if not streams or not file.header.timed:
            yield None
            return
        if file.header.joinable:
            yield StoredSound(streams[0], _by_pictures(video, streams[0], table, start, end), 0)
            return
        origin = float(np.nanmin(ticks_of(rows[~rows["hidden"]]))) * file.header.tick
        with suppress(av.FFmpegError):  # then it is read from the start
            container.seek(max(0, int((origin + start - 1) * av.time_base)))

        def time_of(packet: av.Packet, ticks: int = 0) -> float:
            return float(((packet.pts or 0) + ticks) * packet.time_base) - origin

        def packets() -> Iterator[av.Packet]:
            stamped = (each for each in container.demux(streams[0]) if each.pts is not None)
            with suppress(av.FFmpegError):  # damage ends the sound, and is told of elsewhere
                for packet in takewhile(lambda each: time_of(each) < end, stamped):
                    if time_of(packet, packet.duration or 0) > start:
                        yield packet

        yield StoredSound(streams[0], packets(), origin)


def _by_pictures(
    video: av.VideoStream, sound: av.AudioStream, table: FrameTable, start: float, end: float
) -> Iterator[av.Packet]:
    """Sound packets, stamped with the source's times by the pictures that are stored near them.

    This is for formats whose clock may jump, so that a stamp alone says nothing.
    """
    packets, first = Packets(video), int(table.times.searchsorted(start - _APART))
    key = table.keys[table.key_before(first)]
    if key["number"] and not any(packets.seek(key, byte=b) for b in (key["position"], None)):
        return
    now = shift = np.nan  # the last picture's time, and that less its stamp
    waiting: list[av.Packet] = []
    for packet in packets.read_all():
        if packet.pts is None:
            continue
        if packet.stream_index == sound.index:
            waiting.append(packet)
        elif packet.stream_index == video.index:
            if (index := table.frame_of(packets.count - 1)) not in table.frames:
                continue
            now = table.times[index]
            shift = now - float(packet.pts * packet.time_base)
        if now > end + _APART:
            return
        # Sound that does not fit may be from after a jump, whose first picture is yet to come.
        held, waiting = waiting, []
        for each in held:
            time = float((each.pts or 0) * each.time_base) + shift
            if not abs(time - now) < _APART:
                waiting += [each] * (packet.stream_index != video.index)
            elif start - float((each.duration or 0) * each.time_base) < time < end:
                each.pts = round(time / each.time_base)
                yield each
