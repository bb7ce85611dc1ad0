"""Fields to type in. While one has the keyboard, the window's shortcuts leave it alone."""

from typing import TypeVar

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractSpinBox, QLineEdit

Box = TypeVar("Box", bound=QAbstractSpinBox)
Edit = TypeVar("Edit", bound=QLineEdit)

_ENTER = Qt.Key.Key_Return, Qt.Key.Key_Enter
_OWN = (*_ENTER, Qt.Key.Key_Escape, Qt.Key.Key_Up, Qt.Key.Key_Down)


def text_entry(edit: Edit) -> Edit:
    """Enter takes the text, and Esc puts back what was there. Both give the keyboard back."""
    edit.installEventFilter(_Typing(edit, edit))
    return edit


def number_entry(box: Box) -> Box:
    """Its value counts once it is entered whole, and Space, which no number holds, still plays."""
    box.setKeyboardTracking(False)
    box.installEventFilter(_Typing(box, box.lineEdit()))
    return box


class _Typing(QObject):
    def __init__(self, field: QLineEdit | QAbstractSpinBox, edit: QLineEdit) -> None:
        super().__init__(field)
        self._field, self._edit = field, edit
        self._before = ""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent):
            return False
        if not self._edit.isModified():
            self._before = self._edit.text()
        undo, redo = (
            event.matches(keys)
            for keys in (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)
        )
        if event.type() == QEvent.Type.ShortcutOverride:
            own = undo or redo or event.key() in _OWN
            event.setAccepted(own)
            return own or (event.key() == Qt.Key.Key_Space and self._field is not self._edit)
        if event.type() != QEvent.Type.KeyPress:
            return False
        if undo or redo:
            (self._edit.undo if undo else self._edit.redo)()
        elif event.key() == Qt.Key.Key_Escape:
            self._edit.setText(self._before)
            self._field.clearFocus()
        elif event.key() in _ENTER and self._field is self._edit:
            self._edit.editingFinished.emit()
            self._field.clearFocus()
        else:
            return False
        return True
