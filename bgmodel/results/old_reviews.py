"""Migrates a review of format 1 or 2, which listed its objects in one entry named `visits`."""

import io
from dataclasses import replace
from typing import Any

import numpy as np
from imagecodecs import zstd_encode

from bgmodel.imaging import Size
from bgmodel.results.detections import DETECTIONS
from bgmodel.results.findings import Findings
from bgmodel.results.objects import FINDINGS, pack_track
from bgmodel.store import FORMAT_VERSION, Store, damaged
from bgmodel.tracking import Event, Track, TrackedObject


def migrate_review(store: Store, size: Size) -> None:
    """`size` is that of its footage. A failure leaves the file as it was."""
    if store.version == FORMAT_VERSION:
        return
    if "review" not in store:
        raise damaged(store.path)
    entries: dict[str, object] = {
        name.replace("search/", DETECTIONS, 1): bytes(zstd_encode(store[name], 1))
        for name in store.names("search/")
    }
    old = store.json("visits")
    if old and not any(visit["shown"] for visit in old["visits"]):  # clips are listed anew
        objects = tuple(_object(store, visit, size) for visit in old["visits"] if visit["track"])
        untracked = tuple(Event.from_json(v["event"]) for v in old["visits"] if not v["track"])
        with np.load(io.BytesIO(store["activity"]), allow_pickle=False) as arrays:
            found = Findings(
                objects, untracked, arrays["areas"], arrays["states"], old["key"], old["complete"],
                warnings=old["warnings"], unplaced=old.get("unplaced"),
                problems=old.get("problems"),
            )  # fmt: skip
        entries |= found.entries(FINDINGS) | {
            each.name: pack_track(each.load()) for each in objects
        }
    store.update(
        entries, remove=store.names("search/", "clip fit/", "track/", "visits", "activity")
    )


def _object(store: Store, visit: dict[str, Any], size: Size) -> TrackedObject:
    with np.load(io.BytesIO(store[visit["track"]]), allow_pickle=False) as archive:
        values = {name: array if array.ndim else array.item() for name, array in archive.items()}
    span, moves = Event.from_json(visit["event"]), visit.get("moves")  # format 1 has none
    track = Track(**dict[str, Any](values, box=span.box, identity=0))
    moves = [span] if moves is None else list(map(Event.from_json, moves))
    found = TrackedObject.of(track, span, moves, size)
    return replace(found, name=visit["track"], found_under=visit["key"])
