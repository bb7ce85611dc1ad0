"""The three panes, in step."""

from PySide6.QtCore import QPointF, QSignalBlocker, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QComboBox, QWidget

from ui.state.arrangement import ALONE, ARRANGEMENTS, arrange
from ui.state.pictures import LABELS_VIEW, PANES, VIEWS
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


class Stage(QWidget):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__()
        self._workspace = workspace
        self._arrangement, self._alone = ARRANGEMENTS[0], ""
        self._views = actions.views
        self._title_height = self.fontMetrics().height() + 18
        self.panes = {name: Pane(name, workspace) for name in PANES}
        # The same choice twice: buttons where there is room for them, a list where there is not.
        self._view_buttons = holder(
            row(
                *(
                    tool_button(action, "segment")
                    for action in map(actions.views.__getitem__, VIEWS)
                ),
                spacing=0,
            )
        )
        self._view_list = named(combo_box(VIEWS), "Foreground view")
        self._view_list.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self._view_list.textActivated.connect(lambda view: actions.views[view].trigger())
        self._cells = [self._cell(name) for name in PANES]
        self.setMinimumSize(420, 240)

        workspace.player.shown_changed.connect(self._show_pictures)
        workspace.search.changed.connect(self._show_pictures)
        workspace.session.footage_changed.connect(self._offer_views)
        workspace.camera.resized.connect(self._offer_views)
        workspace.viewport.changed.connect(self._report_sizes)

    def set_arrangement(self, arrangement: str) -> None:
        self._arrangement = arrangement
        self._lay_out()

    def show_alone(self, arrangement: str) -> None:
        """One of `ALONE`, or "" for all three again."""
        self._alone = arrangement
        self._lay_out()

    @property
    def main_pane(self) -> str:
        """The one that is alone, or was last clicked; else the original."""
        if self._alone:
            return PANES[ALONE.index(self._alone)]
        return next((name for name, pane in self.panes.items() if pane.hasFocus()), PANES[0])

    def zoom(self, factor: float) -> None:
        size = self.panes[self.main_pane if self._alone else "Foreground"].device_size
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

    def _offer_views(self) -> None:
        footage = self._workspace.session.footage
        labelled = bool(footage and footage.labels)
        self._view_list.clear()
        self._view_list.addItems([*VIEWS, *[LABELS_VIEW] * labelled])
        self._views[LABELS_VIEW].setVisible(labelled)
        if self._views[LABELS_VIEW].isChecked() and not labelled:
            self._views["Mask"].trigger()
        self._lay_out()

    def _lay_out(self) -> None:
        frame = self._workspace.viewport.frame
        aspect = frame.width() / frame.height()
        places = arrange(self._alone or self._arrangement, self.size(), aspect, self._title_height)
        title_width = self.fontMetrics().horizontalAdvance("Foreground") + 30
        roomy = places[-1].width() >= self._view_buttons.sizeHint().width() + title_width
        roomy &= self._view_list.count() == len(VIEWS)
        self._view_buttons.setVisible(roomy)
        self._view_list.setVisible(not roomy)
        for cell, place in zip(self._cells, places, strict=True):
            cell.setVisible(not place.isEmpty())
            if not place.isEmpty():
                cell.setGeometry(place)

    def _report_sizes(self) -> None:
        sizes = {name: pane.screen_size for name, pane in self.panes.items()}
        self._workspace.player.set_screen_sizes(sizes)

    def _show_pictures(self) -> None:
        search, player = self._workspace.search, self._workspace.player
        pictures = player.shown.pictures if player.shown else {}
        with QSignalBlocker(self._view_list):
            self._view_list.setCurrentText(player.view)
        seeking = "Seeking…" if player.late else ""
        self.panes["Original"].show_picture(pictures.get("Original"), seeking, seeking)
        if search.failed:
            placeholder = "The background could not be learned."
        elif search.cancelled:
            placeholder = "Cancelled. Press Resume to learn the background."
        elif not pictures:
            placeholder = ""
        elif search.covers(player.index):
            placeholder = "Learning the background…"
        else:
            placeholder = "This frame is outside the fitted time range."
        self.panes["Background"].show_picture(pictures.get("Background"), placeholder, self._stage)
        self.panes["Foreground"].show_picture(pictures.get("Foreground"), placeholder, self._scores)

    @property
    def _stage(self) -> str:
        workspace, shown = self._workspace, self._workspace.player.shown
        separator = shown and shown.request.footage and shown.separator
        return "Preview" if separator and not workspace.search.is_current(separator) else ""

    @property
    def _scores(self) -> str:
        shown = self._workspace.player.shown
        if not shown or shown.request.view != LABELS_VIEW:
            return ""
        if shown.scores is None:
            return "This frame has no labels"
        measure = shown.scores.metrics()["f_measure"]
        return (
            "Nothing to find, and nothing found" if measure is None else f"F-measure {measure:.3f}"
        )
