"""How likely a tracklet is to be a real object, and what else it may be.

Each kind of nuisance has a few linear scores of the `Traits`, which are its log-odds against an
object. `training/` fits their weights to the tracklets of generated clips.
"""

import json
import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bgmodel.imaging import Array, Size
from bgmodel.terms import NUISANCES
from bgmodel.text import counted
from bgmodel.tracking.events import Event
from bgmodel.tracking.objects import TrackedObject
from bgmodel.tracking.scale import MIN_HITS
from bgmodel.tracking.tracks import Track
from bgmodel.tracking.traits import Traits

CERTAIN = 0.95  # the probability from which a watch announces an object that is still in view


class Verdict(NamedTuple):
    chance: float  # that it is a real object
    reason: str  # the likeliest of the `NUISANCES`
    kept: bool


class Nuisance(NamedTuple):
    """Something that was set aside. For the last three, see `TrackedObject`."""

    reason: str
    chance: float
    track: Track
    span: Event
    moves: tuple[Event, ...]

    @property
    def is_doubtful(self) -> bool:
        """A real thing that is small, bright and quick can hardly be told from an insect."""
        return self.reason == "weather" and len(self.track.times) >= MIN_HITS

    def restored(self, size: Size) -> TrackedObject:
        return TrackedObject.of(self.track, self.span, self.moves, size, self.reason)


def weather_warning(count: int) -> str:
    return (
        f"{counted(count, 'moving thing')} set aside as insects or weather; if small, bright and"
        " quick things are what you look for, use --keep-all, or restore them in the window"
    )


def judge(traits: Traits, weights: Array | None = None) -> Verdict:
    """Weigh the evidence. `weights` are (reasons, scores, traits + 1), and by default the shipped.

    To miss a visitor is three times as bad as a false alarm. It is less bad to miss a glimpse, or
    to take something for a part of an object that is kept.
    """
    scores = (_weights() if weights is None else weights) @ (*traits, 1)
    odds = np.exp(scores.clip(max=50)).sum(axis=1)
    reason, against = list(NUISANCES)[odds.argmax()], float(odds.sum())
    harm = min(max(math.exp(traits.sightings) / 10, 0.3), 1.5 if reason == "part" else 3)
    return Verdict(1 / (1 + against), reason, kept=against < harm)


@cache
def _weights() -> Array:
    table = json.loads(Path(__file__).with_suffix(".json").read_bytes())
    return np.array([[list(each.values()) for each in table[reason]] for reason in NUISANCES])
