"""The results of a generated night, without the hour that a search of it would take."""

from dataclasses import replace
from pathlib import Path

from benchmarks.speed import videos
from bgmodel import Settings, run
from bgmodel.exports import OBJECTS_NAME, OUTPUT_NAMES
from bgmodel.exports.object_files import OBJECT_COLUMNS
from bgmodel.exports.report import write_report
from bgmodel.exports.table import read_csv, write_csv


def results_of_night(clip: Path, folder: Path, visits: int) -> Path:
    """The event and the objects of the first visit, repeated as the video repeats."""
    period = videos.VISIT_PERIOD
    report = run(clip, folder, export="events,tracks", settings=Settings(end=period))
    first = (report.events or ())[0]
    events = tuple(
        replace(
            first, start=first.start + n * period, end=first.end + n * period,
            first_frame=first.first_frame + n * report.frames,
            last_frame=first.last_frame + n * report.frames,
        )
        for n in range(visits)
    )  # fmt: skip
    whole = replace(report, frames=visits * report.frames, duration=visits * period)
    write_report(replace(whole, events=events, settings=Settings()), folder)

    objects, tracks = list(read_csv(folder / OBJECTS_NAME)), folder / OUTPUT_NAMES["tracks"]
    rows = (each | {"object": str(n)} for n, each in enumerate(objects * visits, 1))
    write_csv(folder / OBJECTS_NAME, OBJECT_COLUMNS, (list(row.values()) for row in rows))
    lines = [line.split(",", 2) for line in tracks.read_text().splitlines()]
    with tracks.open("w") as file:
        for n in range(visits):
            for frame, number, rest in lines:
                moved = int(frame) + n * report.frames, int(number) + n * len(objects)
                print(*moved, rest, sep=",", file=file)
    return folder
