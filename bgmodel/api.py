"""Defines the public functions `run`, `separate`, `track` and `find`."""

import itertools
import os
import tempfile
import warnings
from collections.abc import Generator, Iterable, Sequence
from concurrent.futures import Executor
from contextlib import closing
from datetime import datetime, time
from pathlib import Path

import numpy as np

from bgmodel.arguments import callers_errors, checked
from bgmodel.engine import job
from bgmodel.errors import InputError, InputWarning
from bgmodel.exports import DEFAULT_KINDS, REVIEW_NAME
from bgmodel.exports.report import Report
from bgmodel.masks.separation import Separation, Separator
from bgmodel.parallel import one_library_thread
from bgmodel.progress import CancelToken, OnProgress, Progress
from bgmodel.results.objects import RESULTS, read_objects
from bgmodel.search.folders import Match, search_folders
from bgmodel.search.parsing import parse_query
from bgmodel.settings import Settings, input_options
from bgmodel.sources import Footage, open_source
from bgmodel.store import Store
from bgmodel.tracking import Track


def run(
    input: Footage | Sequence[np.ndarray],
    out_dir: str | os.PathLike[str],
    *,
    export: str | Iterable[str] = DEFAULT_KINDS,
    settings: Settings | None = None,
    overwrite: bool = False,
    model: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    on_progress: OnProgress | None = None,
    cancel: CancelToken | None = None,
) -> Report:
    """Separate footage and write the results to a folder, as `bgmodel run` does.

    Args:
        input: a video, a folder of images or a TIFF stack; a list of such paths, as the parts of
            one recording; or frames, as an array of shape (n, height, width) or, for RGB,
            (n, height, width, 3), or as a list of them.
        out_dir: created if need be. A run that fails leaves its results as they were; a long one
            keeps its finished work there, hidden, so that it can resume.
        export: the kinds of result, such as ["masks", "events"] or "masks,events".
        overwrite: replace earlier results in `out_dir`.
        model: a file written by the "model" export, to use in place of fitting.
        executor: runs the DFC blocks, while threads do the rest. By default, `settings.workers`
            new processes share all of the work.
        on_progress: called with a `Progress` as the work proceeds.
        cancel: lets another thread stop the work.

    Returns:
        What report.json holds. Damaged input is not an error: see `damaged` and `warnings`.

    Raises:
        BgmodelError: for every expected failure, in one line that names the file and the cause.
    """
    settings = checked(settings, cancel)
    with callers_errors(on_progress) as report:
        return job.run(
            _path_or_array(input), out_dir, settings=settings, kinds=export, overwrite=overwrite,
            model_path=model, executor=executor, on_progress=report, cancel=cancel,
        )  # fmt: skip


def separate(
    input: Footage | Sequence[np.ndarray],
    *,
    settings: Settings | None = None,
    executor: Executor | None = None,
    on_progress: OnProgress | None = None,
    cancel: CancelToken | None = None,
) -> Generator[Separation, None, None]:
    """Return an iterator over the footage's separated frames.

    The arguments and errors are those of `run`. The first segment is fitted now, and each
    later one when the iterator comes to it. Nothing is written, and only a few frames are in memory
    at a time. What `run` would put in the report's `warnings` is issued as `InputWarning`.
    """
    settings = checked(settings, cancel)
    source = open_source(_path_or_array(input), **input_options(settings))
    said: set[str] = set()
    # Having freed one large block, glibc keeps smaller ones, and does not map each frame's anew.
    np.empty(31 << 20, np.uint8)

    def warn(messages: Iterable[str]) -> None:
        for message in messages:
            if message not in said:
                said.add(message)
                warnings.warn(f"{source.name}: {message}", InputWarning, stacklevel=3)

    portions = job.fit_portions(source, settings, executor, on_progress, cancel)
    first = next(portions)

    def frames() -> Generator[Separation, None, None]:
        done = 0
        with closing(portions), closing(source.cursor(settings.workers)) as cursor:
            for model, total in itertools.chain([first], portions):
                warn(each for each in model.warnings if each not in source.warnings)
                results = Separator(source, model).stream(
                    settings, _with_mask, cursor=cursor, cancel=cancel
                )
                with one_library_thread(), closing(results):
                    for separation in results:
                        done += 1
                        if on_progress is not None:
                            on_progress(Progress("separate", done, total and max(done, total)))
                        yield separation
        warn(source.warnings)  # the fit reads only some frames, so damage can first show here

    warn(first[0].warnings)
    return frames()


