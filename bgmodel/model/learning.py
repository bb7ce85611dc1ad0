"""From the sampled frames of one stretch of time to its model."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

import solvers
from bgmodel.imaging import Array, centred, median, resize_planes, shrunk_size, size_of
from bgmodel.model import alignment, factoring
from bgmodel.model.noise import measure_spread
from bgmodel.model.occlusion import find_occlusion
from bgmodel.model.parking import find_parked
from bgmodel.model.sampling import Sample
from bgmodel.model.stretch import Stretch
from bgmodel.parallel import Threads
from bgmodel.settings import Settings

COARSE_SIZE = 160
CLEAR_FRAMES = 8


@dataclass(frozen=True)
class Learned:
    stretch: Stretch
    fit: solvers.Fit
    camera_roams: bool


def learn(
    samples: Sequence[Sample],
    settings: Settings,
    executor: Executor | None,
    on_blocks: Callable[[int, int], None],
    threads: Threads,
) -> Learned:
    frames = [sample.planes for sample in samples]
    size = size_of(frames[0])
    camera = alignment.survey([frame[0] for frame in frames], threads)
    unseen = np.zeros((len(frames), size[1], size[0]), bool)
    if camera.shakes:
        frames = _steadied(frames, unseen, threads)

    coarse_size = shrunk_size(size, COARSE_SIZE)
    coarse = np.stack(threads.map(lambda f: centred(resize_planes(f, coarse_size)), frames))
    spacing = (samples[-1].clock - samples[0].clock) / (len(samples) - 1)
    occlusion = find_occlusion(coarse, spacing, threads)
    covered = unseen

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
    parked = find_parked(
        frames, samples, coarse, occlusion, (temporal, basis[:, 0]), settings.parked_after
    )
    stretch = Stretch(
        basis=basis,
        spread=measure_spread(frames, covered, temporal, basis, threads),
        states=temporal,
        shakes=np.array(camera.shakes),
        clear_frames=np.array([samples[n].index for n in _clearest(occlusion.covered)]),
        parked_pixels=parked.pixels,
        parked_frames=parked.frames,
        parked_looks=parked.looks,
    )
    roams = camera.roams or alignment.view_changes([frame[0] for frame in frames], threads)
    return Learned(stretch, fit, roams)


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
