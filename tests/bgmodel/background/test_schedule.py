"""The plan of segments and samples, which follows from the frame index alone."""

import itertools

import numpy as np
import pytest

from bgmodel.background.schedule import SAMPLES, Schedule
from bgmodel.settings import Settings
from bgmodel.sources import open_source


def plans_for(frames, frame_rate=25, **settings):
    blank = np.broadcast_to(np.zeros((4, 4), np.uint8), (frames, 4, 4))
    schedule = Schedule(open_source(blank, frame_rate=frame_rate), Settings(**settings), None)
    return list(schedule.plans(schedule.frames_before()))


@pytest.mark.parametrize("frames", [2, 50, 113, 1000, 3001, 9000])
@pytest.mark.parametrize("frame_rate", [0.1, 7.5, 29.97])
def test_every_frame_has_one_segment_with_few_and_evenly_spread_samples(frames, frame_rate):
    plans = plans_for(frames, frame_rate)
    assert list(itertools.chain(*(plan.frames for plan in plans))) == list(range(frames))
    for plan in plans:
        assert (
            min(frames // (1 if frame_rate < 8 else 2), SAMPLES - 2) <= len(plan.samples) <= SAMPLES
        )
        steps = np.diff(plan.samples)
        assert steps.max() <= steps.min() + 1
        assert plan.samples[0] <= plan.frames[0]
        assert plan.samples[-1] >= plan.frames[-1] - steps.max()
        assert set(plan.glance) <= set(plan.samples)


def test_an_excerpt_gets_the_segments_of_the_whole_recording():
    whole = {plan.frames: plan.samples.tolist() for plan in plans_for(20_000)}
    excerpt = plans_for(20_000, start=415, end=425)
    assert len(excerpt) == 2
    assert all(plan.samples.tolist() == whole[plan.frames] for plan in excerpt)
