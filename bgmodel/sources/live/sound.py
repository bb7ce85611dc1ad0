"""A camera's sound, decoded to one form whatever its codec."""

from contextlib import suppress

import av
import numpy as np

SOUND_RATE = 32_000
_APART = 2.0  # seconds; sound that is stamped farther from its picture is taken to come with it
_MOST_WAITING = 500  # pieces, while no picture comes

Sound = tuple[float, np.ndarray]  # seconds after its picture, and mono float32 samples


class SoundCollector:
    """Holds the sound that has come since the last picture."""

    def __init__(self) -> None:
        self._resampler = av.AudioResampler("fltp", "mono", SOUND_RATE)
        self._waiting: list[Sound] = []

    def add(self, packet: av.Packet) -> None:
        """What cannot be decoded is left out, as the pictures matter more."""
        stamp = np.nan if packet.pts is None else float(packet.pts * packet.time_base)
        with suppress(av.FFmpegError, ValueError):
            for decoded in packet.decode():
                assert isinstance(decoded, av.AudioFrame)
                decoded.pts = None
                self._waiting += [
                    (stamp, f.to_ndarray()[0]) for f in self._resampler.resample(decoded)
                ]
        del self._waiting[:-_MOST_WAITING]

    def take(self, shown: float | None) -> tuple[Sound, ...]:
        """For the picture with this stamp."""
        pieces, self._waiting = self._waiting, []
        leads = (stamp - (np.nan if shown is None else shown) for stamp, _ in pieces)
        return tuple(
            (lead if abs(lead) < _APART else 0.0, samples)
            for lead, (_, samples) in zip(leads, pieces, strict=True)
        )
