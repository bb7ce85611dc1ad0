"""Nothing in the masks vanishes: it is an object, or it is set aside and can be restored."""

import json
from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bgmodel.settings import Settings
from bgmodel.terms import NUISANCES
from bgmodel.tracking import TrackFinder
from bgmodel.tracking.event_builder import Counters, EventEnded
from bgmodel.tracking.event_stream import EventStream
from bgmodel.tracking.traits import Traits
from tests.support.blobs import NIGHT, RATE, SIZE, blobs_of, rain, thing, tracked

LEVEL = st.integers(0, 255)


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.tuples(LEVEL, LEVEL, LEVEL), st.integers(4, 50), st.integers(8, 60), st.integers(1, 6))
def test_by_day_no_colour_or_tone_changes_a_count(colour, length, frames, count):
    def counted(paint):
        ways = [[(9 * n, 0, 20 + 30 * n), (9 * n + frames, 320, 20 + 30 * n)] for n in range(count)]
        return len(tracked(110, *(thing(way, (length, 3 + length / 3), paint) for way in ways)))

    assert counted(colour) == counted((255, 128, 128)) == counted((0, 128, 128))


def test_five_small_white_cars_at_speed_are_five():
    cars = [
        thing([(40 * n, 0, 130), (40 * n + 18, 320, 130)], (32, 12), (245, 128, 128))
        for n in range(5)
    ]
    assert len(tracked(200, *cars)) == 5


@pytest.mark.parametrize("seed", range(4))
def test_every_blob_belongs_to_an_object_or_to_a_nuisance(seed):
    rng = np.random.default_rng(seed)
    things = [
        thing(np.c_[np.sort(rng.permutation(60)[:3]), rng.uniform(0, SIZE, (3, 2))], size)
        for size in rng.uniform(2, 60, (6, 2)).tolist()
    ]
    frames, finder = blobs_of(60, *things, rain(3, seed), ground=NIGHT), TrackFinder(SIZE)
    found = [each for frame in frames for each in finder.update(frame)] + finder.flush(6)
    nuisances = finder.take_nuisances()
    assert found
    assert {each.reason for each in nuisances} <= set(NUISANCES)
    missed = 0
    for frame in frames:
        tracks = (each.track for each in (*found, *nuisances) if frame.index in each.span.frames)
        boxes = np.array([t.boxes[frame.index - t.first_frame] for t in tracks])
        for blob in frame.blobs:
            low, high = blob.box[:2], np.add(blob.box[:2], blob.box[2:])
            apart = np.maximum(boxes[:, :2] - high, low - boxes[:, :2] - boxes[:, 2:])
            missed += blob.area * (apart.max(axis=1) >= 0).all()
    # A speck beside a group counts as a piece of it, whose members' boxes are only estimates.
    assert missed < 0.002 * sum(frame.area for frame in frames)


@pytest.mark.parametrize("keep_all", [False, True])
def test_a_watch_counts_what_it_sets_aside_or_keeps_it_all(keep_all):
    counters, own = Counters(), Settings(keep_all=keep_all)
    stream, frames = EventStream(SIZE, counters), blobs_of(5 * RATE, rain(4), ground=NIGHT)
    updates = [each for f in frames for each in stream.update(f, own)] + stream.flush(own)
    assert any(isinstance(each, EventEnded) for each in updates) == keep_all
    assert (counters.set_aside.get("weather", 0) > 50) != keep_all


def test_the_shipped_weights_are_for_these_traits():
    table = json.loads(files("bgmodel.tracking").joinpath("nuisances.json").read_bytes())
    assert list(table) == list(NUISANCES)
    assert {tuple(score) for own in table.values() for score in own} == {
        (*Traits._fields, "constant")
    }
