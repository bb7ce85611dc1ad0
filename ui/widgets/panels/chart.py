"""A small chart of one series. Qt's own charts are not in PySide6-Essentials."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from ui.widgets.common.theme import colours

_MOST_DECADES = 9
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Chart(QWidget):
    """Values against their number, from 1: as bars from zero, or as a line on a log scale."""

    def __init__(self, name: str, x_name: str, *, logarithmic: bool) -> None:
        super().__init__()
        self.values: Sequence[float] = ()
        self._x_name, self._logarithmic = x_name, logarithmic
        self.setAccessibleName(name)
        self.setMinimumHeight(6 * self.fontMetrics().height())

    def set_values(self, values: Sequence[float]) -> None:
        self.values = [value for value in values if math.isfinite(value)]
        listed = ", ".join(f"{value:.3g}" for value in self.values[:12])
        self.setAccessibleDescription(listed + (", …" if len(self.values) > 12 else ""))
        self.setToolTip(self.accessibleDescription())
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        metrics, align = self.fontMetrics(), Qt.AlignmentFlag
        line, gutter = metrics.height(), metrics.horizontalAdvance("0.001") + 6
        plot = QRectF(gutter, line / 2, self.width() - gutter - 2, self.height() - 1.5 * line - 3)
        with QPainter(self) as painter:
            painter.setPen(colours().line)
            painter.setBrush(QColor(colours().field))
            painter.drawRect(plot)
            painter.setPen(colours().muted)
            if not any(value > 0 for value in self.values):
                painter.drawText(plot, align.AlignCenter, "Nothing to plot")
                return
            shares, bottom, top = self._scaled()
            for y, value in (plot.bottom(), bottom), (plot.top(), top):
                box = QRectF(0, y - line / 2, gutter - 5, line)
                painter.drawText(box, align.AlignRight, self._tick(value))
            below = QRectF(plot.left(), plot.bottom() + 3, plot.width(), line)
            painter.drawText(below, align.AlignLeft, "1")
            painter.drawText(below, align.AlignHCenter, self._x_name)
            painter.drawText(below, align.AlignRight, str(len(shares)))
            if self._logarithmic:
                self._paint_decades(painter, plot, round(math.log10(top / bottom)))
            self._paint_series(painter, plot, shares)

    def _tick(self, value: float) -> str:
        if self._logarithmic and not 0.01 <= value <= 1000:
            return "10" + str(round(math.log10(value))).translate(_SUPERSCRIPT)
        return f"{float(f'{value:.2g}'):g}"

    def _scaled(self) -> tuple[list[float], float, float]:
        """Each value's share of the height, and the values at the bottom and at the top."""
        largest = max(self.values)
        if not self._logarithmic:
            return [value / largest for value in self.values], 0, largest
        logs = [math.log10(max(value, largest / 10**_MOST_DECADES)) for value in self.values]
        low, high = math.floor(min(logs)), math.floor(max(logs)) + 1
        return [(log - low) / (high - low) for log in logs], 10.0**low, 10.0**high

    def _paint_decades(self, painter: QPainter, plot: QRectF, count: int) -> None:
        painter.setPen(QPen(QColor(colours().line), 1, Qt.PenStyle.DotLine))
        for decade in range(1, count):
            y = plot.top() + plot.height() * decade / count
            painter.drawLine(QPointF(plot.left(), y), QPointF(plot.right(), y))

    def _paint_series(self, painter: QPainter, plot: QRectF, shares: list[float]) -> None:
        slot = plot.width() / len(shares)
        points = [
            QPointF(plot.left() + (number + 0.5) * slot, plot.bottom() - share * plot.height())
            for number, share in enumerate(shares)
        ]
        accent = QColor(colours().accent)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(accent, 1.5))
        painter.setBrush(accent)
        if self._logarithmic:
            painter.drawPolyline(QPolygonF(points))
        for point in points:
            if not self._logarithmic:
                height = plot.bottom() - point.y()
                painter.fillRect(
                    QRectF(point.x() - 0.4 * slot, point.y(), 0.8 * slot, height), accent
                )
            elif slot >= 6:
                painter.drawEllipse(point, 1.8, 1.8)
