"""From the sampled frames of one segment to its model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

import solvers
from bgmodel.background.empty_scene import EmptyScene
from bgmodel.background.fit import low_rank
from bgmodel.background.fit.fit_warnings import FitWarning
from bgmodel.background.fit.occlusion import Classify
from bgmodel.background.fit.view_fit import fit_view
from bgmodel.background.model import Diagnostics
from bgmodel.background.segment import Segment
from bgmodel.camera.captions import find_fixed
from bgmodel.camera.motion import detect_motion
from bgmodel.camera.views import Layout, at_rest, group_into_views
from bgmodel.imaging import Array
from bgmodel.parallel import Threads
from bgmodel.settings import Settings
from bgmodel.sources import Sample

WANTED_NOISE, MOST_CONTRAST = 2.5, 128.0  # grey levels, and the factor on residuals to reach them


@dataclass(frozen=True)
class SegmentFit:
    segment: Segment
    fit: solvers.Fit
    fit_warnings: list[FitWarning]
    samples: int
    unsettled: bool  # the camera may be travelling

    def diagnostics(
        self, first_frame: int, start: float, end: float, seconds: float | None = None
    ) -> Diagnostics:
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
            seconds=seconds,
        )


def fit_segment(
    samples: Sequence[Sample],
    empty: Sequence[EmptyScene],
    settings: Settings,
    classify: Classify,
    threads: Threads,
    dfc: Callable[..., solvers.Fit] = solvers.dfc,
) -> SegmentFit:
    """The user's pictures of the `empty` scene join the samples, as the last."""
    frames = [each.planes for each in samples] + [each.planes for each in empty]
    lumas, contrast = [frame[0] for frame in frames], contrast_of(frames[: len(samples)])
    camera = detect_motion(lumas[: len(samples)], threads, settings.camera)
    found = group_into_views(lumas, camera, threads)
    layouts = found or [at_rest(len(frames))]
    if any(any(layout.warps) for layout in layouts):
        places = [lumas[layout.numbers[n]] for layout in layouts for n in _spread_over(layout)]
        fixed = find_fixed(places, captions=any(layout.panoramic for layout in layouts))
        layouts = [replace(layout, captions=fixed) for layout in layouts]
    solve = partial(low_rank.factor, settings=settings, dfc=dfc)
    views, fits, fit_warnings = zip(
        *(
            fit_view(layout, samples, empty, contrast, settings, classify, solve, threads)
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
    if set(range(len(samples), len(frames))).difference(*(each.numbers for each in layouts)):
        own.append(FitWarning("unlike"))
    if camera.pans and len({n for layout in found for n in layout.numbers}) < len(samples) / 2:
        own = [FitWarning("roams")]  # which explains all the rest
    return SegmentFit(segment, fits[0], own, len(samples), not camera.home.any())


def contrast_of(frames: Sequence[Array]) -> float:
    """What brings the noise of deep pictures up to that of ordinary video."""
    if frames[0].dtype == np.uint8:
        return 1.0
    # From frame to frame and from pixel to pixel, which neither light nor the scene survives.
    rows = np.stack([frame[0, ::8] for frame in frames])
    steps = np.abs(np.diff(np.diff(rows, axis=0), axis=2))
    noise = float(np.median(steps)) / 1.35 if steps.size else 0
    return min(max(WANTED_NOISE / noise, 1.0), MOST_CONTRAST) if noise > 1e-4 else 1.0


def _spread_over(layout: Layout) -> range:
    return range(0, len(layout.numbers), 2) if layout.panoramic else range(1)
