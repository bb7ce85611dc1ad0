"""What leaves the window: exports, frames, settings and the command line."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QWidget

from bgmodel.exports import DEFAULT_KINDS
from bgmodel.files import unused
from bgmodel.settings.command_line import as_command
from ui.preferences import Preferences
from ui.state.destinations import (
    holds_results,
    new_result_folder,
    suggested_file,
    working_folder,
)
from ui.state.pictures import at_full_size, save_image
from ui.state.workspace import Workspace
from ui.widgets.commands.compare_dialog import CompareDialog
from ui.widgets.commands.export_dialog import ExportDialog
from ui.widgets.commands.handover_dialog import HandoverDialog
from ui.widgets.common.actions import Actions, bind
from ui.widgets.common.dialogs import PICTURES, ask, choose_file, choose_new_file

_SETTINGS = "Settings (*.toml);;All files (*)"
_FRAMES = "PNG pictures (*.png);;JPEG pictures (*.jpg)"


class FileCommands(QObject):
    def __init__(
        self, window: QWidget, workspace: Workspace, actions: Actions, preferences: Preferences
    ) -> None:
        super().__init__(window)
        self._window, self._workspace = window, workspace
        session = self._session = workspace.session
        self.export_dialog = ExportDialog(workspace, preferences, window)
        self.handover_dialog = HandoverDialog(workspace, preferences, window)
        self.compare_dialog = CompareDialog(workspace, window)
        workspace.labelling.download_needed.connect(self._offer_download)
        bind(
            {
                actions.load_settings: lambda: choose_file(
                    window, "Load settings", working_folder(session.footage), _SETTINGS,
                    session.load_settings,
                ),
                actions.save_settings: lambda: choose_new_file(
                    window, "Save settings", suggested_file(session.footage, ".toml"), _SETTINGS,
                    session.save_settings,
                ),
                actions.load_background: lambda: choose_file(
                    window, "Picture of the empty scene", working_folder(session.footage), PICTURES,
                    lambda path: session.change(background=path, empty=None),
                ),
                actions.export: self.export_dialog.open,
                actions.compare: self.compare_dialog.open,
                actions.hand_over: self.handover_dialog.open,
                actions.save_synopsis: lambda: choose_new_file(
                    window, "Save the synopsis", suggested_file(session.footage, "-synopsis.mp4"),
                    "Videos (*.mp4)", self._save_synopsis,
                ),
                actions.copy_command: self._copy_command,
            }
        )  # fmt: skip

    def copy_frame(self, pane: str) -> None:
        def copy(image: QImage) -> None:
            QGuiApplication.clipboard().setImage(image)
            self._session.noted.emit(f"Copied this frame of {pane}.")

        if picture := self._picture(pane):
            self._session.start_job(
                "Copying", "This frame cannot be copied", lambda _: picture(), copy
            )

    def save_frame(self, pane: str) -> None:
        session, picture = self._session, self._picture(pane)
        if picture is None:
            return

        def save(path: Path) -> None:
            session.start_job(
                "Saving", "This frame cannot be saved", lambda _: save_image(picture(), path),
                lambda _: session.noted.emit(f"Saved {path}"),
            )  # fmt: skip

        ending = f"-{pane.lower()}-{self._workspace.player.index + 1}.png"
        choose_new_file(
            self._window,
            f"Save this frame of {pane}",
            suggested_file(session.footage, ending),
            _FRAMES,
            save,
        )

    def _save_synopsis(self, path: Path) -> None:
        """The chooser has asked about replacing the video, but knows nothing of its table."""
        save = partial(self._workspace.synopsis.save, path)
        stem = path.with_suffix("") if path.suffix.lower() == ".mp4" else path
        table, free = stem.with_name(f"{stem.name}.csv"), unused(stem, ".csv")
        if table == free:
            save(table)
            return
        ask(
            self._window,
            f"{table.name} already exists",
            f"The synopsis's table can replace it, or be saved as {free.name}.",
            {"Keep both": partial(save, free), "Replace": partial(save, table)},
        )

    def _picture(self, pane: str) -> Callable[[], QImage] | None:
        shown = self._workspace.player.shown
        if shown and pane in shown.pictures:
            return partial(at_full_size, shown, pane)
        self._session.noted.emit("This pane has no picture yet.")
        return None

    def _offer_download(self, size: int | None) -> None:
        amount = "of unknown size" if size is None else f"of {size / 1e6:.0f} MB"
        text = (
            f"Labels need one download {amount} from the Hugging Face hub:"
            f" {self._session.settings.label_model}. Your footage stays on this machine."
        )
        ask(
            self._window,
            "Download the detector?",
            text,
            {"Download": self._workspace.labelling.allow_download},
        )

    def _copy_command(self) -> None:
        session, dialog = self._session, self.export_dialog
        if session.footage:
            free = dialog.folder_field.text().strip() and not holds_results(dialog.folder)
            folder = dialog.folder if free else new_result_folder(session.footage)
            kinds = dialog.kinds or DEFAULT_KINDS
            command = as_command(session.footage.path, folder, session.settings, kinds)
            QGuiApplication.clipboard().setText(command)
            session.noted.emit(f"Copied: {command}")
