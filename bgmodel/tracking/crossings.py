"""When a track passes a counting line, and which way."""

import bisect
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bgmodel.imaging import Array, Size
from bgmodel.imaging.poses import FromAnchor
from bgmodel.settings import Line
from bgmodel.tracking.scale import HALF, MOMENT, TRACE
from bgmodel.tracking.tracks import Track, seen_from


class Crossing(NamedTuple):
    time: float
    line: str
    direction: str
    identity: int  # 0 if a reviewer added it
    label: str = ""


class Corrections(NamedTuple):
    """The crossings that a reviewer has struck out or added. They outlast a new search."""

    struck: tuple[Crossing, ...] = ()
    added: tuple[Crossing, ...] = ()

    def matches(self, crossings: Sequence[Crossing]) -> dict[int, Crossing]:
        """By its place in `crossings`, which are in order, the entry that strikes each one out."""
        found: dict[int, Crossing] = {}
        for wrong in self.struck:
            first, stop = (
                bisect.bisect(crossings, wrong.time + side * MOMENT, key=lambda c: c.time)
                for side in (-1, 1)
            )
            alike = (n for n in range(first, stop) if crossings[n][1:3] == wrong[1:3])
            distances = {n: abs(crossings[n].time - wrong.time) for n in alike if n not in found}
            if distances:
                found[min(distances, key=distances.__getitem__)] = wrong
        return found

    def applied(
        self, crossings: Sequence[Crossing], lines: Sequence[Line], size: Size
    ) -> list[Crossing]:
        struck, ways = (
            self.matches(crossings),
            {(n.name, w) for n in lines for w in directions(n, size)},
        )
        added = (each for each in self.added if (each.line, each.direction) in ways)
        return sorted([*(c for n, c in enumerate(crossings) if n not in struck), *added])


def directions(line: Line, size: Size) -> tuple[str, str]:
    """As seen in the picture: toward lower x or y, and toward higher."""
    across, down = np.abs(np.subtract(line.end, line.start)) * size
    return ("up", "down") if across >= down else ("left", "right")


def find_crossings(
    tracks: Iterable[Track], lines: Sequence[Line], size: Size, from_anchor: FromAnchor
) -> list[Crossing]:
    """Find where the tracks cross the lines, in order of time."""
    return once_each(
        crossing
        for track in tracks
        for at in {line.at for line in lines}
        if (steady := seen_from(track, at, from_anchor, size))
        for line in lines
        if line.at == at
        for crossing in _crossings(steady, line, size)
    )


def once_each(crossings: Iterable[Crossing]) -> list[Crossing]:
    """In order of time. Two pieces of one object, which a reviewer has joined, cross only once."""
    last: dict[tuple[str, int], Crossing] = {}
    kept = []
    for each in sorted(crossings):
        before = last.get((each.line, each.identity))
        if not (before and each.identity and before.direction == each.direction) or (
            each.time - before.time > MOMENT
        ):
            kept.append(each)
        last[each.line, each.identity] = each
    return kept


def count_crossings(
    crossings: Iterable[Crossing], lines: Sequence[Line], size: Size
) -> dict[str, dict[str, int]]:
    """Count crossings by line and direction."""
    counts = {line.name: dict.fromkeys(directions(line, size), 0) for line in lines}
    for crossing in crossings:
        counts[crossing.line][crossing.direction] += 1
    return counts


def _crossings(track: Track, line: Line, size: Size) -> Iterator[Crossing]:
    """Those of the centre of its box, between the line's two ends."""
    start, along = np.multiply(line.start, size), np.subtract(line.end, line.start) * size
    normal = np.array([-along[1], along[0]]) / np.linalg.norm(along)
    names = directions(line, size)
    normal *= np.sign(normal[int(names[0] == "up")])
    offsets = track.centres - start
    beyond: Array = offsets @ normal
    shares = np.abs(beyond) / (track.boxes[:, 2:] @ np.abs(normal))
    # It must get well past, so that swaying on a line is no count. At its ends, less will do.
    shares[[0, -1]] *= HALF / TRACE
    sides = np.flatnonzero(shares > HALF)
    for before, after in pairwise(sides):
        forward = bool(beyond[after] > 0)
        if forward == (beyond[before] > 0):
            continue
        last = before + np.flatnonzero((beyond[before:after] > 0) != forward)[-1]
        share = beyond[last] / (beyond[last] - beyond[last + 1])
        place = offsets[last] + share * (offsets[last + 1] - offsets[last])
        if 0 <= place @ along <= along @ along:
            time = np.interp(share, (0, 1), track.times[last : last + 2])
            yield Crossing(float(time), line.name, names[forward], track.identity, track.label)
