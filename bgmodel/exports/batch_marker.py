"""The file that marks a batch's folder. It has the format version, and lists the result folders."""

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PurePath

from bgmodel.errors import refuse_newer_format
from bgmodel.files import replacing

FORMAT_VERSION = 1
MARKER_NAME = ".bgmodel-batch"


def is_batch_folder(folder: Path) -> bool:
    return os.path.lexists(folder / MARKER_NAME)


def check_version(folder: Path) -> None:
    """Raise `OutputError` if a newer version wrote the folder. An unreadable marker is ignored."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        version = json.loads((folder / MARKER_NAME).read_bytes())["format_version"]
        refuse_newer_format(folder, "batch", version, FORMAT_VERSION)


def write_marker(folder: Path, places: Iterable[PurePath]) -> None:
    marker = {"format_version": FORMAT_VERSION, "videos": [each.as_posix() for each in places]}
    with replacing(folder / MARKER_NAME) as draft:
        draft.write_text(json.dumps(marker) + "\n", newline="\n")


def listed_folders(folder: Path) -> set[Path] | None:
    """Return those of the videos that the last batch found, or None if it has not said."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        return {folder / each for each in json.loads((folder / MARKER_NAME).read_bytes())["videos"]}
    return None
