"""One day of a watch's clips, as footage."""

from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path

from bgmodel.errors import InputError
from bgmodel.results.folder import read_results
from bgmodel.results.objects import read_events
from bgmodel.results.watch_state import read_watch
from bgmodel.settings import Settings
from bgmodel.sources import Source, open_source
from bgmodel.sources.joined import JoinedSource


def clips_of_day(folder: Path, day: date | None) -> tuple[Source, Settings, date]:
    """The clips of a day, or of the last, each with its own clock; and the watch's settings."""
    if (watch := read_watch(folder)) is None:
        raise InputError(
            f"{folder}: is no watch's folder; for a recording, use bgmodel run --export synopsis"
        )
    with read_results(folder, watch) as store:
        events = read_events(store)
    starts = {
        folder / event.file: (datetime.fromisoformat(event.date_time), event.file_time or 0)
        for _, event in events
        if event.file and event.date_time and (folder / event.file).is_file()
    }
    days = sorted({moment.date() for moment, _ in starts.values()})
    day = day or max(days, default=date.min)
    if day not in days:
        span = " to ".join(dict.fromkeys(map(str, days[:1] + days[-1:])))
        known = f" of {day}; its clips are from {span}" if days else ""
        raise InputError(f"{folder}: has no clips{known}")
    clips, left_out = list[Source](), []
    for path, (moment, lead) in starts.items():
        if moment.date() == day:
            try:
                clips.append(open_source(path))
                clips[-1].recorded = moment - timedelta(seconds=lead)
            except InputError as error:
                left_out.append((path, str(error), len(clips)))
    if not clips:
        raise InputError(left_out[0][1])
    regions = tuple(replace(region, at=0) for region in watch.settings.regions)
    settings = replace(watch.settings, regions=regions, lines=(), zones=(), recorded=None)
    return JoinedSource(clips, left_out, any_size=True), settings, day
