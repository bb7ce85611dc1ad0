from datetime import UTC, datetime
from types import SimpleNamespace
from unittest.mock import MagicMock

from bgmodel import Event, Settings
from bgmodel.live import recorder
from bgmodel.tracking.event_stream import EventStarted


def test_a_clip_begins_with_the_padding_before_its_event(monkeypatch):
    written = []
    monkeypatch.setattr(recorder, "LiveClip", lambda *_: SimpleNamespace(add=written.append))
    pipeline = SimpleNamespace(settings=Settings(clip_padding=3))
    recording = recorder.Recorder(
        pipeline, MagicMock(kinds=["clips"]), lambda _: datetime.now(UTC), [].append
    )
    for second in range(12):
        picture = SimpleNamespace(key=second % 2 == 0, content=b"x")
        recording.add(SimpleNamespace(picture=picture, shown=second))
    recording.note([EventStarted(1, Event(10, 11, 10, 10, 0.1, (0, 0, 4, 4)))], (16, 16))
    assert [each.shown for each in written] == list(range(6, 12))  # from the key frame before 7 s
