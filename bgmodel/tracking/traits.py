"""The numbers by which a tracklet is judged: what it does, what it looks like, and its company.

By day, none of them depends on its colour or tone.
"""

import math
from collections import Counter, deque
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from bgmodel.imaging import Size
from bgmodel.tracking.scale import TRACE, WHILE
from bgmodel.tracking.tracklets import Tracklet
from bgmodel.tracking.tracks import Track, path_of


class Traits(NamedTuple):
    """Most are logarithms. Lengths are measured against the thing's own."""

    seconds: float  # for which it was seen by itself
    sightings: float
    area: float
    stoutness: float
    travel: float  # the extent of its path
    pace: float
    directness: float  # from 0, to and fro, to 1, straight ahead
    jitter: float  # of its area from frame to frame
    continuity: float  # the share of its frames in which it was seen
    solitude: float  # the share of those in which it had a blob to itself
    confidence: float  # the network's usual one
    best_confidence: float
    certainty: float  # by how much that exceeds what nuisances get
    unrest: float
    glow: float  # 1 if it is brighter than the background all over, at night
    company: float  # how many things that are not much smaller have ended lately
    brief_company: float  # how many of those lasted under a second
    attachment: float  # how long it kept its place beside a larger thing, times the next
    slightness: float  # how much smaller it is than that
    edges: float  # how many of its two ends are at the picture's edge
    throughout: float  # how many of them are at the ends of the recording


class Company:
    """Counts the tracklets that have ended lately, by their size."""

    def __init__(self) -> None:
        self._ended: deque[tuple[float, tuple[int, bool]]] = deque()
        self._counts = Counter[tuple[int, bool]]()

    def add(self, tracklet: Tracklet, time: float) -> None:
        first, last = tracklet.observations[0], tracklet.observations[-1]
        kind = round(math.log2(last.blob.area)), last.time - first.time < 1
        self._ended.append((time, kind))
        self._counts[kind] += 1

    def count(self, area: float, time: float) -> tuple[int, int]:
        """Return how many have at least a quarter of this area, and how many of those are brief."""
        while self._ended and self._ended[0][0] < time - 2 * WHILE:
            self._counts[self._ended.popleft()[1]] -= 1
        least = math.log2(area / 4)
        alike = [(n, brief) for (octave, brief), n in self._counts.items() if octave >= least]
        return sum(n for n, _ in alike), sum(n for n, brief in alike if brief)


def traits_of(
    tracklet: Tracklet, track: Track, size: Size, company: Company, time: float, interval: float
) -> Traits:
    """`track` is the tracklet's own, and `interval` the seconds between two frames."""
    alone = [each for each in tracklet.observations if each.alone]
    pairs = list(pairwise(alone))[:: 1 + len(alone) // 200]
    blobs = [each.blob for each in alone[:: 1 + len(alone) // 200]]
    area, length = median(b.area for b in blobs), median(max(b.box[2:]) for b in blobs)
    confidences = sorted(each.confidence for each in blobs)
    usual, best = (-math.log(1.02 - confidences[len(blobs) * n // 10]) for n in (5, 9))
    speeds = [math.dist(a.box, b.box) / math.sqrt(2) / (b.time - a.time) for a, b in pairs]
    # What is seen only once has gone at least its own length by the next frame.
    speed = median(speeds) if speeds else length / interval
    seconds, path = len(alone) * interval, path_of(track)
    changes = [abs(math.log(a.blob.area / b.blob.area)) for a, b in pairs]
    offsets, ratios = zip(*tracklet.beside or [(0j, 1.0)], strict=True)
    drift = max(abs(each - offsets[0]) for each in offsets)
    attachment = min(len(tracklet.beside) / len(tracklet.observations), 1) * math.exp(-drift)
    slightness = min(max(math.log(median(ratios)) - TRACE, 0), 1.5)  # a companion is no part
    alike, brief = company.count(area, time)
    ends = (tracklet.there_at_first, alone[0]), (tracklet.there_at_last, alone[-1])
    return Traits(
        math.log(min(seconds, 30)),
        math.log(min(len(alone), 60)),
        math.log(area),
        math.log(median(each.thickness for each in blobs) / length + 0.02),
        math.log(0.1 + min(math.hypot(*np.ptp(path, axis=0)) / length, 10)),
        math.log(0.1 + speed / length),
        min(math.dist(path[0], path[-1]) / (speed * float(np.ptp(track.times)) + length / 2), 1),
        math.log(0.02 + (median(changes) if changes else 0.3)),
        min(len(tracklet.observations) / len(track.times), 1),
        len(alone) / len(tracklet.observations),
        usual,
        best,
        max(best - 2.5, 0),
        math.log1p(median(each.unrest for each in blobs)),
        median(each.night * max(each.pallor, 0) ** 2 for each in blobs),
        math.log1p(alike),
        math.log1p(brief),
        math.log(0.005 + attachment * slightness),
        slightness,
        sum(seen.is_at_the_edge(size) for cut_off, seen in ends if not cut_off),
        sum(cut_off for cut_off, _ in ends),
    )
