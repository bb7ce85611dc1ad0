"""Which objects each frame of a synopsis shows, and from which frames of the footage."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bgmodel.imaging import Array, Size
from bgmodel.synopsis.arranging import Arranger, footprint
from bgmodel.synopsis.groups import Group, find_groups
from bgmodel.tracking import ObjectTable, Track


class Shown(NamedTuple):
    """An object in a frame of the synopsis, and the `frame` of the footage that it is from."""

    track: Track
    frame: int
    wait: float

    @property
    def box(self) -> Array:
        return self.track.boxes[self.frame - self.track.first_frame]


@dataclass(eq=False)
class Synopsis:
    """The plan of one: `starts` has the frame at which each of `groups` begins."""

    objects: ObjectTable
    rate: float
    groups: list[Group]
    starts: Array
    remarks: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._stops = self.starts + [len(group.frames) for group in self.groups]
        self.track = lru_cache(maxsize=256)(lambda place: self.objects[place].track)
        self.length = int(self._stops.max())

    def playing(self, index: int) -> list[tuple[int, int]]:
        """The number of each group in a frame, and how many of its own frames it has had."""
        numbers = np.flatnonzero((self.starts <= index) & (index < self._stops)).tolist()
        return [(number, index - int(self.starts[number])) for number in numbers]

    def members(self, number: int, step: int) -> list[Shown]:
        group = self.groups[number]
        frame = int(group.frames[step])
        present = (n for n in group.places if frame in self.objects[n].span.frames)
        return [Shown(self.track(n), frame, float(group.waits[step])) for n in present]

    def shown(self, index: int) -> list[Shown]:
        return [each for playing in self.playing(index) for each in self.members(*playing)]


def arrange(objects: ObjectTable, size: Size, rate: float, crowding: float) -> Synopsis:
    arranger, groups, starts = Arranger(crowding, rate), [], []
    for group, tracks in find_groups(objects.tracks(), rate):
        groups.append(group)
        starts.append(arranger.place(footprint(group, tracks, size, rate)))
    return Synopsis(objects, rate, groups, np.array(starts))
