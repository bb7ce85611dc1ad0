"""Stores objects, with their whole tracks, and numbered events."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from datetime import datetime
from functools import lru_cache, partial
from typing import Any

import numpy as np

from bgmodel.store import Store
from bgmodel.tracking import Event, Track, TrackedObject

RESULTS, FINDINGS, TRACKS, NUISANCES = "results", "findings", "track/", "nuisances/"
_UNSTORED = "load", "pieces", "cache"
_FIELDS = [each.name for each in fields(TrackedObject) if each.name not in _UNSTORED]


def pack_track(track: Track) -> bytes:
    """A row for each frame: its time, its box, whether it was seen, and any scene and pose."""
    columns = [track.times, track.boxes, track.seen]
    if track._poses is not None:
        columns += [np.full(len(track.times), track._scene), track._poses.reshape(-1, 9)]
    return np.column_stack(columns).astype("<f8").tobytes()


def with_track(each: TrackedObject) -> tuple[TrackedObject, dict[str, object]]:
    """Return the object with a name, and the entry of that name."""
    packed = pack_track(each.load())
    name = each.name or TRACKS + hashlib.sha256(packed).hexdigest()[:16]
    return replace(each, name=name), {name: packed}


def stored(store: Store, objects: Iterable[TrackedObject]) -> list[TrackedObject]:
    """Put the objects' tracks in `store`, and return objects that load theirs from there."""
    read, named = _reader(store), list(map(with_track, objects))
    if named:
        store.update({each.name: entry[each.name] for each, entry in named})
    return [replace(o, load=partial(_load, read, o.name, o.span, o.colour)) for o, _ in named]


def object_entry(listing: str, place: int, each: TrackedObject) -> dict[str, object]:
    row = {name: getattr(each, name) for name in _FIELDS} | {
        "span": vars(each.span),
        "moves": None if each.moves == (each.span,) else list(map(vars, each.moves)),
        "date": each.date and each.date.isoformat(),
    }
    return {f"{listing}/object/{place:09}": row}


def event_entry(listing: str, number: int, event: Event) -> dict[str, object]:
    return {f"{listing}/event/{number:09}": [number, vars(event)]}


def read_objects(store: Store, listing: str) -> list[TrackedObject]:
    read = _reader(store)

    def of(row: dict[str, Any]) -> TrackedObject:
        span, moves = Event.from_json(row["span"]), row["moves"]
        row |= {name: tuple(row[name]) for name in ("frame_size", "place", "size")} | {
            "span": span,
            "moves": (span,) if moves is None else tuple(map(Event.from_json, moves)),
            "date": row["date"] and datetime.fromisoformat(row["date"]),
        }
        return TrackedObject(**row, load=partial(_load, read, row["name"], span, row["colour"]))

    return list(map(of, store.json_under(f"{listing}/object/")))


def read_events(store: Store, listing: str = RESULTS) -> list[tuple[int, Event]]:
    return [(n, Event.from_json(event)) for n, event in store.json_under(f"{listing}/event/")]


def drop_unlisted_tracks(store: Store) -> None:
    """Those of objects, and the batches of nuisances."""
    listed = {
        row["name"]
        for each in (RESULTS, FINDINGS)
        for row in store.json_under(f"{each}/object/")
        + (store.json(each) or {}).get("nuisances", [])
    }
    store.update({}, remove=set(store.names(TRACKS, NUISANCES)) - listed)


@lru_cache(maxsize=1)
def _reader(store: Store) -> Callable[[str], bytes]:
    """Keeps the last few tracks in memory, as playback asks for the same ones again and again."""
    return lru_cache(maxsize=64)(store.__getitem__)


def _load(read: Callable[[str], bytes], name: str, span: Event, colour: str) -> Track:
    return unpack_track(read(name), span, colour)


def unpack_track(packed: bytes, span: Event, colour: str) -> Track:
    rows = np.frombuffer(packed, "<f8").reshape(span.last_frame + 1 - span.first_frame, -1)
    scene, poses = (
        (int(rows[0, 6]), rows[:, 7:].reshape(-1, 3, 3)) if rows[0, 6:].size else (None,) * 2
    )
    times, boxes, seen = rows[:, 0].copy(), rows[:, 1:5].copy(), rows[:, 5] > 0
    return Track(0, span.first_frame, times, boxes, seen, span.box, scene, poses, colour=colour)
