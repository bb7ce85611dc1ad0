from dataclasses import replace
from datetime import UTC, datetime, time, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bgmodel.search.query import Query, SearchIndex
from bgmodel.terms import COLOURS, HEADINGS, LABELS
from bgmodel.tracking import ObjectTable, Track, TrackedObject, span_of

DOOR = (0.4, 0.4), (0.6, 0.4), (0.6, 0.6), (0.4, 0.6)
IN, OUT = (45, 45), (5, 5)
EVENING = datetime(2026, 1, 10, 23, 59, 50)


def thing(places=(IN,), start=0, *, step=1, size=1, **described):
    """It spends `step` seconds at each place, in a frame of 100 by 100 pixels."""
    times = start + step * np.arange(len(places), dtype=float)
    boxes = np.hstack([places, np.full((len(places), 2), 9.0)])
    track = Track(0, 0, times, boxes, np.ones(len(times), bool), (0, 0, 100, 100))
    span = span_of(track, start + step * len(places), 0)
    found = TrackedObject.of(track, span, [span], (100, 100))
    return replace(found, size=(100, size), **{"heading": ""} | described)


def index_of(objects):
    """They are numbered from 1, in the order in which they are given."""
    return SearchIndex(ObjectTable(replace(each, number=n) for n, each in enumerate(objects, 1)))


def stays(objects, **query):
    hits = index_of(objects).search(Query(**query))
    return sorted((hit.object.number - 1, hit.start, hit.end) for hit in hits)


def found(objects, **query):
    return [place for place, *_ in stays(objects, **query)]


def test_an_area_gives_each_stay_in_it():
    objects = [thing([OUT]), thing([OUT, IN, OUT, OUT, IN, IN, IN, OUT], 100), thing([IN], 7)]
    assert stays(objects, area=DOOR) == [(1, 101, 102), (1, 104, 107), (2, 7, 8)]
    assert stays(objects, area=DOOR, stays=3) == [(1, 104, 107)]
    assert stays(objects, area=DOOR, before=103, after=50) == [(1, 101, 102)]
    assert stays(objects, stays=4) == [(1, 100, 108)]


def test_stepping_out_for_a_moment_does_not_end_a_stay():
    dodger = thing([IN] * 18 + [OUT] * 6 + [IN] * 16, step=0.1)
    assert stays([dodger], area=DOOR) == [(0, 0, pytest.approx(4))]


def test_a_polygon_is_not_taken_for_the_box_around_it():
    assert found([thing([(80, 80)]), thing([(20, 20)])], area=((0, 0), (1, 0), (0, 1))) == [1]


def test_any_word_of_a_kind_will_do_and_all_kinds_must():
    objects = [
        thing(heading="left", colour="red", size=1),
        thing(heading="up", colour="red", size=5),
        thing(heading="", colour="blue", size=9),
    ]
    assert found(objects, headings=("left", "up")) == [0, 1]
    assert found(objects, colours=("red", "blue"), min_size=5) == [1, 2]
    assert found(objects, colours=("red",), headings=("up", "down"), max_size=5) == [1]
    assert found(objects, max_size=0) == []


def test_a_label_says_how_many_unknown_objects_it_alone_hides():
    objects = [thing([IN, OUT, IN], label=each) for each in ("person", "vehicle", "unknown", "")]
    table = index_of([*objects, thing([OUT], label="unknown")])
    hits = table.search(Query(labels=("person",), area=DOOR))
    assert (hits.numbers.tolist(), hits.unknown) == ([1, 1], 2)
    assert table.search(Query(labels=("person", "unknown"))).unknown == 1


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [
        (time(22), time(6), [0, 1, 2]),
        (time(0), time(6), [1, 2]),
        (time(6), time(22), [3]),
        (time(23), time(0), [0, 1]),
        (time(9), time(9), [0, 1, 2, 3]),
    ],
)
def test_the_time_of_day_may_run_over_midnight(first, last, expected):
    dates = [EVENING + timedelta(seconds=n) for n in (0, 8, 3 * 86400 + 3600, 43200)]
    objects = [thing([IN] * 4, date=date) for date in [*dates, None]]
    assert found(objects, time_of_day=(first, last)) == expected


