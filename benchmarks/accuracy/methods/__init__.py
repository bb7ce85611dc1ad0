"""The rows of the table."""

from collections.abc import Callable, Container, Generator
from pathlib import Path

import numpy as np

from benchmarks.accuracy.methods import opencv, ours

# Takes a sequence's footage and frame numbers, from 1, and gives their masks in order.
Method = Callable[[Path, Container[int]], Generator[np.ndarray, None, None]]

METHODS: dict[str, Method] = opencv.METHODS | ours.METHODS
