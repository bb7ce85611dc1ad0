"""Our own method at its defaults, and with one step at a time replaced by nothing."""

from collections.abc import Container, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from bgmodel.background.fit.occlusion import Occlusion, find_occlusion
from bgmodel.camera.motion import CameraMotion
from bgmodel.engine import job
from bgmodel.imaging import Array, centred, median
from bgmodel.masks.separation import Separator
from bgmodel.parallel import one_library_thread
from bgmodel.settings import Settings
from bgmodel.sources import open_source


def _median_plate(samples: Sequence[Array], *_: object) -> Array:
    return centred(median(np.stack(samples)))[None]


def _nothing_covered(*arguments: Any, **options: Any) -> Occlusion:
    found = find_occlusion(*arguments, **options)
    return replace(found, covered=np.zeros_like(found.covered))


RANK_ONE = {"background.fit.low_rank.MOST_COMPONENTS": 0}
REPLACEMENTS: dict[str, dict[str, object]] = {
    "bgmodel": {},
    "with a temporal median as the background": RANK_ONE
    | {"model.low_rank.spatial_basis": _median_plate},
    "without RPCA's components": RANK_ONE,
    "without covered pixels as missing": {
        "background.fit.segment_fit.find_occlusion": _nothing_covered
    },
    "without recurrence": {
        "background.fit.occlusion.recurring_looks": lambda s, *_: np.ones_like(s[:, 0])
    },
    "without mending ghosts": {"background.fit.occlusion.MENDINGS": 0},
    "without the test for creeping": {"background.fit.occlusion.JUMP": 0},
    "without states of the light": {"background.fit.light_states.RADIUS": np.inf},
    "without steadying": {
        "background.fit.segment_fit.detect_motion": lambda *_: CameraMotion(
            False, False, np.ones(1, bool)
        )
    },
    "without relighting": {
        f"background.{module}.light_gain": lambda expected, seen: 1
        for module in ("view", "fit.segment_fit")
    },
    "without exemplars": {"masks.network.SAME_MOMENT": np.inf},
    "without judging blobs whole": {"masks.logits.LEVELS": ((-0.4, -100),)},
    "without a higher threshold in restless places": {"masks.network.THRESHOLD_OFFSET": 0},
    "without the help for specks": {"masks.network.SPECK_WEIGHT": 0},
    "without discounting shadows": {"masks.network.SHADOWY": 100},
    "without the test of outlines": {"background.fit.ghost_edges.GHOST_RATIO": 1e9},
    "without sharpening outlines": {"masks.thresholding.sharpen": lambda cover, *_: cover},
}


def masks_with(
    replacements: dict[str, object], frames: Path, wanted: Container[int]
) -> Iterator[np.ndarray]:
    with ExitStack() as patches:
        for name, replacement in replacements.items():
            patches.enter_context(patch(f"bgmodel.{name}", replacement))
        patches.enter_context(one_library_thread())
        source, settings = open_source(frames), Settings()
        executor = patches.enter_context(ThreadPoolExecutor())  # workers would miss the patches
        separator = Separator(source, job.fit(source, settings, executor=executor))
        for frame in source.frames():
            if frame.index + 1 in wanted:
                yield separator.separate(frame, settings).mask


METHODS = {name: partial(masks_with, changes) for name, changes in REPLACEMENTS.items()}
