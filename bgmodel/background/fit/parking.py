"""Finds the objects that stayed still for long enough to become background."""

from collections.abc import Sequence

import numpy as np

from bgmodel.background.fit.explanation import Explanation
from bgmodel.background.parked import Parked
from bgmodel.camera.evidence import PEDESTAL, STANDS_OUT, WITNESSES
from bgmodel.imaging import Array, centred
from bgmodel.kernels import Bytes2, Floats2, Floats3, Ints2, kernel
from bgmodel.sources import Sample

FOREVER = np.iinfo(np.int32).max


def find_parked(
    frames: Sequence[Array],
    samples: Sequence[Sample],
    coarse: Array,
    occlusion: Explanation,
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


def _stays(coarse: Array, occlusion: Explanation) -> Array:
    """(3, n): the place, first sample and last sample of each time a pixel kept a foreign look."""
    count = len(coarse)
    differs = (occlusion.covered | occlusion.ghosts)[:count].reshape(count, -1)
    usual_light = np.abs(occlusion.backgrounds[:count, 0]).mean(axis=0) + PEDESTAL
    stays = np.empty((differs.size + 1, 3), np.int32)
    _find_stays(
        coarse.reshape(count, 3, -1), occlusion.backgrounds[:count].reshape(count, 3, -1),
        (usual_light / occlusion.noise).reshape(3, -1), differs, stays,
    )  # fmt: skip
    return stays[1 : 1 + stays[0, 0]].T


@kernel
def _find_stays(
    samples: Floats3, backgrounds: Floats3, scales: Floats2, differs: Bytes2, stays: Ints2
) -> None:
    """List the stays from the second row of `stays` on, and put their number first."""
    found = 0
    for place in range(differs.shape[1]):
        since = until = -1
        steady_since, look, before = 0, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
        for n in range(len(differs) + 1):
            covered = n < len(differs) and differs[n, place] != 0
            if not covered:
                steady_since = n + 1
            else:
                light = abs(backgrounds[n, 0, place]) + PEDESTAL
                seen, scale = samples[n, :, place], scales[:, place]
                now = (
                    seen[0] * scale[0] / light,
                    seen[1] * scale[1] / light,
                    seen[2] * scale[2] / light,
                )
                # What seemed to hide one thing may turn out to be the next that stays.
                steady_since, before = steady_since if _alike(now, before) else n, now
                if since >= 0 and _alike(now, look):
                    until = n
                    continue
            # A passer-by may hide a parked thing in a few samples.
            if until == since or n - until > WITNESSES or n == len(differs):
                if until > since:
                    found += 1
                    stays[found, 0], stays[found, 1], stays[found, 2] = place, since, until
                since, until, look = (steady_since, n, before) if covered else (-1, -1, look)
    stays[0, 0] = found


def _alike(first: tuple[float, ...], second: tuple[float, ...]) -> bool:
    luma, blue, red = first[0] - second[0], first[1] - second[1], first[2] - second[2]
    return max(abs(luma), abs(blue), abs(red)) < STANDS_OUT
