import cv2
import numpy as np
import pytest

from bgmodel.masks.atlas import HEIGHT, LEFT, SCALE, TOP, WIDTH, Atlas, X, Y
from bgmodel.masks.logits import Logits
from bgmodel.masks.outlines import enlarge
from bgmodel.masks.packing import lay_out
from bgmodel.masks.thresholding import OUTLINE, Cover
from bgmodel.results.detections import pack_masks, unpack_masks


@pytest.mark.parametrize("seed", range(20))
def test_boxes_neither_touch_nor_are_drawn_over_and_the_slots_leave_no_gap(seed):
    rng = np.random.default_rng(seed)
    sizes = 2 * rng.integers(1, rng.integers(2, 90), (rng.integers(1, 40), 2))
    (width, height), slots = lay_out(sizes := sizes[np.argsort(-sizes[:, 0])])
    drawn, boxes = np.full((height, width), -1), np.zeros((height, width), np.uint8)
    for n, ((x, y, across, down), size) in enumerate(zip(slots, sizes, strict=True)):
        assert size[0] <= across <= width - x
        assert size[1] <= down <= height - y
        drawn[y : y + down, x : x + across], boxes[y : y + size[1], x : x + size[0]] = n, 1
    assert width % 32 == height % 32 == 0 <= drawn.min()
    assert cv2.connectedComponents(boxes)[0] == len(sizes) + 1
    assert np.bincount(drawn[boxes > 0]).tolist() == sizes.prod(axis=1).tolist()


@pytest.mark.parametrize("seed", range(20))
def test_what_changed_is_packed_at_its_scale_and_comes_back_to_its_place(seed):
    rng = np.random.default_rng(seed)
    width, height = size = tuple(rng.integers(1, 330, 2).tolist())
    changed = (rng.random((-(-height // 2), -(-width // 2))) < 0.0005).view(np.uint8)
    changed[-1, -1] = changed[: height // 5, 0] = 1
    atlas, picture = Atlas.around(changed, size, finer=True), rng.random((1, height, width), "f")
    atlas.pack(picture, packed := np.empty((1, *atlas.size[::-1]), np.float32))
    doubled = cv2.resize(picture[0], (2 * width, 2 * height))
    for place in atlas.places:
        own = (picture[0], doubled)[place[SCALE] - 1][place[Y] :, place[X] :]
        own = own[: place[HEIGHT], : place[WIDTH]]
        found = packed[0, place[TOP] :, place[LEFT] :][: own.shape[0], : own.shape[1]]
        assert np.abs(found - own).max() < 0.01
    ones = np.ones(atlas.size[::-1], np.uint8)
    seen = atlas.unpack(ones) | atlas.unpack(ones, finer=doubled.shape[::-1])[::2, ::2]
    assert seen[::2, ::2][changed > 0].all()


def test_a_small_change_takes_a_small_atlas_and_gets_a_finer_look():
    changed = np.zeros((90, 160), np.uint8)
    changed[10, 10] = changed[80, 150] = 1
    atlas = Atlas.around(changed, (320, 180), finer=True)
    assert atlas.places[:, SCALE].tolist() == [2, 2]
    assert np.prod(atlas.size) < 320 * 180 / 6
    assert not Atlas.around(changed, (320, 180), finer=False).has_finer


@pytest.mark.parametrize("size", [(1, 1), (61, 37), (122, 74), (333, 190)])
def test_the_mask_is_where_the_interpolated_cover_passes_the_outline(size):
    blobs = cv2.resize(np.random.default_rng(0).normal(0, 200, (7, 9)), (61, 37))
    cover = blobs.clip(0, 255).astype(np.uint8)[: size[1], : size[0]]
    exact = cv2.resize(np.float32(cover), size) - OUTLINE - 0.5
    mask = np.unpackbits(enlarge(cover, size), axis=1, count=size[0])
    assert np.array_equal(mask[abs(exact) > 0.1], exact[abs(exact) > 0.1] > 0)


@pytest.mark.parametrize("finer", [False, True])
def test_a_cover_survives_the_store(finer):
    rng = np.random.default_rng(0)
    fine = np.repeat(rng.integers(0, 3, 4000, np.uint8), rng.geometric(0.01, 4000))
    fine = fine[: 231 * 411].reshape(231, 411)
    cover, numbers = Cover(fine[::2, ::2].copy(), fine if finer else None), fine[::-2, ::2]
    found, again = unpack_masks(pack_masks(cover, numbers), (411, 231))
    assert all(map(np.array_equal, (*found, again), (*cover, numbers)))


@pytest.mark.parametrize("seed", range(10))
def test_a_finer_place_gets_its_detail_once_and_leaves_the_others_alone(seed):
    changed = (np.random.default_rng(seed).random((90, 160)) < 0.0006).view(np.uint8)
    changed[40, 30:90] = 1
    atlas = Atlas.around(changed, (320, 180), finer=True)
    frame, background = np.ones((2, 3, *atlas.size[::-1]), np.float32)
    planes, detail = np.full((3, 360, 640), 2, np.uint8), np.full((360, 640), 2, np.float32)
    atlas.pack_finer(planes, detail, frame, background)
    for place in atlas.places:
        box = np.s_[0, place[TOP] :, place[LEFT] :], np.s_[: place[HEIGHT], : place[WIDTH]]
        assert np.unique([each[box[0]][box[1]] for each in (frame, background)]).tolist() == [
            place[SCALE]
        ]


def test_the_ghostly_part_of_an_object_counts_as_object_but_a_ghost_does_not():
    objects, others = np.full((40, 80), -5, np.float32), np.full((3, 20, 40), -5, np.float32)
    objects[4:36, 4:28] = objects[4:8, 44:76] = 3
    others[1, 2:18, 14:18] = others[1, 4:18, 22:38] = 3
    logits = Logits(Atlas.whole((80, 40)), objects, others, np.zeros_like(objects))
    found = logits.with_whole_objects().sure_blobs()
    assert (found[20, 32], found[20, 60]) == (True, False)
