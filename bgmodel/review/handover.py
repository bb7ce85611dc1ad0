"""Exports the kept events for someone else: a clip of each, and one self-contained page."""

import base64
import os
import secrets
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from bgmodel.errors import OutputError
from bgmodel.exports import clip_name
from bgmodel.exports.clips import ClipCutter, padded
from bgmodel.exports.event_files import encode_still
from bgmodel.exports.folder import writing_to
from bgmodel.exports.html_page import write_page
from bgmodel.files import remove_tree
from bgmodel.imaging import resize, shrunk_size
from bgmodel.progress import CancelToken, OnProgress
from bgmodel.review.entries import Entry
from bgmodel.settings import Settings
from bgmodel.sources import Source
from bgmodel.tracking import TrackStore

PAGE_NAME = "index.html"
EMBEDDED_BYTES = 100_000_000  # of clips; a browser is slow to open a larger page
_STILL_SIDE = 960
_PIECE_BYTES = 3 * 2**16  # a multiple of 3, so that the pieces join into valid base64


class Kept(NamedTuple):
    """An event that the reviewer kept, with its number in the list and the reviewer's note."""

    number: int
    entry: Entry
    note: str


def hand_over(
    source: Source,
    settings: Settings,
    kept: Sequence[Kept],
    track_store: TrackStore,
    title: str,
    folder: Path,
    on_progress: OnProgress,
    cancel: CancelToken,
    *,
    clips_only: bool = False,
) -> None:
    """Write the clips and the page into `folder`, which must be new or empty.

    The folder appears complete or not at all. With `clips_only`, the source consists of the
    events' clips, which are already padded.
    """
    draft = folder.parent / f".bgmodel-draft-{secrets.token_hex(4)}"
    with writing_to(folder):
        if os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
            raise OutputError(f"{folder}: is not empty; choose a new folder")
        draft.mkdir(parents=True)
        try:
            tracks = track_store if settings.show_tracks else None
            cutter = ClipCutter(source, cancel, tracks, for_browsers=True)
            padding = 0 if clips_only else settings.clip_padding
            index = source.frame_index(None, cancel)
            whole = range(len(index.times))
            clips = {
                draft / clip_name(each.number): padded(each.entry.frames, index, padding, whole)
                for each in kept
            }
            cutter.write_all(clips, index, on_progress)
            cards = _cards(source, kept, draft, cancel)
            write_page(
                draft / PAGE_NAME, "handover.html", title=title, count=len(kept), cards=cards
            )
            if folder.exists():
                folder.rmdir()
            draft.rename(folder)
        finally:
            remove_tree(draft)


def _cards(
    source: Source, kept: Sequence[Kept], folder: Path, cancel: CancelToken
) -> Iterator[dict[str, object]]:
    """Yield what the page shows of each event. Clips are embedded while there is room for them."""
    room, still_size = EMBEDDED_BYTES, shrunk_size(source.size, _STILL_SIDE)
    with closing(source.cursor()) as cursor:
        for each in kept:
            cancel.raise_if_cancelled()
            still = resize(cursor.get(each.entry.best).rgb(), still_size, by_area=True)
            clip = folder / clip_name(each.number)
            size = clip.stat().st_size
            if embedded := size <= room:
                room -= size
            yield each._asdict() | {
                "still": base64.b64encode(encode_still(still)).decode(),
                "clip_name": clip.name,
                "clip": _base64_pieces(clip.read_bytes()) if embedded else None,
            }


def _base64_pieces(content: bytes) -> Iterator[str]:
    for start in range(0, len(content), _PIECE_BYTES):
        yield base64.b64encode(content[start : start + _PIECE_BYTES]).decode()
