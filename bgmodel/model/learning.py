"""From the sampled frames of one stretch of time to its model."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

import solvers
from bgmodel.imaging import Array, centred, median, mix, resize_planes, shrunk_size, size_of
from bgmodel.model import alignment, factoring
from bgmodel.model.camera import survey
from bgmodel.model.doubts import Doubt, find_doubts
from bgmodel.model.fitted import Diagnostics
from bgmodel.model.lighting import light_gain
from bgmodel.model.network import evidence_size
from bgmodel.model.occlusion import find_occlusion
from bgmodel.model.parking import find_parked
from bgmodel.model.sampling import Sample
from bgmodel.model.stretch import Stretch
from bgmodel.model.variation import (
    EXEMPLARS,
    deviations,
    exemplar,
    false_alarms,
    measure_spread,
    specks,
)
from bgmodel.parallel import Threads
from bgmodel.settings import Settings

COARSE_SIZE = 160
CLEAR_FRAMES = 8
MEASURED_SAMPLES = 56
WANTED_NOISE, MOST_CONTRAST = 2.5, 128.0  # grey levels, and the factor on residuals to reach them


@dataclass(frozen=True)
class Learned:
    stretch: Stretch
    fit: solvers.Fit
    doubts: list[Doubt]
    samples: int

    def diagnostics(self, first_frame: int, start: float, end: float) -> Diagnostics:
        return Diagnostics(
            first_frame=first_frame,
            start=start,
            end=end,
            samples=self.samples,
            rank=len(self.stretch.basis),
            singular_values=tuple(map(float, self.fit.low_rank.values)),
            iterations=int(self.fit.iterations),
            converged=bool(self.fit.converged),
            history=tuple(map(float, self.fit.history)),
            block_seconds=tuple(map(float, self.fit.block_seconds)),
        )


def learn(
    samples: Sequence[Sample],
    empty: Array | None,
    settings: Settings,
    executor: Executor | None,
    on_blocks: Callable[[int, int], None],
    threads: Threads,
) -> Learned:
    """`empty` is the user's picture of the empty scene. It joins the samples, as the last."""
    frames, count = [sample.planes for sample in samples], len(samples)
    size = size_of(frames[0])
    camera = survey([frame[0] for frame in frames], threads)
    contrast = _contrast(frames)
    if empty is not None:
        frames.append(empty)
    covered = np.zeros((len(frames), size[1], size[0]), bool)
    if camera.shakes:
        frames = _steadied(frames, covered, threads)

    coarse_size = shrunk_size(size, COARSE_SIZE)
    coarse = np.stack(threads.map(lambda f: centred(resize_planes(f, coarse_size)), frames))
    occlusion = find_occlusion(coarse, contrast, threads, last_is_empty=empty is not None)

    def cover(number: int) -> None:
        covered[number] |= resize_planes(occlusion.covered[number].view(np.uint8), size).view(bool)

    threads.map(cover, range(len(frames)))
    seen, missing = (
        (centred(np.stack(frames)), covered) if settings.all_frames else (coarse, occlusion.covered)
    )
    usual, noise = (
        resize_planes(each, size_of(seen))
        for each in (occlusion.relit.mean(axis=0), occlusion.noise)
    )
    fit = factoring.factor((seen - usual) / noise, missing, settings, executor, on_blocks, threads)
    temporal = factoring.temporal_basis(fit)

    prior = resize_planes(np.tensordot(temporal.T / len(frames), occlusion.relit, 1), size)
    basis = factoring.spatial_basis(frames, covered, temporal, prior, threads)
    spread, exemplars, chosen = _variation(
        frames[:count], covered, temporal, basis, contrast, threads
    )
    empty_fits = None if empty is None else not occlusion.covered[-1].all()
    occlusion = occlusion.of_first(count)
    parked = find_parked(
        frames, samples, coarse[:count], occlusion, (temporal, basis[:, 0]), settings.parked_after
    )
    stretch = Stretch(
        basis=basis,
        contrast=np.array(contrast, np.float32),
        spread=spread,
        false_alarms=false_alarms(occlusion.covered, spread),
        exemplars=exemplars,
        exemplar_frames=np.array([samples[n].index for n in chosen]),
        states=temporal,
        shakes=np.array(camera.shakes),
        clear_frames=np.array([samples[n].index for n in _clearest(occlusion.covered)]),
        parked_pixels=parked.pixels,
        parked_frames=parked.frames,
        parked_looks=parked.looks,
    )
    doubts = find_doubts(occlusion.covered, spread, roams=camera.roams, empty_fits=empty_fits)
    return Learned(stretch, fit, doubts, count)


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
    """The spread, the exemplars and their numbers among the frames, at the evidence's size."""
    size, count = evidence_size(size_of(basis)), len(frames)
    basis = resize_planes(basis, size)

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


def _steadied(frames: Sequence[Array], unseen: Array, threads: Threads) -> list[Array]:
    """The frames in one common view. Marks in `unseen` what each has no picture of."""
    tracker = alignment.Tracker(median(np.stack([frame[0] for frame in frames])))

    def steady(number: int) -> Array:
        frame = frames[number]
        warp = tracker.warp_to(frame[0])
        if warp is None:
            return frame
        unseen[number] = ~alignment.overlap(frame, warp, in_model=True)
        return alignment.to_model(frame, warp)

    # The median of shaking frames is blurred; that of frames steadied once is sharp.
    tracker = alignment.Tracker(
        median(np.stack([f[0] for f in threads.map(steady, range(len(frames)))]))
    )
    unseen[:] = False
    return threads.map(steady, range(len(frames)))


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
