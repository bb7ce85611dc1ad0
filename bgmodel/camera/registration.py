"""Finding exactly where a frame lies on a reference picture, given about where."""

from dataclasses import dataclass, field
from typing import NamedTuple

import cv2
import numpy as np

from bgmodel.camera.evidence import MOST, MUCH, NOISE_FLOOR, PEDESTAL, SOME
from bgmodel.camera.warps import DEGREE, Warp, powers
from bgmodel.imaging import Array, Size, blur, resize_planes, shrunk_size, size_of
from bgmodel.imaging.homographies import project, to_pixels, travel
from bgmodel.kernels import Bytes1, Floats1, kernel

TRACKING_SIZE = 320
GRID = 12  # one corner is tracked in each cell, so no single object can outvote the scene
WINDOW = 15  # pixels around a corner
LEAST_CORNER = 3e-4
LEAST_AGREEING = 8  # corners
# Pixels at the tracking size: a motion that counts as none, the error from which a corner follows
# something else, and a motion that is plainly one. A corner's usual error is twice the first.
STILL, ASTRAY, APART = 0.3, 1.0, 2.5
WORTH = 0.5  # corners that each further parameter must explain
BLACK = 32  # grey level


class Match(NamedTuple):
    """`share` of the corners agree with `warp`."""

    warp: Warp
    share: float

    @property
    def sure(self) -> bool:
        return self.share >= 1 / 2


@dataclass(frozen=True, eq=False)
class Reference:
    """A luma plane of floats, and where it shows anything (bytes; None for everywhere)."""

    luma: Array
    seen: Array | None = None
    _unmoved: dict[Size, tuple[Array, Array]] = field(default_factory=dict)

    def match(self, texture: Array, guess: Array, *, rigid: bool = False) -> Match | None:
        """For a frame's `texture_of`. If it lies as guessed, the result has that very matrix.

        `rigid` allows only a shift, a turn and a scale on top of the guess.
        """
        found = None
        for _ in range(3):
            again = self._step(texture, guess, rigid)
            if again is None:
                break
            found, moved = again, travel(again.warp.matrix @ np.linalg.inv(guess), size_of(texture))
            if moved < APART:
                break
            guess = again.warp.matrix
        return found

    def _expected(self, guess: Array, size: Size) -> tuple[Array, Array]:
        """The texture that a frame would have if it lay as guessed, and its corners."""
        into_frame = Warp(guess).into_frame(size)
        seen = into_frame.inside.view(np.uint8)
        if self.seen is not None:
            seen = seen & into_frame.of(self.seen, cv2.INTER_NEAREST)
        expected = texture_of(into_frame.of(self.luma))
        return expected, spread_corners(expected, seen)

    def _step(self, texture: Array, guess: Array, rigid: bool) -> Match | None:
        size = size_of(texture)
        unmoved = np.array_equal(guess, np.eye(3))  # as for every frame of a camera that shakes
        if unmoved and size not in self._unmoved:
            self._unmoved[size] = self._expected(guess, size)
        expected, corners = self._unmoved[size] if unmoved else self._expected(guess, size)
        before, after = track(expected, texture, corners)
        if len(before) < LEAST_AGREEING:
            return None
        change, misfits = _simplest_motion(before, after, size, rigid)
        bend = None
        if not rigid and change is not None and (bent := _bend(after, misfits, size)):
            bend, misfits = bent
        agreeing = before[np.linalg.norm(misfits, axis=1) < ASTRAY]
        if len(agreeing) < max(LEAST_AGREEING, SOME * len(corners)):
            return None
        if (np.ptp(agreeing, axis=0) < MUCH * np.ptp(corners, axis=0)).any():  # as on an object
            return None
        if change is not None:
            guess = np.linalg.inv(to_pixels(size)) @ change @ to_pixels(size) @ guess
        return Match(Warp(guess, bend), len(agreeing) / max(len(corners), 2 * LEAST_AGREEING))


def tracking_luma(luma: Array) -> Array:
    return resize_planes(luma, shrunk_size(size_of(luma), TRACKING_SIZE)).astype(np.float32)


def texture_of(luma: Array) -> Array:
    """Local contrast at the tracking size, which a change of light leaves as it is."""
    small = _over_border(tracking_luma(luma))
    texture = np.empty(small.shape, np.uint8)
    _contrast(blur(small, 0.8).ravel(), cv2.blur(small, (21, 21)).ravel(), texture.ravel())
    return texture


@kernel
def _contrast(near: Floats1, around: Floats1, out: Bytes1) -> None:
    for x in range(len(out)):
        ratio = (near[x] + PEDESTAL) / (around[x] + PEDESTAL)
        out[x] = np.int32(min(max(160.0 * ratio - 32.0, 0.0), 255.0))


