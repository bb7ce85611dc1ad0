"""The whole job, shared by the command line, the window and the Python API.

Numerical libraries are imported inside the functions, so that worker processes start up while
this one is still loading them.
"""

from __future__ import annotations

import importlib.util
import os
import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext
from dataclasses import replace
from itertools import chain, pairwise
from pathlib import Path
from typing import TYPE_CHECKING

from bgmodel.engine.earlier_results import claim_folder, left_finished
from bgmodel.engine.scheduler import Runner
from bgmodel.errors import BgmodelError, SettingsError
from bgmodel.exports import OUTPUT_NAMES, check_method, parse_kinds
from bgmodel.exports.report import Report
from bgmodel.labels.download import require_extra
from bgmodel.parallel import Pool, Threads, one_library_thread
from bgmodel.progress import CancelToken, OnProgress
from bgmodel.settings import FIT_SETTINGS, Settings, input_options

if TYPE_CHECKING:
    from bgmodel.background import Model
    from bgmodel.engine.exporting import Work
    from bgmodel.engine.fitter import Fitter
    from bgmodel.sources import Footage, Source
    from bgmodel.store import Store

StrPath = str | os.PathLike[str]
CHUNK_MODULE = "bgmodel.engine.chunk_job"  # workers load it while only one core is busy here


def _refuse_other_solvers() -> None:
    """Python looks beside the user's script first, and `solvers` is a likely name there."""
    found = importlib.util.find_spec("solvers")
    if found and found.origin and not Path(found.origin).with_name("_dfc.py").exists():
        raise BgmodelError(
            f"{found.origin}: hides the package `solvers` that comes with bgmodel; rename it"
        )


_refuse_other_solvers()  # before anything imports it


def run(
    input: Footage | Source,
    out_dir: StrPath,
    *,
    settings: Settings,
    kinds: str | Iterable[str],
    overwrite: bool = False,
    keep_outdated: bool = False,
    model_path: StrPath | None = None,
    review: Work | None = None,
    executor: Executor | None = None,
    on_progress: OnProgress | None = None,
    cancel: CancelToken | None = None,
    add_files: Callable[[Path, Report], Report] | None = None,
) -> Report:
    """Check the input and the folder, then fit a model, or load `model_path`, and export.

    Args:
        keep_outdated: earlier results that the new ones would contradict stay in the folder.
        review: the window's work on this input, which is used and added to.
        add_files: is given the finished results' folder and their report, and may add to both.
    """
    began, kinds = time.perf_counter(), parse_kinds(kinds)
    if model_path is None:
        check_method(kinds, settings)
    if settings.labels:
        require_extra()
    own_model = os.path.realpath(Path(out_dir, OUTPUT_NAMES["model"]))
    if overwrite and model_path and os.path.realpath(model_path) == own_model:
        kinds = parse_kinds([*kinds, "model"])  # or it could go with the earlier results
    with (
        ExitStack() as held,
        _workers(settings, executor, CHUNK_MODULE) as workers,
    ):  # they end first
        from bgmodel.engine.exporting import Export
        from bgmodel.engine.publishing import Publication

        source, saved = _open(input, settings, for_model=model_path is not None), None
        folder = held.enter_context(claim_folder(out_dir, _needed(source), kinds, overwrite))
        if not (model_path or review) and (
            report := left_finished(folder, source, settings, kinds)
        ):
            return report
        if settings.labels and not review:  # so that a missing model is told before the long work
            from bgmodel.labels.detector import load_detector

            load_detector(os.fspath(settings.label_model))
        if model_path:
            source, saved = _load(model_path, input, source, settings)
            settings = replace(settings, **{n: getattr(saved.settings, n) for n in FIT_SETTINGS})
            check_method(kinds, settings)
        if not review:  # whose source the window goes on using
            held.enter_context(source.keeping_frames())
        threads = Threads(settings.workers, cancel)
        runner = Runner.over(workers, threads, *_needed(source), folder.staging)
        with one_library_thread(), Publication(folder, source, settings, kinds) as publication:
            work = publication.begin(review, saved, model_path, runner.cancel)
            export = Export(work, settings, kinds, runner, on_progress or (lambda _: None))
            report = export.write(publication.files, folder.staging, publication.store)
            total = time.perf_counter() - began
            fitting = export.fitted_at - began
            timings = {"fit": fitting, "export": total - fitting, "total": total}
            report = replace(report, timings={n: round(each, 3) for n, each in timings.items()})
            return publication.finish(report, add_files, keep_outdated=keep_outdated)


