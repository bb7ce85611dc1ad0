"""Renders each frame from the street, the moving objects and the effects."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from pathlib import Path

import cv2
import numpy as np

from bgmodel.demo.effects import Camera, Light, Ripples, add_rain
from bgmodel.demo.movers import Mover
from bgmodel.demo.street import CANAL, draw_street

_NOISE_OFFSETS = 2**20
_TRAFFIC_SECONDS = 10.0
# One round of the default traffic; times are fractions of the round.
_TRAFFIC = (
    Mover("person", 0.17, ((-0.1, -0.06, 0.61), (1, 0.8, 0.62), (1.3, 1.1, 0.62)), (236, 186, 48)),
    Mover("person", 0.18, ((0, 1.06, 0.64), (1.2, -0.1, 0.635)), (40, 132, 196)),
    Mover("car", 0.15, ((0.02, 1.4, 0.765), (0.5, -0.4, 0.765)), (198, 44, 40)),
    Mover("car", 0.175, ((0.32, -0.45, 0.895), (0.85, 1.45, 0.895)), (36, 92, 176)),
    Mover("car", 0.15, ((0.66, 1.4, 0.765), (1.08, -0.4, 0.765)), (232, 190, 60)),
    Mover("person", 0.25, ((0.1, 1.08, 0.975), (0.98, -0.1, 0.975)), (214, 84, 132)),
)


@dataclass(frozen=True, kw_only=True)
class Scene:
    """Describes a generated video. Each frame depends only on these values and its index.

    Attributes:
        size: (width, height) in pixels.
        movers: by default people and cars, paced so that they pass within a short scene.
        lights: changes of light, applied in order.
        noise: the standard deviation of the sensor's noise, in grey levels.
        shadows: movers cast shadows, which are in neither the true mask nor the true background.
        shadow_depth: the share of the light that a shadow takes.
        water: a rippling canal fills the bottom fifth.
        leaves: the trees sway.
        grey: the three channels are equal.
    """

    size: tuple[int, int] = (320, 240)
    frames: int = 50
    frame_rate: float = 25
    seed: int = 0
    movers: Sequence[Mover] | None = None
    lights: Sequence[Light] = ()
    camera: Camera = field(default_factory=Camera)
    noise: float = 2.0
    shadows: bool = False
    shadow_depth: float = 0.35
    water: bool = False
    leaves: bool = False
    rain: bool = False
    grey: bool = False

    def render(self, index: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the RGB frame and its true mask, 255 where an object covers half a pixel."""
        time = index / self.frame_rate
        picture, view = self._empty_street(index)
        mask = np.zeros(picture.shape[:2], np.uint8)
        for mover, moment in self._movers_at(time):
            self._draw(mover, moment, view, picture, mask)
        rng = np.random.default_rng([self.seed, index, 1])
        if self.rain:
            picture = add_rain(picture, rng)
        picture = self._lit(picture, time)
        # A window into one long draw costs far less than new noise for each frame.
        noise = self._noise[rng.integers(_NOISE_OFFSETS) :][: picture.size].reshape(picture.shape)
        picture = cv2.add(picture, noise, dtype=cv2.CV_8U)
        return (_first_channel(picture) if self.grey else picture), mask

    def background(self, index: int) -> np.ndarray:
        """Return the true background: the frame without objects, shadows, rain and noise."""
        return self._lit(self._empty_street(index)[0], index / self.frame_rate)

    def arrays(self) -> tuple[np.ndarray, np.ndarray]:
        """Return all frames (n, height, width, 3) and their true masks (n, height, width)."""
        pictures, masks = zip(*map(self.render, range(self.frames)), strict=True)
        return np.stack(pictures), np.stack(masks)

    def write(
        self, path: str | os.PathLike[str], *, on_frame: Callable[[int], None] | None = None
    ) -> Path:
        """Save as a video: lossless FFV1 if the name ends in .mkv, else H.264.

        `on_frame` is told how many frames are written so far, and may raise to stop the work.
        """
        import av  # not needed for arrays

        path = Path(path)
        rate = Fraction(self.frame_rate).limit_denominator(1001)
        with path.open("wb") as file, av.open(file, "w") as container:
            if path.suffix.lower() == ".mkv":
                stream = container.add_stream("ffv1", rate)
                pixels = "bgr0"
            else:
                options = {"crf": "18", "preset": "veryfast", "colorspace": "smpte170m"}
                stream = container.add_stream("libx264", rate, options)
                pixels = "yuv444p" if self.size[0] % 2 or self.size[1] % 2 else "yuv420p"
            codec = stream.codec_context
            (codec.width, codec.height), codec.pix_fmt = self.size, pixels
            for index in range(self.frames):
                frame = av.VideoFrame.from_ndarray(self.render(index)[0], format="rgb24")
                frame.pts = index
                container.mux(stream.encode(frame))
                if on_frame is not None:
                    on_frame(index + 1)
            container.mux(stream.encode())
        return path

    def _empty_street(self, index: int) -> tuple[np.ndarray, np.ndarray]:
        """Return a new image of the street as the camera sees it, and the camera's matrix."""
        time = index / self.frame_rate
        picture = draw_street((self.size[0], self.size[1]), self.seed, canal=self.water)
        if self.water or self.leaves:
            picture = self._ripples.apply(picture, time)
        view = self.camera.view(self.size, time, np.random.default_rng([self.seed, index, 2]))
        if self.camera == Camera():
            return picture.copy(), view
        return cv2.warpAffine(picture, view, self.size, borderMode=cv2.BORDER_REFLECT), view

    def _draw(
        self, mover: Mover, time: float, view: np.ndarray, picture: np.ndarray, mask: np.ndarray
    ) -> None:
        x, y = view @ (*np.multiply(mover.position(time), self.size), 1)
        height = mover.height * self.size[1] * view[0, 0]
        if not -2.2 * height < x < self.size[0] + 2.2 * height:
            return
        sprite, (left, top) = mover.sprite(time, (x, y), height, self.size[0] / self.size[1])
        if self.shadows:
            _cast_shadow(picture, sprite[..., 3], left, y, self.shadow_depth)
        window, sprite = _overlap(picture, sprite, left, top)
        cover = sprite[..., 3]
        picture[window] = sprite[..., :3] + picture[window] * (
            1 - cover[..., None] / np.float32(255)
        )
        mask[window][cover >= 128] = 255

    def _lit(self, picture: np.ndarray, time: float) -> np.ndarray:
        for light in self.lights:
            picture = light.apply(picture, time)
        return _first_channel(cv2.cvtColor(picture, cv2.COLOR_RGB2YUV)) if self.grey else picture

    def _movers_at(self, time: float) -> list[tuple[Mover, float]]:
        """Return each object with its time along its path, from the farthest to the nearest."""
        if self.movers is not None:
            timed = [(mover, time) for mover in self.movers]
        else:
            rounds = time / min(self.frames / self.frame_rate, _TRAFFIC_SECONDS)
            ashore = [mover for mover in _TRAFFIC if not self.water or mover.path[0][2] < CANAL]
            timed = [(mover, _looped(mover, rounds)) for mover in ashore]
        return sorted(timed, key=lambda pair: pair[0].position(pair[1])[1])

    @cached_property
    def _ripples(self) -> Ripples:
        return Ripples(self.size, self.seed, leaves=self.leaves, water=self.water)

    @cached_property
    def _noise(self) -> np.ndarray:
        count = 3 * self.size[0] * self.size[1] + _NOISE_OFFSETS
        draw = np.random.default_rng(self.seed).standard_normal(count, dtype=np.float32)
        return np.clip(np.rint(self.noise * draw), -127, 127).astype(np.int8)


