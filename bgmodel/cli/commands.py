"""Defines `bgmodel run`, `bgmodel demo` and `bgmodel score`."""

from __future__ import annotations

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bgmodel.cli.console import ProgressDisplay, say
from bgmodel.cli.options import EXPORTS_HELP, PATH, job_options, output_option, quiet_option
from bgmodel.cli.status import Status
from bgmodel.exports import KINDS, OUTPUT_NAMES, REPORT_NAME, REVIEW_NAME
from bgmodel.progress import CancelToken, Progress
from bgmodel.settings import Settings
from bgmodel.terms import set_aside_text
from bgmodel.text import counted

if TYPE_CHECKING:
    from bgmodel.exports.report import Report

_RUN_EXAMPLES = """\b
Examples:
  bgmodel run street.mp4 -o out
  bgmodel run frames/ -o out --frame-rate 10 --export masks
  bgmodel run yard.mkv -o out --start 1:30 --end 5:00 --export events,clips
  bgmodel run yard.mkv -o out --ignore 0,0,0.4,0.08 --sensitivity 0.7
  bgmodel run night/*.mp4 -o out --line gate=0.5,0,0.5,1 --export tracks,crossings
"""
_DEMO_VIDEO = "bgmodel-demo-scene.mp4"
_DEMO_KINDS = ("masks", "background", "foreground", "side-by-side", "overlay", "plate", "events")


@click.command(epilog=f"{EXPORTS_HELP}\n{_RUN_EXAMPLES}")
@click.argument("footage", metavar="INPUT...", type=PATH, nargs=-1, required=True)
@job_options
@click.option(
    "--model", "model_path", type=PATH, metavar="FILE",
    help="Use a model saved by --export model, in place of fitting one.",
)  # fmt: skip
@click.pass_obj
def run(
    cancel: CancelToken, footage: tuple[Path, ...], *, out_dir: Path, scheduler: str | None,
    quiet: bool, **options: Any,
) -> Status:  # fmt: skip
    """Separate one recording.

    INPUT is a video, a folder of images or a TIFF stack. Several inputs, or a folder
    of videos, are the consecutive parts of one recording.
    """
    from bgmodel.engine import job

    with ProgressDisplay(quiet=quiet) as display, _cluster(scheduler) as executor:
        report = job.run(
            footage, out_dir, **options, executor=executor, on_progress=display, cancel=cancel
        )
    return print_summary(report, out_dir, quiet=quiet)


@click.command()
@output_option(default="bgmodel-demo", show_default=True)
@click.option("--overwrite", is_flag=True, help="Replace results other than an earlier demo's.")
@quiet_option
@click.pass_obj
def demo(cancel: CancelToken, *, out_dir: Path, overwrite: bool, quiet: bool) -> Status:
    """Generate a street scene and separate it."""
    from bgmodel.demo import demo_scene
    from bgmodel.engine import job
    from bgmodel.engine.earlier_results import claim_folder
    from bgmodel.exports.folder import writing_to
    from bgmodel.exports.report import read_report

    earlier = read_report(out_dir)
    overwrite |= earlier is not None and Path(earlier.input).name == _DEMO_VIDEO
    scene = demo_scene()
    with ProgressDisplay(quiet=quiet) as display:
        with (
            claim_folder(out_dir, [None], _DEMO_KINDS, overwrite) as folder,
            writing_to(out_dir),
        ):
            video = scene.write(
                folder.staging / _DEMO_VIDEO,
                on_frame=lambda done: display(Progress("generate", done, scene.frames)),
            ).replace(out_dir / _DEMO_VIDEO)
        report = job.run(
            video, out_dir, settings=Settings(), kinds=_DEMO_KINDS, overwrite=overwrite,
            on_progress=display, cancel=cancel,
        )  # fmt: skip
    status = print_summary(report, out_dir, quiet=quiet)
    if not quiet:
        say(f"The scene itself is {_DEMO_VIDEO}. Play {OUTPUT_NAMES['side-by-side']} first.")
    return status


@click.command()
@click.argument("mask_dir", type=PATH)
@click.argument("sequence_dir", type=PATH)
@click.option("--json", "as_json", is_flag=True, help="Print JSON in place of a table.")
def score(mask_dir: Path, sequence_dir: Path, *, as_json: bool) -> Status:
    """Score masks against ground truth, by CDnet's rule.

    MASK_DIR holds bin000001.png and so on, or is the result folder of a run. SEQUENCE_DIR is laid
    out as on ChangeDetection.net: groundtruth/, and perhaps ROI.bmp and temporalROI.txt.
    """
    import json

    from bgmodel.scoring import score_masks

    scores = score_masks(mask_dir, sequence_dir).as_dict()
    if as_json:
        click.echo(json.dumps(scores, indent=2))
    else:
        width = max(map(len, scores))
        for name, value in scores.items():
            click.echo(f"{name:{width}}  {_format_score(value)}")
    return Status.DONE


def _format_score(value: float | None) -> str:
    if value is None:
        return "undefined"
    return f"{value:.4f}" if isinstance(value, float) else str(value)


def _cluster(address: str | None) -> Any:
    if address is None:
        return nullcontext()
    from bgmodel.parallel.cluster import cluster_executor

    return cluster_executor(address)


def print_summary(report: Report, out_dir: Path, *, quiet: bool) -> Status:
    for warning in report.warnings:
        say(f"warning: {report.input}: {warning}")
    if not quiet:
        found = "" if report.events is None else f", {counted(len(report.events), 'event')}"
        seconds, frames = report.timings["total"], counted(report.frames, "frame")
        say(f"Done in {seconds:.1f} s: {frames}{found}. In {out_dir.absolute()}:")
        for kind in report.exports:
            if (out_dir / OUTPUT_NAMES[kind]).exists():  # a synopsis may not be possible
                say(f"  {OUTPUT_NAMES[kind]:18}{KINDS[kind]}")
        say(f"  {REVIEW_NAME:18}The results as the window and bgmodel find read them")
        say(f"  {REPORT_NAME:18}What was done, and with which settings")
        if report.set_aside:
            say(f"{set_aside_text(report.set_aside)}. --keep-all counts them as objects.")
        for line, counts in (report.crossings or {}).items():
            say(f"Crossed {line}: {', '.join(f'{n} {way}' for way, n in counts.items())}")
    return Status.DAMAGED if report.damaged else Status.DONE
