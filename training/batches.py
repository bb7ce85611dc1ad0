"""Many examples side by side in one picture, whose size is the same for every step."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bgmodel.imaging import Array
from bgmodel.masks.features import FEATURES
from training.examples import OUTPUTS, Example
from training.scenes.textures import chance

HEIGHT, WIDTH = 384, 576
TRIES = 6  # examples that are drawn for each free space


class Batch(NamedTuple):
    features: Array  # as in an `Example`, and so are the labels
    labels: Array
    numbers: Array  # of the example that each label belongs to


def make_batch(examples: Sequence[Example], rng: Generator) -> Batch:
    batch = Batch(
        np.zeros((HEIGHT, WIDTH, FEATURES), np.int8),
        np.zeros((HEIGHT // 2, WIDTH // 2, OUTPUTS + 1), np.uint8),
        np.zeros((HEIGHT // 2, WIDTH // 2), np.int64),
    )
    spaces, count = [(0, 0, HEIGHT, WIDTH)], 0
    while spaces:
        y, x, height, width = spaces.pop()
        if not (example := _fitting(examples, height, width, rng)):
            continue
        rows, columns = example.features.shape[:2]
        _as_pixels(batch.features)[y : y + rows, x : x + columns] = _as_pixels(example.features)
        cells = np.s_[y // 2 : (y + rows) // 2, x // 2 : (x + columns) // 2]
        batch.labels[cells], batch.numbers[cells], count = example.labels, count, count + 1
        # The cut that leaves the larger space in one piece.
        wide = (width - columns) * height < (height - rows) * width
        rest = [
            (y, x + columns, rows if wide else height, width - columns),
            (y + rows, x, height - rows, width if wide else columns),
        ]
        spaces += [each for each in rest if min(each[2:])]
    return batch


def mirrored(example: Example) -> Example:
    return Example(example.features[:, ::-1], example.labels[:, ::-1, [1, 0, 3, 2, 4, 5, 6, 7]])


def transposed(example: Example) -> Example:
    labels = example.labels.swapaxes(0, 1)[..., [0, 2, 1, 3, 4, 5, 6, 7]]
    return Example(example.features.swapaxes(0, 1), labels)


def _fitting(
    examples: Sequence[Example], height: int, width: int, rng: Generator
) -> Example | None:
    """Return an example for a free space. A large one is cut, if that leaves most of it."""
    for number in rng.integers(len(examples), size=TRIES).tolist():
        example = examples[number]
        rows, columns = example.features.shape[:2]
        if min(rows, height) * min(columns, width) < rows * columns / 2:
            continue
        # Most things stand upright, but a camera can look down or be turned.
        example = transposed(example) if rows == columns and chance(rng, 0.1) else example
        example = mirrored(example) if chance(rng, 0.5) else example
        y, x = (rng.integers(max(n, 0) // 2 + 1) for n in (rows - height, columns - width))
        return Example(
            example.features[2 * y : 2 * y + height, 2 * x : 2 * x + width],
            example.labels[y : y + height // 2, x : x + width // 2],
        )
    return None


def _as_pixels(features: Array) -> Array:
    """NumPy copies a mirrored picture many times faster if each pixel is one item."""
    return features.view(f"V{FEATURES}")[..., 0]
