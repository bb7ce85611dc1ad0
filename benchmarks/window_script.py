"""The real window under a script's control, for the benchmark and the screenshot."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from PySide6.QtCore import QEventLoop, QSettings, Qt, QTimer

from bgmodel.parallel import keep_freed_memory
from ui.startup import has_display, show_window, start_qt
from ui.widgets.window import MainWindow

_failures: list[str] = []


@contextmanager
def scripted_window(width: int, height: int) -> Iterator[MainWindow]:
    """A window with default preferences, which leaves the user's own alone."""
    if not has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    keep_freed_memory()
    start_qt()
    with tempfile.TemporaryDirectory() as folder:
        store = QSettings(f"{folder}/window.ini", QSettings.Format.IniFormat)
        window = show_window(store)
        window.session.failed.connect(lambda what, why: _failures.append(f"{what}: {why}"))
        window.resize(width, height)
        try:
            yield window
        finally:
            window.close_now()


def run_until(condition: Callable[[], object]) -> None:
    """Run the event loop until `condition()` holds. Exits if the window reports a failure."""
    loop, poll = QEventLoop(), QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
    poll.timeout.connect(lambda: loop.quit() if _failures or condition() else None)
    poll.start()
    loop.exec()
    poll.stop()
    if _failures:
        sys.exit(_failures[0])
