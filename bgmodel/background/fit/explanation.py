"""The fit's present explanation of the samples, and the measure that any rival has to beat."""

import cv2
import numpy as np

from bgmodel.background.fit import regression
from bgmodel.background.fit.low_rank import Temporal
from bgmodel.background.variation import measure_spread, noise_of
from bgmodel.camera.evidence import SOME, STANDS_OUT
from bgmodel.imaging import Array, disc, mix
from bgmodel.kernels import Bytes2, Floats2, Floats3, kernel
from bgmodel.parallel import Threads


class Explanation:
    """A background for each sample, and what hides it. The masks are booleans of (n, h, w).

    Attributes:
        samples, backgrounds: centred planes, (n, 3, h, w), in order of time.
        unseen: what a sample has no picture of. It is never covered.
        covered: by an object or its shadow.
        missing: what DFC-RPCA is not given: covered, unseen, or in the sparse part.
        ghosts: where the background holds something that a sample does not.
        mended: (h, w), where a thing that stood still was taken out of the backgrounds.
        usual_looks: how many of the samples see a usual pixel.
        spread, noise: from `measure`.
    """

    def __init__(
        self, samples: Array, unseen: Array, contrast: float, threads: Threads,
        backgrounds: Array, covered: Array,
    ) -> None:  # fmt: skip
        self.samples, self.unseen, self.contrast, self.threads = samples, unseen, contrast, threads
        self.ghosts, self.mended = np.zeros_like(unseen), np.zeros(unseen.shape[1:], bool)
        looks = unseen.shape[0] - unseen.sum(axis=0, dtype=np.int16)
        self.usual_looks = int(np.median(looks[looks > 0]))
        self.start_from(backgrounds, covered)

    def start_from(self, backgrounds: Array, covered: Array) -> None:
        self.backgrounds, self.covered = backgrounds, covered & ~self.unseen
        self.missing = self.covered | self.unseen
        self.measure()

    @property
    def hidden(self) -> Array:
        """What says nothing of how the scene varies: it is unseen, or a thing stands there."""
        return np.asarray(self.unseen | (self.covered & self.mended))

    def measure(self) -> None:
        """Find how far the samples stray from their backgrounds."""
        self.spread = measure_spread(
            lambda n: self.contrast * (self.samples[n] - self.backgrounds[n]),
            self.hidden,
            self.threads,
        )
        self.noise = noise_of(self.spread)[[0, 1, 1]] / self.contrast

    def unexplained(self, rival: Array | None = None) -> Array:
        """Return where the samples stand out from their backgrounds, or from a `rival`'s.

        A rival may also be off by some of the change that it makes.
        """
        count, out = len(self.samples), np.empty_like(self.unseen)
        pictures = self.samples, self.backgrounds if rival is None else rival, self.backgrounds
        first, second, third = (each.reshape(count, 3, -1) for each in pictures)
        _stands_out(first, second, third, self.noise.reshape(3, -1), out.reshape(count, -1))
        return out & ~self.unseen

    def lit_by(self, light: Temporal) -> Array:
        """Return the rival backgrounds that follow `light`, if nothing is covered."""
        prior = light.project(self.backgrounds)
        basis, _ = regression.extend(self.samples, self.unseen, light, prior, self.threads)
        return mix(light.basis, basis)

    def follow(self, temporal: Temporal) -> None:
        """Make the low-rank part the backgrounds, and its sparse part the missing."""
        prior = temporal.project(self.backgrounds)
        basis, sparse = regression.extend(self.samples, self.missing, temporal, prior, self.threads)
        mix(temporal.basis, basis, self.backgrounds)
        self.missing = sparse | self.unseen

    def take_out(self, where: Array, offsets: Array) -> None:
        """The backgrounds hold an object `where`. Adding `offsets` gives what lies behind it."""
        if where.any():
            self.backgrounds[:, :, where] += offsets
            np.copyto(self.covered, self.unexplained(), where=where)
            np.copyto(self.missing, self.covered | self.unseen, where=where)
            self.ghosts &= ~where
            self.mended |= where


def widened(masks: Array) -> Array:
    """Return each of the masks, (n, h, w), grown by two pixels."""
    out = np.empty_like(masks)
    for mask, grown in zip(masks.view(np.uint8), out.view(np.uint8), strict=True):
        cv2.dilate(mask, disc(2), grown)
    return out


@kernel
def _stands_out(
    samples: Floats3, rival: Floats3, present: Floats3, noise: Floats2, out: Bytes2
) -> None:
    for n in range(len(samples)):
        for x in range(samples.shape[2]):
            out[n, x] = False
        for c in range(3):
            for x in range(samples.shape[2]):
                allowed = STANDS_OUT * noise[c, x] + SOME * abs(rival[n, c, x] - present[n, c, x])
                out[n, x] |= abs(samples[n, c, x] - rival[n, c, x]) > allowed
