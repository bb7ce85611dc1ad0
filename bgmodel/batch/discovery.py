"""Finds the videos in a folder and its subfolders."""

import os
import stat
from collections import Counter, deque
from dataclasses import dataclass
from pathlib import Path, PurePath

from natsort import natsort_keygen, ns

from bgmodel.errors import InputError
from bgmodel.exports.own_files import users_paths
from bgmodel.progress import CancelToken
from bgmodel.sources import looks_like_video

_natural = natsort_keygen(alg=ns.IGNORECASE)


@dataclass(frozen=True)
class VideoFile:
    """Names a video relative to the searched folder, or, with `error`, an unreadable path."""

    name: PurePath
    size: int = 0
    error: str = ""


def find_videos(root: Path, cancel: CancelToken, *, skip: Path | None) -> list[VideoFile]:
    """Return every video below `root` in natural order, leaving out bgmodel's own results."""
    try:
        os.scandir(root).close()
    except OSError as error:
        if os.path.exists(root) and not root.is_dir():  # noqa: PTH110 (never raises)
            raise InputError(f"{root}: is not a folder; for one video, use bgmodel run") from None
        raise InputError(f"{root}: cannot read the folder: {error.strerror}") from None
    found: list[VideoFile] = []
    seen = {os.path.realpath(skip or root)} - {os.path.realpath(root)}
    folders = deque([root])
    while folders:
        folder = folders.popleft()
        if (real := os.path.realpath(folder)) in seen:
            continue
        seen.add(real)
        try:
            paths = users_paths(folder)
        except OSError as error:
            cause = f"cannot read the folder: {error.strerror}"
            found.append(VideoFile(folder.relative_to(root), error=cause))
            continue
        for path in paths:
            cancel.raise_if_cancelled()
            try:
                status = path.stat()
            except OSError as error:
                # It may be a folder of recordings on a drive that is not mounted.
                if not path.suffix or looks_like_video(path):
                    cause = f"cannot be read: {error.strerror}"
                    found.append(VideoFile(path.relative_to(root), error=cause))
                continue
            if stat.S_ISREG(status.st_mode) and looks_like_video(path):
                found.append(VideoFile(path.relative_to(root), status.st_size))
            elif stat.S_ISDIR(status.st_mode) and not _links_to_ancestor(path, root):
                # Visit links last, so that a folder is listed under its real name if possible.
                (folders.append if path.is_symlink() else folders.appendleft)(path)
    return sorted(found, key=lambda video: [(_natural(part), part) for part in video.name.parts])


def by_folder(videos: list[VideoFile]) -> list[VideoFile]:
    """Return one entry for each folder of videos, followed by the unreadable entries."""
    sizes: Counter[PurePath] = Counter()
    for video in videos:
        if not video.error:
            sizes[video.name.parent] += video.size
    return [*(VideoFile(*each) for each in sizes.items()), *(each for each in videos if each.error)]


def _links_to_ancestor(folder: Path, root: Path) -> bool:
    return folder.is_symlink() and root.resolve().is_relative_to(folder.resolve())
