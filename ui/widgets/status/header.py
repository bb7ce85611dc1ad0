"""The strip above the panes: what is open, what is wrong with it, and what to do next."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QProgressBar, QWidget

from bgmodel.text import counted, format_time
from ui.state.footage import Footage
from ui.state.session import Session
from ui.state.workspace import Workspace
from ui.widgets.common.actions import Actions, bind
from ui.widgets.common.dialogs import show_message
from ui.widgets.common.parts import (
    STRETCH,
    ElidedLabel,
    column,
    label,
    named,
    push_button,
    row,
    set_role,
    tool_button,
)


class JobProgress(QWidget):
    """The running job's stage, count and time left, over a bar. Hidden while there is none."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.stage, self.detail = label(), label(role="muted")
        self._bar = named(QProgressBar(textVisible=False), "Progress")
        self.setLayout(column(STRETCH, row(self.stage, STRETCH, self.detail), self._bar, STRETCH))
        self.setMinimumWidth(self.fontMetrics().averageCharWidth() * 64)
        self.hide()
        session.job_changed.connect(self._follow)
        session.progressed.connect(self._follow)

    def _follow(self) -> None:
        job = self._session.job
        self.setVisible(job is not None)
        if job:
            share = job.share_of_stage
            self.stage.setText(f"{job.stage}…")
            self.detail.setText(job.detail)
            self._bar.setMaximum(0 if share is None else 1000)
            self._bar.setValue(round(1000 * (share or 0)))


class Header(QWidget):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session = session
        self.name = ElidedLabel("heading", Qt.TextElideMode.ElideMiddle)
        self.facts = ElidedLabel("muted")
        self.progress = JobProgress(session)
        self.stale_note = label("The settings have changed since the fit.", "warning")
        self.cancel = push_button(actions.cancel)
        self.fit = push_button(actions.fit, "primary")
        self.export = push_button(actions.export)
        layout = row(tool_button(actions.open), spacing=10, margins=(8, 6, 12, 6))
        layout.addLayout(column(self.name, self.facts, spacing=1), 1)
        for widget in self.progress, self.cancel, self.stale_note, self.fit, self.export:
            layout.addWidget(widget)
        self.setLayout(layout)
        session.details_changed.connect(self._show_details)
        for signal in session.job_changed, session.model_changed, session.settings_changed:
            signal.connect(self._show_next_step)

    def _show_details(self) -> None:
        if footage := self._session.footage:
            self.name.show_text(footage.name)
            self.facts.show_text(_facts(footage))

    def _show_next_step(self) -> None:
        session = self._session
        self.cancel.setVisible(session.job is not None)
        self.stale_note.setVisible(session.stale and not session.job)
        self.fit.setVisible(session.needs_fit and not session.job)
        set_role(self.export, "" if session.needs_fit else "primary")


class WarningBar(QFrame):
    """What is odd or lost in the input, in one line, with the whole text one click away."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._session, player = workspace.session, workspace.player
        self.summary = ElidedLabel("warning")
        self.more = QAction("Details", self)
        bind({self.more: self._show_all})
        self.setProperty("role", "notice")
        layout = row(push_button(self.more, "link"), margins=(12, 1, 6, 1))
        layout.insertWidget(0, self.summary, 1)
        self.setLayout(layout)
        self.hide()
        self._session.details_changed.connect(self._refresh)
        # A folder's images are read, and found to be damaged, only once they are needed.
        workspace.activity.changed.connect(self._refresh)
        player.shown_changed.connect(lambda: None if player.playing else self._refresh())

    def _refresh(self) -> None:
        footage, warnings = self._session.footage, self._session.warnings
        self.setVisible(bool(warnings))
        if footage and warnings:
            lead = "Warning" if footage.source.damaged else "Note"
            self.summary.show_text(f"{lead}: {'; '.join(warnings)}")

    def _show_all(self) -> None:
        show_message(self, "About this input", [f"• {each}" for each in self._session.warnings])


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
