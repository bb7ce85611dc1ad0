"""The batch folder: its own files, its format version, and where each video's results go."""

import json
import os
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PurePath

from bgmodel.errors import OutputError
from bgmodel.files import replacing

FORMAT_VERSION = 1
MARKER_NAME = ".bgmodel-batch"
SUMMARY_NAME = "summary.csv"
SHEET_NAME = "index.html"
THUMBNAIL_NAME = "thumbnail.jpg"


def is_batch_folder(folder: Path) -> bool:
    return os.path.lexists(folder / MARKER_NAME)


def check_version(folder: Path) -> None:
    """Refuse a newer format. A marker that cannot be read is simply written again."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        version = json.loads((folder / MARKER_NAME).read_bytes())["format_version"]
        if version > FORMAT_VERSION:
            raise OutputError(
                f"{folder}: was written by a newer bgmodel (batch format {version});"
                " upgrade, or choose another folder"
            )


def mark(folder: Path) -> None:
    with replacing(folder / MARKER_NAME) as draft:
        draft.write_text(json.dumps({"format_version": FORMAT_VERSION}) + "\n", newline="\n")


def result_places(folder: Path, names: Iterable[PurePath]) -> list[PurePath]:
    """Each video's result folder, relative to the batch's: its own name, unless that is taken.

    It can be taken by the batch's own files, or, on a drive that ignores letter case, by
    another video. Then a number is added.
    """
    ignores_case = os.path.lexists(folder / MARKER_NAME.upper())
    root = PurePath()
    owners: dict[tuple[PurePath, str], str | None] = {
        (root, SUMMARY_NAME): None,
        (root, SHEET_NAME): None,
    }

    def claim(parent: PurePath, part: str) -> PurePath:
        name, number = part, 1
        while True:
            key = unicodedata.normalize("NFC", name).casefold() if ignores_case else name
            if owners.setdefault((parent, key), part) == part:
                return parent / name
            number += 1
            name = f"{part} ({number})"

    places = []
    for name in names:
        place = root
        for part in name.parts:
            place = claim(place, part)
        places.append(place)
    return places
