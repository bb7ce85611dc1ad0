"""Shows the events' clips in place of footage that is gone, or was a camera's."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from bgmodel.errors import InputError
from bgmodel.exports import OUTPUT_NAMES, clip_name
from bgmodel.progress import CancelToken
from bgmodel.results.findings import Findings
from bgmodel.results.objects import RESULTS, read_events, read_objects
from bgmodel.review.entries import Entry
from bgmodel.settings import Settings
from bgmodel.sources import Source, open_source
from bgmodel.sources.joined import JoinedSource
from bgmodel.store import Store


def clips_as_footage(
    folder: Path, store: Store, cancel: CancelToken
) -> tuple[Source, list[Entry], Findings] | None:
    """`store` has the results of `folder`. Return None if no event has a clip."""
    objects = Counter(each.event for each in read_objects(store, RESULTS))
    events, clips, entries, areas = read_events(store), [], [], list[float]()
    for number, event in events:
        cancel.raise_if_cancelled()
        with suppress(InputError):
            clip = open_source(folder / OUTPUT_NAMES["clips"] / clip_name(number))
            frames = range(len(areas), len(areas) + len(clip.frame_index(None, cancel).times))
            entry = Entry.of(event, clip.size, frames)
            entries.append(replace(entry, number=number, objects=objects[number]))
            clips.append(clip)
            areas += [event.peak_area] * len(frames)
    note = "only the events' clips are shown, one after another"
    if len(clips) < len(events):
        note += f"; {len(events) - len(clips)} of the {len(events)} events have none"
    findings = Findings(complete=True, warnings=(note,)).with_areas(0, np.array(areas))
    return (JoinedSource(clips, any_size=True), entries, findings) if clips else None


def without_times(settings: Settings) -> Settings:
    """Times in the footage mean nothing in its clips."""
    return replace(
        settings, start=0.0, end=None, empty=None, clear=(), method="auto", all_frames=False,
        regions=tuple(replace(region, at=0) for region in settings.regions),
        lines=tuple(replace(line, at=0) for line in settings.lines),
        zones=tuple(replace(zone, at=0) for zone in settings.zones),
    )  # fmt: skip
