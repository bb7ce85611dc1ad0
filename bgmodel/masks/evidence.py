"""How strongly each pixel says that something other than the background is there."""

import numpy as np

from bgmodel.images import Array


def strength(frame: Array, background: Array, noise: Array) -> Array:
    """The difference in units of each pixel's noise. All three are (3, h, w)."""
    scaled = (frame - background) / noise
    return np.sqrt(np.einsum("chw,chw->hw", scaled, scaled))
