"""The one thread that turns frames into pictures. Only the newest waiting request is served."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QObject, QSize, Qt, Signal
from PySide6.QtGui import QImage

from bgmodel import views
from bgmodel.progress import CancelToken
from bgmodel.separation import Separation, Separator
from bgmodel.settings import Settings
from bgmodel.sources import Frame, FrameCursor
from ui.state.footage import Footage
from ui.state.tasks import Tasks, explain

PANES = ("Original", "Background", "Foreground")
VIEWS: dict[str, Callable[[Separation], np.ndarray]] = {
    "Cut-out": views.cut_out,
    "Mask": views.mask_picture,
    "Heat map": views.heat_map,
    "Outline": views.overlay,
}
# On the way to a frame that was never read, look for a newer request this often.
_HOP_FRAMES = 25


@dataclass(frozen=True, eq=False)
class Request:
    footage: Footage
    index: int
    separator: Separator | None  # None: the original alone
    settings: Settings
    view: str
    screen_sizes: dict[str, QSize]  # by pane, in device pixels
    for_playback: bool = False


@dataclass(frozen=True)
class Picture:
    full: QImage
    # Averaged down here, since a painter's own scaling skips pixels and would lose thin outlines.
    reduced: QImage


@dataclass(frozen=True)
class Rendered:
    request: Request
    time: float
    pictures: dict[str, Picture]  # by pane


class FrameWorker(QObject):
    rendered = Signal(object)
    ran_past_end = Signal()
    failed = Signal(str)

    def __init__(self, tasks: Tasks, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._tasks = tasks
        self._wake = threading.Condition()
        self._waiting: Request | None = None
        self._cursor: tuple[Footage, FrameCursor] | None = None
        self._separated: tuple[tuple[object, ...], Separation] | None = None
        tasks.start(self._serve)

    def request(self, request: Request) -> None:
        with self._wake:
            self._waiting = request
            self._wake.notify()

    def _serve(self, cancel: CancelToken) -> None:
        while not cancel.cancelled:
            with self._wake:
                self._wake.wait_for(lambda: self._waiting, timeout=0.1)
                request, self._waiting = self._waiting, None
            if request is None:
                continue
            try:
                if frame := self._fetch(request, cancel):
                    self._tasks.post(cancel, self.rendered.emit, self._render(request, frame))
            except Exception as error:
                self._close_cursor()
                self._tasks.post(cancel, self.failed.emit, explain(error))
        self._close_cursor()

    def _fetch(self, request: Request, cancel: CancelToken) -> Frame | None:
        footage = request.footage
        if self._cursor is None or self._cursor[0] is not footage:
            self._close_cursor()
            self._cursor = footage, FrameCursor(footage.source)
        cursor = self._cursor[1]
        try:
            while (hop := len(footage.source.times) + _HOP_FRAMES) < request.index:
                if self._waiting or cancel.cancelled:
                    return None
                cursor.get(hop)
            return cursor.get(request.index)
        except IndexError:
            if request.index < max(1, len(footage.source.times)):
                raise OSError(f"{footage.name} has changed since it was opened") from None
            footage.read_to_end = True
            self._tasks.post(cancel, self.ran_past_end.emit)
            return None

    def _render(self, request: Request, frame: Frame) -> Rendered:
        if request.separator is None:
            images = [frame.rgb()]
        else:
            key = request.separator, request.index, request.settings
            if self._separated is None or self._separated[0] != key:
                self._separated = key, request.separator.separate(frame, request.settings)
            separation = self._separated[1]
            images = [separation.original, separation.background, VIEWS[request.view](separation)]
        pictures = {
            pane: _picture(rgb, request.screen_sizes.get(pane))
            for pane, rgb in zip(PANES, images, strict=False)
        }
        return Rendered(request, frame.time, pictures)

    def _close_cursor(self) -> None:
        if self._cursor:
            self._cursor[1].close()
        self._cursor = self._separated = None


def _picture(rgb: np.ndarray, screen_size: QSize | None) -> Picture:
    rgb = np.ascontiguousarray(rgb)
    height, width = rgb.shape[:2]
    borrowed = QImage(rgb.data, width, height, 3 * width, QImage.Format.Format_RGB888)
    full = borrowed.convertToFormat(QImage.Format.Format_RGB32)
    if screen_size is None or screen_size.isEmpty() or screen_size.height() >= height:
        return Picture(full, full)
    exactly, smoothly = (
        Qt.AspectRatioMode.IgnoreAspectRatio,
        Qt.TransformationMode.SmoothTransformation,
    )
    return Picture(full, full.scaled(screen_size, exactly, smoothly))
