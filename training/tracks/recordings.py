"""One random recording, with what is really in each of its pixels."""

from functools import partial
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from bgmodel.imaging import Array
from training.scenes import nuisances
from training.scenes.backdrops import draw_backdrop
from training.scenes.camera import Camera
from training.scenes.figures import USUAL, draw_figure
from training.scenes.kinds import DAYLIGHT
from training.scenes.movers import Mover, contrasting
from training.scenes.nuisances import Nuisance
from training.scenes.textures import SIDE, chance, log_uniform, one_of
from training.scenes.traffic import Light, Traffic
from training.tracks import paths
from training.tracks.nuisances import caption, flights, gusts, snow, web

FRAMES = 120
WEATHER, SHADOW = 255, 254  # in `Recording.truth`, beside the movers' numbers from 1
# Each way, with its share of the recordings and the sizes of those who go it.
WAYS = {
    paths.passing: (40, 3, 110), paths.pausing: (22, 10, 170), paths.roaming: (12, 3, 50),
    paths.lingering: (10, 18, 220), paths.glimpsed: (8, 6, 70), paths.in_a_time_lapse: (18, 22, 80),
}  # fmt: skip


class Recording(NamedTuple):
    frames: Array  # (n, 3, h, w) bytes of Y, Cb and Cr
    times: Array
    truth: Array  # (n, h, w) bytes


def generate_recording(rng: Generator) -> Recording:
    clock, night = np.arange(FRAMES) / log_uniform(rng, 4, 25), chance(rng, 0.35)
    backdrop = draw_backdrop(rng, bare=chance(rng, 0.25))
    if night:
        backdrop *= np.float32(rng.uniform(35, 110) / backdrop.mean())
    movers = _movers(rng, backdrop, clock, night=night)
    traffic = Traffic(rng, movers, Light() if night else DAYLIGHT)
    scenery, weather = _scenery(rng, clock), _weather(rng, clock, night=night)
    still = cv2.merge([backdrop, np.zeros((SIDE, SIDE), np.float32)])
    camera = Camera(rng, 115.0 if night else float(backdrop.mean()), infrared=night)
    posts = _posts(rng)
    frames, truth = [], np.zeros((FRAMES, SIDE, SIDE), np.uint8)
    for index, own in enumerate(truth):
        empty = still
        for nuisance in scenery:
            empty = nuisance(empty, index)
        picture, marks = traffic.draw(empty, index)
        own[marks[..., 0] > 0.1] = SHADOW
        for number, mover in enumerate(movers, 1):
            if not np.isnan(mover.places[index, 0]) and (placed := mover.placed(index)):
                own[placed[0]][placed[1][..., 3] > 0.2] = number
        picture[:, posts], own[:, posts] = still[:, posts], 0
        if weather:
            clear, picture = picture, weather(picture, index)
            own[(picture[..., 1] - clear[..., 1] > 6) & ((own == 0) | (own == SHADOW))] = WEATHER
        frames.append(camera.expose(np.asarray(picture, np.float32), marks)[0])
    return Recording(camera.record(np.stack(frames)), clock, truth)


def _movers(rng: Generator, backdrop: Array, clock: Array, *, night: bool) -> list[Mover]:
    shares = np.array([share for share, *_ in WAYS.values()])
    way = list(WAYS)[rng.choice(len(WAYS), p=shares / shares.sum())]
    usual, shape = log_uniform(rng, *WAYS[way][1:]), one_of(rng, USUAL)
    plain = contrasting(rng, backdrop) if usual < 12 or chance(rng, 0.25) else None
    if chance(rng, 0.5 if night else 0.15):
        plain = np.full(3, rng.uniform(150, 255))
    movers, most = [], min(300 / usual, 25 if way is paths.passing else 10)
    count = rng.integers(4, 12) if way is paths.in_a_time_lapse else log_uniform(rng, 1, 1 + most)
    for _ in range(int(count)):
        size, own = usual * np.exp(rng.normal(0, 0.2)), shape if usual > 8 else "blob"
        figure = draw_figure(rng, size, poses=3, shape=own, surroundings=backdrop, plain=plain)
        order = (clock * rng.uniform(0.5, 4)).astype(int) % 3
        figure = figure._replace(poses=[figure.poses[n] for n in order])
        turns = np.broadcast_to(np.diag([rng.choice([-1.0, 1.0]), 1]), (FRAMES, 2, 2))
        movers.append(Mover(figure, way(rng, clock, size), turns, 0, np.ones(FRAMES)))
    return movers


def _scenery(rng: Generator, clock: Array) -> list[Nuisance]:
    wind = gusts(rng, clock)
    chances = (
        (partial(nuisances.cloth, wind=wind), 0.3),
        (partial(nuisances.foliage, wind=2 * wind), 0.16),
        (partial(nuisances.dapples, wind=2 * wind), 0.15),
        (nuisances.water, 0.06), (nuisances.surf, 0.04), (nuisances.spray, 0.04),
        (nuisances.turbulence, 0.05), (nuisances.twinkles, 0.08), (nuisances.lamps, 0.05),
        (lambda rng, _: web(rng, clock), 0.06), (lambda rng, _: caption(rng, clock), 0.08),
    )  # fmt: skip
    return [make(rng, FRAMES) for make, share in chances if chance(rng, share)]


def _weather(rng: Generator, clock: Array, *, night: bool) -> Nuisance | None:
    """Only a lamp beside the lens makes single insects and drops plain to see."""
    if not chance(rng, 0.75 if night else 0.06):
        return None
    kind = rng.integers(4 if night else 2)
    return (
        nuisances.rain(rng, FRAMES) if kind == 0 else (snow if kind == 1 else flights)(rng, clock)
    )


def _posts(rng: Generator) -> Array:
    """Return the columns in which something stands before the movers."""
    columns = np.zeros(SIDE, bool)
    for left in rng.integers(SIDE, size=rng.integers(1, 3) * chance(rng, 0.2)):
        columns[left : left + int(log_uniform(rng, 2, 25))] = True
    return columns
