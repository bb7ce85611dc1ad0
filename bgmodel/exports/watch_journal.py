"""A watch's own record of its events. events.csv is for users, who may move it or save it anew."""

import csv
import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from bgmodel.exports import OUTPUT_NAMES
from bgmodel.exports.table import number_in, read_csv
from bgmodel.tracking import Event

JOURNAL_NAME = ".bgmodel-events"  # one JSON object on each line


def journal_line(number: int, event: Event) -> str:
    return json.dumps({"number": number, "event": asdict(event)}) + "\n"


def read_events(folder: Path) -> Iterator[tuple[int, Event]]:
    """Yield each event with its number, skipping lines that a power cut has left incomplete."""
    if not (path := folder / JOURNAL_NAME).exists():
        yield from _from_table(folder / OUTPUT_NAMES["events"])  # format 1 has no journal
        return
    with path.open("rb") as file:
        for line in file:
            with suppress(ValueError, TypeError, LookupError):
                stored = json.loads(line)
                yield int(stored["number"]), Event.from_json(stored["event"])


def _from_table(path: Path) -> Iterator[tuple[int, Event]]:
    with suppress(FileNotFoundError, csv.Error):
        for row in read_csv(path):
            with suppress(ValueError, TypeError, KeyError):
                x, y, width, height = (int(row[name]) for name in ("x", "y", "width", "height"))
                start, end, area = (number_in(row[n]) for n in ("start", "end", "peak_area"))
                yield int(row["event"]), Event(
                    start, end, int(row["first_frame"]) - 1, int(row["last_frame"]) - 1, area,
                    (x, y, width, height), row["file"] or None, number_in(row["file_time"] or "0"),
                    row["date_time"] or None, row.get("change") or "",
                )  # fmt: skip
