"""How strongly each pixel says that something other than the background is there."""

import cv2
import numpy as np

from bgmodel.images import Array, blur

SMOOTHING = 1.0  # pixels; ripples and sensor noise average out, objects do not
DEEPEST_SHADOW = 0.45  # share of the light that a shadow may take
SHADOW_NOISE = 0.08  # within that, dimming is measured in this share of the brightness


def smoothed(residual: Array) -> Array:
    """A residual as the evidence sees it, and as its noise must be measured."""
    result = np.empty_like(residual)
    for plane, target in zip(residual, result, strict=True):
        blur(plane, SMOOTHING, target)
    return result


def evidence(residual: Array, background: Array, noise: Array, *, keep_shadows: bool) -> Array:
    """The residual in units of noise. `noise` has two planes: of luma, and of chroma."""
    difference = smoothed(residual)
    if not keep_shadows:
        discount_shadows(difference, background, noise[0])
    luma, blue, red = difference
    chroma = cv2.magnitude(blue, red)
    luma /= noise[0]
    chroma /= noise[1]
    return cv2.magnitude(luma, chroma)


def discount_shadows(difference: Array, background: Array, luma_noise: Array) -> None:
    """Take out of `difference` most of what mere dimming, which keeps the colour, explains.

    Where the picture is noisy, a shadow would hardly show anyway, and nothing is taken out.
    """
    brightness = cv2.max(background[0], 1.0)
    dimming = np.clip(difference[0] / brightness, -DEEPEST_SHADOW, 0)
    for plane, colour in zip(difference[1:], background[1:], strict=True):
        plane -= dimming * colour
    dimming *= cv2.max(cv2.scaleAdd(luma_noise, -1 / SHADOW_NOISE, brightness), 0.0)
    difference[0] -= dimming
