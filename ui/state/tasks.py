"""Slow work in threads, with its outcome handed back to the event loop."""

import logging
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal, Slot

from bgmodel.errors import BgmodelError, Cancelled
from bgmodel.progress import CancelToken

_log = logging.getLogger(__name__)


def explain(error: Exception) -> str:
    """The cause in one line. An error that nobody foresaw is also logged with its traceback."""
    if isinstance(error, BgmodelError | OSError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory. A smaller working size needs less."
    _log.error("unexpected error", exc_info=error)
    return f"Unexpected {type(error).__name__}: {error}"


class Tasks(QObject):
    """Runs functions off the event loop. Nothing that cancelled work posts is delivered."""

    _posted = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._running: dict[threading.Thread, CancelToken] = {}
        self._closed = False
        self._posted.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def start(
        self,
        work: Callable[[CancelToken], Any],
        *,
        cancel: CancelToken | None = None,
        on_done: Callable[[Any], None] | None = None,
        on_failed: Callable[[str], None] | None = None,
        on_ended: Callable[[], None] | None = None,
    ) -> CancelToken:
        """Start `work`. `on_ended` comes last, and also after a cancel."""
        cancel = cancel or CancelToken()

        def run() -> None:
            try:
                result = work(cancel)
                if on_done:
                    self.post(cancel, on_done, result)
            except Cancelled:
                pass
            except Exception as error:
                if on_failed and not cancel.cancelled:
                    self.post(cancel, on_failed, explain(error))
            if on_ended:
                self.post(CancelToken(), on_ended)

        # A daemon, so that a read stuck on a dead network drive cannot keep the program alive.
        thread = threading.Thread(target=run, name="bgmodel-window", daemon=True)
        self._running = {t: token for t, token in self._running.items() if t.is_alive()}
        self._running[thread] = cancel
        thread.start()
        return cancel

    def post(self, cancel: CancelToken, function: Callable[..., None], *arguments: object) -> None:
        """From any thread: call `function` on the event loop, unless cancelled by then."""
        if not self._closed:
            self._posted.emit((cancel, partial(function, *arguments)))

    def close(self, timeout: float = 20.0) -> None:
        """Cancel everything, and wait while it ends its workers and removes unfinished files."""
        self._closed = True
        for cancel in self._running.values():
            cancel.cancel()
        deadline = time.monotonic() + timeout
        for thread in self._running:
            thread.join(max(0.0, deadline - time.monotonic()))

    @Slot(object)
    def _deliver(self, message: tuple[CancelToken, Callable[[], None]]) -> None:
        cancel, call = message
        if not (cancel.cancelled or self._closed):
            call()
