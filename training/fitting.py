"""A clip's frames beside the backgrounds that the real fit gives for them."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator

from bgmodel.background.fit import low_rank
from bgmodel.background.fit.occlusion import Classify
from bgmodel.background.fit.view_fit import fit_view
from bgmodel.background.view import View
from bgmodel.camera.views import at_rest
from bgmodel.imaging import Array, blur, centred, disc
from bgmodel.masks.network import Classifier
from bgmodel.parallel import Threads
from bgmodel.settings import Settings
from bgmodel.sources import Sample
from training.pictures import Picture, coarsened
from training.scenes import Clip
from training.scenes.textures import SIDE, chance, log_uniform, smooth_noise

PER_CLIP, NO_SAMPLES = 14, 8  # frames that are shown, and those of them that the fit does not get


def fitted_pictures(clip: Clip, network: Path | None, rng: Generator) -> Iterator[Picture]:
    """The fit asks the `network` what is covered. Without one, it keeps to its first guess."""
    order = rng.permutation(len(clip.frames))
    view = fit_frames(clip.frames, np.sort(order[NO_SAMPLES:]), network)
    left_in = _left_in(view.basis[0], clip)
    with_ghosts = chance(rng, 0.13)  # the fit's first round meets far more than its result has
    # The fit fails far more often on clips this short and crowded than on recordings. A network
    # that saw all of those failures would take any large vehicle for a ghost.
    failed = left_in.mean() > clip.cover.mean() / 3 and not clip.busy
    for number in order[: PER_CLIP // 3 if failed else PER_CLIP]:
        planes = clip.frames[number]
        frame = coarsened(planes, rng) if chance(rng, 0.1) else centred(planes)
        background, ghost = view.estimate(frame, number).background, left_in
        if with_ghosts:
            other = rng.choice(order[PER_CLIP:])
            residual = centred(clip.frames[other]) - background
            ghost = ghost + _add_ghosts(background, residual, clip.cover[other], rng)
        if chance(rng, 0.12):
            ghost = ghost + _add_flaws(background, rng)
        cover = clip.cover[number]
        truth = [cover, (clip.dimming[number] > 0.1) * (1 - cover), ghost, clip.seams[number]]
        yield Picture(frame, background, view.spread, np.array(truth, np.float32).clip(0, 1))


def fit_frames(frames: Array, numbers: Array, network: Path | None) -> View:
    """Fit a background to the frames that have these `numbers`."""
    samples = [Sample(int(n), float(n), frames[n]) for n in numbers]
    settings, layout = Settings(blocks=2), at_rest(len(samples))
    factor = partial(low_rank.factor, settings=settings)
    classify: Classify = partial(Classifier, network=network) if network else _no_network
    # As in a recording, covered pixels are looked for at half the network's size.
    return fit_view(layout, samples, (), 1.0, settings, classify, factor, Threads(1), SIDE // 2)[0]


def _no_network(spread: Array, contrast: float) -> Callable[[Array, Array], None]:
    return lambda frame, background: None


def _left_in(plate: Array, clip: Clip) -> Array:
    """From 0 to 1: where the plate shows movers in place of the empty scene."""
    clear = (clip.cover < 0.05) + np.float32(1e-4)
    empty = np.einsum("nhw,nchw->chw", clear, centred(clip.frames)) / clear.sum(axis=0)
    wrong = blur(np.abs(plate - empty).sum(axis=0), 0.7) / 15 - 0.5
    wrong[clear.sum(axis=0) < 1] = 1
    return np.asarray(wrong.clip(0, 1) * (clip.cover.mean(axis=0) > 0.15))


def _add_ghosts(background: Array, residual: Array, cover: Array, rng: Generator) -> Array:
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


def _add_flaws(background: Array, rng: Generator) -> Array:
    """Spoil small spots, as a fit does where a thing sat down or a light was seldom seen."""
    spots = np.zeros((SIDE, SIDE), np.float32)
    for _ in range(round(log_uniform(rng, 1, 25))):
        place, axes = rng.integers(SIDE, size=2).tolist(), rng.integers(4, size=2).tolist()
        cv2.ellipse(spots, place, axes, 0, 0, 360, (rng.uniform(0.4, 1),), -1)
    spots, step = blur(spots, rng.uniform(0.3, 0.8)), log_uniform(rng, 10, 120)
    background[0] = (background[0] + rng.choice([-step, step]) * spots).clip(0, 255)
    return np.asarray(spots * np.clip(step / 30, 0, 1))
