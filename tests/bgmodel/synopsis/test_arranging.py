"""The plan of a synopsis, for made-up tracks."""

from itertools import combinations

import numpy as np
import pytest

from bgmodel import Settings
from bgmodel.synopsis.plan import arrange
from tests.support.yard import RATE, SIZE, table_of, track_along


def planned(*paths, crowding=Settings.synopsis_crowding, size=(6, 8)):
    tracks = [track_along(path, size, number) for number, path in enumerate(paths, 1)]
    return arrange(table_of(tracks), SIZE, RATE, crowding)


def walk(start, y, *, back=False):
    first, last = (88, 2) if back else (2, 88)
    return (start, first, y), (start + 6, last, y)


def showings(plan):
    """By object: rows of the synopsis's frame and the footage's."""
    rows = {}
    for index in range(plan.length):
        for each in plan.shown(index):
            rows.setdefault(each.track.identity, []).append((index, each.frame))
    return {number: np.array(rows[number]) for number in sorted(rows)}


def hidden_share(plan):
    covered = total = 0
    for boxes in ([each.box for each in plan.shown(n)] for n in range(plan.length)):
        total += sum(box[2] * box[3] for box in boxes)
        for a, b in combinations(boxes, 2):
            sides = np.minimum(a[:2] + a[2:], b[:2] + b[2:]) - np.maximum(a[:2], b[:2])
            covered += sides.clip(0).prod()
    return covered / total


def passers(seed, count=30):
    rng = np.random.default_rng(seed)
    return [walk(60 * n, rng.uniform(2, 62), back=rng.random() < 0.5) for n in range(count)]


def test_objects_that_are_out_of_each_others_way_are_shown_at_once():
    plan = planned(walk(0, 2), walk(600, 30), walk(3000, 60, back=True))
    assert (plan.starts.tolist(), plan.length) == ([0, 0, 0], 6 * RATE + 1)


@pytest.mark.parametrize("seed", range(2))
def test_each_is_shown_whole_at_its_speed_roughly_in_order_and_seldom_hidden(seed):
    plan = planned(*passers(seed))
    shown = showings(plan)
    assert list(shown) == list(range(1, 31))
    for number, rows in shown.items():
        assert rows[:, 1].tolist() == [60 * RATE * (number - 1) + n for n in range(6 * RATE + 1)]
        assert (np.diff(rows[:, 0]) == 1).all()
    begins = np.array([rows[0, 0] for rows in shown.values()]) / RATE
    assert (np.maximum.accumulate(begins) - begins).max() < 3.5
    assert plan.length / RATE < 30 * 6 / 3
    assert hidden_share(plan) < 0.03


def test_crowding_trades_overlaps_for_length():
    plans = [planned(*passers(0), crowding=each) for each in (0, 0.5, 1)]
    assert plans[0].length > plans[1].length > plans[2].length
    assert 0 == hidden_share(plans[0]) <= hidden_share(plans[1]) < hidden_share(plans[2])


@pytest.mark.parametrize(
    ("others", "groups"),
    [
        ([walk(2, 30, back=True)], [(0, 1)]),
        ([walk(0.4, 36)], [(0, 1)]),
        ([walk(1, 62)], [(0,), (1,)]),
        ([walk(1, 62), ((4, 58, 30), (7, 88, 62))], [(0, 1, 2)]),
    ],
    ids=["they meet", "they go together", "they keep apart", "a third meets both"],
)
def test_objects_that_meet_keep_their_timing(others, groups):
    plan = planned(walk(0, 30), *others)
    assert [group.places for group in plan.groups] == groups
    shifts = [set(np.diff(rows).ravel().tolist()) for rows in showings(plan).values()]
    assert len(set.union(*shifts)) == len(groups)


def test_a_long_wait_is_shortened_and_the_way_there_and_back_is_not():
    plan = planned(((0, 2, 30), (3, 45, 30), (303, 45, 30), (306, 88, 30)))
    [group] = plan.groups
    assert plan.length / RATE < 11
    assert group.frames[[0, -1]].tolist() == [0, 306 * RATE]
    steps = np.diff(group.frames)
    assert (steps[: 3 * RATE] == 1).all()
    assert (steps[-3 * RATE :] == 1).all()
    assert group.waits[:-1][steps > 2] == pytest.approx(300, abs=1)
    assert not group.waits[: 3 * RATE].any()


def test_a_short_wait_is_played_as_it_is():
    assert planned(((0, 2, 30), (3, 45, 30), (7, 45, 30), (10, 88, 30))).length == 10 * RATE + 1


def test_someone_who_passes_a_waiting_object_is_not_sped_up():
    plan = planned(((0, 45, 30), (200, 45, 30)), walk(100, 30))
    assert len(showings(plan)[2]) == 6 * RATE + 1
    assert plan.length / RATE < 15


def test_a_visitor_in_one_picture_is_held_long_enough_to_be_seen():
    [rows] = showings(planned([(8, 40, 30)])).values()
    assert rows[:, 1].tolist() == [8 * RATE] * 3
