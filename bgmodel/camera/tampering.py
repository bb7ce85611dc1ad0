"""When the camera was moved for good, and when it showed nothing. Both are told from samples."""

import bisect
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from bgmodel.camera.evidence import COARSE_SIZE, FEW, MOST
from bgmodel.camera.motion import CELLS, LEAST_TEXTURE, SAME_TEXTURE
from bgmodel.camera.registration import texture_of
from bgmodel.imaging import Array, Size, median, resize, shrunk_size, size_of
from bgmodel.sources import Sample, Source
from bgmodel.text import format_time

# Samples to either side of a move: the fewest, and those in which a shaking camera would come back.
BESIDE, LASTING = 5, 20
LEAST_DETAIL = 0.5  # grey levels; a scene with less has none to lose
MOST_TOLD = 8


class Move(NamedTuple):
    """The first frame of a new view."""

    index: int  # type: ignore[assignment]
    time: float


def summarise_view(samples: Sequence[Sample], source: Source, *, pans: bool) -> dict[str, Any]:
    """Notes for `tampering_warnings` that JSON can hold. A camera that `pans` is meant to move."""
    size = shrunk_size(size_of(samples[0].planes), COARSE_SIZE)
    small = [resize(each.planes[0], size) for each in samples]
    details = [_detail(each) for each in small]
    if pans:  # a swing blurs a sample or two
        details = [max(details[max(n - 1, 0) : n + 2]) for n in range(len(details))]
    shown = [n for n, detail in enumerate(details) if detail >= FEW * max(details)]
    moves = []
    for number, toward in () if pans else _moves(np.stack([texture_of(small[n]) for n in shown])):
        frames = range(samples[shown[number - 1]].index + 1, samples[shown[number]].index + 1)
        moves.append(_first_turned(source, frames, toward, size))
    times = [each.time for each in samples]
    return {"details": list(zip(times, details, strict=True)), "moves": moves}


def _first_turned(source: Source, frames: range, toward: Array, size: Size) -> Move:
    with closing(source.cursor(1)) as cursor:

        def turned(index: int) -> bool:
            return bool(_unit(texture_of(cursor.get(index).planes(size)[0])) @ toward > 0)

        frame = cursor.get(frames[bisect.bisect_left(frames[:-1], True, key=turned)])
    return Move(frame.index, frame.time)


def tampering_warnings(surveys: Iterable[dict[str, Any]], start: float, end: float) -> list[str]:
    """For the time from `start` to `end`. The segments that were surveyed may overlap."""
    details: dict[float, float] = {}
    moves: set[float] = set()
    for survey in surveys:
        details.update(survey["details"])
        moves.update(time for _, time in survey["moves"])
    moved = [format_time(time) for time in sorted(moves) if start < time <= end]
    blank = [
        f"from {format_time(first)} to {format_time(last)}"
        for first, last in _blank(details)
        if last >= start and first <= end
    ]
    texts = (
        (
            moved,
            "the view changes at {}; the background follows, "
            "and so do regions and lines if the views overlap",
        ),
        (blank, "the camera is covered, blinded or in the dark {}"),
    )
    return [text.format(_listed(times)) for times, text in texts if times]


def _listed(times: list[str]) -> str:
    more = f" and {len(times) - MOST_TOLD} more times" if len(times) > MOST_TOLD else ""
    return ", ".join(times[:MOST_TOLD]) + more


def _detail(luma: Array) -> float:
    """How far coarse cells differ from their neighbours. Noise cancels out in them."""
    cells = resize(
        luma.astype(np.float32), shrunk_size(size_of(luma), COARSE_SIZE // 4), by_area=True
    )
    bends = np.diff(cells, 2, axis=int(cells.shape[1] > cells.shape[0]))
    return round(float(np.abs(bends).mean()), 3) if bends.size else 0.0


def _blank(details: dict[float, float]) -> list[tuple[float, float]]:
    times, values = np.array(sorted(details.items())).T
    usual = float(np.quantile(values, 0.95))
    blank = (values < FEW * usual) & (usual > LEAST_DETAIL)
    edges = np.flatnonzero(np.diff(blank, prepend=False, append=False)).reshape(-1, 2)
    return [(float(times[first]), float(times[stop - 1])) for first, stop in edges]


def _moves(textures: Array) -> Iterator[tuple[int, Array]]:
    """The first sample of each view that lasts after another did, and how it differs."""
    singles = np.array([_unit(each) for each in textures])
    number = BESIDE
    while number <= len(textures) - BESIDE:
        earlier, later = singles[max(0, number - LASTING) : number], singles[number:][:LASTING]
        if earlier[-1] @ later[0] < SAME_TEXTURE:
            before, after = (
                median(textures[:number][-BESIDE:]),
                median(textures[number:][:BESIDE]),
            )
            kept = min(
                np.quantile(s @ _unit(v), 0.25) for s, v in ((earlier, before), (later, after))
            )
            if kept > MOST and _changed_all_over(before, after):
                yield number, _unit(after) - _unit(before)
                number += BESIDE
        number += 1


def _changed_all_over(before: Array, after: Array) -> bool:
    """In a bare room, someone who comes to stand there can be most of the texture."""
    changed = []
    for rows in zip(np.array_split(before, CELLS), np.array_split(after, CELLS), strict=True):
        for old, new in zip(*(np.array_split(each, CELLS, axis=1) for each in rows), strict=True):
            if old.size and min(old.std(), new.std()) > LEAST_TEXTURE:
                changed.append(_unit(old) @ _unit(new) < MOST)
    return len(changed) >= CELLS**2 / 3 and bool(np.mean(changed) >= MOST)


def _unit(texture: Array) -> Array:
    values = texture.ravel() - texture.mean(dtype=np.float32)
    return values / (np.linalg.norm(values) + 1)
