"""The first guess at the background: what recurs, and not what is commonest.

A passer-by, or someone who fidgets in one place, never repeats a look to within the noise at times
far apart. The wall behind them does, even if it is seldom seen.
"""

import math

import cv2
import numpy as np

from bgmodel.background.fit.outlines import STEP, only_in
from bgmodel.background.lighting import measure_light
from bgmodel.camera.evidence import FEW, NOISE_FLOOR, RARE, SOME
from bgmodel.imaging import Array, median, resize, resize_planes, size_of
from bgmodel.kernels import Floats1, Floats2, Floats3, Floats4, Ints1, kernel

CELL = 8  # pixels; each is judged together with its neighbours
TOLERANCE = 1.6  # times the closest repeat
NO_REPEAT = 3.0  # times a usual cell's closest repeat, beyond which no look stands out
_NEVER = 1e6  # stands for infinity, which kernels do not have


def first_guess(samples: Array, unseen: Array, contrast: float) -> tuple[Array, Array, Array]:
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
            cv2.resize(trust, size) >= SOME,
        )
        return gain

    gains = list(map(level, range(len(samples))))
    weights = recurring_looks(levelled, unseen, contrast)
    clear = weights >= SOME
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
    where = only_in(plate, usual, np.full_like(plate, noise))
    plate[:, where] = usual[:, where]
    clear[:, where] = (np.abs(samples[:, :, where] - usual[:, where]) <= STEP * noise).all(axis=1)


def _near_mode(lumas: Array, counted: Array) -> Array:
    """From 0 to 1: how near each sample is to the level at which the `counted` ones lie densest."""
    levels = np.where(counted, lumas, np.float32(_NEVER)).reshape(len(lumas), -1).T.copy()
    levels.sort()
    spans = (FEW * np.count_nonzero(counted, axis=0)).astype(int).ravel()
    mode, width = np.empty((2, len(levels)), np.float32)
    for span in np.unique(spans).tolist():
        own = levels[pixels := np.flatnonzero(spans == span)]
        lengths = own[:, span:] - np.minimum(own[:, : len(lumas) - span], np.float32(_NEVER / 10))
        rows, first = np.arange(len(own)), lengths.argmin(axis=1)
        mode[pixels], width[pixels] = own[rows, first + span // 2], lengths[rows, first]
    mode, width = (each.reshape(lumas.shape[1:]) for each in (mode, width + NOISE_FLOOR))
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
        distances[hidden[..., None] | hidden[..., None, :]] = _NEVER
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
    distances = np.empty((*grid[::-1], count, count), np.float32)
    cells = np.empty((count, grid[0], 3 * CELL * CELL), np.float32)
    mean, line = samples.mean(axis=0), np.zeros(width + CELL, np.float32)
    for top, row in zip(starts[1].tolist(), distances, strict=True):
        _cut_cells(samples, mean, top, starts[0].astype(np.int32), contrast / CELL, line, cells)
        products = cells.swapaxes(0, 1) @ cells.transpose(1, 2, 0)
        _distances_from(products, np.empty(count, np.float32), row)
    rows = distances.reshape(len(distances), -1)
    cv2.sepFilter2D(rows, -1, np.ones(1), np.ones(3) / 3, rows, borderType=cv2.BORDER_REPLICATE)
    return distances


@kernel
def _cut_cells(
    samples: Floats4,
    mean: Floats3,
    top: int,
    lefts: Ints1,
    scale: float,
    line: Floats1,
    cells: Floats3,
) -> None:
    """Fill `cells` from the strip at `top`. `line` has room for a row, and a cell more."""
    height, width = samples.shape[2:]
    for n in range(len(samples)):
        for c in range(3):
            for y in range(CELL):
                row, usual = (
                    samples[n, c, min(top + y, height - 1)],
                    mean[c, min(top + y, height - 1)],
                )
                for x in range(width):
                    line[x] = scale * (row[x] - usual[x])
                for k in range(len(lefts)):
                    source, target = line[lefts[k] :], cells[n, k, (c * CELL + y) * CELL :]
                    for x in range(CELL):
                        target[x] = source[x]


@kernel
def _distances_from(products: Floats3, norms: Floats1, out: Floats3) -> None:
    """From the inner products in a row of cells. Each cell is averaged with its two neighbours."""
    count, last = len(norms), len(products) - 1
    for cell in products:
        for i in range(count):
            norms[i] = cell[i, i]
        for i in range(count):
            for j in range(count):
                cell[i, j] = math.sqrt(abs(norms[i] + norms[j] - 2.0 * cell[i, j]))
    for k in range(len(products)):
        before, after = products[max(k - 1, 0)], products[min(k + 1, last)]
        for i in range(count):
            for j in range(count):
                out[k, i, j] = (before[i, j] + products[k, i, j] + after[i, j]) / 3.0


def _best_looks(distances: Array) -> Array:
    """How alike each sample is to the one that recurs best."""
    count = distances.shape[-1]
    apart = np.abs(np.subtract.outer(*[np.arange(count, dtype=np.float32)] * 2)) / count
    # Only a repeat after some time shows the noise.
    too_near = np.where(apart > RARE, np.float32(0), np.float32(_NEVER))
    repeats = np.stack([(row + too_near).min(axis=1) for row in distances])
    closest = np.sort(repeats, axis=-1)[..., min(2, count - 1)]
    noises = np.hypot(closest * (closest < _NEVER), NOISE_FLOOR / 2)
    noises *= TOLERANCE * np.maximum(noises / (NO_REPEAT * np.median(noises)), 1) ** 2
    weights = np.empty(distances.shape[:-1], np.float32)
    _most_recurring(distances, noises, np.sqrt(apart), weights)
    return weights


@kernel
def _most_recurring(distances: Floats4, noises: Floats2, worth: Floats2, out: Floats3) -> None:
    """`worth` is what a repeat counts for, between each two samples."""
    for y in range(len(out)):
        for x in range(out.shape[1]):
            cell, scale, best, most = distances[y, x], 1.0 / noises[y, x], 0, -1.0
            for i in range(len(cell)):
                total = 0.0
                for j in range(len(cell)):
                    total += worth[i, j] / (1.0 + (scale * cell[i, j]) ** 4)
                best, most = (i, total) if total > most else (best, most)
            for j in range(len(cell)):
                out[y, x, j] = 1.0 / (1.0 + (scale * cell[best, j]) ** 4)
