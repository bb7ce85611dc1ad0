"""From the network's logits to how much of each pixel is foreground."""

from typing import NamedTuple

import cv2
import numpy as np

from bgmodel.imaging import Array, Size, disc, size_of
from bgmodel.kernels import Bytes1, Floats1, Ints1, kernel
from bgmodel.masks.atlas import Atlas
from bgmodel.masks.logits import ABSENT, Logits
from bgmodel.masks.regions import Outline, watched_area
from bgmodel.settings import Settings

SENSITIVITY_RANGE = 9.0  # log-odds that are added from the lowest sensitivity to the highest
OUTLINE = 83  # of 255: how much of a pixel an object must cover
SHADE = 15  # of 255: the step between two covers; finer ones would only take room in the store
SEAM = -1.3  # log-odds above which a seam parts blobs
# For the plain method: the units of noise at which S stands out, and the log-odds for each more.
STANDS_OUT, ODDS_PER_UNIT = 3.5, 1.0


class Cover(NamedTuple):
    """How much of each pixel is foreground, from 0 to 255.

    `coarse` has the network's size. The places that got a finer look are in `finer` instead, which
    has the working size, and is None if there are none.
    """

    coarse: Array
    finer: Array | None = None

    @property
    def empty(self) -> bool:
        return not any(each is not None and cv2.hasNonZero(each) for each in self)

    def shades(self) -> Array:
        """Return all of it at the network's size."""
        if self.finer is None:
            return self.coarse
        return cv2.max(self.coarse, cv2.resize(self.finer, size_of(self.coarse)))

    def mask(self) -> Array:
        """Return all of it at the network's size, as bytes of 0 and 1."""
        return (self.shades() > OUTLINE).view(np.uint8)


def plain_logits(deviation: Array) -> Logits:
    """In place of the network's: an object is where S stands out from the noise."""
    height, width = deviation.shape
    nothing = np.full((3, -(-height // 2), -(-width // 2)), ABSENT, np.float32)
    # Closed, since parts of any object happen to match the background, and would leave it ragged.
    closed = cv2.morphologyEx(deviation, cv2.MORPH_CLOSE, disc(2))
    odds = ODDS_PER_UNIT * (closed - STANDS_OUT)
    return Logits(Atlas.whole((width, height)), odds, nothing, np.zeros_like(odds))


def find_cover(
    logits: Logits, working_size: Size, settings: Settings, regions: tuple[Outline, ...]
) -> Cover:
    bias, atlas = (settings.sensitivity - 0.5) * SENSITIVITY_RANGE, logits.atlas
    found, odds = logits.sure_blobs(bias).view(np.uint8), logits.object
    if settings.keep_shadows:  # whoever asks for shadows wants their faint parts too
        odds = np.logaddexp(odds, logits.shadow + 1)
        count, labels = cv2.connectedComponents((odds + bias > _log_odds(OUTLINE)).view(np.uint8))
        seeded = np.bincount(labels[found > 0], minlength=count) * np.arange(count) > 0
        found = seeded.view(np.uint8)[np.asarray(labels, int)]
    shades = cv2.dilate(found, disc(1))
    _shade(odds.ravel(), bias, shades.ravel())
    finer = atlas.unpack(shades, finer=working_size) if atlas.has_finer else None
    cover = Cover(atlas.unpack(shades), finer)
    if regions:
        for each in cover:
            if each is not None:
                each &= watched_area(regions, size_of(each))
    # A blob has at least one pixel anyway.
    least = settings.min_size / 100 * cover.coarse.size
    return _without_small(cover, least) if least > 1 else cover


def seams_of(logits: Logits, working_size: Size) -> Array:
    """Return bytes at the network's size, which are 1 where two objects touch."""
    seams, atlas = (logits.seam > SEAM).view(np.uint8), logits.atlas
    coarse = atlas.unpack(seams)
    if atlas.has_finer:
        coarse |= cv2.resize(atlas.unpack(seams, finer=working_size), size_of(coarse))
    return coarse


def _without_small(cover: Cover, least: float) -> Cover:
    count, labels = cv2.connectedComponents(kept := cover.mask())
    _keep_large(labels.ravel(), least, np.zeros(count, np.float32), kept.ravel())
    kept = cv2.dilate(kept, disc(1))
    coarse, finer = cover
    finer = None if finer is None else cv2.copyTo(finer, cv2.resize(kept, size_of(finer)))
    return Cover(cv2.copyTo(coarse, kept), finer)


def _log_odds(shade: int) -> float:
    return float(np.log(shade / (255 - shade)))


@kernel
def _keep_large(labels: Ints1, least: float, areas: Floats1, mask: Bytes1) -> None:
    for x in range(len(mask)):
        if mask[x]:
            areas[labels[x]] += 1.0
    for x in range(len(mask)):
        if mask[x]:
            mask[x] = areas[labels[x]] >= least


@kernel
def _shade(odds: Floats1, bias: float, shades: Bytes1) -> None:
    """Turn the pixels that are marked in `shades` into their probabilities."""
    for x in range(len(shades)):
        net = min(max(odds[x] + bias, -8.0), 8.0)
        against = (1.0 - net / 256.0) ** 256  # the exponential, which has no quick form here
        steps = np.int32(255.0 / float(SHADE) / (1.0 + against) + 0.5)
        shades[x] = SHADE * steps if shades[x] else 0
