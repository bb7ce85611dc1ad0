"""Things that come to rest end their event, in a run and in a watch alike."""

import numpy as np
import pytest

from bgmodel.settings import Settings
from bgmodel.tracking.event_builder import Counters, EventEnded, TrackEnded
from bgmodel.tracking.event_stream import EventStream
from tests.support.blobs import RATE, SIZE, blobs_of, events_of, find_tracks, thing

CAR = (60, 24)
PARKS = thing([(10, 20, 60), (30, 160, 60), (250, 160, 60), (270, 300, 60)], CAR)
PASSES = thing([(120, 20, 80), (160, 300, 80)], (16, 50), (200, 90, 90))
SCENES = {
    "parks, is passed and leaves": (
        [PARKS, PASSES],
        [(1, 3, "left"), (12, 16.1, ""), (25, 27.1, "taken")],
    ),
    "there from the first frame": (
        [thing([(0, 160, 60), (200, 160, 60), (220, 300, 60)], CAR)],
        [(20, 22.1, "taken")],
    ),
    "there to the last frame": (
        [thing([(10, 20, 60), (30, 160, 60), (299, 160, 60)], CAR)],
        [(1, 3, "left")],
    ),
    "stops for a moment": (
        [thing([(10, 20, 60), (30, 160, 60), (65, 160, 60), (85, 300, 60)], CAR)],
        [(1, 8.6, "")],
    ),
    "sways by a pixel": (
        [
            thing(
                [
                    (10, 20, 99),
                    *((n, 160 + np.sin(n / 5), 99) for n in range(30, 250)),
                    (270, 300, 99),
                ],
                (16, 50),
            )
        ],
        [(1, 27.1, "")],
    ),
}


@pytest.mark.parametrize("name", SCENES)
def test_an_event_lasts_while_something_moves(name):
    things, wanted = SCENES[name]
    frames, settings = blobs_of(300, *things), Settings()
    found = find_tracks(frames, 300 / RATE, SIZE)
    events = events_of(found, settings)
    assert len(found) == len(things)
    assert [event.change for event in events] == [change for *_, change in wanted]
    times = [(event.start, event.end) for event in events]
    np.testing.assert_allclose(times, [each[:2] for each in wanted], atol=0.5)

    stream = EventStream(SIZE, Counters())
    updates = [(f.time, each) for f in frames for each in stream.update(f, settings)]
    updates += [(300 / RATE, each) for each in stream.flush(settings)]
    ends = [(time, each.event) for time, each in updates if isinstance(each, EventEnded)]
    assert [event for _, event in ends] == events
    assert all(time < event.end + 6.5 for time, event in ends)
    objects = [each for _, each in updates if isinstance(each, TrackEnded) and each.final]
    assert sorted(each.number for each in objects) == list(range(1, len(things) + 1))


def test_a_range_of_frames_keeps_the_rests():
    found = find_tracks(blobs_of(300, PARKS), 30, SIZE).within(range(20, 200), 20, np.ones(300))
    ((start, end, change),) = [(e.start, e.end, e.change) for e in events_of(found, Settings())]
    assert (start, end, change) == (2, pytest.approx(3, abs=0.5), "left")
