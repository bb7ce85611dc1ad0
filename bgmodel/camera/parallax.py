"""Telling a camera that travels: near things then pass faster than far ones, all over the frame."""

from collections.abc import Sequence
from contextlib import closing, suppress

import cv2
import numpy as np

from bgmodel.camera.evidence import MOST, NEARLY_ALL, SOME
from bgmodel.camera.features import find_features, rough_matches
from bgmodel.camera.motion import PAIRS
from bgmodel.camera.registration import (
    ASTRAY,
    LEAST_AGREEING,
    STILL,
    TRACKING_SIZE,
    Reference,
    spread_corners,
    texture_of,
    track,
    tracking_luma,
)
from bgmodel.imaging import Array, shrunk_size
from bgmodel.sources import Source

SECONDS_APART = 0.25


def travels(source: Source, indices: Sequence[int]) -> bool:
    """Judged at a few of these frames, each against one soon after it."""
    size, step = (
        shrunk_size(source.size, TRACKING_SIZE),
        max(1, round(SECONDS_APART * source.frame_rate)),
    )
    firsts, votes = [index for index in indices if index + step <= indices[-1]], []
    with closing(source.cursor(1)) as cursor, suppress(IndexError):
        for first in firsts[:: max(1, 2 * len(firsts) // PAIRS)]:
            pair = [tracking_luma(cursor.get(n).planes(size)[0]) for n in (first, first + step)]
            votes.append(_has_parallax(*map(texture_of, pair)) and not _turned(*pair))
    return 2 * sum(votes) > len(votes)


def _turned(first: Array, second: Array) -> bool:
    """Too far to be tracked, which in a repeating scene looks like parallax."""
    before, after = (find_features(each, max(each.shape)) for each in (first, second))
    guesses = rough_matches([before], after)
    matches = (Reference(first).match(texture_of(second), guess) for _, guess in guesses)
    return any(match and match.share > MOST for match in matches)


def _has_parallax(first: Array, second: Array) -> bool:
    """Whether the corners move, and fit one rigid scene but not one plane."""
    before, after = track(first, second, spread_corners(first))
    if (
        len(before) < 4 * LEAST_AGREEING
        or np.mean(np.abs(after - before).max(axis=1) < STILL) > SOME
    ):
        return False
    planar = cv2.findHomography(before, after, cv2.RANSAC, ASTRAY)[1]
    rigid = cv2.findFundamentalMat(before, after, cv2.FM_RANSAC, ASTRAY)[1]
    return bool(rigid is not None and planar.mean() < MOST and rigid.mean() > NEARLY_ALL)
