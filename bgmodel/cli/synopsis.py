"""Defines `bgmodel synopsis`."""

from datetime import datetime
from pathlib import Path

import click

from bgmodel.cli.commands import print_summary
from bgmodel.cli.console import ProgressDisplay
from bgmodel.cli.options import PATH, output_option, quiet_option
from bgmodel.cli.status import Status
from bgmodel.progress import CancelToken


@click.command()
@click.argument("folder", metavar="WATCH_DIR", type=PATH)
@click.option(
    "--day", type=click.DateTime(["%Y-%m-%d"]), metavar="DATE",
    help="Such as 2026-03-01; by default, the last day that has clips.",
)  # fmt: skip
@output_option(help="Folder for the results; by default, synopsis-DATE in WATCH_DIR.")
@click.option(
    "--synopsis-crowding", type=click.FloatRange(0, 1), metavar="0..1",
    help="Higher gives a shorter synopsis, with more overlaps.",
)  # fmt: skip
@click.option("--overwrite", is_flag=True, help="Replace earlier results.")
@quiet_option
@click.pass_obj
def synopsis(
    cancel: CancelToken, folder: Path, *, day: datetime | None, out_dir: Path | None,
    synopsis_crowding: float | None, overwrite: bool, quiet: bool,
) -> Status:  # fmt: skip
    """Make the synopsis of one day of a watch, from its clips.

    For a recording, use bgmodel run with --export synopsis.
    """
    from dataclasses import replace

    from bgmodel.engine import job
    from bgmodel.exports import DAY_PREFIX
    from bgmodel.live.days import clips_of_day

    source, settings, date = clips_of_day(folder, day and day.date())
    if synopsis_crowding is not None:
        settings = replace(settings, synopsis_crowding=synopsis_crowding)
    out_dir = out_dir or folder / f"{DAY_PREFIX}{date}"
    with ProgressDisplay(quiet=quiet) as display:
        report = job.run(
            source, out_dir, settings=settings, kinds="synopsis", overwrite=overwrite,
            on_progress=display, cancel=cancel,
        )  # fmt: skip
    return print_summary(report, out_dir, quiet=quiet)
