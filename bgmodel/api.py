"""The public functions."""

import os
import warnings
from collections.abc import Generator, Iterable, Sequence
from concurrent.futures import Executor

import numpy as np

from bgmodel import job
from bgmodel.errors import InputError
from bgmodel.exports import DEFAULT_KINDS
from bgmodel.exports.report import Report
from bgmodel.parallel import one_library_thread
from bgmodel.progress import CancelToken, OnProgress
from bgmodel.separation import Separation, Separator
from bgmodel.settings import Settings, input_options
from bgmodel.sources import open_source


class InputWarning(UserWarning):
    """The footage was damaged, or may give poor results."""


def run(
    input: str | os.PathLike[str] | np.ndarray | Sequence[np.ndarray],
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
        input: a video, a folder of images or a TIFF stack; or frames, as an array of shape
            (n, height, width) or, for RGB, (n, height, width, 3), or as a list of them.
        out_dir: created if need be. A run that fails leaves it as it was.
        export: the kinds of result, such as ["masks", "events"] or "masks,events".
        overwrite: replace earlier results in `out_dir`.
        model: a file written by the "model" export, to use in place of fitting.
        executor: runs the DFC blocks; by default, `settings.workers` new processes do.
        on_progress: called with a `Progress` as the work proceeds.
        cancel: lets another thread stop the work.

    Returns:
        What report.json holds. Damaged input is not an error: see `damaged` and `warnings`.

    Raises:
        BgmodelError: for every expected failure, in one line that names the file and the cause.
    """
    return job.run(
        _path_or_array(input),
        out_dir,
        settings=settings or Settings(),
        kinds=export,
        overwrite=overwrite,
        model_path=model,
        executor=executor,
        on_progress=on_progress,
        cancel=cancel,
    )


def separate(
    input: str | os.PathLike[str] | np.ndarray | Sequence[np.ndarray],
    *,
    settings: Settings | None = None,
    executor: Executor | None = None,
    on_progress: OnProgress | None = None,
    cancel: CancelToken | None = None,
) -> Generator[Separation, None, None]:
    """Fit a model to the footage now, and return an iterator over its separated frames.

    The arguments and errors are those of `run`. Nothing is written, and only a few frames are in
    memory at a time. What `run` would put in the report's `warnings` is issued as `InputWarning`.
    """
    settings = settings or Settings()
    source = open_source(_path_or_array(input), **input_options(settings), threads=settings.workers)
    model = job.fit(source, settings, executor=executor, on_progress=on_progress, cancel=cancel)

    def warn(messages: Iterable[str]) -> None:
        for message in messages:
            warnings.warn(f"{source.name}: {message}", InputWarning, stacklevel=3)

    def frames() -> Generator[Separation, None, None]:
        separator = Separator(source, model)
        with one_library_thread():
            yield from separator.stream(
                settings, _with_mask, on_progress=on_progress, cancel=cancel
            )
        # The fit reads only some pictures of a folder, so damage can first show here.
        warn(message for message in source.warnings if message not in model.warnings)

    warn(model.warnings)
    return frames()


def _path_or_array(input: object) -> str | os.PathLike[str] | np.ndarray:
    if isinstance(input, str | os.PathLike | np.ndarray):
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
