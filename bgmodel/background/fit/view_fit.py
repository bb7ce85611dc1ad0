"""From the sampled frames of one view to its model."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

import solvers
from bgmodel.background.empty_scene import EmptyScene
from bgmodel.background.fit import low_rank, regression
from bgmodel.background.fit.fit_warnings import FitWarning, find_fit_warnings
from bgmodel.background.fit.ghosts import small_ghosts
from bgmodel.background.fit.occlusion import Classify, find_occlusion
from bgmodel.background.fit.parking import find_parked
from bgmodel.background.lighting import relit
from bgmodel.background.variation import allow_for_surroundings, measure_spread
from bgmodel.background.view import View, network_size
from bgmodel.camera.evidence import COARSE_SIZE, NOISE_FLOOR
from bgmodel.camera.views import Layout
from bgmodel.camera.warps import Warp
from bgmodel.imaging import (
    NEUTRAL,
    Array,
    Size,
    centred,
    mix,
    resize,
    resize_planes,
    shrunk_size,
    size_of,
    to_bytes,
)
from bgmodel.parallel import Threads
from bgmodel.settings import Settings
from bgmodel.sources import Sample

CLEAR_FRAMES = 8
LEAST_LOOKS = 1.5  # samples that must have seen a place of a panorama


def fit_view(
    layout: Layout,
    samples: Sequence[Sample],
    empty: Sequence[EmptyScene],
    contrast: float,
    settings: Settings,
    classify: Classify,
    solve: low_rank.Factor,
    threads: Threads,
    coarse_side: int = COARSE_SIZE,
) -> tuple[View, solvers.Fit, list[FitWarning]]:
    """The layout's numbers count the `samples`, and after them the pictures of the empty scene."""
    frame_size = size_of(samples[0].planes)
    size, coarse_size, small_size = (
        layout.canvas(each)
        for each in (frame_size, shrunk_size(frame_size, coarse_side), network_size(frame_size))
    )
    frames, unseen = _on_canvas(layout, samples, empty, size, coarse_size, threads)
    samples = [samples[number] for number in layout.numbers if number < len(samples)]
    looks, count = np.count_nonzero(~unseen, axis=0), len(samples)
    for n in range(max(count, 1), len(frames)):  # too few for their light to become a component
        lit = relit(centred(frames[n]), centred(frames[n - 1]))
        frames[n] = to_bytes(lit) if frames[0].dtype == np.uint8 else lit + NEUTRAL
    small = np.empty((len(frames), 3, *small_size[::-1]), frames[0].dtype)
    coarse = np.empty((len(frames), 3, *coarse_size[::-1]), np.float32)
    for frame, halved, smallest in zip(frames, small, coarse, strict=True):
        halved[:] = resize_planes(frame, small_size)
        np.subtract(resize_planes(halved, coarse_size), NEUTRAL, out=smallest)

    occlusion, crowded, fit, temporal = find_occlusion(
        coarse, unseen, contrast, solve, classify, threads, empty=range(count, len(frames))
    )
    # Things that were too small to be seen at the coarse size fall into the sparse part here.
    prior = _finer(temporal.project(occlusion.backgrounds), small_size)
    missing, crowded = (
        _resized(occlusion.missing, small_size),
        _resized(crowded[None], small_size)[0],
    )
    basis, sparse = regression.extend(small, missing, temporal, prior, threads)
    hidden = _resized(occlusion.hidden, small_size)
    crowded |= (
        mended := small_ghosts(
            small, temporal.basis, basis, missing, hidden, NOISE_FLOOR / contrast
        )
    )
    regression.centre_on_median(basis, small, missing, crowded, temporal)
    basis[0] -= NEUTRAL
    spread = _spread(small[:count], hidden[:count], temporal.basis, basis, contrast, threads)
    if size != small_size:
        sparse = missing | (sparse & ~mended)
        prior = _finer(basis, size)
        # The outliers are known. One round measures the misfits, which changes of light need.
        rounds = min(1, len(basis) - 1)
        basis, _ = regression.extend(frames, sparse, temporal, prior, threads, rounds=rounds)
        regression.centre_on_median(basis, frames, missing, crowded, temporal)
        basis[0] -= NEUTRAL
    parked = find_parked(
        frames,
        samples,
        coarse[:count],
        occlusion,
        (temporal.basis, basis[:, 0]),
        settings.parked_after,
    )
    covered = occlusion.covered[:count]
    calmed, false_alarms = allow_for_surroundings(spread)
    view = View(
        basis=basis,
        contrast=np.array(contrast, np.float32),
        spread=calmed,
        false_alarms=false_alarms,
        states=temporal.basis,
        clear_frames=np.array([samples[n].index for n in _clearest(covered)]),
        parked_pixels=parked.pixels,
        parked_frames=parked.frames,
        parked_looks=parked.looks,
        scene=np.array(layout.scene),
        pose=layout.pose,
        captions=layout.captions,
    )
    if layout.panoramic:
        seen = resize_planes(looks.astype(np.float32), small_size) >= min(
            LEAST_LOOKS, looks.max() / 2
        )
        view = replace(
            view,
            seen=seen.view(np.uint8),
            extent=np.array(layout.extent),
            clear_frames=np.empty(0, int),
        )
    fit_warnings = find_fit_warnings(occlusion.covered, unseen, spread, count)
    if layout.panoramic:  # a place on it is no place in the frame
        fit_warnings = [
            replace(warning, where="in part of the panorama") for warning in fit_warnings
        ]
    return view, fit, fit_warnings


