"""Finding ghosts, and what lies behind them.

Where a thing kept perfectly still for most of the time, the background holds the thing, and the
empty spot looks like an object: a ghost. An object brings edges that the background lacks, while
a ghost has them in the background.
"""

import cv2
import numpy as np

from bgmodel.background.fit.outlines import clearly, only_in, outlined
from bgmodel.camera.evidence import CLEARLY, RARE, STANDS_OUT, WITNESSES
from bgmodel.imaging import Array, disc, median, mix

OVERRULES = 0.5  # net share of a blob's outline in the frame, which shows it to be no ghost
LENIENCY = 1.5  # log-odds; to leave out too much of a sample does less harm than too little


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
    labels, in_frame, in_background = outlined(frame, background, noise, seeds)
    owners, count = labels[seeds], len(in_frame)
    sizes = np.bincount(owners, minlength=count)
    votes = np.bincount(owners[(ghosts + LENIENCY > objects)[seeds]], minlength=count)
    voted = (2 * votes > sizes) & (in_frame - in_background < OVERRULES)
    found = (clearly(in_background, in_frame) | voted) & (sizes > 0)
    return found.take(labels) if found.any() else np.zeros_like(seeds)


def whole_blobs(seeds: Array, first: Array, second: Array, noise: Array) -> Array:
    """Return `seeds` with all that is joined to them, and differs between two pictures."""
    labels, shares, _ = outlined(first, second, noise, seeds)
    return (np.bincount(labels[seeds], minlength=len(shares)) > 0).take(labels)


def look_behind(
    samples: Array, backgrounds: Array, ghosts: Array, noise: Array
) -> tuple[Array, Array]:
    """The pixels where the samples with `ghosts` agree on the empty scene, and its residual there.

    The first two are (n, 3, h, w), `ghosts` are (n, h, w), and `noise` is (3, h, w).
    """
    least = max(WITNESSES, RARE * len(samples))
    ghost_pixels = np.count_nonzero(ghosts, axis=0) >= least
    witnesses = ghosts[:, ghost_pixels][:, None]
    views = np.where(
        witnesses, samples[:, :, ghost_pixels] - backgrounds[:, :, ghost_pixels], np.inf
    )
    middle = witnesses.sum(axis=0, keepdims=True) // 2
    behind = np.take_along_axis(np.sort(views, axis=0), middle, axis=0)[0]
    agree = (np.abs(views - behind) < STANDS_OUT * noise[:, ghost_pixels]).all(axis=1)
    # The empty spot stays as it is from one sample to the next; passers-by do not.
    trusted = (agree[1:] & agree[:-1]).sum(axis=0) >= least - 1
    ghost_pixels[ghost_pixels] = trusted
    return ghost_pixels, behind[:, trusted]


def small_ghosts(
    samples: Array, states: Array, basis: Array, missing: Array, hidden: Array, noise: float
) -> Array:
    """Return where the plate holds a thing that the median of either half of the samples lacks.

    This is for what is too small to show at the coarse size. There, the samples that have the thing
    become the `missing` ones. `states` are their weights on the `basis`, and neither is centred.
    What is `hidden` in a sample has no say.
    """
    found, plate = np.zeros(missing.shape[1:], bool), basis[0]
    for half in np.array_split(np.arange(len(samples)), 2) if len(samples) > 2 * WITNESSES else ():
        some = half[np.linspace(0, len(half) - 1, 2 * WITNESSES + 1).round().astype(int)]
        residuals = (samples[some] - mix(states[some], basis)) * ~hidden[some, None]
        offsets = median(residuals)
        where = only_in(plate, plate + offsets, np.full_like(plate, noise))
        # The empty spot stays as it is, while dense traffic over a road marking does not.
        agree = np.abs(residuals[:, :, where] - offsets[:, where]) <= STANDS_OUT * noise
        where[where] = agree.all(axis=1).mean(axis=0) >= CLEARLY
        if where.any():
            where = cv2.dilate(where.view(np.uint8), disc(2)).view(bool) & ~found
            pixels = np.flatnonzero(where)
            seen, own, offsets = (
                e.reshape(*e.shape[:-2], -1).take(pixels, -1) for e in (samples, basis, offsets)
            )
            residuals = seen - mix(states, own) - offsets
            missing[:, where] = (np.abs(residuals) > STANDS_OUT * noise).any(axis=1) | hidden[
                :, where
            ]
            found |= where
    return found
