"""A long list whose rows are painted only as they come into view."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, QRect, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtWidgets import QListView, QStyledItemDelegate, QStyleOptionViewItem

from bgmodel.text import format_time, printable
from ui.widgets.common.theme import colours, tint

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()


class RowList(QListView):
    """`paint` and `describe` are given one of the rows. The owner sets the current row.

    With a `width`, the rows are tiles in a grid. A row that is a string is a heading.
    """

    def __init__(
        self,
        name: str,
        height: int,
        paint: Callable[[QPainter, QRect, Any], None],
        describe: Callable[[Any], str],
        width: int = 0,
    ) -> None:
        super().__init__()
        self.current: int | None = None
        self._rows = _Rows(describe, self)
        self.setAccessibleName(name)
        self.setProperty("role", "rows")
        self.setModel(self._rows)
        self.setItemDelegate(_Painter(QSize(width or 1, height), paint, self))
        if width:
            self.setFlow(QListView.Flow.LeftToRight)
            self.setWrapping(True)
            self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setUniformItemSizes(True)
        self.setAutoScroll(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # the window's keys step through it
        self.setSelectionMode(QListView.SelectionMode.NoSelection)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    @property
    def rows(self) -> Sequence[Any]:
        return self._rows.rows

    def set_rows(self, rows: Sequence[Any]) -> None:
        self._rows.replace(rows)
        if rows and (headed := isinstance(rows[0], str)) | (not self.uniformItemSizes()):
            self.setUniformItemSizes(not headed)
            self.scheduleDelayedItemsLayout()
        self.viewport().update()

    def set_current(self, place: int | None) -> None:
        if place != self.current:
            self.current = place
            if place is not None:
                self.setCurrentIndex(self._rows.index(place))
                self.scrollTo(self._rows.index(place))
            self.viewport().update()


def paint_text(
    painter: QPainter, box: QRect, text: str, colour: str, *, right: bool = False
) -> None:
    """One line, cut to fit."""
    painter.setPen(QColor(colour))
    side = Qt.AlignmentFlag.AlignRight if right else Qt.AlignmentFlag.AlignLeft
    fitted = painter.fontMetrics().elidedText(
        printable(text), Qt.TextElideMode.ElideRight, box.width()
    )
    painter.drawText(box, side | Qt.AlignmentFlag.AlignTop, fitted)


def paint_picture(painter: QPainter, frame: QRect, picture: QImage | None) -> None:
    """Fitted into `frame`, which is left dark while there is none."""
    painter.fillRect(frame, QColor(colours().stage))
    if picture:
        size = picture.size().scaled(frame.size(), Qt.AspectRatioMode.KeepAspectRatio)
        (fitted := QRect(frame.topLeft(), size)).moveCenter(frame.center())
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawImage(fitted, picture)


def length_text(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds < 60 else format_time(seconds, short=True)


class _Rows(QAbstractListModel):
    def __init__(self, describe: Callable[[Any], str], parent: RowList) -> None:
        super().__init__(parent)
        self._describe = describe
        self.rows: Sequence[Any] = ()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.rows)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> str | None:
        if role != Qt.ItemDataRole.AccessibleTextRole:
            return None
        row = self.rows[index.row()]
        return row if isinstance(row, str) else self._describe(row)

    def replace(self, rows: Sequence[Any]) -> None:
        """Told as a change at the end, since a reset would scroll the list to its top."""
        count, before = len(rows), len(self.rows)
        if count > before:
            self.beginInsertRows(_ROOT, before, count - 1)
            self.rows = rows
            self.endInsertRows()
        elif count < before:
            self.beginRemoveRows(_ROOT, count, before - 1)
            self.rows = rows
            self.endRemoveRows()
        self.rows = rows


class _Painter(QStyledItemDelegate):
    def __init__(
        self, size: QSize, paint: Callable[[QPainter, QRect, Any], None], rows: RowList
    ) -> None:
        super().__init__(rows)
        self._size, self._paint, self._list = size, paint, rows

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        heading = isinstance(self._list.rows[index.row()], str)
        return QSize(1, self._list.fontMetrics().height() + 14) if heading else self._size

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        painter.save()
        if index.row() == self._list.current:
            painter.fillRect(option.rect, tint(colours().accent, 0.18))
        row, side = self._list.rows[index.row()], 4 if self._list.isWrapping() else 8
        if isinstance(row, str):
            paint_text(painter, option.rect.adjusted(8, 10, -8, 0), row, colours().accent)
        else:
            self._paint(painter, option.rect.adjusted(side, 4, -side, -4), row)
        painter.restore()
