"""index.html: a contact sheet that needs no network and no scripts."""

import os
from collections.abc import Iterator, Sequence
from html import escape
from importlib import resources
from pathlib import Path
from urllib.parse import quote

from bgmodel.batch.layout import SUMMARY_NAME, THUMBNAIL_NAME
from bgmodel.batch.outcome import Outcome, tally
from bgmodel.exports import OUTPUT_NAMES, REPORT_NAME, clip_name, output_names, still_name
from bgmodel.exports.report import Report
from bgmodel.files import replacing
from bgmodel.text import counted, format_time

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} · bgmodel</title>
<style>
{style}</style>
<header>
<h1>{title}</h1>
<p>{totals} · <a href="{summary}">{summary}</a></p>
</header>
{problems}
<main>
{cards}
</main>
</html>
"""
_EVENTS_SHOWN_OPEN = 4
# A plot is scaled to its own peak, but to no less than this, so that noise stays flat.
_LEAST_PEAK = 0.01


def write_sheet(path: Path, title: str, outcomes: Sequence[Outcome]) -> None:
    seconds = sum(outcome.report.duration for outcome in outcomes if outcome.report)
    events = counted(sum(outcome.event_count or 0 for outcome in outcomes), "event")
    page = _PAGE.format(
        title=escape(title),
        style=resources.files(__package__).joinpath("sheet.css").read_text("utf-8"),
        totals=f"{tally(outcomes)} · {format_time(seconds)} of footage · {events}",
        summary=SUMMARY_NAME,
        problems=_listing(outcomes, "failed") + _listing(outcomes, "pending"),
        cards="\n".join("".join(_card(o, o.report)) for o in outcomes if o.report),
    )
    with replacing(path) as draft:
        draft.write_bytes(page.encode("utf-8", "backslashreplace"))


def _listing(outcomes: Sequence[Outcome], status: str) -> str:
    """The videos without results go above the rest, where they cannot be missed."""
    items = [
        f"<li><b>{escape(outcome.name.as_posix())}</b> {escape(outcome.error)}</li>"
        for outcome in outcomes
        if outcome.status == status
    ]
    if not items:
        return ""
    opened = " open" if status == "failed" else ""
    heading = f"<summary>{len(items)} {status}</summary>"
    return f'<details class="{status}"{opened}>{heading}<ul>{"".join(items)}</ul></details>'


def _card(outcome: Outcome, report: Report) -> Iterator[str]:
    plate, thumbnail = _link(outcome, OUTPUT_NAMES["plate"]), _link(outcome, THUMBNAIL_NAME)
    yield f'<article><a href="{plate}"><img loading="lazy" src="{thumbnail}" alt="Background"></a>'
    yield f"<h2>{escape(outcome.name.as_posix())}</h2>"
    yield f'<p class="facts">{report.width}×{report.height} · {report.frames} frames'
    yield ' · <b class="damaged">damaged</b></p>' if report.damaged else "</p>"
    yield from _plot(report)
    for warning in report.warnings:
        yield f'<p class="warning">{escape(warning)}</p>'
    yield from _events(outcome, report)
    names = [*output_names(report.exports), REPORT_NAME]
    links = (f'<a href="{_link(outcome, name)}">{name}</a>' for name in names)
    yield f"<nav>{' '.join(links)}</nav></article>"


def _plot(report: Report) -> Iterator[str]:
    areas = report.activity or (0.0,)
    top = max(*areas, _LEAST_PEAK)
    steps = "".join(f"V{100 - round(95 * area / top)}h1" for area in areas)
    yield f'<svg viewBox="0 0 {len(areas)} 100" preserveAspectRatio="none" role="img"'
    yield f' aria-label="Activity over time"><path d="M0 100{steps}V100z"/></svg>'
    yield f'<p class="axis"><span>{format_time(report.start)}</span>'
    if max(areas):
        yield f"<span>at most {max(areas):.2%} of the frame moves</span>"
    yield f"<span>{format_time(report.start + report.duration)}</span></p>"


def _events(outcome: Outcome, report: Report) -> Iterator[str]:
    count, listed = outcome.event_count or 0, report.events or ()
    if not count:
        yield '<p class="facts">No events</p>'
        return
    opened = " open" if count <= _EVENTS_SHOWN_OPEN else ""
    yield f"<details{opened}><summary>{counted(count, 'event')}</summary>"
    stills = "stills" in report.exports
    yield f"<table><tr>{'<th>' * stills}<th>Start<th>End<th>Frames<th>Peak"
    for number, event in enumerate(listed, 1):
        start, end = (format_time(time, decimals=1) for time in (event.start, event.end))
        if "clips" in report.exports:
            clip = _link(outcome, OUTPUT_NAMES["clips"], clip_name(number))
            start = f'<a href="{clip}">{start}</a>'
        frames = f"{event.first_frame + 1}–{event.last_frame + 1}"
        yield "<tr>"
        if stills:
            still = _link(outcome, OUTPUT_NAMES["stills"], still_name(number))
            yield f'<td><a href="{still}">'
            yield f'<img loading="lazy" src="{still}" alt="Event {number}"></a>'
        yield f"<td>{start}<td>{end}<td>{frames}<td>{event.peak_area:.2%}"
    yield "</table>"
    if count > len(listed):
        yield f'<p class="facts">and {count - len(listed)} more in {OUTPUT_NAMES["events"]}</p>'
    yield "</details>"


def _link(outcome: Outcome, *names: str) -> str:
    """Quoted as bytes, since a file name need not be valid text."""
    return quote(os.fsencode(outcome.place.joinpath(*names).as_posix()))
