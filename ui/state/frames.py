"""The thread that fetches frames, in the order asked, and passes over withdrawn requests."""

import queue
from collections import deque
from concurrent.futures import ThreadPoolExecutor

from PySide6.QtCore import QObject, Signal

from bgmodel.parallel import usable_cores
from bgmodel.progress import CancelToken
from bgmodel.sources import Frame, FrameCursor
from ui.state.footage import Footage
from ui.state.pictures import Renderer, Request
from ui.state.tasks import Tasks, explain

FRAMES_AHEAD = 6  # how many playback asks for before they are due
# On the way to a frame that was never listed, see this often whether it is still wanted.
_HOP_FRAMES = 2000


class FrameWorker(QObject):
    rendered = Signal(object)
    ran_past_end = Signal()
    failed = Signal(str)

    def __init__(self, tasks: Tasks, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._tasks = tasks
        self._waiting: queue.SimpleQueue[Request] = queue.SimpleQueue()
        self._cursor: tuple[Footage, FrameCursor] | None = None
        # Pausing goes back behind the frames fetched ahead, which must not cost a seek.
        self._recent: deque[Frame] = deque(maxlen=FRAMES_AHEAD + 2)
        self._renderer = Renderer()
        tasks.start(self._serve)

    def request(self, request: Request) -> None:
        self._waiting.put(request)

    def _serve(self, cancel: CancelToken) -> None:
        with ThreadPoolExecutor(min(usable_cores(), FRAMES_AHEAD // 2), "bgmodel-play") as pool:
            while not cancel.cancelled:
                try:
                    request = self._waiting.get(timeout=0.1)
                    frame = None if request.withdrawn.cancelled else self._fetch(request, cancel)
                except queue.Empty:
                    continue
                except Exception as error:
                    self._close_cursor()
                    self._tasks.post(cancel, self.failed.emit, explain(error))
                    continue
                if frame and request.for_playback:
                    pool.submit(self._render, request, frame, cancel)
                elif frame:
                    self._render(request, frame, cancel)
        self._close_cursor()

    def _fetch(self, request: Request, cancel: CancelToken) -> Frame | None:
        footage = request.footage
        assert footage is not None
        if self._cursor is None or self._cursor[0] is not footage:
            self._close_cursor()
            self._cursor = footage, footage.source.cursor()
        for frame in self._recent:
            if frame.index == request.index:
                return frame
        cursor = self._cursor[1]
        try:
            while (known := len(footage.source.times)) < request.index:
                if request.withdrawn.cancelled or cancel.cancelled:
                    return None
                if footage.source.frame_index(known + _HOP_FRAMES).complete:
                    break
            self._recent.append(cursor.get(request.index))
        except IndexError:
            if request.index < max(1, len(footage.source.times)):
                raise OSError(f"{footage.path}: changed since it was opened") from None
            self._tasks.post(cancel, self.ran_past_end.emit)
            return None
        return self._recent[-1]

    def _render(self, request: Request, frame: Frame, cancel: CancelToken) -> None:
        # A superseded still is finished once fetched, so that scrubbing shows its way.
        if cancel.cancelled or (request.for_playback and request.withdrawn.cancelled):
            return
        try:
            self._tasks.post(cancel, self.rendered.emit, self._renderer.render(request, frame))
        except Exception as error:
            self._tasks.post(cancel, self.failed.emit, explain(error))

    def _close_cursor(self) -> None:
        if self._cursor:
            self._cursor[1].close()
        self._cursor, self._renderer = None, Renderer()
        self._recent.clear()
