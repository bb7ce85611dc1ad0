"""Where a fit has reason to doubt itself, in words that say what to try."""

from dataclasses import dataclass

import cv2
import numpy as np

from bgmodel.camera.evidence import MOST, RARE
from bgmodel.imaging import Array, disc, size_of

LEAST_LOOKS = 8
HIDING = 13.0  # grey levels of spread over a patch, which hide an object of usual contrast
LEAST_SHARE = 0.005  # of the frame, that is worth a warning

_ADVICE = {
    "roams": "the camera moves in a way that cannot be followed{when}, so the masks are unreliable;"
    " cut out a part in which it keeps still or turns slowly",
    "travels": "the camera travels{when}, as in a car or in a walker's hand. Near things then pass"
    " far ones, which no background can follow; cut out a part in which it stays in one place",
    "moves": "the camera moves{when}, which the plain method cannot follow; use the method auto",
    "unused": "the plain method uses no picture or time of the empty scene",
    "covered": "the view is hardly ever empty {where}{when}, so the background there may be wrong;"
    " give a picture of the empty scene (--background) or a time when it is empty (--empty)",
    "unlike": "the picture of the empty scene differs from most of the footage's view{when}, and"
    " was not used; check that it shows the same view",
    "noisy": "the picture is so restless or so seldom empty {where}{when} that objects may be"
    " missed; raise the sensitivity, or give a picture of the empty scene (--background)",
}


@dataclass(frozen=True)
class FitWarning:
    kind: str
    where: str = ""

    def message(self, start: float) -> str:
        """`start` is that of the first segment in doubt, in seconds."""
        when = f" (first seen after {start:.0f} s)" if start else ""
        return _ADVICE[self.kind].format(where=self.where, when=when)


def find_fit_warnings(covered: Array, unseen: Array, spread: Array, count: int) -> list[FitWarning]:
    """`covered` and `unseen` are (n, h, w), at any size; `spread` is from `measure_spread`.

    The first `count` are samples, and the rest are the user's pictures of the empty scene.
    """
    looks, clear = np.count_nonzero(~unseen[:count], axis=0), ~(covered | unseen)
    never_empty = np.count_nonzero(clear[:count], axis=0) <= RARE * looks
    never_empty &= (looks >= min(LEAST_LOOKS, count)) & ~clear[count:].any(axis=0)
    places = {
        "noisy": _place(np.maximum(spread[0] / 2, spread[2]) > HIDING),
        "covered": _place(never_empty),
    }
    fit_warnings = [FitWarning(kind, where) for kind, where in places.items() if where]
    unlike = covered[count:].all(axis=(1, 2)).any()
    return [FitWarning("unlike"), *fit_warnings] if unlike else fit_warnings


def _place(marked: Array) -> str:
    """Where the largest patch of `marked` lies, also as a region is written; "" if it is small."""
    joined = cv2.morphologyEx(marked.view(np.uint8), cv2.MORPH_CLOSE, disc(2))
    patches = cv2.connectedComponentsWithStats(joined)[2][1:]
    if not len(patches) or patches[:, 4].max() < LEAST_SHARE * marked.size:
        return ""
    *box, area = patches[patches[:, 4].argmax()]
    if area > MOST * marked.size:
        return "all over"
    left, top, width, height = np.divide(box, size_of(marked) * 2)
    row = ("top", "", "bottom")[int(3 * (top + height / 2))]
    column = ("left", "", "right")[int(3 * (left + width / 2))]
    name = f"at the {row} {column}" if row or column else "in the middle"
    corners = ",".join(f"{each:.2f}" for each in (left, top, left + width, top + height))
    return f"{' '.join(name.split())} (region {corners})"
