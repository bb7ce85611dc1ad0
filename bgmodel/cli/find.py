"""Defines `bgmodel find`."""

import os
import sys
from pathlib import Path
from typing import Any

import click

from bgmodel.cli.console import say
from bgmodel.cli.options import PATH, parse_area, parsed_by
from bgmodel.cli.status import Status
from bgmodel.errors import SettingsError
from bgmodel.settings.times import parse_time
from bgmodel.terms import COLOURS, HEADINGS, LABELS

_EPILOG = """\b
Examples:
  bgmodel find out --area 0.6,0.2,0.7,0.4 --stays 5
  bgmodel find results yard --colour red --heading left --time-of-day 22:00-6:00
"""


def _words(*flags: str, metavar: str, known: tuple[str, ...]) -> Any:
    return click.option(*flags, multiple=True, metavar=metavar, help=f"Any of {', '.join(known)}.")


def _area(text: str) -> tuple[tuple[float, float], ...]:
    points, at = parse_area(text)
    if at:
        raise SettingsError("an area is a part of the frame at all times, so leave out the @TIME")
    return points


@click.command(epilog=_EPILOG)
@click.argument("folders", metavar="DIR...", type=PATH, nargs=-1, required=True)
@click.option(
    "--area", metavar="POINTS", callback=parsed_by(_area),
    help="Its box touches this area; written like --include.",
)  # fmt: skip
@click.option(
    "--stays", metavar="TIME", default="0", callback=parsed_by(parse_time),
    help="It stays at least this long: in the area, or else in view.",
)  # fmt: skip
@_words("--heading", metavar="WAY", known=HEADINGS)
@_words("--colour", "--color", metavar="NAME", known=COLOURS)
@_words("--label", metavar="NAME", known=LABELS)
@click.option("--min-size", metavar="PERCENT", default="0", help="Of its box, in the frame's area.")
@click.option("--max-size", metavar="PERCENT", help="Likewise.")
@click.option("--after", metavar="WHEN", help="A date and time, or a time in the footage.")
@click.option("--before", metavar="WHEN", help="Likewise.")
@click.option("--time-of-day", metavar="FROM-TO", help="Such as 22:00-6:00, on any day.")
def find(folders: tuple[Path, ...], **options: Any) -> Status:
    """Find objects in results, and print them as CSV.

    DIR is the folder of a run, a batch or a watch that has exported tracks. The footage is not
    needed.
    """
    from bgmodel.exports.object_files import OBJECT_COLUMNS
    from bgmodel.exports.table import csv_text
    from bgmodel.search.folders import search_folders, table_row
    from bgmodel.search.parsing import parse_query

    try:
        query = parse_query(**options)
    except SettingsError as error:
        raise click.UsageError(str(error)) from None
    matches = search_folders(folders, query, lambda text: say(f"warning: {text}"))
    columns = "folder", *OBJECT_COLUMNS, "thumbnail"
    rows = (
        [row.get(name) and str(row[name]) for name in columns] for row in map(table_row, matches)
    )
    try:
        click.echo(csv_text([columns, *rows]).encode(errors="backslashreplace"), nl=False)
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return Status.DONE
