"""Following blobs from frame to frame, through merges and short disappearances.

Boxes here are float arrays of left, top, right and bottom.
"""

from collections import defaultdict, deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bgmodel.imaging import Array, Size, around
from bgmodel.imaging.homographies import move_boxes
from bgmodel.imaging.poses import Pose
from bgmodel.tracking.detections import Detection, Detections

MIN_HITS = 4  # observations, after which a tracklet may go unseen or hide in another's blob
MAX_UNSEEN = 1.5  # seconds for which it may go unseen
MAX_OCCLUDED = 3.0  # seconds for which it may add nothing to the blob that it is in
SPEED_GAIN, COLOUR_GAIN = 0.25, 0.15  # the weight of each new observation
SIZES_KEPT = 8  # observations
MOST_ZOOM = 4.0  # of the camera, between two frames in which an object is followed
SLACK = 0.9  # share of a change in size that is taken for no motion

# Each of these adds 1 to the cost of giving a blob to a tracklet.
FIRST_REACH, REACH = 2.0, 0.5  # times its own size: from its first place, or from its expected one
COLOUR_STEP = 15.0  # levels
SIZE_STEP = 1.4  # in the logarithms of width and height together
YOUNG_COST, WORST_COST = 0.5, 2.4

INSIDE = 0.35  # share of a box that must lie in another, to be hidden in it or be a piece of it
COVERED = 0.7  # share of a box that another must cover, for it to add nothing
SLIGHT = 0.33  # share of its neighbour's box, under which one may be a mere piece of that
LONGEST_CUT, CUT_MEMORY = 0.25, 5.0  # seconds for which two like parts may be one, once in so many
FILL, SWELLING = 0.8, 0.5  # share of a blob's box that its objects' fill, and the pace toward it
GROWTH = 1.3  # of an object's size, with all its pieces


class Observation(NamedTuple):
    index: int  # type: ignore[assignment]
    time: float
    box: Array
    blob: Detection
    alone: bool
    pose: Pose | None


