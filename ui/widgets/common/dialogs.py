"""Messages and file choosers. None blocks: each is shown, and answers through a callback."""

from collections.abc import Callable, Iterable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QLabel, QMessageBox, QWidget

from bgmodel.text import printable


def show_message(
    parent: QWidget,
    heading: str,
    paragraphs: Iterable[str],
    icon: QMessageBox.Icon = QMessageBox.Icon.NoIcon,
) -> None:
    box = QMessageBox(icon, "bgmodel", "", QMessageBox.StandardButton.Close, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(printable(heading))
    box.setInformativeText("\n\n".join(map(printable, paragraphs)))
    for text in box.findChildren(QLabel):  # the box's own format does not reach them all
        text.setTextFormat(Qt.TextFormat.PlainText)
        text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.finished.connect(box.deleteLater)
    box.open()


def choose_file(
    parent: QWidget, title: str, folder: Path, kinds: str, use: Callable[[Path], None]
) -> None:
    dialog = _chooser(parent, title, folder, kinds, use)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.open()


def choose_folder(parent: QWidget, title: str, folder: Path, use: Callable[[Path], None]) -> None:
    dialog = _chooser(parent, title, folder, "", use)
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.open()


def choose_new_file(
    parent: QWidget, title: str, suggestion: Path, kinds: str, use: Callable[[Path], None]
) -> None:
    dialog = _chooser(parent, title, suggestion.parent, kinds, use)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggestion.suffix)
    dialog.selectFile(printable(suggestion.name))
    dialog.open()


def _chooser(
    parent: QWidget, title: str, folder: Path, kinds: str, use: Callable[[Path], None]
) -> QFileDialog:
    dialog = QFileDialog(parent, title, printable(folder), kinds)
    dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
    dialog.resize(760, 480)
    dialog.fileSelected.connect(lambda name: use(Path(name)))
    dialog.finished.connect(dialog.deleteLater)
    return dialog
