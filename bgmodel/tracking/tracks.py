"""A track: one object's box in every frame from its first to its last."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from bgmodel.imaging import Array, Box, Size, around
from bgmodel.imaging.homographies import move_boxes, project, to_fractions
from bgmodel.imaging.poses import FromAnchor
from bgmodel.terms import HEADINGS
from bgmodel.tracking.events import Event
from bgmodel.tracking.scale import INSTANT
from bgmodel.tracking.tracklets import Observation, Tracklet


@dataclass(frozen=True, eq=False)
class Track:
    """One object, for as long as it was followed.

    Attributes:
        identity: its number, from 1, in the order of first appearance.
        first_frame: the input's frame index, from 0.
        times: (n,) seconds, for each frame from `first_frame` on.
        boxes: (n, 4) x, y, width and height in pixels. They are those of its pixels where it is
            `seen`, and estimates elsewhere.
        seen: (n,) whether it had a blob to itself in that frame.
        box: (x, y, width, height) around all that it covered.
        colour: the basic word for its main colour, such as "red" or "grey".
        label, confidence: with the setting `labels`, "person", "vehicle", "cycle", "animal" or
            "unknown", and how sure that is, from 0 to 1. Otherwise, "" and 0.

    If the camera moves, boxes are where each frame has them, and lengths leave its motion out.
    """

    identity: int
    first_frame: int
    times: Array = field(repr=False)
    boxes: Array = field(repr=False)
    seen: Array = field(repr=False)
    box: Box
    # Only if the camera moves: the scene, and (n, 3, 3) matrices as of a `Pose` in the last frame.
    _scene: int | None = field(default=None, repr=False)
    _poses: Array | None = field(default=None, repr=False)
    _rests: tuple[range, ...] = field(default=(), repr=False)  # frames; these are not stored
    colour: str = ""
    label: str = ""
    confidence: float = 0.0

    @property
    def last_frame(self) -> int:
        return self.first_frame + len(self.times) - 1

    @property
    def centres(self) -> Array:
        """(n, 2) x and y."""
        return self.boxes[:, :2] + self.boxes[:, 2:] / 2

    @property
    def size(self) -> tuple[float, float]:
        """Its median width and height."""
        width, height = np.median(self.boxes[:, 2:], axis=0).tolist()
        return width, height

    @property
    def path_length(self) -> float:
        """In pixels."""
        return float(np.linalg.norm(np.diff(path_of(self), axis=0), axis=1).sum())

    @property
    def heading(self) -> str:
        """ "left", "right", "up" or "down" in the picture; "" if it ends near where it began."""
        path = path_of(self)
        way = path[-1] - path[0]
        axis = int(np.abs(way).argmax())
        if abs(way[axis]) < max(np.sqrt(np.prod(self.size)), np.ptp(path, axis=0).max() / 3):
            return ""
        return HEADINGS[2 * axis + int(way[axis] > 0)]

    @property
    def speed(self) -> float:
        """Its mean, in pixels a second; 0 if it was seen only once."""
        return self.path_length / float(np.ptp(self.times) or np.inf)


def path_of(track: Track) -> Array:
    """Return (n, 2): its centres, less the camera's motion, and without the swing of its limbs."""
    centres, last = track.centres - _drift(track.centres, track._poses), len(track.times) - 1
    reach = min(round(INSTANT * last / (track.times[-1] - track.times[0] + 1e-9)), last, 50)
    if not reach:
        return np.asarray(centres)
    # Mirrored through its ends, so that a steady motion stays as it is.
    before, after = centres[reach:0:-1], centres[-2::-1][:reach]
    padded = np.vstack([2 * centres[0] - before, centres, 2 * centres[-1] - after])
    weights = np.hanning(2 * reach + 3)[1:-1] / (reach + 1)
    return np.stack([np.convolve(each, weights, "valid") for each in padded.T], axis=1)


def centres_in(track: Track, frames: slice) -> Array:
    """Those of some of its own frames, where the last of them has those places."""
    boxes = track.boxes[frames]
    centres = boxes[:, :2] + boxes[:, 2:] / 2
    if track._poses is None:
        return centres
    poses = track._poses[frames]
    return project(np.linalg.inv(poses[-1]) @ poses, centres[:, None])[:, 0]


def seen_from(
    track: Track, time: float, from_anchor: FromAnchor, size: Size, onto: Array | None = None
) -> Track | None:
    """With its boxes where the frame at `time` has those places; None if that is another scene.

    `onto` takes that frame's fractions to the pixels of some other picture.
    """
    anchor = from_anchor(time, track.last_frame, track._scene)
    if anchor is None:
        return None
    onto = np.linalg.inv(to_fractions(size)) if onto is None else onto
    matrix = onto @ np.linalg.inv(anchor)
    matrix = matrix @ (to_fractions(size) if track._poses is None else track._poses)
    if np.allclose(matrix, np.eye(3)):
        return track
    corners = track.boxes[:, :2]
    low, high = np.hsplit(move_boxes(matrix, np.hstack([corners, corners + track.boxes[:, 2:]])), 2)
    return replace(track, boxes=np.hstack([low, high - low]), _scene=None, _poses=None)


