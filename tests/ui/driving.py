"""Waiting on the window's state, and reading what it shows."""

import numpy as np
import psutil
from PySide6.QtCore import QCoreApplication, QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QImage, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QLineEdit, QMessageBox

from tests.support.processes import is_alive, wait_for

LEFT, NO_KEY = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def until(condition, what):
    """Run the event loop until `condition()` is true, and return its value."""

    def turn():
        QCoreApplication.processEvents()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        return condition()

    return wait_for(turn, what)


def idle(session):
    until(lambda: session.job is None, "the job to end")


def opened(workspace, path):
    session, before = workspace.session, workspace.session.review
    session.open(path)
    until(lambda: session.review is not before and not session.job, f"{path.name} to open")
    until(lambda: session.footage.read_to_end, "the footage to be read")
    settled(workspace)
    return workspace


def settled(workspace):
    """The pictures on show, once they are final."""
    player, search = workspace.player, workspace.search

    def final():
        separator = player.settled and player.shown.separator
        return (separator and search.is_current(separator)) or (player.settled and search.failed)

    until(final, "the pictures")
    return player.shown


def scanned(workspace):
    """The event list, once it is final."""
    until(lambda: workspace.search.complete, "the search")
    return workspace.events


def pixels(image):
    """A QImage as RGBA."""
    image = image.convertToFormat(QImage.Format.Format_RGBA8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)


def on_show(workspace, pane):
    return pixels(settled(workspace).pictures[pane])


def mask_on_show(workspace):
    workspace.player.set_view("Mask")
    return on_show(workspace, "Foreground")[..., 0]


def recorded(signal):
    """A list that receives the arguments of every emission."""
    emissions = []
    signal.connect(lambda *arguments: emissions.append(arguments))
    return emissions


def worker_processes():
    def is_worker(process):
        try:
            return is_alive(process) and "bgmodel.parallel.workers" in " ".join(process.cmdline())
        except (psutil.Error, OSError):  # on Windows, one that starts or ends cannot be read
            return False

    return [process for process in psutil.Process().children() if is_worker(process)]


def shown_dialog(window, kind):
    return until(
        lambda: next((each for each in window.findChildren(kind) if each.isVisible()), None),
        f"a {kind.__name__}",
    )


def dismissed_message(window):
    """The text of the next message box, which is then closed."""
    box = shown_dialog(window, QMessageBox)
    text = f"{box.text()}\n{box.informativeText()}"
    box.close()
    return text


def answer(window, button):
    """Press a button of the next message box, and return its heading."""
    box = shown_dialog(window, QMessageBox)
    heading = box.text()
    next(each for each in box.buttons() if each.text().replace("&", "") == button).click()
    QCoreApplication.processEvents()
    return heading


def click(widget, position=None):
    assert widget.isVisible()
    assert widget.isEnabled()
    QTest.mouseClick(widget, LEFT, NO_KEY, position or widget.rect().center())


def drag(widget, start, end):
    QTest.mousePress(widget, LEFT, NO_KEY, start)
    QTest.mouseMove(widget, end)
    QTest.mouseRelease(widget, LEFT, NO_KEY, end)


def press(window, *shortcuts):
    window.activateWindow()
    until(window.isActiveWindow, "the window to take the keyboard")
    for shortcut in shortcuts:
        QTest.keySequence(window.focusWidget() or window, QKeySequence(shortcut))


def choose(window, path):
    dialog = shown_dialog(window, QFileDialog)
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
    dialog.accept()


def at_time(timeline, seconds):
    return QPoint(round(timeline.x_of(seconds)), 30)


def in_picture(pane, x, y):
    frame = pane.frame_rect
    return QPointF(frame.left() + x * frame.width(), frame.top() + y * frame.height()).toPoint()


def export_dialog(window, folder, kinds):
    click(window.header.export)
    dialog = window.files.export_dialog
    dialog.folder_field.setText(str(folder))
    for kind, box in dialog.boxes.items():
        box.setChecked(kind in kinds)
    return dialog
