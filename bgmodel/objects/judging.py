"""Telling objects from rain, webs, clocks and flicker, by what each trail does and is made of.

An object goes somewhere, or has a body: it is neither tiny nor a thin stroke. And what is only
briefly in view, among many other brief things as large, is weather.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bgmodel.imaging import Size
from bgmodel.objects.following import ESTABLISHED, LONGEST_HIDING, Trail
from bgmodel.objects.tracks import Track, track_of

BODY_AREA, BODY_THICKNESS = 0.0025, 0.12  # shares of the frame, and of its own length
TRAVEL_OWN, TRAVEL_FRAME = 0.5, 0.015  # shares of its own length, and of the frame's
BRIEF, AROUND = 2.0, 3.0  # seconds in view, and to either side of that
CROWD, AS_LARGE = 6, 0.25  # so many other brief things, of this share of its area or more
PART_TIME, PART_AREA = 0.5, 0.33  # shares of its sightings in another's blob, and of that blob
FOLLOWED = 3  # sightings of a body, which no weather explains


class _Brief(NamedTuple):
    time: float
    area: float


def objects_among(trails: Iterable[Trail], size: Size) -> Iterator[Track]:
    """The tracks of those that are objects. `trails` come in about the order of their ends."""
    briefs: deque[_Brief] = deque()
    waiting: deque[tuple[_Brief, Track]] = deque()  # for the brief things that follow them

    def judged_up_to(time: float) -> Iterator[Track]:
        while waiting and waiting[0][0].time < time:
            own, track = waiting.popleft()
            near = (b for b in briefs if abs(b.time - own.time) <= AROUND and b is not own)
            if sum(other.area >= AS_LARGE * own.area for other in near) < CROWD:
                yield track
        while briefs and briefs[0].time < time - AROUND - 2 * LONGEST_HIDING:
            briefs.popleft()

    for trail in trails:
        alone = [each for each in trail.sightings if each.alone]
        area = sorted(each.blob.area for each in alone)[len(alone) // 2]
        own = _Brief(alone[-1].time, area)
        brief = sum(b.time - a.time for a, b in pairwise(alone) if b.index == a.index + 1) < BRIEF
        if brief:
            briefs.append(own)
        if area >= BODY_AREA or len(alone) >= ESTABLISHED:
            track = track_of(trail)
            length = max(track.size)
            thickness = np.median([each.blob.thickness for each in alone])
            body = area >= BODY_AREA and thickness >= BODY_THICKNESS * length
            travel = np.linalg.norm(np.ptp(track.centres, axis=0))
            travels = travel >= max(TRAVEL_OWN * length, TRAVEL_FRAME * max(size))
            # An encoder's first frames are blotchy, and the blotches go without having moved.
            body &= travels or not brief or track.first_frame > 0
            if (body or (travels and len(alone) >= ESTABLISHED)) and not _is_a_part(trail):
                if brief and not (body and len(alone) >= FOLLOWED):
                    waiting.append((own, track))
                else:
                    yield track
        yield from judged_up_to(own.time - AROUND - LONGEST_HIDING)
    yield from judged_up_to(np.inf)


def _is_a_part(trail: Trail) -> bool:
    """A hand or a bag that now and then comes loose from its owner's blob."""
    shares = [
        np.prod(each.box[2:] - each.box[:2]) / np.prod(each.blob.box[2:])
        for each in trail.sightings
        if not each.alone and each.time <= trail.shown
    ]
    return len(shares) > PART_TIME * len(trail.sightings) and bool(np.median(shares) < PART_AREA)
