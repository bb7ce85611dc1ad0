"""Masks of things with known paths, as the detections that the tracker takes."""

import cv2
import numpy as np

from bgmodel.imaging import centred
from bgmodel.tracking import Detections, ObjectTable, TrackFinder
from bgmodel.tracking.detections import detect
from bgmodel.tracking.event_builder import build_events

SIZE, RATE = (320, 200), 10
GROUND = np.zeros((3, *SIZE[::-1]), np.float32) + np.float32([150, 0, 0])[:, None, None]
NIGHT = GROUND / 3
WHITE, UNSURE = (230, 128, 128), 185  # the shade that the network gives most nuisances


def thing(path, size=(24, 14), colour=(90, 100, 200), shade=255):
    """`path` has rows of frame, x and y; the thing is there from the first to the last."""
    frames, xs, ys = np.array(path, float).T

    def draw(index, paint):
        if frames[0] <= index <= frames[-1]:
            place = np.interp(index, frames, xs), np.interp(index, frames, ys)
            paint(cv2.ellipse, (place, size, 0), colour=colour, thickness=-1, shade=shade)

    return draw


def rain(drops, seed=0):
    def draw(index, paint):
        rng = np.random.default_rng([seed, index])
        for x, y in rng.integers(0, SIZE, (rng.poisson(drops), 2)).tolist():
            paint(cv2.line, (x, y), (x + 4, y + 22), colour=WHITE, thickness=1, shade=UNSURE)

    return draw


def blobs_of(count, *things, post=None, ground=GROUND, unrest=None):
    def detections(index):
        mask, picture = np.zeros(SIZE[::-1], np.uint8), np.zeros((*SIZE[::-1], 3), np.uint8)

        def paint(shape, *where, colour, thickness, shade=255):
            shape(mask, *where, shade, thickness)
            shape(picture, *where, colour, thickness)

        for draw in things:
            draw(index, paint)
        if post:
            mask[:, slice(*post)] = 0
        return Detections(
            index,
            index / RATE,
            detect(mask, centred(picture.transpose(2, 0, 1)), ground, SIZE, None, unrest)[0],
        )

    return list(map(detections, range(count)))


def find_tracks(frames, end, size, **options):
    finder = TrackFinder(size, **options)
    return ObjectTable(
        [*(each for frame in frames for each in finder.update(frame)), *finder.flush(end)]
    )


def events_of(table, settings):
    return [each.event for each in build_events(table, settings)[0]]


def tracked(count, *things, **scene):
    return find_tracks(blobs_of(count, *things, **scene), count / RATE, SIZE)


def spans(found):
    return [(each.span.first_frame, each.span.last_frame) for each in found]
