"""Our own method at its defaults, and with one step at a time replaced by nothing."""

from collections.abc import Container, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

from bgmodel import job
from bgmodel.imaging import Array, centred, median
from bgmodel.model.alignment import CameraMotion
from bgmodel.model.occlusion import Occlusion, find_occlusion
from bgmodel.parallel import one_library_thread
from bgmodel.separation import Separator
from bgmodel.settings import Settings
from bgmodel.sources import open_source


def _median_plate(samples: Sequence[Array], *_: object) -> Array:
    return centred(median(np.stack(samples)))[None]


def _nothing_covered(*arguments: object) -> Occlusion:
    found = find_occlusion(*arguments)
    return replace(found, covered=np.zeros_like(found.covered))


RANK_ONE = {"model.factoring.MOST_COMPONENTS": 0}
MEDIAN = RANK_ONE | {"model.factoring.spatial_basis": _median_plate}
NO_GAIN = {"model.stretch.light_gain": lambda expected, seen: 1}
REPLACEMENTS: dict[str, dict[str, object]] = {
    "bgmodel": {},
    "temporal median, our mask steps": MEDIAN | NO_GAIN,
    "temporal median, our relighting and mask steps": MEDIAN,
    "without RPCA's components": RANK_ONE,
    "without covered pixels as missing": {"model.learning.find_occlusion": _nothing_covered},
    "without mending ghosts": {"model.occlusion.MENDINGS": 0},
    "without the test for creeping": {"model.occlusion.JUMP": 0},
    "without states of the light": {"model.states.RADIUS": np.inf},
    "without alignment": {"model.alignment.survey": lambda *_: CameraMotion(False, False)},
    "without relighting": NO_GAIN,
    "without smoothing": {"model.evidence.SMOOTHING": 0.01},
    "without discounting shadows": {"model.evidence.discount_shadows": lambda *_: None},
    "without seeds": {"masks.finding.SEED": 1},
    "without trimming rims": {"masks.finding.trim_rims": lambda mask, _: mask},
    "without closing gaps": {"masks.finding.close_gaps": lambda mask: mask},
}


def masks_with(
    replacements: dict[str, object], frames: Path, wanted: Container[int]
) -> Iterator[np.ndarray]:
    with ExitStack() as patches:
        for name, replacement in replacements.items():
            patches.enter_context(patch(f"bgmodel.{name}", replacement))
        patches.enter_context(one_library_thread())
        source, settings = open_source(frames), Settings()
        separator = Separator(source, job.fit(source, settings))
        for frame in source.frames():
            if frame.index + 1 in wanted:
                yield separator.separate(frame, settings).mask


METHODS = {name: partial(masks_with, changes) for name, changes in REPLACEMENTS.items()}
