"""Giving each frame's blobs to the tracklets, through merges, splits and short disappearances.

Nothing here depends on which way is up, on the frame's size or on the frame rate.
"""

import math
from collections import defaultdict

import lap
import numpy as np
from numpy.typing import ArrayLike

from bgmodel.imaging import Array, Size, around
from bgmodel.tracking.detections import Detection, Detections
from bgmodel.tracking.parting import note_pieces, rejoins
from bgmodel.tracking.scale import HALF, MOST, SLIGHT, SOME
from bgmodel.tracking.tracklets import Corners, Observation, Tracklet, corners

MAX_HIDDEN = 2.0  # seconds for which a tracklet may make no difference to the masks
# A pair of a tracklet and a blob costs 1 for each step of these by which they differ: in the
# logarithms of width and height together, and in Y, Cb and Cr. Above the last, they are no pair.
SIZE_STEP, COLOUR_STEPS, WORST_COST = 1.4, np.tile((15, 7.5, 7.5), 4), 2.2


def follow(live: list[Tracklet], frame: Detections, size: Size) -> list[Tracklet]:
    """Bring the `live` tracklets up to the next frame. Returns those that have ended with it."""
    ended = set()
    if frame.blobs:
        ended = {tracklet for tracklet in live if not tracklet.predict(frame)}
        begun = _assign([tracklet for tracklet in live if tracklet not in ended], frame, size)
        for new in begun:
            live.append(_with_owner(new, live))
        live[:] = [tracklet for tracklet in live if not rejoins(tracklet, live)]
    over = [each for each in live if each in ended or _has_ended(each, frame, size)]
    live[:] = [tracklet for tracklet in live if tracklet not in over]
    return over


def _with_owner(new: Tracklet, others: list[Tracklet]) -> Tracklet:
    beside = [each for each in others if each.size >= new.size / 2 and new.is_beside(each)]
    new.note_owner(max(beside, key=lambda each: each.size, default=None))
    return new


def _has_ended(tracklet: Tracklet, frame: Detections, size: Size) -> bool:
    last = tracklet.observations[-1]
    if tracklet.has_receded:
        return True
    if last.index == frame.index or not tracklet.established:
        return frame.index - last.index > 1 or frame.time - tracklet.shown > MAX_HIDDEN
    lived = last.time - tracklet.observations[0].time
    return frame.time - last.time > min(MAX_HIDDEN, lived) * tracklet.is_inside(size)


def _assign(live: list[Tracklet], frame: Detections, size: Size) -> list[Tracklet]:
    """Give the frame's blobs to the tracklets. Returns the tracklets that begin in it."""
    blobs, begun = frame.blobs, []
    spare = set(range(len(blobs)))
    if live:
        boxes = np.array([corners(blob) for blob in blobs], float)
        expected = np.array([tracklet.box for tracklet in live])
        costs = _costs(live, expected, blobs, boxes)
        owned = lap.lapjv(costs, extend_cost=True, cost_limit=WORST_COST)[1].tolist()
        spare -= set(owned)
        shared = _shared_area(expected, boxes)
        members, pieces = defaultdict(list), defaultdict(list)
        for row, (tracklet, column) in enumerate(zip(live, owned, strict=True)):
            if column < 0 and (best := int(shared[row].argmax())) in (
                range(len(blobs)) if tracklet.established else spare
            ):
                # It may hide in another's blob. Or only a sliver of it is left in view.
                area = min(
                    _area(tracklet.box), _area(corners(blobs[best])) if best in spare else math.inf
                )
                if shared[row, best] > HALF * area:
                    owned[row] = column = best
                    spare.discard(best)
            if column >= 0:
                members[column].append(tracklet)
        reach = expected + SLIGHT * (expected - expected[:, [2, 3, 0, 1]])
        held = _shared_area(reach, boxes) * (np.array(owned)[:, None] >= 0)
        for column in sorted(spare):
            row = int((held[:, column] + shared[:, column]).argmax())
            if held[row, column] > HALF * _area(corners(blobs[column])):
                pieces[owned[row]].append(column)
        for column, tracklets in members.items():
            blob, parts = blobs[column], list[Detection]()
            for piece in pieces[column]:  # the largest first
                joined = _joined(blob, blobs[piece])
                if _fits(joined, blob, tracklets):
                    blob, parts = joined, [*parts, blobs[piece]]
                    spare.discard(piece)
            if len(tracklets) > 1:
                _share_out(blob, tracklets, frame, size)
            else:
                begun += _take(tracklets[0], blob, blobs[column], parts, frame, size)
    return begun + [Tracklet.begin(_seen(frame, blobs[n]), max(size)) for n in sorted(spare)]


def _costs(
    live: list[Tracklet], expected: Array, blobs: tuple[Detection, ...], boxes: Array
) -> Array:
    """(tracklets, blobs): how unlike each pair is in place, size and colour."""
    own, sizes = (expected[:, 2:] - expected[:, :2])[:, None], (boxes[:, 2:] - boxes[:, :2])[None]
    known = np.array([
        (t.x.place_variance, t.y.place_variance, t.size, not t.established,
         t.observations[-1].alone, *t.colours)
        for t in live
    ])[:, None]  # fmt: skip
    # A box that has grown or shrunk on one side has not moved by all of that.
    apart = np.abs(boxes[None, :, :2] - expected[:, None, :2] + (sizes - own) / 2)
    apart -= MOST * np.minimum(apart, np.abs(sizes - own) / 2)
    scale = np.square(SOME * (own + known[..., 2:3]) / (1 + known[..., 4:5])) + known[..., :2]
    terms = np.square(apart) / scale
    colour = _colour_cost(known[..., 5:], [blob.colours for blob in blobs])
    costs = np.sqrt(terms[..., 0] + terms[..., 1]) + _size_cost(own, sizes)
    return np.asarray(costs + colour + HALF * known[..., 3])


