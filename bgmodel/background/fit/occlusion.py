"""Finding which pixels of the sampled frames are covered, before any factoring.

Robust PCA takes whatever stays put for a while as one more low-rank component. Marking it as
missing first keeps it out. Each state of the light gets a plate from what recurs, and the network
compares the samples with it. Where a thing kept perfectly still for most of the time, the plate
shows the thing, and the empty spot looks like one: a ghost. The plate is mended from the ghosts.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import cv2
import numpy as np

from bgmodel.background.fit.ghost_edges import outlined_in_background
from bgmodel.background.fit.light_states import light_states
from bgmodel.background.fit.recurrence import recurring_looks
from bgmodel.background.lighting import light_gain
from bgmodel.background.variation import deviations, measure_spread
from bgmodel.camera.mosaic import mosaic
from bgmodel.imaging import Array, disc
from bgmodel.parallel import Threads

MENDINGS = 2
LEAST_WITNESSES = 0.04  # share of the samples that must show what lies behind a ghost
LEAST_GHOST = 12  # pixels
AGREEMENT = 4.0  # in units of noise
RECURS = 0.2  # the least weight of a sample that counts as clear at first
LENIENCY = 1.5  # log-odds; to leave out too much of a sample does less harm than too little
UNLIKE = 20.0  # grey levels, summed over the planes, between a thing and what lies behind it
JUMP = 0.4  # share of an object's contrast that it must bring from one sample to the next
MARGIN = 2  # pixels
OTHER_VIEW = 0.6  # a picture that differs from the plate in more than this share shows another
NOISE_FLOOR = np.array([3.0, 1.5, 1.5], np.float32)[:, None, None]
GHOST_BIAS = 1.0  # log-odds; a ghost must still pass the test of its witnesses


class Prediction(Protocol):
    """What the fit reads from the mask network, which belongs to a later stage."""

    @property
    def object(self) -> Array: ...
    @property
    def shadow(self) -> Array: ...
    @property
    def ghost(self) -> Array: ...
    def sure_blobs(self, *, leniency: float) -> Array: ...


Classify = Callable[[Array, Array, Array], Prediction]  # of a residual, a background and a spread


@dataclass(frozen=True)
class Occlusion:
    covered: Array  # (n, h, w) bool
    ghosts: Array  # (n, h, w) bool: the plate holds something that this sample does not
    relit: Array  # (n, 3, h, w): the empty scene under each sample's light
    noise: Array  # (3, h, w)

    def of_first(self, count: int) -> "Occlusion":
        return Occlusion(self.covered[:count], self.ghosts[:count], self.relit[:count], self.noise)


def find_occlusion(
    samples: Array,
    unseen: Array,
    contrast: float,
    classify: Classify,
    threads: Threads,
    *,
    last_is_empty: bool = False,
) -> Occlusion:
    """`samples` are centred planes, (n, 3, h, w), in order of time. For `contrast`, see `View`.

    What a sample has not seen is `unseen`, (n, h, w), and is never marked as covered.
    A last sample that is said to be empty but shows another view is marked as wholly covered.
    """
    if unseen.any():  # so that a sample's border is no edge
        usual, gains = mosaic(samples, ~unseen)
        samples = np.where(unseen[:, None], usual * gains[:, None, None, None], samples)
    labels = light_states(samples, threads)
    places = [np.count_nonzero(labels[:number] == label) for number, label in enumerate(labels)]
    states = [
        _State(samples[labels == n], unseen[labels == n], contrast, classify, threads)
        for n in range(labels.max() + 1)
    ]
    for state in states:
        state.mend_ghosts()
    # Someone who stood there as the light changed may never have moved under the new light.
    for before in np.flatnonzero(np.diff(labels[: len(labels) - last_is_empty])):
        for known, other in ((before, before + 1), (before + 1, before)):
            source = states[labels[known]]
            states[labels[other]].uncover(source.plate, source.covered[places[known]])
    if last_is_empty:
        state = states[labels[-1]]
        same_view = state.uncover(samples[-1], np.ones(samples.shape[2:], bool))
        state.covered[-1], state.shaded[-1] = not same_view, False

    covered, ghosts = np.empty((2, *samples[:, 0].shape), bool)
    relit = np.empty_like(samples)

    def gather(number: int) -> None:
        state, place = states[labels[number]], places[number]
        covered[number] = _widened(state.covered[place] | state.shaded[place])
        ghosts[number] = _widened(state.ghosts[place])
        np.multiply(state.plate, state.gains[place], out=relit[number])

    threads.map(gather, range(len(samples)))
    return Occlusion(covered, ghosts, relit, np.max([state.noise for state in states], axis=0))


class _State:
    """The samples of one state of the light, their plate, and what covers it in each."""

    def __init__(
        self, samples: Array, unseen: Array, contrast: float, classify: Classify, threads: Threads
    ) -> None:
        self.samples, self.contrast, self.threads = samples, contrast, threads
        self.seen, self.classify = ~unseen, classify
        rough = _blend(samples, recurring_looks(samples * contrast, unseen))[0]
        self.gains = np.stack(threads.map(lambda sample: light_gain(rough, sample[0]), samples))
        self.levelled = samples / self.gains[:, None]
        weights = recurring_looks(self.levelled * contrast, unseen)
        self.plate = _blend(self.levelled, weights)
        # The sky does not follow the light on the ground, so levelling alone can make it jump.
        self.jumps = threads.map(
            lambda n: np.minimum(*(_distance(s[n], s[n - 1]) for s in (samples, self.levelled))),
            range(1, len(samples)),
        )
        self.stood, self.occupants = np.zeros(rough.shape, bool), np.zeros_like(self.plate)
        self.covered = weights < RECURS
        self.shaded, self.ghosts = np.zeros((2, *weights.shape), bool)
        self._compare_all()
        # Once more, without what the network has found: recurrence alone lets parts of things in.
        self.covered = np.stack([_widened(each) for each in self.covered])
        self.plate = _blend(
            self.levelled, (self.seen & ~self.covered) * (weights + 0.1) + 1e-2 * weights
        )
        self._compare_all()

    @property
    def noise(self) -> Array:
        return np.hypot(self.spread[[0, 1, 1]], NOISE_FLOOR) / self.contrast

    def mend_ghosts(self) -> None:
        least = max(3, LEAST_WITNESSES * len(self.samples))
        for _ in range(MENDINGS):
            haunted = np.count_nonzero(self.ghosts, axis=0) >= least
            witnesses = self.ghosts[:, haunted][:, None]
            views = np.where(witnesses, self.levelled[:, :, haunted], np.inf)
            middle = witnesses.sum(axis=0, keepdims=True) // 2
            behind = np.take_along_axis(np.sort(views, axis=0), middle, axis=0)[0]
            agree = (np.abs(views - behind) < AGREEMENT * self.noise[:, haunted]).all(axis=1)
            # The empty spot stays as it is from one sample to the next; passers-by do not.
            trusted = (agree[1:] & agree[:-1]).sum(axis=0) >= least - 1
            if np.count_nonzero(trusted) < LEAST_GHOST:
                return
            haunted[haunted] = trusted
            self._take_out(haunted, behind[:, trusted])

    def uncover(self, empty: Array, suspect: Array) -> bool:
        """Mend the plate where `suspect`, if it holds an object that the picture `empty` lacks.

        Tells whether the picture shows the same view.
        """
        relit = empty * light_gain(empty[0], self.plate[0])
        odds = self._classify(self.plate, relit).object
        if np.mean(odds > 0) > OTHER_VIEW:
            return False
        found = _blobs(odds > 0, suspect)
        if not suspect.all():  # other light can make a wall or a lamp look like anything
            found = outlined_in_background(found, relit, self.plate, self.noise[0])
        found = _widened(found)
        if found.any():
            self._take_out(found, relit[:, found])
        return True

    def _relit(self, number: int) -> Array:
        relit = self.plate * self.gains[number]
        relit[0].clip(0, 255, out=relit[0])
        return relit

    def _classify(self, sample: Array, relit: Array, seen: Array | bool = True) -> Prediction:
        return self.classify(self.contrast * (sample - relit) * seen, relit, self.spread)

    def _compare_all(self) -> None:
        def deviation(number: int) -> Array:
            residual = self.contrast * (self.samples[number] - self._relit(number))
            return deviations(residual, self.covered[number] | ~self.seen[number])

        numbers = range(len(self.samples))
        self.spread = measure_spread(self.threads.stream(deviation, numbers))
        found = self.threads.map(
            lambda n: self._classify(self.samples[n], self._relit(n), self.seen[n]), numbers
        )
        abrupt = self._came_abruptly([np.logaddexp(each.object, each.ghost) > 0 for each in found])

        noise = self.noise[0]

        def mark(number: int) -> None:
            logits, look = found[number], self.levelled[number]
            odds, ghost = logits.object, logits.ghost
            differs = np.logaddexp(odds, ghost) > 0
            ghosts = _blobs(differs, ghost + GHOST_BIAS > odds)
            ghosts |= outlined_in_background(differs, look, self.plate, noise)
            stays = (
                self.stood
                & self.seen[number]
                & (_distance(look, self.occupants) < _distance(look, self.plate))
            )
            foreign = logits.sure_blobs(leniency=LENIENCY) | ghosts
            self.covered[number] = stays | _blobs(foreign, abrupt[number])
            self.shaded[number], self.ghosts[number] = logits.shadow > 0, ghosts & ~stays

        self.threads.map(mark, numbers)

    def _take_out(self, where: Array, behind: Array) -> None:
        """Whatever the plate holds `where` is an object. `behind` are its pixels without it."""
        self.occupants[:, where], self.plate[:, where] = self.plate[:, where], behind
        self.stood |= where
        distances = np.abs(self.levelled[:, :, where] - behind).sum(axis=1)
        self.covered[:, where] = self.contrast * distances > UNLIKE
        self._compare_all()

    def _came_abruptly(self, differs: list[Array]) -> Array:
        """Where a difference began or ended with a jump. Clouds and the sun's shadows creep."""
        needed = self.threads.map(lambda each: JUMP * _distance(each, self.plate), self.levelled)
        abrupt = np.stack(differs) & self.stood
        for order in (slice(None), slice(None, None, -1)):
            run = np.zeros_like(self.stood)
            rest = (each[order][1:] for each in (abrupt, differs, needed))
            for jump, marks, different, least in zip(self.jumps[order], *rest, strict=True):
                run = different & (run | (jump > least))
                marks |= run
        return abrupt


def _blend(samples: Array, weights: Array) -> Array:
    weights = weights * weights
    return np.einsum("nhw,nchw->chw", weights, samples) / weights.sum(axis=0)


def _blobs(mask: Array, area: Array) -> Array:
    """The blobs of `mask` that lie mostly in `area`."""
    count, labels = cv2.connectedComponents(mask.view(np.uint8))
    sizes, inside = (np.bincount(labels[each], minlength=count) for each in (mask, mask & area))
    return np.asarray(2 * inside > sizes).take(np.asarray(labels, np.int32))


def _distance(first: Array, second: Array) -> Array:
    return np.abs(first - second).sum(axis=-3)


def _widened(mask: Array) -> Array:
    return cv2.dilate(mask.view(np.uint8), disc(MARGIN)).view(bool)
