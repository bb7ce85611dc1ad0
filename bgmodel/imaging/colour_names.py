"""The basic colour word for a pixel, as a witness would choose it."""

from functools import cache

import cv2
import numpy as np

from bgmodel.imaging.colour import planes_to_rgb
from bgmodel.imaging.planes import Array
from bgmodel.terms import COLOURS

GREYS = 3  # the first of `COLOURS` have no hue
VIVID = 0.25  # share of a thing that gives it its hue, whatever its windows, tyres or trousers are
# Each word with the hue, in degrees, up to which it holds.
_HUES = (
    ("red", 14), ("orange", 42), ("yellow", 68), ("green", 170), ("blue", 256), ("purple", 305),
    ("pink", 338), ("red", 360),
)  # fmt: skip


def main_colours(counts: Array) -> Array:
    """For (n, len(COLOURS)) counts of pixels, the place in `COLOURS` of each row's colour."""
    hues = counts[:, GREYS:]
    vivid = hues.max(axis=1) > VIVID * counts.sum(axis=1)
    return np.where(vivid, hues.argmax(axis=1) + GREYS, counts[:, :GREYS].argmax(axis=1))


@cache
def colour_table() -> Array:
    """Return each colour's place in `COLOURS`, by a quarter of its Y, Cb and Cr: (64, 64, 64)."""
    planes = (4 * np.indices((64, 64, 64), np.uint8) + 2).reshape(3, 512, 512)
    hsv = cv2.cvtColor(planes_to_rgb(planes), cv2.COLOR_RGB2HSV).reshape(-1, 3)
    hue, saturation, value = (hsv * np.array([2, 1 / 255, 1 / 255], np.float32)).T
    by_hue = np.array([COLOURS.index(name) for name, _ in _HUES], np.uint8)
    numbers = by_hue[np.searchsorted([end for _, end in _HUES], hue, "right")]
    orange = numbers == COLOURS.index("orange")
    grey = (saturation < 0.28) | (saturation * value < 0.14)
    for name, chosen in (
        ("pink", (numbers == COLOURS.index("red")) & (saturation < 0.5) & (value > 0.75)),
        ("brown", orange & ((value < 0.65) | (saturation < 0.55))),
        ("grey", grey),
        ("black", grey & (value < 0.28)),
        ("white", grey & (value > 0.76)),
    ):
        numbers[chosen] = COLOURS.index(name)
    return np.asarray(numbers.reshape(64, 64, 64))
