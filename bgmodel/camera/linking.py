"""Which samples show one scene, and where each lies in it.

Each is matched to a key sample, never to the one before it, so nothing drifts when the camera
comes back.
"""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from bgmodel.camera.evidence import CLEARLY, MUCH
from bgmodel.camera.features import find_features, rough_matches
from bgmodel.camera.registration import Match, Reference, texture_of
from bgmodel.imaging import Array, resize, shrunk_size, size_of
from bgmodel.imaging.homographies import magnification, share_inside
from bgmodel.parallel import Threads

MOST_SEARCHED = 24  # keys whose features are compared


def link(lumas: Sequence[Array], home: Array, threads: Threads) -> tuple[Array, Array]:
    """Each sample's scene, and its pose: a matrix from its fractions to the scene's plane.

    Those marked as `home` are known to lie in one place.
    """
    linker = _Linker(lumas)
    linker.add_together(np.flatnonzero(home))
    for number in np.flatnonzero(~home).tolist():
        threads.raise_if_cancelled()
        linker.add(number)
    return linker.scenes, linker.poses


def overlap(matrix: Array) -> Array:
    """From 0 to 1: how far two frames show the same, at the same scale."""
    zoom = magnification(matrix)
    shares = share_inside(matrix), share_inside(np.linalg.inv(matrix))
    return np.maximum(*shares) * np.minimum(zoom, 1 / zoom)


class _Linker:
    def __init__(self, lumas: Sequence[Array]) -> None:
        self._lumas = lumas
        self._textures = [texture_of(luma) for luma in lumas]
        small = np.array(
            [
                resize(each, shrunk_size(size_of(each), 48), by_area=True).ravel()
                for each in self._textures
            ],
            np.float32,
        )
        small -= small.mean(axis=1, keepdims=True)
        self._thumbnails = small / (np.linalg.norm(small, axis=1, keepdims=True) + 1)
        self._features = cache(
            lambda number: find_features(lumas[number], max(lumas[number].shape))
        )
        self._keys: list[int] = []
        self.scenes, self.poses = np.arange(len(lumas)), np.tile(np.eye(3), (len(lumas), 1, 1))

    def add_together(self, numbers: Array) -> None:
        if len(numbers):
            key = int(
                numbers[
                    (self._thumbnails[numbers] @ self._thumbnails[numbers].sum(axis=0)).argmax()
                ]
            )
            self.scenes[numbers] = key
            self._keys.append(key)

    def add(self, number: int) -> None:
        found = self._best(number, self._guesses(number))
        if found is not None:
            key, match = found
            self._join(number, key, match)
            # A sample that shares too little with its key becomes one.
            if match.sure and overlap(self._relative(self._nearest_key(number), number)) >= CLEARLY:
                return
            strangers = [key for key in self._keys if self.scenes[key] != self.scenes[number]]
            if (bridge := self._best(number, self._by_features(number, strangers))) and bridge[
                1
            ].sure:
                self._join(number, *bridge)
        self._keys.append(number)

    def _best(self, number: int, guesses: Iterator[tuple[int, Array]]) -> tuple[int, Match] | None:
        best = None
        for key, guess in guesses:
            match = Reference(self._lumas[key]).match(self._textures[number], guess)
            if match and (best is None or match.share > best[1].share):
                best = key, match
                if match.sure:
                    break
        return best

    def _guesses(self, number: int) -> Iterator[tuple[int, Array]]:
        """Keys, each with a matrix from its fractions to the sample's; the cheapest first."""
        if not self._keys:
            return
        likeness = self._thumbnails[self._keys] @ self._thumbnails[number]
        if likeness.max() > MUCH:
            yield self._keys[likeness.argmax()], np.eye(3)
        if number:
            key = self._nearest_key(number - 1)
            yield key, self._relative(key, number - 1)
        yield from self._by_features(number, self._keys)

    def _by_features(self, number: int, keys: list[int]) -> Iterator[tuple[int, Array]]:
        # Keys that nothing has joined are mostly blurred or covered, and come last.
        sizes = np.bincount(self.scenes)
        keys = sorted(keys, key=lambda key: (sizes[self.scenes[key]] > 1 or key >= number - 4, key))
        keys = keys[-MOST_SEARCHED:]
        if keys:
            for place, matrix in rough_matches(
                [*map(self._features, keys)], self._features(number)
            ):
                yield keys[place], matrix

    def _nearest_key(self, number: int) -> int:
        keys = [key for key in self._keys if self.scenes[key] == self.scenes[number]]
        return keys[overlap(np.linalg.inv(self.poses[number]) @ self.poses[keys]).argmax()]

    def _relative(self, key: int, number: int) -> Array:
        return np.linalg.inv(self.poses[number]) @ self.poses[key]

    def _join(self, number: int, key: int, match: Match) -> None:
        """Bring the sample, and all of its scene so far, into the key's scene."""
        own = self.scenes == self.scenes[number]
        change = (
            self.poses[key] @ np.linalg.inv(match.warp.matrix) @ np.linalg.inv(self.poses[number])
        )
        moved = change @ self.poses[own]
        self.poses[own] = moved / np.cbrt(np.abs(np.linalg.det(moved)))[:, None, None]
        self.scenes[own] = self.scenes[key]
