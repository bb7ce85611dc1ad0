"""Training examples: a clip's frames beside a background with the faults that a real fit has.

The true masks stand in for the fit's own search for covered pixels, and are then spoilt on
purpose. So the network does not come to lean on one version of the fit.
"""

import cv2
import numpy as np
from numpy.random import Generator

from bgmodel.background.lighting import light_gain
from bgmodel.background.variation import (
    EXEMPLARS,
    deviations,
    exemplar,
    measure_spread,
    nearest_distance,
)
from bgmodel.imaging import Array, blur, centred, disc, median, planes_to_rgb, rgb_to_planes
from bgmodel.masks.features import features
from training.scenes import Clip, generate_clip
from training.scenes.textures import chance, smooth_noise

PER_CLIP = 8
UNKNOWN = 255  # a label that the loss leaves out; the others run from 0 to `CERTAIN`
CERTAIN = 250


def make_examples(seed: tuple[int, ...]) -> tuple[Array, Array]:
    """The features and labels (object, shadow, ghost) of one clip's examples."""
    rng = np.random.default_rng(seed)
    clip = generate_clip(rng)
    frames = centred(clip.frames)
    covered = _covered(clip, rng)
    backgrounds, ghost = _backgrounds(frames, covered, rng), _share_left_in(clip.cover, covered)
    residuals = frames - backgrounds
    if chance(rng, 0.35):  # the fit took the wildest of the nuisances for objects
        limit = rng.uniform(1.5, 4) * (np.abs(residuals[:, 0] * ~covered).mean() + 2)
        covered |= np.stack([blur(np.abs(each[0]), 1.5) > limit for each in residuals])

    order = rng.permutation(len(frames))
    if chance(rng, 0.3):
        ghost += _haunt(backgrounds, residuals[order[-1]], clip.cover[order[-1]], rng)
        if chance(rng, 0.3):
            residuals = frames - backgrounds

    spread = measure_spread(map(deviations, residuals, covered))
    spread *= np.exp(rng.normal(-0.1, 0.25))
    count = EXEMPLARS * chance(rng, 0.7)
    exemplars = {n: exemplar(residuals[n], covered[n]) for n in rng.permutation(order)[:count]}
    shown, labels = [], []
    for number in order[:PER_CLIP]:
        if chance(rng, 0.12):
            frames[number] = _coarsened(clip.frames[number], rng)
        residual = frames[number] - backgrounds[number]
        others = [each for n, each in exemplars.items() if n != number]
        variation = np.array([*spread, nearest_distance(residual, others)])
        shown.append(features(frames[number], backgrounds[number], variation))
        labels.append(_labels(clip.cover[number], clip.dimming[number], ghost, residual))
    return np.array(shown), np.array(labels)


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


def _covered(clip: Clip, rng: Generator) -> Array:
    marked = (clip.cover > 0.1) | (clip.dimming > rng.uniform(0.1, 1))
    covered = np.stack([cv2.dilate(each.view(np.uint8), disc(2)) > 0 for each in marked])
    covered[rng.random(len(covered)) < rng.choice([0, 0, 0, 0.05, 0.1, 0.3])] = False
    if chance(
        rng, 0.5 if clip.bare else 0.13
    ):  # in a part of the view, or all of it, the fit missed everything
        covered &= smooth_noise(rng, 60) > rng.uniform(0, 2.5) + clip.bare
    return covered


def _share_left_in(cover: Array, covered: Array) -> Array:
    """How much of each pixel of the plate is movers."""
    clear = ~covered + np.float32(1e-4)
    return np.asarray((cover * clear).sum(axis=0) / clear.sum(axis=0))


def _backgrounds(frames: Array, covered: Array, rng: Generator) -> Array:
    """A plate and a few components over time, as the fit would give for each frame."""
    clear = ~covered[:, None]
    seen = np.count_nonzero(clear, axis=0)
    plate = np.where(seen > 0, (frames * clear).sum(axis=0) / np.maximum(seen, 1), median(frames))
    plate = plate.astype(np.float32)
    changes = ((frames - plate) * clear).reshape(len(frames), -1)
    components = rng.integers(len(frames) // 8 + 1)
    temporal = np.linalg.eigh(changes @ changes.T)[1][:, ::-1][:, :components]
    low_rank = temporal @ (temporal.T @ changes)
    changes += low_rank * np.broadcast_to(~clear, frames.shape).reshape(changes.shape)
    backgrounds = plate + (temporal @ (temporal.T @ changes)).reshape(frames.shape)
    if chance(rng, 0.75):
        for background, frame in zip(backgrounds, frames, strict=True):
            background *= light_gain(background[0], frame[0])
    backgrounds[:, 0] = backgrounds[:, 0].clip(0, 255)
    return np.asarray(backgrounds, np.float32)


def _haunt(backgrounds: Array, residual: Array, cover: Array, rng: Generator) -> Array:
    """Leave one frame's movers in the background: whole, in part or as a smear."""
    where = blur(cv2.dilate(cover, disc(1)), 0.7)
    if chance(rng, 0.3):
        where *= np.clip(2 * smooth_noise(rng, 30) + 1, 0, 1)
    if chance(rng, 0.3):
        where *= rng.uniform(0.15, 0.6)
        residual = np.stack([blur(plane, rng.uniform(1, 3)) for plane in residual])
    backgrounds += where * residual
    backgrounds[:, 0] = backgrounds[:, 0].clip(0, 255)
    return np.asarray(where * cover)


def _labels(cover: Array, dimming: Array, ghost: Array, residual: Array) -> Array:
    # A thing smaller than a pixel is still a thing.
    peak = cv2.dilate(cover, np.ones((5, 5), np.uint8))
    shares = [cover / peak.clip(0.35, 1), (dimming > 0.1) * (1 - cover), ghost * (1 - cover)]
    labels = np.rint(CERTAIN * np.clip(shares, 0, 1)).astype(np.uint8)
    # An object cannot be seen where it is in the background too, or nothing near it differs.
    difference = blur(np.abs(residual).sum(axis=0), 0.7)
    unseen = ((ghost > 0.5) & (difference < 12)) | (cv2.dilate(difference, disc(9)) < 9)
    labels[:, unseen & (cover > 0.1)] = UNKNOWN
    return labels
