"""Split video into background and foreground.

The names in `__all__` are the public API; every submodule is internal.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from bgmodel.errors import (
    BgmodelError,
    Cancelled,
    InputError,
    InputWarning,
    ModelError,
    OutputError,
    SettingsError,
    WorkerError,
)
from bgmodel.version import __version__

__all__ = [
    "BgmodelError",
    "CancelToken",
    "Cancelled",
    "ClearArea",
    "Event",
    "InputError",
    "InputWarning",
    "Line",
    "Match",
    "ModelError",
    "Notice",
    "OutputError",
    "Progress",
    "Region",
    "Report",
    "Separation",
    "Settings",
    "SettingsError",
    "Track",
    "Watcher",
    "WorkerError",
    "Zone",
    "__version__",
    "find",
    "load_settings",
    "run",
    "separate",
    "track",
    "watch",
]

# Loaded on first use, so that the command line and worker processes start quickly.
_HOMES = {
    "CancelToken": "progress",
    "Event": "tracking",
    "Line": "settings",
    "Match": "search.folders",
    "Notice": "live.notices",
    "Progress": "progress",
    "Region": "settings",
    "Report": "exports.report",
    "Separation": "masks.separation",
    "Settings": "settings",
    "Track": "tracking",
    "Watcher": "live.api",
    "Zone": "settings",
    "ClearArea": "settings",
    "find": "api",
    "load_settings": "settings",
    "run": "api",
    "separate": "api",
    "track": "api",
    "watch": "live.api",
}

if TYPE_CHECKING:
    from bgmodel.api import find, run, separate, track
    from bgmodel.exports.report import Report
    from bgmodel.live.api import Watcher, watch
    from bgmodel.live.notices import Notice
    from bgmodel.masks.separation import Separation
    from bgmodel.progress import CancelToken, Progress
    from bgmodel.search.folders import Match
    from bgmodel.settings import ClearArea, Line, Region, Settings, Zone, load_settings
    from bgmodel.tracking import Event, Track
else:  # hidden from type checkers, which would otherwise accept any misspelt name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'bgmodel' has no attribute {name!r}")
        return getattr(_import_module(f"bgmodel.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
