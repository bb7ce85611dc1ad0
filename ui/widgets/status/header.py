"""The strip above the panes: what is open, what is wrong with it, and what to do next."""

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QAction, QDesktopServices
from PySide6.QtWidgets import QWidget

from bgmodel.text import counted, format_time
from ui.state.footage import Footage
from ui.state.workspace import Workspace
from ui.widgets.common.actions import Actions, bind
from ui.widgets.common.parts import (
    ElidedLabel,
    column,
    push_button,
    row,
    tool_button,
)
from ui.widgets.status.progress import JobProgress


class Header(QWidget):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__()
        self._workspace, session = workspace, workspace.session
        self.name = ElidedLabel("heading", Qt.TextElideMode.ElideMiddle)
        self.facts = ElidedLabel("muted")
        self.progress = JobProgress(lambda: workspace.job)
        self.cancel = push_button(actions.cancel)
        self._resume = QAction("Resume", self)
        self.resume = push_button(self._resume)
        self._reveal = QAction("Show the export", self)
        self.reveal = push_button(self._reveal, "link")
        self.save = push_button(actions.save)
        self.stop = push_button(actions.stop_camera, "primary")
        self.export = push_button(actions.export, "primary")
        layout = row(tool_button(actions.open), spacing=10, margins=(8, 6, 8, 6))
        layout.addLayout(column(self.name, self.facts, spacing=1), 1)
        for widget in (
            self.progress,
            self.cancel,
            self.resume,
            self.reveal,
            self.save,
            self.export,
            self.stop,
        ):
            layout.addWidget(widget)
        self.fold = tool_button(actions.sidebar, "quiet")
        self.fold.setFixedHeight(self.save.sizeHint().height() + 3)
        layout.addWidget(self.fold)
        self.setLayout(layout)
        self.setMinimumHeight(self.progress.sizeHint().height() + 12)  # or the panes would jump
        bind(
            {
                self._reveal: self._show_folder,
                self._resume: lambda: workspace.search.set_paused(False),
            }
        )
        for signal in session.job_changed, session.progressed, workspace.search.progressed:
            signal.connect(self.progress.follow)
        for signal in session.details_changed, workspace.camera.changed:
            signal.connect(self._show_details)
        for signal in (
            session.job_changed,
            workspace.search.progressed,
            workspace.search.changed,
            session.footage_changed,
            session.saved,
            workspace.camera.changed,
        ):
            signal.connect(self._show_next_step)

    def _show_details(self) -> None:
        camera = self._workspace.camera
        if footage := self._workspace.session.footage:
            self.name.show_text(footage.name)
            self.facts.show_text(_facts(footage))
        elif camera.name:
            self.name.show_text(camera.name)
            self.facts.show_text(camera.status)

    def _show_next_step(self) -> None:
        session = self._workspace.session
        self.cancel.setVisible(self._workspace.job is not None)
        self.resume.setVisible(self._workspace.search.cancelled and not session.job)
        self.reveal.setVisible(self._workspace.exporter.folder is not None and not session.job)
        self.stop.setVisible(self._workspace.camera.watching)
        self.export.setVisible(not self._workspace.camera.watching)
        self.save.setVisible(bool(session.review and session.review.is_draft))

    def _show_folder(self) -> None:
        folder = self._workspace.exporter.folder
        if folder and not QDesktopServices.openUrl(QUrl(folder.as_uri())):
            self._workspace.session.noted.emit(f"No file manager was found. It is in {folder}")


def _facts(footage: Footage) -> str:
    source, about = footage.source, "" if footage.read_to_end else "about "
    width, height = source.size
    aspect = source.pixel_aspect
    pixels = "" if aspect == 1 else f", pixels {aspect.numerator}:{aspect.denominator}"
    length = format_time(footage.duration, decimals=int(footage.duration < 60), short=True)
    return (
        f"{width} × {height}{pixels}  ·  {about}{length}  ·  {source.frame_rate:.4g} fps"
        f"  ·  {about}{counted(footage.frame_count, 'frame')}"
    )
