"""The background is what recurs, not what is commonest.

A passer-by, or someone who fidgets in one place, never repeats a look to within the noise at times
far apart. The wall behind them does, even if it is seldom seen.
"""

import cv2
import numpy as np

from bgmodel.imaging import Array, quantile, resize_planes, size_of

CELL = 8  # pixels; each is judged together with its neighbours
FAR = 0.06  # share of the samples that must lie between two, for a repeat to show the noise
TOLERANCE = 1.6  # times the closest repeat
LEAST_NOISE = 1.0  # grey levels
CALM = 0.25  # so much of any view shows nothing but the camera's noise
EXACT = 2.5  # times that noise
HIDDEN = 0.3  # share of a cell
SOLID = 0.85  # share of the small cells around one that must recur exactly


def recurring_looks(samples: Array, unseen: Array) -> Array:
    """(n, h, w), from 0 to 1: how well each sample shows the recurring look at each place.

    `samples` are centred planes (n, 3, h, w) under one light, in order of time. Where a sample is
    `unseen`, it shows no look.
    """
    width, height = size_of(samples)
    rows, columns = max(1, round(height / CELL)), max(1, round(width / CELL))
    changes = resize_planes(samples - samples.mean(axis=0), (columns * CELL, rows * CELL))
    hidden = resize_planes(unseen.astype(np.float32), (columns, rows)).transpose(1, 2, 0) > HIDDEN
    weights, noise = _best_looks(_pooled(_distances(_cells(changes, CELL))), hidden)

    # On a busy road no large patch is ever clear, but each small one is now and then. Between
    # leaves too, but there only here and there; and in water, nowhere.
    exact = EXACT * quantile(noise[hidden.sum(axis=2) <= np.median(hidden.sum(axis=2))], CALM)
    weights, unclear, hidden = (
        each.repeat(2, axis=0).repeat(2, axis=1) for each in (weights, noise > exact, hidden)
    )
    if unclear.any():
        small_weights, small_noise = _best_looks(
            _distances(_cells(changes, CELL // 2)[unclear]), hidden[unclear]
        )
        recurs = np.ones(unclear.shape, np.float32)
        recurs[unclear] = small_noise < exact
        solid = (cv2.blur(recurs, (5, 5)) > SOLID)[unclear]
        weights[unclear] = np.where(solid[:, None], small_weights, weights[unclear])
    weights = resize_planes(np.ascontiguousarray(weights.transpose(2, 0, 1)), (width, height))
    return (
        np.where(unseen, np.float32(1e-5), np.maximum(weights, np.float32(1e-3)))
        if unseen.any()
        else weights
    )


def _cells(samples: Array, side: int) -> Array:
    """(rows, columns, n, values), scaled so that a norm is a root mean square over the pixels."""
    count, (width, height) = len(samples), size_of(samples)
    grid = samples.reshape(count, 3, height // side, side, width // side, side)
    return grid.transpose(2, 4, 0, 1, 3, 5).reshape(height // side, width // side, count, -1) / side


def _distances(cells: Array) -> Array:
    """(..., n, n): between any two samples."""
    products = cells @ cells.swapaxes(-1, -2)
    norms = np.einsum("...ii->...i", products)
    return np.sqrt(np.maximum(norms[..., None] + norms[..., None, :] - 2 * products, 0))


def _pooled(distances: Array) -> Array:
    for _ in range(2):  # down, then across
        padded = np.concatenate([distances[:1], distances, distances[-1:]])
        distances = (0.3 * (padded[:-2] + padded[2:]) + 0.4 * distances).swapaxes(0, 1)
    return distances


def _best_looks(distances: Array, hidden: Array) -> tuple[Array, Array]:
    """How alike each sample is to the one that recurs best, and how close the closest repeats."""
    count = distances.shape[-1]
    if hidden.any():
        distances = np.where(
            hidden[..., None] | hidden[..., None, :], np.float32(np.inf), distances
        )
    apart = np.abs(np.subtract.outer(*[np.arange(count, dtype=np.float32)] * 2)) / count
    repeats = np.where(apart > FAR, distances, np.inf).min(axis=-1)
    closest = np.sort(repeats, axis=-1)[..., min(2, count - 1)]
    noise = np.hypot(np.nan_to_num(closest, posinf=0), LEAST_NOISE)
    alike = 1 / (1 + np.square(np.square(distances / (TOLERANCE * noise[..., None, None]))))
    best = np.einsum("...ij,ij->...i", alike, np.sqrt(apart)).argmax(axis=-1)
    return np.take_along_axis(alike, best[..., None, None], axis=-2)[..., 0, :], noise
