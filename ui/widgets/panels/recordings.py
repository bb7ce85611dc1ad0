"""A queue of recordings, with how far each has come."""

from PySide6.QtCore import QRect, Signal
from PySide6.QtGui import QColor, QPainter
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
            lambda each: f"{each.name}: {_state(each)}",
        )
        self.list.pressed.connect(lambda index: self._choose(index.row()))
        self.setLayout(
            column(column(self.status, margins=(10, 10, 8, 10)), rule(), self.list, spacing=0)
        )
        for signal in self._recordings.changed, self._session.footage_changed:
            signal.connect(self._follow)

    def step(self, direction: int) -> None:
        """To the next or the previous recording that is done."""
        listed, here = self._recordings.all, self.list.current
        start = 0 if here is None else here + direction
        places = range(start, len(listed) if direction > 0 else -1, direction)
        if (place := next((n for n in places if listed[n].events is not None), None)) is not None:
            self._choose(place)

    def _choose(self, place: int) -> None:
        recording = self._recordings.all[place]
        if recording.error:
            self._session.failed.emit(
                "This recording could not be searched", f"{recording.name}: {recording.error}"
            )
        elif recording.events is None:
            self._session.noted.emit("This one is not done yet.")
        else:
            self.chosen.emit(recording.folder)

    def _follow(self) -> None:
        listed, review = self._recordings.all, self._session.review
        done = sum(each.events is not None for each in listed)
        self.status.setText(f"{done} of {counted(len(listed), 'recording')} done")
        self.list.set_rows(listed)
        folders = [each.folder for each in listed]
        shown = review and review.results
        self.list.set_current(folders.index(shown) if shown and shown in folders else None)

    def _paint(self, painter: QPainter, box: QRect, recording: Recording) -> None:
        theme = colours()
        paint_text(painter, box, recording.name, theme.text)
        below = box.adjusted(0, self.fontMetrics().height(), 0, 0)
        paint_text(
            painter, below, _state(recording), theme.warning if recording.error else theme.muted
        )
        if recording.events is None and recording.share:
            bar = QRect(box.left(), box.bottom() - 3, box.width(), 4)
            painter.fillRect(bar, QColor(theme.line))
            bar.setWidth(round(bar.width() * recording.share))
            painter.fillRect(bar, QColor(theme.accent))


def _state(recording: Recording) -> str:
    if recording.events is not None:
        return counted(recording.events, "event")
    return recording.error or (f"{recording.share:.0%}" if recording.share else "Waiting")
