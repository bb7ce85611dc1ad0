"""Stores what tracking has set aside, and restores it as objects.

A snowy night has a million such things. So they are stored in batches, and only read on demand.
"""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
from imagecodecs import zstd_decode, zstd_encode

from bgmodel.imaging import Size
from bgmodel.results.marks import ObjectMark
from bgmodel.results.objects import NUISANCES, pack_track, unpack_track, with_track
from bgmodel.store import Store
from bgmodel.tracking import Event, ObjectTable, TrackedObject
from bgmodel.tracking.nuisances import Nuisance


@dataclass(frozen=True, eq=False)
class NuisanceBatch:
    """The nuisances that were judged in one chunk.

    Attributes:
        name: that of its entry in the store.
        chunk: that chunk's first frame.
        first_frame, last_frame: between which all of them lie.
        counts: by reason.
        doubtful: how many of them `is_doubtful`.
    """

    store: Store = field(repr=False)
    name: str
    chunk: int
    first_frame: int
    last_frame: int
    frame_size: Size
    counts: dict[str, int]
    doubtful: int

    @classmethod
    def stored(cls, store: Store, chunk: int, size: Size, nuisances: Sequence[Nuisance]) -> Self:
        """Put some nuisances in `store`: a line of JSON about them, and then their tracks."""
        tracks = [pack_track(each.track) for each in nuisances]
        rows = [
            (n.reason, round(n.chance, 4), n.track.colour, len(track), vars(n.span),
             None if n.moves == (n.span,) else list(map(vars, n.moves)))
            for n, track in zip(nuisances, tracks, strict=True)
        ]  # fmt: skip
        packed = bytes(zstd_encode(b"".join([json.dumps(rows).encode(), b"\n", *tracks]), 1))
        store[name := NUISANCES + hashlib.sha256(packed).hexdigest()[:16]] = packed
        return cls(
            store, name, chunk, min(n.span.first_frame for n in nuisances),
            max(n.span.last_frame for n in nuisances), size,
            dict(Counter(n.reason for n in nuisances)), sum(n.is_doubtful for n in nuisances),
        )  # fmt: skip

    @classmethod
    def from_json(cls, store: Store, row: dict[str, Any]) -> Self:
        return cls(store, **dict[str, Any](row, frame_size=tuple(row["frame_size"])))

    def to_json(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in list(self.__dataclass_fields__)[1:]}

    def load(self) -> Iterator[Nuisance]:
        rows, _, tracks = bytes(zstd_decode(self.store[self.name])).partition(b"\n")
        start = 0
        for reason, chance, colour, length, stored, moves in json.loads(rows):
            span = Event.from_json(stored)
            track = unpack_track(tracks[start : (start := start + length)], span, colour)
            own = (span,) if moves is None else tuple(map(Event.from_json, moves))
            yield Nuisance(reason, chance, track, span, own)

    @cached_property
    def table(self) -> ObjectTable:
        """All of them as objects."""
        return ObjectTable(with_track(each.restored(self.frame_size))[0] for each in self.load())


def copied(batches: Iterable[NuisanceBatch], store: Store, frames: range) -> list[NuisanceBatch]:
    """Put the nuisances that begin in `frames` into another store."""
    copies = []
    for batch in batches:
        if batch.first_frame in frames and batch.last_frame in frames:
            store[batch.name] = batch.store[batch.name]
            copies.append(NuisanceBatch.from_json(store, batch.to_json()))
        elif own := [each for each in batch.load() if each.span.first_frame in frames]:
            copies.append(NuisanceBatch.stored(store, batch.chunk, batch.frame_size, own))
    return copies


def counts_of_nuisances(
    batches: Iterable[NuisanceBatch], objects: Iterable[TrackedObject]
) -> dict[str, int]:
    """Return how many are set aside for each reason, but for those among the `objects`."""
    total = sum((Counter(each.counts) for each in batches), Counter[str]())
    return dict((total - Counter(each.nuisance for each in objects)).most_common())


def restored(
    batches: Sequence[NuisanceBatch], marks: Iterable[ObjectMark], *, keep_all: bool
) -> list[TrackedObject]:
    """Return the nuisances that a reviewer has restored, or all of them."""
    if keep_all:
        return [each for batch in batches for each in batch.table]
    spans = np.reshape([(each.first_frame, each.last_frame) for each in batches], (-1, 2))
    found = (
        batches[int(n)].table.at(mark.key)
        for mark in marks
        if mark.restored
        for n in np.flatnonzero((spans[:, 0] <= mark.key.frame) & (mark.key.frame <= spans[:, 1]))
    )
    return list(dict.fromkeys(filter(None, found)))
