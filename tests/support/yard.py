"""Coloured boxes that pass a wall, as footage, and made-up tracks that need none."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache

import cv2
import numpy as np

import bgmodel
from bgmodel.tracking import ObjectTable, Track, TrackedObject, TrackFinder, span_of
from bgmodel.tracking.nuisances import Verdict

SIZE, RATE, SECONDS = (96, 72), 5, 40
RED, BLUE, GREEN = (200, 25, 25), (25, 50, 210), (25, 170, 40)
# The colour, the size, and rows of second, x and y. The green one waits for 12 s.
PASSERS = (
    (RED, (20, 12), ((2, 2, 12), (5, 74, 12))),
    (BLUE, (10, 16), ((10, 84, 30), (13, 2, 30))),
    (GREEN, (12, 12), ((20, 2, 52), (22, 42, 52), (34, 42, 52), (36, 82, 52))),
)
RECORDED = "2026-03-01 23:59:52"  # so the red one comes before midnight, and the others after


@cache
def footage(passers=PASSERS, seconds=SECONDS):
    rng = np.random.default_rng(0)
    wall = cv2.resize(rng.uniform(120, 180, (6, 8)), SIZE)
    frames = wall[..., None] + np.zeros((seconds * RATE, 1, 1, 3))
    for colour, size, path in passers:
        track = track_along(path, size)
        for index, (x, y, width, height) in enumerate(track.boxes.round().astype(int)):
            frames[track.first_frame + index, y : y + height, x : x + width] = colour
    return (frames + rng.normal(0, 1.5, frames.shape)).round().astype(np.uint8)


def run(input, folder, export, *, model=None, on_progress=None, **settings):
    """In this process, and over any earlier results."""
    with ThreadPoolExecutor(1) as executor:
        return bgmodel.run(
            input, folder, export=export, model=model, overwrite=True, executor=executor,
            on_progress=on_progress,
            settings=bgmodel.Settings(frame_rate=RATE, blocks=2, workers=1, **settings),
        )  # fmt: skip


def track_along(path, size=(10, 16), identity=0):
    """`path` has rows of second, x and y."""
    seconds, xs, ys = np.array(path, float).T
    frames = np.arange(round(seconds[0] * RATE), round(seconds[-1] * RATE) + 1)
    times = frames / RATE
    corners = [np.interp(times, seconds, each) for each in (xs, ys)]
    boxes = np.column_stack([*corners, np.tile(size, (len(times), 1))])
    return Track(identity, int(frames[0]), times, boxes, np.ones(len(times), bool), (0, 0, *SIZE))


def object_of(track, size=SIZE):
    return TrackedObject.of(
        track, span := span_of(track, track.times[-1] + 1 / RATE, 0.1), [span], size
    )


def table_of(tracks):
    return ObjectTable(map(object_of, tracks))


def pixels_of(colour, picture):
    """Where a picture has about that colour."""
    return (np.abs(picture.astype(np.int16) - colour) < 45).all(axis=-1)


def take_red_for_an_insect(monkeypatch):
    judge = TrackFinder.judge

    def biased(self, tracklet, track=None):
        red = tracklet.observations[-1].blob.colour == "red"
        return Verdict(0.01, "weather", kept=False) if red else judge(self, tracklet, track)

    monkeypatch.setattr(TrackFinder, "judge", biased)
