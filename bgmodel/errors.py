"""Defines the errors that users can act on. Each message is one line with the file and cause."""


class BgmodelError(Exception):
    """Every expected failure derives from this class."""


class InputError(BgmodelError):
    """The footage is missing, unreadable or past a stated limit."""


class DepthNotChosen(InputError):
    """A stack has both time and depth, and no z slice was chosen."""


class OutputError(BgmodelError):
    """The results cannot be written where they were asked for."""


class SettingsError(BgmodelError, ValueError):
    """A setting, or a settings file, is not valid."""


class ModelError(BgmodelError):
    """A saved model is damaged, too new, or belongs to other footage."""


class WorkerError(BgmodelError):
    """A worker process or a cluster failed."""


class Cancelled(BgmodelError):
    """The caller cancelled the work."""


class InputWarning(UserWarning):
    """The footage was damaged, or may give poor results."""


def refuse_newer_format(path: object, kind: str, version: int, newest: int) -> None:
    """Raise `OutputError` if the results at `path` have a format version above `newest`."""
    if version > newest:
        raise OutputError(
            f"{path}: was written by a newer bgmodel ({kind} format {version});"
            " upgrade, or choose another folder"
        )
