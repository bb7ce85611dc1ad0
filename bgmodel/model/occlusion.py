"""Finding which pixels of the sampled frames are covered, before any factoring.

Robust PCA takes whatever stays put for a while as one more low-rank component. Marking it as
missing first keeps it out. Where something covers a spot most of the time, the median shows the
thing and the empty spot looks like one: a ghost. Then the plate is mended from the ghosts.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from bgmodel.imaging import Array, blur, disc, median
from bgmodel.model.lighting import light_gain
from bgmodel.model.outlines import Blobs, classify
from bgmodel.model.states import light_states
from bgmodel.parallel import Threads

MENDINGS = 2
THRESHOLD = 3.5
SEED = 6.0
LEAST_WITNESSES = 0.06  # share of the samples that must show what lies behind a ghost
MOMENT = 0.4  # seconds
JUMP = 0.7
LEAST_GHOST = 12  # pixels
NOISE_FLOOR = np.array([3.0, 1.5, 1.5], np.float32)[:, None, None]
RELIGHTING_ERROR = np.array([0.15, 0.04, 0.04], np.float32)[
    :, None, None
]  # share of a change of light that a smooth gain may miss


@dataclass(frozen=True)
class Occlusion:
    covered: Array  # (n, h, w) bool
    ghosts: Array  # (n, h, w) bool: the plate holds something that this sample does not
    relit: Array  # (n, 3, h, w): the empty scene under each sample's light
    noise: Array  # (3, h, w)


def find_occlusion(samples: Array, spacing: float, threads: Threads) -> Occlusion:
    """`samples` are centred planes, (n, 3, h, w), in order of time."""
    labels = light_states(samples, threads)
    places = [np.count_nonzero(labels[:number] == label) for number, label in enumerate(labels)]
    states = [
        _State(samples[labels == label], spacing, threads) for label in range(labels.max() + 1)
    ]
    for state in states:
        state.mend_ghosts()
    for before in np.flatnonzero(np.diff(labels)):
        for known, other in ((before, before + 1), (before + 1, before)):
            source = states[labels[known]]
            states[labels[other]].uncover_bystanders(source.plate, source.covered[places[known]])

    covered, ghosts = np.empty((2, *samples[:, 0].shape), bool)
    relit = np.empty_like(samples)

    def gather(number: int) -> None:
        state, place = states[labels[number]], places[number]
        covered[number] = cv2.dilate(state.covered[place].view(np.uint8), disc(2))
        ghosts[number] = cv2.dilate(state.ghosts[place].view(np.uint8), disc(2))
        np.multiply(state.plate, state.gains[place], out=relit[number])

    threads.map(gather, range(len(samples)))
    return Occlusion(covered, ghosts, relit, np.max([state.noise for state in states], axis=0))


class _State:
    """The samples of one state of the light, their plate, and what covers it in each."""

    def __init__(self, samples: Array, spacing: float, threads: Threads) -> None:
        self.samples, self.threads = samples, threads
        rough = median(samples[:, 0])
        self.gains = np.stack(threads.map(lambda sample: light_gain(rough, sample[0]), samples))
        self.levelled = levelled = samples / self.gains[:, None]
        # In a moment, ripples and leaves change and someone standing still does not.
        lag = max(1, min(round(MOMENT / spacing), len(samples) // 10))
        planes = list(levelled.swapaxes(0, 1))
        self.plate = np.stack(threads.map(median, planes))
        flicker = threads.map(
            lambda each: blur(median(np.abs(each[lag:] - each[:-lag])), 1), planes
        )
        self.noise = np.hypot(flicker, NOISE_FLOOR)
        # The sky does not follow the light on the ground, so levelling alone can make it jump.
        self.jumps = threads.map(
            lambda n: np.minimum(*(_distance(s[n], s[n - 1]) for s in (samples, levelled))),
            range(1, len(samples)),
        )
        self.stood_before = np.zeros(rough.shape, bool)
        self.covered, self.ghosts = np.zeros((2, *self.gains.shape), bool)
        self._compare_all()

    def mend_ghosts(self) -> None:
        least = max(3, LEAST_WITNESSES * len(self.samples))
        for _ in range(MENDINGS):
            haunted = np.count_nonzero(self.ghosts, axis=0) >= least
            witnesses = self.ghosts[:, haunted][:, None]
            views = np.where(witnesses, self.levelled[:, :, haunted], np.inf)
            middle = witnesses.sum(axis=0, keepdims=True) // 2
            behind = np.take_along_axis(np.sort(views, axis=0), middle, axis=0)[0]
            agree = (np.abs(views - behind) < THRESHOLD * self.noise[:, haunted]).all(axis=1)
            # The empty spot stays as it is from one sample to the next; passers-by do not.
            trusted = (agree[1:] & agree[:-1]).sum(axis=0) >= least - 1
            if np.count_nonzero(trusted) < LEAST_GHOST:
                return
            self.plate[:, haunted] = np.where(trusted, behind, self.plate[:, haunted])
            self._compare_all()

    def uncover_bystanders(self, other_plate: Array, covered_there: Array) -> None:
        """Mend the plate where someone who stood there as the light changed never moved in it."""
        gain = light_gain(other_plate[0], self.plate[0])
        blobs = _compare(self.plate, other_plate, gain, self.noise)
        bystanders = blobs.is_object & blobs.mostly_in(covered_there)
        if bystanders.any():
            where = cv2.dilate(blobs.painted(bystanders).view(np.uint8), disc(1)) > 0
            self.plate[:, where] = (other_plate * gain)[:, where]
            self.stood_before |= where
            self._compare_all()

    def _compare_all(self) -> None:
        found = self.threads.map(
            lambda n: _compare(self.samples[n], self.plate, self.gains[n], self.noise),
            range(len(self.samples)),
        )
        abrupt = self._came_abruptly([b.painted(b.is_object | b.is_ghost) for b in found])

        def mark(number: int) -> None:
            blobs = found[number]
            arrived = blobs.mostly_in(abrupt[number])
            self.covered[number] = blobs.painted(blobs.is_object & arrived)
            self.ghosts[number] = blobs.painted(blobs.is_ghost & arrived)

        self.threads.map(mark, range(len(found)))

    def _came_abruptly(self, differs: list[Array]) -> Array:
        """Where a difference began or ended with a jump. Clouds and the sun's shadows creep."""
        needed = self.threads.map(lambda each: JUMP * _distance(each, self.plate), self.levelled)
        abrupt = np.stack(differs) & self.stood_before
        for order in (slice(None), slice(None, None, -1)):
            run = np.zeros_like(self.stood_before)
            rest = (each[order][1:] for each in (abrupt, differs, needed))
            for jump, marks, different, least in zip(self.jumps[order], *rest, strict=True):
                run = different & (run | (jump > least))
                marks |= run
        return abrupt


def _distance(first: Array, second: Array) -> Array:
    return np.abs(first - second).sum(axis=-3)


def _compare(sample: Array, plate: Array, gain: Array, noise: Array) -> Blobs:
    relit = plate * gain
    relit[0].clip(0, 255, out=relit[0])
    units = (sample - relit) / (noise + RELIGHTING_ERROR * (relit[0] * np.abs(np.log(gain))))
    strength = cv2.magnitude(units[0], cv2.magnitude(units[1], units[2]))
    score = blur(strength.clip(0, 3 * THRESHOLD), 0.7)
    differs = cv2.morphologyEx((score > THRESHOLD).view(np.uint8), cv2.MORPH_CLOSE, disc(1))
    return classify(differs, score > SEED, sample, relit, noise[0])
