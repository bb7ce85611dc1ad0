"""The File menu, and files dropped on the window."""

import os
from functools import partial
from pathlib import Path
from urllib.parse import unquote_to_bytes

from PySide6.QtCore import QMimeData, QObject, QUrl, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from bgmodel.exports import DEFAULT_KINDS
from bgmodel.settings.command_line import as_command
from bgmodel.sources.names import VIDEO_SUFFIXES
from bgmodel.text import printable
from ui.preferences import Preferences
from ui.state.destinations import holds_results, new_result_folder, short_name, working_folder
from ui.state.session import Session
from ui.widgets.commands.export_dialog import ExportDialog
from ui.widgets.common.actions import Actions, bind
from ui.widgets.common.dialogs import choose_file, choose_folder, choose_new_file

_FOOTAGE_SUFFIXES = sorted({*VIDEO_SUFFIXES, ".gif", ".tif", ".tiff"})
_FOOTAGE = f"Videos ({' '.join('*' + suffix for suffix in _FOOTAGE_SUFFIXES)});;All files (*)"
_MODELS = "Models (*.bgmodel);;All files (*)"
_SETTINGS = "Settings (*.toml);;All files (*)"


class FileCommands(QObject):
    recent_files_cleared = Signal()

    def __init__(
        self, window: QWidget, session: Session, actions: Actions, preferences: Preferences
    ) -> None:
        super().__init__(window)
        self._window, self._session, self._preferences = window, session, preferences
        self._recent_menu = actions.recent
        self.export_dialog = ExportDialog(session, preferences, window)
        bind(
            {
                actions.open: lambda: choose_file(
                    window, "Open video", self._last_folder, _FOOTAGE, self.open
                ),
                actions.open_folder: lambda: choose_folder(
                    window, "Open a folder of images or videos", self._last_folder, session.open
                ),
                actions.load_model: lambda: choose_file(
                    window, "Open model", self._own_folder, _MODELS, session.load_model
                ),
                actions.save_model: lambda: choose_new_file(
                    window, "Save model", self._suggestion(".bgmodel"), _MODELS, session.save_model
                ),
                actions.load_settings: lambda: choose_file(
                    window, "Load settings", self._own_folder, _SETTINGS, session.load_settings
                ),
                actions.save_settings: lambda: choose_new_file(
                    window, "Save settings", self._suggestion(".toml"), _SETTINGS,
                    session.save_settings,
                ),
                actions.export: self.export_dialog.open,
                actions.copy_command: self._copy_command,
            }
        )  # fmt: skip
        session.footage_changed.connect(self._remember_footage)
        self._list_recent_files()

    def open(self, path: Path) -> None:
        """Footage, a model or settings, told apart by the suffix."""
        loaders = {".bgmodel": self._session.load_model, ".toml": self._session.load_settings}
        loaders.get(path.suffix.lower(), self._session.open)(path)

    @property
    def _own_folder(self) -> Path:
        return working_folder(self._session.footage)

    @property
    def _last_folder(self) -> Path:
        recent = self._preferences.recent_files
        return recent[0].parent if recent else Path.cwd()

    def _suggestion(self, suffix: str) -> Path:
        footage = self._session.footage
        return self._own_folder / f"{short_name(footage) if footage else 'settings'}{suffix}"

    def _copy_command(self) -> None:
        session, dialog = self._session, self.export_dialog
        if session.footage:
            free = dialog.folder_field.text().strip() and not holds_results(dialog.folder)
            folder = dialog.folder if free else new_result_folder(session.footage)
            kinds = dialog.kinds or DEFAULT_KINDS
            command = as_command(session.footage.path, folder, session.settings, kinds)
            QGuiApplication.clipboard().setText(command)
            session.noted.emit(f"Copied: {command}")

    def _remember_footage(self) -> None:
        footage = self._session.footage
        if footage and not footage.is_demo:
            self._preferences.add_recent_file(footage.path)
            self._list_recent_files()

    def _forget_recent_files(self) -> None:
        self._preferences.clear_recent_files()
        self._list_recent_files()
        self.recent_files_cleared.emit()

    def _list_recent_files(self) -> None:
        menu, paths = self._recent_menu, self._preferences.recent_files
        for action in menu.actions():
            menu.removeAction(action)
            action.deleteLater()  # not at once: one of them may be what called us
        for path in paths:
            action = menu.addAction(printable(path).replace("&", "&&"))
            bind({action: partial(self._session.open, path)})
        menu.addSeparator()
        bind({menu.addAction("Clear this list"): self._forget_recent_files})
        menu.setEnabled(bool(paths))


def dropped_path(data: QMimeData) -> Path | None:
    """The first local file or folder among what is dropped."""
    url = next((url for url in data.urls() if url.isLocalFile()), None)
    if url is None:
        return None
    if os.name == "nt":
        return Path(url.toLocalFile())
    # By way of bytes, as a name need not be valid Unicode.
    return Path(
        os.fsdecode(unquote_to_bytes(url.path(QUrl.ComponentFormattingOption.FullyEncoded)))
    )
