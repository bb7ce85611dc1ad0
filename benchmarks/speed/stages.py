"""Where the time goes: in the fit, and for each frame after it."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path

import cv2
from threadpoolctl import threadpool_limits

from bgmodel import job
from bgmodel.exports.png import encode_mask
from bgmodel.parallel import worker_pool
from bgmodel.progress import Progress
from bgmodel.separation import Separator
from bgmodel.settings import Settings
from bgmodel.sources import open_source

_TIMED_FRAMES = 200


def frame_milliseconds(video: Path) -> dict[str, float]:
    """The cost of each step for one frame, on one core."""
    settings, source = Settings(), open_source(video, threads=1)
    model = job.fit(source, settings)
    separator, spent = Separator(source, model), defaultdict[str, float](float)

    @contextmanager
    def timing(step: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        spent[step] += time.perf_counter() - began

    count, threads = min(_TIMED_FRAMES, len(model.frames)), cv2.getNumThreads()
    cv2.setNumThreads(1)
    with threadpool_limits(1), closing(source.frames()) as frames:
        for _ in range(count):
            with timing("Decode"):
                (frame,) = islice(frames, 1)
            with timing("Scale to the working size"):
                frame.planes(model.working_size)
            with timing("Background and mask"):
                mask = separator.separate(frame, settings).mask
            with timing("Encode the PNG"):
                encode_mask(mask)
    cv2.setNumThreads(threads)
    spent["Background and mask"] -= spent["Scale to the working size"]  # which it did again
    return {step: 1000 * seconds / count for step, seconds in spent.items()}


def fit_seconds(video: Path, workers: int) -> tuple[float, float]:
    """The whole fit, and the part of it with DFC blocks under way, once the workers are up."""
    factoring, last, in_blocks = 0.0, 0.0, False

    def note(progress: Progress) -> None:
        nonlocal factoring, last, in_blocks
        now = time.perf_counter()
        factoring += (now - last) * in_blocks
        last, in_blocks = now, progress.blocks_done < progress.blocks_total

    with worker_pool(workers) as pool:
        list(pool.map(time.sleep, [0.2] * workers))
        began = time.perf_counter()
        source = open_source(video, threads=workers)
        job.fit(source, Settings(workers=workers), executor=pool, on_progress=note)
        return time.perf_counter() - began, factoring
