"""Finding ghosts, and what lies behind them.

Where a thing kept perfectly still for most of the time, the background holds the thing, and the
empty spot looks like an object: a ghost. An object brings edges that the background lacks, while
a ghost has them in the background.
"""

import cv2
import numpy as np

from bgmodel.background.fit.outlines import STEP, clearly, outlined
from bgmodel.imaging import Array

LEAST_WITNESSES = 0.04  # share of the samples that must show what lies behind a ghost
OVERRULES = 0.5  # net share of a blob's outline in the frame, which shows it to be no ghost
LENIENCY = 1.5  # log-odds; a ghost must still pass the test of its witnesses


def find_ghosts(
    objects: Array, ghosts: Array, frame: Array, background: Array, noise: Array
) -> Array:
    """The blobs that are ghosts by the network's log-odds, or by the edges along their outline.

    The network judges each part by itself, and is often in doubt before a cluttered scene. A whole
    outline seldom is.
    """
    seeds = np.maximum(objects, ghosts + LENIENCY) > 0
    if not seeds.any():
        return seeds
    mask = whole_blobs(seeds, np.abs(frame - background) / noise)
    labels, in_frame, in_background = outlined(mask, frame, background, noise)
    votes = np.bincount(labels[seeds], np.sign(ghosts + LENIENCY - objects)[seeds], len(in_frame))
    voted = (votes > 0) & (in_frame - in_background < OVERRULES)
    return np.asarray(clearly(in_background, in_frame) | voted).take(labels)


def whole_blobs(seeds: Array, differences: Array) -> Array:
    """`seeds` with all that differs and is joined to them. `differences` are in units of noise."""
    mask = seeds | (differences > STEP).any(axis=0)
    count, labels = cv2.connectedComponents(mask.view(np.uint8))
    return (np.bincount(labels[seeds], minlength=count) > 0).take(np.asarray(labels, np.int32))


def look_behind(
    samples: Array, backgrounds: Array, ghosts: Array, tolerance: Array
) -> tuple[Array, Array]:
    """The pixels where the samples with `ghosts` agree on the empty scene, and its residual there.

    The first two are (n, 3, h, w), `ghosts` are (n, h, w), and `tolerance` is (3, h, w).
    """
    least = max(3, LEAST_WITNESSES * len(samples))
    haunted = np.count_nonzero(ghosts, axis=0) >= least
    witnesses = ghosts[:, haunted][:, None]
    views = np.where(witnesses, samples[:, :, haunted] - backgrounds[:, :, haunted], np.inf)
    middle = witnesses.sum(axis=0, keepdims=True) // 2
    behind = np.take_along_axis(np.sort(views, axis=0), middle, axis=0)[0]
    agree = (np.abs(views - behind) < tolerance[:, haunted]).all(axis=1)
    # The empty spot stays as it is from one sample to the next; passers-by do not.
    trusted = (agree[1:] & agree[:-1]).sum(axis=0) >= least - 1
    haunted[haunted] = trusted
    return haunted, behind[:, trusted]
