"""The whole job, shared by the command line, the window and the Python API.

Numerical libraries are imported inside the functions, so that worker processes start up while
this one is still loading them.
"""

from __future__ import annotations

import errno
import importlib.util
import itertools
import os
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from bgmodel.engine.earlier_results import sort_earlier
from bgmodel.engine.keys import result_key, resume_key
from bgmodel.engine.scheduler import Runner
from bgmodel.errors import BgmodelError, OutputError, SettingsError
from bgmodel.exports import OUTPUT_NAMES, REPORT_NAME, WATCH_NAME, output_names, parse_kinds
from bgmodel.exports.folder import ResultFolder, result_folder, writing_to
from bgmodel.exports.report import Report, read_report, write_report
from bgmodel.labels.download import require_extra
from bgmodel.parallel import Pool, Threads, one_library_thread
from bgmodel.progress import CancelToken, OnProgress
from bgmodel.settings import FIT_SETTINGS, Settings, input_options
from bgmodel.stores import FolderStore, Store
from bgmodel.version import __version__

if TYPE_CHECKING:
    from bgmodel.background import Model
    from bgmodel.engine.frame_pass import Findings
    from bgmodel.sources import Footage, Source
    from bgmodel.tracking import Track

StrPath = str | os.PathLike[str]
_CHUNKS = "bgmodel.engine.chunk_job"  # workers load it while this process has only one core busy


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
    model_path: StrPath | None = None,
    executor: Executor | None = None,
    on_progress: OnProgress | None = None,
    cancel: CancelToken | None = None,
    add_files: Callable[[Path], None] | None = None,
    on_tracks: Callable[[Iterator[Track]], None] | None = None,
) -> Report:
    """Check the input and the folder, then fit a model, or load `model_path`, and export.

    `add_files` is given the finished results' folder; what it writes there is published with them.
    """
    began = time.perf_counter()
    kinds = parse_kinds(kinds)
    if settings.labels:
        require_extra()
    if overwrite and model_path and _same_file(model_path, Path(out_dir, OUTPUT_NAMES["model"])):
        kinds = parse_kinds([*kinds, "model"])  # or it could go with the earlier results
    with ExitStack() as held, _workers(settings, executor, _CHUNKS) as workers:  # they end first
        from bgmodel.engine.fitter import Fitter

        source = _open(input, settings, for_model=model_path is not None)
        folder = held.enter_context(
            claim_folder(out_dir, _needed(source), kinds, overwrite=overwrite)
        )
        if model_path is None and (report := _left_finished(folder, source, settings, kinds)):
            return report
        if settings.labels:  # so that a missing model is told before the long work
            from bgmodel.labels.detector import load_detector

            load_detector(os.fspath(settings.label_model))
        threads = Threads(settings.workers, cancel)
        runner = Runner.over(workers, threads, *_needed(source), folder.staging)
        with _working_in(folder):
            if model_path is None:
                store = FolderStore(folder.partial)
                with closing(Fitter(source, settings, runner, store)) as fitter:
                    times = fitter.schedule.times(fitter.schedule.frames_before())
                    folder.resume(resume_key(source, times, settings, kinds))
                    model = fitter.model(on_progress=on_progress)
            else:
                source, model = _load(model_path, input, source, settings)
                folder.resume(resume_key(source, model.times, settings, kinds, model_path))
            report = _export(
                source, model, settings, folder, kinds, runner, on_progress, began, on_tracks
            )
            return _publish(report, folder, add_files)


def fit(
    source: Source,
    settings: Settings,
    *,
    store: Store | None = None,
    executor: Executor | None = None,
    on_progress: OnProgress | None = None,
    cancel: CancelToken | None = None,
) -> Model:
    """Fit what `store` lacks, on `executor` or else in worker processes that last for this call."""
    with _workers(settings, executor) as workers:
        from bgmodel.engine.fitter import Fitter

        runner = Runner.over(workers, Threads(settings.workers, cancel), *_needed(source))
        with one_library_thread(), closing(Fitter(source, settings, runner, store)) as fitter:
            return fitter.model(on_progress=on_progress)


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

    threads = Threads(settings.workers, cancel)
    with ExitStack() as processes, closing(Fitter(source, settings, Runner(threads))) as fitter:
        portions = itertools.pairwise(itertools.chain(fitter.portions(), [None]))
        for frames, following in portions:
            if executor is None or not _takes_work(executor):
                executor = processes.enter_context(_workers(settings, None))
            fitter.runner = Runner.over(executor, threads, *_needed(source))
            with one_library_thread():
                model = fitter.model(frames, on_progress)
            if following is None:
                processes.close()
            on_progress = None
            yield model, fitter.schedule.expected_frames


