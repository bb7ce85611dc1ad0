"""Sorting samples by the light on the whole scene: lamps on, lamps off, infrared."""

import numpy as np

from bgmodel.imaging import Array
from bgmodel.parallel import Threads

PROBES = 300
RADIUS = 0.22  # of a state, as a share of a pixel's brightness
COLOUR_WEIGHT = 4.0
LEAST_SAMPLES = 8
QUANTILE = 0.35  # below a half, so that an object that fills half the frame is no state


def light_states(samples: Array, threads: Threads) -> Array:
    """Each sample's state, numbered from 0."""
    flat = samples.reshape(len(samples), 3, -1)
    probes = flat[:, :, np.random.default_rng(0).permutation(flat.shape[2])[:PROBES]]
    brightness = probes[:, :1] + 16
    looks = np.hstack([np.log(brightness), COLOUR_WEIGHT * probes[:, 1:] / brightness]).copy()
    candidates = looks[:: -(-len(looks) // 32)]
    rank = int(QUANTILE * looks.shape[2])

    def distances_to(look: Array) -> Array:
        return np.partition(np.abs(looks - look).sum(axis=1), rank)[:, rank]

    distances = np.stack(threads.map(distances_to, candidates))

    near = distances < RADIUS
    centres: list[int] = []
    while not centres or near.sum(axis=1).max() >= LEAST_SAMPLES:
        centres.append(int(near.sum(axis=1).argmax()))
        near &= ~near[centres[-1]]
    members = np.bincount(distances[centres].argmin(axis=0), minlength=len(centres))
    peopled = [centre for centre, count in zip(centres, members, strict=True) if count > 1]
    return distances[peopled or centres[:1]].argmin(axis=0)
