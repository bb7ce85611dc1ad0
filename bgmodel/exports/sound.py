"""Adds the sound to a clip. It is copied if an MP4 file can hold it, and else encoded as AAC."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from fractions import Fraction

import av
from av.container import OutputContainer

from bgmodel.sources import Excerpt
from bgmodel.sources.video import StoredSound, VideoSource

_MP4_CODECS = ("aac", "mp3", "ac3", "eac3", "opus", "alac")
_RATE, _LEAST_MP3_RATE = 32_000, 16_000


def add_sound(
    clip: OutputContainer,
    excerpts: Sequence[Excerpt],
    start: float,
    end: float,
    files: ExitStack,
    *,
    only_aac: bool,
) -> Iterator[av.Packet]:
    """Add a stream if there is any sound from `start` to `end`, and return its packets."""
    sounds = []
    for source, _, _, offset, *_ in excerpts:
        if isinstance(source, VideoSource) and (
            sound := files.enter_context(source.stored_sound(start - offset, end - offset))
        ):
            sounds.append(sound._replace(origin=sound.origin - offset + start))
    if not sounds:
        return iter(())
    context = sounds[0].stream.codec_context
    name = context.codec.canonical_name
    fits = name in _MP4_CODECS and not (name == "mp3" and context.sample_rate < _LEAST_MP3_RATE)
    if len(sounds) == 1 and (name == "aac" if only_aac else fits):
        return _copied(sounds[0], clip.add_stream_from_template(sounds[0].stream, opaque=True))
    layout = "mono" if context.layout.nb_channels == 1 else "stereo"
    stream = clip.add_stream("aac", _RATE, layout=layout, bit_rate=48_000)
    return _encoded(sounds, stream)


def _copied(sound: StoredSound, stream: av.AudioStream) -> Iterator[av.Packet]:
    last = None
    for packet in sound.packets:
        stamp = (packet.pts or 0) - round(sound.origin / packet.time_base)
        if last is None or stamp > last:  # the sound of two joined recordings can overlap
            packet.pts = packet.dts = last = stamp
            packet.stream = stream
            yield packet


def _encoded(sounds: Sequence[StoredSound], stream: av.AudioStream) -> Iterator[av.Packet]:
    position = 0  # in samples
    for sound in sounds:
        resampler = av.AudioResampler("fltp", stream.codec_context.layout, _RATE)
        for packet in sound.packets:
            time = float((packet.pts or 0) * packet.time_base) - sound.origin
            with suppress(av.InvalidDataError):
                for frame in (f for each in packet.decode() for f in resampler.resample(each)):
                    if time * _RATE > position + _RATE / 4:  # the sound pauses
                        position = round(time * _RATE)
                    frame.pts, frame.time_base = position, Fraction(1, _RATE)
                    position += frame.samples
                    yield from stream.encode(frame)
    yield from stream.encode()
