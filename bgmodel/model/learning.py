"""From the sampled frames of one stretch of time to its model."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

import solvers
from bgmodel.images import Array, blur, centred, resize_planes, shrunk_size, size_of
from bgmodel.model import alignment, factoring
from bgmodel.model.occlusion import NOISE_FLOOR, find_occlusion, median
from bgmodel.model.sampling import Sample
from bgmodel.model.stretch import Stretch
from bgmodel.settings import Settings
from bgmodel.threads import Threads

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
    occlusion = find_occlusion(coarse, threads)
    changes = (coarse - occlusion.relit.mean(axis=0)) / NOISE_FLOOR
    fit = factoring.factor(changes, occlusion.covered, settings, executor, on_blocks, threads)
    temporal = factoring.temporal_basis(fit)

    prior = resize_planes(np.tensordot(temporal.T / len(frames), occlusion.relit, 1), size)
    covered = unseen
    covered |= resize_planes(occlusion.covered.view(np.uint8), size).view(bool)
    basis, spread = factoring.spatial_basis(frames, covered, temporal, prior, threads)
    noise = np.hypot(np.stack([blur(plane, 1.0) for plane in spread]), NOISE_FLOOR)
    indices = np.array([sample.index for sample in samples])
    stretch = Stretch(
        basis, noise, temporal, np.array(camera.shakes), indices[_clearest(occlusion.covered)]
    )
    return Learned(stretch, fit, camera.roams)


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
