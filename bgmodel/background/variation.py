"""How the empty scene strays from its low-rank background: noise, ripples and swaying leaves."""

from collections.abc import Iterable

import cv2
import numpy as np

from bgmodel.imaging import Array, blur, disc, magnitude, resize_planes, size_of

EXEMPLARS = 10
POOLING, WIDE_POOLING = 1.0, 8.0  # pixels
BROAD = 2.0  # pixels of blur, under which ripples cancel out and a swell does not
CALM = 1.5  # grey levels of spread that count as none
STANDS_OUT = 5.0  # times the usual difference around a speck
OFTEN, RESTLESS = 5, 8.0  # arrivals in one segment, and grey levels of spread
NO_RESIDUAL = 128  # in an exemplar's bytes


def deviations(residual: Array, covered: Array) -> Array:
    """One sample's part of `measure_spread`. `residual` is (3, h, w), in grey levels."""
    clear = (~covered).astype(np.float32)
    luma, blue, red = residual * clear
    broad = np.abs(blur(luma, BROAD)) * clear
    chroma = magnitude(blue, red)
    return np.stack([np.abs(luma), chroma, broad, np.square(luma * luma), clear])


def measure_spread(parts: Iterable[Array]) -> Array:
    """(4, h, w) in grey levels: the mean deviation of luma, of chroma and of blurred luma, and
    the fourth-power mean of luma, which shows what happens only now and then.

    Where a pixel was hardly ever clear, its surroundings stand in for it.
    """
    total = np.asarray(sum(parts))
    overall = total.mean(axis=(1, 2), keepdims=True)
    wide = np.stack([blur(plane, WIDE_POOLING) for plane in total]) + 1e-3 * overall
    near = np.stack([blur(plane, POOLING) for plane in total]) + 0.5 * wide / (wide[-1] + 1e-6)
    spread = near[:-1] / (near[-1] + 1e-6)
    spread[3] = np.sqrt(np.sqrt(spread[3]))
    return np.asarray(spread)


def standing_out(residual: Array, usual: Array) -> Array:
    """Above 1 on a speck or a thin line that differs far more than is `usual` around it."""
    relief = cv2.morphologyEx(np.abs(residual), cv2.MORPH_TOPHAT, disc(2))
    return relief / (STANDS_OUT * (cv2.blur(usual, (11, 11)) + CALM))


def specks(residual: Array) -> Array:
    """Where there are things too small for the search for covered pixels to have seen."""
    found = standing_out(residual, np.abs(residual)) > 1
    return cv2.dilate(found.view(np.uint8), disc(2)).view(bool)


def false_alarms(covered: Array, spread: Array) -> Array:
    """From 0 to 1: how likely it is that what seems to cover a pixel is the scene itself.

    A tree in the wind looks like an object in each gust, and is restless between gusts too. A road
    is covered as often but calm in between, and a boat passes over water only now and then.
    """
    arrivals: Array = (covered[1:] & ~covered[:-1]).astype(np.float32).sum(axis=0)
    often = blur(resize_planes((arrivals - 1) / OFTEN, size_of(spread)), 3).clip(0, 1)
    restless = np.square(blur(spread[0], 3))
    return np.asarray(often * restless / (restless + RESTLESS**2))


def exemplar(residual: Array, covered: Array) -> Array:
    """A sample's residual in bytes, as one way that the empty scene can look."""
    return _in_bytes(residual * ~covered)


def nearest_distance(residual: Array, exemplars: Iterable[Array]) -> Array:
    """How far each 3×3 patch is from the background or its nearest exemplar, in grey levels."""
    seen = _in_bytes(residual).reshape(-1, residual.shape[2])
    nearest = np.full(residual.shape[1:], 255, np.uint8)
    for other in (np.full_like(seen, NO_RESIDUAL), *exemplars):
        luma, blue, red = cv2.absdiff(seen, other.reshape(seen.shape)).reshape(residual.shape)
        cv2.min(nearest, cv2.blur(cv2.add(luma, cv2.add(blue, red)), (3, 3)), dst=nearest)
    return nearest.astype(np.float32)


def _in_bytes(residual: Array) -> Array:
    return np.clip(residual + (NO_RESIDUAL + 0.5), 0, 255).astype(np.uint8)
