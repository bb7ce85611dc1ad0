"""From the network's logits to a mask."""

import cv2
import numpy as np

from bgmodel.imaging import Array, Band, Size, disc, size_of
from bgmodel.masks.atlas import Atlas
from bgmodel.masks.logits import ABSENT, Logits
from bgmodel.masks.regions import Outline, watched_area
from bgmodel.settings import Settings

SENSITIVITY_RANGE = 9.0  # log-odds that are added from the lowest sensitivity to the highest
OUTLINE = 85  # of 255: how much of a pixel an object must cover
SEAM, SHADOWY = -1.3, -0.5  # log-odds above which a seam parts blobs, and a shadow trims them
FAINT = 10.0  # grey levels of difference that say little of where an outline is
# For the plain method: the units of noise at which S stands out, and the log-odds for each more.
STANDS_OUT, ODDS_PER_UNIT = 3.5, 1.0


def plain_logits(deviation: Array) -> Logits:
    """In place of the network's: an object is where S stands out from the noise."""
    height, width = deviation.shape
    nothing = np.full((3, -(-height // 2), -(-width // 2)), ABSENT, np.float32)
    # Closed, since parts of any object happen to match the background, and would leave it ragged.
    closed = cv2.morphologyEx(deviation, cv2.MORPH_CLOSE, disc(2))
    return Logits(
        Atlas.whole((width, height)), ODDS_PER_UNIT * (closed - STANDS_OUT), nothing, 0 * closed
    )


def find_cover(logits: Logits, settings: Settings, regions: tuple[Outline, ...]) -> Array:
    """How much of each pixel is foreground, from 0 to 255, at the network's size."""
    bias = (settings.sensitivity - 0.5) * SENSITIVITY_RANGE
    found = logits.sure_blobs(bias).view(np.uint8)
    if not cv2.hasNonZero(found):
        return logits.atlas.unpack(found)
    odds = logits.object
    if settings.keep_shadows:  # whoever asks for shadows wants their faint parts too
        odds = np.logaddexp(odds, logits.shadow + 1)
    else:
        odds = odds - cv2.max(logits.shadow - SHADOWY, 0.0)
    cover: Array = cv2.convertScaleAbs(np.tanh((odds + bias) / 2), alpha=127.5, beta=127.5)
    cover, found = logits.atlas.unpack(cover), logits.atlas.unpack(found)
    if regions:
        cover &= watched_area(regions, size_of(cover))
    least = settings.min_size / 100 * cover.size
    if settings.keep_shadows or least > 1:  # a blob has at least one pixel anyway
        count, labels = cv2.connectedComponents((cover > OUTLINE).view(np.uint8))
        areas, seeds = (np.bincount(labels.ravel(), each.ravel(), count) for each in (cover, found))
        kept = (areas >= 255 * least) & (seeds > 0) & (np.arange(count) > 0)
        found = kept.view(np.uint8)[np.asarray(labels, int)]
    return cv2.copyTo(cover, cv2.dilate(found, disc(1)))


def sharpen(cover: Array, difference: Array) -> Array:
    """The cover at the size of `difference`, which is in bytes, and twice as fine.

    Along the rim, a coarse pixel's cover goes to those of its fine pixels that differ most.
    """
    size, fine = size_of(difference), cv2.add(difference, FAINT)
    coarse = cv2.resize(cv2.resize(fine, size_of(cover)), size)
    cover = cv2.resize(cover, size)
    shared = cv2.multiply(cover, cv2.divide(fine, coarse, scale=64), scale=1 / 64)
    return cv2.max(shared, cv2.erode(cover, disc(2)))


def enlarge(cover: Array, band: Band, size: Size, regions: tuple[Outline, ...]) -> Array:
    """The mask at the input's size, from a band of the cover, whose shades place the outline."""
    rows = band.of(mask := np.zeros(size[::-1], np.uint8))
    cv2.threshold(cv2.resize(cover, size_of(rows), rows), OUTLINE, 255, cv2.THRESH_BINARY, rows)
    return mask & watched_area(regions, size) if regions else mask
