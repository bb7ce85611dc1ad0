"""An object keeps its number when it is lost for a while, and gives it to no other."""

import cv2
import numpy as np
import pytest

from bgmodel.settings import Settings, Zone
from bgmodel.tracking.detections import detect
from bgmodel.tracking.event_builder import Counters, EventEnded, TrackEnded
from bgmodel.tracking.event_stream import EventStream
from tests.support.blobs import (
    GROUND,
    RATE,
    SIZE,
    blobs_of,
    events_of,
    find_tracks,
    spans,
    thing,
    tracked,
)

RED, BLUE = (90, 100, 200), (90, 200, 100)


def test_a_box_is_that_of_its_pixels_whenever_it_is_seen_alone():
    def stretching(index, paint):
        half = 12 + 8 * (index % 3)
        corners = (40 + 5 * index - half, 90), (40 + 5 * index + half, 120)
        paint(cv2.rectangle, *corners, colour=RED, thickness=-1)

    (track,) = tracked(40, stretching).tracks()
    assert track.boxes.tolist() == [list(f.blobs[0].box) for f in blobs_of(40, stretching)]


def test_who_is_behind_a_wall_for_four_seconds_is_the_same_afterwards():
    walker = thing([(0, 40, 100), (119, 280, 100)], (14, 40))
    assert spans(tracked(120, walker, post=(115, 205))) == [(0, 119)]


def test_who_comes_back_the_other_way_in_other_colours_is_another():
    going = thing([(0, 40, 100), (40, 200, 100)], (14, 40), RED)
    coming = thing([(70, 200, 100), (110, 40, 100)], (14, 40), BLUE)
    assert spans(tracked(120, going, coming)) == [(0, 40), (70, 110)]


def test_a_car_that_drives_to_the_horizon_does_not_come_back():
    def car(first, last, depths):
        def draw(index, paint):
            if first <= index <= last:
                near = 1 / np.interp(index, (first, last), depths)
                side = 1 if depths[0] > depths[1] else -1
                place = 160 + 90 * side * near, 30 + 140 * near
                paint(cv2.ellipse, (place, (70 * near, 50 * near), 0), colour=RED, thickness=-1)

        return draw

    queue = [
        thing([(0, x, 20), (20, end, 42), (139, end, 42)], (20, 22), BLUE)
        for x, end in ((100, 144), (160, 160), (220, 176))
    ]
    found = tracked(140, car(0, 70, (1, 9)), car(71, 139, (9, 1)), *queue)
    assert not any((track.centres[[0, -1], 1] > 120).all() for track in found.tracks())
    assert sum((track.centres[[0, -1], 1] > 120).any() for track in found.tracks()) == 2


def test_a_blob_is_parted_where_the_network_is_unsure():
    shades = np.zeros(SIZE[::-1], np.uint8)
    shades[50:90, 100:140], shades[50:90, 118:122] = 255, 120
    boxes = sorted(blob.box for blob in detect(shades, 0 * GROUND, GROUND, SIZE)[0])
    assert boxes == [(100, 50, 20, 40), (120, 50, 20, 40)]


def fading_van(index, paint):
    """It comes until 3 s, becomes background from 23 to 25 s, and leaves from 60 s."""
    left = round(np.interp(index, (10, 30, 600, 620), (-60, 130, 130, 320)))
    top = round(np.interp(index, (230, 250), (60, 80))) if index < 600 else 60
    if 10 <= index < 250 or index >= 601:
        paint(cv2.rectangle, (left, top), (left + 60, 84), colour=RED, thickness=-1)


def test_a_van_that_becomes_background_is_one_object_with_one_stay():
    frames = blobs_of(700, fading_van, thing([(400, 20, 80), (440, 300, 80)], (16, 50), BLUE))
    found, settings = tracked_with(frames, parked_after=20), Settings()
    assert spans(found) == [pytest.approx((10, 619), abs=1), (400, 440)]
    events = events_of(found, settings)
    assert [(round(e.start), e.change) for e in events] == [(1, "left"), (40, ""), (60, "taken")]
    bay = Zone("bay", ((0.48, 0.33), (0.52, 0.33), (0.52, 0.38)))
    (stay,) = (each for each in found.stays([bay], lambda *_: np.eye(3)) if each.identity == 1)
    assert stay[:2] == pytest.approx((2.7, 60.4), abs=0.3)

    stream = EventStream(SIZE, Counters(), parked_after=20)
    updates = [each for f in frames for each in stream.update(f, settings)] + stream.flush(settings)
    assert [each.event for each in updates if isinstance(each, EventEnded)] == events
    assert sum(isinstance(each, TrackEnded) and each.final for each in updates) == 2


def test_a_van_that_never_leaves_is_never_taken():
    found = tracked_with(blobs_of(400, fading_van), parked_after=20)
    assert [each.change for each in events_of(found, Settings())] == ["left"]


def tracked_with(frames, **options):
    return find_tracks(frames, len(frames) / RATE, SIZE, **options)
