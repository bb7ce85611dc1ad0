"""One picture from many that each show a part of it."""

import numpy as np

from bgmodel.camera.evidence import PEDESTAL
from bgmodel.imaging import Array, resize_planes, size_of


def mosaic(planes: Array, seen: Array) -> tuple[Array, Array]:
    """Of (n, c, h, w) centred planes, each `seen` in (n, h, w): the median under one exposure.

    Also gives each picture's own exposure.
    """
    rough = _median(planes[:, :1], seen)[0] + PEDESTAL
    gains = np.array([
        np.median((luma[::3, ::3] + PEDESTAL)[own[::3, ::3]] / rough[::3, ::3][own[::3, ::3]])
        if own[::3, ::3].any() else 1
        for luma, own in zip(planes[:, 0], seen, strict=True)
    ], np.float32)  # fmt: skip
    return _filled(_median(planes / gains[:, None, None, None], seen), seen.max(axis=0)), gains


def _median(planes: Array, seen: Array) -> Array:
    middle = (np.maximum(seen.sum(axis=0), 1).reshape(-1, 1) - 1) // 2
    result = np.zeros(planes.shape[1:], np.float32)
    for number, out in enumerate(result):
        columns = (
            np.where(seen, planes[:, number], np.float32(999)).reshape(len(planes), -1).T.copy()
        )
        columns.sort(axis=1)
        out[:] = np.take_along_axis(columns, middle, axis=1).reshape(out.shape)
    return result * seen.any(axis=0)


def _filled(planes: Array, known: Array) -> Array:
    """What was never seen takes on its surroundings, so that its edge is no feature."""
    (width, height), weights = size_of(planes), known.astype(np.float32)
    if known.all() or max(width, height) == 1:
        return planes
    half = (width + 1) // 2, (height + 1) // 2
    share = resize_planes(weights, half)
    coarse = _filled(resize_planes(planes * weights, half) / np.maximum(share, 1e-6), share > 0)
    return np.where(known, planes, resize_planes(coarse, (width, height)))
