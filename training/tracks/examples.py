"""The tracklets that the product finds in a generated recording, and what each really is."""

from collections import Counter
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bgmodel.imaging import Array, centred
from bgmodel.masks.network import Classifier
from bgmodel.masks.thresholding import find_cover, seams_of
from bgmodel.settings import Settings
from bgmodel.tracking import Detections, TrackedObject, TrackFinder
from bgmodel.tracking.detections import detect
from bgmodel.tracking.nuisances import Verdict
from bgmodel.tracking.tracklets import Tracklet
from bgmodel.tracking.tracks import Track, track_of
from bgmodel.tracking.traits import Traits
from training.fitting import fit_frames
from training.scenes.textures import SIDE, log_uniform
from training.tracks.recordings import SHADOW, WEATHER, generate_recording

OBJECT = "object"
MOST_ALIKE = 120  # tracklets of one kind from one recording, or rain would be nearly all there is
FOLLOWED = 30  # sightings of a mover that make an object, however long it is in view


class Labelled(NamedTuple):
    frames: list[Detections]
    # By frame and centroid, each blob's kind of nuisance or its mover's number.
    kinds: dict[tuple[int, tuple[float, ...]], str | int]
    in_view: Counter[int]  # the number of frames, for each mover


def labelled_tracklets(seed: tuple[int, ...], network: Path) -> list[tuple[Traits, str]]:
    return tracklets_in(detections_in(seed, network))


def detections_in(seed: tuple[int, ...], network: Path) -> Labelled:
    rng = np.random.default_rng(seed)
    frames, times, truth = generate_recording(rng)
    view, size = fit_frames(frames, np.arange(0, len(frames), 2), network), (SIDE, SIDE)
    classify = Classifier(view.spread, 1, view.false_alarms, network)
    # As if this were a part of a larger picture, or the whole of a smaller one.
    share, found, kinds = log_uniform(rng, 0.3, 1.5), [], {}
    for index, (planes, time) in enumerate(zip(frames, times.tolist(), strict=True)):
        estimate = view.estimate(centred(planes), index)
        blobs: tuple = ()
        if logits := classify(estimate.frame, estimate.background):
            cover = find_cover(logits.with_whole_objects(), size, Settings(), ())
            pictures = cover.shades(), estimate.frame, estimate.background
            blobs, numbers = detect(*pictures, size, seams_of(logits, size), view.spread[2])
            own = _kinds(len(blobs), numbers, truth[index])
            kinds |= {(index, b.centroid): kind for b, kind in zip(blobs, own, strict=True)}
        found.append(Detections(index, time, tuple(b._replace(area=share * b.area) for b in blobs)))
    in_view = Counter(chain(*(np.flatnonzero(np.bincount(each.ravel())) for each in truth)))
    return Labelled(found, kinds, in_view)


def tracklets_in(recording: Labelled) -> list[tuple[Traits, str]]:
    frames, kinds, in_view = recording
    finder, examples, counts = _Recorder((SIDE, SIDE)), [], Counter[str]()
    for frame in frames:
        finder.update(frame)
    finder.flush(frames[-1].time + frames[1].time)
    for tracklet, traits in finder.finished:
        votes = Counter(kinds[o.index, o.blob.centroid] for o in tracklet.observations if o.alone)
        movers = [(count, kind) for kind, count in votes.items() if isinstance(kind, int)]
        kind = str(votes.most_common(1)[0][0])
        if 3 * (sightings := sum(count for count, _ in movers)) >= votes.total():
            # A glimpse of a mover that is in view for far longer does not stand for it.
            whole = sightings >= min(FOLLOWED, in_view[max(movers)[1]] / 3)
            kind = OBJECT if whole else "part"
        if kind == "part" and traits.attachment < np.log(0.06):  # nothing tells that it is one
            continue
        counts[kind] += 1
        examples += [(traits, kind)] * (counts[kind] <= MOST_ALIKE)
    return examples


class _Recorder(TrackFinder):
    """Notes the traits of each tracklet as it is finished. It needs no weights."""

    def __init__(self, size: tuple[int, int]) -> None:
        super().__init__(size)
        self.finished: list[tuple[Tracklet, Traits]] = []

    def judge(self, tracklet: Tracklet, track: Track | None = None) -> Verdict:
        return Verdict(0.5, "", kept=True)

    def _finish(self, tracklet: Tracklet, *_: object) -> list[TrackedObject]:  # type: ignore[override]
        self.finished.append((tracklet, self.traits(tracklet, track_of(tracklet))))
        return []


def _kinds(count: int, numbers: Array, truth: Array) -> list[str | int]:
    """A mover's largest blob has its number, and its others are parts."""
    inside = numbers > 0
    pairs = numbers[inside].astype(int) * 256 + truth[inside]
    overlaps = np.bincount(pairs, minlength=256 * (count + 1)).reshape(-1, 256)[1:]
    kinds: list[str | int] = []
    for own in overlaps:  # the largest first
        movers, least = own[1:SHADOW], own.sum() / 3
        if movers.sum() >= least:
            mover = int(movers.argmax()) + 1
            kinds.append("part" if mover in kinds else mover)
        else:
            kinds.append(
                "weather"
                if own[WEATHER] >= least
                else "part"
                if own[SHADOW] >= least
                else "scenery"
            )
    return kinds
