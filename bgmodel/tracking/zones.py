"""When objects are in an area: a zone, or one that is searched."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from bgmodel.imaging import Array, Size
from bgmodel.imaging.poses import FromAnchor
from bgmodel.masks.regions import Outline, watched_area
from bgmodel.settings import Zone
from bgmodel.tracking.scale import MOMENT
from bgmodel.tracking.tracks import Track, seen_from

_GRID = 1000, 1000  # on which a zone is drawn


class Stay(NamedTuple):
    enter: float
    exit: float
    zone: str
    identity: int
    first_frame: int
    label: str = ""


def find_stays(
    track: Track, end: float, zone: Zone, size: Size, from_anchor: FromAnchor
) -> Iterator[Stay]:
    """Yield a track's stays, to the frame. Its last frame shows until `end`."""
    if steady := seen_from(track, zone.at, from_anchor, size):
        path = outline_path(steady, end, size)
        for first, last in stays_in(zone.points, path, np.zeros(path.shape[1], int)).T.tolist():
            enter, leave, frame = float(path[0, first]), float(path[1, last]), track.first_frame
            yield Stay(enter, leave, zone.name, track.identity, frame + first, track.label)


def outline_path(track: Track, end: float, size: Size, step: float = 0) -> Array:
    """Return (6, n): from when and until when a track was within a left, top, right and bottom.

    The edges are fractions of the frame. There is a column for each frame, or each `step` seconds.
    """
    times, boxes, firsts = track.times, track.boxes, np.arange(len(track.times))
    if step:
        firsts = np.flatnonzero(np.diff((times - times[0] + 1e-3) // step, prepend=-1))
    low = np.minimum.reduceat(boxes[:, :2], firsts) / size
    high = np.maximum.reduceat(boxes[:, :2] + boxes[:, 2:], firsts) / size
    return np.vstack([times[firsts], np.append(times[firsts[1:]], end), low.T, high.T])


def stays_in(area: tuple[tuple[float, float], ...], paths: Array, owners: Array) -> Array:
    """Return (2, n): the first and the last column of each stay in a polygon.

    `paths` are from `outline_path`, end to end, and `owners` tells the object of each column.
    """
    margin = 2 / _GRID[0]  # by which it can grow on the grid
    (left, top), (right, bottom) = np.min(area, axis=0) - margin, np.max(area, axis=0) + margin
    near = (paths[2] <= right) & (paths[3] <= bottom) & (paths[4] >= left) & (paths[5] >= top)
    inside = np.flatnonzero(near)
    inside = inside[touches(paths[2:, inside], area)]
    away = paths[0, inside[1:]] - paths[1, inside[:-1]] >= MOMENT
    breaks = np.ones(len(inside) + 1, bool)
    breaks[1:-1] = (np.diff(owners[inside]) != 0) | away
    return np.stack([inside[breaks[:-1]], inside[breaks[1:]]])


def touches(boxes: Array, points: tuple[tuple[float, float], ...]) -> Array:
    """Whether each box touches a polygon. `boxes` is (4, n), in fractions of the frame."""
    (left, top, right, bottom), sums, side = boxes, _summed(points), _GRID[0]
    left, top = (np.floor(each * side).clip(0, side).astype(np.int32) for each in (left, top))
    right, bottom = (
        np.ceil(each * side).clip(0, side).astype(np.int32) for each in (right, bottom)
    )
    return np.asarray(sums[bottom, right] + sums[top, left] > sums[top, right] + sums[bottom, left])


@lru_cache(maxsize=16)
def _summed(points: tuple[tuple[float, float], ...]) -> Array:
    return cv2.integral(watched_area((Outline("include", points),), _GRID) // 255)