def fit(
    source: Source,
    settings: Settings,
    *,
    store: Store | None = None,
    saved: Model | None = None,
    executor: Executor | None = None,
    on_progress: OnProgress | None = None,
    cancel: CancelToken | None = None,
) -> Model:
    """Fit what `store` and `saved` lack, on `executor` or else in processes of this call's own."""
    with _workers(settings, executor) as workers:
        from bgmodel.engine.fitter import Fitter
        from bgmodel.store import Store

        runner = Runner.over(workers, Threads(settings.workers, cancel), *_needed(source))
        with closing(Fitter(source, settings, store or Store(), runner.cancel, saved)) as fitter:
            return _fitted(fitter, fitter.schedule.frames_before(), runner, on_progress)


def fit_portions(
    source: Source,
    settings: Settings,
    executor: Executor | None,
    on_progress: OnProgress | None,
    cancel: CancelToken | None,
) -> Generator[tuple[Model, int | None], None, None]:
    """A model for one run of frames after another, and how many frames all are expected to have.

    `on_progress` is told of the first fit only.
    """
    from bgmodel.engine.fitter import Fitter
    from bgmodel.store import Store

    threads = Threads(settings.workers, cancel)
    fitter = Fitter(source, settings, Store(), cancel or CancelToken())
    with ExitStack() as processes, closing(fitter):
        for frames, following in pairwise(chain(fitter.portions(), [range(0)])):
            if executor is None or not _takes_work(executor):
                executor = processes.enter_context(_workers(settings, None))
            runner = Runner.over(executor, threads, *_needed(source))
            model, on_progress = _fitted(fitter, frames, runner, on_progress), None
            if not following:
                processes.close()
            yield model, fitter.schedule.expected_frames


def _fitted(fitter: Fitter, frames: range, runner: Runner, on_progress: OnProgress | None) -> Model:
    from bgmodel.engine.driver import Driver
    from bgmodel.engine.orders import Order

    with one_library_thread():
        Driver(fitter, Order(fitter.source, frames, runner.cancel), runner, on_progress).run()
    return fitter.model(frames)


def _needed(source: Source) -> list[Path | None]:
    """What a source reads. None stands for an array."""
    return list(dict.fromkeys([source.path, *source.paths]))


def _workers(
    settings: Settings, executor: Executor | None, preload: str = "solvers"
) -> AbstractContextManager[Executor]:
    return Pool(settings.workers).warm_up(preload) if executor is None else nullcontext(executor)


def _takes_work(executor: Executor) -> bool:
    """The caller may have shut it down, having been given the first frames."""
    try:
        executor.submit(int)
    except Exception:  # each kind refuses in its own way
        return False
    return True


def _open(input: Footage | Source, settings: Settings, *, for_model: bool = False) -> Source:
    from bgmodel.sources import Source, open_source

    if isinstance(input, Source):
        return input
    if for_model:  # any slice will do until the model has told its own
        settings = replace(settings, z_slice=settings.z_slice or 1)
    return open_source(input, **input_options(settings))


def _load(
    path: StrPath, input: Footage | Source, source: Source, settings: Settings
) -> tuple[Source, Model]:
    """The footage as a saved model read it, and that model for the settings' time range."""
    from bgmodel.background import load_model, renumbered

    model = load_model(Path(path), source)
    for name in FIT_SETTINGS:
        wanted, fitted = getattr(settings, name), getattr(model.settings, name)
        if name not in ("start", "end") and wanted not in (fitted, getattr(Settings(), name)):
            raise SettingsError(
                f"{os.fspath(path)}: was fitted with {name} {fitted}; {wanted} needs a new fit"
            )
    source = _open(input, model.settings)
    try:
        return source, renumbered(model, source).between(settings.start, settings.end)
    except SettingsError as error:
        raise SettingsError(f"{os.fspath(path)}: {error}") from None
