"""Masks of things with known paths, and the tracks and counts that come of them."""

import json

import cv2
import numpy as np
import pytest

from bgmodel.settings import Line
from bgmodel.tracking import Detection, Detections, find_crossings, find_tracks
from bgmodel.tracking.detections import detect

SIZE, RATE = (320, 200), 10
GATE = Line("gate", (0.5, 0), (0.5, 1))


def thing(path, size=(24, 14), colour=(90, 100, 200)):
    """`path` has rows of frame, x and y; the thing is there from the first to the last."""
    frames, xs, ys = np.array(path, float).T

    def draw(index, paint):
        if frames[0] <= index <= frames[-1]:
            place = np.interp(index, frames, xs), np.interp(index, frames, ys)
            paint(cv2.ellipse, (place, size, 0), colour=colour, thickness=-1)

    return draw


def rain(drops, seed=0):
    def draw(index, paint):
        rng = np.random.default_rng([seed, index])
        for x, y in rng.integers(0, SIZE, (rng.poisson(drops), 2)).tolist():
            paint(cv2.line, (x, y), (x + 4, y + 22), colour=(200, 128, 128), thickness=1)

    return draw


def web(index, paint):
    sway = round(5 * np.sin(index / 3))
    paint(cv2.line, (230 + sway, 0), (319, 70 + sway), colour=(200, 128, 128), thickness=2)


def tracked(count, *things, post=None):
    def detections(index):
        mask, picture = np.zeros(SIZE[::-1], np.uint8), np.zeros((*SIZE[::-1], 3), np.uint8)

        def paint(shape, *where, colour, thickness):
            shape(mask, *where, 255, thickness)
            shape(picture, *where, colour, thickness)

        for draw in things:
            draw(index, paint)
        if post:
            mask[:, slice(*post)] = 0
        return Detections(index, index / RATE, detect(mask, picture.transpose(2, 0, 1)))

    frames = range(count)
    return find_tracks(map(detections, frames), count / RATE, SIZE)


def spans(found):
    return [(visit.first_frame, visit.last_frame) for visit in found.spans]


def test_a_track_has_the_true_size_path_and_speed():
    (track,) = tracked(60, thing([(5, 30, 100), (45, 270, 100)])).tracks()
    assert (track.identity, track.first_frame, track.last_frame) == (1, 5, 45)
    assert track.size == pytest.approx((25, 15), abs=1)
    assert (track.path_length, track.speed) == pytest.approx((240, 60), rel=0.02)
    assert track.centres[20] == pytest.approx((150.5, 100.5), abs=1)


@pytest.mark.parametrize("size", [(44, 18), (12, 34), (7, 7)], ids=["cars", "people", "particles"])
def test_two_that_pass_each_other_keep_their_identities(size):
    speed = size[0] / 5
    ends = 160 - 20 * speed / 1.5, 160 + 20 * speed / 1.5
    right = thing([(0, ends[0], 100), (40, ends[1], 100)], size)
    left = thing([(0, ends[1], 103), (40, ends[0], 103)], size)
    first, second = sorted(tracked(41, right, left).tracks(), key=lambda each: each.boxes[0, 0])
    assert not first.seen.all()
    assert first.centres[[0, -1], 0] == pytest.approx(ends, abs=2)
    assert second.centres[[-1, 0], 0] == pytest.approx(ends, abs=2)


def test_two_that_meet_and_turn_back_are_told_apart_by_colour():
    red = thing([(0, 60, 100), (20, 152, 100), (25, 152, 100), (45, 60, 100)], (16, 36))
    blue = thing(
        [(0, 260, 100), (20, 165, 100), (25, 165, 100), (45, 260, 100)], (16, 36), (90, 200, 100)
    )
    assert [round(track.centres[-1, 0], -1) for track in tracked(46, red, blue).tracks()] == [
        60,
        260,
    ]


@pytest.mark.parametrize("post", [(158, 163), (145, 180)], ids=["cuts it in two", "hides it"])
def test_a_post_in_the_way_does_not_end_a_track(post):
    assert spans(tracked(50, thing([(0, 40, 100), (49, 280, 100)]), post=post)) == [(0, 49)]


def test_a_dash_that_never_overlaps_itself_is_one_track():
    assert spans(tracked(30, thing([(10, 20, 100), (21, 300, 100)], (18, 50)))) == [(10, 21)]


