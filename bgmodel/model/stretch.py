"""The model of one stretch of time, and the background that it gives for any frame."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bgmodel.images import Array
from bgmodel.model import alignment
from bgmodel.model.lighting import relight

PROBES = 2000  # pixels from which a frame's light is told
REWEIGHTINGS = 4


@dataclass(frozen=True)
class Estimate:
    """What one frame would show if it were empty. Centred planes, in the frame's own view."""

    background: Array
    noise: Array
    warp: Array | None


@dataclass(frozen=True)
class Stretch:
    """Every field is an array, so that a stretch is stored without pickling."""

    basis: Array  # (rank, 3, h, w); the first image is the plate
    noise: Array  # (3, h, w)
    states: Array  # (samples, rank): each sample's weights on the basis
    shakes: Array  # () bool
    clear_frames: Array  # indices of a few frames that between them uncover the whole scene

    def estimate(self, frame: Array, index: int) -> Estimate:
        warp = self._tracker.warp_to(frame[0]) if self.shakes else None
        steadied = frame if warp is None else alignment.to_model(frame, warp)
        background = np.tensordot(self._weights(steadied), self.basis, 1)
        background, noise = relight(background, steadied), self.noise
        if warp is not None:
            background, noise = (alignment.to_frame(each, warp) for each in (background, noise))
            noise[:, ~alignment.overlap(noise, warp, in_model=False)] *= 3
        return Estimate(background, noise, warp)

    def _weights(self, frame: Array) -> Array:
        """Robust regression of the probes on the basis, from the sampled state that fits best."""
        places, scale, design, known = self._probes
        values = frame.ravel()[places] * scale
        weights = self.states[np.minimum(np.abs(known - values[::8]), 3).sum(axis=1).argmin()]
        for _ in range(REWEIGHTINGS):
            misfit = values - weights @ design
            width = max(2.0, 2 * float(np.median(np.abs(misfit))))
            weighted = design / (1 + (misfit / width) ** 2) ** 2
            gram = (weighted @ design.T).astype(np.float64) + np.eye(len(design))
            weights = weights + np.linalg.solve(gram, weighted @ misfit).astype(np.float32)
        return weights

    @cached_property
    def _probes(self) -> tuple[Array, Array, Array, Array]:
        pixels = self.noise[0].size
        chosen = np.sort(np.random.default_rng(0).permutation(pixels)[:PROBES])
        places = (chosen + pixels * np.arange(3)[:, None]).ravel()
        scale = 1 / self.noise.ravel()[places]
        design = np.ascontiguousarray(self.basis.reshape(len(self.basis), -1)[:, places] * scale)
        return places, scale, design, self.states @ design[:, ::8]

    @cached_property
    def _tracker(self) -> alignment.Tracker:
        return alignment.Tracker(self.basis[0, 0])
