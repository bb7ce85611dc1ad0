"""Writes a batch's summary.csv, which has one row for each video."""

from collections.abc import Iterable
from pathlib import Path

from bgmodel.batch.outcome import Outcome
from bgmodel.exports.table import write_csv

_COLUMNS = ("file", "status", "frames", "duration", "events", "time_taken", "error", "warnings")


def write_summary(path: Path, outcomes: Iterable[Outcome]) -> None:
    write_csv(path, _COLUMNS, map(_row, outcomes))


def _row(outcome: Outcome) -> list[object]:
    name, report = outcome.name.as_posix(), outcome.report
    if report is None:
        return [name, outcome.status, None, None, None, None, outcome.error, None]
    figures = [
        report.frames,
        round(report.duration, 3),
        outcome.event_count,
        report.timings["total"],
    ]
    return [name, outcome.status, *figures, None, "; ".join(report.warnings)]
