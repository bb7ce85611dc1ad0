"""What changes the picture and is not foreground: water, leaves, spray, weather and light.

Each is made once for a clip, and then changes the picture of any frame. Pictures are RGB with the
movers' cover as a fourth channel.
"""

import itertools
from collections.abc import Callable

import cv2
import numpy as np
from numpy.random import Generator

from bgmodel.imaging import Array, mix
from training.scenes.textures import (
    SIDE,
    blurred,
    chance,
    colour,
    fractal_noise,
    log_uniform,
    per_channel,
    smooth_noise,
    times,
)

Nuisance = Callable[[Array, int], Array]

_Y, _X = np.mgrid[:SIDE, :SIDE].astype(np.float32)
_RGB = np.array([1, 1, 1, 0])


def water(rng: Generator, frames: int) -> Nuisance:
    """Ripples, swell, glints and foam, over the water's own colour or a mirrored picture."""
    area = _area(rng)
    cell, segment = log_uniform(rng, 1, 7), log_uniform(rng, 1.2, 7)
    ripples, swell = _field(rng, cell, segment), _field(rng, cell * rng.uniform(3, 8), segment)
    ripple, heave = log_uniform(rng, 0.03, 0.45), log_uniform(rng, 0.01, 0.2)
    foam, foam_level = rng.uniform(30, 160) * chance(rng, 0.45), rng.uniform(0.6, 2.2)
    foam_scale, murk = rng.random(), min(1, rng.uniform(0.2, 1.5))
    paint = np.append(30 + 0.7 * colour(rng, 0.6), 0)
    tint = _RGB * np.exp(rng.normal(0, 0.12, 4))
    depth = np.exp(rng.uniform(0, 0.5) * smooth_noise(rng, 40, 4))

    def apply(picture: Array, index: int) -> Array:
        fine, broad = ripples(index) * depth, swell(index)
        mirrored = _displaced(picture, 2 * fine, broad)
        surface = (1 - murk) * mirrored + times(np.full_like(fine, murk), paint)
        surface *= 1 + times(np.clip(ripple * fine + heave * broad, -0.8, 1.5), tint)
        crests = (1 - foam_scale / 1.5) * fine + foam_scale * broad - foam_level
        surface += times(foam * np.clip(crests, 0, 1), _RGB)
        return np.asarray(picture + (surface - picture) * per_channel(area, 4))

    return apply


def surf(rng: Generator, frames: int) -> Nuisance:
    """Waves that rise dark, break white and leave a lace of foam. A clip may see only one."""
    area, length = _area(rng), log_uniform(rng, 22, 320)
    scale, segment = length / 40 + rng.uniform(0.6, 2.5), log_uniform(rng, 1, 4)
    billows = [_field(rng, scale * each, segment) for each in (0.7, 2, 6)]
    ragged, breaking = _field(rng, 5 * scale, 2), _field(rng, length / 2, log_uniform(rng, 1, 4))
    ahead = (_Y + rng.normal(0, 0.15) * _X + 0.06 * length * smooth_noise(rng, 70)) / length
    pace, start = log_uniform(rng, 0.15, 10) / frames, rng.random()
    trail, face = log_uniform(rng, 0.08, 0.6), rng.uniform(0, 0.55)
    shyness, lace, roughness = rng.uniform(-1.2, 0.9), rng.uniform(0, 0.5), rng.uniform(0.1, 0.5)
    sea = np.append(35 + 0.6 * colour(rng, 0.5), 0)
    white, murk = np.append(np.full(3, rng.uniform(185, 280)), 0), min(1, rng.uniform(0.4, 2))
    ripple, hardness = log_uniform(rng, 0.02, 0.16), log_uniform(rng, 1, 5)

    def apply(picture: Array, index: int) -> Array:
        fine, middle, broad = (each(index) for each in billows)
        churn = 0.5 * fine + 0.7 * middle + 0.5 * broad
        # From 0 at a wave's front to 1 at the foot of the next.
        behind = (start + pace * index - ahead + scale / length * (ragged(index) + churn)) % 1
        broken = np.clip(1.5 * (breaking(index) - shyness), 0, 1)
        amount = broken * np.exp(-behind / trail) * np.minimum(behind * length / scale, 1)
        foam = np.clip(hardness * (amount + lace + roughness * churn * (0.4 + amount) - 0.45), 0, 1)
        slope = np.exp(-np.minimum(1 - behind, 3 * behind) / 0.12)
        shade = (1 - face * slope) * (1 + ripple * churn)
        surface = (1 - murk) * picture + times(murk * shade, sea)
        surface += per_channel(foam, 4) * (times(0.9 + 0.2 * roughness * middle, white) - surface)
        return np.asarray(picture + (surface - picture) * per_channel(area, 4))

    return apply


