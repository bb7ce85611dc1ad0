"""One mapping from deep or floating-point samples to grey levels, for a whole input."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

SAMPLED_FRAMES = 8
_INTEGER_WHITES = (255, 1023, 4095, 16383, 65535)
_FLOAT_WHITES = (1, 255, 65535)
_HEADROOM = 0.2  # of the range seen, at each end: for what the sampled frames missed
_MOST_NOISE = 3  # grey levels


class Levels(NamedTuple):
    """The sample values that become 0 and 255."""

    black: float
    white: float

    def apply(self, picture: np.ndarray) -> np.ndarray:
        """Grey levels from 0 to 255, as float32: rounding would lose what is faint."""
        exact = np.result_type(picture.dtype, np.float32)
        scaled = (picture.astype(exact) - self.black) * (255 / (self.white - self.black))
        return np.nan_to_num(scaled.clip(0, 255)).astype(np.float32)


def rounded(picture: np.ndarray) -> np.ndarray:
    """Grey levels as bytes."""
    return picture if picture.dtype == np.uint8 else picture.round().astype(np.uint8)


def choose_levels(pictures: Sequence[np.ndarray], nominal: Levels | None = None) -> Levels:
    """The format's own range where the pictures make fair use of it, or else their own range.

    Thermal and scientific cameras use a sliver of their 16 bits, which would otherwise become a
    single grey. Without `nominal`, the format's range is the smallest usual one that fits.
    """
    rows = [picture[:: max(1, len(picture) // 64)].astype(np.float64) for picture in pictures]
    values = _finite(rows)
    if not values.size:
        return Levels(0, 1)
    # Percentiles, so that dead and hot pixels have no say.
    low, high = np.percentile(values, [0.5, 99.5]).tolist()
    whole_numbers = pictures[0].dtype.kind != "f"
    nominal = nominal or _usual_range(low, high, whole_numbers)
    # A dim colour picture should stay dim; only a grey one is likely to be a measurement.
    fair_share = 1 / 4 if pictures[0].ndim == 2 else 1 / 16
    if nominal and (high - low >= fair_share * (nominal.white - nominal.black) or high == low == 0):
        return nominal

    # An even scene's range is all noise. Stretching that would clip whatever comes by.
    with np.errstate(invalid="ignore"):
        steps = _finite([np.abs(np.diff(part, axis=1)) for part in rows])
    noise = float(np.median(steps)) if steps.size else 0.0
    span = max((high - low) * (1 + 2 * _HEADROOM), 255 * noise / _MOST_NOISE, 255 * whole_numbers)
    if not span:
        return nominal or Levels(low - 1, low + 1)
    black = (low + high - span) / 2
    black = max(black, 0) if low >= 0 else black
    return Levels(black, black + span)


def _finite(arrays: Sequence[np.ndarray]) -> np.ndarray:
    return np.concatenate([array[np.isfinite(array)] for array in arrays])


def _usual_range(low: float, high: float, whole_numbers: bool) -> Levels | None:
    overshoot = 0 if whole_numbers else 0.05
    for white in _INTEGER_WHITES if whole_numbers else _FLOAT_WHITES:
        if low >= -overshoot * white and high <= (1 + overshoot) * white:
            return Levels(0, white)
    return None
