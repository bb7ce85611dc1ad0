"""Finding which pixels of the sampled frames are covered, by turns with DFC-RPCA.

Robust PCA takes whatever stays put for a while as one more low-rank component, so covered entries
are marked as missing. The first guess is whatever does not recur. The samples are then factored,
the network compares them with the low-rank part to revise the guess, and they are factored again.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import cv2
import numpy as np

import solvers
from bgmodel.background.fit import low_rank
from bgmodel.background.fit.ghosts import find_ghosts, look_behind, whole_blobs
from bgmodel.background.fit.recurrence import first_guess
from bgmodel.background.lighting import relit
from bgmodel.background.variation import measure_spread, noise_of
from bgmodel.camera.mosaic import mosaic
from bgmodel.imaging import Array, disc, mix
from bgmodel.parallel import Threads

LENIENCY = 1.5  # log-odds; to leave out too much of a sample does less harm than too little
SAME = 4.0  # units of noise within which two looks of a pixel are one
BROAD = 0.7  # units of noise by which a change of light moves the whole picture, on average
EXPLAINED = 0.85  # share of a pixel's samples that a change of light must account for
FEW = 0.1  # share of the samples, too small to show a place or a lasting change
MUCH, WHOLE = 0.4, 0.75  # shares of the picture that a change of light may move, and must
OTHER_VIEW = 0.6  # a picture that differs from the plate in more than this share shows another


class Prediction(Protocol):
    """What the fit reads from the mask network, which belongs to a later stage."""

    @property
    def object(self) -> Array: ...
    @property
    def shadow(self) -> Array: ...
    @property
    def ghost(self) -> Array: ...
    def sure_blobs(self, *, leniency: float) -> Array: ...


# Given a spread and a contrast, the network as a function of a frame and its background.
Classify = Callable[[Array, float], Callable[[Array, Array], Prediction]]


@dataclass(frozen=True)
class Occlusion:
    covered: Array  # (n, h, w) bool: by an object or its shadow
    ghosts: Array  # (n, h, w) bool: the background holds something that this sample does not
    missing: Array  # (n, h, w) bool: covered, unseen, or in the sparse part
    hidden: Array  # (n, h, w) bool: unseen, or behind a thing that stands still
    crowded: Array  # (h, w) bool: so seldom clear that some covered samples are not missing
    backgrounds: Array  # (n, 3, h, w): the low-rank part
    noise: Array  # (3, h, w)
    fit: solvers.Fit


def find_occlusion(
    samples: Array,
    unseen: Array,
    contrast: float,
    factor: low_rank.Factor,
    classify: Classify,
    threads: Threads,
    *,
    empty: range = range(0),
) -> Occlusion:
    """`samples` are centred planes, (n, 3, h, w), in order of time. For `contrast`, see `View`.

    What a sample has not seen is `unseen`, (n, h, w), and is never marked as covered.
    A sample that is said to be `empty` but shows another view is marked as wholly covered.
    """
    if unseen.any():  # so that a sample's border is no edge
        usual, gains = mosaic(samples, ~unseen)
        samples = np.where(unseen[:, None], usual * gains[:, None, None, None], samples)
    search = _Search(samples, unseen, contrast, classify, threads)
    search.weigh_against_plain(factor)
    for number in empty:
        search.trust(number)
    search.take(factor(samples, search.noise, search.missing))
    mended = search.revise()
    search.take(fit := factor(samples, search.noise, search.missing))
    if mended:
        search.revise()
    search.covered = covered = _widened(search.covered)
    search.missing |= covered
    crowded = search.readmit()
    return Occlusion(
        covered, search.ghosts, search.missing, search.hidden, crowded,
        search.backgrounds, search.noise, fit,
    )  # fmt: skip


def usual_looks(unseen: Array) -> int:
    """How many of the samples see a usual pixel."""
    looks = np.count_nonzero(~unseen, axis=0)
    return int(np.median(looks[looks > 0]))


class _Search:
    """The present guess at each sample's background, and at what covers it."""

    def __init__(
        self, samples: Array, unseen: Array, contrast: float, classify: Classify, threads: Threads
    ) -> None:
        self._samples, self._unseen, self._contrast = samples, unseen, contrast
        self._classify, self._threads = classify, threads
        self.backgrounds, self.covered, kept = first_guess(samples, unseen, contrast, threads)
        self.missing = self.covered | unseen
        self.ghosts = np.zeros_like(unseen)
        self._stood = np.zeros(unseen.shape[1:], bool)  # where a thing was taken out of the plate
        self._rejected: dict[int, bool] = {}  # for each sample that is said to be empty
        self._measure()
        for n, missing in enumerate(self.missing):
            missing |= self._differs(n) & ~kept[n]

    def trust(self, n: int) -> None:
        """Take out of the backgrounds whatever sample `n`, which is empty, does not show."""
        plate, seen = self.backgrounds[n], ~self._unseen[n]
        empty = np.where(seen, self._samples[n], plate)
        found = self._compare(plate, empty).object > 0
        offsets = (relit(empty, plate) - plate) * seen
        found = whole_blobs(found, np.abs(offsets) / self.noise)
        self._rejected[n] = bool(found.mean() > OTHER_VIEW)
        if not self._rejected[n]:
            where = _widened(found[None])[0] & seen
            self._take_out(where, offsets[:, where])
        self.missing[n] = self._unseen[n] | self._rejected[n]

    @property
    def hidden(self) -> Array:
        """What says nothing of how the scene varies: it is unseen, or a thing stands there."""
        return np.asarray(self._unseen | (self.covered & self._stood))

    def take(self, fit: solvers.Fit) -> None:
        """Make the fit's low-rank part the backgrounds, and add its sparse part to the missing."""
        looks = usual_looks(self._unseen)
        light = low_rank.temporal_basis(fit, self.noise, looks, BROAD)
        if len(light.strengths):
            self._release(light)
            self._keep_verdicts_on_empty()
        temporal = low_rank.temporal_basis(fit, self.noise, looks)
        basis, self.missing = self._extended(temporal, self.missing)
        self.missing |= self._unseen
        for weights, background in zip(temporal.basis, self.backgrounds, strict=True):
            background[:] = mix(weights, basis)

    def weigh_against_plain(self, factor: low_rank.Factor) -> None:
        """Drop the guess if changes of the whole picture, such as a switch to infrared, do better.

        Those come from DFC-RPCA with nothing missing, as the guess hides them from any other fit.
        """
        ours = self._unexplained(self.backgrounds)
        # What fills the view only briefly is an object, or a wrong picture of the empty scene.
        if np.count_nonzero(ours.mean(axis=(1, 2)) > MUCH) <= max(FEW * len(ours), 1):
            return
        plain = factor(self._samples, self.noise, self._unseen)
        temporal = low_rank.temporal_basis(plain, self.noise, usual_looks(self._unseen), BROAD)
        misfits = np.abs(temporal.project(self._samples - self.backgrounds)) / self.noise
        whole = (misfits[1:].max(axis=1) > 1).mean(axis=(1, 2)) > WHOLE
        if not whole.any():
            return
        light = low_rank.Temporal(temporal.basis[:, np.r_[True, whole]], temporal.strengths[whole])
        lit = np.tensordot(light.basis, self._extended(light, self._unseen)[0], 1)
        if (theirs := self._unexplained(lit)).sum() < ours.sum() / 2:
            self.backgrounds, self.covered = lit, _widened(theirs) & ~self._unseen
            self.missing = self.covered | self._unseen
            self._measure()

    def revise(self) -> bool:
        """Let the network say what is covered. Tells whether ghosts have mended the backgrounds."""
        samples, backgrounds, numbers = self._samples, self.backgrounds, range(len(self._samples))
        self._measure()

        def compare(n: int) -> None:
            seen = np.where(self._unseen[n], backgrounds[n], samples[n])
            logits = self._compare(seen, backgrounds[n])
            self.ghosts[n] = find_ghosts(
                logits.object, logits.ghost, seen, backgrounds[n], self.noise
            )
            self.covered[n] = logits.sure_blobs(leniency=LENIENCY) | (logits.shadow > 0)

        self._threads.map(compare, numbers)
        self.ghosts = _widened(self.ghosts) & ~self._stood
        self.covered |= self.ghosts
        self.missing |= _widened(self.covered)
        where, offsets = look_behind(samples, backgrounds, self.ghosts, SAME * self.noise)
        self._take_out(where, offsets)
        self._keep_verdicts_on_empty()
        return bool(where.any())

    def readmit(self) -> Array:
        """Where few samples are left, as in dense traffic, use all that are near the background."""
        seen = ~self._unseen
        few = ((~self.missing).sum(axis=0) < FEW * seen.sum(axis=0)) & ~self._stood
        differences = np.abs(self._samples[:, :, few] - self.backgrounds[:, :, few])
        agree = (differences < 2 * SAME * self.noise[:, few]).all(axis=1)
        self.missing[:, few] &= ~(agree & seen[:, few])
        self._keep_verdicts_on_empty()
        return np.asarray(few)

    def _keep_verdicts_on_empty(self) -> None:
        for n, rejected in self._rejected.items():
            self.covered[n], self.missing[n] = rejected, self._unseen[n] | rejected

    def _measure(self) -> None:
        spread = measure_spread(
            lambda n: self._contrast * (self._samples[n] - self.backgrounds[n]),
            self.hidden,
            self._threads,
        )
        self._compare = self._classify(spread, self._contrast)
        self.noise = noise_of(spread)[[0, 1, 1]] / self._contrast

    def _extended(self, temporal: low_rank.Temporal, missing: Array) -> tuple[Array, Array]:
        prior = temporal.project(self.backgrounds)
        return low_rank.extend(self._samples, missing, temporal, prior, self._threads)

    def _release(self, light: low_rank.Temporal) -> None:
        """A pixel that only follows the whole scene's light, as a lamp does, is not covered."""
        basis, explained = self._extended(light, self._unseen)
        for n, weights in enumerate(light.basis):
            lit = mix(weights, basis)
            tolerance = SAME * self.noise + np.abs(lit - self.backgrounds[n]) / 4
            explained[n] = (np.abs(self._samples[n] - lit) < tolerance).all(axis=0)
        follows, hidden = ~self._stood, self.missing & ~self._unseen
        for group in (hidden, ~self.missing):
            follows &= (explained & group).sum(axis=0) >= EXPLAINED * group.sum(axis=0)
        # As a whole, since a camera's exposure also follows someone who keeps nearly still.
        for n, missing in enumerate(self.missing):
            differs = self._differs(n) & hidden[n]
            count, labels = cv2.connectedComponents(differs.view(np.uint8))
            votes = np.bincount(
                labels[differs], (explained[n] & follows)[differs] - EXPLAINED, count
            )
            missing &= ~(votes > 0)[labels]
        self.covered &= self.missing

    def _unexplained(self, backgrounds: Array) -> Array:
        limit = SAME * self.noise
        pairs = zip(self._samples, backgrounds, strict=True)
        return np.stack([(np.abs(a - b) > limit).any(axis=0) for a, b in pairs]) & ~self._unseen

    def _differs(self, n: int) -> Array:
        differences = np.abs(self._samples[n] - self.backgrounds[n])
        return np.asarray((differences > SAME * self.noise).any(axis=0))

    def _take_out(self, where: Array, offsets: Array) -> None:
        """The backgrounds hold an object `where`. Adding `offsets` gives what lies behind it."""
        self.backgrounds[:, :, where] += offsets
        differences = np.abs(self._samples[:, :, where] - self.backgrounds[:, :, where])
        self.covered[:, where] = (differences > SAME * self.noise[:, where]).any(axis=1)
        self.missing[:, where] = (self.covered | self._unseen)[:, where]
        self.ghosts[:, where] = False
        self._stood |= where


def _widened(masks: Array) -> Array:
    return np.stack([cv2.dilate(mask.view(np.uint8), disc(2)) for mask in masks]).view(bool)
