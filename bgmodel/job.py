"""The whole job, shared by the command line, the window and the Python API.

Numerical libraries are imported inside the functions, so that worker processes start up while
this one is still loading them.
"""

from __future__ import annotations

import importlib.util
import os
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from bgmodel.errors import BgmodelError, OutputError, SettingsError
from bgmodel.exports import OUTPUT_NAMES, REPORT_NAME, parse_kinds
from bgmodel.exports.folder import ResultFolder, result_folder, writing_to
from bgmodel.exports.report import Report, read_report, write_report
from bgmodel.parallel import one_library_thread, usable_cores, worker_pool
from bgmodel.progress import CancelToken, OnProgress
from bgmodel.settings import FIT_SETTINGS, Settings, input_options
from bgmodel.version import __version__

if TYPE_CHECKING:
    import numpy as np

    from bgmodel.model import Model
    from bgmodel.sources import Source

StrPath = str | os.PathLike[str]


def _refuse_other_solvers() -> None:
    """Python looks beside the user's script first, and `solvers` is a likely name there."""
    found = importlib.util.find_spec("solvers")
    if found and found.origin and not Path(found.origin).with_name("_dfc.py").exists():
        raise BgmodelError(
            f"{found.origin}: hides the package `solvers` that comes with bgmodel; rename it"
        )


_refuse_other_solvers()  # before anything imports it


def run(
    input: StrPath | np.ndarray,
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
) -> Report:
    """Check the input and the folder, then fit a model, or load `model_path`, and export.

    `add_files` is given the finished results' folder; what it writes there is published with them.
    """
    began = time.perf_counter()
    kinds = parse_kinds(kinds)
    if overwrite and model_path and _same_file(model_path, Path(out_dir, OUTPUT_NAMES["model"])):
        kinds = parse_kinds([*kinds, "model"])  # or it could go with the earlier results
    with ExitStack() as whole_run:
        with ExitStack() as fitting:
            if model_path is None:
                executor = fitting.enter_context(_workers(settings, executor))
            from bgmodel.sources import open_source

            open_input = partial(open_source, input, threads=settings.workers)
            options = input_options(settings)
            if model_path is not None:
                options["z_slice"] = settings.z_slice or 1  # until the model has told its own
            source = open_input(**options)
            folder = whole_run.enter_context(
                claim_folder(out_dir, source.path, kinds, overwrite=overwrite)
            )
            if model_path is None:
                if report := _left_finished(folder, source, settings, kinds):
                    return report
                model = fit(
                    source, settings, executor=executor, on_progress=on_progress, cancel=cancel
                )
            else:
                model = _load(model_path, source, settings)
                if input_options(model.settings) != options:
                    source = open_input(**input_options(model.settings))
        return _export(
            source, model, settings, folder, kinds, began, on_progress, cancel, add_files
        )


def fit(
    source: Source,
    settings: Settings,
    *,
    executor: Executor | None = None,
    on_progress: OnProgress | None = None,
    cancel: CancelToken | None = None,
) -> Model:
    """Fit a model on `executor`, or else in worker processes that last for this call."""
    with _workers(settings, executor) as workers:
        from bgmodel.model import fit_model

        with one_library_thread():
            return fit_model(
                source, settings, executor=workers, on_progress=on_progress, cancel=cancel
            )


def export(
    source: Source,
    model: Model,
    settings: Settings,
    out_dir: StrPath,
    kinds: str | Iterable[str],
    *,
    overwrite: bool = False,
    on_progress: OnProgress | None = None,
    cancel: CancelToken | None = None,
) -> Report:
    """Write `kinds` from a fitted model. Of `settings`, those that shape a fit are ignored."""
    kinds = parse_kinds(kinds)
    with claim_folder(out_dir, source.path, kinds, overwrite=overwrite) as folder:
        began = time.perf_counter()
        return _export(source, model, settings, folder, kinds, began, on_progress, cancel)


