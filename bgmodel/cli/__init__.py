"""Defines the `bgmodel` command. Numerical libraries are imported only when they are needed."""

import gc
import io
import sys
import warnings
from typing import NoReturn

import click

from bgmodel.cli import console
from bgmodel.cli.batch import batch
from bgmodel.cli.commands import demo, run, score
from bgmodel.cli.compare import compare
from bgmodel.cli.find import find
from bgmodel.cli.status import Status, interruptible
from bgmodel.cli.synopsis import synopsis
from bgmodel.cli.watch import watch
from bgmodel.errors import BgmodelError
from bgmodel.progress import CancelToken
from bgmodel.text import without_passwords
from bgmodel.version import __version__

# OpenCV, threading and the dynamic loader report a lack of memory without a MemoryError.
_NO_MEMORY = ("Insufficient memory", "bad_alloc", "start new thread", "failed to map segment")

_EXAMPLES = """\b
Examples:
  bgmodel demo
  bgmodel run street.mp4 -o out --export masks,side-by-side
  bgmodel batch recordings -o out --export events,clips
  bgmodel watch rtsp://admin@192.168.1.20/stream1 -o yard
  bgmodel find out --colour red --heading left
  bgmodel run --help

\b
Exit status: 0 done; 1 failed; 2 wrong usage; 3 done, but the input was
damaged or cut short; 130 interrupted.
"""


@click.group(
    commands=[run, batch, watch, find, synopsis, compare, demo, score],
    epilog=_EXAMPLES,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="bgmodel %(version)s")
def group() -> None:
    """Split video into background and foreground."""
    from bgmodel.parallel import keep_freed_memory, start_with_one_blas_thread

    start_with_one_blas_thread()
    keep_freed_memory()


def main() -> NoReturn:
    console.prepare_streams()
    # Pillow warns about odd metadata without naming the file.
    warnings.filterwarnings("ignore", module=r"PIL\.")
    status = execute(sys.argv[1:])
    gc.freeze()  # or the interpreter would go through every library's objects as it ends
    sys.exit(status)


def execute(arguments: list[str]) -> int:
    """Run a command line and return its exit status.

    A command returns its `Status`, or raises. Its context's object is a `CancelToken` that
    Ctrl-C and SIGTERM cancel, besides raising `KeyboardInterrupt`.
    """
    cancel = CancelToken()
    try:
        with interruptible(cancel):
            return int(group.main(arguments, "bgmodel", standalone_mode=False, obj=cancel) or 0)
    except (Exception, KeyboardInterrupt) as error:
        # Libraries turn an interruption into errors of their own, so the token decides.
        if cancel.cancelled or isinstance(error.__cause__ or error, KeyboardInterrupt):
            console.say("interrupted")
            return Status.INTERRUPTED
        if isinstance(error, click.ClickException):
            error.show(text := io.StringIO())
            click.echo(without_passwords(text.getvalue()), nl=False, err=True)
            return error.exit_code
        if (message := _expected_failure(error)) is None:
            raise
        console.say(f"error: {message}")
        return Status.FAILED


def _expected_failure(error: BaseException) -> str | None:
    if isinstance(error, BgmodelError):
        return str(error)
    if isinstance(error, MemoryError) or any(words in str(error) for words in _NO_MEMORY):
        return "out of memory; try a smaller --working-size, fewer --workers or fewer exports"
    if isinstance(error, OSError):
        cause = error.strerror or str(error)
        return f"{error.filename}: {cause}" if error.filename else cause
    return None
