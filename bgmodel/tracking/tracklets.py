"""A tracklet: the observations of what may be one object, and where it is expected next.

Boxes here are left, top, right and bottom, in plain floats: NumPy takes several times as long over
so few numbers. Lengths are measured against the object's own, and times in seconds.
"""

import math
from bisect import bisect
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bgmodel.imaging import Box, Size
from bgmodel.imaging.homographies import move_boxes
from bgmodel.imaging.poses import Pose
from bgmodel.tracking.detections import Detection, Detections
from bgmodel.tracking.rest import Moment, Rests
from bgmodel.tracking.scale import HALF, INSTANT, MIN_HITS, MOMENT, SOME, TRACE

Corners = tuple[float, float, float, float]

# Standard deviations in the object's own size: of its first speed, and of its change in a second.
FIRST_SPEED, AGILITY = 15.0, 0.7
MOST_ZOOM = 4.0  # of the camera, between two frames in which an object is followed


class Observation(NamedTuple):
    index: int  # type: ignore[assignment]
    time: float
    box: Corners
    blob: Detection
    alone: bool
    pose: Pose | None
    foreground: float = 0  # the frame's share

    def is_at_the_edge(self, size: Size) -> bool:
        left, top, right, bottom = self.box
        return min(left, top, size[0] - right, size[1] - bottom) < max(size) / 100


@dataclass(slots=True)
class Axis:
    """A Kalman filter for a box's middle and speed along one axis, with the box's length."""

    middle: float
    length: float
    place_variance: float
    speed_variance: float
    covariance: float = 0.0
    speed: float = 0.0

    def predict(self, seconds: float, size: float) -> None:
        noise = (AGILITY * size + abs(self.speed)) ** 2 * seconds
        self.middle += self.speed * seconds
        self.place_variance += seconds * (
            2 * self.covariance + seconds * (self.speed_variance + noise / 3)
        )
        self.covariance += seconds * (self.speed_variance + noise / 2)
        self.speed_variance += noise

    def correct(self, low: float, high: float, deviation: float, slack: float) -> None:
        """Both sides move with an object. One alone moves when a part of it comes or goes."""
        slack *= abs(high - low - self.length) / 2
        miss = (low + high) / 2 - self.middle
        excused = min(max(miss, -slack), slack)
        total = self.place_variance + deviation**2
        gain, speed_gain = self.place_variance / total, self.covariance / total
        self.middle += gain * (miss - excused)
        self.speed += speed_gain * (miss - excused)
        self.speed_variance -= speed_gain * self.covariance
        self.covariance *= 1 - gain
        self.place_variance *= 1 - gain

    def resize(self, low: float, high: float, seconds: float) -> None:
        """Let each side approach the one that was seen."""
        change = high - low - self.length
        share = 1 - math.exp(-seconds / (INSTANT / 2 if change > 0 else MOMENT / 2))
        miss = (low + high) / 2 - self.middle
        self.middle += share * min(max(miss, -abs(change) / 2), abs(change) / 2)
        self.length += share * change


