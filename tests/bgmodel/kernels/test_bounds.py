"""Kernels do not check their indices, so here they all run in a form that does."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import numba
import numpy as np
import pytest

import bgmodel
from bgmodel.kernels import Kernel, calling, compiling
from bgmodel.masks.separation import cover_of
from bgmodel.masks.thresholding import plain_logits
from bgmodel.results.detections import pack_masks
from bgmodel.tracking.detections import detections_of

# Width, height and working size. The last three get a finer look.
SIZES = (
    (1, 1, 32),
    (9, 2, 32),
    (33, 31, 40),
    (3, 403, 640),
    (833, 5, 415),
    (7, 901, 449),
    (821, 461, 409),
)


def restless(rng, width, height):
    """Things in the corners and all over, one that comes to stay, and light that changes."""
    frames = (
        rng.normal(120, 20, (height, width, 1)) * np.linspace(0.7, 1.1, 18)[:, None, None, None]
    )
    frames = np.repeat(np.float32(frames), 3, axis=3)
    for frame in frames:
        for y, x in rng.integers((height, width), size=(6, 2)):
            frame[y : y + height // 9 + 1, x : x + width // 14 + 1] = rng.integers(0, 255, 3)
    frames[::3, -4:, -5:], frames[::3, :3, :3], frames[7:, : height // 6, : width // 7] = 0, 255, 20
    return frames.clip(0, 255).astype(np.uint8)


@pytest.mark.filterwarnings("ignore::bgmodel.InputWarning")
def test_no_kernel_leaves_its_arrays_at_any_size(monkeypatch):
    njit, checked, ran = numba.njit, cache(compiling._jitted), set()

    def call(kernel, *given):
        own = [
            np.array(each.view(np.uint8) if each.dtype == bool else each, order="C")
            if kind.axes
            else np.dtype(kind.dtype).type(each)
            for each, kind in zip(given, kernel.signatures[0], strict=True)
        ]
        checked(kernel.function)(*own)
        ran.add(kernel)
        for array, result in zip(given, own, strict=True):
            if np.ndim(array) and array.flags.writeable:
                array[...] = result

    options = {"boundscheck": True, "_nrt": True}
    monkeypatch.setattr(numba, "njit", lambda function, **usual: njit(function, **usual | options))
    monkeypatch.setattr(Kernel, "__call__", call)
    for width, height, side in SIZES:
        settings = bgmodel.Settings(working_size=side, parked_after=1, frame_rate=5, min_size=0.01)
        frames = restless(np.random.default_rng(0), width, height)
        with ThreadPoolExecutor(1) as here:
            for each in bgmodel.separate(frames, settings=settings, executor=here):
                assert each.background.shape == (height, width, 3)
                if (numbers := detections_of(each)[1]) is not None:
                    pack_masks(cover_of(each), numbers)
        ghostly = plain_logits(np.float32(frames[0, ..., 0]))
        replace(ghostly, _halved=-ghostly._halved).with_whole_objects()
    assert not [each.function for each in set(calling._kernels) - ran]