def test_dates_are_compared_across_time_zones_and_the_undated_never_match():
    noon = datetime(2026, 3, 1, 12, tzinfo=timezone(timedelta(hours=2)))
    objects = [thing(date=noon), thing()]
    assert found(objects, before=datetime(2026, 3, 1, 10, 30, tzinfo=UTC)) == [0]
    assert found(objects, after=datetime(2026, 3, 1, 10, 30, tzinfo=UTC)) == []
    assert index_of(objects).undated == 1


def test_dates_beyond_the_systems_clock_are_compared_too():
    """A camera that has lost the time starts in 1970, which Windows cannot convert."""
    objects = [thing(date=datetime(1970, 1, 1)), thing(date=EVENING)]
    assert found(objects, after=datetime.min, before=datetime.max) == [0, 1]
    assert found(objects, before=datetime(1980, 1, 1)) == [0]


def test_an_empty_table_has_no_match():
    assert found([], area=DOOR, labels=("person",), colours=("red",), after=EVENING) == []


def _some(words):
    return st.lists(st.sampled_from(words), max_size=2).map(tuple)


_SECONDS = st.integers(0, 20)
_DATES = _SECONDS.map(lambda n: EVENING + timedelta(seconds=n))
_OBJECTS = st.fixed_dictionaries({
    "places": st.lists(st.sampled_from([IN, OUT, (33, 55), (70, 45)]), min_size=1, max_size=8),
    "start": _SECONDS,
    "date": st.none() | _DATES,
    "heading": st.sampled_from(["", *HEADINGS[:2]]),
    "colour": st.sampled_from(COLOURS[:2]),
    "label": st.sampled_from(["", *LABELS[-3:]]),
    "size": st.integers(1, 3),
})  # fmt: skip
_FILTERS = {
    "area": st.just(DOOR),
    "stays": st.integers(0, 4),
    "headings": _some(HEADINGS[:2]),
    "colours": _some(COLOURS[:2]),
    "labels": _some(LABELS[-3:]),
    "min_size": st.integers(1, 3),
    "max_size": st.integers(1, 3),
    "after": _SECONDS | _DATES,
    "before": _SECONDS | _DATES,
    "time_of_day": st.tuples(_DATES.map(datetime.time), _DATES.map(datetime.time)),
}
# A few filters at a time, since all together leave nothing.
_QUERIES = st.sets(st.sampled_from(sorted(_FILTERS)), min_size=1, max_size=4).flatmap(
    lambda names: st.fixed_dictionaries({name: _FILTERS[name] for name in sorted(names)})
)


def second_by_second(own, query):
    """The stays of one object that match."""
    wanted = query.headings, query.colours, query.labels
    if not query.min_size <= own["size"] <= (query.max_size or 100) or any(
        words and own[name] not in words
        for name, words in zip(("heading", "colour", "label"), wanted, strict=True)
    ):
        return
    runs = [[]]
    for n, (x, y) in enumerate(own["places"]):
        if not query.area or (x < 60 and x + 9 > 40 and y < 60 and y + 9 > 40):
            runs[-1].append(n)
        else:
            runs.append([])

    def moments(run, like):
        if isinstance(like, int):
            return [own["start"] + n for n in run]
        return [own["date"] + timedelta(seconds=n) for n in run if own["date"]]

    def by_day(moment):
        first, last = query.time_of_day
        now = moment.time()
        return first <= now < last if first < last else now >= first or now < last

    for run in filter(None, runs):
        if (
            len(run) >= query.stays
            and (query.after is None or any(m >= query.after for m in moments(run, query.after)))
            and (query.before is None or any(m < query.before for m in moments(run, query.before)))
            and (not query.time_of_day or any(map(by_day, moments(run, EVENING))))
        ):
            yield own["start"] + run[0], own["start"] + run[-1] + 1


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.lists(_OBJECTS, min_size=3, max_size=5), _QUERIES)
def test_a_search_finds_what_looking_at_every_second_does(objects, query):
    assert stays([thing(**own) for own in objects], **query) == [
        (place, *stay)
        for place, own in enumerate(objects)
        for stay in second_by_second(own, Query(**query))
    ]
