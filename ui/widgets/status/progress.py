"""The display of a job: its stage, a bar with the time left, and the blocks of its DFC fit."""

from collections.abc import Callable

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QWidget

from bgmodel.progress import Progress
from bgmodel.text import counted
from ui.state.jobs import Job
from ui.widgets.common.parts import ElidedLabel, column, label, named, row
from ui.widgets.common.theme import colours, tint

_COMBINING = {"factoring": "waiting", "combining": "working"}
_OPACITY = {"waiting": 0.12, "working": 0.35, "done": 0.22}


class BlockStrip(QWidget):
    """`cells` has a state, a heading and a count for each block, and last for their combining."""

    def __init__(self) -> None:
        super().__init__()
        self.cells: list[tuple[str, str, str]] = []
        self._workers: dict[int, int] = {}  # a small number for each process
        self.setAccessibleName("DFC blocks")
        self.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Preferred)

    def show_blocks(self, progress: Progress | None) -> None:
        cells: list[tuple[str, str, str]] = []
        for number, (state, process, count) in enumerate(progress.blocks if progress else (), 1):
            worker = process and self._workers.setdefault(process, len(self._workers) + 1)
            counts = "waiting" if state == "waiting" else "✓ " * (state == "done") + f"{count} it."
            cells.append((state, f"Worker {worker}" if worker else f"Block {number}", counts))
        if progress and cells:
            combining = _COMBINING.get(progress.step.rpartition(" ")[2], "done")
            cells.append((combining, "Combine", combining))
        else:
            self._workers.clear()
        if cells != self.cells:
            self.cells, blocks = cells, counted(len(cells) - 1, "block")
            lines = (f"{heading}: {state}, {counts}" for state, heading, counts in cells[:-1])
            self.setToolTip("\n".join([f"Divide-Factor-Combine, in {blocks}", *lines]))
            self.setAccessibleDescription(self.toolTip())
            self.updateGeometry()
            self.update()

    def sizeHint(self) -> QSize:
        return QSize(min(len(self.cells), 9) * self._cell_width, 0)

    def paintEvent(self, event: QPaintEvent) -> None:
        painter, theme, font = QPainter(self), colours(), self.font()
        font.setPointSizeF(0.85 * font.pointSizeF())
        painter.setFont(font)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        fills = {"waiting": theme.faint, "working": theme.accent, "done": theme.kept}
        width = self.width() / max(len(self.cells), 1)
        for number, (state, heading, counts) in enumerate(self.cells):
            cell = QRectF(number * width, 0, width - 3, self.height())
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(tint(fills[state], _OPACITY[state]))
            painter.drawRoundedRect(cell, 4, 4)
            if width < 0.8 * self._cell_width:  # "Worker 2" and "14 it." become "W2" and "14"
                heading, counts = heading[0] + heading.partition(" ")[2], counts.rpartition(" i")[0]
            painter.setPen(QColor(theme.muted if state == "waiting" else theme.text))
            painter.drawText(cell, Qt.AlignmentFlag.AlignCenter, f"{heading}\n{counts}")
        painter.end()

    @property
    def _cell_width(self) -> int:
        return self.fontMetrics().horizontalAdvance("Worker 00")


class JobProgress(QWidget):
    """Call `follow` whenever the `current` job may have changed. Without one, it is hidden."""

    def __init__(self, current: Callable[[], Job | None]) -> None:
        super().__init__()
        self._current, self.blocks = current, BlockStrip()
        self.stage, self.clock, self.detail = label(), label(role="muted"), ElidedLabel("muted")
        self.bar = named(QProgressBar(textVisible=False), "Progress")
        self.bar.setMinimumWidth(self.fontMetrics().averageCharWidth() * 42)
        top = row(self.stage, self.clock)
        top.insertStretch(1)
        self.setLayout(layout := row(self.blocks, spacing=8))
        layout.addLayout(column(top, self.bar, self.detail, spacing=0))
        self.hide()

    def follow(self) -> None:
        self.setVisible((job := self._current()) is not None)
        if job:
            self.stage.setText(f"{job.stage}…")
            self.clock.setText(job.clock)
            self.detail.show_text(job.detail)
            self.bar.setMaximum(1000 if job.share else 0)
            self.bar.setValue(round(1000 * job.share))
            self.blocks.show_blocks(job.progress)
