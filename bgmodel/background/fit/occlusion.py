"""Finding which pixels of the sampled frames are covered, by turns with DFC-RPCA.

Robust PCA takes whatever stays put for a while as one more low-rank component, so covered entries
are marked as missing. The first guess is whatever does not recur. The samples are then factored,
and the network compares them with the low-rank part to revise the guess. If that takes a thing out
of the background, they are factored again.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

import solvers
from bgmodel.background.fit import light
from bgmodel.background.fit.explanation import Explanation, widened
from bgmodel.background.fit.ghosts import LENIENCY, find_ghosts, look_behind, whole_blobs
from bgmodel.background.fit.low_rank import Factor, Temporal, temporal_basis
from bgmodel.background.fit.recurrence import first_guess
from bgmodel.background.lighting import relit
from bgmodel.camera.evidence import CLEARLY, FEW, STANDS_OUT
from bgmodel.camera.mosaic import mosaic
from bgmodel.imaging import Array
from bgmodel.parallel import Threads


class Prediction(Protocol):
    """What the fit reads from the mask network, which belongs to a later stage."""

    @property
    def object(self) -> Array: ...
    @property
    def shadow(self) -> Array: ...
    @property
    def ghost(self) -> Array: ...
    def sure_blobs(self, *, leniency: float) -> Array: ...
    def in_frame(self, plane: Array) -> Array: ...


# Given a spread and a contrast, the network as a function of a frame and its background.
Classify = Callable[[Array, float], Callable[[Array, Array], Prediction | None]]


class Occlusion(NamedTuple):
    explanation: Explanation
    crowded: Array  # (h, w) bool: so seldom clear that some covered samples are not missing
    fit: solvers.Fit
    temporal: Temporal


def find_occlusion(
    samples: Array,
    unseen: Array,
    contrast: float,
    factor: Factor,
    classify: Classify,
    threads: Threads,
    *,
    empty: range = range(0),
) -> Occlusion:
    """For the arrays, see `Explanation`, and for `contrast`, see `View`.

    A sample that is said to be `empty` but shows another view is marked as wholly covered.
    """
    if unseen.any():  # so that a sample's border is no edge
        usual, gains = mosaic(samples, ~unseen)
        samples = samples.copy()
        for sample, outside, gain in zip(samples, unseen, gains, strict=True):
            np.copyto(sample, usual * gain, where=outside)
    backgrounds, covered, same_texture = first_guess(samples, unseen, contrast)
    ours = Explanation(samples, unseen, contrast, threads, backgrounds, covered)
    ours.missing |= ours.unexplained() & ~same_texture
    light.weigh_whole_picture(ours, factor)
    rejected = np.array([_trust(ours, n, classify) for n in empty], bool)[:, None, None]

    def keep_users_word() -> None:
        ours.covered[empty], ours.missing[empty] = rejected, unseen[empty] | rejected

    for _ in range(2):
        keep_users_word()
        fit = factor(samples, ours.backgrounds, ours.noise, ours.missing)
        light.weigh_each_blob(ours, fit)
        keep_users_word()
        ours.follow(temporal := temporal_basis(fit, ours.noise, ours.usual_looks))
        if not _revise(ours, classify):
            break
    ours.covered = widened(ours.covered)
    ours.missing |= ours.covered
    crowded = _readmit(ours)
    keep_users_word()
    return Occlusion(ours, crowded, fit, temporal)


def _trust(ours: Explanation, n: int, classify: Classify) -> bool:
    """Take out of the backgrounds what the empty sample `n` lacks. True if it is another view."""
    plate, seen = ours.backgrounds[n], ~ours.unseen[n]
    empty = np.where(seen, ours.samples[n], plate)
    if not (logits := classify(ours.spread, ours.contrast)(plate, empty)):
        return False
    offsets = (relit(empty, plate) - plate) * seen
    found = whole_blobs(logits.in_frame(logits.object > 0), plate + offsets, plate, ours.noise)
    if found.mean() > CLEARLY:
        return True
    where = widened(found[None])[0] & seen
    ours.take_out(where, offsets[:, where])
    return False


def _revise(ours: Explanation, classify: Classify) -> bool:
    """Let the network say what is covered. Tells whether ghosts have mended the backgrounds."""
    ours.measure()
    network = classify(ours.spread, ours.contrast)

    def compare(n: int) -> None:
        seen, background = ours.samples[n], ours.backgrounds[n]
        if ours.unseen[n].any():
            seen = np.where(ours.unseen[n], background, seen)
        ours.ghosts[n] = ours.covered[n] = False
        if logits := network(seen, background):
            objects, ghosts = logits.in_frame(logits.object), logits.in_frame(logits.ghost)
            ours.ghosts[n] = find_ghosts(objects, ghosts, seen, background, ours.noise)
            covered = logits.sure_blobs(leniency=LENIENCY) | (logits.shadow > 0)
            ours.covered[n] = logits.in_frame(covered)

    ours.threads.map(compare, range(len(ours.samples)))
    ours.ghosts = widened(ours.ghosts) & ~ours.mended
    ours.covered |= ours.ghosts
    ours.missing |= widened(ours.covered)
    where, offsets = look_behind(ours.samples, ours.backgrounds, ours.ghosts, ours.noise)
    ours.take_out(where, offsets)
    return bool(where.any())


def _readmit(ours: Explanation) -> Array:
    """Where few samples are left, as in dense traffic, use all that are near the background."""
    seen = ~ours.unseen
    few = ((~ours.missing).sum(axis=0) < FEW * seen.sum(axis=0)) & ~ours.mended
    differences = np.abs(ours.samples[:, :, few] - ours.backgrounds[:, :, few])
    agree = (differences < 2 * STANDS_OUT * ours.noise[:, few]).all(axis=1)
    ours.missing[:, few] &= ~(agree & seen[:, few])
    return np.asarray(few)
