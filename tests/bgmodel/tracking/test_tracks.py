"""The tracks, crossings and stays of things with known paths."""

import json

import cv2
import numpy as np
import pytest

from bgmodel.imaging import rgb_to_planes
from bgmodel.settings import Line, Zone
from bgmodel.tracking import Detection, find_crossings
from bgmodel.tracking.crowding import is_crowded
from bgmodel.tracking.detections import detect
from tests.support.blobs import (
    GROUND,
    NIGHT,
    SIZE,
    UNSURE,
    WHITE,
    blobs_of,
    find_tracks,
    rain,
    spans,
    thing,
    tracked,
)

GATE = Line("gate", (0.5, 0), (0.5, 1))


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
    [rain(0.3), rain(5), rain(20)],
    ids=["drizzle", "rain", "downpour"],
)
def test_rain_has_no_track_but_a_walker_in_it_has(nuisance):
    assert not tracked(100, nuisance, ground=NIGHT)
    walker = thing([(30, 20, 140), (70, 300, 140)], (20, 56))
    found = spans(tracked(100, nuisance, walker, ground=NIGHT))
    assert found == [pytest.approx((30, 70), abs=10)]


@pytest.mark.parametrize("seed", range(6))
def test_any_jumble_gives_whole_tracks_and_survives_json(seed):
    rng = np.random.default_rng(seed)
    things = [
        thing(np.c_[np.sort(rng.permutation(60)[:4]), rng.uniform(-20, SIZE, (4, 2))], size)
        for size in rng.uniform(1, 90, (12, 2)).tolist()
    ]
    found = tracked(60, *things, rain(2, seed))
    for track, visit in ((each.track, each.span) for each in found):
        assert len(track.boxes) == visit.last_frame - visit.first_frame + 1
        assert np.isfinite(track.boxes).all()
        assert (track.boxes[:, 2:] > 0).all()
    assert len(found) > 3
    blob = Detection((1, 2, 3, 4), 0.1, 1.5, (9,) * 12, (2.5, 4.0), -0.5)
    assert Detection.from_json(json.loads(json.dumps(blob))) == blob


def test_a_faint_flicker_is_no_object():
    assert not tracked(20, thing([(5, 50, 50), (6, 50, 50)], (8, 8), shade=UNSURE))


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


