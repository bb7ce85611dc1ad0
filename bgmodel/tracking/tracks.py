"""A track: one object's box in every frame from its first to its last."""

import io
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bgmodel.imaging import Array, Box, Size, around
from bgmodel.imaging.homographies import move_boxes, project, to_fractions
from bgmodel.imaging.poses import FromAnchor
from bgmodel.tracking.following import Sighting, Trail

SIZE_SIGHTINGS = 25  # over which a box's size is steadied
PLACE_WEIGHTS = np.hanning(11)[1:-1] / 5  # over frames, which steady its place
CUT_OFF = 0.2  # the worth of a view of an object that is partly hidden, or at the frame's border
# The array names in a stored track, which are part of the review format, and their attributes.
_STORED_KEYS = {
    "identity": "identity",
    "first_frame": "first_frame",
    "times": "times",
    "boxes": "boxes",
    "seen": "seen",
    "box": "box",
    "_scene": "_scene",
    "_poses": "_poses",
}


@dataclass(frozen=True, eq=False)
class Track:
    """One object, for as long as it was followed.

    Attributes:
        identity: its number, from 1, in the order of first appearance.
        first_frame: the input's frame index, from 0.
        times: (n,) seconds, for each frame from `first_frame` on.
        boxes: (n, 4) x, y, width and height in pixels. While it is hidden, they are estimates.
        seen: (n,) whether it had a blob to itself in that frame.
        box: (x, y, width, height) around all that it covered.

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
    def speed(self) -> float:
        """Its mean, in pixels a second; 0 if it was seen only once."""
        return self.path_length / float(np.ptp(self.times) or np.inf)


def path_of(track: Track) -> Array:
    """(n, 2) its centres, less the camera's motion."""
    return track.centres - _drift(track.centres, track._poses)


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


def worth_of(track: Track, size: Size) -> Array:
    """(n,) how well each of its frames shows it."""
    sides = track.boxes[:, 2:]
    # Among equally good views, the one in the middle of its visit.
    middle = 1 + 0.1 * np.sin(np.linspace(0, np.pi, len(sides)))
    return sides.prod(axis=1) * wholeness(track.boxes, size, track.seen) * middle


def wholeness(boxes: Array, size: Size, seen: Array | bool = True) -> Array:
    """(n,) 1 for each box that is seen clear of the frame's border, and less for the others."""
    corners, sides = boxes[:, :2], boxes[:, 2:]
    inside = ((corners > 1) & (corners + sides < np.subtract(size, 1))).all(axis=1)
    return np.where(seen & inside, 1, CUT_OFF)


def pack_track(track: Track) -> bytes:
    """Serialise a track as an .npz archive."""
    buffer = io.BytesIO()
    values = {key: getattr(track, name) for key, name in _STORED_KEYS.items()}
    np.savez(buffer, allow_pickle=False, **{k: v for k, v in values.items() if v is not None})
    return buffer.getvalue()


def unpack_track(packed: bytes) -> Track:
    with np.load(io.BytesIO(packed), allow_pickle=False) as archive:
        values = {_STORED_KEYS[key]: a if a.ndim else a.item() for key, a in archive.items()}
    values["box"] = tuple(values["box"].tolist())
    return Track(**values)


def track_of(trail: Trail) -> Track:
    """A part that comes and goes, such as a swinging leg, is evened out."""
    sightings = [each for each in trail.sightings if each.time <= trail.shown]
    indices, times, alone = np.array([(each.index, each.time, each.alone) for each in sightings]).T
    boxes, alone = np.array([each.box for each in sightings]), alone > 0
    frames = np.arange(indices[0], indices[-1] + 1)

    def in_each_frame(values: Array) -> Array:
        return np.stack([np.interp(frames, indices, each) for each in values.T], axis=1)

    sizes = np.pad(boxes[:, 2:] - boxes[:, :2], ((SIZE_SIGHTINGS // 2,), (0,)), "edge")
    sizes = in_each_frame(np.median(sliding_window_view(sizes, SIZE_SIGHTINGS, 0), axis=2))
    centres = in_each_frame((boxes[:, 2:] + boxes[:, :2]) / 2)
    last, poses = sightings[-1].pose, None
    if last is not None:
        poses = in_each_frame(_in_one_plane(sightings).reshape(-1, 9)).reshape(-1, 3, 3)
    drift = _drift(centres, poses)
    centres -= drift
    # Mirrored through its ends, so that a steady motion stays as it is.
    centres = np.pad(centres, ((len(PLACE_WEIGHTS) // 2,), (0,)), "reflect", reflect_type="odd")
    centres = sliding_window_view(centres, len(PLACE_WEIGHTS), 0) @ PLACE_WEIGHTS + drift
    return Track(
        identity=trail.identity,
        first_frame=int(indices[0]),
        times=np.interp(frames, indices, times),
        boxes=np.hstack([centres - sizes / 2, sizes]),
        seen=np.isin(frames, indices[alone]),
        box=reduce(around, (each.blob.box for each in sightings)),
        _scene=last.scene if last else None,
        _poses=poses,
    )


def _in_one_plane(sightings: list[Sighting]) -> Array:
    """Their poses in the last one's. Between two fits, the camera is taken to stand still."""
    matrices, fit, change = list[Array](), None, np.eye(3)
    for pose in (each.pose for each in reversed(sightings)):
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
