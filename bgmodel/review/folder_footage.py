"""A folder of clips as one piece of footage, camera after camera."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path

import numpy as np
from natsort import natsorted

from bgmodel.errors import InputError
from bgmodel.exports import KEPT_TABLE_NAME, WATCH_NAME
from bgmodel.exports.folder import OWN_FILES
from bgmodel.exports.own_files import users_paths
from bgmodel.imaging import Array, blur
from bgmodel.progress import CancelToken
from bgmodel.search.query import timestamp
from bgmodel.settings import Settings, input_options
from bgmodel.sources import Source, open_source, videos_in
from bgmodel.sources.joined import JoinedSource, stated_times
from bgmodel.sources.names import is_hidden
from bgmodel.sources.opening import THUMBNAILS, count_pictures

SAME_VIEW = 0.25  # correlation of two pictures' detail, which outlasts a switch to infrared
_DETAIL_SIZE, _LOOKS_KEPT = (96, 54), 24


def clips_in(folder: Path) -> Iterator[Path]:
    """Every video at any depth, but for those that bgmodel has written."""
    with suppress(OSError):
        paths = [path for path in users_paths(folder) if not is_hidden(path)]
        names = {path.name for path in paths}
        handed_over = "index.html" in names and any(map(OWN_FILES["clips"].fullmatch, names))
        if not handed_over and names.isdisjoint((WATCH_NAME, KEPT_TABLE_NAME)):
            yield from filter(set(paths).__contains__, videos_in(folder))
            for path in natsorted(paths, key=lambda each: each.name):
                if path.is_dir() and not path.is_symlink():
                    yield from clips_in(path)


def holds_clips(path: Path) -> bool:
    """Whether it is a folder of several videos, at any depth, and no sequence of pictures."""
    with suppress(OSError):
        enough = max(2, -(-count_pictures(path) // THUMBNAILS))
        clips = list(islice(clips_in(path), enough))
        several = len(clips) > 1 or any(clip.parent != path for clip in clips)
        return several and count_pictures(path) <= THUMBNAILS * len(clips)
    return False


def open_folder(folder: Path, settings: Settings, cancel: CancelToken) -> Source:
    """Each subfolder is another camera, and so is each view within one."""
    views = defaultdict[Path, list[tuple[list[Array], list[Source]]]](list)
    left_out = list[tuple[Path, str, int]]()
    for path in clips_in(folder):
        cancel.raise_if_cancelled()
        try:
            clip = open_source(path, **input_options(settings))
            if len(clip.frame_index(None, cancel).times) < 2:
                raise InputError(f"{path}: has only one frame")
            _add_to_view(views[path.parent], clip)
        except InputError as error:
            left_out.append((path, str(error), -1))
    files, names = list[Source](), dict[int, str]()
    for place, own in views.items():
        for number, (_, clips) in enumerate(own, 1):
            name = place.relative_to(folder).as_posix() if place != folder else folder.name
            names[len(files)] = name + f", view {number}" * (len(own) > 1)
            files += _by_clock(clips)
    if not files:
        raise InputError(left_out[0][1] if left_out else f"{folder}: no videos in it or below it")
    [(size, _)] = Counter(each.size for each in files).most_common(1)
    source = JoinedSource(files, left_out, folder, any_size=True, cameras=names)
    source.size = size
    return source


def _add_to_view(views: list[tuple[list[Array], list[Source]]], clip: Source) -> None:
    with closing(clip.cursor(1)) as cursor:
        luma = np.log1p(cursor.get(0).planes(_DETAIL_SIZE)[0].astype(np.float32))
    detail = np.tanh(20 * (blur(luma, 0.7) - blur(luma, 3))).ravel()
    detail = (detail - detail.mean()) / (detail.std() * detail.size**0.5 + 1e-6)
    alike = [
        (max(float(detail @ look) for look in looks), number)
        for number, (looks, clips) in enumerate(views)
        if clips[0].size == clip.size
    ]
    likeness, number = max(alike, default=(0, 0))
    if likeness < SAME_VIEW:
        views.append(([], []))
        number = -1
    looks, clips = views[number]
    looks[:] = [*looks[-_LOOKS_KEPT:], detail]
    clips.append(clip)


def _by_clock(clips: Sequence[Source]) -> Sequence[Source]:
    """By name, unless each has a time."""
    stamps = [timestamp(time) for time in stated_times(clips) if time]
    return (
        [clips[n] for n in np.argsort(stamps, kind="stable")]
        if len(stamps) == len(clips)
        else clips
    )
