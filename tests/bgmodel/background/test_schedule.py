"""The plan of stretches and samples, which follows from the timetable alone."""

import itertools

import numpy as np
import pytest

from bgmodel.background.schedule import SAMPLES, Schedule
from bgmodel.settings import Settings
from bgmodel.sources import open_source


def plan(frames, frame_rate=25, **settings):
    blank = np.broadcast_to(np.zeros((4, 4), np.uint8), (frames, 4, 4))
    schedule = Schedule(open_source(blank, frame_rate=frame_rate), Settings(**settings), None)
    return list(schedule.spans(schedule.frames_before()))


@pytest.mark.parametrize("frames", [2, 50, 113, 1000, 3001, 9000])
@pytest.mark.parametrize("frame_rate", [0.1, 7.5, 29.97])
def test_every_frame_has_one_stretch_with_few_and_evenly_spread_samples(frames, frame_rate):
    spans = plan(frames, frame_rate)
    assert list(itertools.chain(*(span.frames for span in spans))) == list(range(frames))
    for span in spans:
        assert min(frames, SAMPLES - 2) <= len(span.samples) <= SAMPLES
        steps = np.diff(span.samples)
        assert steps.max() <= steps.min() + 1
        assert span.samples[0] <= span.frames[0]
        assert span.samples[-1] >= span.frames[-1] - steps.max()
        assert set(span.glance) <= set(span.samples)


def test_an_excerpt_gets_the_stretches_of_the_whole_recording():
    whole = {span.frames: span.samples.tolist() for span in plan(20_000)}
    excerpt = plan(20_000, start=415, end=425)
    assert len(excerpt) == 2
    assert all(span.samples.tolist() == whole[span.frames] for span in excerpt)
