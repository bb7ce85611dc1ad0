"""Joining a new tracklet to one that was lost. Inside the picture, nothing comes from nowhere."""

import math
from collections.abc import Iterable
from itertools import takewhile

from bgmodel.imaging import Size
from bgmodel.tracking.scale import INSTANT, MOST, SLIGHT, WHILE
from bgmodel.tracking.tracker import WORST_COST, unlikeness
from bgmodel.tracking.tracklets import Corners, Observation, Tracklet


def predecessor(new: Tracklet, lost: Iterable[Tracklet], frame: Size) -> Tracklet | None:
    """Return the one of the `lost` tracklets that `new` most likely continues, if any."""
    began = new.observations[0].time
    costs = {old: _cost(old, new, frame) for old in lost if _is_lost(old, began, new.time)}
    best = min(costs, key=costs.__getitem__, default=None)
    return best if best and costs[best] < WORST_COST else None


def join(old: Tracklet, new: Tracklet) -> None:
    """Give `new` the past of `old`."""
    earlier, first = _before(old, new), new.observations[0]
    if old.rests.resting:  # it stood there until the frame before
        step = (first.time - earlier[-1].time) / (first.index - earlier[-1].index)
        last = earlier[-1]._replace(index=first.index - 1, time=first.time - step, alone=False)
        earlier += [last] * (last.index > earlier[-1].index)
    new.observations[:0] = earlier
    new.rests.past[:0] = (range(r.start, min(r.stop, first.index)) for r in old.rests.all)
    new.there_at_first, new.identity = old.there_at_first, old.identity or new.identity
    new.owner, new.beside = None, old.beside + new.beside


def _is_lost(tracklet: Tracklet, since: float, now: float) -> bool:
    """Since then it has at most been supposed to be in another's blob, and is so no longer."""
    lately = takewhile(lambda each: each.time >= since, reversed(tracklet.observations))
    return tracklet.shown < now and not any(each.alone for each in lately)


def _before(old: Tracklet, new: Tracklet) -> list[Observation]:
    return [each for each in old.seen_so_far() if each.index < new.observations[0].index]


def _cost(old: Tracklet, new: Tracklet, frame: Size) -> float:
    last, first = _before(old, new)[-1], new.observations[0]
    way = _middle(first.box) - _middle(last.box)
    size, looks = max(old.size, new.size), unlikeness(old, new)
    if old.rests.resting:  # however long ago that was
        return 2 * _outside(first, last.box) / size + 2 * looks
    seconds = first.time - last.time
    steps = [complex(each.x.speed, each.y.speed) * seconds for each in (old, new)]
    miss = sum(abs(way - step) for step in steps) / 2
    reach = size * (1 + MOST * seconds) + SLIGHT * sum(map(abs, steps))
    # What was seen only briefly is soon forgotten, and what comes in over the edge needs no past.
    enters = first.is_at_the_edge(frame) and first.blob.area < MOST * new.observations[-1].blob.area
    seen = len(old.observations) * seconds / (first.index - last.index)
    patience = INSTANT if enters else min(max(seen, INSTANT), WHILE)
    return miss / reach + looks + seconds / patience


def _middle(box: Corners) -> complex:
    return complex(box[0] + box[2], box[1] + box[3]) / 2


def _outside(seen: Observation, box: Corners) -> float:
    """How far its middle is from a box."""
    x, y = _middle(seen.box).real, _middle(seen.box).imag
    return math.hypot(max(box[0] - x, x - box[2], 0), max(box[1] - y, y - box[3], 0))
