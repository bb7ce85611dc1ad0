from dataclasses import replace

import av
import cv2
import numpy as np
import pytest

from bgmodel.demo import Camera, Light, Mover, Scene

BARE = Scene(size=(96, 72), frames=20, frame_rate=10, movers=(), noise=0)
WALKER = Mover("person", 0.4, ((0, -0.2, 0.8), (0.5, 0.5, 0.8), (1, 0.5, 0.8), (1.5, 1.3, 0.8)))


def changed(scene, index):
    """Where a frame differs from the bare street."""
    return np.abs(scene.render(index)[0].astype(int) - BARE.render(0)[0]).max(axis=2) > 0


def test_a_frame_depends_on_its_index_and_the_seed_alone():
    busy = Scene(size=(96, 72), frames=4, water=True, rain=True, camera=Camera(shake=0.01))
    frames, masks = busy.arrays()
    assert (frames.shape, masks.shape) == ((4, 72, 96, 3), (4, 72, 96))
    assert np.array_equal(replace(busy).render(2)[0], frames[2])
    assert not np.array_equal(replace(busy, seed=1).render(2)[0], frames[2])


@pytest.mark.parametrize("kind", ["person", "car", "ball"])
@pytest.mark.parametrize("camera", [Camera(), Camera(shake=0.02, pan=0.1, zoom=1.2)])
def test_the_mask_is_where_frame_and_background_differ(kind, camera):
    scene = replace(BARE, movers=[replace(WALKER, kind=kind)], camera=camera)
    picture, mask = scene.render(6)
    differs = (picture != scene.background(6)).any(axis=2)
    assert set(np.unique(mask)) == {0, 255}
    assert differs[mask > 0].all()
    assert not differs[cv2.dilate(mask, np.ones((5, 5))) == 0].any()
    assert mask.any(axis=1).sum() == pytest.approx(0.4 * 72 * camera.zoom**0.6, abs=2)


def test_a_mover_enters_stands_still_and_leaves():
    frames, masks = replace(BARE, movers=[WALKER]).arrays()
    assert [bool(masks[i].any()) for i in (0, 5, 10, 19)] == [False, True, True, False]
    assert np.array_equal(frames[5], frames[9])


def test_default_traffic_keeps_coming_and_covers_no_pixel_for_long():
    masks = replace(BARE, movers=None, frames=60, frame_rate=2).arrays()[1] > 0
    assert masks[1:].any(axis=(1, 2)).mean() > 0.9
    assert masks.mean(axis=0).max() < 0.4


def test_noise_has_the_strength_asked_for_and_is_new_in_each_frame():
    first, second = (replace(BARE, noise=3).render(i)[0] - 1.0 * BARE.background(0) for i in (0, 1))
    assert first.std() == pytest.approx(3, rel=0.05)
    assert abs(np.corrcoef(first.ravel(), second.ravel())[0, 1]) < 0.05


def test_a_light_ramps_up_and_down():
    scene = replace(BARE, lights=[Light(0.2, 1, gain=0.5, ramp=0.4)])
    gains = [scene.background(i).mean() / BARE.background(0).mean() for i in (2, 4, 8, 12, 15)]
    assert gains == pytest.approx([1, 0.75, 0.5, 0.75, 1], abs=0.01)


def test_a_flash_lights_only_its_area_and_its_frames():
    scene = replace(BARE, lights=[Light(0.5, 0.7, gain=1.5, area=(0, 0, 0.4, 1))])
    assert [bool(changed(scene, i).any()) for i in (4, 5, 6, 7)] == [False, True, True, False]
    assert changed(scene, 5)[:, :38].all()
    assert not changed(scene, 5)[:, 44:].any()


@pytest.mark.parametrize("change", [{"grey": True}, {"lights": [Light(0, infrared=True)]}])
def test_grey_and_infrared_have_no_colour(change):
    picture = replace(BARE, movers=[WALKER], **change).render(5)[0]
    assert not np.ptp(picture, axis=2).any()
    assert picture.std() > 10


def test_shadows_change_the_frame_but_not_the_mask():
    plain = replace(BARE, movers=[WALKER])
    (lit, mask), (shaded, same) = plain.render(5), replace(plain, shadows=True).render(5)
    assert np.array_equal(mask, same)
    assert (shaded <= lit).all()
    assert (shaded < 0.8 * lit)[mask == 0].any()


@pytest.mark.parametrize(
    ("effect", "still_rows"),
    [("water", slice(0, 54)), ("leaves", slice(36, 72)), ("rain", slice(0))],
)
def test_weather_moves_pixels_but_is_not_foreground(effect, still_rows):
    frames, masks = replace(BARE, frames=3, **{effect: True}).arrays()
    assert not masks.any()
    assert (frames[0] != frames[2]).mean() > 0.02
    assert np.array_equal(frames[0, still_rows], frames[2, still_rows])


def test_a_pan_slides_the_street():
    panned = replace(BARE, camera=Camera(pan=0.25)).background(10)
    assert np.array_equal(panned[:, :72], BARE.background(0)[:, 24:])


@pytest.mark.parametrize(("name", "error"), [("a.mkv", 0), ("a.mp4", 6)])
def test_a_written_video_shows_the_scene(tmp_path, name, error):
    scene = Scene(size=(97, 72), frames=5)
    with av.open(scene.write(tmp_path / name)) as container:
        frames = [frame.to_ndarray(format="rgb24") for frame in container.decode(video=0)]
    assert np.abs(np.array(frames, int) - scene.arrays()[0]).mean() <= error


def test_writing_tells_of_each_frame(tmp_path):
    written = []
    replace(BARE, frames=3).write(tmp_path / "a.mkv", on_frame=written.append)
    assert written == [1, 2, 3]