def track(
    input: Footage | Sequence[np.ndarray],
    *,
    settings: Settings | None = None,
    executor: Executor | None = None,
    on_progress: OnProgress | None = None,
    cancel: CancelToken | None = None,
) -> list[Track]:
    """Return the tracked objects, as in the "tracks" export, in order of first appearance.

    The arguments, errors and warnings are those of `separate`.
    """
    settings = checked(settings, cancel)
    with tempfile.TemporaryDirectory() as scratch, callers_errors(on_progress) as on_progress:
        report = job.run(
            _path_or_array(input), scratch, settings=settings, kinds="events",
            executor=executor, on_progress=on_progress, cancel=cancel,
        )  # fmt: skip
        with Store(Path(scratch, REVIEW_NAME)) as store:
            tracks = [each.track for each in read_objects(store, RESULTS)]
    for message in report.warnings:
        warnings.warn(f"{report.input}: {message}", InputWarning, stacklevel=2)
    return tracks


def find(
    folders: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    area: Sequence[float] | Sequence[tuple[float, float]] | None = None,
    stays: float = 0,
    heading: str | Iterable[str] = (),
    colour: str | Iterable[str] = (),
    label: str | Iterable[str] = (),
    min_size: float = 0,
    max_size: float | None = None,
    after: datetime | float | str | None = None,
    before: datetime | float | str | None = None,
    time_of_day: str | tuple[time, time] | None = None,
) -> list[Match]:
    """Find objects in the results of runs, batches and watches, as `bgmodel find` does.

    Args:
        folders: one or more that hold results, at any depth.
        area: left, top, right and bottom, or a polygon's points, in fractions of the frame. There
            is a match for each stay in it.
        stays: the least seconds in the area, or else in view.
        heading, colour, label: a word as in objects.csv, or several, of which any will do.
        min_size, max_size: of an object's usual box, in percent of the frame's area.
        after, before: a date, or seconds of footage.
        time_of_day: such as "22:00-6:00".

    Objects that cannot match, such as those without a date, are told of by an `InputWarning`.
    """
    query = parse_query(
        area=area, stays=stays, heading=heading, colour=colour, label=label, min_size=min_size,
        max_size=max_size, after=after, before=before, time_of_day=time_of_day,
    )  # fmt: skip
    try:
        paths = list(map(Path, [folders] if isinstance(folders, str | os.PathLike) else folders))
    except TypeError:
        raise InputError(f"the folders must be paths, not {folders!r}") from None
    remarks: list[str] = []
    matches = search_folders(paths, query, remarks.append)
    for remark in remarks:
        warnings.warn(remark, InputWarning, stacklevel=2)
    return matches


def _path_or_array(input: object) -> Footage:
    if isinstance(input, str | os.PathLike | np.ndarray):
        return input
    if (
        isinstance(input, list | tuple)
        and input
        and all(isinstance(p, str | os.PathLike) for p in input)
    ):
        return input
    try:
        frames = np.asarray(input)
    except ValueError:
        raise InputError("the frames must all have one shape") from None
    if frames.ndim == 0:
        raise InputError(f"the input must be a path or frames, not {type(input).__name__}")
    return frames


def _with_mask(separation: Separation) -> Separation:
    separation.mask  # noqa: B018 - computed ahead, in the pool, as nearly every caller wants it
    return separation
