"""Writes clips of a live camera's events by copying its packets, without encoding them again."""

import io
from collections import deque
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import av
import numpy as np

from bgmodel.files import DRAFT_PREFIX, flush, replacing
from bgmodel.imaging import Size
from bgmodel.sources.live.connections import Picture
from bgmodel.sources.live.receiver import ReceivedPicture
from bgmodel.sources.live.sound import SOUND_RATE

MAX_PRE_ROLL_BYTES = 100_000_000
_TICKS = 90_000
# Written in fragments of a second, each readable by itself, and made a plain MP4 file on closing.
_CRASH_SAFE = {
    "movflags": "hybrid_fragmented+empty_moov+delay_moov",
    "frag_duration": "1000000",
    "flush_packets": "1",
    "max_interleave_delta": "1000000",
}
_SOUND_SLACK = 0.5  # seconds by which sound may be out of step, before it is cut or padded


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
        self._sound: av.AudioStream | None = None
        self._samples = 0

    def add(self, arrival: ReceivedPicture) -> None:
        picture, content = arrival.picture, arrival.picture.content
        if self._file is None:
            if not picture.key:
                return
            self.path.parent.mkdir(exist_ok=True)
            self._file = av.open(f"file:{self._draft}", "w", "mp4", container_options=_CRASH_SAFE)
            self._add_streams(self._file, picture)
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
        if self._sound is not None:
            self._add_sound(self._file, self._sound, picture, arrival.shown - self.start)

    def _add_streams(self, file: av.container.OutputContainer, picture: Picture) -> None:
        self._stream: av.stream.Stream
        if picture.codec.name == "hevc":  # only a stream with a template can be given a tag
            with av.open(io.BytesIO(picture.codec.headers + picture.content), "r", "hevc") as raw:
                stream = file.add_stream_from_template(raw.streams.video[0], opaque=True)
            stream.codec_context.codec_tag = "hvc1"  # Apple's players refuse "hev1"
            self._stream = stream
        else:
            width, height = self._size
            self._stream = file.add_mux_stream(picture.codec.name, width=width, height=height)
        self._stream.time_base = Fraction(1, _TICKS)
        if picture.codec.has_sound:
            self._sound = file.add_stream("aac", SOUND_RATE, layout="mono", bit_rate=48_000)

    def _add_sound(
        self,
        file: av.container.OutputContainer,
        stream: av.AudioStream,
        picture: Picture,
        now: float,
    ) -> None:
        """Silence fills any pause, since no fragment is written while a track lags behind."""
        nothing = (-2 * _SOUND_SLACK, np.empty(0, np.float32))
        for lead, samples in (*picture.sound, nothing):
            missing = round((now + lead) * SOUND_RATE) - self._samples
            if missing > _SOUND_SLACK * SOUND_RATE:
                samples = np.pad(samples, (missing, 0))
            if len(samples) and missing > -_SOUND_SLACK * SOUND_RATE:
                frame = av.AudioFrame.from_ndarray(samples[None], "fltp", "mono")
                frame.sample_rate, frame.pts = SOUND_RATE, self._samples
                self._samples += len(samples)
                file.mux(stream.encode(frame))

    def finish(self) -> bool:
        """Close the clip and give it its name. Return False if it never received a frame."""
        if self._file is None:
            return False
        if self._sound is not None:
            self._file.mux(self._sound.encode())
        self._file.close()
        flush(self._draft)
        self._draft.rename(self.path)
        return True

    def abandon(self) -> None:
        with suppress(av.FFmpegError, OSError):
            if self._file is not None:
                self._file.close()
        with suppress(OSError):
            self._draft.unlink()


def recover_clip(path: Path) -> bool:
    """Finish the clip from the draft that a killed watch has left. Tells whether there is one."""
    draft = path.with_name(DRAFT_PREFIX + path.name)
    if draft.exists() and not path.exists():
        try:
            with replacing(path) as whole:
                _copy_packets(draft, whole)
        except (av.FFmpegError, ValueError, IndexError) as error:
            if isinstance(error, OSError):
                raise
    draft.unlink(missing_ok=True)  # it is copied, or holds no picture
    return path.exists()


def _copy_packets(draft: Path, path: Path) -> None:
    with av.open(f"file:{draft}") as source, av.open(f"file:{path}", "w", "mp4") as clip:
        streams = [clip.add_stream_from_template(each, opaque=True) for each in source.streams]
        context, copy = source.streams.video[0].codec_context, streams[0].codec_context
        if copy and context.name == "hevc":
            copy.codec_tag = context.codec_tag
        count = 0
        with suppress(av.InvalidDataError, av.EOFError):  # the last fragment may be cut short
            for packet in source.demux():
                if packet.size and not packet.is_corrupt:
                    packet.stream, count = streams[packet.stream_index], count + 1
                    clip.mux(packet)
        if not count:
            raise ValueError("it holds no picture")
