"""Applies a detector's labels and a reviewer's joins and corrections to a table of objects."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from bgmodel.results.marks import ObjectMark
from bgmodel.settings import Settings
from bgmodel.store import Store
from bgmodel.tracking import ObjectTable
from bgmodel.tracking.object_table import Changes

Labels = Mapping[str, tuple[str, float]]  # a label and its confidence, by the name of each track


def labels_entry(settings: Settings) -> str:
    return f"labels/{os.fspath(settings.label_model)}"


def labelled(table: ObjectTable, labels: Labels | None) -> ObjectTable:
    """Add a detector's `labels` to the objects. With None, labels are off, and all are removed."""

    def label_of(name: str, *own: Any) -> dict[str, Any]:
        pair = ("", 0.0) if labels is None else labels.get(name, own)
        return {} if pair == own else {"label": pair[0], "confidence": pair[1]}

    news = ((each, label_of(each.name, each.label, each.confidence)) for each in table)
    return ObjectTable(replace(each, **new) if new else each for each, new in news)


def stored_labels(store: Store, settings: Settings) -> Labels | None:
    return store.json(labels_entry(settings), {}) if settings.labels else None


def corrections(table: ObjectTable, marks: Iterable[ObjectMark], *, labels: bool) -> Changes:
    """Joined objects take the lowest of their numbers and, with `labels`, their surest label."""
    groups: dict[int, set[int]] = {}
    corrected: dict[int, tuple[float, str]] = {}
    for mark in marks:
        if each := table.at(mark.key):
            other = (mark.same_as and table.at(mark.same_as)) or each
            group = {n for o in (each, other) for n in groups.get(o.number, [o.number])}
            groups |= dict.fromkeys(group, group)
            corrected |= {each.number: (1.0, mark.label)} if mark.label and labels else {}
    changes = {}
    for number, group in groups.items():
        own = ((n, table.by_number[n][0]) for n in sorted(group))
        confidence, label = max(corrected.get(n, (o.confidence, o.label)) for n, o in own)
        changes[number] = {"number": min(group), "label": label, "confidence": confidence}
    return changes
