"""Drawing the figures of a clip, with the shadows and reflections that they bring."""

import cv2
import numpy as np
from numpy.random import Generator

from bgmodel.imaging import Array
from training.scenes.movers import Mover
from training.scenes.textures import SIDE, blurred, chance, log_uniform, per_channel, times

_SIZE = (SIDE, SIDE)


class Traffic:
    """The movers of one clip, under one sun."""

    def __init__(self, rng: Generator, movers: list[Mover], *, bare: bool) -> None:
        self.movers = movers
        angle, length = rng.uniform(0, 2 * np.pi), log_uniform(rng, 0.25, 1.6)
        self._sun = length * np.array([np.cos(angle), 0.6 * np.sin(angle) + 0.02])
        self._lift = rng.uniform(0, 0.3) * chance(rng, 0.5)
        self._hard = rng.uniform(0.12, 0.9) * (not bare and chance(rng, 0.55))
        self._penumbra = log_uniform(rng, 0.3, 2.5) * (1.2 - self._hard)
        # On a wall, under a car or seen from above, a shadow is the figure's own shape, shifted.
        self._drop = rng.normal((0, 0.05), (0.13, 0.06)) if chance(rng, 0.45) else None
        self._soft = rng.uniform(0.05, 0.55) * (not bare and chance(rng, 0.55))
        size = np.median([max(map(len, mover.poses)) for mover in movers] or [1])
        self._soft_offset = rng.normal(0, (0.14 * size, 0.08 * size))
        self._soft_blur = min(12, 1 + size * log_uniform(rng, 0.015, 0.12))
        if chance(rng, 0.08):  # headlamps, or light thrown back from a bright coat
            self._soft *= -rng.uniform(0.5, 2.5)
        self._gloss = rng.uniform(0.05, 0.45) * (not bare and chance(rng, 0.2))
        skylight = rng.uniform(-0.04, 0.14)
        self._shadow_tint = np.array([1 + skylight, 1, 1 - skylight, 0])

    def draw(self, picture: Array, index: int) -> tuple[Array, Array, Array]:
        """`picture` with the movers, whose cover is its fourth channel.

        Also gives the share of the light that they take, and the seams at which two of them touch.
        """
        present = [mover for mover in self.movers if not np.isnan(mover.places[index, 0])]
        present.sort(key=lambda mover: mover.places[index, 1] + len(mover.pose(index)) / 2)
        sprites = [mover.placed(index) for mover in present]
        dimming = np.zeros(_SIZE, np.float32)
        if present and self._hard:
            cast = [self._cast(mover, index) for mover in present]
            dimming += self._hard * blurred(np.max(cast, axis=0), self._penumbra)
        if present and self._soft:
            cover = np.max([sprite[..., 3] for sprite in sprites], axis=0)
            moved = cv2.warpAffine(cover, np.column_stack([np.eye(2), self._soft_offset]), _SIZE)
            dimming += (1 - dimming) * self._soft * blurred(moved, self._soft_blur)
        picture = (picture * (1 - times(dimming, self._shadow_tint))).astype(np.float32)
        for mover in present if self._gloss else ():
            mirrored = self._gloss * blurred(mover.projected(index, np.array([0, 0.8])), 2)
            picture = _over(picture, mirrored, 1)
            picture[..., 3] = 0
        owners = np.zeros(_SIZE, np.uint8)
        for number, (mover, sprite) in enumerate(zip(present, sprites, strict=True), 1):
            x, y, width, height = cv2.boundingRect((sprite[..., 3] > 0).view(np.uint8))
            if width:
                box = np.s_[y : y + height, x : x + width]
                picture[box] = _over(picture[box], sprite[box], mover.opacity[index])
                owners[box][sprite[box][..., 3] > 0.4] = number
        return picture, dimming, _seams(owners)

    def _cast(self, mover: Mover, index: int) -> Array:
        if self._drop is None:
            return mover.projected(index, self._sun, self._lift)[..., 3]
        pose, matrix = mover.pose(index), mover.matrix(index)
        matrix[:, 2] += self._drop * len(pose)
        return cv2.warpAffine(pose[..., 3], matrix, _SIZE)


def _seams(owners: Array) -> Array:
    """The pixels that have two different owners within two pixels of them. 0 is no owner."""
    around = np.ones((5, 5), np.uint8)
    return cv2.dilate(owners, around) > cv2.erode(np.where(owners, owners, np.uint8(255)), around)


def _over(picture: Array, sprite: Array, opacity: float) -> Array:
    change = sprite - picture * per_channel(sprite[..., 3], 4)
    if opacity < 1:
        change[..., :3] *= opacity
    return np.asarray(picture + change)
