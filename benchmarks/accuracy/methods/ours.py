"""Our own method at its defaults, and with one step at a time replaced by nothing."""

from collections.abc import Container, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import solvers
from bgmodel.background.fit.low_rank import factor
from bgmodel.background.fit.regression import extend
from bgmodel.camera.motion import CameraMotion
from bgmodel.engine import job
from bgmodel.imaging import Array, median
from bgmodel.masks.separation import Separator
from bgmodel.parallel import one_library_thread
from bgmodel.settings import Settings
from bgmodel.sources import open_source


def _median_plate(samples: Sequence[Array], *arguments: Any, **options: Any) -> tuple[Array, Array]:
    basis, sparse = extend(samples, *arguments, **options)
    basis[0] = median(np.stack(samples))
    return basis, sparse


def _nothing_missing(samples: Array, missing: Array, *arguments: Any, **options: Any) -> Any:
    return extend(samples, np.zeros_like(missing), *arguments, **options)


def _no_sparse_part(*arguments: Any, **options: Any) -> tuple[Array, Array]:
    basis, sparse = extend(*arguments, **options | {"rounds": 1})
    return basis, np.zeros_like(sparse)


def _by_svd(*arrays: Array, settings: Settings, **_: Any) -> Any:
    """A missing entry gets the mean of its row."""

    def svd(matrix: Array, missing: Array, **_: Any) -> solvers.Fit:
        means = np.ma.array(matrix, mask=missing).mean(axis=1, keepdims=True).filled(0)
        left, values, right = np.linalg.svd(np.where(missing, means, matrix), full_matrices=False)
        rank = max(1, np.count_nonzero(values > np.sqrt(matrix.shape).sum()))  # above the noise's
        return solvers.Fit(solvers.LowRank(left[:, :rank], values[:rank], right[:rank].T))

    return factor(*arrays, settings, svd)


RANK_ONE = {"background.fit.low_rank.MOST_COMPONENTS": 0}
EXTEND = "background.fit.regression.extend"
REPLACEMENTS: dict[str, dict[str, object]] = {
    "bgmodel": {},
    "with a temporal median as the background": RANK_ONE | {EXTEND: _median_plate},
    "without RPCA's components": RANK_ONE,
    "with a plain SVD in place of DFC-RPCA": {"background.fit.low_rank.factor": _by_svd},
    "without the sparse part": {EXTEND: _no_sparse_part},
    "without covered pixels as missing": {EXTEND: _nothing_missing},
    "without recurrence": {
        "background.fit.recurrence.recurring_looks": lambda s, *_: np.ones_like(s[:, 0])
    },
    "without mending ghosts": {"background.fit.ghosts.RARE": 2, "background.fit.ghosts.CLEARLY": 2},
    "without steadying": {
        "background.fit.segment_fit.detect_motion": lambda *_: CameraMotion(
            False, False, np.ones(1, bool)
        )
    },
    "without relighting": {
        f"background.{module}.relit": lambda background, frame: background
        for module in ("view", "fit.view_fit")
    },
    "without judging blobs whole": {"masks.logits.SURE": -100},
    "without a higher threshold in restless places": {"masks.network.THRESHOLD_OFFSET": 0},
}


def masks_with(
    replacements: dict[str, object], frames: Path, wanted: Container[int], **changed: Any
) -> Iterator[np.ndarray]:
    with ExitStack() as patches:
        for name, replacement in replacements.items():
            patches.enter_context(patch(f"bgmodel.{name}", replacement))
        patches.enter_context(one_library_thread())
        source, settings = open_source(frames), Settings(**changed)
        executor = patches.enter_context(ThreadPoolExecutor())  # workers would miss the patches
        separator = Separator(source, job.fit(source, settings, executor=executor))
        with closing(source.cursor()) as cursor:
            for index in separator.model.frames:
                if index + 1 in wanted:
                    yield separator.separate(cursor.get(index), settings).mask


METHODS = {name: partial(masks_with, changes) for name, changes in REPLACEMENTS.items()}
METHODS["plain"] = partial(masks_with, {}, method="plain")