def span_of(track: Track, end: float, peak_area: float) -> Event:
    """The event that a track would be by itself, if its last frame shows until `end`."""
    start = float(track.times[0])
    return Event(start, end, track.first_frame, track.last_frame, peak_area, track.box)


def moves_of(track: Track) -> Iterator[tuple[range, str]]:
    """The runs of frames between a track's rests, and whether it is "taken" or "left" in each."""
    ends = [end for rest in track._rests for end in (rest.start, rest.stop)]
    ends = [track.first_frame, *ends, track.last_frame + 1]
    for number, (start, stop) in enumerate(zip(ends[::2], ends[1::2], strict=True)):
        if frames := range(start, min(stop, ends[-1])):
            was_at_rest, comes_to_rest = number > 0, number < len(track._rests)
            yield frames, ("", "left", "taken", "moved")[2 * was_at_rest + comes_to_rest]


def cut_to(track: Track, frames: range) -> Track:
    """The part of a track that lies in `frames`."""
    own = slice(max(frames.start - track.first_frame, 0), frames.stop - track.first_frame)
    if len(track.times[own]) == len(track.times):
        return track
    x, y, width, height = track.box
    return replace(
        track,
        first_frame=track.first_frame + own.start,
        times=track.times[own],
        boxes=track.boxes[own],
        seen=track.seen[own],
        box=bounds(track.boxes[own], (x, y), (x + width, y + height)),
        _poses=None if track._poses is None else track._poses[own],
    )


def bounds(boxes: Array, least: tuple[int, int], most: tuple[int, int]) -> Box:
    """The box around (n, 4) boxes, kept between the corners `least` and `most`."""
    low = boxes[:, :2].min(axis=0).clip(least, most).round()
    high = (boxes[:, :2] + boxes[:, 2:]).max(axis=0).clip(least, most).round()
    x, y, width, height = (int(each) for each in (*low, *(high - low)))
    return x, y, width, height


def track_of(tracklet: Tracklet) -> Track:
    """Return the tracklet's boxes, with those of the frames that lack it drawn in between."""
    observations = tracklet.seen_so_far()
    rows = np.array(
        [(each.index, each.time, *each.box, each.alone) for each in observations], float
    )
    indices = rows[:, 0].astype(int)
    frames = np.arange(indices[0], indices[-1] + 1)

    def in_each_frame(values: Array) -> Array:
        if len(values) == len(frames):
            return values
        return np.stack([np.interp(frames, indices, each) for each in values.T], axis=1)

    seen, filled = np.zeros(len(frames), bool), in_each_frame(rows[:, 1:6])
    seen[indices - indices[0]] = rows[:, 6]
    filled[:, 3:] -= filled[:, 1:3]
    last, poses = observations[-1].pose, None
    if last is not None:
        poses = in_each_frame(_in_one_plane(observations).reshape(-1, 9)).reshape(-1, 3, 3)
    moving_until = int(indices[0]) + (not tracklet.there_at_first)
    colours = Counter[str]()
    for blob in (each.blob for each in observations if each.alone):
        colours[blob.colour] += blob.area  # type: ignore[assignment]
    return Track(
        colour=max(colours, key=colours.__getitem__, default=""),
        identity=tracklet.identity,
        first_frame=int(indices[0]),
        times=filled[:, 0],
        boxes=filled[:, 1:],
        seen=seen,
        box=reduce(around, (each.blob.box for each in observations)),
        _scene=last.scene if last else None,
        _poses=poses,
        # To appear is to move, for one frame at least.
        _rests=tuple(range(max(r.start, moving_until), r.stop) for r in tracklet.rests.all),
    )


def _in_one_plane(observations: list[Observation]) -> Array:
    """Their poses in the last one's. Between two fits, the camera is taken to stand still."""
    matrices, fit, change = list[Array](), None, np.eye(3)
    for pose in (each.pose for each in reversed(observations)):
        if pose and matrices and pose.fit != fit:
            change = matrices[-1] @ np.linalg.inv(pose.matrix)
        matrices.append(change @ pose.matrix if pose else matrices[-1])
        fit = pose.fit if pose else None
    return np.array([each / np.cbrt(np.linalg.det(each)) for each in reversed(matrices)])


def _drift(centres: Array, poses: Array | None) -> Array:
    """How far the camera's motion has carried them since the first frame."""
    steps = np.zeros_like(centres)
    if poses is not None and len(poses) > 1:
        carried = project(np.linalg.solve(poses[1:], poses[:-1]), centres[:-1, None])[:, 0]
        steps[1:] = carried - centres[:-1]
    return steps.cumsum(axis=0)
