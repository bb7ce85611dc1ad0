"""Drawing the figures of a clip, with the shadows and reflections that they bring."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from bgmodel.imaging import Array
from training.scenes.headlamps import Headlamps
from training.scenes.movers import Mover
from training.scenes.textures import (
    SIDE,
    blurred,
    chance,
    fill_hull,
    log_uniform,
    per_channel,
    smooth_noise,
    times,
)

_SIZE = (SIDE, SIDE)


class Light(NamedTuple):
    """The chance that a clip has each effect."""

    sun: float = 0  # hard shadows
    soft: float = 0  # soft ones
    gloss: float = 0  # reflections in the ground
    halo: float = 0  # a fringe all around, as thermal cameras and microscopes show
    night: float = 0


class Traffic:
    """The movers of one clip, under one light."""

    def __init__(self, rng: Generator, movers: list[Mover], light: Light) -> None:
        self.movers, self._rng = movers, rng
        angle, length = rng.uniform(0, 2 * np.pi), log_uniform(rng, 0.25, 1.8)
        self._sun = length * np.array([np.cos(angle), 0.6 * np.sin(angle) + 0.02])
        self._lift = rng.uniform(0, 0.15) * chance(rng, 0.4)
        self._hard = rng.uniform(0.15, 0.88) * chance(rng, light.sun)
        self._penumbra = log_uniform(rng, 0.3, 2.5) * (1.2 - self._hard)
        # On a wall or seen from above, a shadow is the figure's own shape, shifted.
        self._drop = rng.normal((0, 0.04), (0.13, 0.06)) if chance(rng, 0.25) else None
        size = np.median([np.median(list(map(len, each.figure.poses))) for each in movers] or [1])
        self._under = rng.uniform(0.25, 0.9) * (light.sun + light.night > 0)  # a vehicle
        self._under_blur = 0.3 + min(size, 100) * log_uniform(rng, 0.008, 0.05)
        self._soft = rng.uniform(0.05, 0.55) * chance(rng, light.soft)
        self._soft_offset = rng.normal(0, (0.14 * size, 0.08 * size))
        self._soft_blur = min(14, 1 + size * log_uniform(rng, 0.015, 0.12))
        if chance(rng, light.halo):
            self._soft, self._soft_offset = rng.uniform(-0.4, 0.6), np.zeros(2)
        elif chance(rng, 0.06):  # light that is thrown back from a bright coat
            self._soft *= -rng.uniform(0.5, 2)
        self._gloss = rng.uniform(0.05, 0.5) * chance(rng, light.gloss)
        self._ripples = rng.uniform(0.2, 0.8) * chance(rng, light.gloss)
        skylight = rng.uniform(-0.04, 0.14)
        self._shadow_tint = np.array([1 + skylight, 1, 1 - skylight, 0])
        self._headlamps = Headlamps(rng) if chance(rng, light.night) else None

    def draw(self, picture: Array, index: int) -> tuple[Array, Array]:
        """Return `picture` with the movers, whose cover is its fourth channel, and two marks.

        The marks are the share of the light that they take, and the seams at which two touch.
        """
        present = [mover for mover in self.movers if not np.isnan(mover.places[index, 0])]
        present.sort(key=lambda mover: mover.places[index, 1] + len(mover.pose(index)) / 2)
        layer, owners = np.zeros((SIDE, SIDE, 4), np.float32), np.zeros(_SIZE, np.uint8)
        cover = np.zeros(_SIZE, np.float32)
        for number, mover in enumerate(present):
            if placed := mover.placed(index):
                box, sprite = placed
                layer[box] = _over(layer[box], sprite * np.float32(mover.opacity[index]))
                cover[box] += (1 - cover[box]) * sprite[..., 3]
                owners[box][sprite[..., 3] > 0.4] = number % 255 + 1
        solids = [each for mover in present if (each := mover.corners(index)) is not None]
        dimming = self._dimming(present, solids, cover, index)
        picture = picture * (1 - times(dimming, self._shadow_tint))
        if self._gloss and present:
            picture = _over(picture, self._reflection(present, index))
        picture = _over(picture, layer)
        picture[..., 3] = cover
        if self._headlamps:
            picture = self._headlamps.shine(picture, solids)
        return picture, cv2.merge([dimming, np.float32(_seams(owners))])

    def _dimming(
        self, present: list[Mover], solids: list[Array], cover: Array, index: int
    ) -> Array:
        left = np.ones(_SIZE, np.float32)
        if present and self._hard:
            cast = np.zeros(_SIZE, np.float32)
            for corners in solids:
                fill_hull(cast, corners[:, :2] + corners[:, 2:] * self._sun)
            for mover in present:
                if mover.figure.corners is None:
                    cast = cv2.max(cast, self._cast(mover, index))
            left *= 1 - self._hard * blurred(cast, self._penumbra)
        if solids and self._under:
            under = np.zeros(_SIZE, np.float32)
            for corners in solids:
                fill_hull(under, corners[:4, :2])
            left *= 1 - self._under * blurred(under, self._under_blur)
        if present and self._soft:
            moved = cv2.warpAffine(cover, np.column_stack([np.eye(2), self._soft_offset]), _SIZE)
            left *= 1 - self._soft * blurred(moved, self._soft_blur)
        return np.asarray(1 - left)

    def _cast(self, mover: Mover, index: int) -> Array:
        pose = mover.pose(index)
        if self._drop is None:
            matrix = mover.flattening(index, self._sun, self._lift)
        else:
            matrix = mover.matrix(index)
            matrix[:, 2] += self._drop * len(pose)
        return cv2.warpAffine(pose[..., 3], matrix, _SIZE)

    def _reflection(self, present: list[Mover], index: int) -> Array:
        mirrored = np.zeros((SIDE, SIDE, 4), np.float32)
        for mover in present[-8:]:
            matrix = mover.flattening(index, np.array([0, 0.8]))
            mirrored = cv2.max(mirrored, cv2.warpAffine(mover.pose(index), matrix, _SIZE))
        broken = 1 + self._ripples * smooth_noise(self._rng, 2, 4).clip(-1, 1)
        return np.asarray(blurred(mirrored, 1.8) * per_channel(self._gloss * broken, 4))


def _seams(owners: Array) -> Array:
    """The pixels that have two different owners within two pixels of them. 0 is no owner."""
    around = np.ones((5, 5), np.uint8)
    return cv2.dilate(owners, around) > cv2.erode(np.where(owners, owners, np.uint8(255)), around)


def _over(picture: Array, sprite: Array) -> Array:
    return np.asarray(sprite + picture * per_channel(1 - sprite[..., 3], 4))