def _finer(basis: Array, size: Size) -> Array:
    """A centred basis at another size, for samples that are not centred."""
    basis = resize_planes(basis, size).copy()
    basis[0] += NEUTRAL
    return basis


def _spread(
    samples: Array,
    unseen: Array,
    temporal: Array,
    basis: Array,
    contrast: float,
    threads: Threads,
) -> Array:
    def residual(number: int) -> Array:
        frame = centred(samples[number])
        return contrast * (frame - relit(mix(temporal[number], basis), frame))

    return measure_spread(residual, unseen, threads)


def _resized(masks: Array, size: Size) -> Array:
    resized = np.zeros((len(masks), *size[::-1]), np.uint8)
    for n in np.flatnonzero(masks.any(axis=(1, 2))):
        cv2.resize(masks[n].view(np.uint8), size, resized[n], interpolation=cv2.INTER_NEAREST)
    return resized.view(bool)


def _on_canvas(
    layout: Layout,
    samples: Sequence[Sample],
    empty: Sequence[EmptyScene],
    size: Size,
    coarse_size: Size,
    threads: Threads,
) -> tuple[list[Array], Array]:
    """The layout's frames, and at the coarse size what each has no picture of."""
    unseen = np.zeros((len(layout.numbers), *coarse_size[::-1]), bool)
    pictures: list[tuple[Array, Array | None]] = [
        *((each.planes, None) for each in samples),
        *empty,
    ]

    def laid(place: int) -> Array:
        (frame, area), warp = pictures[layout.numbers[place]], layout.warps[place]
        if warp is None and size_of(frame) == size and (area is None or area.all()):
            return frame
        onto = (warp or Warp(np.eye(3))).onto_canvas(size)
        outside = ~onto.inside
        if area is not None:
            outside |= onto.of(area, cv2.INTER_NEAREST) == 0
        if layout.captions.size:
            outside |= onto.of(layout.captions, cv2.INTER_NEAREST) > 0
        unseen[place] = resize(outside.view(np.uint8) * np.uint8(255), coarse_size) > 0
        return onto.of(frame, cv2.INTER_CUBIC)

    return threads.map(laid, range(len(unseen))), unseen


def _clearest(covered: Array) -> list[int]:
    """A few samples that between them uncover every pixel as often as possible."""
    clear = ~covered[:, ::3, ::3].reshape(len(covered), -1)
    need = np.ones(clear.shape[1], np.float32)
    chosen: list[int] = []
    for _ in range(min(CLEAR_FRAMES, len(clear))):
        scores = clear @ need
        scores[chosen] = -1
        chosen.append(int(scores.argmax()))
        need[clear[chosen[-1]]] /= 4
    return sorted(chosen)
