"""Messages and file choosers. None blocks: each is shown, and answers through a callback."""

from collections.abc import Callable, Iterable
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFileDialog, QLabel, QMessageBox, QToolButton, QWidget

from bgmodel.text import printable
from ui.widgets.common.icons import line_icon

PICTURES = "Pictures (*.png *.jpg *.jpeg *.tif *.tiff *.bmp *.webp);;All files (*)"
# Qt's own chooser has black icons, which vanish in the dark palette.
_CHOOSER_ICONS = {
    "backButton": "back", "forwardButton": "forward", "toParentButton": "up",
    "newFolderButton": "new_folder", "listModeButton": "list", "detailModeButton": "details",
}  # fmt: skip


def show_message(
    parent: QWidget,
    heading: str,
    paragraphs: Iterable[str],
    icon: QMessageBox.Icon = QMessageBox.Icon.NoIcon,
) -> None:
    box = _box(parent, heading, paragraphs, icon)
    box.setStandardButtons(QMessageBox.StandardButton.Close)
    box.open()


def ask(parent: QWidget, heading: str, text: str, answers: dict[str, Callable[[], object]]) -> None:
    """The first answer is the default, so it should be the one that loses nothing."""
    box = _box(parent, heading, [text], QMessageBox.Icon.NoIcon)
    for name, answer in answers.items():
        button = box.addButton(name, QMessageBox.ButtonRole.AcceptRole)
        button.clicked.connect(lambda _=False, answer=answer: QTimer.singleShot(0, parent, answer))
        if not box.defaultButton():
            box.setDefaultButton(button)
    box.setEscapeButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.open()


def _box(
    parent: QWidget, heading: str, paragraphs: Iterable[str], icon: QMessageBox.Icon
) -> QMessageBox:
    box = QMessageBox(icon, "bgmodel", "", QMessageBox.StandardButton.NoButton, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(printable(heading))
    box.setInformativeText("\n\n".join(map(printable, paragraphs)))
    for text in box.findChildren(QLabel):  # the box's own format does not reach them all
        text.setTextFormat(Qt.TextFormat.PlainText)
        text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.finished.connect(box.deleteLater)
    return box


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
    parent: QWidget,
    title: str,
    suggestion: Path,
    kinds: str,
    use: Callable[[Path], None],
    *,
    suffix: bool = True,
) -> None:
    dialog = _chooser(parent, title, suggestion.parent, kinds, use)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggestion.suffix if suffix else "")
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
    QTimer.singleShot(0, dialog, lambda: _recolour(dialog))  # it has its buttons once it is shown
    return dialog


def _recolour(dialog: QFileDialog) -> None:
    for button in dialog.findChildren(QToolButton):
        if icon := _CHOOSER_ICONS.get(button.objectName()):
            button.setIcon(line_icon(icon))