def test_someone_who_sways_widely_on_a_line_counts_once():
    sways = [(n, 160 + 8 * (-1) ** (n // 10), 100) for n in range(20, 130, 10)]
    found = tracked(150, thing([(0, 40, 100), *sways, (149, 280, 100)], (20, 56)))
    crossings = find_crossings(found.tracks(), [GATE], SIZE, lambda *_: np.eye(3))
    assert [each.direction for each in crossings] == ["right"]


def test_a_scooter_that_overtakes_a_lorry_is_no_part_of_it():
    lorry = thing([(0, 120, 70), (59, 180, 70)], (130, 70))
    scooter = thing([(5, 50, 130), (59, 250, 130)], (22, 14), (30, 90, 90))
    assert spans(tracked(60, lorry, scooter)) == [(0, 59), (5, 59)]


@pytest.mark.parametrize("step", [1, 3])
def test_a_long_slow_thing_with_a_hollow_mask_is_an_object(step):
    def bus(index, paint):
        x = 20 + step * (index - 10)
        if index >= 10:
            paint(cv2.rectangle, (x, 70), (x + 130, 120), colour=(30, 90, 90), thickness=4)

    assert spans(tracked(60, bus)) == [(10, 59)]


def test_two_that_come_as_one_and_then_part_are_two():
    upper = thing([(0, 30, 94), (20, 110, 94), (30, 150, 89), (60, 270, 89)], (30, 16))
    lower = thing([(0, 30, 106), (20, 110, 106), (30, 150, 111), (60, 270, 111)], (30, 16))
    ends = sorted(round(track.centres[-1, 1]) for track in tracked(61, upper, lower).tracks())
    assert ends == pytest.approx([89, 111], abs=2)


def test_a_slow_car_that_a_wide_post_cuts_for_seconds_is_one():
    car = thing([(0, 60, 100), (149, 260, 100)], (80, 30))
    assert spans(tracked(150, car, post=(150, 168))) == [(0, 149)]


def test_a_seam_parts_two_things_that_touch():
    mask, seams = np.zeros((2, *SIZE[::-1]), np.uint8)
    mask[50:90, 100:140], seams[:, 118:122] = 255, 1
    boxes = sorted(blob.box for blob in detect(mask, 0 * GROUND, GROUND, SIZE, seams)[0])
    assert boxes == [(100, 50, 20, 40), (120, 50, 20, 40)]


def test_snow_has_no_track_but_a_walker_in_it_has():
    rng = np.random.default_rng(0)
    snow = [
        thing([(n, x, 0), (n + 12, x + 40, 200)], (4, 6), WHITE, UNSURE)
        for n, x in zip(range(-12, 100), rng.uniform(0, 280, 112), strict=True)
    ]
    walker = thing([(30, 20, 140), (70, 300, 140)], (20, 56))
    assert spans(tracked(100, *snow, walker, ground=NIGHT)) == [pytest.approx((30, 70), abs=3)]


def test_what_flutters_at_restless_scenery_has_no_track_but_who_stands_or_passes_there_has():
    def flag(index, paint):
        if 60 <= index < 80:
            shape = (250 + 4 * (index % 3), 40 + 3 * (index % 2)), (20 + 7 * (index % 3), 20), 0
            paint(cv2.ellipse, shape, colour=WHITE, thickness=-1, shade=UNSURE)

    caller = thing([(n, 100 + 3 * np.sin(n / 9), 120) for n in range(200)], (50, 140))
    passer = thing([(100, 150, 130), (140, 300, 130)], (20, 56))
    found = tracked(200, flag, caller, passer, unrest=np.full(SIZE[::-1], 9.0))
    assert spans(found) == [(0, 199), (100, 140)]


def test_a_bright_visitor_in_one_picture_of_a_time_lapse_is_no_moth():
    visitor = thing([(10, 150, 100)], (44, 28), WHITE)
    assert spans(tracked(30, visitor, ground=NIGHT)) == [(10, 10)]


def test_a_moth_before_the_lamp_has_no_track_but_the_same_dash_by_day_has():
    dash = thing([(10, 120, 60), (12, 180, 90)], (18, 10), WHITE, 215)
    assert not tracked(30, dash, ground=NIGHT)
    assert tracked(30, dash)


def test_a_pair_that_touches_now_and_then_is_two_objects_from_the_start():
    left, right = (thing([(0, x, 100), (79, x + 237, 100)], (16, 48)) for x in (30, 52))
    touches = (0, 24), (28, 29), (33, 34), (38, 39), (45, 79)
    hands = [thing([(n, 41 + 3 * n, 100) for n in ends], (12, 8)) for ends in touches]
    store = tracked(80, left, right, *hands)
    assert spans(store) == [(0, 79)] * 2
    assert sorted(t.centres[0, 0] for t in store.tracks()) == pytest.approx([30, 52], abs=2)


def test_legs_that_part_from_their_body_for_a_while_are_no_object():
    body = thing([(0, 40, 80), (79, 280, 80)], (24, 56))
    legs = thing([(0, 40, 130), (79, 280, 130)], (24, 36), (40, 140, 120))
    belt = [thing([(a, 40 + 3 * a, 110), (b, 40 + 3 * b, 110)]) for a, b in ((0, 25), (45, 79))]
    assert spans(tracked(80, body, legs, *belt)) == [(0, 79)]


@pytest.mark.parametrize(
    ("rgb", "name"),
    [((190, 30, 30), "red"), ((30, 60, 190), "blue"), ((235, 235, 235), "white"),
     ((225, 200, 30), "yellow"), ((25, 25, 30), "black"), ((130, 135, 140), "grey"),
     ((30, 150, 60), "green"), ((240, 130, 20), "orange"), ((110, 70, 35), "brown")],
)  # fmt: skip
def test_a_blob_has_its_colour_word(rgb, name):
    colour = rgb_to_planes(np.uint8([[rgb]])).ravel().tolist()
    ((blob,),) = (frame.blobs for frame in blobs_of(1, thing([(0, 99, 99)], colour=colour)))
    assert blob.colour == name


def test_a_crowd_is_told_from_people_who_pass_one_by_one():
    def people(step):
        ways = [(10, 310), (310, 10)] * 6
        paths = [
            [(step * n, a, 90 + n), (step * n + 80, b, 90 + n)] for n, (a, b) in enumerate(ways)
        ]
        return tracked(11 * step + 81, *(thing(path, (36, 60)) for path in paths)).tracks()

    assert is_crowded(people(8))
    assert not is_crowded(people(60))


def test_a_stay_lasts_while_the_box_touches_the_zone():
    path = [(0, 20, 100), (20, 220, 100), (30, 220, 100), (45, 70, 100), (60, 220, 100)]
    found = tracked(61, thing(path, (20, 40)))
    door = Zone("door", ((0.625, 0.5), (1, 0.5), (0.625, 0.7)))
    corner = Zone("corner", ((0.6, 0.9), (1, 0.5), (1, 0.9)))  # only its bounding box is touched
    stays = found.stays([door, corner], lambda *_: np.eye(3))
    assert [(each.zone, each.identity) for each in stays] == [("door", 1)] * 2
    times = [time for each in stays for time in each[:2]]
    assert times == pytest.approx([1.7, 3.4, 5.7, 6.1], abs=0.15)


def turned(blob):
    (x, y, width, height), (across, down) = blob.box, blob.centroid
    upper, lower, left, right = (blob.colours[n : n + 3] for n in range(0, 12, 3))
    return blob._replace(
        box=(SIZE[1] - y - height, x, height, width),
        colours=left + right + lower + upper,
        centroid=(SIZE[1] - down, across),
    )


def enlarged(blob):
    box, centroid = (tuple(3 * each for each in own) for own in (blob.box, blob.centroid))
    return blob._replace(box=box, centroid=centroid, thickness=3 * blob.thickness)


@pytest.mark.parametrize("seed", range(5))
def test_turning_scaling_and_another_frame_rate_give_the_same_objects(seed):
    rng = np.random.default_rng(seed)
    paths = [
        [(start, *rng.uniform(20, (300, 180))), (start + 80, *rng.uniform(20, (300, 180)))]
        for start in range(0, 100, 25)
    ]
    things = [
        thing(path, rng.uniform(14, 40, 2).tolist(), rng.uniform(40, 220, 3).tolist())
        for path in paths
    ]
    frames = blobs_of(160, *things)

    def times(frames, size=SIZE):
        return np.array([(o.span.start, o.span.end) for o in find_tracks(frames, 16, size)])

    def changed(change):
        return [frame._replace(blobs=tuple(map(change, frame.blobs))) for frame in frames]

    usual = times(frames)
    assert len(usual) >= 3
    np.testing.assert_allclose(times(changed(turned), SIZE[::-1]), usual)
    np.testing.assert_allclose(times(changed(enlarged), (960, 600)), usual)
    halved = [frame._replace(index=frame.index // 2) for frame in frames[::2]]
    np.testing.assert_allclose(times(halved), usual, atol=0.5)
