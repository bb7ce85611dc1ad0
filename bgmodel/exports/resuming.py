"""Which runs are worth going on with after a stop, and how the next run knows its own work."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import TYPE_CHECKING

from bgmodel.settings import Settings
from bgmodel.version import __version__

if TYPE_CHECKING:
    import numpy as np

    from bgmodel.sources import Source

LONG_SECONDS, LONG_FRAMES = 120.0, 3000


def resume_key(
    source: Source,
    times: np.ndarray,
    settings: Settings,
    kinds: tuple[str, ...],
    model_path: str | os.PathLike[str] | None = None,
) -> str | None:
    """Equal for runs with the same results. None for a short run, which leaves nothing behind."""
    if source.path is None or (len(times) <= LONG_FRAMES and times[-1] - times[0] <= LONG_SECONDS):
        return None
    # A fingerprint is made from only some of the bytes, so the files' times count too.
    files = [*source.paths, *filter(None, (settings.background, model_path))]
    stamps = [(status.st_size, status.st_mtime_ns) for status in map(os.stat, files)]
    return ascii((__version__, source.fingerprint, stamps, replace(settings, workers=None), kinds))
