"""The kinds of scene, and what each is made of."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bgmodel.imaging import Array
from training.scenes import movers, nuisances
from training.scenes.backdrops import draw_backdrop, paved, planted
from training.scenes.figures import USUAL
from training.scenes.movers import Mover
from training.scenes.nuisances import Nuisance
from training.scenes.textures import blurred, chance, colour, per_channel
from training.scenes.traffic import Light

FRAMES = 36
DAYLIGHT = Light(sun=0.5, soft=0.55, gloss=0.17)
WATERS = nuisances.water, nuisances.water, nuisances.glitter, nuisances.surf


class Scene(NamedTuple):
    backdrop: Array
    movers: list[Mover]
    light: Light = DAYLIGHT
    restlessness: float = 1  # the factor on the chance of each usual nuisance
    own: Callable[[Generator, int], Nuisance] | None = None  # a nuisance that it always has
    infrared: bool = False
    busy: bool = False


def _open_ground(rng: Generator) -> Scene:
    backdrop = draw_backdrop(rng, bare=False)
    return Scene(backdrop, movers.passers(rng, backdrop, FRAMES, (11, 130), USUAL))


def _near(rng: Generator) -> Scene:
    backdrop, shapes = draw_backdrop(rng, bare=False), USUAL | {"bus": 22, "twig": 9}
    backdrop = paved(backdrop, rng, rng.uniform(-1.5, 1.5)) if chance(rng, 0.25) else backdrop
    return Scene(backdrop, movers.passers(rng, backdrop, FRAMES, (100, 300), shapes), DAYLIGHT, 0.5)


def _trees(rng: Generator) -> Scene:
    backdrop = draw_backdrop(rng, bare=False)
    passers = movers.passers(rng, backdrop, FRAMES, (12, 120), USUAL)[: rng.integers(4)]
    return Scene(backdrop, passers, own=partial(nuisances.foliage, skies=0.5))


def _street(rng: Generator, light: Light, *, dense: bool = False) -> Scene:
    angle = rng.normal(0, 0.55) if chance(rng, 0.7) else rng.uniform(-1.5, 1.5)
    backdrop = paved(draw_backdrop(rng, bare=False), rng, angle)
    crowd = not light.night and chance(rng, 0.12)
    shapes = {"person": 9, "cyclist": 1} if crowd else {"car": 17, "bus": 3}
    traffic = movers.road(rng, backdrop, FRAMES, angle, shapes, dense=dense)
    return Scene(backdrop, traffic, light, 0.3, busy=True)


def _water(rng: Generator) -> Scene:
    backdrop, shapes = (
        draw_backdrop(rng, bare=False),
        {"boat": 6, "wader": 1, "blob": 2, "person": 1},
    )
    afloat = movers.passers(rng, backdrop, FRAMES, (18, 220), shapes, hovering=0.15)
    return Scene(backdrop, afloat[: rng.integers(2, 6)], Light(gloss=0.6), 0.3, _any_water(rng))


def _shore(rng: Generator) -> Scene:
    backdrop, shapes = (
        draw_backdrop(rng, bare=True),
        {"wader": 3, "bird": 2, "person": 1, "blob": 1},
    )
    plumage = 0.35 * colour(rng) + 190 * chance(rng, 0.35)
    flock = movers.swarm(rng, plumage, FRAMES, shapes, least=5, tilt=0.15)
    return Scene(backdrop, flock, Light(sun=0.15, gloss=0.3), 0.3, _any_water(rng))


def _any_water(rng: Generator) -> Callable[[Generator, int], Nuisance]:
    return WATERS[rng.integers(len(WATERS))]


def _plants(rng: Generator) -> Scene:
    backdrop, shapes = planted(rng), {"fish": 5, "bird": 1, "animal": 1, "blob": 2}
    animals = movers.passers(rng, backdrop, FRAMES, (12, 70), shapes, hovering=0.65)
    return Scene(backdrop, animals, Light(), 0.5)


def _laboratory(rng: Generator) -> Scene:
    backdrop, shapes = draw_backdrop(rng, bare=True), {"blob": 4, "worm": 1, "fish": 1, "animal": 1}
    specimens = movers.swarm(
        rng, movers.contrasting(rng, backdrop), FRAMES, shapes, least=2, tilt=2
    )
    return Scene(backdrop, specimens, Light(soft=0.15, halo=0.15), 0.25)


def _factory(rng: Generator) -> Scene:
    backdrop = draw_backdrop(rng, bare=chance(rng, 0.7))
    parts = movers.conveyor(rng, backdrop, FRAMES)
    return Scene(backdrop, parts, Light(sun=0.2, soft=0.4), 0.15, nuisances.belt)


def _thermal(rng: Generator) -> Scene:
    warmth = blurred(draw_backdrop(rng, bare=False).mean(axis=2), rng.uniform(0.3, 1.5))
    backdrop = per_channel(rng.uniform(70, 190) + rng.uniform(0.15, 0.9) * (warmth - warmth.mean()))
    backdrop = np.maximum(backdrop, 0)
    bodies = movers.passers(rng, backdrop, FRAMES, (8, 170), USUAL, plain=1)
    return Scene(backdrop, bodies, Light(gloss=0.25, halo=0.4), 0.2, infrared=True)


def _infrared(rng: Generator) -> Scene:
    backdrop, shapes = draw_backdrop(rng, bare=False), {"animal": 5, "person": 4, "car": 1}
    visitors = movers.passers(rng, backdrop, FRAMES, (11, 220), shapes, plain=0.8)
    return Scene(backdrop, visitors, infrared=True)


KINDS: dict[str, Callable[[Generator], Scene]] = {
    "open ground": _open_ground,
    "near objects": _near,
    "trees": _trees,
    "street": partial(_street, light=Light(sun=0.6, soft=0.15, gloss=0.08)),
    "dense traffic": partial(_street, light=Light(sun=0.35, soft=0.15), dense=True),
    "night traffic": partial(_street, light=Light(night=1)),
    "water": _water,
    "shore": _shore,
    "plants": _plants,
    "laboratory": _laboratory,
    "factory": _factory,
    "thermal": _thermal,
    "infrared": _infrared,
}