def foliage(rng: Generator, frames: int, *, skies: float = 0, wind: Array | int = 1) -> Nuisance:
    """Leaves and branches that sway in gusts, and hide whatever is behind them.

    `skies` is the chance that they stand against a bright sky. `wind` is a factor for each frame.
    """
    side, leaf = 2 * SIDE, log_uniform(rng, 1.5, 9)
    density = cv2.resize(_area(rng) * (smooth_noise(rng, 14) > rng.uniform(-1, 0.8)), (side, side))
    layer, paint = np.zeros((side, side, 4), np.float32), colour(rng)
    contrast, count = (
        rng.uniform(0.15, 0.7),
        int(min(5000, rng.uniform(0.1, 0.7) * side**2 / leaf**2)),
    )
    for _ in range(rng.integers(4)):
        ends = rng.integers(0, side, (2, 2)).tolist()
        cv2.line(layer, *ends, (*(0.4 * paint).tolist(), 1), int(log_uniform(rng, 1, 22)))
    places = rng.integers(0, side, (count, 2))
    shades = paint * np.exp(contrast * rng.normal(size=(count, 1)) + rng.normal(0, 0.1, (count, 3)))
    for (x, y), shade in zip(places.tolist(), shades.clip(0, 255).tolist(), strict=True):
        if density[y, x] > 0.5:
            axes = round(leaf * 1.3), round(leaf * 0.7)
            cv2.ellipse(layer, (x, y), axes, 37 * x + y, 0, 360, (*shade, 1), -1)
    layer = cv2.resize(layer, (SIDE, SIDE), interpolation=cv2.INTER_AREA)
    bends = [_field(rng, log_uniform(rng, 25, 130)) for _ in range(2)]
    flutter = _field(rng, max(2.5, leaf))
    gusts = log_uniform(rng, 0.5, 9) * np.exp(rng.normal(0, rng.uniform(0.2, 1.1), frames))
    gusts, flutter_share = (wind * gusts).clip(0, 18), log_uniform(rng, 0.05, 0.4)
    shimmer = rng.uniform(0, 0.2)
    sky = times(blurred(density, 16)[::2, ::2] > 0.02, _RGB) * chance(rng, skies)
    daylight = rng.uniform(170, 270) * (1 + rng.uniform(0, 0.12) * np.array([-1, 0, 1, 0]))

    def apply(picture: Array, index: int) -> Array:
        quiver, gust = flutter(index), float(gusts[index])
        picture = picture + sky * (daylight.astype(np.float32) - picture)
        across, down = (gust * (bend(index) + flutter_share * quiver) for bend in bends)
        moved = _displaced(layer, across, 0.6 * down)
        leaves = moved * times(1 + shimmer * min(gust, 1) * quiver, _RGB)
        return np.asarray(leaves + picture * per_channel(1 - moved[..., 3], 4))

    return apply


def glitter(rng: Generator, frames: int) -> Nuisance:
    """The sun on rippling water: specks that flash at random."""
    ripples, area = water(rng, frames), _area(rng)
    sparks = _field(rng, log_uniform(rng, 1, 3), log_uniform(rng, 1, 3))
    rarity = rng.uniform(1.2, 2.8) + rng.uniform(0, 0.6) * smooth_noise(rng, 40)
    brightness = log_uniform(rng, 60, 500)

    def apply(picture: Array, index: int) -> Array:
        flashes = area * np.clip(sparks(index) - rarity, 0, 1)
        return np.asarray(ripples(picture, index) + times(brightness * flashes, _RGB))

    return apply


