"""What the window shows of the findings: events, objects, crossings and stays."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

from bgmodel.exports.event_files import placed
from bgmodel.imaging.poses import FromAnchor
from bgmodel.keys import mask_key
from bgmodel.results.corrections import Labels, corrections, labelled
from bgmodel.results.findings import Findings
from bgmodel.results.marks import ObjectMark
from bgmodel.results.nuisances import counts_of_nuisances
from bgmodel.review.entries import Entry, list_entries
from bgmodel.review.work import Review
from bgmodel.search.query import SearchIndex
from bgmodel.settings import Settings
from bgmodel.tracking import Crossing, ObjectTable, count_crossings
from bgmodel.tracking.crossings import Corrections
from bgmodel.tracking.crowding import is_crowded
from bgmodel.tracking.zones import Stay


class Inputs(NamedTuple):
    """All that a summary depends on. `edits` are the reviewer's, and `labels` the detector's."""

    findings: Findings
    settings: Settings
    edits: tuple[ObjectMark, ...]
    corrections: Corrections
    labels: Labels


@dataclass(frozen=True)
class Summary:
    findings: Findings = field(default_factory=Findings)  # stale, if they are of other settings
    entries: list[Entry] = field(default_factory=list)
    counts: dict[str, dict[str, int]] = field(default_factory=dict)  # by line and direction
    table: ObjectTable = field(default_factory=ObjectTable)
    index: SearchIndex = field(default_factory=lambda: SearchIndex(ObjectTable()))
    crossings: Sequence[Crossing] = ()  # as they were found, without the reviewer's corrections
    stays: Sequence[Stay] = ()
    inputs: Inputs | None = None
    crowded: bool = False  # told only once the search is complete, and there is something to count
    set_aside: dict[str, int] = field(default_factory=dict)  # by reason


def summarise(review: Review, inputs: Inputs, from_anchor: FromAnchor, last: Summary) -> Summary:
    """The objects of the `last` summary are used again, if they are still right."""
    source, settings = review.source, inputs.settings
    if review.clips:
        return Summary(inputs.findings, review.clips[0], inputs=inputs)
    findings, table, index = inputs.findings.under(mask_key(settings)), last.table, last.index
    if last.inputs is None or _of_objects(inputs) != _of_objects(last.inputs):
        table = findings.table(inputs.edits, keep_all=settings.keep_all)
        table = labelled(table, inputs.labels if settings.labels else None)
        table = table.changed(corrections(table, inputs.edits, labels=settings.labels))
        index = SearchIndex(table := table.dated(source, settings))
        index.paths  # noqa: B018 - now, and not in the user's first search
    crossings = table.crossings(settings.lines, from_anchor)
    corrected = inputs.corrections.applied(crossings, settings.lines, source.size)
    entries = list_entries(table, findings, settings, source.size)
    return Summary(
        findings, [replace(each, event=placed(each.event, source, settings)) for each in entries],
        count_crossings(corrected, settings.lines, source.size), table, index, crossings,
        table.stays(settings.zones, from_anchor), inputs,
        bool(findings.complete and (settings.lines or settings.zones)) and _is_crowded(table),
        counts_of_nuisances(findings.nuisances, table),
    )  # fmt: skip


def _of_objects(inputs: Inputs) -> tuple[object, ...]:
    settings = inputs.settings
    found = inputs.findings.objects, inputs.findings.nuisances, inputs.edits, inputs.labels
    return *found, settings.labels, settings.recorded, settings.keep_all


@lru_cache(maxsize=1)
def _is_crowded(table: ObjectTable) -> bool:
    return is_crowded(table.tracks())
