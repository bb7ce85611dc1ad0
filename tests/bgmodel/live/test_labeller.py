"""Labels in a watch, with a detector that goes by colour."""

import json
import threading
from contextlib import closing

import pytest

from bgmodel import Event, InputWarning, Settings, Watcher
from bgmodel.labels.voting import Label
from bgmodel.live.labeller import MOST_WAITING, Labeller
from bgmodel.live.notices import as_json
from bgmodel.parallel import in_thread
from bgmodel.tracking.event_builder import EventEnded, EventStarted, TrackEnded
from tests.support import yard

PASSERS = (
    (yard.RED, (20, 12), ((6, 2, 12), (9, 74, 12))),
    (yard.BLUE, (10, 16), ((7, 84, 45), (10, 2, 45))),
)


def end_lines(model):
    notices = []
    settings = Settings(frame_rate=yard.RATE, blocks=2, labels=True, label_model=str(model))
    with Watcher(settings=settings, on_notice=notices.append) as watcher:
        for frame in yard.footage(PASSERS, 11):
            watcher.push(frame)
    return [json.loads(as_json(each)) for each in notices if each.type == "end"]


def test_the_end_line_has_the_labels_of_the_events_objects(model_folder):
    [line] = end_lines(model_folder)
    assert (line["objects"], line["labels"]) == (2, ["person", "vehicle"])


def test_a_detector_that_fails_costs_only_the_labels(model_folder):
    (model_folder / "config.json").write_text("{")
    with pytest.warns(InputWarning, match="objects cannot be labelled: .*cannot be loaded"):
        [line] = end_lines(model_folder)
    assert (line["objects"], line["labels"]) == (2, ["unknown"])


def test_a_slow_detector_holds_back_only_the_ends_and_too_many_objects_are_unknown(monkeypatch):
    free, warnings, count = threading.Event(), [], MOST_WAITING + 1
    monkeypatch.setattr(
        Labeller, "_label", lambda *_: in_thread(lambda: free.wait() and Label("person", 0.9))
    )
    event = Event(0, 2, 0, 9, 0.1, (0, 0, 4, 4))
    found = [yard.object_of(yard.track_along([(1, 5, 5)], identity=n + 1)) for n in range(count)]
    ends = [*(TrackEnded(1, each) for each in found), EventEnded(1, event, found)]
    with closing(Labeller("any", lambda _, text: warnings.append(text))) as labeller:
        try:
            for each in found:
                labeller.ask(each.number, [])
            at_once = labeller.passed_on([*ends, start := EventStarted(2, event)], wait=False)
            assert (at_once, labeller.earliest) == ([start], [1] * count)
        finally:
            free.set()
        *objects, ended = labeller.passed_on([], wait=True)
    assert [each.object.label for each in objects] == ["person"] * MOST_WAITING + ["unknown"]
    assert ended.event.labels == ("person", "unknown")
    assert ["faster than they can be labelled" in each for each in warnings] == [True]
