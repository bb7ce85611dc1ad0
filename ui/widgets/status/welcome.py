"""The empty window: what this is, and the ways to begin."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLabel, QPushButton, QWidget

from bgmodel.review.opening import left_drafts
from bgmodel.text import printable
from ui.preferences import Preferences
from ui.state.destinations import drafts_folder
from ui.state.session import Session
from ui.widgets.common.actions import Actions
from ui.widgets.common.icons import application_icon
from ui.widgets.common.parts import STRETCH, column, holder, label, push_button, row, tooltip
from ui.widgets.status.progress import JobProgress

_MOST_RECENT_SHOWN = 5


class Welcome(QWidget):
    chosen = Signal(object)  # a path to open

    def __init__(self, session: Session, actions: Actions, preferences: Preferences) -> None:
        super().__init__()
        self._session, self._preferences = session, preferences
        self._logo = QLabel()
        title = label("Separate what moves from what stays", "title")
        hint = label(
            "Drop a video here, or a folder of recordings, frames or results.\n"
            "You get its events, the empty scene, and a mask for every frame.",
            "muted",
        )
        hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.demo = push_button(actions.demo)
        buttons = (
            push_button(actions.open, "primary"),
            push_button(actions.open_folder),
            push_button(actions.open_camera),
            self.demo,
        )
        self._recent = column(spacing=0)
        cancel = push_button(actions.cancel)
        display = JobProgress(lambda: session.job)
        progress = holder(row(display, cancel, spacing=12))
        for signal in session.job_changed, session.progressed:
            signal.connect(display.follow)
        session.job_changed.connect(lambda: progress.setVisible(session.job is not None))
        progress.hide()
        policy = progress.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        progress.setSizePolicy(policy)
        self.setLayout(
            column(
                STRETCH,
                *(row(STRETCH, widget, STRETCH) for widget in (self._logo, title, hint)),
                10,
                row(STRETCH, *buttons, STRETCH, spacing=10),
                row(STRETCH, progress, STRETCH),
                self._recent,
                STRETCH,
                spacing=12,
            )
        )

    def showEvent(self, event: QShowEvent) -> None:
        self._logo.setPixmap(application_icon().pixmap(88))
        self.list_recent_files()

    def list_recent_files(self) -> None:
        while (item := self._recent.takeAt(0)) and (widget := item.widget()):
            widget.deleteLater()
        recent = self._preferences.recent_files[:_MOST_RECENT_SHOWN]
        self._list(
            "Unsaved work that can be recovered", left_drafts(drafts_folder())[:_MOST_RECENT_SHOWN]
        )
        self._list("Recent", [(path, path.name) for path in recent])

    def _list(self, heading: str, links: list[tuple[Path, str]]) -> None:
        centred = Qt.AlignmentFlag.AlignHCenter
        if links:
            self._recent.addWidget(label(heading, "muted"), 0, centred)
        for path, name in links:
            text = self.fontMetrics().elidedText(printable(name), Qt.TextElideMode.ElideMiddle, 420)
            link = QPushButton(text.replace("&", "&&"))
            link.setToolTip(tooltip(printable(path)))
            link.setProperty("role", "link")
            link.setCursor(Qt.CursorShape.PointingHandCursor)
            link.clicked.connect(partial(self.chosen.emit, path))
            self._recent.addWidget(link, 0, centred)
