"""Defines a batch folder's own files, and where each video's results go."""

import os
import unicodedata
from collections.abc import Iterable
from pathlib import Path, PurePath

from bgmodel.exports.batch_marker import MARKER_NAME

SUMMARY_NAME = "summary.csv"
SHEET_NAME = "index.html"
THUMBNAIL_NAME = "thumbnail.jpg"


def result_folders(folder: Path, names: Iterable[PurePath]) -> list[PurePath]:
    """Return each video's result folder, relative to the batch folder.

    It has the video's name. A number is added if that clashes with the batch's own files or, on a
    drive that ignores letter case, with another video.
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
