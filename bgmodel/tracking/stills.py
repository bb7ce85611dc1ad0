"""Choosing the frame that shows objects best: large, whole and not hidden."""

from collections.abc import Iterable

import numpy as np

from bgmodel.imaging import Array, Size
from bgmodel.tracking.scale import SLIGHT
from bgmodel.tracking.tracks import Track, cut_to


def box_scores(boxes: Array, size: Size, seen: Array | bool = True) -> Array:
    """Score (n, 4) boxes by their area, and lower where the object is not seen whole."""
    corners, sides = boxes[:, :2], boxes[:, 2:]
    inside = ((corners > 1) & (corners + sides < np.subtract(size, 1))).all(axis=1)
    return sides.prod(axis=1) * np.where(seen & inside, 1, SLIGHT)


def frame_scores(tracks: Iterable[Track], frames: range, size: Size) -> Array:
    """Score each of `frames` by how well it shows the tracks."""
    scores = np.zeros(len(frames), np.float32)
    for track in (cut_to(whole, frames) for whole in tracks):
        # Among equally good views, prefer the middle of the track.
        middle = 1 + 0.1 * np.sin(np.linspace(0, np.pi, len(track.times)))
        first = track.first_frame - frames.start
        scores[first : first + len(middle)] += box_scores(track.boxes, size, track.seen) * middle
    return scores


def best_frames(track: Track, size: Size, count: int = 1) -> list[int]:
    """The frames that show a track best, the best first, and well apart in time."""
    scores = frame_scores([track], range(track.first_frame, track.last_frame + 1), size)
    apart, chosen = len(scores) // (2 * count + 1), list[int]()
    while len(chosen) < count and scores.max() >= 0:
        chosen.append(track.first_frame + (best := int(scores.argmax())))
        scores[max(best - apart, 0) : best + apart + 1] = -1
    return chosen