def export(
    source: Source,
    model: Model,
    settings: Settings,
    out_dir: StrPath,
    kinds: str | Iterable[str],
    *,
    overwrite: bool = False,
    executor: Executor | None = None,
    on_progress: OnProgress | None = None,
    cancel: CancelToken | None = None,
    findings: Findings | None = None,
) -> Report:
    """Write `kinds` from a fitted model. Of `settings`, those that shape a fit are ignored.

    With `findings` that cover the model's frames, the objects are not searched for again.
    """
    began = time.perf_counter()
    kinds = parse_kinds(kinds)
    with (
        claim_folder(out_dir, _needed(source), kinds, overwrite=overwrite) as folder,
        _workers(settings, executor) as workers,
        _working_in(folder),
    ):
        folder.resume(None)
        runner = Runner.over(workers, Threads(settings.workers, cancel), *_needed(source))
        report = _export(
            source, model, settings, folder, kinds, runner, on_progress, began, None, findings
        )
        return _publish(report, folder, None)


def search(
    source: Source,
    model: Model,
    settings: Settings,
    store: Store,
    executor: Executor,
    on_progress: OnProgress,
    cancel: CancelToken,
) -> Findings:
    """Find the objects in the model's frames. `store` holds the chunks that a review has done."""
    from bgmodel.engine.chunks import review_chunks
    from bgmodel.engine.frame_pass import Export, FramePass

    runner = Runner.over(executor, Threads(settings.workers, cancel), *_needed(source))
    task = Export(source, model, settings, runner, Path(), on_progress, cancel)
    chunks = review_chunks(model.frames, task.index.key_frames)
    with one_library_thread():
        return FramePass(task, (), detect=True, chunks=chunks, store=store).run()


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


@contextmanager
def _working_in(folder: ResultFolder) -> Iterator[None]:
    with writing_to(folder.path), one_library_thread():
        try:
            yield
        except OSError as error:
            if error.errno == errno.ENOSPC:
                folder.abandon()  # others need the room, such as the rest of a batch
            raise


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


@contextmanager
def claim_folder(
    out_dir: StrPath, footage: Iterable[Path | None], kinds: tuple[str, ...], *, overwrite: bool
) -> Iterator[ResultFolder]:
    """Hold the result folder, having checked that `kinds` can go there without harm."""
    with result_folder(Path(out_dir)) as folder:
        if folder.existing([WATCH_NAME]):
            raise OutputError(
                f"{folder.path}: holds a camera's recordings, which a run would destroy;"
                " choose another folder"
            )
        earlier = read_report(folder.path)
        names = [REPORT_NAME, *output_names([*kinds, *(earlier.exports if earlier else ())])]
        for path in footage:
            folder.check_replaceable(names, path)
        if not overwrite and (existing := folder.existing(names)):
            raise OutputError(
                f"{folder.path}: already holds results ({existing[0]});"
                " use --overwrite to replace them"
            )
        yield folder


def _left_finished(
    folder: ResultFolder, source: Source, settings: Settings, kinds: tuple[str, ...]
) -> Report | None:
    """The report, if an earlier run did just this work and it has only now been put in place."""
    report = read_report(folder.path) if folder.swapped else None
    same = (
        report is not None
        and (report.fingerprint, report.version) == (source.fingerprint, __version__)
        and result_key(report.settings) == result_key(settings)
        and set(kinds) <= set(report.exports)
    )
    return report if same else None


def _export(
    source: Source,
    model: Model,
    settings: Settings,
    folder: ResultFolder,
    kinds: tuple[str, ...],
    runner: Runner,
    on_progress: OnProgress | None,
    began: float,
    on_tracks: Callable[[Iterator[Track]], None] | None,
    findings: Findings | None = None,
) -> Report:
    from bgmodel.engine.frame_pass import Export
    from bgmodel.engine.results import write_results

    fitting = time.perf_counter() - began
    cancel = runner.threads.cancel or CancelToken()
    settings = replace(settings, **{name: getattr(model.settings, name) for name in FIT_SETTINGS})
    on_progress = on_progress or (lambda _: None)
    task = Export(source, model, settings, runner, folder.partial, on_progress, cancel)
    report = write_results(task, folder.staging, kinds, on_tracks, findings)
    cancel.raise_if_cancelled()
    total = time.perf_counter() - began
    timings = {"fit": fitting, "export": total - fitting, "total": total}
    return replace(report, timings={name: round(value, 3) for name, value in timings.items()})


def _publish(
    report: Report, folder: ResultFolder, add_files: Callable[[Path], None] | None
) -> Report:
    """Swap the results in. Of an earlier run's, those that the new report also describes stay."""
    kept, stale = sort_earlier(folder.path, report.fingerprint, report.settings)
    report = replace(report, exports=parse_kinds([*report.exports, *kept]))
    write_report(report, folder.staging)
    if add_files is not None:
        add_files(folder.staging)
    folder.publish(stale=output_names(stale))
    return report


def _same_file(a: StrPath, b: StrPath) -> bool:
    return os.path.realpath(a) == os.path.realpath(b)
