"""Keeping a few crops of each object in a watch, where frames cannot be fetched again."""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bgmodel.exports.crops import square_around
from bgmodel.imaging import Array, Size, resize, shrunk_size, size_of
from bgmodel.labels.labelling import CONTEXT, CROPS
from bgmodel.sources import Frame
from bgmodel.tracking import Track
from bgmodel.tracking.stills import box_scores
from bgmodel.tracking.tracklets import Tracklet

_EVERY, _BETTER = 0.4, 1.1  # seconds between two crops of a thing, and the gain that is worth one
_MOST_AT_ONCE, _MOST_ENDED, _LONGEST_SIDE = 8, 200, 432


class KeptCrop(NamedTuple):
    score: float
    frame: int
    time: float
    centre: Array  # in the frame
    picture: Array
    box: tuple[float, ...]  # x, y, width and height in `picture`


class CropKeeper:
    def __init__(self) -> None:
        self._live: dict[Tracklet, list[KeptCrop]] = {}
        self._ended: deque[KeptCrop] = deque(maxlen=_MOST_ENDED)

    def add_frame(self, frame: Frame, size: Size, live: Iterable[Tracklet]) -> None:
        before, self._live = self._live, {each: self._live.get(each, []) for each in live}
        self._ended += (c for each, own in before.items() if each not in self._live for c in own)
        wanted = []
        for tracklet, own in self._live.items():
            seen = tracklet.observations[-1]
            if seen.index == frame.index and all(frame.time - c.time >= _EVERY for c in own):
                box = np.array([*seen.box[:2], *np.subtract(seen.box[2:], seen.box[:2])])
                score = float(box_scores(box[None], size, seen.alone)[0])
                if len(own) < CROPS or score > _BETTER * own[-1].score:
                    wanted.append((score, box, own))
        rgb = frame.rgb() if wanted else np.empty(0)
        for score, box, own in sorted(wanted, key=lambda each: -each[0])[:_MOST_AT_ONCE]:
            part, corners = square_around(rgb, tuple(box), CONTEXT)
            small = shrunk_size(size_of(part, interleaved=True), _LONGEST_SIDE)
            inside = tuple(np.r_[corners[:2], corners[2:] - corners[:2]] * (small * 2))
            centre, picture = box[:2] + box[2:] / 2, resize(part, small).copy()
            own.append(KeptCrop(score, frame.index, frame.time, centre, picture, inside))
            own[:] = sorted(own, key=lambda each: -each.score)[:CROPS]

    def of(self, track: Track) -> list[KeptCrop]:
        """The best first."""

        def shows_it(crop: KeptCrop) -> bool:
            if not track.first_frame <= crop.frame <= track.last_frame:
                return False
            box = track.boxes[crop.frame - track.first_frame]
            return bool((np.abs(crop.centre - box[:2] - box[2:] / 2) < box[2:] / 3).all())

        kept = [*self._ended, *(crop for own in self._live.values() for crop in own)]
        return sorted(filter(shows_it, kept), key=lambda each: -each.score)[:CROPS]
