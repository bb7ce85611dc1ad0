"""Cameras that pan, zoom, tour or travel."""

import json

import cv2
import numpy as np
import pytest

import bgmodel
from bgmodel.background.model import unpack
from bgmodel.camera.views import MOST_FRAMES
from bgmodel.demo import Mover
from bgmodel.masks.separation import is_unplaced
from tests.support.results import mean_difference
from tests.support.separating import Fitted
from tests.support.turning import RATE, SIZE, WORLD, film, in_frame, pan, world

WALKER = Mover("person", 0.2, ((4, 0.3, 0.75), (8, 0.7, 0.75)), (236, 60, 48))
STANDER = Mover(
    "person",
    0.2,
    ((4.95, -1, 0.75), (5, 0.5, 0.75), (8, 0.5, 0.75), (8.05, 2, 0.75)),
    (236, 60, 48),
)
LOOKED_AT = range(1, 120, 5)


def fit(frames, truth=None, **settings):
    return Fitted(frames, truth, frame_rate=RATE, blocks=2, **settings)


def views_of(fitted):
    return unpack(fitted.model.packed(0)).views


def settings_with(**changes):
    return bgmodel.Settings(frame_rate=RATE, blocks=2, workers=1, **changes)


def zoom(n):
    return 0.5, 0.6, 0.6 * 0.25 ** (0.5 - 0.5 * np.cos(n / 10))


@pytest.mark.parametrize(
    ("path", "faults"),
    [
        (zoom, {}),
        (pan, {"shutter": 0.7, "exposure": lambda n: 0.85 + 0.25 * np.sin(n / 7)}),
        (pan, {"barrel": 0.1}),
    ],
    ids=["fourfold zoom", "blur and changing exposure", "lens distortion"],
)
def test_masks_hold_while_the_camera_turns(path, faults):
    fitted = fit(*film(world(), path, **faults))
    assert fitted.f_measure(LOOKED_AT) > 0.8
    assert not fitted.model.warnings


def test_people_who_cover_much_of_the_picture_do_not_lead_it_astray():
    crowd = tuple(
        Mover(
            "person", 0.75, ((t, 0.5 - way, 1.1), (t + 4, 0.5 + way, 1.1)), (40 + 16 * t, 90, 150)
        )
        for t in range(11)
        for way in (-0.7, 0.7)
    )
    fitted = fit(*film(world(movers=crowd), pan))
    assert np.quantile(fitted.truth.mean(axis=(1, 2)), 0.8) > 0.3
    assert fitted.f_measure(LOOKED_AT) > 0.85


def test_a_panorama_does_not_drift_and_is_the_plate():
    empty = world(movers=())
    fitted = fit(film(empty, pan)[0])
    assert not fitted.masks(LOOKED_AT).any()
    assert all(np.prod(view.extent) <= MOST_FRAMES for view in views_of(fitted))
    plate, from_first = fitted.separator.backgrounds.plate()
    assert plate.shape[1] > 1.7 * SIZE[0]
    for place in (0.2, 0.6), (0.5, 0.5), (0.8, 0.7):  # the outer two are beyond the first frame
        [(x, y)] = in_frame([place], *pan(0))
        x, y, _ = from_first @ (x, y, 1) * (*plate.shape[1::-1], 1)
        ours = cv2.getRectSubPix(plate, (12, 12), (x, y))
        true = cv2.getRectSubPix(empty[0][0], (15, 15), tuple(np.multiply(place, WORLD)))
        assert mean_difference(ours, cv2.resize(true, (12, 12))) < 10


def test_cameras_that_take_turns_each_keep_one_model():
    left, right = film(world(), lambda _: (0.26,)), film(world(seed=5), lambda _: (0.74,))
    turn = np.arange(120) // 15 % 2 == 0
    frames, truth = (np.array([a if own else b for own, a, b in zip(turn, *pair, strict=True)])
                     for pair in zip(left, right, strict=True))  # fmt: skip
    fitted = fit(frames, truth)
    assert len({int(view.scene) for view in views_of(fitted)}) == len(views_of(fitted)) == 2
    assert fitted.f_measure([*LOOKED_AT, 14, 15, 29, 30]) > 0.85
    assert not fitted.model.warnings


