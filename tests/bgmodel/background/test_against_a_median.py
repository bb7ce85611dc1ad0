"""On scenes that a temporal median solves, the fit does as well."""

import cv2
import numpy as np
import pytest

from bgmodel.background.fit.ghosts import find_ghosts
from tests.support.separating import Fitted, f_measure

WIDTH, HEIGHT, FRAMES = 240, 136, 80
X, Y, T = (
    np.arange(WIDTH)[None, None],
    np.arange(HEIGHT)[None, :, None],
    np.arange(FRAMES)[:, None, None],
)


def wall(rng, contrast, grain=6):
    relief = rng.normal(0, contrast, (HEIGHT // grain, WIDTH // grain, 3))
    return rng.uniform(100, 140, 3) + cv2.resize(relief, (WIDTH, HEIGHT))


def filmed(rng, scene, truth, paint):
    frames = np.where(truth[..., None], paint, scene) + rng.normal(0, 2, (*truth.shape, 3))
    return frames.clip(0, 255).astype(np.uint8)


def by_median(frames):
    return np.abs(frames - np.median(frames, axis=0)).max(axis=3) > 30


def easy_scene(rng):
    """Boxes of one tone cross a wall, together or each its own way, and may stop near the end."""
    together, stops = rng.random(2) < 0.5
    times, truth = np.minimum(T, 0.8 * FRAMES if stops else FRAMES), False
    velocity = rng.uniform(3, 6), 0
    for _ in range(rng.integers(1, 7)):
        if not together:
            velocity = cv2.polarToCart(rng.uniform(3, 6), rng.uniform(0, 6.3))
            velocity = velocity[0].flat[0], velocity[1].flat[0]
        across = (X - rng.uniform(0, WIDTH) - velocity[0] * times) % (WIDTH + 40)
        down = (Y - rng.uniform(0, 0.8 * HEIGHT) - velocity[1] * times) % (HEIGHT + 40)
        truth = truth | ((across < rng.uniform(9, 26)) & (down < rng.uniform(9, 26)))
    paint = rng.choice([-30, 20, 230, 290])
    return filmed(rng, wall(rng, rng.choice([0, 4, 15])), truth, paint), truth


@pytest.mark.parametrize("seed", range(10))
def test_an_easy_scene_scores_as_well_as_with_a_median(seed):
    frames, truth = easy_scene(np.random.default_rng(seed))
    plain = f_measure(by_median(frames), truth)
    assert plain > 0.9
    assert Fitted(frames, truth).f_measure() > plain - 0.1


def parts_on_a_belt():
    rng, belt = np.random.default_rng(1), np.zeros((HEIGHT, WIDTH + 4 * FRAMES), np.uint8)
    for number in range(18):
        centre = 15 + 30 * number, 15 + number * 47 % 105
        cv2.fillPoly(belt, [np.int32(centre + rng.uniform(-11, 11, (5, 2)))], 1)
        cv2.circle(belt, centre, 5, 1, -1)
    truth = np.stack([belt[:, 4 * n :][:, :WIDTH] > 0 for n in range(FRAMES)])
    return filmed(rng, 210, truth, 30), truth


def test_parts_that_move_as_one_are_no_pan_unless_the_user_says_so():
    frames, truth = parts_on_a_belt()
    assert Fitted(frames, truth).f_measure() > 0.85
    assert Fitted(frames, truth, camera="moving").f_measure() < 0.3


def test_a_pan_under_a_blank_sky_is_followed_unless_the_user_calls_the_camera_fixed():
    rng = np.random.default_rng(2)
    land = np.hstack([wall(rng, 40, grain=4) for _ in range(2)])
    land[: HEIGHT // 2] = 200
    frames = np.stack([land[:, 2 * n :][:, :WIDTH] for n in range(FRAMES)])
    frames = filmed(rng, frames, np.zeros(frames.shape[:3], bool), 0)
    followed, fixed = (Fitted(frames, camera=each) for each in ("auto", "fixed"))
    assert followed.masks([20, 60]).mean() < 0.002
    assert [f.separator.plate().shape[1] > WIDTH for f in (followed, fixed)] == [True, False]


def test_black_packs_that_come_in_a_rhythm_stay_out_of_the_background():
    rng = np.random.default_rng(3)
    truth = ((X - 6.3 * T) % 70 < 31) & (abs(Y - 68) < 20)
    frames = filmed(rng, scene := wall(rng, 3), truth, -50)
    assert (np.abs(Fitted(frames).at(40).background - scene) > 30).mean() < 0.001


@pytest.mark.parametrize("switch", [25, 40, 60])
def test_a_switch_to_infrared_is_no_object(switch):
    rng = np.random.default_rng(4)
    truth = np.hypot(X - 20 - 2.5 * T, Y - 40 - T / 2) < 17
    frames = filmed(rng, wall(rng, 30, grain=15), truth, 25)
    frames[switch:] = (1.2 * frames[switch:, ..., :1]).clip(0, 255)
    assert Fitted(frames, truth).f_measure() > 0.85


def test_a_lane_that_is_never_wholly_clear_keeps_its_markings():
    rng = np.random.default_rng(5)
    road = wall(rng, 15)
    road[50:90:6] = 220
    lanes = [((X - (4.1 + k) * T) % 23 < 8) & (abs(Y - 55 - 14 * k) < 6) for k in range(3)]
    frames = filmed(rng, road, np.any(lanes, axis=0), 30)
    fitted = Fitted(np.repeat(np.repeat(frames, 2, axis=1), 2, axis=2))
    assert (np.abs(fitted.at(40).background[::2, ::2] - road) > 25).mean() < 0.003


def test_a_blob_that_only_the_frame_outlines_is_no_ghost_whatever_the_network_says():
    empty = np.float32(wall(np.random.default_rng(6), 3)).transpose(2, 0, 1)
    spot = ((abs(X - 100) < 15) & (abs(Y - 60) < 25))[0]
    visited, logits = np.where(spot, np.float32(230), empty), np.where(spot, 5.0, -5.0)
    noise = np.full_like(empty, 2)
    assert not find_ghosts(logits - 6, logits, visited, empty, noise).any()
    assert np.array_equal(find_ghosts(logits - 6, logits, empty, visited, noise), spot)


def test_specks_that_sit_down_for_over_half_of_a_clip_stay_out_of_the_background():
    rng, walked = np.random.default_rng(7), np.minimum(T, 0.45 * FRAMES)
    scene = np.repeat(np.repeat(wall(rng, 2), 2, axis=0), 2, axis=1)
    across, down = np.arange(2 * WIDTH), np.arange(2 * HEIGHT)[:, None]
    specks = [
        np.hypot((across - 60 * k - walked) / 5, (down - 45 * k) / 2.5) < 1 for k in range(1, 6)
    ]
    frames = filmed(rng, scene, np.any(specks, axis=0), 30)
    assert np.count_nonzero(np.abs(np.median(frames, axis=0) - scene).max(axis=2) > 40) > 100
    assert np.count_nonzero(np.abs(Fitted(frames).separator.plate() - scene).max(axis=2) > 40) < 10
