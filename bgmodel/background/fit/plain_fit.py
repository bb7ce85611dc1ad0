"""The paper's method as it stands: each frame is a column, and the background is L."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

import solvers
from bgmodel.background.fit.fit_warnings import FitWarning
from bgmodel.background.fit.low_rank import dfc_options
from bgmodel.background.fit.segment_fit import SegmentFit, contrast_of
from bgmodel.background.schedule import SAMPLES
from bgmodel.background.segment import Segment
from bgmodel.background.variation import measure_spread
from bgmodel.background.view import View, network_size
from bgmodel.camera.evidence import NOISE_FLOOR
from bgmodel.camera.motion import detect_motion
from bgmodel.imaging import Array, centred, mix, resize_planes, size_of
from bgmodel.imaging.colour import FROM_RGB, TO_RGB
from bgmodel.parallel import Threads
from bgmodel.settings import Settings
from bgmodel.sources import Sample


def base_solver(settings: Settings, contrast: float = 1) -> Callable[..., solvers.Fit]:
    """Return robust PCA that leaves the noise of ordinary video out of both L and S."""
    return partial(solvers.rpca, method=settings.solver, noise=NOISE_FLOOR / contrast)


def fit_plain(
    samples: Sequence[Sample], settings: Settings, threads: Threads, dfc: Callable[..., solvers.Fit]
) -> SegmentFit:
    """The matrix has a row for each pixel of grey frames, or else for each of its R, G and B."""
    frames, count = [each.planes for each in samples], len(samples)
    contrast, (width, height) = contrast_of(frames), size_of(frames[0])
    grey = all((frame[1:] == 128).all() for frame in frames)
    to_rows, to_planes = (np.eye(1, 3), np.eye(3, 1)) if grey else (TO_RGB, FROM_RGB)
    matrix: Array = np.empty((count, len(to_rows), height * width), np.float32)
    for frame, column in zip(frames, matrix, strict=True):
        np.matmul(to_rows.astype(np.float32), centred(frame).reshape(3, -1), out=column)
    matrix = matrix.reshape(count, -1).T
    fit = dfc(matrix, base=base_solver(settings, contrast), **dfc_options(settings, len(matrix)))
    del matrix

    # The first weights are positive, so that the first picture shows the scene.
    scale = np.where(fit.low_rank.right.sum(axis=0) < 0, -1, 1) * np.float32(count**0.5)
    pictures = (fit.low_rank.left * (fit.low_rank.values / scale).astype(np.float32)).T
    basis = to_planes.astype(np.float32) @ pictures.reshape(-1, len(to_rows), height * width)
    basis, states = (
        basis.reshape(-1, 3, height, width),
        (fit.low_rank.right * scale).astype(np.float32),
    )
    if not fit.rank:  # black throughout
        basis, states = np.zeros((1, 3, height, width), np.float32), np.ones((count, 1), np.float32)
    small_size, none = network_size((width, height)), np.empty((3, 0), int)

    def residual(number: int) -> Array:
        return contrast * resize_planes(
            centred(frames[number]) - mix(states[number], basis), small_size
        )

    spread = measure_spread(residual, np.zeros((count, 1, 1), bool), threads)
    view = View(
        basis=basis, contrast=np.array(contrast, np.float32), spread=spread,
        false_alarms=np.zeros_like(spread[0]), states=states, clear_frames=none[0],
        parked_pixels=none[0], parked_frames=none, parked_looks=none.astype(np.float32),
        columns=np.array([each.index for each in samples]),
    )  # fmt: skip
    doubts = {
        "moves": detect_motion(
            [each[0] for each in frames[:: -(-count // SAMPLES)]], threads, settings.camera
        ).pans,
        "unused": bool(settings.background or settings.clear) or settings.empty is not None,
    }
    segment = Segment((view,), none[0], none[0], np.empty((0, 3, 3)))
    return SegmentFit(segment, fit, [FitWarning(k) for k in doubts if doubts[k]], count, False)
