"""The three panes, in step."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from ui.state.arrangement import ARRANGEMENTS, arrange
from ui.state.pictures import PANES, VIEWS
from ui.state.workspace import Workspace
from ui.widgets.common.actions import Actions
from ui.widgets.common.parts import (
    STRETCH,
    column,
    combo_box,
    holder,
    label,
    named,
    row,
    tool_button,
)
from ui.widgets.viewer.pane import Pane

_BEFORE_THE_FIT = {
    "Background": "The empty scene will appear here.",
    "Foreground": "Whatever moves will appear here.\n\nPress “Fit background” to begin.",
}


class Stage(QWidget):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__()
        self._workspace = workspace
        self._arrangement = ARRANGEMENTS[0]
        self._title_height = self.fontMetrics().height() + 18
        self.panes = {name: Pane(name, workspace.viewport, workspace.regions) for name in PANES}
        # The same choice twice: buttons where there is room for them, a list where there is not.
        self._view_buttons = holder(
            row(*(tool_button(action, "segment") for action in actions.views.values()), spacing=0)
        )
        self._view_list = named(combo_box(VIEWS), "Foreground view")
        self._view_list.textActivated.connect(lambda view: actions.views[view].trigger())
        self._cells = [self._cell(name) for name in PANES]
        self.setMinimumSize(420, 240)

        session = workspace.session
        for signal in workspace.player.shown_changed, session.settings_changed, session.job_changed:
            signal.connect(self._show_pictures)
        session.footage_changed.connect(self._lay_out)
        workspace.viewport.changed.connect(self._report_sizes)

    def set_arrangement(self, arrangement: str) -> None:
        self._arrangement = arrangement
        self._lay_out()

    def zoom(self, factor: float) -> None:
        size = self.panes["Foreground"].device_size
        self._workspace.viewport.zoom(size, factor, QPointF(size.width(), size.height()) / 2)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()

    def _cell(self, name: str) -> QWidget:
        extras = (self._view_buttons, self._view_list) if name == "Foreground" else ()
        title = holder(row(label(name, "heading"), STRETCH, *extras, margins=(2, 2, 0, 1)))
        title.setFixedHeight(self._title_height)
        cell = holder(column(title, self.panes[name], spacing=0))
        cell.setParent(self)
        self.panes[name].resized.connect(self._report_sizes, Qt.ConnectionType.QueuedConnection)
        return cell

    def _lay_out(self) -> None:
        frame = self._workspace.viewport.frame
        aspect = frame.width() / frame.height()
        places = arrange(self._arrangement, self.size(), aspect, self._title_height)
        title_width = self.fontMetrics().horizontalAdvance("Foreground") + 30
        roomy = places[-1].width() >= self._view_buttons.sizeHint().width() + title_width
        self._view_buttons.setVisible(roomy)
        self._view_list.setVisible(not roomy)
        for cell, place in zip(self._cells, places, strict=True):
            cell.setGeometry(place)

    def _report_sizes(self) -> None:
        sizes = {name: pane.screen_size for name, pane in self.panes.items()}
        self._workspace.player.set_screen_sizes(sizes)

    def _show_pictures(self) -> None:
        session, player = self._workspace.session, self._workspace.player
        pictures = player.shown.pictures if player.shown else {}
        self._view_list.setCurrentText(player.view)
        seeking = "Seeking…" if player.late else ""
        self.panes["Original"].show_picture(pictures.get("Original"), seeking, seeking)
        for name, invitation in _BEFORE_THE_FIT.items():
            if session.job:
                placeholder = f"{session.job.title}…"
            elif session.model and player.shown and player.shown.request.separator is None:
                outside = player.shown.request.index not in session.model.frames
                placeholder = (
                    "This frame is outside the fitted time range." if outside else "Separating…"
                )
            else:
                placeholder = "Separating…" if session.model else invitation
            badge = "Out of date" if session.stale else ""
            self.panes[name].show_picture(pictures.get(name), placeholder, badge)
