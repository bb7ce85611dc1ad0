"""Exports what was kept for someone else: a clip of each, a table, and one self-contained page."""

import base64
import hashlib
import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path

from bgmodel.errors import InputError, OutputError
from bgmodel.exports import KEPT_TABLE_NAME, OUTPUT_NAMES, SYNOPSIS_TABLE_NAME
from bgmodel.exports.clips import ClipCutter, Marking, padded
from bgmodel.exports.event_files import encode_still
from bgmodel.exports.folder import writing_to
from bgmodel.exports.html_page import write_page
from bgmodel.exports.table import write_csv
from bgmodel.files import remove_tree
from bgmodel.imaging import resize, shrunk_size
from bgmodel.progress import CancelToken, OnProgress, Progress
from bgmodel.review.entries import Entry
from bgmodel.settings import Settings
from bgmodel.sources import Frame, Source
from bgmodel.sources.clocks import date_text
from bgmodel.text import format_time
from bgmodel.tracking import ObjectTable
from bgmodel.version import __version__

PAGE_NAME, SOURCES_NAME = "index.html", "sources.csv"
KEPT_COLUMNS = (
    "kind", "number", "mark", "note", "start", "end", "date_time", "camera", "file", "file_time",
    "clip", "clip_sha256", "stay", "area",
)  # fmt: skip
EMBEDDED_BYTES = 100_000_000  # of clips; a browser is slow to open a larger page
_STILL_SIDE = 960
_PIECE_BYTES = 3 * 2**16  # a multiple of 3, so that the pieces join into valid base64


@dataclass(frozen=True)
class Case:
    """What a hand-over holds. `synopsis` is a folder that has one. `clock` burns the time in."""

    title: str
    kept: Sequence[Entry]
    author: str = ""
    clock: bool = False
    synopsis: Path | None = None


def hand_over(
    source: Source,
    settings: Settings,
    case: Case,
    table: ObjectTable,
    folder: Path,
    on_progress: OnProgress,
    cancel: CancelToken,
    *,
    clips_only: bool = False,
) -> None:
    """Write the clips, the tables and the page into `folder`, which must be new or empty.

    The folder appears complete or not at all. With `clips_only`, the source consists of the
    events' clips, which are already padded.
    """
    draft = folder.parent / f".bgmodel-draft-{secrets.token_hex(4)}"
    with writing_to(folder):
        if os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
            raise OutputError(f"{folder}: is not empty; choose a new folder")
        draft.mkdir(parents=True)
        try:
            spans = {
                draft / each.clip_name: _frames_of(
                    each, source, 0 if clips_only else settings.clip_padding
                )
                for each in case.kept
            }
            clock = partial(_clock, source, None if clips_only else settings.recorded)
            tracks = table if settings.show_tracks else None
            cutter = ClipCutter(source, cancel, tracks, True, clock if case.clock else None)
            marked = {
                draft / each.clip_name: Marking(
                    ObjectTable(table.by_number[each.number]), each.area
                )
                for each in case.kept
                if each.area and each.number
            }
            cutter.write_all(spans, source.frame_index(None, cancel), on_progress, marked)
            rows = [_row(each, source, draft, cancel) for each in case.kept]
            write_csv(draft / KEPT_TABLE_NAME, KEPT_COLUMNS, (list(row.values()) for row in rows))
            sources = list(_sources(source, list(spans.values()), on_progress, cancel))
            write_csv(draft / SOURCES_NAME, ("file", "bytes", "sha256"), sources)
            for name in (OUTPUT_NAMES["synopsis"], SYNOPSIS_TABLE_NAME) if case.synopsis else ():
                shutil.copyfile(case.synopsis / name, draft / name)  # type: ignore[operator]
            write_page(
                draft / PAGE_NAME, "handover.html", case=case, rows=rows, sources=sources,
                cards=_cards(source, case, draft, cancel), version=__version__, boxed=bool(tracks),
                made=date_text(datetime.now().astimezone()),
            )  # fmt: skip
            if folder.exists():
                folder.rmdir()
            draft.rename(folder)
        finally:
            remove_tree(draft)


