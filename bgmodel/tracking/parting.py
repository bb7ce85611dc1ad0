"""Parting a tracklet that turns out to hold two objects, and joining two that are one.

A post cuts an object at one fixed place. The gap between two objects travels with them.
"""

import math

import numpy as np

from bgmodel.imaging import Box, Size, around
from bgmodel.tracking.detections import Detections
from bgmodel.tracking.scale import INSTANT, MIN_HITS, MOMENT, SOME, TRACE, WHILE
from bgmodel.tracking.tracklets import Corners, Observation, Tracklet


def note_pieces(
    tracklet: Tracklet, main: Observation, piece: Observation, size: Size
) -> Tracklet | None:
    """Remember that it was seen in two pieces. If they are two objects, return the second."""
    history = tracklet.pieces
    # Neighbours touch now and then, so one blob for a moment does not undo the evidence.
    if history and (
        main.time - history[-1][0].time > MOMENT / 2
        or math.dist(_gap(*history[-1]), _gap(main, piece)) > tracklet.size / 2
    ):
        history.clear()
    history.append((main, piece))
    travel = math.dist(_gap(*history[0]), _gap(main, piece))
    shortest = min(*main.blob.box[2:], *piece.blob.box[2:])
    if travel < SOME * shortest or len(history) <= MIN_HITS + 1:
        return None
    return _part(tracklet, size)


def rejoins(piece: Tracklet, live: list[Tracklet]) -> bool:
    """Give a piece back to the object that it was parted from, if they are again what that was."""
    owner, last = piece.owner, piece.observations[-1]
    if not (piece.whole and owner in live and last.blob is owner.observations[-1].blob):
        return False
    parted = next(each.time for each in reversed(piece.observations) if each.alone)
    change = max(abs(math.log(last.blob.box[n] / piece.whole[n])) for n in (2, 3))
    if last.time - parted < INSTANT or change > TRACE:
        return False
    pieces = {each.index: each for each in piece.observations}
    for n, own in enumerate(owner.observations):
        if other := pieces.get(own.index):
            (a, b, c, d), (e, f, g, h) = own.box, other.box
            box = min(a, e), min(b, f), max(c, g), max(d, h)
            owner.observations[n] = own._replace(box=box, alone=own.alone or own.blob is other.blob)
    box = owner.observations[-1].box
    for axis, (low, high) in ((owner.x, box[::2]), (owner.y, box[1::2])):
        axis.middle, axis.length = (low + high) / 2, high - low
    return True


def _part(tracklet: Tracklet, size: Size) -> Tracklet:
    mains, others = ([each] for each in tracklet.pieces[-1])  # both run backwards in time
    for pair in tracklet.pieces[-2::-1]:  # which of the two is the main one can change
        nearer, other = sorted(pair, key=lambda each: math.dist(each.box, mains[-1].box))
        mains.append(nearer)
        others.append(other)
    earlier = [each for each in tracklet.observations if each.index < mains[-1].index]

    # They were two already while their one blob had the shape that they now have together.
    x, y, width, height = whole = around(mains[-1].blob.box, others[-1].blob.box)
    # A body breaks across its length. Two who walk side by side are each slimmer than the pair.
    broken = all(_slimness(each[-1].blob.box) < _slimness(whole) for each in (mains, others))
    shares = [(np.reshape(e[-1].box, (2, 2)) - (x, y)) / (width, height) for e in (mains, others)]
    since, rests = mains[-1].time - 2 * WHILE, tracklet.rests.all
    while earlier and (joint := earlier[-1]).alone and joint.time > since:
        low, high = np.reshape(joint.box, (2, 2))
        across, down = (high - low) / (width, height)
        if abs(math.log(across / down)) > SOME or (rests and joint.index < rests[-1].stop):
            break
        earlier.pop()
        for each, share in zip((mains, others), shares, strict=True):
            box: Corners = tuple((low + share * (high - low)).ravel().tolist())
            each.append(joint._replace(box=box, alone=False))

    own, parted = (_replayed(each[::-1], size) for each in (mains, others))
    if broken and all(each.alone for each in tracklet.observations):
        parted.whole = whole
    parted.there_at_first = tracklet.there_at_first and not earlier
    tracklet.observations, tracklet.pieces = earlier + own.observations, []
    tracklet.x, tracklet.y, tracklet.colours, tracklet.shown = own.x, own.y, own.colours, own.shown
    return parted


def _slimness(box: Box) -> float:
    return max(box[2:]) / min(box[2:])


def _gap(first: Observation, second: Observation) -> tuple[float, ...]:
    """The middle of the space between two boxes."""
    a, b = first.box, second.box
    return tuple((max(a[n], b[n]) + min(a[n + 2], b[n + 2])) / 2 for n in range(2))


def _replayed(observations: list[Observation], size: Size) -> Tracklet:
    tracklet = Tracklet.begin(observations[0], max(size))
    for each in observations[1:]:
        tracklet.predict(Detections(each.index, each.time, pose=each.pose))
        tracklet.see(each)
    return tracklet