def dapples(rng: Generator, frames: int, *, wind: Array | int = 1) -> Nuisance:
    """The shadow of a tree in the wind."""
    shade = np.clip(log_uniform(rng, 1, 6) * (fractal_noise(rng) + rng.normal(0, 0.5)), 0, 1)
    shade *= rng.uniform(0.2, 0.75) * _area(rng)
    across, down = (_field(rng, log_uniform(rng, 10, 130)) for _ in range(2))
    gusts = wind * log_uniform(rng, 0.7, 6) * np.exp(rng.normal(0, rng.uniform(0.1, 0.7), frames))

    def apply(picture: Array, index: int) -> Array:
        gust = float(gusts[index])
        moved = _displaced(shade, gust * across(index), 0.5 * gust * down(index))
        return np.asarray(picture * (1 - times(moved, _RGB)))

    return apply


def spray(rng: Generator, frames: int) -> Nuisance:
    """A fountain, steam or a flickering screen: one part of the view never keeps still."""
    area = np.clip(smooth_noise(rng, log_uniform(rng, 12, 50), 0.6) - rng.uniform(0.3, 1), 0, 1)
    field = _field(rng, log_uniform(rng, 1.2, 10), log_uniform(rng, 0.3, 1))
    paint, mean = np.append(128 + colour(rng, 0.3) / 2, 0), rng.uniform(0, 1)

    def apply(picture: Array, index: int) -> Array:
        veil = np.clip(area * (mean + 0.5 * field(index)), 0, 1)
        return np.asarray(picture * (1 - times(veil, _RGB)) + times(veil, paint))

    return apply


def clouds(rng: Generator, frames: int) -> Nuisance:
    """Soft shapes that drift over a part of the view."""
    area, shapes = _area(rng), fractal_noise(rng, 2 * SIDE, 2)
    shapes = np.tanh(blurred(shapes, rng.uniform(1, 4)) * rng.uniform(0.5, 3) + rng.normal(0, 0.7))
    paint, depth = np.array([255, 255, 255, 0]), log_uniform(rng, 0.05, 0.5)
    sky = np.append(rng.uniform(150, 245) * (1 + rng.uniform(0, 0.2) * np.array([-1, 0, 1])), 0)
    open_sky = area * chance(rng, 0.6)
    drift = log_uniform(rng, 4, SIDE) / frames

    def apply(picture: Array, index: int) -> Array:
        left = int(index * drift)
        picture = picture * (1 - times(open_sky, _RGB)) + times(open_sky, sky)
        veil = area * depth * (1 + shapes[:SIDE, left : left + SIDE])
        return np.asarray(picture * (1 - times(veil, _RGB)) + times(veil, paint))

    return apply


def turbulence(rng: Generator, frames: int) -> Nuisance:
    """Hot air, or wind in grass and far trees: the picture itself wobbles."""
    reach = log_uniform(rng, 0.2, 1.6) * _area(rng)
    across, down = (_field(rng, log_uniform(rng, 4, 60)) for _ in range(2))
    gusts = np.exp(rng.normal(0, rng.uniform(0, 0.8), frames)).clip(0, 3).tolist()

    def apply(picture: Array, index: int) -> Array:
        gust = gusts[index] * reach
        return _displaced(picture, gust * across(index), gust * down(index))

    return apply


def rain(rng: Generator, frames: int) -> Nuisance:
    """Streaks, or the faint specks of snow."""
    drops, slant = log_uniform(rng, 1, 60), rng.normal(0, 0.25)
    length, brightness = log_uniform(rng, 1, 30), log_uniform(rng, 15, 110)
    brightness, drops = brightness * min(1, 0.4 + length / 10), drops + 30 / length

    def apply(picture: Array, index: int) -> Array:
        streaks = np.zeros((SIDE, SIDE), np.float32)
        for x, y, share, strength in rng.random((rng.poisson(drops), 4)):
            top = np.array([x, y]) * (SIDE + length) - length
            end = top + length * (0.5 + share) * np.array([slant, 1])
            cv2.line(streaks, top.astype(int).tolist(), end.astype(int).tolist(), (strength,))
        return np.asarray(picture + times(brightness * blurred(streaks, 0.55), _RGB))

    return apply


