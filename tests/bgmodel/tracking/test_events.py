import re

import pytest

from bgmodel.settings import Settings
from bgmodel.tracking import Event
from bgmodel.tracking.event_builder import build_events


def join_events(visits, settings):
    return [each.event for each in build_events([], settings, visits)[0]]


def spans(*patterns, min_event=0, event_gap=0):
    """First and last frame of each event. Each run of "#" is a visit, at 10 frames a second."""
    runs = [run.span() for pattern in patterns for run in re.finditer("#+", pattern)]
    visits = [Event(a * 0.1, b * 0.1, a, b - 1, 0.1, (0, 0, 1, 1)) for a, b in runs]
    events = join_events(visits, Settings(min_event=min_event, event_gap=event_gap))
    return [(event.first_frame, event.last_frame) for event in events]


@pytest.mark.parametrize(
    ("pattern", "limits", "expected"),
    [
        ("....", {}, []),
        ("##.#..###", {}, [(0, 1), (3, 3), (6, 8)]),
        ("#..#...#", {"event_gap": 0.3}, [(0, 3), (7, 7)]),
        ("##.###..###", {"min_event": 0.3}, [(3, 5), (8, 10)]),
        ("#.#....#", {"min_event": 0.3, "event_gap": 0.2}, [(0, 2)]),
    ],
)
def test_short_gaps_are_joined_and_then_short_events_dropped(pattern, limits, expected):
    assert spans(pattern, **limits) == expected


def test_visits_that_overlap_or_touch_are_one_event():
    assert spans("..##....#", "######", "......#") == [(0, 6), (8, 8)]


def test_an_event_has_the_peak_of_its_visits_and_a_box_around_all():
    visits = [Event(1.5, 9, 8, 8, 0.3, (10, 20, 5, 5)), Event(9, 9.25, 9, 9, 0.2, (2, 22, 4, 10))]
    assert join_events(visits, Settings()) == [Event(1.5, 9.25, 8, 9, 0.3, (2, 20, 13, 12))]