def _over_border(luma: Array) -> Array:
    """The picture continued over a black border, whose edge would seem to show a still camera."""
    if all(edge.max() > BLACK for edge in (luma[0], luma[-1], luma[:, 0], luma[:, -1])):
        return luma
    for axis in (0, 1):
        lit = np.flatnonzero(luma.max(axis=1 - axis) > BLACK)
        length = luma.shape[axis]
        if 0.8 * length < len(lit) < length:  # more than that is a dark scene
            first, last = lit[0] + (lit[0] > 0), lit[-1] - (lit[-1] < length - 1)
            luma = luma.take(np.clip(np.arange(length), first, last), axis)
    return luma


def spread_corners(texture: Array, seen: Array | None = None) -> Array:
    """The strongest corner in each cell of a grid, where there is one."""
    if min(texture.shape) < 3 * WINDOW:  # one object would be seen from every corner
        return np.empty((0, 2), np.float32)
    strength: Array = cv2.cornerMinEigenVal(texture, 7)
    inner = np.ones_like(texture) if seen is None else seen
    strength *= cv2.erode(inner, np.ones((WINDOW - 4,) * 2, np.uint8), borderValue=(0,))
    height, width = (side // GRID for side in texture.shape)
    top, left = (side % GRID // 2 for side in texture.shape)
    grid = strength[top:, left:][: height * GRID, : width * GRID].reshape(GRID, height, GRID, width)
    cells = grid.swapaxes(1, 2).reshape(GRID * GRID, -1)
    row, column = np.divmod(np.arange(GRID * GRID), GRID)
    down, across = np.divmod(cells.argmax(axis=1), width)
    corners = np.stack([left + column * width + across, top + row * height + down], axis=1)
    return corners[cells.max(axis=1) > LEAST_CORNER].astype(np.float32)


def track(first: Array, second: Array, corners: Array) -> tuple[Array, Array]:
    """Those corners of one texture that are found again in another, and where."""
    if not len(corners):
        return corners, corners
    moved, found, errors = cv2.calcOpticalFlowPyrLK(
        first, second, corners, corners.copy(), winSize=(WINDOW, WINDOW), maxLevel=3,
        criteria=(cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 10, 0.03),
    )  # fmt: skip
    x, y = corners.astype(int).T
    contrast = cv2.blur(cv2.absdiff(first, cv2.blur(first, (WINDOW, WINDOW))), (WINDOW, WINDOW))[
        y, x
    ]
    alike = found.ravel() > 0
    # A window may differ from where it was tracked to by less than its own contrast.
    alike[alike] = errors.ravel()[alike] < MOST * contrast[alike] + NOISE_FLOOR
    return corners[alike], moved[alike]


def _simplest_motion(
    before: Array, after: Array, size: Size, rigid: bool
) -> tuple[Array | None, Array]:
    """None, a similarity or a homography, in pixels; and what it leaves of each corner's motion."""
    options: list[tuple[Array | None, int]] = [(None, 0)]
    similar = cv2.estimateAffinePartial2D(
        before, after, ransacReprojThreshold=ASTRAY, maxIters=300
    )[0]
    if similar is not None:
        options.append((np.vstack([similar, (0, 0, 1)]), 4))
    if not rigid and len(before) >= 2 * LEAST_AGREEING:
        options.append(
            (cv2.findHomography(before, after, cv2.RANSAC, 1.5 * ASTRAY, maxIters=300)[0], 8)
        )

    def misfits(change: Array | None) -> Array:
        return after - (before if change is None else project(change, before))

    def moves(change: Array) -> float:
        return float(travel(np.linalg.inv(to_pixels(size)) @ change @ to_pixels(size), size))

    possible = [
        options[0],
        *((c, n) for c, n in options[1:] if c is not None and STILL < moves(c) < max(size) / 2),
    ]
    best = min(possible, key=lambda option: _cost(misfits(option[0])) + WORTH * option[1])[0]
    return best, misfits(best)


def _bend(places: Array, misfits: Array, size: Size) -> tuple[Array, Array] | None:
    """Its coefficients, and the misfits that it leaves; None if it is not worth them."""
    used = np.add.outer(*[np.arange(DEGREE + 1)] * 2) <= DEGREE
    if (straight := _cost(misfits)) < WORTH * 2 * used.sum():
        return None
    x, y = (powers(each) for each in ((places + 0.5) / size).T)
    design, left = (y[:, :, None] * x[:, None])[:, used], misfits
    for width in APART, APART / 2, ASTRAY, 2 * STILL:
        weighted = design.T / (1 + np.square(left).sum(axis=1) / width**2) ** 2
        solved = np.linalg.solve(weighted @ design + 0.02 * np.eye(used.sum()), weighted @ misfits)
        left = misfits - design @ solved
    if _cost(left) + WORTH * 2 * used.sum() > straight:
        return None
    bend = np.zeros((2, *used.shape))
    bend[:, used] = (solved / size).T
    return bend, left


def _cost(misfits: Array) -> float:
    """About how many corners are not explained."""
    squares = np.square(misfits).sum(axis=1)
    return float((squares / (squares + (2 * STILL) ** 2)).sum())
