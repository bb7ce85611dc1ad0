"""Handing on the kept events: a clip of each, and one page that needs no other file."""

import base64
import os
import secrets
from collections.abc import Iterator, Sequence
from contextlib import closing
from html import escape
from importlib import resources
from pathlib import Path
from typing import NamedTuple

from bgmodel.errors import OutputError
from bgmodel.exports import clip_name
from bgmodel.exports.clips import ClipCutter, padded
from bgmodel.exports.event_files import encode_still
from bgmodel.exports.folder import writing_to
from bgmodel.files import remove_tree
from bgmodel.imaging import resize, shrunk_size
from bgmodel.progress import CancelToken, OnProgress, Progress
from bgmodel.review.entries import Entry
from bgmodel.settings import Settings
from bgmodel.sources import Source
from bgmodel.text import counted, format_time, printable
from bgmodel.tracking import Census

PAGE_NAME = "index.html"
EMBEDDED_BYTES = 100_000_000  # of clips; a browser is slow to open a larger page
_STILL_SIDE = 960


class Kept(NamedTuple):
    number: int
    entry: Entry
    note: str


def hand_over(
    source: Source,
    settings: Settings,
    kept: Sequence[Kept],
    census: Census,
    title: str,
    folder: Path,
    on_progress: OnProgress,
    cancel: CancelToken,
    *,
    clips_only: bool = False,
) -> None:
    """`folder` must be new or empty. It appears whole, or not at all."""
    draft = folder.parent / f".bgmodel-draft-{secrets.token_hex(4)}"
    with writing_to(folder):
        if os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
            raise OutputError(f"{folder}: is not empty; choose a new folder")
        draft.mkdir(parents=True)
        try:
            cutter = ClipCutter(source, cancel, census if settings.show_tracks else None)
            padding = 0 if clips_only else settings.clip_padding
            _write_clips(source, cutter, kept, padding, draft, on_progress, cancel)
            with (draft / PAGE_NAME).open("w", encoding="utf-8") as page:
                page.writelines(_page(source, kept, printable(title), draft, cancel))
            if folder.exists():
                folder.rmdir()
            draft.rename(folder)
        finally:
            remove_tree(draft)


def _write_clips(
    source: Source,
    cutter: ClipCutter,
    kept: Sequence[Kept],
    padding: float,
    folder: Path,
    on_progress: OnProgress,
    cancel: CancelToken,
) -> None:
    table = source.frame_index(None, cancel)
    edges = table.edges(range(len(table.times)))
    spans = [
        padded(edges[frames.start], edges[frames.stop], edges, padding)
        for frames in (each.entry.frames for each in kept)
    ]
    done, total = 0, sum(map(len, spans))
    for each, span in zip(kept, spans, strict=True):
        for count in cutter.write(folder / clip_name(each.number), span, table.edges(span)):
            on_progress(Progress("clips", done + count, total))
        done += len(span)


def _page(
    source: Source, kept: Sequence[Kept], title: str, folder: Path, cancel: CancelToken
) -> Iterator[str]:
    style = resources.files(__package__).joinpath("handover.css").read_text("utf-8")
    yield '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
    yield f"<title>{escape(title)}</title>\n<style>\n{style}</style>\n"
    yield f"<h1>{escape(title)}</h1>\n<p>{counted(len(kept), 'kept event')}</p>\n<main>\n"
    room = EMBEDDED_BYTES
    with closing(source.cursor()) as cursor:
        for number, entry, note in kept:
            cancel.raise_if_cancelled()
            picture = cursor.get(entry.best).rgb()
            still = encode_still(
                resize(picture, shrunk_size(source.size, _STILL_SIDE), by_area=True)
            )
            clip = folder / clip_name(number)
            embedded = clip.stat().st_size <= room
            room -= clip.stat().st_size * embedded
            address = _inline("video/mp4", clip.read_bytes()) if embedded else clip.name
            yield f'<article><video controls preload="none" poster="{_inline("image/jpeg", still)}"'
            yield f' src="{address}"></video>\n<h2>Event {number}</h2>\n'
            yield f'<p class="facts">{escape(printable(" · ".join(_facts(entry))))}</p>\n'
            if note:
                yield f"<p>{escape(printable(note))}</p>\n"
            where = "" if embedded else ", which is too large for this page: keep it beside it"
            yield f'<p class="facts">{clip.name}{where}</p></article>\n'
    yield "</main>\n</html>\n"


def _facts(entry: Entry) -> Iterator[str]:
    event = entry.event
    if event.date_time:
        yield event.date_time
    yield f"{format_time(event.start)} to {format_time(event.end)}"
    if entry.objects:
        yield counted(entry.objects, "object")
    if event.file:
        yield f"{format_time(event.file_time or 0)} into {event.file}"


def _inline(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"
