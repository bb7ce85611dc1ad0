"""Telling when objects hide each other so much that counts are too low."""

from collections.abc import Iterable

from bgmodel.tracking.tracks import Track

CROWDED = (
    "the objects are so close together that many hide each other, and too few may be counted;"
    " count where they are farther apart, or film from higher up"
)


def is_crowded(tracks: Iterable[Track]) -> bool:
    """Whether six or more objects share a blob for a third of their area and time."""
    count, hidden, total = 0, 0.0, 0.0
    for track in tracks:
        areas = track.boxes[:, 2:].prod(axis=1)
        count, hidden, total = count + 1, hidden + areas[~track.seen].sum(), total + areas.sum()
    return bool(count >= 6 and hidden > total / 3)