def _frames_of(kept: Entry, source: Source, padding: float) -> range:
    """The padding never reaches across a gap between files, and a span of the user's has none."""
    index, frames = source.frame_index(), kept.frames
    wide = padded(frames, index, padding * (kept.kind != "span"), range(len(index.times)))
    parts = range(source.excerpt_at(frames[0]).part, source.excerpt_at(frames[-1]).part + 1)
    own = [each for each in source.excerpts(wide) if each.part in parts]
    return range(
        own[0].first_frame + own[0].frames.start, own[-1].first_frame + own[-1].frames.stop
    )


def _clock(source: Source, recorded: str | datetime | None, frame: Frame) -> str:
    file = source.excerpt_at(frame.index)
    date = date_text(file.date_at(frame.time, recorded))
    return date or format_time(frame.time - file.start, decimals=1)


def _row(kept: Entry, source: Source, folder: Path, cancel: CancelToken) -> dict[str, object]:
    event, camera = kept.event, source.camera_at(kept.frames.start).name
    start, end, into = (f"{time:.3f}" for time in (event.start, event.end, event.file_time or 0))
    values = (
        kept.kind, kept.number, "kept", kept.note, start, end, event.date_time, camera, event.file,
        into, kept.clip_name, _sha256([folder / kept.clip_name], cancel),
        f"{kept.length:.3f}" if kept.area else "",
        ",".join(f"{value:.4g}" for point in kept.area for value in point),
    )  # fmt: skip
    return dict(zip(KEPT_COLUMNS, values, strict=True))


def _sources(
    source: Source, spans: Sequence[range], on_progress: OnProgress, cancel: CancelToken
) -> Iterator[tuple[str, int, str]]:
    """The files that the clips are from. A folder of pictures counts as its files, end to end."""
    paths = dict.fromkeys(p for s in spans for e in source.excerpts(s) for p in e.source.paths)
    for done, path in enumerate(paths):
        on_progress(Progress("checksums", done, len(paths)))
        inside = source.path and source.path != path and path.is_relative_to(source.path)
        name = path.relative_to(str(source.path)).as_posix() if inside else path.name
        try:
            files = sorted(filter(Path.is_file, path.iterdir())) if path.is_dir() else [path]
            size, digest = sum(each.stat().st_size for each in files), _sha256(files, cancel)
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None
        yield name + "/*" * path.is_dir(), size, digest


def _sha256(paths: Sequence[Path], cancel: CancelToken) -> str:
    digest = hashlib.sha256()
    for path in paths:
        with path.open("rb") as file:
            while block := file.read(1 << 20):
                cancel.raise_if_cancelled()
                digest.update(block)
    return digest.hexdigest()


def _cards(
    source: Source, case: Case, folder: Path, cancel: CancelToken
) -> Iterator[dict[str, object]]:
    """Yield what the page shows of each clip. They are embedded while there is room for them."""
    room, still_size = EMBEDDED_BYTES, shrunk_size(source.size, _STILL_SIDE)
    with closing(source.cursor()) as cursor:
        for each in (*case.kept, *[None] * bool(case.synopsis)):
            cancel.raise_if_cancelled()
            clip = folder / (each.clip_name if each else OUTPUT_NAMES["synopsis"])
            still = each and encode_still(
                resize(cursor.get(each.best).rgb(), still_size, by_area=True)
            )
            size = clip.stat().st_size
            if embedded := size <= room:
                room -= size
            yield {
                "kept": each,
                "still": still and base64.b64encode(still).decode(),
                "clip_name": clip.name,
                "clip": _base64_pieces(clip.read_bytes()) if embedded else None,
            }


def _base64_pieces(content: bytes) -> Iterator[str]:
    for start in range(0, len(content), _PIECE_BYTES):
        yield base64.b64encode(content[start : start + _PIECE_BYTES]).decode()
