"""The results of a generated night, without the hour that a search of it would take."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.speed import videos
from bgmodel import Settings, run
from bgmodel.exports import REVIEW_NAME
from bgmodel.exports.report import write_report
from bgmodel.keys import mask_key
from bgmodel.results.findings import Findings
from bgmodel.results.folder import HEAD
from bgmodel.results.objects import RESULTS, stored
from bgmodel.store import Store
from bgmodel.tracking import Event, TrackedObject


def results_of_night(clip: Path, folder: Path, visits: int) -> Path:
    """The objects of the first visit, repeated as the video repeats."""
    period = videos.VISIT_PERIOD
    report = run(clip, folder, export="events,tracks", settings=Settings(end=period))

    def later(span: Event, n: int) -> Event:
        first, last = (each + n * report.frames for each in (span.first_frame, span.last_frame))
        start, end = span.start + n * period, span.end + n * period
        return replace(span, start=start, end=end, first_frame=first, last_frame=last)

    def again(each: TrackedObject, n: int) -> TrackedObject:
        track, span = each.track, later(each.span, n)
        track = replace(
            track, identity=0, first_frame=span.first_frame, times=track.times + n * period
        )
        found = TrackedObject.of(track, span, [later(m, n) for m in each.moves], each.frame_size)
        return replace(found, found_under=each.found_under)

    with Store(folder / REVIEW_NAME) as store:
        first = Findings.read(store, RESULTS) or Findings()
        objects = stored(store, (again(each, n) for n in range(visits) for each in first.objects))
        night = Findings(tuple(objects), key=mask_key(Settings()), complete=True, unplaced=())
        night.with_areas(0, np.tile(first.areas, visits)).write(store, RESULTS)
        store.update({}, remove=[HEAD])
    whole = replace(report, frames=visits * report.frames, duration=visits * period)
    write_report(replace(whole, settings=Settings()), folder)
    return folder
