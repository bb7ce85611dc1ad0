"""Writes a batch's index.html, a contact sheet that needs no network and no scripts."""

import os
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from bgmodel.batch.layout import SUMMARY_NAME, THUMBNAIL_NAME
from bgmodel.batch.outcome import Outcome, tally
from bgmodel.exports import OUTPUT_NAMES, REPORT_NAME, clip_name, output_names, still_name
from bgmodel.exports.html_page import write_page

# A plot is scaled to its own peak, but to no less than this, so that noise stays flat.
_MIN_PLOT_PEAK = 0.01


def write_sheet(path: Path, title: str, outcomes: Sequence[Outcome]) -> None:
    write_page(
        path,
        "sheet.html",
        title=title,
        outcomes=outcomes,
        tally=tally(outcomes),
        link=_link,
        plot_path=_plot_path,
        names=OUTPUT_NAMES,
        summary_name=SUMMARY_NAME,
        thumbnail_name=THUMBNAIL_NAME,
        report_name=REPORT_NAME,
        clip_name=clip_name,
        still_name=still_name,
        output_names=output_names,
    )


def _plot_path(areas: Sequence[float]) -> str:
    """Return the SVG path of a bar chart that is 100 units high, with one unit per bar."""
    top = max(*areas, _MIN_PLOT_PEAK)
    steps = "".join(f"V{100 - round(95 * area / top)}h1" for area in areas)
    return f"M0 100{steps}V100z"


def _link(outcome: Outcome, *names: str) -> str:
    """Return the relative URL of a result file. It quotes bytes, as a name need not be text."""
    return quote(os.fsencode(outcome.place.joinpath(*names).as_posix()))
