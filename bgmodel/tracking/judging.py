"""Telling objects from rain, webs, clocks and flicker, by what each trail does and is made of.

An object goes somewhere, or has a body: it is neither tiny nor a thin stroke. And what is only
briefly in view, among many other brief things as large, is weather.
"""

from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bgmodel.imaging import Size
from bgmodel.tracking.blobs import Activity
from bgmodel.tracking.following import ESTABLISHED, LONGEST_HIDING, Trail, follow
from bgmodel.tracking.tracks import Track, path_of, track_of

BODY_AREA, BODY_THICKNESS = 0.0025, 0.12  # shares of the frame, and of its own length
TRAVEL_OWN, TRAVEL_FRAME = 0.5, 0.015  # shares of its own length, and of the frame's
BRIEF, AROUND = 2.0, 3.0  # seconds in view, and to either side of that
CROWD, AS_LARGE = 6, 0.25  # so many other brief things, of this share of its area or more
PART_TIME, PART_AREA = 0.5, 0.33  # shares of its sightings in another's blob, and of that blob
FOLLOWED = 3  # sightings of a body, which no weather explains


class _Brief(NamedTuple):
    time: float
    area: float


class _Look(NamedTuple):
    """`track` is None if the trail is no object. One that is not `sure` may yet be weather."""

    last: _Brief
    brief: bool
    track: Track | None = None
    sure: bool = False


class ObjectFinder:
    """Takes every frame of a run, in order, and gives each object's track soon after its end."""

    def __init__(self, size: Size) -> None:
        self.live: list[Trail] = []
        self._size = size
        self._briefs: deque[_Brief] = deque()
        self._waiting: deque[tuple[_Brief, Track]] = deque()  # for the brief things that follow

    @property
    def first_open_frame(self) -> int | None:
        """Of any thing that may still turn out to be an object."""
        firsts = [trail.sightings[0].index for trail in self.live]
        return min([*firsts, *(track.first_frame for _, track in self._waiting)], default=None)

    def see(self, frame: Activity) -> list[Track]:
        if not (frame.blobs or self.live or self._briefs):
            return []
        found = self._judge(follow(self.live, frame, self._size))
        # Whatever was brief within `AROUND` of these has ended by now.
        return [*found, *self._judged_up_to(frame.time - AROUND - LONGEST_HIDING)]

    def finish(self) -> list[Track]:
        """The rest, as no more frames come."""
        ended, self.live = self.live, []
        return [*self._judge(ended), *self._judged_up_to(np.inf)]

    def so_far(self, trail: Trail) -> Track | None:
        """The track of a live trail, if it is an object beyond doubt."""
        look = _look_at(trail, self._size)
        return look.track if look.sure else None

    def _judge(self, ended: list[Trail]) -> list[Track]:
        looks = [_look_at(trail, self._size) for trail in ended]
        self._briefs += [look.last for look in looks if look.brief]
        self._waiting += [(look.last, look.track) for look in looks if look.track and not look.sure]
        return [look.track for look in looks if look.track and look.sure]

    def _judged_up_to(self, time: float) -> Iterator[Track]:
        while self._waiting and self._waiting[0][0].time < time:
            own, track = self._waiting.popleft()
            near = (b for b in self._briefs if abs(b.time - own.time) <= AROUND and b is not own)
            if sum(other.area >= AS_LARGE * own.area for other in near) < CROWD:
                yield track
        while self._briefs and self._briefs[0].time < time - AROUND - 2 * LONGEST_HIDING:
            self._briefs.popleft()


def _look_at(trail: Trail, size: Size) -> _Look:
    alone = [each for each in trail.sightings if each.alone]
    area = sorted(each.blob.area for each in alone)[len(alone) // 2]
    brief = sum(b.time - a.time for a, b in pairwise(alone) if b.index == a.index + 1) < BRIEF
    look = _Look(_Brief(alone[-1].time, area), brief)
    if area < BODY_AREA and len(alone) < ESTABLISHED:
        return look
    track = track_of(trail)
    length = max(track.size)
    thickness = np.median([each.blob.thickness for each in alone])
    body = area >= BODY_AREA and thickness >= BODY_THICKNESS * length
    travel = np.linalg.norm(np.ptp(path_of(track), axis=0))
    travels = travel >= max(TRAVEL_OWN * length, TRAVEL_FRAME * max(size))
    # An encoder's first frames are blotchy, and the blotches go without having moved.
    body &= travels or not brief or track.first_frame > 0
    if not (body or (travels and len(alone) >= ESTABLISHED)) or _is_a_part(trail):
        return look
    return look._replace(track=track, sure=not brief or bool(body and len(alone) >= FOLLOWED))


def _is_a_part(trail: Trail) -> bool:
    """A hand or a bag that now and then comes loose from its owner's blob."""
    shares = [
        np.prod(each.box[2:] - each.box[:2]) / np.prod(each.blob.box[2:])
        for each in trail.sightings
        if not each.alone and each.time <= trail.shown
    ]
    return len(shares) > PART_TIME * len(trail.sightings) and bool(np.median(shares) < PART_AREA)
