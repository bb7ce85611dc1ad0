"""A track: one object's box in every frame from its first to its last."""

import io
from dataclasses import dataclass, field
from functools import reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bgmodel.imaging import Array, Box, Size, around
from bgmodel.objects.following import Trail

SIZE_SIGHTINGS = 25  # over which a box's size is steadied
PLACE_WEIGHTS = np.hanning(11)[1:-1] / 5  # over frames, which steady its place
CUT_OFF = 0.2  # the worth of a view of an object that is partly hidden, or at the frame's border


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
    """

    identity: int
    first_frame: int
    times: Array = field(repr=False)
    boxes: Array = field(repr=False)
    seen: Array = field(repr=False)
    box: Box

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
        return float(np.linalg.norm(np.diff(self.centres, axis=0), axis=1).sum())

    @property
    def speed(self) -> float:
        """Its mean, in pixels a second; 0 if it was seen only once."""
        return self.path_length / float(np.ptp(self.times) or np.inf)


def worth_of(track: Track, size: Size) -> Array:
    """(n,) how well each of its frames shows it."""
    corners, sides = track.boxes[:, :2], track.boxes[:, 2:]
    whole = track.seen & ((corners > 1) & (corners + sides < np.subtract(size, 1))).all(axis=1)
    # Among equally good views, the one in the middle of its visit.
    middle = 1 + 0.1 * np.sin(np.linspace(0, np.pi, len(sides)))
    return sides.prod(axis=1) * np.where(whole, 1, CUT_OFF) * middle


def pack_track(track: Track) -> bytes:
    """As an .npz archive."""
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **vars(track))
    return buffer.getvalue()


def unpack_track(packed: bytes) -> Track:
    with np.load(io.BytesIO(packed), allow_pickle=False) as archive:
        arrays = dict(archive)
    identity, first_frame, box = (
        arrays.pop(n).tolist() for n in ("identity", "first_frame", "box")
    )
    return Track(identity, first_frame, box=tuple(box), **arrays)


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
    # Mirrored through its ends, so that a steady motion stays as it is.
    centres = np.pad(centres, ((len(PLACE_WEIGHTS) // 2,), (0,)), "reflect", reflect_type="odd")
    centres = sliding_window_view(centres, len(PLACE_WEIGHTS), 0) @ PLACE_WEIGHTS
    return Track(
        identity=trail.identity,
        first_frame=int(indices[0]),
        times=np.interp(frames, indices, times),
        boxes=np.hstack([centres - sizes / 2, sizes]),
        seen=np.isin(frames, indices[alone]),
        box=reduce(around, (each.blob.box for each in sightings)),
    )