def insects(rng: Generator, frames: int) -> Nuisance:
    """Moths, flakes and drops just before the lens: pale, out of focus and smeared by speed."""
    radius, rate = log_uniform(rng, 1.2, 9), log_uniform(rng, 0.15, 3)
    white = np.append(np.full(3, rng.uniform(200, 260)), 0)

    def apply(picture: Array, index: int) -> Array:
        veil = np.zeros((SIDE, SIDE), np.float32)
        for _ in range(rng.poisson(rate)):
            start = rng.uniform(0, SIDE, 2)
            end = start + radius * log_uniform(rng, 1, 7) * rng.standard_normal(2)
            ends, width = np.array([start, end], int).tolist(), radius * rng.uniform(1, 2.5)
            cv2.line(veil, *ends, (rng.uniform(0.15, 0.8),), round(width))
        veil = blurred(veil, 0.6 + radius / 3)
        return np.asarray(picture * (1 - times(veil, _RGB)) + times(veil, white))

    return apply


def beam(rng: Generator, frames: int) -> Nuisance:
    """Headlamps or a torch that are out of view, and light up one place after another."""
    reach, gain = (log_uniform(rng, 6, 45), log_uniform(rng, 3, 25)), log_uniform(rng, 0.3, 2.5)
    share, edge = rng.uniform(0.1, 0.6), rng.uniform(1, 2)

    def apply(picture: Array, index: int) -> Array:
        x, y = rng.uniform(0, SIDE, 2).tolist()
        glow = np.exp(-((((_X - x) / reach[0]) ** 2 + ((_Y - y) / reach[1]) ** 2) ** edge))
        return np.asarray(picture * (1 + times(gain * chance(rng, share) * glow, _RGB)))

    return apply


def light(rng: Generator, frames: int) -> Nuisance:
    """Exposure, white balance, clouds, and sun or lamps on a part of the scene."""
    overall = np.exp(log_uniform(rng, 0.005, 0.25) * np.cumsum(rng.normal(0, 0.4, frames)))
    balance = np.exp(log_uniform(rng, 0.002, 0.04) * rng.standard_normal((frames, 4)))
    patch = smooth_noise(rng, log_uniform(rng, 25, 120)) + rng.uniform(0, 0.4) * fractal_noise(rng)
    patch = np.clip(log_uniform(rng, 0.3, 6) * patch, 0, 1)
    switch = log_uniform(rng, 0.04, 0.5) * np.sin(np.cumsum(rng.normal(0, 0.7, frames)))
    switch *= chance(rng, 0.6)
    clouds, cloudiness = _field(rng, log_uniform(rng, 40, 130)), log_uniform(rng, 0.004, 0.12)

    def apply(picture: Array, index: int) -> Array:
        gain = np.exp(float(switch[index]) * patch + cloudiness * clouds(index))
        lit = picture * times(gain, overall[index] * balance[index])
        lit[..., 3] = picture[..., 3]
        return np.asarray(lit)

    return apply


def lamps(rng: Generator, frames: int) -> Nuisance:
    """Lamps that are switched on and off, and light up the wall and floor around them."""
    bulbs = np.zeros((SIDE, SIDE), np.float32)
    for _ in range(rng.integers(1, 5)):
        box = rng.uniform(0, SIDE, 2), (log_uniform(rng, 3, 25), log_uniform(rng, 3, 12)), 0
        cv2.ellipse(bulbs, box, (1,), -1)
    glow = blurred(bulbs, log_uniform(rng, 5, 25))
    glow = rng.uniform(0.2, 1.5) * glow / glow.max() + rng.uniform(0.1, 0.7)
    dark = np.exp(-rng.uniform(0.3, 0.9) * glow.mean())
    lit = np.cumsum(rng.random(frames) < 0.08) % 2 == rng.integers(2)
    levels = np.where(rng.random(frames) < 0.12, rng.random(frames), lit)  # a tube warms up
    tint = np.exp(rng.normal(0, 0.08, 4))
    sheen = np.clip(smooth_noise(rng, log_uniform(rng, 3, 14)) - rng.uniform(1.2, 2.5), 0, 1)
    shine = 255 * blurred(bulbs, 1) + log_uniform(rng, 15, 90) * sheen

    def apply(picture: Array, index: int) -> Array:
        shown, level = picture * np.float32(dark), float(levels[index])
        shown *= times(1 + level * glow, tint**level)
        shown += times(level * shine * (1 - picture[..., 3]), _RGB)
        shown[..., 3] = picture[..., 3]
        return np.asarray(shown)

    return apply


