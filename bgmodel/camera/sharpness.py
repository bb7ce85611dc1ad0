"""Bringing a frame and its background to one sharpness.

Resampling blurs the background, and a swing or a zoom that has lost its focus blurs the frame.
Either would make every edge look like a change.
"""

import cv2
import numpy as np

from bgmodel.imaging import Array, blur, quantile

SMOOTHING = 1.2  # pixels; under it, a blur is nearly a second derivative
LEAST, MOST = 0.08, 16.0  # variances of a blur, in square pixels
_STEP = 3  # one pixel in so many, each way, is looked at


def equally_sharp(frame: Array, background: Array, seen: Array) -> tuple[Array, Array]:
    """Centred planes. Across and down, whichever is the sharper is blurred."""
    variances = _extra_blur(frame[0], background[0], seen)
    if np.abs(variances).max() > 1:  # too large a step to be measured at once
        pair = _blurred(frame[:1], -variances), _blurred(background[:1], variances)
        variances += _extra_blur(pair[0][0], pair[1][0], seen)
    return _blurred(frame, -variances), _blurred(background, variances)


def _extra_blur(frame: Array, background: Array, seen: Array) -> Array:
    """The frame's, as variances across and down, by a robust regression."""
    frame, background = blur(frame, SMOOTHING), blur(background, SMOOTHING)
    middle, some = (frame + background) / 4, seen[1:-1:_STEP, 1:-1:_STEP]
    both = [cv2.Sobel(background, cv2.CV_32F, x, 2 - x, ksize=1) / 2 for x in (2, 0)]
    bends = [cv2.Sobel(middle, cv2.CV_32F, x, 2 - x, ksize=1) for x in (2, 0)]
    change, *rest = (
        each[1:-1:_STEP, 1:-1:_STEP][some] for each in (frame - background, *bends, *both)
    )
    if len(change) < 100:
        return np.zeros(2)
    # Weighted by the background's edges alone, or the edges of objects would pass for sharpness.
    design, instruments, variances = np.array(rest[:2]), np.array(rest[2:]), np.zeros(2)
    for _ in range(4):
        misfit = change - variances @ design
        width = 1 + 3 * quantile(np.abs(misfit), 0.6)
        weighted = instruments / (1 + np.square(misfit / width)) ** 2
        variances = np.linalg.solve(weighted @ design.T + 20 * np.eye(2), weighted @ change)
    return variances.clip(-MOST, MOST)


def _blurred(planes: Array, variances: Array) -> Array:
    if variances.max() < LEAST:
        return planes
    across, down = (_kernel(max(float(each), 0)) for each in variances)
    return np.stack([cv2.sepFilter2D(plane, -1, across, down) for plane in planes])


def _kernel(variance: float) -> Array:
    if variance <= 0.5:  # a sampled Gaussian would have less than this
        return np.array([variance / 2, 1 - variance, variance / 2], np.float32)
    return cv2.getGaussianKernel(2 * round(2.5 * variance**0.5) + 1, variance**0.5, cv2.CV_32F)
