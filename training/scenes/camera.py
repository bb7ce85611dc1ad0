"""From light to stored frames: shake, lens, exposure, sensor noise and compression."""

import av
import cv2
import numpy as np
from numpy.random import Generator

from bgmodel.imaging import Array, rgb_to_planes
from training.scenes.textures import SIDE, blurred, chance, log_uniform, smeared


class Camera:
    def __init__(self, rng: Generator, level: float, *, infrared: bool) -> None:
        """`level` is the scene's mean brightness, which most cameras make up for."""
        self._rng = rng
        self._shake = log_uniform(rng, 0.05, 1.2) * chance(rng, 0.3)
        self._blur = log_uniform(rng, 0.2, 1.1)
        self._sharpening = rng.uniform(0.2, 1.2) * chance(rng, 0.35)
        self._gain = float(np.clip(rng.uniform(85, 140) / (level + 1), 0.75, 2))
        self._gain = log_uniform(rng, 0.25, 1.9) if chance(rng, 0.25) else self._gain
        self._gain *= rng.uniform(0.5, 1) if infrared else 1
        self._haze = rng.uniform(0.1, 0.75) * chance(rng, 0.2)
        self._haze_level = rng.uniform(30, 200)
        self._grey = infrared or chance(rng, 0.2)
        self._noise = log_uniform(rng, 1.5 if infrared else 0.2, 6) * np.array(
            [1, *[rng.uniform(0.1, 0.9)] * 2]
        )
        self._bleeding = int(rng.choice([0, 0, 0, 0, 3, 5]))  # of colour, as in analogue video
        self._grain = rng.uniform(0, 0.9)

    def expose(self, picture: Array, marks: Array) -> tuple[Array, Array, Array]:
        """Return Y, Cb and Cr with no noise yet, the movers' cover, and `marks`.

        The marks are any planes that have to shake with the picture.
        """
        if self._shake:
            jolt = self._shake * self._rng.standard_t(2, 2).clip(-8, 8)
            matrix = np.column_stack([np.eye(2), jolt])
            picture, marks = (
                cv2.warpAffine(each, matrix, (SIDE, SIDE), borderMode=cv2.BORDER_REFLECT)
                for each in (picture, marks)
            )
            if (length := min(15, 8 * abs(jolt[0]) * self._rng.random())) > 1.5:
                picture = smeared(picture, length, self._rng.uniform(0, 3))
        picture = blurred(picture, self._blur + 2 * self._rng.random() * chance(self._rng, 0.03))
        rgb = cv2.cvtColor(picture, cv2.COLOR_RGBA2RGB)
        if self._sharpening:
            rgb += self._sharpening * (rgb - blurred(rgb, 1.2))
        gain, haze = self._gain * (1 - self._haze), self._haze * self._haze_level
        planes = rgb_to_planes(cv2.addWeighted(rgb, gain, rgb, 0, haze, dtype=cv2.CV_8U))
        if self._bleeding:
            planes[1:] = [cv2.blur(plane, (self._bleeding, 1)) for plane in planes[1:]]
        return planes, picture[..., 3].copy(), marks

    def record(self, frames: Array) -> Array:
        """Exposed frames (n, 3, h, w) as the bytes that a decoder would give back."""
        rng = self._rng
        # Pieces of one large field, which is far quicker than new numbers for each frame.
        field = blurred(rng.standard_normal((2 * SIDE, 2 * SIDE), np.float32), self._grain)
        field, stored = field / field.std(), np.empty_like(frames)
        for planes, noisy in zip(frames, stored, strict=True):
            for plane, out, strength in zip(planes, noisy, self._noise, strict=True):
                y, x = rng.integers(SIDE, size=2)
                noise = field[y : y + SIDE, x : x + SIDE]
                cv2.addWeighted(plane, 1, noise, strength, 0, out, cv2.CV_8U)
        if self._grey:
            stored[:, 1:] = 128
        kind = rng.random()
        if kind < 0.45:
            options = {"crf": str(rng.integers(14, 36)), "preset": "veryfast"}
            options["x264-params"] = "cpu-independent=1"  # with AVX-512, no two runs are alike
            return _compressed(stored, "libx264", options | {"g": str(rng.integers(3, 40))})
        if kind < 0.75:
            step = str(int(log_uniform(rng, 2, 12)))
            return _compressed(stored, "mpeg4", {"qmin": step, "qmax": step, "g": "4"})
        return stored


def _compressed(frames: Array, codec: str, options: dict[str, str]) -> Array:
    encoder = av.VideoCodecContext.create(codec, "w")
    encoder.width = encoder.height = SIDE
    encoder.pix_fmt, encoder.framerate, encoder.thread_count = "yuv420p", 25, 1
    encoder.options = options
    packets, half = [], (SIDE // 2, SIDE // 2)
    for index, (luma, *chroma) in enumerate(frames):
        halved = [cv2.resize(plane, half, interpolation=cv2.INTER_AREA) for plane in chroma]
        stacked = np.vstack([luma, np.reshape(halved, (-1, SIDE))])
        frame = av.VideoFrame.from_ndarray(stacked, "yuv420p")
        frame.pts = index
        packets += encoder.encode(frame)
    decoder = av.VideoCodecContext.create("h264" if codec == "libx264" else codec, "r")
    decoder.thread_count = 1
    decoded = [f for packet in [*packets, *encoder.encode(), None] for f in decoder.decode(packet)]
    result = np.empty_like(frames)
    for planes, frame in zip(result, decoded, strict=True):
        stacked = frame.to_ndarray()
        planes[0] = stacked[:SIDE]
        planes[1:] = [cv2.resize(p, (SIDE, SIDE)) for p in stacked[SIDE:].reshape(2, *half)]
    return result
