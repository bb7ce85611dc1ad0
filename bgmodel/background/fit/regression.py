"""Extending the low-rank and sparse parts to every pixel, at any size, by a robust regression.

DFC-Nys extends its factors to the rows that it has not solved in the same way.
"""

from collections.abc import Sequence

import numpy as np

from bgmodel.background.fit.low_rank import Temporal
from bgmodel.camera.evidence import ROUNDS, STANDS_OUT
from bgmodel.imaging import Array, Size, size_of
from bgmodel.kernels import Bytes2, Floats1, Floats2, Floats3, Levels3, kernel
from bgmodel.parallel import Threads

SPAN = 256  # pixels that are solved in step; their samples stay in the processor's cache


def extend(
    samples: Array | Sequence[Array],
    missing: Array,
    temporal: Temporal,
    prior: Array,
    threads: Threads,
    *,
    rounds: int = ROUNDS,
) -> tuple[Array, Array]:
    """Regress each pixel's samples on `temporal`, leaving out the missing ones and the outliers.

    Returns the spatial basis, (rank, 3, h, w), and the entries that it does not explain, which
    are the support of the sparse part, (n, h, w). `prior` is a rough guess at that basis. `missing`
    may have a smaller size. In each of the `rounds`, the samples are weighed by how well they fit.
    """
    (count, rank), (width, height) = temporal.basis.shape, size_of(prior)
    basis, sparse = prior.copy(), np.empty((count, height, width if rounds else 0), bool)
    down, across = _coarser((width, height), size_of(missing))
    design = np.ascontiguousarray(temporal.basis.T)
    first, second = np.triu_indices(rank)
    products = design[first] * design[second]
    step = 2 * (8 * SPAN // width + 1)

    def regress_rows(top: int) -> None:
        rows = slice(top, top + step)
        values = np.stack([sample[:, rows] for sample in samples])
        own_rows, each_row = np.unique(down[rows], return_inverse=True)
        left_out = missing.take(own_rows, axis=1)
        if size_of(missing) != (width, height):
            left_out = left_out.take(across, axis=2).take(each_row, axis=1)
        own, spoilt = basis[:, :, rows].copy(), sparse[:, rows].copy()
        scratch = np.zeros((4, max(count, len(products)) + 2, SPAN), np.float32)
        _regress(
            values.reshape(count, 3, -1), left_out.reshape(count, -1),
            design, temporal.basis, products, temporal.strengths, rounds,
            own.reshape(rank, 3, -1), spoilt.reshape(count, -1), scratch,
        )  # fmt: skip
        basis[:, :, rows], sparse[:, rows] = own, spoilt

    threads.map(regress_rows, range(0, height, step))
    return basis, sparse


def centre_on_median(
    basis: Array, samples: Array | Sequence[Array], missing: Array, where: Array, temporal: Temporal
) -> None:
    """Shift the plate, `basis[0]`, `where` the samples hold too many objects for `extend`.

    It then leaves a median residual of zero. `missing` and `where` may have a smaller size.
    """
    down, across = _coarser(size_of(basis), size_of(where))
    places = np.flatnonzero(where[down][:, across])
    for top in range(0, len(places), 32 * SPAN):
        y, x = np.divmod(pixels := places[top:][: 32 * SPAN], len(across))
        left_out = missing[:, down[y], across[x]].T
        values = [each.reshape(3, -1).take(pixels, axis=1) for each in samples]
        residuals = np.stack(values, axis=2, dtype=np.float32)
        residuals -= basis[:, :, y, x].transpose(1, 2, 0) @ temporal.basis.T
        residuals[:, left_out] = np.inf
        residuals.sort(axis=2)
        middle = residuals[:, np.arange(len(y)), np.count_nonzero(~left_out, axis=1) // 2]
        basis[0][:, y, x] += np.nan_to_num(middle, posinf=0)


def _coarser(fine: Size, coarse: Size) -> tuple[Array, Array]:
    """For each row and for each column of a fine picture, that of a coarse one."""
    across, down = (np.arange(a) * b // a for a, b in zip(fine, coarse, strict=True))
    return down, across


@kernel
def _regress(
    values: Levels3, left_out: Bytes2, design: Floats2, courses: Floats2, products: Floats2,
    strengths: Floats1, rounds: int, basis: Floats3, sparse: Bytes2, scratch: Floats3,
) -> None:  # fmt: skip
    """Replace the prior in `basis`, (rank, 3, pixels), from `values`, (n, 3, pixels).

    `design` is (rank, n), `courses` is its transpose, and `products` has each pair of its rows.
    """
    count, rank = courses.shape
    weights, work, gram, moments = scratch[0], scratch[1], scratch[2], scratch[3]
    usual, total = moments[-1], moments[-2]  # each pixel's mean misfit, and its sum of weights
    for start in range(0, values.shape[2], SPAN):
        length = min(SPAN, values.shape[2] - start)
        for x in range(SPAN):
            usual[x] = 0.0
        for n in range(count):
            hidden = left_out[n, start:]
            for x in range(length):
                weights[n, x] = 0.0 if hidden[x] else 1.0
        for turn in range(rounds + 3):  # luma in each round, and then the three planes
            plane = max(turn - rounds, 0)
            for n in range(count):
                seen = values[n, plane, start:]
                for x in range(length):
                    work[n, x] = weights[n, x] * float(seen[x])
            _multiply(design, work, moments)
            if not plane:
                _multiply(products, weights, gram)
            # A ridge. Where it fits badly, as under traffic, weak changes keep to the prior. That
            # is too blurred to say anything of the plate itself.
            for k in range(rank):
                prior, diagonal = basis[k, plane, start:], _pair(k, k, rank)
                least, scale = (0.1, 1.0 / strengths[k - 1]) if k else (1e-3, 0.0)
                for x in range(length):
                    pull = least + usual[x] * usual[x] * scale * scale
                    moments[k, x] += pull * prior[x]
                    gram[diagonal, x] += 0.0 if plane else pull
            if not plane:
                _decompose(gram, rank)
            _solve(gram, moments, rank)
            if turn >= rounds:
                for k in range(rank):
                    out = basis[k, plane, start:]
                    for x in range(length):
                        out[x] = moments[k, x]
                continue
            _multiply(courses, moments, work)
            for x in range(SPAN):
                usual[x], total[x] = 0.0, 1e-6
            for n in range(count):
                seen = values[n, 0, start:]
                for x in range(length):
                    work[n, x] = abs(float(seen[x]) - work[n, x])
                for x in range(SPAN):
                    usual[x] += work[n, x] * weights[n, x]
                    total[x] += weights[n, x]
            for x in range(SPAN):
                usual[x] /= total[x]
                total[x] = 1.0 / (usual[x] + 1e-3)
            for n in range(count):
                hidden, spoilt = left_out[n, start:], sparse[n, start:]
                for x in range(length):
                    misfit = work[n, x] * total[x]
                    weights[n, x] = 0.0 if hidden[x] else 1.0 / (1.0 + misfit * misfit)
                for x in range(length if turn == rounds - 1 else 0):
                    spoilt[x] = work[n, x] * total[x] > STANDS_OUT


def _multiply(left: Array, right: Array, out: Array) -> None:
    """`left @ right`, into the first rows of `out`. Four terms at a time spare most stores."""
    whole = left.shape[1] // 4 * 4
    for row in range(len(left)):
        for x in range(SPAN):
            out[row, x] = 0.0
        for n in range(0, whole, 4):
            a, b, c, d = left[row, n], left[row, n + 1], left[row, n + 2], left[row, n + 3]
            e, f, g, h = right[n], right[n + 1], right[n + 2], right[n + 3]
            for x in range(SPAN):
                out[row, x] += a * e[x] + b * f[x] + c * g[x] + d * h[x]
        for n in range(whole, left.shape[1]):
            _subtract(out[row], -left[row, n], right[n])


def _subtract(target: Array, factor: float, source: Array) -> None:
    for x in range(SPAN):
        target[x] -= factor * source[x]


def _pair(row: int, column: int, rank: int) -> int:
    """Where an entry of the upper triangle is kept."""
    return row * rank - row * (row + 1) // 2 + column


def _decompose(gram: Array, rank: int) -> None:
    """Gaussian elimination of each pixel's symmetric matrix. The pivots are left inverted."""
    for pivot in range(rank):
        inverse = gram[_pair(pivot, pivot, rank)]
        for x in range(SPAN):
            inverse[x] = 1.0 / inverse[x]
        for row in range(pivot + 1, rank):
            for column in range(row, rank):
                a, b = gram[_pair(pivot, row, rank)], gram[_pair(pivot, column, rank)]
                target = gram[_pair(row, column, rank)]
                for x in range(SPAN):
                    target[x] -= a[x] * inverse[x] * b[x]


def _solve(gram: Array, moments: Array, rank: int) -> None:
    """Turn `moments` into the solutions, given what `_decompose` left."""
    for pivot in range(rank):
        inverse = gram[_pair(pivot, pivot, rank)]
        for row in range(pivot + 1, rank):
            entry = gram[_pair(pivot, row, rank)]
            for x in range(SPAN):
                moments[row, x] -= entry[x] * inverse[x] * moments[pivot, x]
    for pivot in range(rank - 1, -1, -1):
        for column in range(pivot + 1, rank):
            entry = gram[_pair(pivot, column, rank)]
            for x in range(SPAN):
                moments[pivot, x] -= entry[x] * moments[column, x]
        inverse = gram[_pair(pivot, pivot, rank)]
        for x in range(SPAN):
            moments[pivot, x] *= inverse[x]
