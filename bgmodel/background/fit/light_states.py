"""Sorting samples by the light on the whole scene: lamps on, lamps off, infrared."""

import numpy as np

from bgmodel.imaging import Array, resize_planes
from bgmodel.parallel import Threads

CELLS, CELL = 12, 8  # cells across a picture, and pixels across a cell
RADIUS = 0.22  # of a state, as a share of a pixel's brightness
COLOUR_WEIGHT = 4.0  # against brightness; infrared light changes little but the colour
LEAST_SAMPLES = 8  # for a state to have a plate of its own
QUANTILE = 0.6  # above a half, as lamps often light only a part of the view
SAME_TEXTURE = 0.8  # correlation
CALM, CALM_WEIGHT = 0.35, 0.1  # the share of least changed cells, and what each of them counts


def light_states(samples: Array, threads: Threads) -> Array:
    """Each sample's state, numbered from 0.

    Light is compared where two samples keep the same texture, so a crowd is no change of light.
    """
    count = len(samples)
    grid = resize_planes(samples, (CELLS * CELL,) * 2).reshape(count, 3, CELLS, CELL, CELLS, CELL)
    cells = grid.swapaxes(3, 4).reshape(count, 3, CELLS**2, CELL**2)
    means = cells.mean(axis=3)
    brightness = means[:, :1] + 16
    looks = np.hstack([np.log(brightness), COLOUR_WEIGHT * means[:, 1:] / brightness])
    textures = cells[:, 0] - means[:, 0, :, None]
    textures /= np.linalg.norm(textures, axis=2, keepdims=True) + CELL / 4

    def distances_to(number: int) -> Array:
        differences = np.abs(looks - looks[number]).sum(axis=1)
        kept = np.einsum("ncp,cp->nc", textures, textures[number]) > SAME_TEXTURE
        # Where hardly any texture is kept, as on a blank wall, the least changed cells decide.
        calm = differences <= np.quantile(differences, CALM, axis=1, keepdims=True)
        weights = kept + CALM_WEIGHT * calm
        return np.quantile(differences, QUANTILE, axis=1, weights=weights, method="inverted_cdf")

    distances = np.stack(threads.map(distances_to, range(0, count, -(-count // 32))))

    near = distances < RADIUS
    centres: list[int] = []
    while not centres or near.sum(axis=1).max() >= LEAST_SAMPLES:
        centres.append(int(near.sum(axis=1).argmax()))
        near &= ~near[centres[-1]]
    members = np.bincount(distances[centres].argmin(axis=0), minlength=len(centres))
    peopled = [centre for centre, count in zip(centres, members, strict=True) if count > 1]
    return distances[peopled or centres[:1]].argmin(axis=0)