def test_a_fast_swing_gives_no_event_and_is_listed(tmp_path):
    frames = film(world(movers=()), lambda n: (0.26 if n // 30 % 2 else 0.74,))[0]
    for index in (30, 31, 60, 61, 90, 91):
        frames[index] = cv2.blur(np.roll(frames[index], 70, axis=1), (90, 3))
    report = bgmodel.run(frames, tmp_path, export="events", settings=settings_with())
    assert (report.events, report.warnings) == ((), ())
    assert report.unplaced == ((30, 31), (60, 61), (90, 91))
    assert json.loads((tmp_path / "report.json").read_text())["unplaced"][0] == [31, 32]


def test_many_frames_without_a_place_get_a_warning(tmp_path):
    frames = film(world(movers=()), pan)[0]
    frames[40:70] = [cv2.blur(each[::-1], (60, 1)) for each in frames[40:70]]
    settings = settings_with(lines=(bgmodel.Line("gate", (0.5, 0), (0.5, 1), at=5),))
    *_, unplaced, line = bgmodel.run(frames, tmp_path, export="events", settings=settings).warnings
    assert unplaced.startswith("25% of the frames could not be placed")
    assert "the frame at 0:00:05 has no place" in line


def slight_zoom(n):
    return 0.5, 0.66, 0.5 + 0.1 * np.sin(n / 9)


@pytest.mark.parametrize(
    ("path", "width", "level"), [(slight_zoom, 1, 0.6), (pan, 3, 0), (slight_zoom, 14, 0.05)]
)
def test_a_dark_border_is_no_foreground(path, width, level):
    frames, truth = film(world(frames=60), path)
    for side in (np.s_[:, :, :width], np.s_[:, -width:]):
        frames[side], truth[side] = frames[side] * level, False
    fitted = Fitted(frames, truth, frame_rate=RATE)
    strip = np.ones(SIZE[::-1], bool)
    strip[: -width - 4, width + 4 :] = False
    indices = list(range(0, 60, 3))
    assert (fitted.masks(indices) & ~truth[indices])[:, strip].mean() < 0.005
    assert fitted.f_measure() > 0.8


def test_a_burnt_in_caption_is_no_foreground():
    frames = film(world(movers=()), pan)[0]
    for frame in frames:
        cv2.putText(frame, "CAM 3 GATE", (6, 15), cv2.FONT_HERSHEY_SIMPLEX, 0.45, (255,) * 3, 2)
    fitted = fit(frames)
    assert not any(is_unplaced(fitted.at(index)) for index in LOOKED_AT)
    assert fitted.masks(LOOKED_AT).mean() < 0.001


def test_a_region_stays_on_its_part_of_the_scene():
    fitted = fit(*film(world(movers=(STANDER,)), pan))
    around, moment = [(0.44, 0.5), (0.56, 0.5), (0.56, 0.8), (0.44, 0.8)], 35
    points = in_frame(around, *pan(moment))
    for mode, least, most in ("include", 0.8, 1), ("ignore", 0, 0):
        region = bgmodel.Region(mode, points, at=moment / RATE)
        settings = settings_with(regions=(region,))
        assert least <= fitted.f_measure(range(52, 78, 5), settings) <= most


def test_lines_and_tracks_leave_the_cameras_motion_out(tmp_path):
    frames = film(world(movers=(WALKER,)), lambda n: (0.5 + 0.12 * np.sin(n / 4),))[0]
    line = bgmodel.Line("gate", *in_frame([(0.55, 0.5), (0.55, 0.85)], 0.5))
    settings = settings_with(lines=(line,))
    report = bgmodel.run(
        frames, tmp_path, export="crossings,heatmap,plate,model", settings=settings
    )
    assert report.crossings == {"gate": {"left": 0, "right": 1}}
    when = float((tmp_path / "crossings.csv").read_text().splitlines()[1].split(",")[0])
    assert when == pytest.approx(6.5, abs=0.15)
    heat, plate = (cv2.imread(str(tmp_path / name)) for name in ("heatmap.png", "background.png"))
    rows, columns = np.nonzero(cv2.absdiff(heat, plate).max(axis=2) > 20)
    assert np.ptp(columns) == pytest.approx(0.8 * SIZE[0], rel=0.15)
    assert np.ptp(rows) < 25

    model = tmp_path / "model.bgmodel"
    again = bgmodel.run(
        frames, tmp_path / "again", export="crossings", settings=settings, model=model
    )
    assert (again.events, again.crossings) == (report.events, report.crossings)


def test_someone_who_stands_has_gone_nowhere():
    frames = film(world(movers=(STANDER,)), pan)[0]
    [track] = bgmodel.track(frames, settings=settings_with())
    assert np.ptp(track.centres[:, 0]) > 80
    assert track.path_length < 15


def test_a_camera_that_travels_gets_a_warning():
    rng = np.random.default_rng(0)
    layers = [cv2.resize(rng.integers(0, 255, (14, 260), np.uint8), (1560, 60)) for _ in range(3)]
    moving = list(zip(layers, (1, 6, 3), strict=True))  # in order of speed, a shear would fit them
    frames = [np.vstack([layer[:, n * by :][:, :240] for layer, by in moving]) for n in range(60)]
    (warning,) = fit(np.array(frames)).model.warnings
    assert warning.startswith("the camera travels")
