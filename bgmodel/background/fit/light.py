"""A change of light, as the rival explanation of what seems to be covered.

Light is whatever DFC-RPCA finds to change much of the picture at once. Each pixel's response to it
is regressed with nothing missing, since the pixels that respond most are the ones called covered.
"""

import cv2
import numpy as np

import solvers
from bgmodel.background.fit.explanation import Explanation, widened
from bgmodel.background.fit.low_rank import Factor, Temporal, temporal_basis
from bgmodel.camera.evidence import CLEARLY, FEW, MOST, MUCH, NEARLY_ALL

BROAD = 0.7  # units of noise by which a change of light moves the whole picture, on average


def weigh_whole_picture(ours: Explanation, factor: Factor) -> None:
    """Start again from plain DFC-RPCA if it does clearly better, as with a switch to infrared."""
    left = ours.unexplained()
    # What fills the view only briefly is an object, or a wrong picture of the empty scene.
    if np.count_nonzero(left.mean(axis=(1, 2)) > MUCH) <= max(FEW * len(left), 1):
        return
    light = _light_in(factor(ours.samples, ours.backgrounds, ours.noise, ours.unseen), ours)
    misfits = np.abs(light.project(ours.samples - ours.backgrounds)) / ours.noise
    whole = (misfits[1:].max(axis=1) > 1).mean(axis=(1, 2)) > MOST
    if whole.any():
        light = Temporal(light.basis[:, np.r_[True, whole]], light.strengths[whole])
        lit = ours.lit_by(light)
        if (theirs := ours.unexplained(lit)).sum() < CLEARLY * left.sum():
            ours.start_from(lit, widened(theirs))


def weigh_each_blob(ours: Explanation, fit: solvers.Fit) -> None:
    """Uncover the blobs that only follow the whole scene's light, as a lamp does."""
    if not len((light := _light_in(fit, ours)).strengths):
        return
    explained = ~ours.unexplained(ours.lit_by(light))
    follows, hidden = ~ours.mended, ours.missing & ~ours.unseen
    for group in (hidden, ~ours.missing):
        both, size = (each.sum(axis=0, dtype=np.int16) for each in (explained & group, group))
        follows &= both >= NEARLY_ALL * size
    # As a whole, since a camera's exposure also follows someone who keeps nearly still.
    blobs, explained = ours.unexplained() & hidden, explained & follows
    for n in np.flatnonzero((blobs & explained).any(axis=(1, 2))):
        labels = cv2.connectedComponents(blobs[n].view(np.uint8))[1][blobs[n]]
        votes = np.bincount(labels, explained[n][blobs[n]] - NEARLY_ALL)
        ours.missing[n][blobs[n]] = votes[labels] <= 0
    ours.covered &= ours.missing


def _light_in(fit: solvers.Fit, ours: Explanation) -> Temporal:
    return temporal_basis(fit, ours.noise, ours.usual_looks, BROAD)
