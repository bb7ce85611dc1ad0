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
VIEWS: dict[str, Callable[[Separation], QImage]] = {
    # On a clear ground, not on the export's black, where dark clothes would vanish.
    "Cut-out": lambda separation: _image(separation.original, opacity=separation.mask),
    "Mask": lambda separation: _image(separation.mask),
    "Heat map": lambda separation: _image(views.heat_map(separation)),
    "Outline": lambda separation: _image(views.overlay(separation)),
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
            images = [_image(frame.rgb())]
        else:
            key = request.separator, request.index, request.settings
            if self._separated is None or self._separated[0] != key:
                self._separated = key, request.separator.separate(frame, request.settings)
            separation = self._separated[1]
            images = [_image(separation.original), _image(separation.background)]
            images.append(VIEWS[request.view](separation))
        pictures = {
            pane: _picture(image, request.screen_sizes.get(pane))
            for pane, image in zip(PANES, images, strict=False)
        }
        return Rendered(request, frame.time, pictures)

    def _close_cursor(self) -> None:
        if self._cursor:
            self._cursor[1].close()
        self._cursor = self._separated = None


def _image(pixels: np.ndarray, opacity: np.ndarray | None = None) -> QImage:
    """A copy of grey or RGB pixels, in the format that Qt paints fastest."""
    pixels, formats = np.ascontiguousarray(pixels), QImage.Format
    borrowed = _wrap(
        pixels, formats.Format_RGB888 if pixels.ndim == 3 else formats.Format_Grayscale8
    )
    image = borrowed.convertToFormat(formats.Format_RGB32)
    if opacity is not None:
        opacity = np.ascontiguousarray(opacity)
        image.setAlphaChannel(_wrap(opacity, formats.Format_Alpha8))
    return image


def _wrap(pixels: np.ndarray, format: QImage.Format) -> QImage:
    return QImage(pixels.data, pixels.shape[1], pixels.shape[0], pixels[0].nbytes, format)


def _picture(full: QImage, screen_size: QSize | None) -> Picture:
    if screen_size is None or screen_size.isEmpty() or screen_size.height() >= full.height():
        return Picture(full, full)
    exactly, smoothly = (
        Qt.AspectRatioMode.IgnoreAspectRatio,
        Qt.TransformationMode.SmoothTransformation,
    )
    return Picture(full, full.scaled(screen_size, exactly, smoothly))
