"""When a track is in a zone."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from bgmodel.imaging import Array, Size
from bgmodel.imaging.poses import FromAnchor
from bgmodel.masks.regions import Outline, watched_area
from bgmodel.settings import Zone
from bgmodel.tracking.tracks import Track, seen_from

AWAY = 1.0  # seconds for which an object must be out of a zone, for its stay to end
_GRID = 1000, 1000  # on which a zone is drawn


class Stay(NamedTuple):
    enter: float
    exit: float
    zone: str
    identity: int
    first_frame: int
    label: str = ""


def find_stays(
    tracks: Iterable[tuple[Track, float]],
    zones: Sequence[Zone],
    size: Size,
    from_anchor: FromAnchor,
) -> list[Stay]:
    """In order of time. Each track comes with the time at which its last frame stops showing."""
    return sorted(
        stay
        for track, end in tracks
        for zone in zones
        if (steady := seen_from(track, zone.at, from_anchor, size))
        for stay in _stays(steady, end, zone, size)
    )


def _stays(track: Track, end: float, zone: Zone, size: Size) -> Iterator[Stay]:
    """The runs of frames in which its box touches the zone."""
    corners = track.boxes[:, :2], track.boxes[:, :2] + track.boxes[:, 2:]
    inside = np.flatnonzero(touches((np.hstack(corners) / (size * 2)).T, zone.points))
    edges = np.append(track.times, end)
    for run in np.split(
        inside, 1 + np.flatnonzero(edges[inside[1:]] - edges[inside[:-1] + 1] >= AWAY)
    ):
        if len(run):
            enter, leave = edges[[run[0], run[-1] + 1]].tolist()
            first = track.first_frame + int(run[0])
            yield Stay(enter, leave, zone.name, track.identity, first, track.label)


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
