"""The model of one view, and the background that it gives for any frame."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import cv2
import numpy as np

from bgmodel.background.lighting import relit
from bgmodel.background.parked import Parked
from bgmodel.background.variation import noise_of
from bgmodel.camera.captions import CAPTION
from bgmodel.camera.evidence import ROUNDS
from bgmodel.camera.panorama import Tile
from bgmodel.camera.registration import Reference
from bgmodel.camera.sharpness import equally_sharp
from bgmodel.camera.warps import Warp
from bgmodel.imaging import (
    Array,
    Size,
    blur,
    disc,
    halved,
    magnitude,
    mix,
    quantile,
    resize_planes,
    size_of,
)
from bgmodel.kernels import Floats1, Floats2, kernel

HALVED_ABOVE = 400  # pixels of the working size's longer side
PROBES = 800  # pixels from which a frame's light is told
COMPARED = 10  # one probe in so many is compared with the sampled states
# Added where a jolt of the camera shows more than the model has seen.
UNSEEN_SPREAD, UNSEEN_FALSE_ALARMS = 8.0, 4 / 3
GUESSED = 4  # pixels beyond what it has seen, after which nothing is looked for


def network_size(working_size: Size) -> Size:
    """The size at which the network sees a frame. Only outlines need the working size itself."""
    return halved(working_size) if max(working_size) > HALVED_ABOVE else working_size


@dataclass(frozen=True)
class Estimate:
    """What one frame would show if it were empty, and the frame as it is to be compared."""

    background: Array  # (3, h, w) centred planes, both
    frame: Array


@dataclass(frozen=True, eq=False)
class View:
    """On a canvas that is a frame's size, or a panorama. Every field is an array, for storing."""

    basis: Array  # (rank, 3, h, w); the first image is the plate
    # () The factor on residuals, in `spread` too. It is above 1 only for deep
    # pictures, in which noise and objects can both lie within one grey level.
    contrast: Array
    spread: Array  # at the network's size, see `measure_spread`
    false_alarms: Array  # (h, w), see `allow_for_surroundings`
    states: Array  # (samples, rank): each sample's weights on the basis
    clear_frames: Array  # indices of a few frames that between them uncover the whole scene
    parked_pixels: Array
    parked_frames: Array
    parked_looks: Array
    # (h, w) bytes at the network's size: where a panorama has seen enough. Else it is empty.
    seen: Array = field(default_factory=lambda: np.empty((0, 0), np.uint8))
    captions: Array = field(default_factory=lambda: np.empty((0, 0), np.uint8))
    extent: Array = field(default_factory=lambda: np.ones(2))  # see `Layout`, for these four
    scene: Array = field(default_factory=lambda: np.array(0))
    pose: Array = field(default_factory=lambda: np.eye(3))
    # For the plain method, the index of each sample, whose state is its column of L. Else empty.
    columns: Array = field(default_factory=lambda: np.empty(0, int))

    def resized(self, size: Size) -> "View":
        """The same model, for frames of a smaller size."""
        if size == size_of(self.basis):
            return self
        width, height = size_of(self.basis)
        rows, columns = np.divmod(self.parked_pixels, width)
        places = rows * size[1] // height * size[0] + columns * size[0] // width
        # The pixels of one stay that fall together are averaged.
        order = np.lexsort(stays := np.vstack([self.parked_frames[::-1], places]))
        begins = np.diff(stays := stays[::-1, order], prepend=-1).any(axis=0)
        group, stays = np.cumsum(begins) - 1, stays[:, begins]
        sums = np.stack([np.bincount(group, plane[order]) for plane in self.parked_looks])
        return replace(
            self,
            basis=resize_planes(self.basis, size),
            parked_pixels=stays[0],
            parked_frames=stays[1:],
            parked_looks=(sums / np.bincount(group)).astype(np.float32),
        )

    def reference(self) -> Reference:
        return Reference(
            resize_planes(self.basis[0, 0], size_of(self.spread)),
            self.seen if self.seen.size else None,
        )

    def tile(self) -> Tile:
        seen = self.seen if self.seen.size else np.ones(self.spread.shape[1:], np.uint8)
        return Tile(self.basis[0], seen, self.extent, self.pose)

    def brought_into(self, warp: Warp, size: Size, logits: Size, index: int) -> "View":
        """This model as frame `index` sees it, at `size`. Its `seen` is what that frame can use."""
        into = warp.into_frame(size)
        small = into if size == logits else warp.into_frame(logits)
        seen = small.inside.view(np.uint8)
        if self.seen.size:
            seen = seen & small.of(self.seen, cv2.INTER_NEAREST)
        if self.captions.size:  # the frame's own, and those that the plate of a rest holds
            seen = seen & (resize_planes(self.captions, logits) == 0)
            if not self.seen.size:
                seen &= small.of(self.captions, cv2.INTER_NEAREST) == 0
        unseen = 1 - seen.astype(np.float32)
        first, _, last = self.parked_frames
        parked = pixels = np.flatnonzero((first <= index) & (index <= last))
        looks = self.parked_looks[:, parked]
        if len(parked):
            layer = np.zeros((5, *self.basis.shape[2:]), np.float32)
            layer.reshape(5, -1)[:, self.parked_pixels[parked]] = [*looks, parked >= 0, parked + 1]
            stays = into.of(layer[4], cv2.INTER_NEAREST).ravel()
            pixels = np.flatnonzero(stays)
            parked, moved = stays[pixels].astype(int) - 1, into.of(layer[:4]).reshape(4, -1)
            looks = moved[:3, pixels] / np.maximum(moved[3, pixels], 1e-3)
        return replace(
            self,
            basis=into.of(self.basis),
            spread=small.of(self.spread) + UNSEEN_SPREAD * unseen,
            false_alarms=small.of(self.false_alarms) + UNSEEN_FALSE_ALARMS * unseen,
            parked_pixels=pixels,
            parked_frames=self.parked_frames[:, parked],
            parked_looks=looks,
            seen=seen,
        )

    def estimate(self, frame: Array, index: int) -> Estimate:
        """For a frame that lies exactly on the canvas."""
        if self.columns.size:
            return Estimate(mix(self.states[self.column_of(index)], self.basis), frame)
        background = relit(mix(self._weights(frame), self.basis), frame)
        if len(self.parked_pixels):
            parked = Parked(self.parked_pixels, self.parked_frames, self.parked_looks)
            parked.lay_over(background, frame, index)
        if self.seen.size:
            seen, near = (
                resize_planes(each, size_of(frame)) > 0
                for each in (self.seen, cv2.dilate(self.seen, disc(GUESSED)))
            )
            frame, background = equally_sharp(frame, background, seen)
            np.copyto(background, frame, where=~near)
        if self.captions.size:
            np.copyto(
                background, frame, where=resize_planes(self.captions, size_of(frame)) > CAPTION
            )
        return Estimate(background, frame)

    def column_of(self, index: int | Array) -> Array:
        """A frame that was lost has no column, and takes the next one."""
        return np.asarray(np.minimum(self.columns.searchsorted(index), len(self.columns) - 1))

    def deviation(self, estimate: Estimate) -> Array:
        """Each pixel's difference from the background, in units of its noise."""
        luma, blue, red = (blur(plane, 1.0) for plane in estimate.frame - estimate.background)
        return magnitude(luma / self.noise[0], blue / self.noise[1], red / self.noise[1])

    @cached_property
    def noise(self) -> Array:
        """(2, h, w): about the standard deviation of luma, and of chroma."""
        return noise_of(resize_planes(self.spread[:2], size_of(self.basis))) / self.contrast

    def most_similar_sample(self, planes: Array) -> int:
        """The number of its state. `planes` are bytes, not centred."""
        if len(self.basis) == 1:
            return 0
        places, scale = (each[::COMPARED] for each in self._probes[:2])
        values = planes.ravel()[places] - np.float32(128) * (places >= planes[0].size)
        return self._nearest_state(values * scale)

    def _nearest_state(self, values: Array) -> int:
        misfits = np.empty(len(self.states), np.float32)
        _compare_states(self._probes[3], values, misfits)
        return int(misfits.argmin())

    def _weights(self, frame: Array) -> Array:
        """Robust regression of the probes on the basis, from the sampled state nearest to them."""
        if len(self.basis) == 1:  # `relit` finds the brightness anyway
            return self.states[0]
        places, scale, design, _ = self._probes
        values = frame.ravel()[places] * scale
        weights = self.states[self._nearest_state(values[::COMPARED])]
        sums, work = np.empty((len(design), len(design) + 1), np.float32), np.empty_like(values)
        for _ in range(ROUNDS):
            misfit = values - weights @ design
            width = max(3.0, 2 * quantile(np.abs(misfit[::3]), 0.5))
            _normal_equations(design, misfit, width, work, sums)
            weights = weights + cv2.solve(sums[:, :-1].copy(), sums[:, -1:].copy())[1].ravel()
        return weights

    @cached_property
    def _probes(self) -> tuple[Array, Array, Array, Array]:
        pixels = self.basis[0, 0].size
        chosen = _probed(pixels)
        places = (chosen + pixels * np.arange(3)[:, None]).ravel()
        scale = 1 / self.noise.reshape(2, -1)[:, chosen][[0, 1, 1]].ravel()
        design = np.ascontiguousarray(self.basis.reshape(len(self.basis), -1)[:, places] * scale)
        return places, scale, design, self.states @ design[:, ::COMPARED]


@lru_cache(maxsize=8)
def _probed(pixels: int) -> Array:
    return np.sort(np.random.default_rng(0).permutation(pixels)[:PROBES])


@kernel
def _compare_states(states: Floats2, values: Floats1, misfits: Floats1) -> None:
    for n in range(len(states)):
        total = 0.0
        for x in range(len(values)):
            total += min(abs(states[n, x] - values[x]), 3.0)
        misfits[n] = total


@kernel
def _normal_equations(
    design: Floats2, misfit: Floats1, width: float, trust: Floats1, out: Floats2
) -> None:
    """Those of one weighted step with a ridge. The last column is the right-hand side."""
    for x in range(len(misfit)):
        trust[x] = (width * width / (width * width + misfit[x] * misfit[x])) ** 2
    for i in range(len(design)):
        for j in range(i, len(design) + 1):
            other, total = design[j] if j < len(design) else misfit, float(i == j)
            for x in range(len(misfit)):
                total += design[i, x] * trust[x] * other[x]
            out[i, j] = total
            if j < len(design):
                out[j, i] = total
