"""A watch builds its events frame by frame, and must get those of a run."""

import numpy as np
import pytest

from bgmodel.settings import Settings
from bgmodel.tracking import Detection, Detections
from bgmodel.tracking.event_builder import (
    Counters,
    EventEnded,
    EventStarted,
    TrackEnded,
)
from bgmodel.tracking.event_stream import EventStream
from tests.support.blobs import blobs_of, events_of, find_tracks, thing

SIZE, RATE = (320, 200), 8


def scene(things, seconds):
    """Each thing is its first and last second, its side in pixels, its speed and its row."""
    frames = []
    for index in range(seconds * RATE):
        time, blobs = index / RATE, []
        for start, end, side, speed, row in things:
            if start <= time < end:
                box = round(10 + speed * (time - start)) % 260, row, side, side
                blobs.append(Detection(box, side**2 / 64000, side / 2, (row, 128, 128) * 4))
        frames.append(Detections(index, time, tuple(blobs)))
    return frames


def of_a_run(frames, settings):
    return events_of(find_tracks(frames, len(frames) / RATE, SIZE), settings)


def of_a_watch(frames, settings):
    """Its updates, each with the time at which it came."""
    stream = EventStream(SIZE, Counters())
    updates = [(f.time, each) for f in frames for each in stream.update(f, settings)]
    return updates + [(np.inf, each) for each in stream.flush(settings)]


def ended(updates):
    return [each.event for _, each in updates if isinstance(each, EventEnded)]


@pytest.mark.parametrize("seed", range(4))
def test_a_watch_gives_the_events_of_a_run(seed):
    rng, total = np.random.default_rng(seed), 0
    for _ in range(40):
        things = [
            (start := rng.uniform(0, 20), start + rng.choice([0.2, 1, 1.5, 3, 6]),
             int(rng.choice([5, 9, 30])), rng.choice([0, 15, 35]), 10 + 45 * row)
            for row in range(4)
        ]  # fmt: skip
        settings = Settings(event_gap=rng.choice([0, 0.5, 2, 5]), min_event=rng.choice([0, 0.5, 2]))
        frames = scene(things, 24)
        updates = of_a_watch(frames, settings)
        assert ended(updates) == of_a_run(frames, settings), (things, settings)
        order = [(u.number, type(u)) for _, u in updates if not isinstance(u, TrackEnded)]
        numbers = range(1, len(order) // 2 + 1)
        assert order == [(n, kind) for n in numbers for kind in (EventStarted, EventEnded)]
        total += len(numbers)
    assert total > 30


@pytest.mark.parametrize(("last_x", "wait"), [(335, 2), (200, 5)], ids=["leaves", "vanishes"])
def test_a_plain_object_is_announced_at_once_and_ends_as_soon_as_it_cannot_come_back(last_x, wait):
    frames = blobs_of(150, thing([(20, 20, 100), (60, last_x, 100)], (40, 30)))
    (began, start), _, (over, end) = of_a_watch(frames, Settings(event_gap=2))
    assert (start.event.start, end.event.end, len(end.objects)) == (2, pytest.approx(6.1), 1)
    assert began < 3
    assert 6 + wait <= over < 6.5 + wait


def test_an_event_may_have_to_be_longer_than_ten_minutes():
    frames, settings = scene([(5, 705, 30, 0.3, 50)], 720), Settings(min_event=650)
    [event] = ended(of_a_watch(frames, settings))
    assert (event.start, event.end) == (5, 705)
