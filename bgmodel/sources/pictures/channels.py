"""Several channels of one view, as a microscope records them, in one picture."""

import colorsys
from collections.abc import Sequence

import cv2
import numpy as np

from bgmodel.errors import InputError
from bgmodel.sources.levels import rounded


def chosen(count: int, number: int | None, what: str, name: str) -> range:
    """The indices that a setting leaves of `count`. It counts from 1; None leaves them all."""
    if number is None or count == 1:
        return range(count)
    if number > count:
        raise InputError(f"{name}: has no {what} {number}; choose one from 1 to {count}")
    return range(number - 1, number)


def combine(channels: Sequence[np.ndarray]) -> np.ndarray:
    """RGB in which each channel has a hue of its own: red and cyan, or red, green and blue.

    A plain mean would lose what is dark in one channel and bright in another.
    """
    if len(channels) == 1:
        return channels[0]
    greys = [
        each if each.ndim == 2 else cv2.cvtColor(each, cv2.COLOR_RGB2GRAY) for each in channels
    ]
    hues = np.array(
        [colorsys.hsv_to_rgb(n / len(greys), 1, 1) for n in range(len(greys))], np.float32
    )
    mixed = np.dstack(greys) @ (hues / hues.sum(axis=0))
    return rounded(mixed) if channels[0].dtype == np.uint8 else mixed