def demo_scene() -> Scene:
    """Return ten seconds of traffic, during which a cloud passes in front of the sun."""
    cloud = Light(start=3.5, end=7.5, gain=(0.7, 0.73, 0.8), ramp=1.2)
    return Scene(size=(640, 360), frames=250, lights=(cloud,))


def _looped(mover: Mover, rounds: float) -> float:
    first, last = mover.path[0][0], mover.path[-1][0]
    return rounds if rounds < first else first + (rounds - first) % math.ceil(last - first)


def _first_channel(picture: np.ndarray) -> np.ndarray:
    return cv2.cvtColor(cv2.extractChannel(picture, 0), cv2.COLOR_GRAY2RGB)


def _cast_shadow(
    picture: np.ndarray, cover: np.ndarray, left: int, ground: float, depth: float
) -> None:
    """Dim the ground behind and to the right by the silhouette, flattened and slanted."""
    rows, columns = cover.shape
    slant = np.array([[1, -0.7, 0.7 * rows], [0, 0.3, 0]])
    shadow = cv2.warpAffine(cover, slant, (columns + rows, math.ceil(0.3 * rows) + 1))
    window, shadow = _overlap(picture, cv2.blur(shadow, (2, 2)), left, round(ground - 0.28 * rows))
    picture[window] = picture[window] * (1 - depth / 255 * shadow[..., None].astype(np.float32))


def _overlap(
    picture: np.ndarray, patch: np.ndarray, left: int, top: int
) -> tuple[tuple[slice, slice], np.ndarray]:
    """Return the slices of the picture that a patch covers, and the visible part of the patch."""
    x0, x1 = np.clip([left, left + patch.shape[1]], 0, picture.shape[1])
    y0, y1 = np.clip([top, top + patch.shape[0]], 0, picture.shape[0])
    return (slice(y0, y1), slice(x0, x1)), patch[y0 - top : y1 - top, x0 - left : x1 - left]
