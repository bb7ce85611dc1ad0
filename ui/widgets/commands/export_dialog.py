"""Choosing what to export and where, and watching it being written."""

import os
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QCheckBox, QDialog, QGridLayout, QLineEdit, QPushButton, QWidget

from bgmodel.exports import DEFAULT_KINDS, KINDS, OUTPUT_NAMES
from bgmodel.exports.report import Report
from bgmodel.text import counted, format_time, printable
from ui.preferences import Preferences
from ui.state.destinations import holds_results, new_result_folder
from ui.state.session import Session
from ui.widgets.common.dialogs import choose_folder
from ui.widgets.common.parts import STRETCH, column, holder, label, named, row, rule, set_role
from ui.widgets.status import JobProgress


class ExportDialog(QDialog):
    """Modal, so that the settings on show are those being exported."""

    def __init__(self, session: Session, preferences: Preferences, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export")
        self._session, self._preferences = session, preferences
        self._outcome = ""
        self._written: Path | None = None
        self._chosen = Path()
        self.folder_field = named(QLineEdit(), "Folder for the results")
        browse = QPushButton("Choose…", autoDefault=False)
        self.overwrite = QCheckBox("Replace the results already in this folder")
        self.boxes = {kind: QCheckBox(kind.replace("-", " ").capitalize()) for kind in KINDS}
        self._choices = holder(
            column(
                label("What to write", "heading"),
                self._kinds_table(),
                8,
                label("Where", "heading"),
                row(self.folder_field, browse),
                self.overwrite,
            )
        )
        self.status = label(wrap=True)
        progress = JobProgress(session)
        report = holder(column(self.status, progress))
        report.setMinimumHeight(3 * self.fontMetrics().height())
        self.reveal = QPushButton("Show in folder", autoDefault=False)
        self.dismiss = QPushButton("Close", autoDefault=False)
        self.start = QPushButton("Export", default=True)
        buttons = row(STRETCH, self.dismiss, self.reveal, self.start, spacing=8)
        self.setLayout(
            column(self._choices, rule(), report, buttons, spacing=10, margins=(18, 16, 18, 16))
        )

        remembered = set(preferences.names("exports")) & set(KINDS)
        for kind, box in self.boxes.items():
            box.setChecked(kind in (remembered or DEFAULT_KINDS))
            box.toggled.connect(self._edited)
        self.folder_field.textChanged.connect(self._edited)
        self.overwrite.toggled.connect(self._edited)
        browse.clicked.connect(self._browse)
        self.start.clicked.connect(self._export)
        self.dismiss.clicked.connect(self.reject)
        self.reveal.clicked.connect(self._show_folder)
        session.footage_changed.connect(self._suggest_folder)
        session.job_changed.connect(self._follow)
        session.exported.connect(self._succeed)

    @property
    def kinds(self) -> list[str]:
        return [kind for kind, box in self.boxes.items() if box.isChecked()]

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
        self._edited()
        super().open()
        self.start.setFocus()

    def reject(self) -> None:
        """Esc, Cancel and the title bar's button stop a running export before they close."""
        if self._session.job:
            self._outcome = "Cancelled. Earlier results in the folder are as they were."
            self._session.cancel()
        else:
            super().reject()

    def _kinds_table(self) -> QGridLayout:
        table = QGridLayout()
        table.setHorizontalSpacing(18)
        table.setVerticalSpacing(5)
        for line, (kind, box) in enumerate(self.boxes.items()):
            name = OUTPUT_NAMES[kind]
            box.setAccessibleDescription(KINDS[kind])
            table.addWidget(box, line, 0)
            table.addWidget(label(KINDS[kind], "muted"), line, 1)
            table.addWidget(label(name if "." in name else f"{name}/", "muted"), line, 2)
        table.setColumnStretch(1, 1)
        return table

    def _suggest_folder(self) -> None:
        if self._session.footage:
            self.set_folder(new_result_folder(self._session.footage))

    def _browse(self) -> None:
        choose_folder(self, "Folder for the results", self.folder.parent, self.set_folder)

    def _edited(self) -> None:
        self._outcome, self._written = "", None
        self._follow()

    def _export(self) -> None:
        self._preferences.remember_names("exports", self.kinds)
        self._outcome = ""
        self._session.export(self.folder, self.kinds, overwrite=self.overwrite.isChecked())

    def _succeed(self, folder: Path, report: Report) -> None:
        self.overwrite.setChecked(False)  # consent holds for one export
        self._written = folder
        self._outcome = f"Done: {counted(report.frames, 'frame')} exported."
        if report.damaged:
            self._outcome += " The input is damaged: report.json says what was lost."

    def _show_folder(self) -> None:
        if self._written and not QDesktopServices.openUrl(QUrl(self._written.as_uri())):
            self.status.setText("No file manager was found. The folder is named above.")

    def _follow(self) -> None:
        busy, done = self._session.job is not None, self._written is not None
        named = bool(self.folder_field.text().strip())
        occupied = named and holds_results(self.folder)
        self._choices.setEnabled(not busy)
        self.overwrite.setVisible(occupied and not done)
        self.status.setVisible(not busy)
        self.dismiss.setText("Cancel" if busy else "Close")
        self.reveal.setVisible(done)
        self.start.setVisible(not done)
        for button in self.reveal, self.start:
            set_role(button, "primary")
        if not self.kinds or not named:
            obstacle = "Choose a folder." if self.kinds else "Choose something to write."
        elif occupied and not done and not self.overwrite.isChecked():
            obstacle = "This folder already holds results. Replace them, or choose another."
        else:
            obstacle = ""
        self.start.setEnabled(not busy and not obstacle)
        self.status.setText(self._outcome or obstacle or self._plan())
        set_role(self.status, "warning" if obstacle else "")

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
        first = " The background is fitted first." if self._session.needs_fit else ""
        return f"Exports {span}, with the settings on show.{first}"
