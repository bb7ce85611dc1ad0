"""Telling objects from weather, insects, flags and shadows, by what each does and looks like.

An object goes somewhere, or has a body: it is neither tiny nor a thin stroke. It is still none if
something else explains it: a larger object, scenery that is always restless, or weather.
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from bgmodel.imaging import Size
from bgmodel.tracking.tracker import MAX_OCCLUDED, SLIGHT
from bgmodel.tracking.tracklets import MIN_HITS, Observation, Tracklet
from bgmodel.tracking.tracks import Track, path_of, track_of

BODY_AREA, BODY_THICKNESS = 0.0025, 0.12  # shares of the frame, and of its own length
TRAVEL_OWN, TRAVEL_FRAME = 1.5, 0.015  # shares of its own length, and of the frame's
TRAVEL_ACROSS = 1 / 3  # share of the frame that will do for what is too long to go so far in it
SHIFT = 0.25  # share of its own length by which a blotch does not move
# What an infrared lamp lights just before the lens: see `Detection.pallor`; its least speed in its
# own lengths a second; and its largest share of the frame. In a time-lapse, visitors are as fast.
PALE, FAST, FLAKE_AREA = 0.9, 4.5, 0.0125
BRIEF, AROUND = 2.0, 3.0  # seconds in view, and to either side of that
CROWD, AS_LARGE = 6, 0.25  # so many other brief things, of this share of its area or more
FOLLOWED = 3  # observations of a body, which no weather explains
APART = 0.5  # seconds for which a thing must be away from its owner, to be no part of it
RESTLESS, FLUTTER = 2.5, 0.5  # see `Detection.unrest`; and its own lengths in a second
TO_AND_FRO = 3.0  # times the way from its first place to its last, that it has gone in all
SHORT_CLIP = 15.0  # seconds, in which a flag cannot be told from someone who fidgets
HIDDEN = 0.33  # share of their area and time for which the objects of a crowd share a blob


class _Brief(NamedTuple):
    time: float
    area: float
    flake: bool = False


class Verdict(NamedTuple):
    """`track` is None if the tracklet is no object. One that is not `certain` may yet be none."""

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
        self.interval = 0.0  # seconds between frames

    @property
    def busy(self) -> bool:
        return bool(self._briefs)

    @property
    def waiting(self) -> list[Track]:
        """Brief tracks that are held back until it is known whether they are weather."""
        return [track for _, track in self._waiting]

    def update(self, ended: list[Tracklet], time: float) -> list[Track]:
        verdicts = [each for each in map(self.judge, ended) if each.brief or each.track]
        self._briefs += [each.last for each in verdicts if each.brief]
        sure = [each.track for each in verdicts if each.track and (each.certain or not each.brief)]
        self._waiting += [(e.last, e.track) for e in verdicts if e.track and e.track not in sure]
        # Whatever was brief within `AROUND` of these has ended by now.
        return [*sure, *self._judged_up_to(time - AROUND - MAX_OCCLUDED)]

    def flush(self, ended: list[Tracklet]) -> list[Track]:
        for tracklet in ended:
            tracklet.there_at_last = True
        return self.update(ended, np.inf)

    def judge(self, tracklet: Tracklet) -> Verdict:
        """Judge a tracklet by its observations so far."""
        alone = [each for each in tracklet.observations if each.alone]
        area, thickness, pallor, unrest = (
            median(getattr(each.blob, name) for each in alone)
            for name in ("area", "thickness", "pallor", "unrest")
        )
        seconds = sum(b.time - a.time for a, b in pairwise(alone) if b.index == a.index + 1)
        lengths = [max(each.blob.box[2:]) for each in alone]
        length, brief = median(lengths), seconds < BRIEF
        # What is seen only once has gone at least its own length by the next frame.
        pace = _speed(alone) / length if len(alone) > 1 else 1 / (self.interval or math.inf)
        flake = pallor > PALE and pace > FAST and area < FLAKE_AREA
        verdict = Verdict(_Brief(alone[-1].time, area, flake), brief or flake)
        stout = thickness >= BODY_THICKNESS * length
        solid = stout and area >= BODY_AREA
        if (flake and brief) or (not solid and len(alone) < MIN_HITS):
            return verdict

        track = track_of(tracklet)
        travel = np.linalg.norm(np.ptp(path := path_of(track), axis=0))
        side = max(self._size)
        travels = travel >= min(max(TRAVEL_OWN * length, TRAVEL_FRAME * side), TRAVEL_ACROSS * side)
        walks = travels and len(alone) >= MIN_HITS
        # An encoder's first frames are blotchy, and the blotches go without having moved.
        body = solid and not (verdict.brief and travel < SHIFT * length and track.first_frame == 0)
        stirs = tracklet.there_at_first and not travels  # as does a caller in a short clip
        if not (walks or body or (stirs and stout and not verdict.brief and area >= BODY_AREA / 4)):
            return verdict
        # A flag or a branch flickers or flutters, and never gets away from where it is fixed.
        there_and_back = pace * length * seconds > TO_AND_FRO * math.dist(path[0], path[-1])
        flutters = pace > FLUTTER and there_and_back and travel < 2 * max(lengths)
        caller = stirs and tracklet.there_at_last and np.ptp(track.times) < SHORT_CLIP
        rooted = unrest > RESTLESS and (not travels if brief else flutters) and not caller
        fleeting = np.ptp(track.times) < 2 * APART and not travels
        # What passes a lorry stays beside it, but does not move with it.
        passes = solid and travels and not brief and tracklet.drift > travel / 2
        largest = max(each.blob.area for each in alone)
        if rooted or (not passes and _is_a_part(tracklet, largest, fleeting)):
            return verdict
        followed = solid and len(alone) >= FOLLOWED and not flake
        return verdict._replace(track=track, certain=followed or not verdict.brief)

    def _judged_up_to(self, time: float) -> Iterator[Track]:
        while self._waiting and self._waiting[0][0].time < time:
            own, track = self._waiting.popleft()
            near = (b for b in self._briefs if abs(b.time - own.time) <= AROUND and b is not own)
            if sum(b.area >= AS_LARGE * own.area or (b.flake and own.flake) for b in near) < CROWD:
                yield track
        while self._briefs and self._briefs[0].time < time - AROUND - 2 * MAX_OCCLUDED:
            self._briefs.popleft()


CROWDED = (
    "the objects are so close together that many hide each other, and too few may be counted;"
    " count where they are farther apart, or film from higher up"
)


def is_crowded(tracks: Iterable[Track]) -> bool:
    """Whether objects so often share a blob that some will never have had one of their own."""
    count, hidden, total = 0, 0.0, 0.0
    for track in tracks:
        areas = track.boxes[:, 2:].prod(axis=1)
        count, hidden, total = count + 1, hidden + areas[~track.seen].sum(), total + areas.sum()
    return bool(count >= CROWD and hidden > HIDDEN * total)


def _speed(observations: list[Observation]) -> float:
    """The usual speed of a box's corners, in pixels a second."""
    steps = [math.dist(a.box, b.box) / (b.time - a.time) for a, b in pairwise(observations)]
    return median(steps) / math.sqrt(2) if steps else 0


def _is_a_part(tracklet: Tracklet, area: float, fleeting: bool) -> bool:
    """A hand, a bag or a shadow comes loose from its owner's blob, but never goes its own way."""
    return (
        tracklet.owners_area > 0
        and tracklet.apart < APART
        and (fleeting or area < SLIGHT * tracklet.owners_area)
    )
