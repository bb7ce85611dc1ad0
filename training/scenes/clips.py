"""One random clip: a backdrop, its nuisances and its traffic, as a camera records them."""

from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np
from numpy.random import Generator

from bgmodel.imaging import Array
from training.scenes import movers, nuisances
from training.scenes.backdrops import draw_backdrop
from training.scenes.camera import Camera
from training.scenes.textures import SIDE, blurred, chance
from training.scenes.traffic import Traffic

# How many clips have each nuisance, in the order in which they are drawn.
BEHIND_MOVERS = (
    (nuisances.water, 0.15),
    (nuisances.glitter, 0.05),
    (nuisances.dapples, 0.07),
    (nuisances.surf, 0.11),
    (partial(nuisances.foliage, skies=0.35), 0.23),
    (nuisances.spray, 0.06),
    (nuisances.clouds, 0.13),
    (nuisances.turbulence, 0.08),
)
BEFORE_MOVERS = (
    (nuisances.foliage, 0.11),
    (nuisances.rain, 0.08),
    (nuisances.light, 0.5),
    (nuisances.beam, 0.06),
    (nuisances.lamps, 0.1),
    (nuisances.insects, 0.06),
)
BARE, ROAD, INFRARED = 0.18, 0.35, 0.07  # shares of the clips
FRAMES = 44


@dataclass(frozen=True)
class Clip:
    frames: Array  # (n, 3, h, w) bytes of Y, Cb and Cr
    cover: Array  # (n, h, w): the share of each pixel that movers cover
    dimming: Array  # (n, h, w): the share of the light that their shadows take
    seams: Array  # (n, h, w): where two movers touch
    road: bool


def generate_clip(rng: Generator) -> Clip:
    count, bare = FRAMES, chance(rng, BARE)
    backdrop = draw_backdrop(rng, bare=bare)
    infrared = chance(rng, INFRARED)
    road = not bare and chance(rng, ROAD)
    if bare:
        figures = movers.swarm(rng, backdrop, count)
    elif road:
        figures = movers.road(rng, count)
        backdrop += rng.random() ** 0.5 * (blurred(backdrop, 20) - backdrop)  # a road is plain
    else:
        figures = movers.passers(rng, backdrop, count, faint=infrared)
    traffic, camera = Traffic(rng, figures, bare=bare), Camera(rng, infrared=infrared)
    behind, before = (
        [
            make(rng, count)
            for make, share in kinds
            if chance(rng, share * (1 - 0.6 * (bare or road)))
        ]
        for kinds in (BEHIND_MOVERS, BEFORE_MOVERS)
    )
    if bare and chance(rng, 0.6):  # birds or boats, far out on the water
        kinds = nuisances.water, nuisances.glitter, nuisances.surf
        behind.append(kinds[rng.integers(3)](rng, count))
    still = cv2.merge([backdrop, np.zeros((SIDE, SIDE), np.float32)])
    shots = []
    for index in range(count):
        picture = still
        for nuisance in behind:
            picture = nuisance(picture, index)
        picture, dimming, seams = traffic.draw(picture, index)
        for nuisance in before:
            picture = nuisance(picture, index)
        shots.append((*camera.expose(picture), dimming, seams))
    frames, cover, dimming, seams = map(np.stack, zip(*shots, strict=True))
    return Clip(camera.record(frames), cover.clip(0, 1), dimming, seams, road)
