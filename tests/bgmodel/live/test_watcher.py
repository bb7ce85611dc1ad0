"""Frames pushed one at a time."""

from contextlib import closing

import numpy as np
import pytest

from bgmodel import InputError, Settings, Watcher
from bgmodel.demo import Mover, Scene
from bgmodel.live.pipeline import Pipeline
from bgmodel.sources.pictures.source import PictureFrame
from bgmodel.tracking import event_stream
from bgmodel.tracking.event_builder import Counters, EventEnded
from tests.support.separating import f_measure

RATE = 5


def walk(start, seconds=4):
    return Mover("person", 0.4, ((start, -0.2, 0.9), (start + seconds, 1.2, 0.9)))


def watched(movers, seconds, **settings):
    frames, truth = Scene(
        size=(128, 96), frames=seconds * RATE, frame_rate=RATE, movers=movers
    ).arrays()
    notices, reused = [], np.empty_like(frames[0])
    with Watcher(
        settings=Settings(frame_rate=RATE, blocks=2, **settings), on_notice=notices.append
    ) as watcher:
        seen = []
        for frame in frames:
            reused[:] = frame
            seen.append(watcher.push(reused))
    return seen, truth > 0, notices


def test_masks_come_after_five_seconds_and_each_visit_is_told():
    seen, truth, notices = watched([walk(0), walk(8), walk(18, 8)], 23)
    first = next(index for index, each in enumerate(seen) if each)
    assert 3 * RATE < first <= 6 * RATE
    assert f_measure(np.stack([each.mask > 0 for each in seen[first:]]), truth[first:]) > 0.9
    assert [(n.type, n.number) for n in notices] == [
        ("start", 1),
        ("end", 1),
        ("start", 2),
        ("end", 2),
    ]
    assert (notices[1].event.start, notices[1].event.end, notices[1].objects) == pytest.approx(
        (8.4, 11.8, 1), abs=0.5
    )
    assert seen[50].background.shape == seen[50].original.shape


def test_someone_who_stands_there_at_the_start_leaves_a_ghost_only_until_the_next_fit():
    stands = Mover("person", 0.45, ((0, 0.4, 0.9), (8, 0.4, 0.9), (10, 1.2, 0.9)), (40, 132, 196))
    seen, truth, notices = watched([stands, walk(14)], 22)
    assert not any(each.mask.any() for each in seen[13 * RATE : 14 * RATE])
    later = range(15 * RATE, 17 * RATE)
    assert f_measure(np.stack([seen[n].mask > 0 for n in later]), truth[later]) > 0.85
    starts = [notice.event.start for notice in notices if notice.type == "end"]
    assert starts == pytest.approx([8, 14.4], abs=0.5)


def test_a_watch_of_years_finds_what_a_new_one_does():
    frames = Scene(size=(128, 96), frames=14 * RATE, frame_rate=RATE, movers=[walk(7)]).arrays()[0]

    def found(first_frame, first_time):
        counts, masks, updates = Counters(frames=first_frame), [], []
        with closing(Pipeline(Settings(blocks=2), counts, pytest.fail, patient=True)) as pipeline:
            for index, picture in enumerate(frames):
                time = first_time + index / 4  # exact in binary, so both take the same samples
                seen = pipeline.update(PictureFrame(0, time, picture.copy), (128, 96))
                masks += [seen.separation.mask] if seen.separation else []
                updates += seen.updates
            updates += pipeline.interrupt()
        [event] = (each.event for each in updates if isinstance(each, EventEnded))
        return np.stack(masks), (event.start - first_time, event.last_frame - first_frame)

    new, old = found(0, 0), found(2**33, 2.0**31)
    assert f_measure(old[0] > 0, new[0] > 0) > 0.99
    assert old[1] == new[1]


def test_a_long_event_is_cut_and_a_short_one_is_left_out(monkeypatch):
    monkeypatch.setattr(event_stream, "LONGEST_EVENT", 6)
    *_, notices = watched([walk(6, 1.5), walk(11, 14)], 26, min_event=2)
    first, second = (notice.event for notice in notices if notice.type == "end")
    assert first.start > 11
    assert second.first_frame == first.last_frame + 1


@pytest.mark.parametrize(
    ("frame", "time", "cause"),
    [
        (np.zeros((8, 8)), None, "must be uint8"),
        (np.zeros((2, 8, 8, 3), np.uint8), None, "of shape"),
        (np.zeros((8, 8), np.uint8), 1.0, "after the last one"),
        (np.zeros((8, 8), np.uint8), np.nan, "after the last one"),
    ],
)
def test_a_wrong_frame_or_time_is_refused(frame, time, cause):
    with Watcher() as watcher:
        watcher.push(np.zeros((8, 8), np.uint8), 1.0)
        with pytest.raises(InputError, match=cause):
            watcher.push(frame, time)
