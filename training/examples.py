"""Training examples: a clip's frames beside the background that the real fit gives for them.

The frames that are shown are seldom among the fit's samples, as only in a short clip all are.
"""

from functools import partial

import cv2
import numpy as np
from numpy.random import Generator

from bgmodel.background.fit import low_rank
from bgmodel.background.fit.view_fit import fit_view
from bgmodel.background.view import View
from bgmodel.camera.views import at_rest
from bgmodel.imaging import Array, blur, centred, disc, planes_to_rgb, rgb_to_planes
from bgmodel.masks.features import FEATURES, coded_spread, features_of
from bgmodel.masks.network import Classifier
from bgmodel.parallel import Threads
from bgmodel.settings import Settings
from bgmodel.sources import Sample
from training.plain import plain_example
from training.scenes import Clip, generate_clip
from training.scenes.textures import SIDE, chance, smooth_noise

PER_CLIP = 12
PLAIN = 0.05  # share of the examples
UNKNOWN = 255  # a label that the loss leaves out; the others run from 0 to `CERTAIN`
CERTAIN = 250


def make_examples(seed: tuple[int, ...]) -> tuple[Array, Array]:
    """The features and labels (object, shadow, ghost, seam) of one clip's examples."""
    rng = np.random.default_rng(seed)
    if chance(rng, PLAIN):
        return _plain_examples(rng)
    clip = generate_clip(rng)
    order = rng.permutation(len(clip.frames))
    view = _fitted(clip, np.sort(order[PER_CLIP * chance(rng, 0.75) :]))
    left_in = _left_in(view.basis[0], clip)
    haunted = chance(rng, 0.2)  # the fit's first round meets far more ghosts than its result has
    shown, labels = np.empty((PER_CLIP, FEATURES, SIDE, SIDE), np.int8), []
    for number, out in zip(order, shown, strict=False):
        planes = clip.frames[number]
        frame = _coarsened(planes, rng) if chance(rng, 0.12) else centred(planes)
        background, ghost = view.estimate(frame, number).background, left_in
        if haunted:
            other = rng.choice(order[PER_CLIP:])
            residual = centred(clip.frames[other]) - background
            ghost = ghost + _haunt(background, residual, clip.cover[other], rng)
        spread = view.spread * np.float32(np.exp(rng.normal(0, 0.2)))
        if chance(rng, 0.35):  # in a quiet recording, no sample may have caught any object
            calm = spread[0] < 5
            spread[3:, calm] = np.outer((1.05, 0.92, 0.92), spread[0, calm])
        out.view(np.uint8)[:] = (
            features_of(frame - background, background, coded_spread(spread)) ^ 128
        )
        labels.append(_labels(clip, number, ghost, frame - background))
    objects, _, ghosts, _ = (np.array(labels) % UNKNOWN).mean(axis=(0, 2, 3))
    # The fit fails far more often on clips this short and crowded than on recordings. A network
    # that saw all of them would take any large vehicle for a ghost.
    if ghosts > objects / 4 and not clip.road and chance(rng, 0.75):
        return make_examples((*seed, 1))
    return shown, np.array(labels)


def _plain_examples(rng: Generator) -> tuple[Array, Array]:
    shown = np.empty((PER_CLIP, FEATURES, SIDE, SIDE), np.int8)
    labels = np.zeros((PER_CLIP, 4, SIDE, SIDE), np.uint8)
    for out, label in zip(shown, labels, strict=True):
        label[0] = np.rint(CERTAIN * _share_of_thing(plain_example(rng, out)))
    return shown, labels


def _share_of_thing(cover: Array) -> Array:
    """A thing that is smaller than a pixel is still a thing."""
    return np.asarray(cover / cv2.dilate(cover, np.ones((5, 5), np.uint8)).clip(0.35, 1))


def _fitted(clip: Clip, numbers: Array) -> View:
    samples = [Sample(int(n), float(n), clip.frames[n]) for n in numbers]
    settings, threads = Settings(blocks=2), Threads(1)
    factor = partial(low_rank.factor, settings=settings)
    layout = at_rest(len(samples))
    # As in a recording, covered pixels are looked for at half the network's size.
    return fit_view(layout, samples, (), 1.0, settings, Classifier, factor, threads, SIDE // 2)[0]


def _left_in(plate: Array, clip: Clip) -> Array:
    """From 0 to 1: where the plate shows movers in place of the empty scene."""
    clear = (clip.cover < 0.05) + np.float32(1e-4)
    empty = np.einsum("nhw,nchw->chw", clear, centred(clip.frames)) / clear.sum(axis=0)
    wrong = blur(np.abs(plate - empty).sum(axis=0), 0.7) / 15 - 0.5
    wrong[clear.sum(axis=0) < 1] = 1
    return np.asarray(wrong.clip(0, 1) * (clip.cover.mean(axis=0) > 0.15))


def _coarsened(planes: Array, rng: Generator) -> Array:
    """A frame far worse than the samples were, as a key frame or a starved encoder gives."""
    noise = (
        rng.uniform(0, 3)
        * rng.standard_normal(planes.shape)
        * (planes.std((1, 2), keepdims=True) > 0)
    )
    rgb = planes_to_rgb(np.clip(planes + noise + 0.5, 0, 255).astype(np.uint8))
    stored = cv2.imencode(
        ".jpg", rgb[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(15, 75))]
    )[1]
    return centred(rgb_to_planes(cv2.imdecode(stored, cv2.IMREAD_COLOR)[..., ::-1]))


def _haunt(background: Array, residual: Array, cover: Array, rng: Generator) -> Array:
    """Leave one frame's movers in the background: whole, in part or as a smear."""
    where = blur(cv2.dilate(cover, disc(1)), 0.7)
    if chance(rng, 0.3):
        where *= np.clip(2 * smooth_noise(rng, 30) + 1, 0, 1)
    if chance(rng, 0.3):
        where *= rng.uniform(0.15, 0.6)
        residual = np.stack([blur(plane, rng.uniform(1, 3)) for plane in residual])
    background += where * residual
    background[0].clip(0, 255, out=background[0])
    return np.asarray(where * cover)


def _labels(clip: Clip, number: int, ghost: Array, residual: Array) -> Array:
    cover, dimming = clip.cover[number], clip.dimming[number]
    shares = [_share_of_thing(cover), (dimming > 0.1) * (1 - cover), ghost * (1 - cover)]
    labels = np.rint(CERTAIN * np.clip([*shares, clip.seams[number]], 0, 1)).astype(np.uint8)
    # An object cannot be seen where it is in the background too, or nothing near it differs.
    difference = blur(np.abs(residual).sum(axis=0), 0.7)
    unseen = ((ghost > 0.5) & (difference < 12)) | (cv2.dilate(difference, disc(9)) < 9)
    labels[:, unseen & (cover > 0.1)] = UNKNOWN
    return labels
