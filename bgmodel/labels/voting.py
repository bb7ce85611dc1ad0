"""From what a detector sees in a few crops of an object to one label, or to "unknown"."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from bgmodel.terms import UNKNOWN

LEAST_SCORE = 0.5  # of a detection
LEAST_OVERLAP = 0.25  # of a detection and the object's box, as intersection over union
LEAST_SUPPORT, LEAD = 0.5, 2.0  # mean score over the crops, and times that of any other label
SURE = 0.9  # score from which two crops that agree need no third
RIDDEN = 0.85  # score of a cycle under a person, from which the two are a rider
_CLASSES = {
    "person": "person people pedestrian human man woman child boy girl",
    "vehicle": "vehicle car truck lorry bus van taxi train tram tractor trailer boat",
    "cycle": "cycle bicycle bike motorcycle motorbike scooter moped tricycle cyclist rider",
    "animal": "animal bird cat dog horse sheep cow elephant bear zebra giraffe deer fox pig goat",
}
_LABELS = {word: label for label, words in _CLASSES.items() for word in words.split()}


class Detected(NamedTuple):
    name: str  # of the detector's own class
    score: float
    box: tuple[float, ...]  # left, top, right and bottom, in fractions of the crop


class Label(NamedTuple):
    name: str = UNKNOWN
    confidence: float = 0.0


def label_of_class(name: str) -> str | None:
    """By the whole name, since a hot dog and a teddy bear are no animals."""
    return _LABELS.get(re.sub(r"[^a-z]", "", name.lower()))


def ballot(detections: Iterable[Detected], box: Sequence[float]) -> Label:
    """What one crop says of the object at `box`."""
    near = [
        (overlap * each.score, Label(label_of_class(each.name) or UNKNOWN, each.score))
        for each in detections
        if (overlap := _overlap(each.box, box)) >= LEAST_OVERLAP
    ]
    best = max(near, default=(0, Label()))[1]
    cycles = [each for _, each in near if each.name == "cycle" and each.confidence >= RIDDEN]
    return cycles[0] if cycles and best.name == "person" else best


def is_settled(ballots: Sequence[Label]) -> bool:
    """Whether two crops are sure of one label, or have none, which a third could not outvote."""
    names = {each.name for each in ballots}
    sure = len(names) == 1 and all(each.confidence >= SURE for each in ballots)
    return len(ballots) > 1 and (sure or names == {UNKNOWN})


def vote(ballots: Sequence[Label]) -> Label:
    """A wrong label is worse than none, so the crops must mostly agree."""
    support = defaultdict[str, float](float)
    for name, score in ballots:
        support[name] += score / len(ballots)
    name = max(support, key=support.__getitem__, default=UNKNOWN)
    rival = max((each for other, each in support.items() if other != name), default=0)
    if name == UNKNOWN or support[name] < max(LEAST_SUPPORT, LEAD * rival):
        return Label()
    return Label(name, round(support[name], 2))


def _overlap(a: Sequence[float], b: Sequence[float]) -> float:
    width, height = (max(min(a[n + 2], b[n + 2]) - max(a[n], b[n]), 0) for n in range(2))
    total = sum((each[2] - each[0]) * (each[3] - each[1]) for each in (a, b))
    return width * height / (total - width * height + 1e-12)