def twinkles(rng: Generator, frames: int) -> Nuisance:
    """A few spots that flicker where they are: a lone leaf, a glint or a small lamp."""
    spots = [np.zeros((SIDE, SIDE), np.float32) for _ in range(3)]
    for n in range(rng.integers(1, 12)):
        place, axes = rng.integers(SIDE, size=2).tolist(), rng.integers(3, size=2).tolist()
        cv2.ellipse(spots[n % 3], place, axes, 0, 0, 360, (log_uniform(rng, 5, 45),), -1)
    swings = rng.normal(size=(frames, 3)) * (rng.random((frames, 3)) < rng.uniform(0.3, 1))

    def apply(picture: Array, index: int) -> Array:
        return np.asarray(picture + times(blurred(mix(swings[index], np.array(spots)), 0.6), _RGB))

    return apply


def cloth(rng: Generator, frames: int, *, wind: Array | None = None) -> Nuisance:
    """A flag, a banner or washing. It hangs from one place, stirs, and flies out in a gust."""
    length, hook = log_uniform(rng, 14, 90), rng.uniform(0.15, 0.85, 2) * SIDE
    drop, way = np.array([0, length * rng.uniform(0.3, 0.8)]), rng.choice([-1, 1])
    dyes = [colour(rng, 3) for _ in range(rng.integers(1, 4))]
    gusts = rng.random(frames) * (rng.random(frames) < log_uniform(rng, 0.1, 1))
    winds = np.maximum(rng.uniform(0.05, 0.4) * rng.uniform(0.7, 1.3, frames), gusts)
    winds = winds if wind is None else wind * (0.9 + winds / 5)
    along, folds, pole = np.linspace(0, 1, 13), rng.uniform(4, 10), colour(rng, 0.3).tolist()

    def apply(picture: Array, index: int) -> Array:
        wave, picture = np.sin(folds * along + rng.uniform(0, 7)), picture.astype(np.float32)
        droop = 1.4 * (1 - winds[index]) + 0.6 * winds[index] * along * wave
        edge = hook + np.cumsum(np.c_[way * np.cos(droop), np.sin(droop)], 0) * length / 13
        x, y = hook.astype(int).tolist()
        cv2.line(picture, (x, y), (x, y + int(2 * length)), pole, 1 + (length > 40))
        for n, band in itertools.product(range(12), range(len(dyes))):
            top, bottom = (drop * (band + each) / len(dyes) for each in (0, 1))
            corners = np.vstack([edge[n : n + 2] + top, edge[n : n + 2][::-1] + bottom])
            paint = dyes[band] * (0.85 + 0.15 * wave[n])
            cv2.fillPoly(picture, [corners.astype(np.int32)], paint.tolist())
        return picture

    return apply


def belt(rng: Generator, frames: int) -> Nuisance:
    """A conveyor's faint texture, which moves with what it carries."""
    texture = np.exp(log_uniform(rng, 0.003, 0.04) * fractal_noise(rng))
    step, axis = int(rng.integers(1, 20)), int(rng.integers(2))

    def apply(picture: Array, index: int) -> Array:
        return np.asarray(picture * per_channel(np.roll(texture, step * index, axis), 4))

    return apply


def _field(rng: Generator, cell: float, segment: float = 1) -> Callable[[int], Array]:
    """Noise that changes from frame to frame, slowly as in a short clip or at once as in a long."""
    pace = min(1, log_uniform(rng, 0.15, 4))
    keys: dict[int, Array] = {}

    def at(index: int) -> Array:
        key, share = divmod(index * pace, 1)
        for needed in (int(key), int(key) + 1):
            if needed not in keys:
                keys[needed] = smooth_noise(rng, cell, segment)
        return float((1 - share) ** 0.5) * keys[int(key)] + float(share**0.5) * keys[int(key) + 1]

    return at


def _area(rng: Generator) -> Array:
    """From 0 to 1: all of the view, or what lies to one side of a ragged line."""
    if chance(rng, 0.35):
        return np.ones((SIDE, SIDE), np.float32)
    slope = rng.normal(0, 0.5)
    side = _Y - rng.uniform(0.2, 0.8) * SIDE + slope * (_X - SIDE / 2)
    ragged = side * rng.choice([-1, 1]) + log_uniform(rng, 0.5, 30) * smooth_noise(rng, 30)
    return np.clip(ragged / 2, 0, 1).astype(np.float32)


def _displaced(picture: Array, across: Array, down: Array) -> Array:
    x, y = np.asarray(_X + across, np.float32), np.asarray(_Y + down, np.float32)
    return cv2.remap(picture, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
