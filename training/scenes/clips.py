"""One random clip: a backdrop, its nuisances and its traffic, as a camera records them."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from bgmodel.imaging import Array
from training.scenes import nuisances
from training.scenes.backdrops import draw_backdrop
from training.scenes.camera import Camera
from training.scenes.textures import SIDE, chance
from training.scenes.traffic import Traffic

# How many clips have each nuisance, in the order in which they are drawn.
BEHIND_MOVERS = (
    (nuisances.water, 0.17),
    (nuisances.surf, 0.11),
    (nuisances.foliage, 0.17),
    (nuisances.spray, 0.06),
    (nuisances.clouds, 0.06),
    (nuisances.turbulence, 0.08),
)
BEFORE_MOVERS = ((nuisances.foliage, 0.11), (nuisances.rain, 0.08), (nuisances.light, 0.55))
BARE = 0.15


@dataclass(frozen=True)
class Clip:
    frames: Array  # (n, 3, h, w) bytes of Y, Cb and Cr
    cover: Array  # (n, h, w): the share of each pixel that movers cover
    dimming: Array  # (n, h, w): the share of the light that their shadows take
    bare: bool  # small things on a plain ground


def generate_clip(rng: Generator) -> Clip:
    count, bare = int(rng.integers(14, 30)), chance(rng, BARE)
    backdrop = draw_backdrop(rng, bare=bare)
    traffic, camera = Traffic(rng, backdrop, count, bare=bare), Camera(rng)
    behind, before = (
        [make(rng, count) for make, share in kinds if chance(rng, share * (1 - 0.6 * bare))]
        for kinds in (BEHIND_MOVERS, BEFORE_MOVERS)
    )
    still = cv2.merge([backdrop, np.zeros((SIDE, SIDE), np.float32)])
    shots = []
    for index in range(count):
        picture = still
        for nuisance in behind:
            picture = nuisance(picture, index)
        picture, dimming = traffic.draw(picture, index)
        for nuisance in before:
            picture = nuisance(picture, index)
        shots.append((*camera.expose(picture), dimming))
    frames, cover, dimming = map(np.stack, zip(*shots, strict=True))
    return Clip(camera.record(frames), cover.clip(0, 1), dimming, bare)
