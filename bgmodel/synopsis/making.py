"""Writing a synopsis's video and its table, or saying why there can be none."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bgmodel.exports import SYNOPSIS_TABLE_NAME
from bgmodel.exports.table import write_csv
from bgmodel.exports.video import VideoWriter, colour_frame
from bgmodel.masks.separation import Separator
from bgmodel.parallel import Threads
from bgmodel.progress import CancelToken, OnProgress, Progress
from bgmodel.settings import Settings
from bgmodel.sources.clocks import date_text
from bgmodel.synopsis.painting import Painter
from bgmodel.synopsis.plan import Synopsis, arrange
from bgmodel.text import format_time
from bgmodel.tracking import ObjectTable
from bgmodel.tracking.tracks import seen_from

COLUMNS = "object", "start", "end", "date_time", "shown_start", "shown_end", "label"
RATES = 1.0, 30.0  # frames a second
STEADY = 0.03  # share of the frame by which a fixed camera may shake
HARDLY_SHORTER = 0.7  # share of the footage's length


class NoSynopsis(Exception):
    """The message says why there can be none."""


def write_synopsis(
    path: Path,
    separator: Separator,
    objects: ObjectTable,
    settings: Settings,
    on_progress: OnProgress,
    cancel: CancelToken,
) -> Synopsis:
    """Write the video to `path`, and the table beside it. Without a video, the table is empty."""
    source, table = separator.source, path.with_name(SYNOPSIS_TABLE_NAME)
    write_csv(table, COLUMNS, ())
    _check(objects, separator)
    rate = float(np.clip(source.frame_rate, *RATES))
    plan = arrange(objects, source.size, rate, settings.synopsis_crowding)
    if plan.length / rate > HARDLY_SHORTER * float(np.ptp(separator.model.times)):
        plan.remarks.append(
            "the synopsis is hardly shorter than the footage, which is busy throughout; objects"
            " that meet keep their timing. In the window, a filter can leave fewer of them"
        )
    painter = Painter(plan, separator, settings, Threads(settings.workers, cancel))
    painter.cut_out(on_progress)
    edges = np.arange(plan.length + 1) / rate
    with VideoWriter(path, edges, source, drawn=True, rate=rate) as video:
        for done, picture in enumerate(painter.pictures(), 1):
            video.write(colour_frame(picture))
            on_progress(Progress("synopsis", done, plan.length))
    write_csv(table, COLUMNS, sorted(_rows(plan), key=lambda row: row[0]))  # type: ignore[arg-type, return-value]
    return plan


def _check(objects: ObjectTable, separator: Separator) -> None:
    source = separator.source
    if not objects:
        raise NoSynopsis("no object was found")
    if len({source.camera_at(each.span.first_frame) for each in objects}) > 1:
        raise NoSynopsis("the objects are from several cameras; choose one")
    first = objects[0].span.start
    for track in objects.tracks():
        if track._poses is not None:
            steady = seen_from(track, first, separator.backgrounds.from_anchor, source.size)
            if not steady or np.abs(steady.centres - track.centres).max() > STEADY * max(
                source.size
            ):
                raise NoSynopsis(
                    f"the camera has moved by {format_time(track.times[-1])}, so the objects share"
                    " no background; choose a time range in which it keeps still"
                )


def _rows(plan: Synopsis) -> Iterator[list[object]]:
    for group, start in zip(plan.groups, plan.starts.tolist(), strict=True):
        for place in group.places:
            span, own = plan.objects[place].span, plan.objects[place]
            shown = start + np.searchsorted(group.frames, (span.first_frame, span.last_frame + 1))
            times = [f"{time:.3f}" for time in (span.start, span.end, *shown / plan.rate)]
            yield [own.number, *times[:2], date_text(own.date), *times[2:], own.label]
