"""Choosing what a hand-over holds, and where it goes."""

from dataclasses import replace

from PySide6.QtWidgets import QCheckBox, QDialog, QFormLayout, QLineEdit, QPushButton, QWidget

from bgmodel.exports.event_files import placed
from bgmodel.review.entries import Entry
from bgmodel.review.handover import Case
from bgmodel.text import counted, format_time, printable
from bgmodel.tracking import Event
from ui.preferences import Preferences
from ui.state.destinations import new_result_folder
from ui.state.workspace import Workspace
from ui.widgets.common.dialogs import choose_new_file
from ui.widgets.common.parts import STRETCH, column, label, named, row, set_role


class HandoverDialog(QDialog):
    def __init__(self, workspace: Workspace, preferences: Preferences, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export what was kept")
        self._workspace, self._preferences, self._window = workspace, preferences, parent
        self.title, self.author = named(QLineEdit(), "Title"), named(QLineEdit(), "Author")
        self.title.setMinimumWidth(self.fontMetrics().horizontalAdvance("n" * 44))
        self.author.setText("".join(preferences.names("author")))
        self.contents, self.span = label(), QCheckBox("Add the marked range")
        self.synopsis = QCheckBox("Add the synopsis, marked as a composite")
        self.clock = QCheckBox("Burn the clock into the clips")
        close = QPushButton("Close", autoDefault=False)
        self.start = QPushButton("Choose a folder…", default=True)
        set_role(self.start, "primary")
        form = QFormLayout()
        for field in self.title, self.author:
            form.addRow(label(field.accessibleName()), field)
        choices = self.contents, self.span, self.synopsis, self.clock
        self.setLayout(
            column(
                form,
                *choices,
                row(STRETCH, close, self.start),
                spacing=10,
                margins=(18, 16, 18, 16),
            )
        )
        close.clicked.connect(self.reject)
        self.start.clicked.connect(self._choose_folder)
        workspace.session.footage_changed.connect(self.title.clear)

    def open(self) -> None:
        workspace, footage = self._workspace, self._workspace.session.footage
        if footage:
            events, objects, span = (
                len(workspace.events.kept),
                len(workspace.objects.kept),
                self._span(),
            )
            self.title.setText(self.title.text() or printable(footage.name))
            self.contents.setText(
                f"{counted(events, 'event')} and {counted(objects, 'object')} are kept."
            )
            times = [format_time(t, short=True) for k in span for t in (k.event.start, k.event.end)]
            self.span.setText(
                f"Add the marked range, {' to '.join(times)}"
                if span
                else "Add a range marked with I and O"
            )
            self.span.setEnabled(bool(span and (events or objects)))
            self.span.setChecked(bool(span))
            self.synopsis.setEnabled(workspace.synopsis.made is not None)
            self.synopsis.setChecked(False)
            super().open()

    def _span(self) -> list[Entry]:
        footage, settings = self._workspace.session.footage, self._workspace.session.settings
        if footage is None or not (settings.start or settings.end):
            return []
        last = footage.index_at(settings.end - 1e-3) if settings.end else footage.frame_count - 1
        frames = range(min(footage.index_at(settings.start + 1e-3), last), last + 1)
        times = footage.time_of(frames.start), footage.time_of(frames.stop)
        event = placed(Event(*times, frames.start, last, 0, (0, 0, 1, 1)), footage.source, settings)
        return [replace(Entry.of(event), number=1, kind="span")]

    def _choose_folder(self) -> None:
        workspace, footage = self._workspace, self._workspace.session.footage
        made = workspace.synopsis.made if self.synopsis.isChecked() else None
        kept = [
            *workspace.events.kept,
            *workspace.objects.kept,
            *self._span() * self.span.isChecked(),
        ]
        title, author = self.title.text().strip(), self.author.text().strip()
        case = Case(
            title, kept, author, self.clock.isChecked(), made.video.parent if made else None
        )
        self._preferences.remember_names("author", [author])
        self.accept()
        if footage:
            choose_new_file(
                self._window, "A new folder for what was kept", new_result_folder(footage, "kept"),
                "", lambda folder: workspace.exporter.hand_over(folder, case), suffix=False,
            )  # fmt: skip
