"""The paper's video experiment on the open footage: a table, a plot, and the backgrounds."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QDialog,
    QGridLayout,
    QHeaderView,
    QLineEdit,
    QPushButton,
    QSlider,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from bgmodel.comparison.experiment import Trial
from bgmodel.comparison.methods import DEFAULT_BLOCKS, VARIANTS, parse_blocks
from bgmodel.comparison.sheet import Inks, draw_plot, table_row
from bgmodel.errors import SettingsError
from bgmodel.text import format_time
from ui.state.destinations import new_result_folder
from ui.state.pictures import Layer, to_image
from ui.state.workspace import Workspace
from ui.widgets.common.dialogs import choose_new_file
from ui.widgets.common.parts import (
    STRETCH,
    ElidedLabel,
    column,
    holder,
    label,
    named,
    row,
    set_role,
    tooltip,
)
from ui.widgets.common.theme import colours
from ui.widgets.status.progress import JobProgress

_HEADINGS = {
    "Method": "APG solves the whole matrix. The others divide its pixels among blocks.",
    "Blocks": "How many blocks the matrix was divided into.",
    "Rank": "The rank of the background L.",
    "Iterations": "Those of the block that took the most.",
    "Time, s": "On one core.",
    "Parallel, s": "With one core for each block: dividing, the slowest block, and combining.",
    "RMSE": "The difference from APG's background, in grey levels.",
}
_INTRODUCTION = (
    "This repeats the paper's experiment on your clip. It finds the background by APG on the whole"
    " matrix, and then by each variant of Divide-Factor-Combine at each number of blocks."
)


class _Picture(QWidget):
    """Shows what `draw` gives for its size in device pixels, fitted into it."""

    def __init__(self, draw: Callable[[QSize], QImage | None]) -> None:
        super().__init__()
        self.draw = draw
        self.setMinimumSize(80, 60)

    def paintEvent(self, event: QPaintEvent) -> None:
        if image := self.draw(self.size() * self.devicePixelRatioF()):
            place = self.rect()
            place.setSize(image.size().scaled(self.size(), Qt.AspectRatioMode.KeepAspectRatio))
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
                painter.drawImage(place, image)


class CompareDialog(QDialog):
    """It shows the original, APG, and each variant with the chosen row's number of blocks."""

    def __init__(self, workspace: Workspace, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Compare the methods")
        self._session, comparing = workspace.session, workspace.comparing
        self._comparing, self._shown = comparing, list[Trial | None]()
        self.blocks = named(QLineEdit(", ".join(map(str, DEFAULT_BLOCKS))), "Numbers of blocks")
        self.blocks.setMaximumWidth(140)
        self.start, self.cancel, self.adopt, self.save, close = (
            QPushButton(text, autoDefault=False)
            for text in ("Compare", "Cancel", "Use these settings", "Save…", "Close")
        )
        self.start.setDefault(True)
        set_role(self.start, "primary")
        self.progress = JobProgress(lambda: comparing.job)
        self.remark, self.moment = label(_INTRODUCTION, "muted", wrap=True), label(role="muted")
        self.table, self.plot = _table(), named(_Picture(self._plot), "Error against time")
        self.position = named(QSlider(Qt.Orientation.Horizontal), "Frame")
        self.titles = [ElidedLabel() for _ in range(2 + len(VARIANTS))]
        self.pictures = [_Picture(partial(self._background, n)) for n in range(len(self.titles))]
        grid = QGridLayout()
        for number, (title, picture) in enumerate(zip(self.titles, self.pictures, strict=True)):
            grid.addLayout(cell := column(title, picture, spacing=2), *divmod(number, 4))
            grid.setColumnStretch(number % 4, 1)
            cell.setStretchFactor(picture, 1)
        figures, results = row(), column(row(self.position, self.moment))
        for widget in self.table, self.plot:
            figures.addWidget(widget, 1)
        results.insertLayout(0, figures, 4)
        results.insertLayout(1, grid, 5)
        self._results = holder(results)
        top = row(
            label("Numbers of blocks"), self.blocks, self.start, STRETCH, self.progress, self.cancel
        )
        layout = column(
            top,
            self.remark,
            STRETCH,
            row(self.save, STRETCH, close, self.adopt),
            margins=(14, 12, 14, 12),
        )
        layout.insertWidget(2, self._results, 1000)
        self.setLayout(layout)

        self.start.clicked.connect(self._start)
        self.cancel.clicked.connect(
            lambda: comparing.job.cancel.cancel() if comparing.job else None
        )
        self.adopt.clicked.connect(self._adopt)
        self.save.clicked.connect(self._save)
        close.clicked.connect(self.reject)
        self.table.itemSelectionChanged.connect(self._show_chosen)
        self.position.valueChanged.connect(self._show_frame)
        comparing.finished.connect(self._show_result)
        self._session.leaving.connect(self.hide)
        for signal in self._session.job_changed, self._session.progressed:
            signal.connect(self._follow_job)
        self._show_result()
        self._follow_job()

    @property
    def chosen(self) -> Trial | None:
        result, place = self._comparing.result, self.table.currentRow()
        return result.trials[place] if result and 0 <= place < len(result.trials) else None

    def open(self) -> None:
        if parent := self.parentWidget():
            self.resize(parent.size() * 0.92)
        self.show()
        self.raise_()

    def _start(self) -> None:
        try:
            self._comparing.start(parse_blocks(self.blocks.text()))
        except SettingsError as error:
            self.remark.setText(f"Not started: {error}")

    def _adopt(self) -> None:
        if trial := self.chosen:
            self._comparing.adopt(trial)
            self.accept()

    def _save(self) -> None:
        if footage := self._session.footage:
            suggestion = new_result_folder(footage, "comparison")
            title = "A new folder for the comparison"
            choose_new_file(self, title, suggestion, "", self._comparing.save, suffix=False)

    def _follow_job(self) -> None:
        self.progress.follow()
        self.cancel.setVisible(self._comparing.job is not None)
        self.start.setEnabled(self._comparing.job is None)

    def _show_result(self) -> None:
        result = self._comparing.result
        self._results.setVisible(result is not None)
        for button in self.adopt, self.save:
            button.setEnabled(result is not None)
        self.table.setRowCount(0)
        self.remark.setText(
            ", ".join(filter(None, (result.subject, result.shrunk))) + "."
            if result
            else _INTRODUCTION
        )
        if result:
            self.table.setRowCount(len(result.trials))
            for line, trial in enumerate(result.trials):
                for place, text in enumerate(table_row(trial)):
                    self.table.setItem(line, place, item := QTableWidgetItem(text))
                    side = Qt.AlignmentFlag.AlignRight if place else Qt.AlignmentFlag.AlignLeft
                    item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
            self.position.setMaximum(len(result.frames) - 1)
            self.position.setValue(self._comparing.busiest)
            self.table.selectRow(2)  # the default variant

    def _show_chosen(self) -> None:
        if (result := self._comparing.result) and (chosen := self.chosen):
            apg, *trials = result.trials
            blocks = (trials[0] if chosen is apg else chosen).method.blocks
            self._shown = [None, apg, *(each for each in trials if each.method.blocks == blocks)]
            for title, trial in zip(self.titles, self._shown, strict=True):
                title.show_text(trial.title if trial else "Original")
                set_role(title, "heading" if trial is chosen else "muted")
            self.plot.update()
            self._show_frame()

    def _show_frame(self) -> None:
        if result := self._comparing.result:
            self.moment.setText(
                format_time(result.times[self.position.value()], decimals=2, short=True)
            )
            for picture in self.pictures:
                picture.update()

    def _background(self, number: int, _: QSize) -> QImage | None:
        result = self._comparing.result
        if result is None or not self._shown:
            return None
        return to_image(Layer(result.picture(self.position.value(), self._shown[number])), QSize())

    def _plot(self, size: QSize) -> QImage | None:
        if (result := self._comparing.result) is None:
            return None
        theme, text = colours(), 0.8 * self.fontMetrics().height() * self.devicePixelRatioF()
        inks = Inks(theme.window, theme.line, theme.text)
        plot = draw_plot(result, (size.width(), size.height()), text, inks, self.chosen)
        return to_image(Layer(np.asarray(plot)), QSize())


def _table() -> QTableWidget:
    table = named(QTableWidget(0, len(_HEADINGS)), "Methods")
    for place, (heading, tip) in enumerate(_HEADINGS.items()):
        table.setHorizontalHeaderItem(place, item := QTableWidgetItem(heading))
        item.setToolTip(tooltip(tip))
    table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
    table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
    table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
    table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
    table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
    table.horizontalHeader().setHighlightSections(False)
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 6)
    table.verticalHeader().hide()
    return table
