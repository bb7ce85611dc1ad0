"""What the window remembers from one start to the next."""

import json
from collections.abc import Collection
from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings

_MOST_RECENT_FILES = 8


class Preferences:
    """Every reading survives a store that was edited or written by another version."""

    def __init__(self, store: QSettings | None = None) -> None:
        self._store = store or QSettings(
            QSettings.Format.IniFormat, QSettings.Scope.UserScope, "bgmodel", "window"
        )

    def choice(self, name: str, choices: Collection[str]) -> str:
        """The remembered one of `choices`, or else the first."""
        value = str(self._store.value(name))
        return value if value in choices else next(iter(choices))

    def layout(self, name: str) -> QByteArray:
        value = self._store.value(name)
        return value if isinstance(value, QByteArray) else QByteArray()

    def remember(self, name: str, value: str | QByteArray) -> None:
        self._store.setValue(name, value)
        self._store.sync()

    def names(self, name: str) -> list[str]:
        try:
            return [item for item in json.loads(str(self._store.value(name))) if type(item) is str]
        except (TypeError, ValueError):
            return []

    def remember_names(self, name: str, items: list[str]) -> None:
        # JSON keeps the bytes of a file name that is not valid Unicode; Qt's strings lose them.
        self.remember(name, json.dumps(items))

    @property
    def recent_files(self) -> list[Path]:
        return [Path(name) for name in self.names("recent")]

    def add_recent_file(self, path: Path) -> None:
        paths = [path, *(other for other in self.recent_files if other != path)]
        self.remember_names("recent", [str(p) for p in paths[:_MOST_RECENT_FILES]])

    def clear_recent_files(self) -> None:
        self.remember_names("recent", [])
