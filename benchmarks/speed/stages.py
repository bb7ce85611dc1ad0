"""Where the time goes for each frame."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path

from bgmodel.engine import job
from bgmodel.exports.png import encode_mask
from bgmodel.masks.separation import Separator, bits_of
from bgmodel.parallel import one_library_thread
from bgmodel.settings import Settings
from bgmodel.sources import open_source

_TIMED_FRAMES = 200
_STEPS = {  # each is computed once, when first asked for
    "Test whether it is quiet": "_quiet",
    "Scale": "_small",
    "Background": "_estimate",
    "The network, with its inputs": "_logits",
    "Mask": "_bits",
}


def frame_milliseconds(video: Path) -> dict[str, float]:
    """The cost of each step for one frame, on one core."""
    settings, source = Settings(), open_source(video)
    model = job.fit(source, settings)
    separator, spent = Separator(source, model), defaultdict[str, float](float)

    @contextmanager
    def timing(step: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        spent[step] += time.perf_counter() - began

    count = min(_TIMED_FRAMES, len(model.frames))
    with one_library_thread(), closing(source.frames(threads=1)) as frames:
        for _ in range(count):
            with timing("Decode"):
                (frame,) = islice(frames, 1)
            separation = separator.separate(frame, settings)
            for step, attribute in _STEPS.items():
                with timing(step):
                    getattr(separation, attribute)
            with timing("Encode the PNG"):
                encode_mask(bits_of(separation), model.size[0])
    return {step: 1000 * seconds / count for step, seconds in spent.items()}
