"""The first guess at the background: what recurs, and not what is commonest.

A passer-by, or someone who fidgets in one place, never repeats a look to within the noise at times
far apart. The wall behind them does, even if it is seldom seen.
"""

import cv2
import numpy as np

from bgmodel.background.fit.outlines import STEP, clearly, outlined
from bgmodel.background.lighting import measure_light
from bgmodel.background.variation import NOISE_FLOOR
from bgmodel.imaging import Array, median, resize, resize_planes, size_of
from bgmodel.parallel import Threads

CELL = 8  # pixels; each is judged together with its neighbours
FAR = 0.06  # share of the samples that must lie between two, for a repeat to show the noise
TOLERANCE = 1.6  # times the closest repeat
NO_REPEAT = 3.0  # times a usual cell's closest repeat, beyond which no look stands out
LEAST_NOISE = 1.0  # grey levels
RECURS = 0.2  # the least weight of a sample that counts as clear
MODE_SHARE = 0.12  # of a pixel's samples, which its commonest level must hold


def first_guess(
    samples: Array, unseen: Array, contrast: float, threads: Threads
) -> tuple[Array, Array, Array]:
    """Each sample's background, where it shows something else, and where it keeps the texture.

    A look that keeps the texture of the recurring one is the same thing under other light.
    """
    some = slice(None, None, max(1, len(samples) // 32))
    rough = _blend(samples[some], recurring_looks(samples[some], unseen[some], contrast))[0]
    levelled, kept, size = np.empty_like(samples), np.empty_like(unseen), size_of(rough)

    def level(n: int) -> Array:
        gain, trust = measure_light(rough, samples[n, 0])
        levelled[n], kept[n] = (
            samples[n] / cv2.resize(gain, size),
            cv2.resize(trust, size) >= RECURS,
        )
        return gain

    gains = threads.map(level, range(len(samples)))
    weights = recurring_looks(levelled, unseen, contrast)
    clear = weights >= RECURS
    # On a busy road no cell is ever clear as a whole, but each pixel is now and then.
    weights *= _near_mode(levelled[:, 0] * contrast, clear)
    plate = _blend(levelled, weights)
    _weigh_against_median(plate, median(levelled[some]), levelled, clear, NOISE_FLOOR / contrast)
    for gain, background in zip(gains, levelled, strict=True):
        background[:] = plate * cv2.resize(gain, size)
    return levelled, ~(clear | kept | unseen), kept


def _weigh_against_median(
    plate: Array, usual: Array, samples: Array, clear: Array, noise: float
) -> None:
    """Correct `plate` and `clear` where the plate holds a thing that the median, `usual`, does not.

    A flat or burnt-out thing recurs more exactly than any scene does.
    """
    differs = (np.abs(plate - usual) > STEP * noise).any(axis=0)
    labels, in_plate, in_median = outlined(differs, plate, usual, np.full_like(plate, noise))
    where = clearly(in_plate, in_median)[labels]
    plate[:, where] = usual[:, where]
    clear[:, where] = (np.abs(samples[:, :, where] - usual[:, where]) <= STEP * noise).all(axis=1)


def _near_mode(lumas: Array, counted: Array) -> Array:
    """From 0 to 1: how near each sample is to the level at which the `counted` ones lie densest."""
    levels = np.where(counted, lumas, np.float32(1e6)).reshape(len(lumas), -1).T.copy()
    levels.sort()
    spans = (MODE_SHARE * np.count_nonzero(counted, axis=0)).astype(int).ravel()
    mode, width = np.empty((2, len(levels)), np.float32)
    for span in np.unique(spans).tolist():
        own = levels[pixels := np.flatnonzero(spans == span)]
        lengths = own[:, span:] - np.minimum(own[:, : len(lumas) - span], np.float32(1e5))
        rows, first = np.arange(len(own)), lengths.argmin(axis=1)
        mode[pixels], width[pixels] = own[rows, first + span // 2], lengths[rows, first]
    mode, width = (each.reshape(lumas.shape[1:]) for each in (mode, width + 2 * LEAST_NOISE))
    for luma in lumas:
        luma[:] = 1 / (1 + cv2.blur(np.square((luma - mode) / width), (3, 3))) + 1e-3
    return lumas


def _blend(samples: Array, weights: Array) -> Array:
    weights *= weights
    return np.einsum("nhw,nchw->chw", weights, samples) / weights.sum(axis=0)


def recurring_looks(samples: Array, unseen: Array, contrast: float = 1) -> Array:
    """(n, h, w), from 0 to 1: how well each sample shows the recurring look at each place.

    `samples` are centred planes (n, 3, h, w) under one light, in order of time. Where a sample is
    `unseen`, it shows no look.
    """
    size = size_of(samples)
    grid = max(1, round(size[0] / CELL)), max(1, round(size[1] / CELL))
    distances = _distances(samples, grid, contrast)
    if hides := unseen.any():
        hidden = resize_planes(unseen.astype(np.float32), grid).transpose(1, 2, 0) > 0.3
        distances[hidden[..., None] | hidden[..., None, :]] = np.inf
    weights = np.maximum(_best_looks(distances), np.float32(1e-3)).transpose(2, 0, 1)
    weights = np.stack([resize(each.copy(), size, by_area=True) for each in weights])
    if hides:
        weights[unseen] = 1e-5
    return weights


def _distances(samples: Array, grid: tuple[int, int], contrast: float) -> Array:
    """(rows, columns, n, n): the root mean square between two samples, in and around each cell."""
    count, (width, height) = len(samples), size_of(samples)
    starts = [
        np.linspace(0, max(side - CELL, 0), cells).round().astype(int)
        for side, cells in zip((width, height), grid, strict=True)
    ]
    columns = np.minimum(starts[0][:, None] + np.arange(CELL), width - 1)
    distances = np.empty((*grid[::-1], count, count), np.float32)
    for top, row in zip(starts[1], distances, strict=True):
        strip = samples[:, :, top : top + CELL].reshape(count, -1, width)
        strip = (strip - strip.mean(axis=0)) * np.float32(contrast / CELL)
        cells = strip.transpose(2, 1, 0)[columns].reshape(len(columns), -1, count)
        squares = -2 * (cells.swapaxes(1, 2) @ cells)
        norms = np.einsum("cii->ci", squares) / -2
        squares += norms[:, :, None]
        squares += norms[:, None]
        np.sqrt(np.abs(squares, out=squares), out=row)
    for line in (*distances, *distances.swapaxes(0, 1)):  # across each row, then down
        flat = line.reshape(len(line), -1)
        line[:] = cv2.blur(flat, (1, 3), borderType=cv2.BORDER_REPLICATE).reshape(line.shape)
    return distances


def _best_looks(distances: Array) -> Array:
    """How alike each sample is to the one that recurs best."""
    count = distances.shape[-1]
    apart = np.abs(np.subtract.outer(*[np.arange(count, dtype=np.float32)] * 2)) / count
    too_near = np.where(apart > FAR, np.float32(0), np.float32(np.inf))
    repeats = np.stack([(row + too_near).min(axis=1) for row in distances])
    closest = np.sort(repeats, axis=-1)[..., min(2, count - 1)]
    noises = np.hypot(np.nan_to_num(closest, posinf=0), LEAST_NOISE)
    noises *= TOLERANCE * np.maximum(noises / (NO_REPEAT * np.median(noises)), 1) ** 2
    weights = np.empty(distances.shape[:-1], np.float32)
    for row, noise, out in zip(distances, noises, weights, strict=True):
        alike = 1 / (1 + np.square(np.square(row / noise[:, None, None])))
        best = np.einsum("cij,ij->ci", alike, np.sqrt(apart)).argmax(axis=-1)
        out[:] = alike[np.arange(len(row)), best]
    return weights
