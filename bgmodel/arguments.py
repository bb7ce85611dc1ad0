"""Checks the arguments that the public functions share, so that a mistake gets a clear error."""

from collections.abc import Iterator
from contextlib import contextmanager

from bgmodel.errors import SettingsError
from bgmodel.progress import CancelToken, OnProgress, Progress
from bgmodel.settings import Settings


def checked(settings: object, cancel: object = None) -> Settings:
    """Return the settings, or the defaults for None."""
    if not (cancel is None or hasattr(cancel, "raise_if_cancelled")):
        raise SettingsError(
            f"cancel must be a bgmodel.{CancelToken.__name__}, not {type(cancel).__name__}"
        )
    if settings is None:
        return Settings()
    if not isinstance(settings, Settings):
        raise SettingsError(
            f"settings must be a bgmodel.Settings, not {type(settings).__name__};"
            " write Settings(**values), or load_settings(path)"
        )
    return settings


class _CallersError(Exception):
    """Carries an `OSError` past the code that would blame it on a file of ours."""


@contextmanager
def callers_errors(on_progress: OnProgress | None) -> Iterator[OnProgress | None]:
    """Yield a stand-in for the callback. What the callback raises leaves the block unchanged."""

    def report(progress: Progress) -> None:
        try:
            if on_progress is not None:
                on_progress(progress)
        except OSError as error:
            raise _CallersError(error) from None

    try:
        yield None if on_progress is None else report
    except _CallersError as carrier:
        raise carrier.args[0] from None
