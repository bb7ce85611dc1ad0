"""The model of one stretch of time, and the background that it gives for any frame."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bgmodel.imaging import Array, Size, blur, magnitude, mix, quantile, resize_planes, size_of
from bgmodel.model import alignment
from bgmodel.model.evidence import Evidence
from bgmodel.model.lighting import light_gain
from bgmodel.model.network import Slices, classify
from bgmodel.model.parking import Parked
from bgmodel.model.variation import nearest_distance

PROBES = 800  # pixels from which a frame's light is told
COMPARED = 10  # one probe in so many is compared with the sampled states
REWEIGHTINGS = 3
NOISE_FLOOR = (1.5, 2.0)  # levels of luma and of chroma
# Grey levels and log-odds, where a jolt shows more than the model has seen.
UNSEEN_SPREAD, UNSEEN_WARINESS = 8.0, 4.0
WARINESS = 3.0  # log-odds that an object needs on top, where false alarms are the rule
SAME_MOMENT = 3  # frames; an exemplar this near would explain the frame's own objects


@dataclass(frozen=True)
class Estimate:
    """What one frame would show if it were empty, in the frame's own view."""

    background: Array  # (3, h, w) centred planes
    warp: Array | None


@dataclass(frozen=True)
class Stretch:
    """Every field is an array, so that a stretch is stored without pickling."""

    basis: Array  # (rank, 3, h, w); the first image is the plate
    # () The factor on residuals, in `spread` and `exemplars` too. It is above 1 only for deep
    # pictures, in which noise and objects can both lie within one grey level.
    contrast: Array
    spread: Array  # see `measure_spread`
    false_alarms: Array  # (h, w), see `false_alarms`
    exemplars: Array  # (count, 3, h, w), see `exemplar`; like `spread`, at the evidence's size
    exemplar_frames: Array  # their indices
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
        background = mix(self._weights(steadied), self.basis)
        background *= light_gain(background[0], steadied[0])
        background[0].clip(0, 255, out=background[0])
        if len(self.parked_pixels):
            parked = Parked(self.parked_pixels, self.parked_frames, self.parked_looks)
            parked.lay_over(background, steadied, index)
        return Estimate(background if warp is None else alignment.to_frame(background, warp), warp)

    def weigh(self, frame: Array, estimate: Estimate, index: int) -> Evidence:
        """What the network makes of a frame at the evidence's size."""
        spread, warp, wariness = self.spread, estimate.warp, WARINESS * self.false_alarms
        if warp is not None:
            spread = alignment.to_frame(spread, warp)
            unseen = ~alignment.overlap(frame, warp, in_model=False)
            spread[:, unseen] += UNSEEN_SPREAD
            wariness[unseen] += UNSEEN_WARINESS
            # The background has been resampled there and back, so a sharper frame would differ.
            softened = alignment.to_frame(alignment.to_model(frame, warp), warp)
            frame = np.where(unseen, frame, softened)
        residual = frame - estimate.background
        residual *= self.contrast
        others = np.flatnonzero(np.abs(self.exemplar_frames - index) > SAME_MOMENT)

        def nearest(box: Slices) -> Array:
            if warp is None:
                return nearest_distance(
                    residual[:, *box], (self.exemplars[n, :, *box] for n in others)
                )
            distance = nearest_distance(alignment.to_model(residual, warp), self.exemplars[others])
            return alignment.to_frame(distance[None], warp)[0][box]

        return replace(classify(residual, estimate.background, spread, nearest), wariness=wariness)

    def deviation(self, frame: Array, estimate: Estimate) -> Array:
        """Each pixel's difference from the background, in units of its noise."""
        luma, blue, red = (blur(plane, 1.0) for plane in frame - estimate.background)
        noise = self.noise
        if estimate.warp is not None:
            noise = alignment.to_frame(noise, estimate.warp)
        return magnitude(luma / noise[0], blue / noise[1], red / noise[1])

    @cached_property
    def noise(self) -> Array:
        """(2, h, w): about the standard deviation of luma, and of chroma."""
        spread = resize_planes(self.spread[:2], size_of(self.basis))
        return np.hypot(spread, np.array(NOISE_FLOOR, np.float32)[:, None, None]) / self.contrast

    def most_similar_sample(self, planes: Array) -> int:
        """The number of its state. `planes` are bytes, not centred."""
        places, scale = (each[::COMPARED] for each in self._probes[:2])
        values = planes.ravel()[places] - np.float32(128) * (places >= planes[0].size)
        return self._nearest_state(values * scale)

    def _nearest_state(self, values: Array) -> int:
        return int(np.minimum(np.abs(self._probes[3] - values), 3).sum(axis=1).argmin())

    def _weights(self, frame: Array) -> Array:
        """Robust regression of the probes on the basis, from the sampled state nearest to them."""
        places, scale, design, _ = self._probes
        values = frame.ravel()[places] * scale
        weights = self.states[self._nearest_state(values[::COMPARED])]
        for _ in range(REWEIGHTINGS):
            misfit = values - weights @ design
            width = max(3.0, 2 * quantile(np.abs(misfit[::3]), 0.5))
            weighted = design * np.square(width**2 / (width**2 + misfit * misfit))
            gram = weighted @ design.T + np.eye(len(design))
            weights = weights + np.linalg.solve(gram, weighted @ misfit).astype(np.float32)
        return weights

    @cached_property
    def _probes(self) -> tuple[Array, Array, Array, Array]:
        pixels = self.basis[0, 0].size
        chosen = np.sort(np.random.default_rng(0).permutation(pixels)[:PROBES])
        places = (chosen + pixels * np.arange(3)[:, None]).ravel()
        scale = 1 / self.noise.reshape(2, -1)[:, chosen][[0, 1, 1]].ravel()
        design = np.ascontiguousarray(self.basis.reshape(len(self.basis), -1)[:, places] * scale)
        return places, scale, design, self.states @ design[:, ::COMPARED]

    @cached_property
    def _tracker(self) -> alignment.Tracker:
        return alignment.Tracker(self.basis[0, 0])