@dataclass(eq=False)
class Tracklet:
    """The observations of what may be one object. `box` is where it was at the last of them."""

    observations: list[Observation]
    box: Array
    colours: Array
    shown: float  # when it last made a difference to a mask
    pose: Pose | None = None  # of the frame in whose pixels `box` is
    identity: int = 0  # given early only by a watch
    cut_since: float = -np.inf  # when it last came apart in two like parts
    sizes: deque[tuple[float, float]] = field(default_factory=lambda: deque(maxlen=SIZES_KEPT))
    velocity: list[float] = field(default_factory=lambda: [0.0, 0.0])

    @property
    def established(self) -> bool:
        return len(self.observations) >= MIN_HITS

    def shift_by(self, time: float) -> list[float]:
        """How far it is expected to have gone since its last observation."""
        return [speed * (time - self.observations[-1].time) for speed in self.velocity]

    def turn_to(self, pose: Pose | None) -> bool:
        """Undo the camera's motion. False if it has cut to another scene."""
        before, self.pose = self.pose, pose
        if before is None or pose is None or before.fit != pose.fit:
            return True
        if before.scene != pose.scene:
            return False
        moved = move_boxes(np.linalg.solve(pose.matrix, before.matrix), self.box[None])[0]
        zoom = float(np.sqrt(_area(moved) / _area(self.box)))
        self.box, self.velocity = moved, [zoom * speed for speed in self.velocity]
        self.sizes = deque([(zoom * w, zoom * h) for w, h in self.sizes], SIZES_KEPT)
        return 1 / MOST_ZOOM < zoom < MOST_ZOOM

    def see(self, frame: Detections, box: Array, blob: Detection, *, alone: bool) -> None:
        # In plain floats: NumPy takes several times as long over so few numbers.
        elapsed, count = frame.time - self.observations[-1].time, len(self.observations)
        old, new, shift = self.box.tolist(), box.tolist(), self.shift_by(frame.time)
        if alone:
            self.sizes.append((new[2] - new[0], new[3] - new[1]))
            self.colours += max(COLOUR_GAIN, 1 / (count + 1)) * (blob.colours - self.colours)
        for axis in range(2):
            (low, high), (new_low, new_high) = old[axis::2], new[axis::2]
            size, expected, seen = (
                high - low,
                (low + high) / 2 + shift[axis],
                (new_low + new_high) / 2,
            )
            # Both sides move with the object; one alone moves when a part of it comes or goes.
            slack = SLACK * abs(new_high - new_low - size) / 2 * self.established
            centre = min(max(expected, seen - slack), seen + slack)
            self.velocity[axis] += max(SPEED_GAIN, 1 / count) * (centre - expected) / elapsed
            if alone:
                size = sorted(each[axis] for each in self.sizes)[len(self.sizes) * 2 // 3]
            old[axis::2] = centre - size / 2, centre + size / 2
        self.box = np.array(old)
        self.observations.append(Observation(frame.index, frame.time, box, blob, alone, frame.pose))


def follow(live: list[Tracklet], frame: Detections, size: Size) -> list[Tracklet]:
    """Bring the `live` tracklets up to the next frame. Returns those that have ended with it."""
    ended = []
    if frame.blobs:
        ended = [tracklet for tracklet in live if not tracklet.turn_to(frame.pose)]
        live += _assign([tracklet for tracklet in live if tracklet not in ended], frame, size)
    ended += [
        tracklet for tracklet in live if tracklet not in ended and _has_ended(tracklet, frame)
    ]
    live[:] = [tracklet for tracklet in live if tracklet not in ended]
    return ended


def _has_ended(tracklet: Tracklet, frame: Detections) -> bool:
    last = tracklet.observations[-1]
    if not tracklet.established:
        return frame.index - last.index > 1
    lived = last.time - tracklet.observations[0].time
    return (
        frame.time - last.time > min(MAX_UNSEEN, lived)
        or frame.time - tracklet.shown > MAX_OCCLUDED
    )


def _assign(live: list[Tracklet], frame: Detections, size: Size) -> list[Tracklet]:
    """Give the frame's blobs to the tracklets. Returns new tracklets for those that are left."""
    blobs = list(frame.blobs)
    boxes = np.array([corners(blob) for blob in blobs])
    spare = set(range(len(blobs)))
    if live:
        shifts = np.array([tracklet.shift_by(frame.time) for tracklet in live])
        expected = np.array([tracklet.box for tracklet in live]) + shifts[:, [0, 1, 0, 1]]
        shared = _shared_area(expected, boxes)
        owned = _cheapest_pairs(_costs(live, expected, blobs, boxes))
        spare -= set(owned.values())
        at_border = np.minimum(boxes[:, :2], size - boxes[:, 2:]).min(axis=1) <= 0
        for row, tracklet in enumerate(live):
            if row not in owned and tracklet.established:
                best = int(shared[row].argmax())
                # Of something that leaves, only a sliver may still be in view.
                seen = boxes[best] if at_border[best] and best in spare else expected[row]
                if shared[row, best] > INSIDE * min(_area(seen), _area(expected[row])):
                    owned[row] = best
                    spare.discard(best)
        for piece in sorted(spare):
            row = int(shared[:, piece].argmax())
            if row in owned and shared[row, piece] > INSIDE * _area(boxes[piece]):
                joined = _joined(blobs[owned[row]], blobs[piece])
                fits = (_size(corners(joined)) < GROWTH * _size(expected[row])).all()
                if fits and _is_piece(boxes[piece], boxes[owned[row]], live[row], frame.time):
                    blobs[owned[row]] = joined
                    spare.discard(piece)
        members = defaultdict(list)
        for row, column in owned.items():
            members[column].append(row)
        for column, rows in members.items():
            _share_out(blobs[column], [live[row] for row in rows], expected[rows], frame)
    return [_begun(frame, blobs[number]) for number in sorted(spare)]


def _cheapest_pairs(costs: Array) -> dict[int, int]:
    """A column for each row that gets one. The best assignment overall scores no better."""
    pairs: dict[int, int] = {}
    near = costs < WORST_COST
    for row, column in np.argwhere(near)[costs[near].argsort(kind="stable")].tolist():
        if row not in pairs and column not in pairs.values():
            pairs[row] = column
    return pairs


def _begun(frame: Detections, blob: Detection) -> Tracklet:
    first = Observation(frame.index, frame.time, corners(blob), blob, True, frame.pose)
    return Tracklet([first], first.box, np.array(blob.colours, float), frame.time, frame.pose)


def _is_piece(piece: Array, rest: Array, tracklet: Tracklet, time: float) -> bool:
    """A post or a matching wall cuts pieces off. Like parts that keep parting are two things."""
    if _area(piece) < _area(rest) / 2 or _size(piece)[1] < 0.7 * _size(tracklet.box)[1]:
        return True
    if time - tracklet.cut_since > CUT_MEMORY:
        tracklet.cut_since = time
    return time - tracklet.cut_since < LONGEST_CUT


def _costs(live: list[Tracklet], expected: Array, blobs: list[Detection], boxes: Array) -> Array:
    """(tracklets, blobs): how unlike each pair is in place, size and colour."""
    sizes, own = _size(boxes)[None], _size(expected)[:, None]
    reach = np.array(
        [FIRST_REACH if len(tracklet.observations) == 1 else REACH for tracklet in live]
    )
    scale = (own + np.sqrt(own.prod(axis=2, keepdims=True))) / 2
    # A box that has grown or shrunk on one side has not moved by all of that.
    apart = np.abs(_centre(boxes)[None] - _centre(expected)[:, None])
    apart -= 0.7 * np.minimum(apart, np.abs(sizes - own) / 2)
    distance = np.linalg.norm(apart / scale, axis=2) / reach[:, None]
    colours = np.array([tracklet.colours for tracklet in live])[:, None] - [
        b.colours for b in blobs
    ]
    colour = (np.abs(colours) * (1, 2, 2, 1, 2, 2)).mean(axis=2) / COLOUR_STEP
    young = np.array([0 if tracklet.established else YOUNG_COST for tracklet in live])[:, None]
    size = np.abs(np.log(sizes / own)).sum(axis=2) / SIZE_STEP
    return distance + size + colour.clip(None, 1) + young


def _share_out(
    blob: Detection, tracklets: list[Tracklet], expected: Array, frame: Detections
) -> None:
    whole = corners(blob)
    if len(tracklets) == 1:
        tracklets[0].see(frame, whole, blob, alone=True)
        tracklets[0].shown = frame.time
        return
    # Boxes too small to cover their blob were taken from parts of their objects, and grow.
    short = np.sqrt(FILL * _area(whole) / _area(expected).sum()) - 1
    factors = np.minimum(1 + SWELLING * short, _size(whole) / _size(expected)).clip(1)
    for tracklet, factor in zip(tracklets, factors, strict=True):
        tracklet.box = _box(_centre(tracklet.box), _size(tracklet.box) * factor)
    fitted = fit_into(expected, whole)
    for number, (tracklet, box) in enumerate(zip(tracklets, fitted, strict=True)):
        others = np.delete(fitted, number, axis=0)
        adds = _shared_area(box[None], others).max() < COVERED * _area(box)
        if (number == 0 or adds) and _area(box) > SLIGHT * _area(others).max():
            tracklet.shown = frame.time
        tracklet.see(frame, box, blob, alone=False)


def fit_into(boxes: Array, whole: Array) -> Array:
    """The boxes, moved as little as can be so that they lie in `whole` and touch its four sides."""
    sizes = np.minimum(_size(boxes), _size(whole))
    starts = _centre(boxes) - sizes / 2
    for axis in range(2):
        low, high = starts[:, axis], starts[:, axis] + sizes[:, axis]
        first, last = low.argmin(), high.argmax()
        if first == last and _size(whole)[axis] > 1.25 * sizes[first, axis]:
            order = np.argsort(low + high)
            first, last = order[0], order[-1]
        starts[last, axis] = whole[2 + axis] - sizes[last, axis]
        starts[first, axis] = whole[axis]
    starts = np.clip(starts, whole[:2], whole[2:] - sizes)
    return np.hstack([starts, starts + sizes])


def corners(blob: Detection) -> Array:
    x, y, width, height = blob.box
    return np.array([x, y, x + width, y + height], float)


def _joined(whole: Detection, piece: Detection) -> Detection:
    return whole._replace(box=around(whole.box, piece.box), area=whole.area + piece.area)


def _shared_area(first: Array, second: Array) -> Array:
    a, b = first[:, None], second[None]
    sides = np.minimum(a[..., 2:], b[..., 2:]) - np.maximum(a[..., :2], b[..., :2])
    return sides.clip(0).prod(axis=2)


def _size(boxes: Array) -> Array:
    return boxes[..., 2:] - boxes[..., :2]


def _centre(boxes: Array) -> Array:
    return (boxes[..., 2:] + boxes[..., :2]) / 2


def _area(boxes: Array) -> Array:
    return _size(boxes).prod(axis=-1)


def _box(centre: Array, size: Array) -> Array:
    return np.concatenate([centre - size / 2, centre + size / 2])
