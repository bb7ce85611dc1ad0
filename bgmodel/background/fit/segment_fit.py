"""From the sampled frames of one segment to its model."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import cv2
import numpy as np

import solvers
from bgmodel.background.fit import low_rank
from bgmodel.background.fit.fit_warnings import FitWarning, find_fit_warnings
from bgmodel.background.fit.occlusion import Classify, find_occlusion
from bgmodel.background.fit.parking import find_parked
from bgmodel.background.lighting import light_gain
from bgmodel.background.model import Diagnostics
from bgmodel.background.segment import Segment
from bgmodel.background.variation import (
    EXEMPLARS,
    deviations,
    exemplar,
    false_alarms,
    measure_spread,
    specks,
)
from bgmodel.background.view import View, network_size
from bgmodel.camera.captions import find_captions
from bgmodel.camera.motion import detect_motion
from bgmodel.camera.views import Layout, at_rest, group_into_views
from bgmodel.camera.warps import Warp
from bgmodel.imaging import Array, Size, centred, mix, resize, resize_planes, shrunk_size, size_of
from bgmodel.parallel import Threads
from bgmodel.settings import Settings
from bgmodel.sources import Sample

COARSE_SIZE = 160
CLEAR_FRAMES = 8
LEAST_LOOKS = 1.5  # samples that must have seen a place of a panorama
MEASURED_SAMPLES = 56
WANTED_NOISE, MOST_CONTRAST = 2.5, 128.0  # grey levels, and the factor on residuals to reach them


@dataclass(frozen=True)
class SegmentFit:
    segment: Segment
    fit: solvers.Fit
    fit_warnings: list[FitWarning]
    samples: int
    unsettled: bool  # the camera may be travelling

    def diagnostics(self, first_frame: int, start: float, end: float) -> Diagnostics:
        return Diagnostics(
            first_frame=first_frame,
            start=start,
            end=end,
            samples=self.samples,
            rank=len(self.segment.views[0].basis),
            singular_values=tuple(map(float, self.fit.low_rank.values)),
            iterations=int(self.fit.iterations),
            converged=bool(self.fit.converged),
            history=tuple(map(float, self.fit.history)),
            block_seconds=tuple(map(float, self.fit.block_seconds)),
        )


def fit_segment(
    samples: Sequence[Sample],
    empty: Array | None,
    settings: Settings,
    classify: Classify,
    executor: Executor | None,
    on_blocks: Callable[[int, int], None],
    threads: Threads,
) -> SegmentFit:
    """`empty` is the user's picture of the empty scene. It joins the samples, as the last."""
    frames = [*(sample.planes for sample in samples), *([] if empty is None else [empty])]
    lumas = [frame[0] for frame in frames]
    camera = detect_motion(lumas[: len(samples)], threads)
    found = group_into_views(lumas, camera, threads)
    layouts = found or [at_rest(len(frames))]
    if any(layout.panoramic for layout in layouts):
        captions = find_captions(
            [lumas[layout.numbers[n]] for layout in layouts for n in _spread_over(layout)]
        )
        layouts = [replace(layout, captions=captions) for layout in layouts]
    solve = partial(
        low_rank.factor, settings=settings, executor=executor, on_blocks=on_blocks, threads=threads
    )
    contrast = _contrast(frames[: len(samples)])
    views, fits, fit_warnings = zip(
        *(
            _fit_view(layout, frames, samples, contrast, settings, classify, solve, threads)
            for layout in layouts
        ),
        strict=True,
    )

    # Where a sample serves several views, the one with the most samples is asked first.
    placed = {
        samples[number].index: (place, warp.matrix if warp else np.eye(3))
        for place, layout in reversed(list(enumerate(layouts)))
        for number, warp in zip(layout.numbers, layout.warps, strict=True)
        if number < len(samples) and (len(layouts) > 1 or any(layout.warps))
    }
    indices = sorted(placed)
    segment = Segment(
        views,
        np.array(indices, int),
        np.array([placed[index][0] for index in indices], int),
        np.reshape([placed[index][1] for index in indices], (-1, 3, 3)),
    )
    own = [warning for each in fit_warnings for warning in each]
    if empty is not None and not any(len(samples) in layout.numbers for layout in layouts):
        own.append(FitWarning("unlike"))
    if camera.pans and len({n for layout in found for n in layout.numbers}) < len(samples) / 2:
        own = [FitWarning("roams")]  # which explains all the rest
    return SegmentFit(segment, fits[0], own, len(samples), not camera.home.any())


