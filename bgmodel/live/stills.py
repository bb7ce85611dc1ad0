"""Choosing an event's still in a watch, where frames cannot be fetched again."""

from dataclasses import dataclass, field

import numpy as np

from bgmodel.exports.drawing import with_tracks
from bgmodel.imaging import Array, Size
from bgmodel.sources import Frame
from bgmodel.tracking import Detections, Event, Track
from bgmodel.tracking.event_builder import EventStarted
from bgmodel.tracking.event_stream import DELAY
from bgmodel.tracking.stills import box_scores, frame_scores
from bgmodel.tracking.tracks import cut_to

_SLOT_SECONDS = 2.0  # one frame is kept for each such period of the recent past
_OLDER_KEPT = 3  # frames from earlier in the event that is under way


@dataclass(eq=False)
class _Candidate:
    frame: Frame
    size: Size
    guess: float  # the score of its detections, some of which may be no objects
    score: float = 0.0  # of its tracks
    tracks: list[Track] = field(default_factory=list)


class StillPicker:
    """Keeps a few promising frames, and scores them as a run would when their tracks are known."""

    def __init__(self) -> None:
        self._kept: list[_Candidate] = []

    def add_frame(
        self, frame: Frame, detections: Detections, size: Size, under_way: EventStarted | None
    ) -> None:
        if not detections.blobs:
            return
        boxes = np.array([blob.box for blob in detections.blobs])
        new = _Candidate(frame, size, float(box_scores(boxes, size).sum()))
        kept = self._kept
        if kept and kept[-1].frame.time // _SLOT_SECONDS == frame.time // _SLOT_SECONDS:
            kept[-1] = max(kept[-1], new, key=lambda each: (each.score, each.guess))
            return
        recent = [each for each in kept if frame.time - each.frame.time <= DELAY]
        first = under_way.event.first_frame if under_way else 0
        older = (each for each in kept if each not in recent and each.frame.index >= first)
        best = sorted(older, key=lambda each: each.guess)[-_OLDER_KEPT:]
        self._kept = [*best, *recent, new]

    def add_track(self, track: Track) -> None:
        frames = range(track.first_frame, track.last_frame + 1)
        for each in self._kept:
            if (index := each.frame.index) in frames:
                each.score += float(frame_scores([track], frames, each.size)[index - frames.start])
                each.tracks.append(cut_to(track, range(index, index + 1)))

    def still(self, event: Event) -> Array | None:
        """The best kept frame of an event whose tracks have all been added, or else the nearest."""

        def rank(each: _Candidate) -> tuple[int, float]:
            index = each.frame.index
            return -max(event.first_frame - index, index - event.last_frame, 0), each.score

        best = max(self._kept, key=rank, default=None)
        self._kept = [each for each in self._kept if each.frame.index > event.last_frame]
        if best is None:
            return None
        return with_tracks(best.frame.rgb(), best.tracks, best.frame.index, trails=False)
