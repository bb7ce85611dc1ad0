"""The model of one stretch of time, and the background that it gives for any frame."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from bgmodel.images import Array
from bgmodel.model import alignment
from bgmodel.model.lighting import light_gain
from bgmodel.model.parking import Parked

PROBES = 2000  # pixels from which a frame's light is told
REWEIGHTINGS = 4
NOISE_FLOOR = (1.5, 2.0)  # levels of luma and of chroma
BRIGHTNESS_NOISE = 0.008  # share of a pixel's luma
RELIGHTING_ERROR = (0.15, 0.1)  # for each level of luma by which the light is unlike any sampled
UNSEEN_NOISE = 3.0  # where a jolt shows more than the model has seen


@dataclass(frozen=True)
class Estimate:
    """What one frame would show if it were empty, in the frame's own view."""

    background: Array  # (3, h, w) centred planes
    noise: Array  # (2, h, w): of luma, and of chroma
    warp: Array | None


@dataclass(frozen=True)
class Stretch:
    """Every field is an array, so that a stretch is stored without pickling."""

    basis: Array  # (rank, 3, h, w); the first image is the plate
    spread: Array  # (2, h, w): of the smoothed residual where nothing was, in luma and chroma
    states: Array  # (samples, rank): each sample's weights on the basis
    shakes: Array  # () bool
    clear_frames: Array  # indices of a few frames that between them uncover the whole scene
    parked_pixels: Array
    parked_frames: Array
    parked_looks: Array

    def estimate(self, frame: Array, index: int) -> Estimate:
        warp = self._tracker.warp_to(frame[0]) if self.shakes else None
        steadied = frame if warp is None else alignment.to_model(frame, warp)
        weights, nearest = self._weights(steadied)
        background = np.tensordot(weights, self.basis, 1)
        background *= light_gain(background[0], steadied[0])
        luma = np.clip(background[0], 0, 255, out=background[0])
        unsampled = cv2.absdiff(luma, (nearest @ self._luma_basis).reshape(luma.shape))
        noise = self._noise.copy()
        noise[0] += cv2.addWeighted(luma, BRIGHTNESS_NOISE, unsampled, RELIGHTING_ERROR[0], 0)
        noise[1] += RELIGHTING_ERROR[1] * unsampled
        if len(self.parked_pixels):
            parked = Parked(self.parked_pixels, self.parked_frames, self.parked_looks)
            parked.lay_over(background, noise, steadied, index)
        if warp is not None:
            background, noise = (alignment.to_frame(each, warp) for each in (background, noise))
            noise[:, ~alignment.overlap(noise, warp, in_model=False)] *= UNSEEN_NOISE
        return Estimate(background, noise, warp)

    def _weights(self, frame: Array) -> tuple[Array, Array]:
        """Robust regression of the probes on the basis, and the sampled state nearest to it."""
        places, scale, design, known = self._probes
        values = frame.ravel()[places] * scale
        weights = self.states[np.minimum(np.abs(known - values[::8]), 3).sum(axis=1).argmin()]
        for _ in range(REWEIGHTINGS):
            misfit = values - weights @ design
            width = max(3.0, 2 * float(np.median(np.abs(misfit))))
            weighted = design / (1 + (misfit / width) ** 2) ** 2
            gram = (weighted @ design.T).astype(np.float64) + np.eye(len(design))
            weights = weights + np.linalg.solve(gram, weighted @ misfit).astype(np.float32)
        return weights, self.states[np.abs(known - weights @ design[:, ::8]).sum(axis=1).argmin()]

    @cached_property
    def _luma_basis(self) -> Array:
        return self.basis.reshape(len(self.basis), 3, -1)[:, 0]

    @cached_property
    def _noise(self) -> Array:
        return np.hypot(self.spread, np.array(NOISE_FLOOR, np.float32)[:, None, None])

    @cached_property
    def _probes(self) -> tuple[Array, Array, Array, Array]:
        pixels = self.spread[0].size
        chosen = np.sort(np.random.default_rng(0).permutation(pixels)[:PROBES])
        places = (chosen + pixels * np.arange(3)[:, None]).ravel()
        scale = 1 / self._noise.reshape(2, -1)[:, chosen][[0, 1, 1]].ravel()
        design = np.ascontiguousarray(self.basis.reshape(len(self.basis), -1)[:, places] * scale)
        return places, scale, design, self.states @ design[:, ::8]

    @cached_property
    def _tracker(self) -> alignment.Tracker:
        return alignment.Tracker(self.basis[0, 0])
