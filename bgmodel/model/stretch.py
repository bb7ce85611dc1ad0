"""The model of one stretch of time, and the background that it gives for any frame."""

from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from bgmodel.imaging import Array, Size, blur, mix, quantile, resize_planes, size_of
from bgmodel.model import alignment
from bgmodel.model.lighting import light_gain
from bgmodel.model.parking import Parked

PROBES = 800  # pixels from which a frame's light is told
COMPARED = 10  # one probe in so many is compared with the sampled states
REWEIGHTINGS = 3
NOISE_FLOOR = (1.5, 2.0)  # levels of luma and of chroma
BRIGHTNESS_NOISE = 0.008  # share of a pixel's luma
RELIGHTING_ERROR = (0.15, 0.1)  # for each level of luma by which the light is unlike any sampled
WARPING_ERROR = 0.8  # share of the finest detail that moving the background may blur away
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
    spread: Array  # see `measure_spread`
    states: Array  # (samples, rank): each sample's weights on the basis
    shakes: Array  # () bool
    clear_frames: Array  # indices of a few frames that between them uncover the whole scene
    parked_pixels: Array
    parked_frames: Array
    parked_looks: Array

    def resized(self, size: Size) -> "Stretch":
        """The same model, for frames of a smaller size."""
        if size == size_of(self.basis):
            return self
        width, height = size_of(self.basis)
        rows, columns = np.divmod(self.parked_pixels, width)
        places = rows * size[1] // height * size[0] + columns * size[0] // width
        # The pixels of one stay that fall together are averaged.
        stays = np.vstack([places, self.parked_frames])
        stays, group, count = np.unique(stays, axis=1, return_inverse=True, return_counts=True)
        sums = np.stack([np.bincount(group.ravel(), plane) for plane in self.parked_looks])
        return replace(
            self,
            basis=resize_planes(self.basis, size),
            parked_pixels=stays[0],
            parked_frames=stays[1:],
            parked_looks=(sums / count).astype(np.float32),
        )

    def estimate(self, frame: Array, index: int) -> Estimate:
        warp = self._tracker.warp_to(frame[0]) if self.shakes else None
        steadied = frame if warp is None else alignment.to_model(frame, warp)
        weights, nearest = self._weights(steadied)
        background = mix(weights, self.basis)
        background *= light_gain(background[0], steadied[0])
        luma = background[0].clip(0, 255, out=background[0])
        unsampled = cv2.absdiff(luma, mix(nearest, self.basis[:, 0]))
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
        weights = self.states[
            np.minimum(np.abs(known - values[::COMPARED]), 3).sum(axis=1).argmin()
        ]
        for _ in range(REWEIGHTINGS):
            misfit = values - weights @ design
            width = max(3.0, 2 * quantile(np.abs(misfit[::3]), 0.5))
            weighted = design * np.square(width**2 / (width**2 + misfit * misfit))
            gram = weighted @ design.T + np.eye(len(design))
            weights = weights + np.linalg.solve(gram, weighted @ misfit).astype(np.float32)
        return weights, self.states[
            np.abs(known - weights @ design[:, ::COMPARED]).sum(axis=1).argmin()
        ]

    @cached_property
    def _noise(self) -> Array:
        spread = resize_planes(self.spread, size_of(self.basis))
        if self.shakes:
            luma, blue, red = (np.abs(blur(p, 1.0) - blur(p, 0.5)) for p in self.basis[0])
            spread = np.hypot(spread, WARPING_ERROR * np.stack([luma, np.hypot(blue, red)]))
        return np.hypot(spread, np.array(NOISE_FLOOR, np.float32)[:, None, None])

    @cached_property
    def _probes(self) -> tuple[Array, Array, Array, Array]:
        pixels = self.basis[0, 0].size
        chosen = np.sort(np.random.default_rng(0).permutation(pixels)[:PROBES])
        places = (chosen + pixels * np.arange(3)[:, None]).ravel()
        scale = 1 / self._noise.reshape(2, -1)[:, chosen][[0, 1, 1]].ravel()
        design = np.ascontiguousarray(self.basis.reshape(len(self.basis), -1)[:, places] * scale)
        return places, scale, design, self.states @ design[:, ::COMPARED]

    @cached_property
    def _tracker(self) -> alignment.Tracker:
        return alignment.Tracker(self.basis[0, 0])
