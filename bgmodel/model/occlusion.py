"""Finding which pixels of the sampled frames are covered, before any factoring.

Robust PCA takes whatever stays put for a while as one more low-rank component. Marking it as
missing first keeps it out. Where something covers a spot most of the time, the median shows the
thing and the empty spot looks like an object: a ghost. A real object has edges along its outline
in the frame; a ghost has them in the plate.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from bgmodel.images import Array, blur, disc, edge_strength
from bgmodel.masks import shapes
from bgmodel.masks.evidence import strength
from bgmodel.model.lighting import relight
from bgmodel.threads import Threads

ROUNDS = 3
THRESHOLD = 4.0
EDGE_RATIO = 1.5
LEAST_WITNESSES = 3
NOISE_FLOOR = np.array([3.0, 1.5, 1.5], np.float32)[:, None, None]
RELIGHTING_ERROR = 0.15  # share of a change of light that a smooth gain may miss


@dataclass(frozen=True)
class Occlusion:
    covered: Array  # (n, h, w) bool
    relit: Array  # (n, 3, h, w): the empty scene under each sample's light


@dataclass(frozen=True)
class _Comparison:
    relit: Array
    objects: Array
    ghosts: Array


def find_occlusion(samples: Array, threads: Threads) -> Occlusion:
    """`samples` are centred planes, (n, 3, h, w), in order of time."""
    plate = median(samples)
    levelled = np.stack(threads.map(lambda sample: relight(sample, plate), samples))
    plate = median(levelled)
    # Differences between neighbours in time measure noise whoever is standing there.
    noise = np.hypot(median(np.abs(np.diff(levelled, axis=0))), NOISE_FLOOR)
    noise = np.stack([blur(plane, 1.0) for plane in noise])
    for remaining in reversed(range(ROUNDS)):
        compared = threads.map(lambda sample, plate=plate: _compare(sample, plate, noise), samples)  # type: ignore[misc]
        ghosts = np.stack([each.ghosts for each in compared]) > 0
        mended = _without_ghosts(plate, levelled, ghosts, noise) if remaining else None
        if mended is None:
            break
        plate = mended
    covered = np.stack([cv2.dilate(each.objects, disc(2)) for each in compared]) > 0
    return Occlusion(covered, np.stack([each.relit for each in compared]))


def median(stack: Array) -> Array:
    """The middle value along the first axis; several times faster than `np.median`."""
    columns = np.ascontiguousarray(stack.reshape(len(stack), -1).T)
    columns.sort(axis=1)
    return columns[:, len(stack) // 2].reshape(stack.shape[1:]).copy()


def _compare(sample: Array, plate: Array, noise: Array) -> _Comparison:
    relit = relight(plate, sample)
    tolerance = noise + RELIGHTING_ERROR * np.abs(relit[0] - plate[0])
    score = blur(np.minimum(strength(sample, relit, tolerance), 3 * THRESHOLD), 0.7)
    in_sample, in_plate = (cv2.dilate(edge_strength(each), disc(1)) for each in (sample, relit))
    objects, ghosts = [], []
    for blob in shapes.blobs((score > THRESHOLD).view(np.uint8), least_outline=4):
        if score[blob.window][blob.inside].max() < 2 * THRESHOLD:
            continue
        objects.append(blob)
        if blob.along_outline(in_plate).sum() > EDGE_RATIO * blob.along_outline(in_sample).sum():
            ghosts.append(blob)
    return _Comparison(relit, *(shapes.painted(kind, score.shape) for kind in (objects, ghosts)))


def _without_ghosts(plate: Array, levelled: Array, ghosts: Array, noise: Array) -> Array | None:
    """The plate, mended where enough samples agree on what lies behind a ghost."""
    haunted = ghosts.sum(axis=0) >= LEAST_WITNESSES
    if not haunted.any():
        return None
    witnesses = ghosts[:, haunted][:, None]
    views = np.where(witnesses, levelled[:, :, haunted], np.inf)
    middle = witnesses.sum(axis=0, keepdims=True) // 2
    behind = np.take_along_axis(np.sort(views, axis=0), middle, axis=0)[0]
    agreeing = (np.abs(views - behind) < THRESHOLD * noise[:, haunted]).all(axis=1).sum(axis=0)
    mended = plate.copy()
    mended[:, haunted] = np.where(agreeing >= LEAST_WITNESSES, behind, plate[:, haunted])
    return mended
