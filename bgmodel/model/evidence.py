"""How strongly each pixel says that something other than the background is there.

Evidence is smoothed, so it loses next to nothing at half the working size, for a quarter of the
cost. Only outlines need the working size itself.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from bgmodel.imaging import Array, Size, blur, size_of

HALVED_ABOVE = 400  # pixels of the working size's longer side
SMOOTHING = 1.0  # pixels of the working size; ripples and sensor noise average out, objects do not
DEEPEST_SHADOW = 0.45  # share of the light that a shadow may take
SHADOW_NOISE = 0.09  # within that, dimming is measured in this share of the brightness


@dataclass(frozen=True)
class Evidence:
    """At the evidence's size."""

    units: Array  # the difference from the background, in units of each pixel's noise
    colour_difference: Array  # in levels, not smoothed


def evidence_size(working_size: Size) -> Size:
    width, height = working_size
    return (-(-width // 2), -(-height // 2)) if max(working_size) > HALVED_ABOVE else working_size


def smoothed(residual: Array, working_size: Size) -> Array:
    """A residual as the evidence sees it, and as its noise must be measured."""
    sigma = SMOOTHING * max(size_of(residual)) / max(working_size)
    result = np.empty_like(residual)
    for plane, target in zip(residual, result, strict=True):
        blur(plane, sigma, target)
    return result


def weigh(
    frame: Array, background: Array, noise: Array, working_size: Size, *, keep_shadows: bool
) -> Evidence:
    """`noise` has two planes: of luma, and of chroma."""
    residual = frame - background
    difference = smoothed(residual, working_size)
    if not keep_shadows:
        discount_shadows(difference, background, noise[0])
    luma, chroma = difference[0], cv2.magnitude(difference[1], difference[2])
    luma /= noise[0]
    chroma /= noise[1]
    return Evidence(cv2.magnitude(luma, chroma), cv2.magnitude(residual[1], residual[2]))


def discount_shadows(difference: Array, background: Array, luma_noise: Array) -> None:
    """Take out of `difference` most of what mere dimming, which keeps the colour, explains.

    Where the picture is noisy, a shadow would hardly show anyway, and nothing is taken out.
    """
    brightness = background[0] + 1
    dimming = difference[0] / brightness
    dimming.clip(-DEEPEST_SHADOW, 0, out=dimming)
    difference[1:] -= dimming * background[1:]
    dimming *= cv2.scaleAdd(luma_noise, -1 / SHADOW_NOISE, brightness).clip(0, 256)
    difference[0] -= dimming
