"""Our own masks, with default settings."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import bgmodel


def default_masks(frames: Path) -> Iterator[np.ndarray]:
    return (separation.mask for separation in bgmodel.separate(frames))


METHODS = {"bgmodel": default_masks}
