"""Training examples: the atlas that the product would make of a picture, and its labels."""

from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from bgmodel.imaging import Array, blur, disc, halved, resize_planes, size_of
from bgmodel.masks.atlas import HEIGHT, LEFT, TOP, WIDTH, Atlas, X, Y
from bgmodel.masks.network import Classifier
from training.fitting import PER_CLIP, fitted_pictures
from training.pictures import Picture, varied
from training.plain import PLAIN_KINDS
from training.scenes import generate_clip

# What the network says of each 2×2 pixels, as channels of its output and of the labels.
OUTPUTS = 7
CHANNELS = {"object": slice(0, 4), "shadow": slice(4, 5), "ghost": slice(5, 6), "seam": slice(6, 7)}
# One more channel of the labels has `AREA_STEP` times the binary logarithm of the area of the
# object that is there or beside it, or one of these two.
AREA, AREA_STEP = 7, 12
UNKNOWN, NO_OBJECT = 0, 255


class Example(NamedTuple):
    features: Array  # (h, w, FEATURES) signed bytes
    labels: Array  # (h / 2, w / 2, OUTPUTS + 1) bytes, of which 255 is a share of 1


def make_examples(seed: tuple[int, ...], kind: str, network: Path | None) -> list[Example]:
    """Return the examples of one clip. `network` is for its fit."""
    rng = np.random.default_rng(seed)
    if draw := PLAIN_KINDS.get(kind):
        pictures = [draw(rng) for _ in range(PER_CLIP)]
    else:
        fitted = fitted_pictures(generate_clip(rng, kind), network, rng)
        pictures = [varied(each, rng) for each in fitted]
    return [example for each in pictures if (example := _example(each))]


def _example(picture: Picture) -> Example | None:
    if not (shown := Classifier(picture.spread).shown(picture.frame, picture.background)):
        return None
    features = np.ascontiguousarray((shown.features ^ 128).transpose(1, 2, 0))
    return Example(features.view(np.int8), _packed(_labels(picture), shown.atlas))


def _labels(picture: Picture) -> Array:
    (cover, shadow, ghost, seam), size = picture.truth, halved(size_of(picture.truth))
    # A thing that is smaller than a pixel is still a thing.
    share = cover / cv2.dilate(cover, np.ones((5, 5), np.uint8)).clip(0.35, 1)
    others = resize_planes(np.stack([shadow, ghost * (1 - cover), seam]), size)
    planes = [share[y::2, x::2] for y in range(2) for x in range(2)] + list(others)
    areas = _area_codes(share > 0.3)
    # An object cannot be seen where it is in the background too, or nothing near it differs.
    difference = blur(np.abs(picture.frame - picture.background).sum(axis=0), 0.7)
    near = cv2.dilate(difference, np.ones((25, 25), np.uint8))
    areas[(((ghost > 0.5) & (difference < 12)) | (near < 9)) & (cover > 0.1)] = UNKNOWN
    areas = cv2.erode(areas, np.ones((2, 2), np.uint8), anchor=(0, 0))[::2, ::2]
    return cv2.merge([*(cv2.convertScaleAbs(each, alpha=255) for each in planes), areas])


def _area_codes(objects: Array) -> Array:
    _, numbers, stats, _ = cv2.connectedComponentsWithStats(objects.view(np.uint8))
    codes = np.rint(AREA_STEP * np.log2(stats[:, cv2.CC_STAT_AREA] + 1)).astype(np.uint8)
    codes[0] = NO_OBJECT
    # Its surroundings weigh as much as an object does, or its outline would swell.
    return cv2.erode(codes.take(np.asarray(numbers, int)), disc(3))


def _packed(labels: Array, atlas: Atlas) -> Array:
    out = np.zeros((atlas.size[1] // 2, atlas.size[0] // 2, labels.shape[2]), np.uint8)
    for x, y, width, height, left, top in atlas.places[:, [X, Y, WIDTH, HEIGHT, LEFT, TOP]] // 2:
        out[top : top + height, left : left + width] = labels[y : y + height, x : x + width]
    return out
