"""Waiting on the window's state, and reading what it shows."""

import numpy as np
import psutil
from PySide6.QtCore import QCoreApplication, QEvent
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QMessageBox

from tests.support.processes import is_alive, wait_for


def until(condition, what):
    """Run the event loop until `condition()` is true, and return its value."""

    def turn():
        QCoreApplication.processEvents()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        return condition()

    return wait_for(turn, what)


def idle(session):
    until(lambda: session.job is None, "the job to end")


def opened(workspace, video, model=None):
    session = workspace.session
    session.open(video)
    idle(session)
    until(lambda: session.footage.read_to_end, "the footage to be read")
    if model:
        session.load_model(model)
        idle(session)
    settled(workspace)
    return workspace


def settled(workspace):
    until(lambda: workspace.player.settled, "the pictures")
    return workspace.player.shown


def scanned(workspace):
    until(lambda: workspace.activity.complete, "the timeline")
    return workspace.activity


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
        except psutil.NoSuchProcess:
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