def unlikeness(first: Tracklet, second: Tracklet) -> float:
    """The cost of taking one for the other, by their sizes and colours."""
    sizes = ((each.x.length, each.y.length) for each in (first, second))
    return float(_size_cost(*sizes) + _colour_cost(first.colours, second.colours))


def _size_cost(first: ArrayLike, second: ArrayLike) -> Array:
    """A change of shape counts half, as a long thing that turns has one."""
    across, down = np.moveaxis(np.log(first) - np.log(second), -1, 0)
    return np.asarray(np.maximum(abs(across + down), abs(across - down) / 2) / SIZE_STEP)


def _colour_cost(first: ArrayLike, second: ArrayLike) -> Array:
    steps = np.abs(np.subtract(first, second)) @ (1 / (12 * COLOUR_STEPS))
    return np.asarray(np.minimum(steps, MOST * WORST_COST))  # colour alone never rules a pair out


def _fits(joined: Detection, main: Detection, tracklets: list[Tracklet]) -> bool:
    """Whether a blob with one more piece is still about as large as its objects."""
    lefts, tops, rights, bottoms = zip(*(each.box for each in tracklets), strict=True)
    lengths = max(rights) - min(lefts), max(bottoms) - min(tops)
    return all(joined.box[2 + n] <= max((1 + SOME) * lengths[n], main.box[2 + n]) for n in range(2))


def _take(
    tracklet: Tracklet,
    whole: Detection,
    main: Detection,
    pieces: list[Detection],
    frame: Detections,
    size: Size,
) -> list[Tracklet]:
    """Give a tracklet its blob, or part it in two. Returns the tracklet that then begins."""
    if pieces and SLIGHT < pieces[0].area / main.area < 1 / SLIGHT:
        parted = note_pieces(tracklet, _seen(frame, main), _seen(frame, pieces[0]), size)
        if parted:
            return [parted]
    tracklet.see(_seen(frame, whole))
    return []


def _share_out(blob: Detection, tracklets: list[Tracklet], frame: Detections, size: Size) -> None:
    whole, expected = corners(blob), [tracklet.box for tracklet in tracklets]
    across, down = (
        _fit_into([box[axis::2] for box in expected], *whole[axis::2]) for axis in range(2)
    )
    fitted = [(x[0], y[0], x[1], y[1]) for x, y in zip(across, down, strict=True)]
    *others, largest = sorted(map(_area, fitted))
    # The others make no difference to it, or the blob has far more pixels than their boxes.
    outgrown = blob.area * size[0] * size[1] > (1 + HALF) * (largest + sum(others))
    takes_all = others[-1] < SLIGHT * largest or outgrown
    for number, (tracklet, box) in enumerate(zip(tracklets, fitted, strict=True)):
        # Cars merge at the horizon, and what comes out of their blob is another one.
        tracklet.has_receded = len(tracklets) > 3 and tracklet.size < MOST * tracklet.largest
        hidden = max(_overlap(box, other) for n, other in enumerate(fitted) if n != number)
        adds = hidden < MOST * _area(box) or _area(box) == largest
        if takes_all and _area(box) == largest and not tracklet.rests.resting:
            tracklet.see(_seen(frame, blob))
            continue
        if tracklet.rests.resting or (adds and _area(box) > SLIGHT * largest):
            tracklet.shown = frame.time
        tracklet.pieces.clear()
        tracklet.see(Observation(frame.index, frame.time, box, blob, False, frame.pose, frame.area))


def _fit_into(spans: list[tuple[float, ...]], low: float, high: float) -> list[tuple[float, float]]:
    """Move spans as little as can be, so that they lie between two ends and touch both."""
    lengths = [min(stop - start, high - low) for start, stop in spans]
    starts = [(sum(span) - length) / 2 for span, length in zip(spans, lengths, strict=True)]
    numbers = range(len(spans))
    first, last = min(numbers, key=starts.__getitem__), max(numbers, key=lambda n: spans[n][1])
    if first == last and high - low > 1.25 * lengths[first]:
        first, *_, last = sorted(numbers, key=lambda n: sum(spans[n]))
    starts[last], starts[first] = high - lengths[last], low
    starts = [min(max(start, low), high - n) for start, n in zip(starts, lengths, strict=True)]
    return [(start, start + length) for start, length in zip(starts, lengths, strict=True)]


def _seen(frame: Detections, blob: Detection) -> Observation:
    return Observation(frame.index, frame.time, corners(blob), blob, True, frame.pose, frame.area)


def _joined(whole: Detection, piece: Detection) -> Detection:
    return whole._replace(box=around(whole.box, piece.box), area=whole.area + piece.area)


def _shared_area(first: Array, second: Array) -> Array:
    a, b = first[:, None], second[None]
    sides = np.maximum(np.minimum(a[..., 2:], b[..., 2:]) - np.maximum(a[..., :2], b[..., :2]), 0)
    return np.asarray(sides[..., 0] * sides[..., 1])


def _overlap(a: Corners, b: Corners) -> float:
    return max(min(a[2], b[2]) - max(a[0], b[0]), 0) * max(min(a[3], b[3]) - max(a[1], b[1]), 0)


def _area(box: Corners) -> float:
    return (box[2] - box[0]) * (box[3] - box[1])