@dataclass(eq=False)
class Tracklet:
    """What may be one object.

    Attributes:
        time: that of its expected `box`.
        shown, until: when it last made a difference to a mask, and when that frame ended.
        fades_after: the seconds of rest after which it may begin to become background.
        pose: of the frame in whose pixels its box is.
        pieces: its recent observations in two pieces, which may be two objects.
        owner: a larger one that it was first seen beside, for as long as it stays there.
        beside: for each of those sightings, its place as seen from the owner, in units of that
            one's size, and how many times larger that was.
        resting_area: that of its blob when it last came to rest.
        largest: its greatest `size`.
        has_receded: it has dwindled, and gone into a crowd.
        whole: the box of both, if it may be a piece of an owner that was always alone.
    """

    observations: list[Observation]
    x: Axis
    y: Axis
    colours: list[float]
    rests: Rests
    time: float
    shown: float
    pose: Pose | None
    there_at_first: bool = False  # in the first frame of the recording, or the first after a gap
    there_at_last: bool = False
    identity: int = 0  # given early only by a watch
    pieces: list[tuple[Observation, Observation]] = field(default_factory=list)
    owner: "Tracklet | None" = None
    beside: list[tuple[complex, float]] = field(default_factory=list)
    until: float = math.inf
    fades_after: float = math.inf
    resting_area: float = 0.0
    largest: float = 0.0
    has_receded: bool = False
    whole: Box | None = None

    @classmethod
    def begin(cls, first: Observation, side: int) -> "Tracklet":
        """`side` is the longer one of the frame."""
        left, top, right, bottom = first.box
        size = math.sqrt((right - left) * (bottom - top))
        x, y = (
            Axis((low + high) / 2, high - low, (TRACE * size) ** 2, (FIRST_SPEED * size) ** 2)
            for low, high in ((left, right), (top, bottom))
        )
        colours = list(map(float, first.blob.colours))
        rests = Rests(side, Moment(first.index, first.time), first.blob.centroid or first.box[:2])
        return cls([first], x, y, colours, rests, first.time, first.time, first.pose)

    @property
    def established(self) -> bool:
        return len(self.observations) >= MIN_HITS

    @property
    def size(self) -> float:
        return math.sqrt(self.x.length * self.y.length)

    @property
    def box(self) -> Corners:
        x, y, across, down = self.x.middle, self.y.middle, self.x.length / 2, self.y.length / 2
        return x - across, y - down, x + across, y + down

    def predict(self, frame: Detections) -> bool:
        """Move on to a frame. False if the camera has cut to another scene."""
        seconds, size, self.time = frame.time - self.time, self.size, frame.time
        self.x.predict(seconds, size)
        self.y.predict(seconds, size)
        before, self.pose = self.pose, frame.pose
        if before is None or frame.pose is None or before.fit != frame.pose.fit:
            return True
        turn = np.linalg.solve(frame.pose.matrix, before.matrix)
        moved = move_boxes(turn, np.array([self.box]))[0].tolist()
        zoom = math.sqrt((moved[2] - moved[0]) * (moved[3] - moved[1])) / size
        if before.scene != frame.pose.scene or not 1 / MOST_ZOOM < zoom < MOST_ZOOM:
            return False
        for axis, (low, high) in ((self.x, moved[::2]), (self.y, moved[1::2])):
            axis.middle, axis.length, axis.speed = (
                (low + high) / 2,
                zoom * axis.length,
                zoom * axis.speed,
            )
        return True

    def is_beside(self, other: "Tracklet") -> bool:
        """Whether the other is in view, and near this one."""
        reach = HALF * max(other.x.length, other.y.length)
        return self.time - other.shown < MOMENT and all(
            abs(a.middle - b.middle) - (a.length + b.length) / 2 < reach
            for a, b in ((self.x, other.x), (self.y, other.y))
        )

    def note_owner(self, owner: "Tracklet | None") -> None:
        self.owner = owner if owner and self.is_beside(owner) else None
        if owner := self.owner:
            offset = complex(self.x.middle - owner.x.middle, self.y.middle - owner.y.middle)
            self.beside.append((offset / owner.size, owner.size / self.size))

    def is_inside(self, size: Size) -> bool:
        return 0 < self.x.middle < size[0] and 0 < self.y.middle < size[1]

    def has_left(self, size: Size) -> bool:
        """Whether it went out over the picture's edge, which cut off much of it."""
        areas = [each.blob.area for each in self.observations[-50:]]
        return not self.is_inside(size) and areas[-1] < max(areas) / 1.5

    def may_fade(self, time: float) -> bool:
        return self.rests.resting and time - self.rests.still_since.time > self.fades_after

    def seen_so_far(self) -> list[Observation]:
        """Return its observations up to the last in which it made a difference to a mask."""
        return self.observations[: bisect(self.observations, self.shown, key=lambda o: o.time)]

    def see(self, seen: Observation) -> None:
        if self._is_fading(seen):
            self.observations.append(seen._replace(box=self.box, alone=False))
            self.shown = seen.time
            return
        (left, top, right, bottom), seconds = seen.box, seen.time - self.observations[-1].time
        deviation, slack = self.size * (TRACE if seen.alone else SOME), float(self.established)
        self.x.correct(left, right, deviation, slack)
        self.y.correct(top, bottom, deviation, slack)
        self.observations.append(seen)
        self.note_owner(self.owner)
        if seen.alone or not self.rests.resting:  # a passer-by does not stir a parked car
            self.rests.update(seen.index, seen.time, seen.blob.centroid or seen.box[:2])
        if seen.alone:
            self.shown = seen.time
            self.resting_area = self.resting_area if self.rests.resting else seen.blob.area
            self.x.resize(left, right, seconds)
            self.y.resize(top, bottom, seconds)
            self.largest = max(self.largest, self.size)
            share = max(min(seconds / MOMENT, 0.5), 1 / len(self.observations))
            pairs = zip(self.colours, seen.blob.colours, strict=True)
            self.colours = [old + share * (new - old) for old, new in pairs]

    def _is_fading(self, seen: Observation) -> bool:
        """As a parked thing becomes background, its blob shrinks within its box."""
        if not (seen.alone and self.may_fade(seen.time)):
            return False
        (left, top, right, bottom), (a, b, c, d), slack = self.box, seen.box, TRACE * self.size
        inside = min(a - left, b - top, right - c, bottom - d) > -slack
        return inside and seen.blob.area < (1 - TRACE) * self.resting_area


def corners(blob: Detection) -> Corners:
    x, y, width, height = blob.box
    return x, y, x + width, y + height
