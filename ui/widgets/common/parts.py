"""Small widgets used throughout. None of them ever reads its text as markup."""

import html
from collections.abc import Iterable
from typing import TypeVar

from PySide6.QtCore import QEvent, QObject, QSize, Qt, QTimer
from PySide6.QtGui import QAction, QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSlider,
    QStyledItemDelegate,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from bgmodel.text import printable

W = TypeVar("W", bound=QWidget)
Margins = tuple[int, int, int, int]
STRETCH = None


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    widget.setProperty("role", role)
    return widget


def named(widget: W, name: str) -> W:
    """`widget`, with the name that a screen reader gives it."""
    widget.setAccessibleName(name)
    return widget


def tooltip(text: str) -> str:
    """Qt wraps only tooltips that are markup, so the text is escaped and wrapped in a tag."""
    return "<qt>" + html.escape(text).replace("\n", "<br>") + "</qt>"


def set_role(widget: QWidget, role: str) -> None:
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().polish(widget)
        widget.updateGeometry()


class ElidedLabel(QLabel):
    """One line that gives way when space is short, so that no name can widen the window."""

    def __init__(self, role: str = "", cut: Qt.TextElideMode = Qt.TextElideMode.ElideRight) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self._cut = cut

    def show_text(self, text: object) -> None:
        self.setText(printable(text))
        self.setToolTip(tooltip(self.text()))

    def minimumSizeHint(self) -> QSize:
        return QSize(40, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), self._cut, self.width() + 1)
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), text)


class Toast(QLabel):
    """A remark that needs no answer: it floats over its parent for a few seconds."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, textFormat=Qt.TextFormat.PlainText)
        self.hide()
        self._over = parent
        self.setProperty("role", "toast")
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._timer = QTimer(self, singleShot=True, interval=4000)
        self._timer.timeout.connect(self.hide)

    def show_text(self, text: str) -> None:
        width, height = self._over.width(), self._over.height()
        cut = Qt.TextElideMode.ElideMiddle
        self.setText(self.fontMetrics().elidedText(printable(text), cut, width // 2))
        self.adjustSize()
        self.move((width - self.width()) // 2, height - 170)
        self.show()
        self.raise_()
        self._timer.start()


class _OwnKeys(QObject):
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            moves = Qt.Key.Key_Left, Qt.Key.Key_Right, Qt.Key.Key_Home, Qt.Key.Key_End
            if event.key() in (moves if isinstance(watched, QSlider) else (Qt.Key.Key_Space,)):
                event.accept()
        return False


def focus_by_keyboard(widget: W) -> W:
    """After a click, Space and the arrows still drive playback; after Tab, they drive `widget`."""
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.installEventFilter(_OwnKeys(widget))
    return widget


def push_button(action: QAction, role: str = "") -> QPushButton:
    """A push button that follows its action, as a tool button does."""
    button = focus_by_keyboard(QPushButton())
    button.setProperty("role", role)

    def follow() -> None:
        button.setText(action.text().replace("&", ""))
        button.setToolTip(action.toolTip())
        button.setEnabled(action.isEnabled())

    follow()
    action.changed.connect(follow)
    button.clicked.connect(action.trigger)
    return button


def tool_button(action: QAction, role: str = "") -> QToolButton:
    button = focus_by_keyboard(QToolButton())
    button.setDefaultAction(action)
    button.setAccessibleName(action.text().replace("&", ""))
    button.setIconSize(QSize(20, 20))
    button.setProperty("role", role)
    return button


def combo_box(items: Iterable[str]) -> QComboBox:
    box = focus_by_keyboard(QComboBox())
    box.setItemDelegate(QStyledItemDelegate(box))  # the default one ignores style sheets
    box.addItems(list(items))
    return box


def rule() -> QFrame:
    line = QFrame()
    line.setProperty("role", "rule")
    line.setFixedHeight(1)
    return line


def scrolling(layout: QLayout) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    content = holder(layout)
    area.setWidget(content)
    return area


def holder(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def row(
    *items: QWidget | QLayout | int | None, spacing: int = 6, margins: Margins = (0, 0, 0, 0)
) -> QBoxLayout:
    """Items are widgets, layouts, gaps in pixels, or STRETCH."""
    return _filled(QHBoxLayout(), items, spacing, margins)


def column(
    *items: QWidget | QLayout | int | None, spacing: int = 6, margins: Margins = (0, 0, 0, 0)
) -> QBoxLayout:
    return _filled(QVBoxLayout(), items, spacing, margins)


def _filled(
    layout: QBoxLayout,
    items: tuple[QWidget | QLayout | int | None, ...],
    spacing: int,
    margins: Margins,
) -> QBoxLayout:
    layout.setSpacing(spacing)
    layout.setContentsMargins(*margins)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, int):
            layout.addSpacing(item)
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)
    return layout
