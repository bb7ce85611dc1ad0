"""The model of one segment: its views, and which of them any frame shows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bgmodel.background.view import View
from bgmodel.camera.evidence import PEDESTAL, RARE, SOME, WITNESSES
from bgmodel.camera.features import Features, find_features, rough_matches
from bgmodel.camera.registration import STILL, Match, Reference, texture_of, tracking_luma
from bgmodel.camera.warps import Warp
from bgmodel.imaging import Array, size_of
from bgmodel.imaging.homographies import magnification, project, travel


class Placement(NamedTuple):
    """Which view a frame shows. `warp` is None if it lies exactly on that view's canvas."""

    view: int
    warp: Warp | None = None


@dataclass(frozen=True, eq=False)
class Segment:
    """`sample_frames` are frame indices, rising. For each, `sample_views` has its view and
    `sample_warps` its warp's matrix. They are empty if the camera never moved.
    """

    views: tuple[View, ...]
    sample_frames: Array
    sample_views: Array
    sample_warps: Array

    @cached_property
    def pans(self) -> bool:
        """Whether the camera pans, zooms or tours; to shake or be bumped is not that."""
        panoramas = any(view.seen.size for view in self.views)
        return panoramas or int(np.count_nonzero(np.diff(self.sample_views))) >= WITNESSES

    def likely_views(self, index: int) -> list[int]:
        """Those of the samples to either side; beyond the last one, all."""
        around = self.sample_views[self._around(index)].tolist()
        beyond = not len(self.sample_frames) or index > self.sample_frames[-1]
        return list(dict.fromkeys([*around, *range(len(self.views) * beyond)]))

    def place(self, luma: Array, index: int) -> Placement | None:
        """None for a frame that cannot be placed. `luma` is at the network's size."""
        if not len(self.sample_frames):
            return Placement(0)
        view, *others = self.likely_views(index)
        found = self.search(luma, index, far=self.pans or len(self.views) > 1)
        if found or others or (self.pans and not self._resembles(view, luma)):
            return found
        # Where the camera rests, something hides what detail there is, or a jolt has blurred it.
        return Placement(view, Warp(np.eye(3)))

    def search(self, luma: Array, index: int, *, far: bool = True) -> Placement | None:
        """Near the samples of about that time and, if `far`, anywhere."""
        texture, best = texture_of(luma), None
        for view, guess in self._guesses(luma, index, far):
            match = self._references[view].match(texture, guess)
            if match and (best is None or match.share > best[1].share):
                best = view, match
                if match.sure:
                    break
        if best is None:
            return None
        view, match = self._in_best_view(texture, *best)
        if self._suitability(view, match.warp.matrix) < SOME:
            return None
        moved = self.views[view].seen.size or travel(match.warp.matrix, size_of(texture)) > STILL
        return Placement(view, match.warp if moved else None)

    def pose(self, placement: Placement) -> Array:
        """From a frame's fractions to its scene's plane."""
        pose = self.views[placement.view].pose
        return pose if placement.warp is None else pose @ np.linalg.inv(placement.warp.matrix)

    def _resembles(self, view: int, luma: Array) -> bool:
        """Whether most of a frame is that view's plate, under some exposure."""
        if self.views[view].seen.size:
            return False
        ratios = np.log(
            (luma.clip(0) + PEDESTAL) / (self._references[view].luma.clip(0) + PEDESTAL)
        )
        return bool(np.median(np.abs(ratios - np.median(ratios))) < RARE)

    def _around(self, index: int) -> slice:
        after = int(np.searchsorted(self.sample_frames, index))
        return slice(max(after - 1, 0), after + 1)

    def _guesses(self, luma: Array, index: int, far: bool) -> Iterator[tuple[int, Array]]:
        around = self._around(index)
        frames, views, warps = (
            self.sample_frames[around],
            self.sample_views[around].tolist(),
            self.sample_warps[around],
        )
        if len(views) == 2 and views[0] == views[1] and self.views[views[0]].seen.size:
            first, second = (each / np.cbrt(np.linalg.det(each)) for each in warps)
            yield views[0], first + (second - first) * (index - frames[0]) / (frames[1] - frames[0])
        elif views and self.views[views[nearest := int(np.abs(frames - index).argmin())]].seen.size:
            yield views[nearest], warps[nearest]
        yield from ((n, np.eye(3)) for n in self.likely_views(index) if not self.views[n].seen.size)
        if far:
            own = find_features(small := tracking_luma(luma), max(small.shape))
            yield from rough_matches(self._features, own)

    def _in_best_view(self, texture: Array, view: int, match: Match) -> tuple[int, Match]:
        own = self.views[view]
        from_scene = match.warp.matrix @ np.linalg.inv(own.pose)
        guesses = {
            n: from_scene @ each.pose
            for n, each in enumerate(self.views)
            if each.scene == own.scene
        }
        # Another view must suit it better by a margin, to be worth a second match.
        scores = (
            {n: self._suitability(n, guess) + RARE * (n == view) for n, guess in guesses.items()}
            if len(guesses) > 1
            else {view: 1.0}
        )
        best = max(scores, key=scores.__getitem__)
        again = None if best == view else self._references[best].match(texture, guesses[best])
        return (best, again) if again else (view, match)

    def _suitability(self, view: int, matrix: Array) -> float:
        """The share of the frame that the view has seen, less something if at another zoom."""
        seen = self.views[view].seen
        places = project(np.linalg.inv(matrix), _PROBES)
        inside = np.asarray(((places > 0) & (places < 1)).all(axis=1))
        if seen.size:
            x, y = (places[inside] * size_of(seen)).astype(int).T
            inside[inside] = seen[y, x] > 0
        zoom = float(magnification(matrix)) / np.sqrt(np.prod(self.views[view].extent))
        return float(inside.mean() * (1 - min(0.2 * abs(np.log(zoom)), 0.5)))

    @cached_property
    def _references(self) -> list[Reference]:
        return [view.reference() for view in self.views]

    @cached_property
    def _features(self) -> list[Features]:
        sides = (max(np.divide(size_of(view.spread), view.extent)) for view in self.views)
        return [
            find_features(each.luma, side)
            for each, side in zip(self._references, sides, strict=True)
        ]


_PROBES = np.stack(np.meshgrid(*[np.linspace(0.02, 0.98, 14)] * 2), axis=-1).reshape(-1, 2)
