"""Telling objects from rain, webs, clocks and flicker, by what each tracklet does and is made of.

An object goes somewhere, or has a body: it is neither tiny nor a thin stroke. And what is only
briefly in view, among many other brief things as large, is weather.
"""

from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bgmodel.imaging import Size
from bgmodel.tracking.tracker import MAX_OCCLUDED, MIN_HITS, Tracklet
from bgmodel.tracking.tracks import Track, path_of, track_of

BODY_AREA, BODY_THICKNESS = 0.0025, 0.12  # shares of the frame, and of its own length
TRAVEL_OWN, TRAVEL_FRAME = 0.5, 0.015  # shares of its own length, and of the frame's
BRIEF, AROUND = 2.0, 3.0  # seconds in view, and to either side of that
CROWD, AS_LARGE = 6, 0.25  # so many other brief things, of this share of its area or more
PART_TIME, PART_AREA = 0.5, 0.33  # shares of its observations in another's blob, and of that blob
FOLLOWED = 3  # observations of a body, which no weather explains


class _Brief(NamedTuple):
    time: float
    area: float


class Verdict(NamedTuple):
    """`track` is None if the tracklet is no object. One that is not `certain` may be weather."""

    last: _Brief
    brief: bool
    track: Track | None = None
    certain: bool = False


class TrackFilter:
    """Takes tracklets as they end, and returns the tracks of those that are objects."""

    def __init__(self, size: Size) -> None:
        self._size = size
        self._briefs: deque[_Brief] = deque()
        self._waiting: deque[tuple[_Brief, Track]] = deque()

    @property
    def busy(self) -> bool:
        return bool(self._briefs)

    @property
    def waiting(self) -> list[Track]:
        """Brief tracks that are held back until it is known whether they are weather."""
        return [track for _, track in self._waiting]

    def update(self, ended: list[Tracklet], time: float) -> list[Track]:
        # Whatever was brief within `AROUND` of these has ended by now.
        return [*self._judge(ended), *self._judged_up_to(time - AROUND - MAX_OCCLUDED)]

    def flush(self, ended: list[Tracklet]) -> list[Track]:
        return self.update(ended, np.inf)

    def judge(self, tracklet: Tracklet) -> Verdict:
        """Judge a tracklet by its observations so far."""
        return _verdict(tracklet, self._size)

    def _judge(self, ended: list[Tracklet]) -> list[Track]:
        verdicts = [_verdict(tracklet, self._size) for tracklet in ended]
        self._briefs += [each.last for each in verdicts if each.brief]
        self._waiting += [
            (each.last, each.track) for each in verdicts if each.track and not each.certain
        ]
        return [each.track for each in verdicts if each.track and each.certain]

    def _judged_up_to(self, time: float) -> Iterator[Track]:
        while self._waiting and self._waiting[0][0].time < time:
            own, track = self._waiting.popleft()
            near = (b for b in self._briefs if abs(b.time - own.time) <= AROUND and b is not own)
            if sum(other.area >= AS_LARGE * own.area for other in near) < CROWD:
                yield track
        while self._briefs and self._briefs[0].time < time - AROUND - 2 * MAX_OCCLUDED:
            self._briefs.popleft()


def _verdict(tracklet: Tracklet, size: Size) -> Verdict:
    alone = [each for each in tracklet.observations if each.alone]
    area = sorted(each.blob.area for each in alone)[len(alone) // 2]
    brief = sum(b.time - a.time for a, b in pairwise(alone) if b.index == a.index + 1) < BRIEF
    verdict = Verdict(_Brief(alone[-1].time, area), brief)
    if area < BODY_AREA and len(alone) < MIN_HITS:
        return verdict
    track = track_of(tracklet)
    length = max(track.size)
    thickness = np.median([each.blob.thickness for each in alone])
    body = area >= BODY_AREA and thickness >= BODY_THICKNESS * length
    travel = np.linalg.norm(np.ptp(path_of(track), axis=0))
    travels = travel >= max(TRAVEL_OWN * length, TRAVEL_FRAME * max(size))
    # An encoder's first frames are blotchy, and the blotches go without having moved.
    body &= travels or not brief or track.first_frame > 0
    if not (body or (travels and len(alone) >= MIN_HITS)) or _is_a_part(tracklet):
        return verdict
    return verdict._replace(track=track, certain=not brief or bool(body and len(alone) >= FOLLOWED))


def _is_a_part(tracklet: Tracklet) -> bool:
    """A hand or a bag that now and then comes loose from its owner's blob."""
    shares = [
        np.prod(each.box[2:] - each.box[:2]) / np.prod(each.blob.box[2:])
        for each in tracklet.observations
        if not each.alone and each.time <= tracklet.shown
    ]
    return len(shares) > PART_TIME * len(tracklet.observations) and bool(
        np.median(shares) < PART_AREA
    )
