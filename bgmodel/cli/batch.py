"""Defines `bgmodel batch`."""

from __future__ import annotations

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bgmodel.cli.console import say
from bgmodel.cli.options import EXPORTS_HELP, PATH, job_options
from bgmodel.cli.status import Status
from bgmodel.progress import CancelToken
from bgmodel.text import printable

if TYPE_CHECKING:
    from bgmodel.batch.plan import Batch

_EXAMPLES = """\b
Examples:
  bgmodel batch recordings -o out --dry-run
  bgmodel batch recordings -o out --export events,clips --config yard.toml
  bgmodel batch /shared/in -o /shared/out --scheduler tcp://head:8786
"""


@click.command(epilog=f"{EXPORTS_HELP}\n{_EXAMPLES}")
@click.argument("folder", type=PATH)
@click.option("--dry-run", is_flag=True, help="List what would be done, and write nothing.")
@click.option("--join", is_flag=True, help="Take the videos of each folder as one recording.")
@job_options
@click.pass_obj
def batch(
    cancel: CancelToken, *, kinds: tuple[str, ...], scheduler: str | None, dry_run: bool,
    quiet: bool, **options: Any,
) -> Status:  # fmt: skip
    """Separate every video in a folder and its subfolders.

    Each video gets a result folder in DIR, always with plate, events and stills; summary.csv and
    index.html show them all. Run it again to resume: finished videos are skipped, unless you
    give --overwrite.
    """
    from bgmodel.batch.layout import SHEET_NAME
    from bgmodel.batch.outcome import tally
    from bgmodel.batch.plan import Batch
    from bgmodel.batch.runner import run_batch
    from bgmodel.cli.batch_display import BatchDisplay

    work = Batch(exports=kinds, **options)
    if dry_run:
        return _dry_run(work, cancel)
    with closing(BatchDisplay(quiet=quiet)) as display:
        outcomes = run_batch(work, display, cancel, scheduler=scheduler)
    if not quiet:
        say(f"{tally(outcomes)}. See {Path(work.out_dir, SHEET_NAME).absolute()}")
    statuses = {outcome.status for outcome in outcomes}
    if "failed" in statuses:
        return Status.FAILED
    return Status.DAMAGED if "damaged" in statuses else Status.DONE


def _dry_run(work: Batch, cancel: CancelToken) -> Status:
    """Print to standard output whether each video would be run or skipped."""
    status = Status.DONE
    for outcome in map(work.resumed, work.outcomes(work.find(cancel))):
        name = outcome.name.as_posix()
        if outcome.error:
            say(f"error: {name}: {outcome.error}")
            status = Status.FAILED
        else:
            line = printable(f"{'skip' if outcome.report else 'run':6}{name}")
            click.echo(line.encode(errors="backslashreplace"))
    return status