def worker_count(settings: Settings) -> int:
    """How many processes a fit can keep busy. DFC-Nys solves one matrix besides its blocks."""
    return min(settings.workers or usable_cores(), settings.blocks + 1)


def _workers(settings: Settings, executor: Executor | None) -> AbstractContextManager[Executor]:
    return worker_pool(worker_count(settings)) if executor is None else nullcontext(executor)


def _load(path: StrPath, source: Source, settings: Settings) -> Model:
    """A saved model, unless `settings` asks for a fit that it cannot give."""
    from bgmodel.model import load_model

    model = load_model(Path(path), source)
    for name in FIT_SETTINGS:
        wanted, fitted = getattr(settings, name), getattr(model.settings, name)
        if wanted not in (fitted, getattr(Settings(), name)):
            raise SettingsError(
                f"{os.fspath(path)}: was fitted with {name} {fitted}; {wanted} needs a new fit"
            )
    return model


@contextmanager
def claim_folder(
    out_dir: StrPath, footage: Path | None, kinds: tuple[str, ...], *, overwrite: bool
) -> Iterator[ResultFolder]:
    """Hold the result folder, having checked that `kinds` can go there without harm."""
    with result_folder(Path(out_dir)) as folder:
        earlier = read_report(folder.path)
        names = [REPORT_NAME, *_names([*kinds, *(earlier.exports if earlier else ())])]
        folder.check_replaceable(names, footage)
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
        and replace(report.settings, workers=None) == replace(settings, workers=None)
        and set(kinds) <= set(report.exports)
    )
    return report if same else None


def _export(
    source: Source,
    model: Model,
    settings: Settings,
    folder: ResultFolder,
    kinds: tuple[str, ...],
    began: float,
    on_progress: OnProgress | None,
    cancel: CancelToken | None,
    add_files: Callable[[Path], None] | None = None,
) -> Report:
    from bgmodel.exports.frame_pass import Export
    from bgmodel.exports.writing import write_results

    fitting = time.perf_counter() - began
    cancel = cancel or CancelToken()
    settings = replace(settings, **{name: getattr(model.settings, name) for name in FIT_SETTINGS})
    task = Export(source, model, settings, on_progress or (lambda _: None), cancel)
    with writing_to(folder.path), one_library_thread():
        report = write_results(task, folder.staging, kinds)
        cancel.raise_if_cancelled()
        total = time.perf_counter() - began
        timings = {"fit": fitting, "export": total - fitting, "total": total}
        return _publish(
            replace(report, timings={name: round(value, 3) for name, value in timings.items()}),
            folder,
            add_files,
        )


def _publish(
    report: Report, folder: ResultFolder, add_files: Callable[[Path], None] | None
) -> Report:
    """Swap the results in. Of an earlier run's, those that the new report also describes stay."""
    stale = []
    if earlier := read_report(folder.path):
        left = [kind for kind in earlier.exports if folder.existing(_names([kind]))]
        kept = [kind for kind in left if _still_true(kind, earlier, report)]
        stale = [kind for kind in left if kind not in kept]
        report = replace(report, exports=parse_kinds([*report.exports, *kept]))
    write_report(report, folder.staging)
    if add_files is not None:
        add_files(folder.staging)
    folder.publish(stale=_names(stale))
    return report


def _still_true(kind: str, earlier: Report, report: Report) -> bool:
    """Whether an earlier run's `kind` is what this run would have written."""
    if earlier.fingerprint != report.fingerprint:
        return False
    if kind == "model":
        return earlier.settings.fits_like(report.settings)
    if earlier.version != report.version:
        return False
    if kind in ("plate", "background"):
        return earlier.settings.fits_like(report.settings)
    return replace(earlier.settings, workers=None) == replace(report.settings, workers=None)


def _same_file(a: StrPath, b: StrPath) -> bool:
    return os.path.realpath(a) == os.path.realpath(b)


def _names(kinds: Iterable[str]) -> list[str]:
    return [OUTPUT_NAMES[kind] for kind in kinds]
