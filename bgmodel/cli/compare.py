"""Defines `bgmodel compare`."""

import os
from pathlib import Path
from typing import Any

import click

from bgmodel.cli.console import ProgressDisplay, say
from bgmodel.cli.options import PATH, output_option, parsed_by, quiet_option, setting_option
from bgmodel.cli.status import Status
from bgmodel.comparison import methods
from bgmodel.errors import OutputError, SettingsError
from bgmodel.exports import COMPARISON_NAMES
from bgmodel.progress import CancelToken
from bgmodel.settings import Settings, input_options

_SETTINGS = "start", "end", "frame_rate", "channel", "z_slice", "working_size", "seed", "workers"


@click.command()
@click.argument("footage", metavar="INPUT", type=PATH)
@output_option(required=True)
@click.option(
    "--blocks", metavar="N,N,...", default=",".join(map(str, methods.DEFAULT_BLOCKS)),
    show_default=True, callback=parsed_by(methods.parse_blocks),
    help="The numbers of blocks to try.",
)  # fmt: skip
@click.option(
    "--methods", "names", metavar="A,B,...", default=",".join(methods.VARIANTS),
    callback=parsed_by(methods.parse_methods),
    help=f"Any of {', '.join(methods.VARIANTS)}; by default, all. APG is always run.",
)  # fmt: skip
@click.option("--overwrite", is_flag=True, help="Replace an earlier comparison.")
@quiet_option
@click.pass_obj
def compare(
    cancel: CancelToken, footage: Path, *, out_dir: Path, blocks: list[int], names: list[str],
    overwrite: bool, quiet: bool, **given: Any,
) -> Status:  # fmt: skip
    """Repeat the paper's video experiment on a clip.

    It finds the background by APG on the whole matrix and by each variant of DFC, and writes their
    times and errors to compare.csv, and their backgrounds to compare.png.
    """
    from bgmodel.comparison import experiment, sheet
    from bgmodel.exports.lock import locked_folder
    from bgmodel.parallel import Pool, one_library_thread
    from bgmodel.sources import open_source

    try:
        settings = Settings(**{name: value for name, value in given.items() if value is not None})
    except SettingsError as error:
        raise click.UsageError(str(error)) from None
    source, wanted = (
        open_source(footage, **input_options(settings)),
        methods.methods_for(blocks, names),
    )
    with locked_folder(out_dir), one_library_thread():
        for name in COMPARISON_NAMES:
            if os.path.lexists(out_dir / name) and not overwrite:
                raise OutputError(f"{out_dir}: already holds {name}; use --overwrite to replace it")
        with ProgressDisplay(quiet=quiet) as display, Pool(settings.workers).warm_up() as workers:
            found = experiment.compare(source, settings, wanted, workers, display, cancel)
        sheet.write_comparison(out_dir, found)
    for warning in filter(None, [*found.warnings, found.shrunk]):
        say(f"warning: {source.name}: {warning}")
    if not quiet:
        for name, *cells in [sheet.COLUMNS, *map(sheet.table_row, found.trials)]:
            widths = (max(len(each), 7) for each in sheet.COLUMNS[1:])
            click.echo("  ".join([name.ljust(12), *map(str.rjust, cells, widths)]))
        say(f"{found.subject}. In {out_dir.absolute()}: {' and '.join(COMPARISON_NAMES)}")
    return Status.DAMAGED if found.damaged else Status.DONE


for _name in _SETTINGS:
    setting_option(_name)(compare)
