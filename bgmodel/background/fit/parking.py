"""Finds the objects that stayed still for long enough to become background."""

from collections.abc import Sequence

import numpy as np

from bgmodel.background.fit.occlusion import Occlusion
from bgmodel.background.parked import PEDESTAL, Parked
from bgmodel.imaging import Array, centred
from bgmodel.sources import Sample

STILL = 4.0  # a pixel within this many units of noise has not changed
HIDDEN_SAMPLES = 3  # for how long a passer-by may hide a parked thing
FOREVER = np.iinfo(np.int32).max


def find_parked(
    frames: Sequence[Array],
    samples: Sequence[Sample],
    coarse: Array,
    occlusion: Occlusion,
    lumas: tuple[Array, Array],
    parked_after: float,
) -> Parked:
    """`lumas` are the temporal basis and the spatial basis of luma, which give the light."""
    clocks, indices = np.array([(each.clock, each.index) for each in samples]).T
    spacing, ghosts = np.diff(clocks).max(), occlusion.ghosts[: len(samples)]
    possible = clocks[-1] - clocks[0] + spacing >= parked_after or ghosts[[0, -1]].any()
    places, since, until = _stays(coarse, occlusion) if possible else np.empty((3, 0), int)
    # What lies behind a thing that left in the last moments is background at once.
    bare = ghosts.reshape(len(samples), -1)[until, places]
    at_either_end = (since == 0) | (until == len(samples) - 1)
    # How long a thing stood before the first sample is unknown.
    lasted = clocks[until] - clocks[since] + spacing * (since == 0) >= parked_after
    first = np.interp(clocks[since] + parked_after, clocks, indices)
    first = np.where(bare, indices[np.maximum(since - 1, 0)], np.where(since == 0, 0, first))
    spans = np.stack([first, indices[until], np.append(indices, FOREVER)[until + 1]])
    kept = np.where(bare, at_either_end, lasted)

    temporal, basis = lumas
    (height, width), (coarse_height, coarse_width) = basis.shape[1:], coarse.shape[2:]
    rows, columns = (
        np.arange(height) * coarse_height // height,
        np.arange(width) * coarse_width // width,
    )
    place_of_pixel = (rows[:, None] * coarse_width + columns).ravel()
    parts = [(np.empty(0, int), np.empty((3, 0)), np.empty((3, 0), np.float32))]
    for number in np.unique(until[kept]):
        stays = np.flatnonzero(kept & (until == number))
        by_place = np.full(coarse[0, 0].size, -1)
        by_place[places[stays]] = stays
        owners = by_place[place_of_pixel]
        pixels = np.flatnonzero(owners >= 0)
        light = np.maximum(temporal[number] @ basis.reshape(len(basis), -1)[:, pixels], 0)
        looks = centred(frames[number]).reshape(3, -1)[:, pixels] / (light + PEDESTAL)
        parts.append((pixels, spans[:, owners[pixels]], looks))
    pixels, spans, looks = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    return Parked(pixels.astype(np.int32), spans.astype(np.int32), looks)


def _stays(coarse: Array, occlusion: Occlusion) -> Array:
    """(3, n): the place, first sample and last sample of each time a pixel kept a foreign look."""
    count = len(coarse)
    differs = (occlusion.covered | occlusion.ghosts)[:count].reshape(count, -1)
    light = np.abs(occlusion.backgrounds[:count, :1]) + PEDESTAL
    usual_light = light.mean(axis=0)
    look = np.zeros((3, differs.shape[1]), np.float32)
    since, until = np.full((2, differs.shape[1]), -1)
    before, steady_since = look.copy(), np.zeros_like(since)
    stays = []
    for number in range(count):
        now = (coarse[number] * (usual_light / light[number]) / occlusion.noise).reshape(3, -1)
        same = differs[number] & (since >= 0) & (np.abs(now - look).max(axis=0) < STILL)
        until[same] = number
        # What seemed to hide one thing may turn out to be the next that stays.
        steady_since[np.abs(now - before).max(axis=0) >= STILL] = number
        steady_since[~differs[number]] = number + 1
        before = now
        over = ~same & ((until == since) | (number - until > HIDDEN_SAMPLES))
        stays.append(_longer_than_a_sample(over, since, until))
        since[over] = np.where(differs[number, over], steady_since[over], -1)
        until[over] = np.where(differs[number, over], number, -1)
        np.copyto(look, now, where=over)
    stays.append(_longer_than_a_sample(since >= 0, since, until))
    return np.concatenate(stays, axis=1)


def _longer_than_a_sample(ended: Array, since: Array, until: Array) -> Array:
    places = np.flatnonzero(ended & (until > since))
    return np.stack([places, since[places], until[places]])