def _fit_view(
    layout: Layout,
    frames: Sequence[Array],
    samples: Sequence[Sample],
    contrast: float,
    settings: Settings,
    classify: Classify,
    solve: Callable[[Array, Array], solvers.Fit],
    threads: Threads,
) -> tuple[View, solvers.Fit, list[FitWarning]]:
    frame_size, has_empty = size_of(frames[0]), layout.numbers[-1] == len(samples)
    size, coarse_size, small_size = (
        layout.canvas(each)
        for each in (frame_size, shrunk_size(frame_size, COARSE_SIZE), network_size(frame_size))
    )
    samples = [samples[number] for number in layout.numbers if number < len(samples)]
    frames, covered = _on_canvas(layout, frames, size, threads)
    unseen = np.array(
        [resize(each.view(np.uint8) * np.uint8(255), coarse_size) > 0 for each in covered]
    )
    looks, count = np.count_nonzero(~unseen, axis=0), len(samples)

    coarse = np.stack(threads.map(lambda f: centred(resize_planes(f, coarse_size)), frames))
    occlusion = find_occlusion(coarse, unseen, contrast, classify, threads, last_is_empty=has_empty)

    def cover(number: int) -> None:
        covered[number] |= resize_planes(occlusion.covered[number].view(np.uint8), size).view(bool)

    threads.map(cover, range(len(frames)))
    values, missing = (
        (centred(np.stack(frames)), covered)
        if settings.all_frames
        else (coarse, occlusion.covered | unseen)
    )
    usual, noise = (
        resize_planes(each, size_of(values))
        for each in (occlusion.relit.mean(axis=0), occlusion.noise)
    )
    fit = solve((values - usual) / noise, missing)
    temporal = low_rank.temporal_basis(fit, int(np.median(looks[looks > 0])))

    prior = resize_planes(np.tensordot(temporal.T / len(frames), occlusion.relit, 1), size)
    basis = low_rank.spatial_basis(frames, covered, temporal, prior, threads)
    spread, exemplars, chosen = _variation(
        frames[:count], covered, temporal, resize_planes(basis, small_size), contrast, threads
    )
    empty_fits = not occlusion.covered[-1].all() if has_empty else None
    occlusion = occlusion.of_first(count)
    parked = find_parked(
        frames, samples, coarse[:count], occlusion, (temporal, basis[:, 0]), settings.parked_after
    )
    view = View(
        basis=basis,
        contrast=np.array(contrast, np.float32),
        spread=spread,
        false_alarms=false_alarms(occlusion.covered, spread),
        exemplars=exemplars,
        exemplar_frames=np.array([samples[n].index for n in chosen]),
        states=temporal,
        clear_frames=np.array([samples[n].index for n in _clearest(occlusion.covered)]),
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
    fit_warnings = find_fit_warnings(
        occlusion.covered, unseen[:count], spread, empty_fits=empty_fits
    )
    if layout.panoramic:  # a place on it is no place in the frame
        fit_warnings = [
            replace(warning, where="in part of the panorama") for warning in fit_warnings
        ]
    return view, fit, fit_warnings


def _contrast(frames: Sequence[Array]) -> float:
    """What brings the noise of deep pictures up to that of ordinary video."""
    if frames[0].dtype == np.uint8:
        return 1.0
    # From frame to frame and from pixel to pixel, which neither light nor the scene survives.
    rows = np.stack([frame[0, ::8] for frame in frames])
    steps = np.abs(np.diff(np.diff(rows, axis=0), axis=2))
    noise = float(np.median(steps)) / 1.35 if steps.size else 0
    return min(max(WANTED_NOISE / noise, 1.0), MOST_CONTRAST) if noise > 1e-4 else 1.0


def _variation(
    frames: Sequence[Array],
    covered: Array,
    temporal: Array,
    basis: Array,
    contrast: float,
    threads: Threads,
) -> tuple[Array, Array, Array]:
    """The spread, the exemplars and their numbers among the frames, at the size of `basis`."""
    size, count = size_of(basis), len(frames)

    def residual(number: int) -> tuple[Array, Array]:
        frame = centred(resize_planes(frames[number], size))
        background = mix(temporal[number], basis)
        background *= light_gain(background[0], frame[0])
        difference = contrast * (frame - background)
        hidden = resize_planes(covered[number].view(np.uint8), size) > 0
        return difference, hidden | specks(difference[0])

    measured = range(0, count, -(-count // MEASURED_SAMPLES))
    spread = measure_spread(threads.stream(lambda n: deviations(*residual(n)), measured))
    chosen = np.unique(np.linspace(0, count - 1, EXEMPLARS).astype(int))
    return spread, np.array(threads.map(lambda n: exemplar(*residual(n)), chosen)), chosen


def _spread_over(layout: Layout) -> range:
    return range(0, len(layout.numbers), 2) if layout.panoramic else range(1)


def _on_canvas(
    layout: Layout, frames: Sequence[Array], size: Size, threads: Threads
) -> tuple[list[Array], Array]:
    """The layout's frames, and what each has no picture of."""
    unseen = np.zeros((len(layout.numbers), *size[::-1]), bool)

    def laid(place: int) -> Array:
        frame, warp = frames[layout.numbers[place]], layout.warps[place]
        if warp is None and size_of(frame) == size:
            return frame
        onto = (warp or Warp(np.eye(3))).onto_canvas(size)
        unseen[place] = ~onto.inside
        if layout.captions.size:
            unseen[place] |= onto.of(layout.captions, cv2.INTER_NEAREST) > 0
        return onto.of(frame, cv2.INTER_CUBIC)

    return threads.map(laid, range(len(unseen))), unseen


def _clearest(covered: Array) -> list[int]:
    """A few samples that between them uncover every pixel as often as possible."""
    clear = ~covered.reshape(len(covered), -1)
    need = np.ones(clear.shape[1], np.float32)
    chosen: list[int] = []
    for _ in range(min(CLEAR_FRAMES, len(clear))):
        worth = clear @ need
        worth[chosen] = -1
        chosen.append(int(worth.argmax()))
        need[clear[chosen[-1]]] /= 4
    return sorted(chosen)
