"""Finding about where a frame lies, from features, which unlike tracking bridge any distance."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from bgmodel.camera.evidence import NEARLY_ALL
from bgmodel.camera.registration import APART
from bgmodel.imaging import Array, Size, resize, size_of
from bgmodel.imaging.homographies import magnification, project, to_pixels

DETECTING_SIZE = 200  # a frame's longer side; SIFT doubles it
MOST_IN_A_FRAME = 400
LEAST_MATCHES = 6
MOST_FITTED = 4  # pictures, of which the better half are given
MOST_ZOOM = 5.0


class Features(NamedTuple):
    points: Array  # (n, 2) in pixels of `size`
    looks: Array  # (n, 128) of unit length
    size: Size


def find_features(luma: Array, frame_side: float) -> Features:
    """`frame_side` is a frame's longer side in the pixels of `luma`, which may be a panorama."""
    scale = DETECTING_SIZE / frame_side
    size = max(16, round(luma.shape[1] * scale)), max(16, round(luma.shape[0] * scale))
    logs = np.log(
        resize(luma, size, by_area=True).clip(0) + 16
    )  # so that light makes no difference
    picture = cv2.convertScaleAbs(logs, alpha=90, beta=-90 * np.log(16))
    most = round(MOST_IN_A_FRAME * max(1, size[0] * size[1] / DETECTING_SIZE**2 / 0.6))
    points, looks = cv2.SIFT.create(most, contrastThreshold=0.015).detectAndCompute(picture, None)
    if looks is None:
        return Features(np.empty((0, 2)), np.empty((0, 128), np.float32), size)
    roots = np.sqrt(looks / (looks.sum(axis=1, keepdims=True) + 1e-6))
    return Features(np.array([point.pt for point in points]), roots, size_of(picture))


def rough_matches(known: Sequence[Features], frame: Features) -> Iterator[tuple[int, Array]]:
    """The likeliest places in `known`, each with a matrix from its fractions to the frame's."""
    pairs = sorted(
        enumerate(_pairs(each, frame) for each in known), key=lambda each: -len(each[1][0])
    )
    fits = [
        (place, _fit(*points))
        for place, points in pairs[:MOST_FITTED]
        if len(points[0]) >= LEAST_MATCHES
    ]
    for _, place, matrix in sorted(((-fit[0], place, fit[1]) for place, fit in fits if fit))[
        : MOST_FITTED // 2
    ]:
        yield place, np.linalg.inv(to_pixels(frame.size)) @ matrix @ to_pixels(known[place].size)


def _pairs(known: Features, frame: Features) -> tuple[Array, Array]:
    if min(len(known.points), len(frame.points)) < LEAST_MATCHES:
        return known.points[:0], frame.points[:0]
    likeness = frame.looks @ known.looks.T
    rows, nearest = np.arange(len(likeness)), likeness.argmax(axis=1)
    best = likeness[rows, nearest]
    mutual = best >= likeness.max(axis=0)[nearest]
    likeness[rows, nearest] = 0
    # The nearest look must be nearer than the second nearest, by some margin.
    kept = mutual & (1 - best < NEARLY_ALL**2 * (1 - likeness.max(axis=1)))
    return known.points[nearest[kept]], frame.points[kept]


def _fit(before: Array, after: Array) -> tuple[int, Array] | None:
    """How many pairs agree with it, and the matrix."""
    similar, agreeing = cv2.estimateAffinePartial2D(
        before, after, ransacReprojThreshold=2 * APART, maxIters=500
    )
    if similar is None or (count := int(agreeing.sum())) < LEAST_MATCHES:
        return None
    matrix = np.vstack([similar, (0, 0, 1)])
    # A wide lens that has turned far foreshortens the picture.
    tilted, agreeing = cv2.findHomography(before, after, cv2.RANSAC, APART, maxIters=200)
    near = np.linalg.norm(project(matrix, before) - after, axis=1) < APART
    if tilted is not None and agreeing.sum() > max(1.3 * near.sum(), 2 * LEAST_MATCHES):
        count, matrix = int(agreeing.sum()), tilted * np.sign(tilted[2] @ (*before.mean(axis=0), 1))
    zoom = float(
        magnification(
            matrix @ [[1, 0, before[:, 0].mean()], [0, 1, before[:, 1].mean()], [0, 0, 1]]
        )
    )
    return (count, matrix) if 1 / MOST_ZOOM < zoom < MOST_ZOOM else None
