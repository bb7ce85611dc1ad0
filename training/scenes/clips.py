"""One random clip: a backdrop, its nuisances and its traffic, as a camera records them."""

from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np
from numpy.random import Generator

from bgmodel.imaging import Array
from training.scenes import nuisances
from training.scenes.camera import Camera
from training.scenes.kinds import FRAMES, KINDS
from training.scenes.textures import SIDE, chance
from training.scenes.traffic import Traffic

# How many clips have each nuisance, in the order in which they are drawn.
BEHIND_MOVERS = (
    (nuisances.water, 0.06),
    (nuisances.dapples, 0.08),
    (partial(nuisances.foliage, skies=0.35), 0.15),
    (nuisances.spray, 0.06),
    (nuisances.clouds, 0.13),
    (nuisances.turbulence, 0.09),
    (nuisances.twinkles, 0.15),
    (nuisances.cloth, 0.09),
)
BEFORE_MOVERS = (
    (nuisances.foliage, 0.1),
    (nuisances.rain, 0.08),
    (nuisances.light, 0.6),
    (nuisances.beam, 0.07),
    (nuisances.lamps, 0.12),
    (nuisances.insects, 0.07),
)


@dataclass(frozen=True)
class Clip:
    frames: Array  # (n, 3, h, w) bytes of Y, Cb and Cr
    cover: Array  # (n, h, w): the share of each pixel that movers cover
    dimming: Array  # (n, h, w): the share of the light that their shadows take
    seams: Array  # (n, h, w): where two movers touch
    busy: bool  # by its kind, as a road is


def generate_clip(rng: Generator, kind: str) -> Clip:
    """Return a clip of one of the `KINDS`."""
    scene = KINDS[kind](rng)
    traffic = Traffic(rng, scene.movers, scene.light)
    behind, before = (
        [make(rng, FRAMES) for make, share in usual if chance(rng, share * scene.restlessness)]
        for usual in (BEHIND_MOVERS, BEFORE_MOVERS)
    )
    if scene.own:
        behind.append(scene.own(rng, FRAMES))
    still, shots = cv2.merge([scene.backdrop, np.zeros((SIDE, SIDE), np.float32)]), []
    level = (behind[-1](still, 0) if scene.own else still)[..., :3].mean()
    camera = Camera(rng, float(level), infrared=scene.infrared)
    for index in range(FRAMES):
        picture = still
        for nuisance in behind:
            picture = nuisance(picture, index)
        picture, marks = traffic.draw(picture, index)
        for nuisance in before:
            picture = nuisance(picture, index)
        shots.append(camera.expose(picture, marks))
    frames, cover, marks = map(np.stack, zip(*shots, strict=True))
    return Clip(camera.record(frames), cover.clip(0, 1), marks[..., 0], marks[..., 1], scene.busy)
