import shutil

import numpy as np
import pytest

from bgmodel.exports.crops import square_around, thumbnail_of
from tests.support import yard
from tests.support.results import names_in, read_png


def test_each_object_has_a_thumbnail_that_shows_it_whole(yard_results):
    names = names_in(yard_results / "objects")
    assert names == [f"object000{n}.jpg" for n in (1, 2, 3)]
    for name, (colour, size, _) in zip(names, yard.PASSERS, strict=True):
        own = yard.pixels_of(colour, read_png(yard_results / "objects" / name))
        assert own.sum() == pytest.approx(np.prod(size), rel=0.3)
        assert own[16, 16]


def test_thumbnails_of_objects_that_are_no_longer_found_go(yard_results, tmp_path):
    folder = shutil.copytree(yard_results, tmp_path / "out")
    yard.run(yard.footage(), folder, "thumbnails", model=yard_results / "model.bgmodel", end=8)
    assert names_in(folder / "objects") == ["object0001.jpg"]


@pytest.mark.parametrize(
    ("box", "shape"),
    [
        ((90, 40, 20, 10), (40, 40)),
        ((0, 0, 10, 30), (60, 60)),
        ((197, 97, 3, 3), (32, 32)),
        ((20, 30, 150, 20), (100, 200)),
    ],
)
def test_a_crop_stays_in_the_picture_and_says_where_the_box_is(box, shape):
    picture, (x, y, width, height) = np.zeros((100, 200, 3), np.uint8), box
    picture[y : y + height, x : x + width] = 1
    crop, corners = square_around(picture, box, 2)
    left, top, right, bottom = np.rint(corners * (shape[::-1] * 2)).astype(int)
    assert crop.shape[:2] == shape
    assert crop[top:bottom, left:right].mean() == 1
    assert crop.sum() == picture.sum()


def test_a_large_object_gets_a_small_thumbnail():
    picture = np.zeros((720, 1280, 3), np.uint8)
    assert thumbnail_of(picture, (100, 100, 500, 300)).shape == (256, 256, 3)