def test_dozens_of_particles_are_counted():
    drifts = np.random.default_rng(1).normal(0, 6, (30, 2))
    starts = [(25 + 30 * (n % 10), 40 + 60 * (n // 10)) for n in range(30)]
    particles = [
        thing([(0, x, y), (40, x + 15, y + 12 + dy)], (6, 6))
        for (x, y), (_, dy) in zip(starts, drifts, strict=True)
    ]
    assert spans(tracked(41, *particles)) == [(0, 40)] * 30


@pytest.mark.parametrize(
    "nuisance",
    [rain(0.3), rain(5), rain(20), web, thing([(20, 40, 15), (99, 40, 15)], (8, 12))],
    ids=["drizzle", "rain", "downpour", "web", "a clock's digit"],
)
def test_what_is_no_object_has_no_track_but_a_walker_beside_it_has(nuisance):
    assert not tracked(100, nuisance).spans
    found = spans(tracked(100, nuisance, thing([(30, 20, 140), (70, 300, 140)], (20, 56))))
    assert found == [pytest.approx((30, 70), abs=10)]


@pytest.mark.parametrize("seed", range(6))
def test_any_jumble_gives_whole_tracks_and_survives_json(seed):
    rng = np.random.default_rng(seed)
    things = [
        thing(np.c_[np.sort(rng.permutation(60)[:4]), rng.uniform(-20, SIZE, (4, 2))], size)
        for size in rng.uniform(1, 90, (12, 2)).tolist()
    ]
    found = tracked(60, *things, rain(2, seed))
    for track, visit in zip(found.tracks(), found.spans, strict=True):
        assert len(track.boxes) == visit.last_frame - visit.first_frame + 1
        assert np.isfinite(track.boxes).all()
        assert (track.boxes[:, 2:] > 0).all()
    assert len(found.spans) > 3
    blob = Detection((1, 2, 3, 4), 0.1, 1.5, (9,) * 6)
    assert Detection.from_json(json.loads(json.dumps(blob))) == blob


def test_a_blotch_in_the_first_frames_is_no_object():
    assert not tracked(20, thing([(0, 50, 50), (2, 50, 50)], (30, 30))).spans


def test_a_visitor_in_a_single_picture_and_one_who_never_moves_are_objects():
    once, still = thing([(3, 50, 50)], (40, 24)), thing([(50, 200, 90), (80, 200, 90)], (14, 36))
    assert spans(tracked(90, once, still)) == [(3, 3), (50, 80)]


@pytest.mark.parametrize(
    ("path", "line", "expected"),
    [
        ([(0, 60, 100), (20, 260, 100), (40, 60, 100)], GATE, [(1, "right"), (3, "left")]),
        ([(0, 60, 100), (20, 260, 100)], Line("a", (0.5, 1), (0.5, 0)), [(1, "right")]),
        ([(0, 99, 180), (20, 99, 20)], Line("a", (0, 0.5), (1, 0.5)), [(1, "up")]),
        ([(0, 60, 100), (20, 260, 100)], Line("short", (0.5, 0), (0.5, 0.4)), []),
        ([(0, 99, 100), *((n, 160 + 2 * (-1) ** (n // 10), 100) for n in range(10, 60, 10)),
          (70, 99, 100)], GATE, []),
    ],
    ids=["there and back", "drawn upward", "level", "past its end", "dithering"],
)  # fmt: skip
def test_crossings(path, line, expected):
    (track,) = tracked(path[-1][0] + 1, thing(path)).tracks()
    found = find_crossings([track], [line], SIZE, lambda *_: np.eye(3))
    assert [(round(each.time, 1), each.direction) for each in found] == expected


def test_a_bag_that_now_and_then_comes_loose_from_its_owner_is_no_object():
    owner = thing([(0, 40, 100), (79, 280, 100)], (40, 100))

    def bag(index, paint):
        reach = 34 if index % 20 < 6 else 28
        paint(
            cv2.ellipse,
            ((40 + 240 * index / 79 + reach, 110), (18, 18), 0),
            colour=(30, 90, 90),
            thickness=-1,
        )

    assert spans(tracked(80, owner, bag)) == [(0, 79)]
