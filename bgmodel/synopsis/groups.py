"""Which objects stay together in a synopsis, and which of their frames it shows."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from bgmodel.imaging import Array
from bgmodel.tracking import Track

MARGIN = 0.15  # of an object's size, which is cut out around its box
TOGETHER, MOSTLY = 1.2, 0.6  # times its length apart, for this share of its time in view
LONG_WAIT, WAITING = 6.0, 0.6  # seconds within so many times its size of one spot
AT_EACH_END, SPED_UP = 0.8, 1.6  # seconds of a wait that play as they are, and that the rest takes
GLIMPSE, HELD = 3, 0.6  # frames, which would only flash, and the seconds for which they are shown


@dataclass(frozen=True, eq=False)
class Group:
    """Objects that met or went together, and so keep their timing.

    Attributes:
        places: of their tracks.
        frames: for each of its frames in the synopsis, the index of the footage's.
        waits: for each of those, the length of the wait that is being sped up, or 0.
    """

    places: tuple[int, ...]
    frames: Array
    waits: Array


def padded(boxes: Array) -> Array:
    """Left, top, right and bottom of what is cut out, for (n, 4) x, y, width and height."""
    margins = MARGIN * np.sqrt(boxes[:, 2:].prod(axis=1, keepdims=True)) + 2
    return np.hstack([boxes[:, :2] - margins, boxes[:, :2] + boxes[:, 2:] + margins])


def find_groups(tracks: Iterable[Track], rate: float) -> Iterator[tuple[Group, list[Track]]]:
    """`tracks` are in order of their first frames. Each group comes once nothing can join it."""
    open_groups: list[dict[int, Track]] = []
    for place, track in enumerate(tracks):
        joined, going_on = {place: track}, []
        for members in open_groups:
            if all(each.last_frame < track.first_frame for each in members.values()):
                yield _group(members, rate)
            elif any(_interact(each, track) for each in members.values()):
                joined |= members
            else:
                going_on.append(members)
        open_groups = [*going_on, joined]
    for members in open_groups:
        yield _group(members, rate)


def _interact(earlier: Track, later: Track) -> bool:
    if earlier.last_frame < later.first_frame:
        return False
    a = earlier.boxes[later.first_frame - earlier.first_frame :][: len(later.boxes)]
    b = later.boxes[: len(a)]
    p, q = padded(a), padded(b)
    if (np.maximum(p[:, :2], q[:, :2]) < np.minimum(p[:, 2:], q[:, 2:])).all(axis=1).any():
        return True
    apart = np.linalg.norm(p[:, :2] + p[:, 2:] - q[:, :2] - q[:, 2:], axis=1) / 2
    near = apart < TOGETHER * np.minimum(a[:, 2:].max(axis=1), b[:, 2:].max(axis=1))
    return bool(near.sum() > MOSTLY * min(len(earlier.boxes), len(later.boxes)))


def _group(members: dict[int, Track], rate: float) -> tuple[Group, list[Track]]:
    places = tuple(sorted(members))
    tracks = [members[place] for place in places]
    first = min(track.first_frame for track in tracks)
    times = np.empty(max(track.last_frame for track in tracks) + 1 - first)
    waiting = np.ones(len(times), bool)
    for track in tracks:
        own = slice(track.first_frame - first, track.last_frame + 1 - first)
        times[own] = track.times
        waiting[own] &= _waiting(track)
    moments, waits = _shortened(times, waiting, rate)
    frames = first + np.searchsorted(times, moments + 0.5 / rate, "right") - 1
    repeats = math.ceil(HELD * rate / len(frames)) if len(frames) <= GLIMPSE else 1
    return Group(places, frames.repeat(repeats), waits.repeat(repeats)), tracks


def _waiting(track: Track) -> Array:
    """The frames in which it is staying near one spot for long."""
    waiting, centres = np.zeros(len(track.times), bool), track.centres
    reach, start = WAITING * np.sqrt(track.boxes[:, 2:].prod(axis=1)), 0
    while track.times[-1] - track.times[start] >= LONG_WAIT:
        later = int(np.searchsorted(track.times, track.times[start] + LONG_WAIT - 1e-6))
        spot = centres[start : later + 1].mean(axis=0)
        if np.abs(centres[start : later + 1] - spot).max() < reach[start]:
            waiting[start : later + 1] = True
        start += max(1, (later - start) // 12)
    return waiting


def _shortened(times: Array, waiting: Array, rate: float) -> tuple[Array, Array]:
    """The moment of the footage that each frame shows, and the wait that it is part of."""
    ends = np.flatnonzero(np.diff(waiting, prepend=False, append=False)).reshape(-1, 2)
    # The corners of a line from one clock to the other.
    source, steps, waits = [times[0]], [0.0], []
    for began, ended in ((times[first], times[stop - 1]) for first, stop in ends):
        if ended - began >= LONG_WAIT - 1e-6:
            steps += [began + AT_EACH_END - source[-1], SPED_UP]
            source += [began + AT_EACH_END, ended - AT_EACH_END]
            waits += [0, ended - began]
    steps.append(times[-1] - source[-1])
    shown = np.cumsum(steps)
    clock = np.arange(round(shown[-1] * rate) + 1) / rate
    part = (np.searchsorted(shown, clock, "right") - 1).clip(0, len(waits))
    return np.interp(clock, shown, [*source, times[-1]]), np.array([*waits, 0], np.float32)[part]
