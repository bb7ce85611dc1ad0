import pytest

from bgmodel.objects import Activity, Event, find_events
from bgmodel.settings import Settings


def spans(pattern, *, min_event=0, event_gap=0):
    """First and last frame of each event, for a pattern with "#" for activity at 10 frames/s."""
    activities = (
        Activity(index, index * 0.1, *((0.1, (0, 0, 1, 1)) if mark == "#" else (0, None)))
        for index, mark in enumerate(pattern)
    )
    events = find_events(activities, Settings(min_event=min_event, event_gap=event_gap))
    return [(event.first_frame, event.last_frame) for event in events]


@pytest.mark.parametrize(
    ("pattern", "limits", "expected"),
    [
        ("", {}, []),
        ("....", {}, []),
        ("##.#..###", {}, [(0, 1), (3, 3), (6, 8)]),
        ("#..#...#", {"event_gap": 0.3}, [(0, 3), (7, 7)]),
        ("##.###..###", {"min_event": 0.3}, [(3, 5), (8, 10)]),
        ("#.#....#", {"min_event": 0.3, "event_gap": 0.2}, [(0, 2)]),
    ],
)
def test_short_gaps_are_joined_and_then_short_events_dropped(pattern, limits, expected):
    assert spans(pattern, **limits) == expected


def test_an_event_has_the_frames_own_times_their_peak_and_a_box_around_all():
    activities = [
        Activity(7, 1.0, 0, None),
        Activity(8, 1.5, 0.3, (10, 20, 5, 5)),
        Activity(9, 9.0, 0.2, (2, 22, 4, 10)),
        Activity(10, 9.25, 0, None),
    ]
    assert find_events(activities, Settings()) == [Event(1.5, 9.25, 8, 9, 0.3, (2, 20, 13, 12))]
