"""Failures that users can act on. Each message is one line that names the file and the cause."""


class BgmodelError(Exception):
    """Base of every expected failure."""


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
