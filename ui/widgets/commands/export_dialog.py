"""Choosing what to export and where."""

import os
from contextlib import suppress
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QDialog, QGridLayout, QLineEdit, QPushButton, QWidget

from bgmodel.engine.earlier_results import lost_by_export
from bgmodel.errors import BgmodelError
from bgmodel.exports import KINDS, OUTPUT_NAMES
from bgmodel.text import format_time, printable
from ui.preferences import Preferences
from ui.state.destinations import holds_results, new_result_folder
from ui.state.workspace import Workspace
from ui.widgets.common.dialogs import choose_folder
from ui.widgets.common.parts import (
    STRETCH,
    column,
    holder,
    label,
    named,
    row,
    rule,
    set_role,
    tooltip,
)

MAIN_KINDS = "background", "foreground", "side-by-side", "masks"
_GROUPS = {
    "More pictures": ("overlay", "mask-video", "plate", "heatmap"),
    "Events": ("events", "clips", "stills", "synopsis"),
    "Objects": ("tracks", "thumbnails", "crossings", "counts", "visits"),
    "The method": ("residual", "factors", "model"),
}


class ExportDialog(QDialog):
    """It closes as the export starts, which then goes on behind the window."""

    def __init__(self, workspace: Workspace, preferences: Preferences, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export")
        self._session, self._exporter = workspace.session, workspace.exporter
        self._preferences = preferences
        self._chosen = Path()
        self.folder_field = named(QLineEdit(), "Folder for the results")
        browse = QPushButton("Choose…", autoDefault=False)
        self.overwrite = QCheckBox("Replace the results already in this folder")
        self.boxes = {kind: QCheckBox(kind.replace("-", " ").capitalize()) for kind in KINDS}
        for kind, box in self.boxes.items():
            box.setAccessibleDescription(KINDS[kind])
            box.setToolTip(tooltip(f"{KINDS[kind]}: {OUTPUT_NAMES[kind]}"))
        self._choices = holder(
            column(
                label("Videos and masks", "heading"),
                self._main_table(),
                8,
                self._other_table(),
                8,
                label("Where", "heading"),
                row(self.folder_field, browse),
                self.overwrite,
            )
        )
        self.status = label(wrap=True)
        self.dismiss = QPushButton("Close", autoDefault=False)
        self.start = QPushButton("Export", default=True)
        set_role(self.start, "primary")
        buttons = row(STRETCH, self.dismiss, self.start, spacing=8)
        self.setLayout(
            column(
                self._choices, rule(), self.status, buttons, spacing=10, margins=(18, 16, 18, 16)
            )
        )

        remembered = set(preferences.names("exports")) & set(KINDS)
        for kind, box in self.boxes.items():
            box.setChecked(kind in (remembered or MAIN_KINDS))
            box.toggled.connect(self._edited)
        self.folder_field.textChanged.connect(self._edited)
        self.overwrite.toggled.connect(self._edited)
        browse.clicked.connect(self._browse)
        self.start.clicked.connect(self._export)
        self.dismiss.clicked.connect(self.reject)
        self._session.footage_changed.connect(self._suggest_folder)

    @property
    def kinds(self) -> list[str]:
        return [kind for kind, box in self.boxes.items() if box.isChecked() and box.isEnabled()]

    @property
    def folder(self) -> Path:
        text = self.folder_field.text()
        if text == printable(self._chosen):
            return self._chosen  # the field cannot hold every name that a folder can have
        return Path(os.path.expanduser(text)).absolute()  # noqa: PTH111 (never raises)

    def set_folder(self, folder: Path) -> None:
        self._chosen = folder
        self.folder_field.setText(printable(folder))

    def open(self) -> None:
        self.boxes["factors"].setEnabled(self._session.settings.plain)
        self._edited()
        super().open()
        self.start.setFocus()

    def _main_table(self) -> QGridLayout:
        table = QGridLayout()
        table.setHorizontalSpacing(18)
        for line, kind in enumerate(MAIN_KINDS):
            table.addWidget(self.boxes[kind], line, 0)
            table.addWidget(label(KINDS[kind], "muted"), line, 1)
        table.setColumnStretch(1, 1)
        return table

    def _other_table(self) -> QGridLayout:
        table = QGridLayout()
        table.setHorizontalSpacing(30)
        for place, (heading, kinds) in enumerate(_GROUPS.items()):
            table.addWidget(label(heading, "heading"), 0, place)
            for line, kind in enumerate(kinds, 1):
                table.addWidget(self.boxes[kind], line, place)
        return table

    def _suggest_folder(self) -> None:
        if self._session.footage:
            self.set_folder(new_result_folder(self._session.footage))

    def _browse(self) -> None:
        choose_folder(self, "Folder for the results", self.folder.parent, self.set_folder)

    def _export(self) -> None:
        self._preferences.remember_names("exports", self.kinds)
        # The button is only enabled if nothing is lost, or the user has agreed to it.
        self._exporter.export(self.folder, self.kinds, overwrite=holds_results(self.folder))
        self.overwrite.setChecked(False)  # consent holds for one export
        self.accept()

    def _edited(self) -> None:
        named = bool(self.folder_field.text().strip())
        lost = ", ".join(self._lost()) if named else ""
        self.overwrite.setVisible(bool(lost))
        if not self.kinds or not named:
            obstacle = "Choose a folder." if self.kinds else "Choose something to write."
        elif lost and not self.overwrite.isChecked():
            obstacle = (
                f"This folder already holds results, and would lose {lost}."
                " Replace them, or choose another."
            )
        else:
            obstacle = ""
        self.start.setEnabled(not obstacle)
        self.status.setText(obstacle or self._plan() + f" Replaces or removes {lost}." * bool(lost))
        set_role(self.status, "warning" if obstacle else "")

    def _lost(self) -> list[str]:
        if review := self._session.review:
            with suppress(BgmodelError, OSError, ValueError):  # the export says what is wrong
                fingerprint, settings = review.source.fingerprint, self._session.settings
                return lost_by_export(self.folder, fingerprint, settings, self.kinds)
        return []

    def _plan(self) -> str:
        settings = self._session.settings
        end = (
            "the end" if settings.end is None else format_time(settings.end, decimals=2, short=True)
        )
        whole = settings.start == 0 and settings.end is None
        span = (
            "the whole recording"
            if whole
            else f"from {format_time(settings.start, decimals=2, short=True)} to {end}"
        )
        return f"Exports {span}, with the settings on show."
