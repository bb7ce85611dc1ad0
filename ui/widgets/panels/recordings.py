"""The recordings of a batch's results."""

from PySide6.QtCore import QRect, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QWidget

from bgmodel.text import counted
from ui.state.recordings import Recording
from ui.state.workspace import Workspace
from ui.widgets.common.parts import column, label, rule
from ui.widgets.common.theme import colours
from ui.widgets.panels.rows import RowList, paint_text


class RecordingsPanel(QWidget):
    chosen = Signal(object)  # a result folder

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._session, self._recordings = workspace.session, workspace.recordings
        self.status = label(wrap=True)
        self.list = RowList(
            "Recordings",
            2 * self.fontMetrics().height() + 14,
            self._paint,
            lambda each: f"{each.name}: {counted(each.events, 'event')}",
        )
        self.list.pressed.connect(lambda index: self._choose(index.row()))
        self.setLayout(
            column(column(self.status, margins=(10, 10, 8, 10)), rule(), self.list, spacing=0)
        )
        for signal in self._recordings.changed, self._session.footage_changed:
            signal.connect(self._follow)

    def step(self, direction: int) -> None:
        place = 0 if self.list.current is None else self.list.current + direction
        if 0 <= place < len(self._recordings.all):
            self._choose(place)

    def _choose(self, place: int) -> None:
        self.chosen.emit(self._recordings.all[place].folder)

    def _follow(self) -> None:
        listed, review = self._recordings.all, self._session.review
        self.status.setText(counted(len(listed), "recording"))
        self.list.set_rows(listed)
        folders = [each.folder for each in listed]
        shown = review and review.results
        self.list.set_current(folders.index(shown) if shown and shown in folders else None)

    def _paint(self, painter: QPainter, box: QRect, recording: Recording) -> None:
        theme = colours()
        paint_text(painter, box, recording.name, theme.text)
        below = box.adjusted(0, self.fontMetrics().height(), 0, 0)
        paint_text(painter, below, counted(recording.events, "event"), theme.muted)
