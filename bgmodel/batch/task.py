"""The work on one video, which is done in a process of its own, here or on a cluster."""

import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePath
from typing import TypeVar

from bgmodel.batch.layout import THUMBNAIL_NAME
from bgmodel.batch.receipt import describe_input, keep_edited_tables, missing_kinds, write_receipt
from bgmodel.engine import job
from bgmodel.errors import InputError, OutputError
from bgmodel.exports import OUTPUT_NAMES, REVIEW_NAME
from bgmodel.exports.folder import WORK_NAME, result_folder
from bgmodel.exports.lock import LOCK_NAME, FolderInUse
from bgmodel.exports.report import Report, write_report
from bgmodel.parallel import limit_cores, usable_cores
from bgmodel.progress import OnProgress, Progress, throttled
from bgmodel.results.folder import ReviewInUse, locked_review
from bgmodel.settings import Settings
from bgmodel.sources import videos_in

T = TypeVar("T")

_THUMBNAIL_SIDE = 480
_NOTE_SECONDS = 0.25
# How long a process that is being ended may take to let go of a result folder.
_HANDOVER_SECONDS = 5.0


@dataclass(frozen=True)
class VideoTask:
    video: Path
    folder: Path
    settings: Settings
    kinds: tuple[str, ...]
    cores: int
    overwrite: bool = False

    def __call__(self, send: OnProgress) -> Report:
        on_progress = throttled(send, lambda progress: progress.stage, _NOTE_SECONDS)
        on_progress(Progress("fit", 0, None))
        try:
            described = describe_input(self.video, self.settings)
        except OSError as error:
            raise InputError(f"{self.video}: cannot be read: {error.strerror}") from None

        kinds: Sequence[str] = self.kinds
        if not self.overwrite:  # the thumbnail needs the plate, and the stills bring the events
            missing = missing_kinds(self.video, self.folder, self.settings, kinds)
            kinds = [kind for kind in kinds if kind in (*missing, "plate", "stills")]

        def add_files(new: Path, report: Report) -> Report:
            if not self.overwrite and (kept := keep_edited_tables(new, self.folder)):
                write_report(report := replace(report, warnings=(*report.warnings, *kept)), new)
            _write_thumbnail(new)
            write_receipt(new, self.folder, described, kinds)
            return report

        # Not by way of the settings: the report would then depend on what else was left to do.
        limit_cores(self.cores)
        settings = replace(self.settings, workers=None)
        footage = videos_in(self.video) if self.video.is_dir() else self.video
        # With one core for each video, more processes would only cost their start.
        with ThreadPoolExecutor(1) if usable_cores() == 1 else nullcontext() as blocks:
            run = partial(
                job.run, footage, self.folder, settings=settings, kinds=kinds, overwrite=True,
                keep_outdated=not self.overwrite, executor=blocks, on_progress=on_progress,
                add_files=add_files,
            )  # fmt: skip
            return _once_free(run)


def tidy(out_dir: Path, place: PurePath) -> None:
    """Put in place the finished results that an earlier process left, and clear away the rest."""
    folder = out_dir / place

    def settle() -> None:
        with result_folder(folder), suppress(ReviewInUse), locked_review(folder / REVIEW_NAME):
            pass

    if any(os.path.lexists(folder / name) for name in (LOCK_NAME, WORK_NAME)):
        with suppress(OutputError):
            _once_free(settle)
    with suppress(OSError):  # at the first that is not empty
        for made in (place, *place.parents[:-1]):
            (out_dir / made).rmdir()


def _once_free(action: Callable[[], T]) -> T:
    deadline = time.monotonic() + _HANDOVER_SECONDS
    while time.monotonic() < deadline:
        with suppress(FolderInUse):
            return action()
        time.sleep(0.1)
    return action()


def _write_thumbnail(folder: Path) -> None:
    import cv2  # only the worker processes need it
    import numpy as np

    from bgmodel.imaging import resize, shrunk_size, size_of

    # Through bytes, because OpenCV cannot open every file name.
    encoded = np.frombuffer((folder / OUTPUT_NAMES["plate"]).read_bytes(), np.uint8)
    plate = np.asarray(cv2.imdecode(encoded, cv2.IMREAD_COLOR))
    size = shrunk_size(size_of(plate, interleaved=True), _THUMBNAIL_SIDE)
    small = resize(plate, size, by_area=True)
    jpeg = cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, 85])[1]
    (folder / THUMBNAIL_NAME).write_bytes(jpeg.tobytes())
