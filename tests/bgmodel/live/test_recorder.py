import shutil
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

import numpy as np
import pytest

from bgmodel import Event, Line, Settings, Track
from bgmodel.live import recorder
from bgmodel.live.watch_folder import WatchFolder
from bgmodel.tracking import Crossing
from bgmodel.tracking.event_builder import Counters, EventStarted, TrackEnded
from bgmodel.tracking.zones import Stay
from tests.support.results import events_in
from tests.support.yard import object_of


def test_a_clip_begins_with_the_padding_before_its_event(monkeypatch):
    written = []
    monkeypatch.setattr(recorder, "LiveClip", lambda *_: MagicMock(add=written.append, start=6))
    pipeline = SimpleNamespace(settings=Settings(clip_padding=3), under_way=tuple)
    recording = recorder.Recorder(
        pipeline, MagicMock(kinds=["clips"]), lambda _: datetime.now(UTC), [].append
    )
    for second in range(12):
        picture = SimpleNamespace(key=second % 2 == 0, content=b"x")
        recording.add(SimpleNamespace(picture=picture, shown=second))
    recording.note([EventStarted(1, Event(10, 11, 10, 10, 0.1, (0, 0, 4, 4)))], (16, 16))
    assert [each.shown for each in written] == list(range(6, 12))  # from the key frame before 7 s


@pytest.mark.parametrize("killed", [False, True])
def test_a_watch_writes_stays_and_counts_by_the_clock_even_if_it_is_killed(tmp_path, killed):
    settings = Settings(lines=(Line("gate", (0.5, 0), (0.5, 1)),), count_interval=60)
    folder = WatchFolder(tmp_path, ["events", "counts", "visits"], settings, None, pytest.fail)
    folder.begin()
    pipeline = SimpleNamespace(settings=settings, settled=0, counts=Counters(), interrupt=list)
    pipeline.under_way, pipeline.thumbnails = tuple, {}
    began = datetime(2026, 3, 1, 9, 0, 40)
    recording = recorder.Recorder(pipeline, folder, lambda t: began + timedelta(0, t), [].append)

    def rows(name):
        return (tmp_path / name).read_text().splitlines()[1:]

    for second in range(31):
        recording.count(second, (16, 16))
    assert not rows("counts.csv")  # an object from the first interval is still in view
    track = Track(7, 0, np.zeros(1), np.ones((1, 4)), np.ones(1, bool), (1, 1, 1, 1))
    found = [Crossing(19.5, "gate", "right", 7)], [Stay(21, 25.5, "door", 7, 21)]
    recording.note([TrackEnded(1, object_of(track), True, *found)], (16, 16))
    pipeline.settled = 31
    recording.count(31, (16, 16))
    assert rows("counts.csv")[1:] == ["0.000,20.000,2026-03-01 09:00:00,gate,right,,1"]
    assert rows("visits.csv") == ["door,7,21.000,25.500,4.500,2026-03-01 09:01:01,"]
    crossed = TrackEnded(1, object_of(track), True, [Crossing(30.5, "gate", "right", 8)])
    recording.note([crossed], (16, 16))
    recording.count(32, (16, 16))
    if killed:
        for _ in range(2):  # the second watch must not write the rows again
            with closing(WatchFolder(tmp_path, folder.kinds, settings, None, pytest.fail)) as later:
                later.recover()
    else:
        recording.interrupt((16, 16))
    assert rows("counts.csv")[3:] == ["20.000,32.000,2026-03-01 09:01:00,gate,right,,1"]


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_watch_goes_on_in_a_folder_of_each_format(tmp_path, version):
    sample = Path(__file__).parents[2] / "samples" / f"watch-v{version}"
    path = shutil.copytree(sample, tmp_path / "yard")
    before = list(events_in(path))
    folder = WatchFolder(path, ["events"], Settings(), None, pytest.fail)
    folder.begin()
    folder.add_event(99, Event(50, 60, 500, 599, 0.1, (0, 0, 4, 4), change="left"))
    *old, (_, new) = events_in(path)
    assert (old, new.change) == (before, "left")
    assert before
