"""A frame as the three panes show it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QBuffer, QSize
from PySide6.QtGui import QImage, QImageWriter

from bgmodel.exports.folder import writing_to
from bgmodel.files import replacing
from bgmodel.imaging import Size, planes_to_rgb, resize, size_of, views
from bgmodel.masks.separation import Separation, Separator, from_anchors
from bgmodel.progress import CancelToken
from bgmodel.review.inspection import against_labels
from bgmodel.scoring import Scores
from bgmodel.settings import Settings
from bgmodel.sources import Frame
from bgmodel.tracking import ObjectTable, Track
from ui.state.footage import Footage


class Layer(NamedTuple):
    pixels: np.ndarray  # grey or RGB
    opacity: np.ndarray | None = None


PANES = ("Original", "Background", "Foreground")
VIEWS: dict[str, Callable[["_Parts"], Layer]] = {
    # On a clear ground, not on the export's black, where dark clothes would vanish.
    "Cut-out": lambda parts: Layer(parts.original, parts.separation.mask),
    "Mask": lambda parts: Layer(parts.separation.mask),
    "Difference": lambda parts: Layer(views.difference(parts.original, parts.background)),
    "Outline": lambda parts: Layer(views.overlay(parts.separation)),
}
LABELS_VIEW = "Hits and misses"  # for footage that has labels


@dataclass(frozen=True, eq=False)
class Request:
    footage: Footage | None  # None for a camera
    size: Size
    index: int
    separator_at: Callable[[int], Separator | None]  # None: the original alone
    table: ObjectTable | None  # whose objects are to be shown
    settings: Settings
    view: str
    screen_sizes: dict[str, QSize]  # by pane, in device pixels
    for_playback: bool
    cut: bool = False  # playback jumps to this frame
    withdrawn: CancelToken = field(default_factory=CancelToken)


@dataclass(frozen=True)
class Rendered:
    request: Request
    time: float
    pictures: dict[str, QImage]  # by pane; never larger than the frame or than its place on screen
    frame: Frame
    separator: Separator | None
    tracks: list[Track]
    scores: Scores | None
    anchors: dict[float, np.ndarray | None]  # see `from_anchors`; empty while there is no fit


class _Parts(NamedTuple):
    key: tuple[object, ...]
    settings: Settings
    separation: Separation
    original: np.ndarray
    background: np.ndarray


class Renderer:
    """Keeps the last frame's parts, so that tuning computes only the mask, and zooming little."""

    def __init__(self) -> None:
        self._last: _Parts | None = None

    def render(self, request: Request, frame: Frame, known: Separation | None = None) -> Rendered:
        """`known` is the frame's separation, if that has been begun elsewhere."""
        labels = request.footage.labels if request.footage else None
        separator, scores, anchors = request.separator_at(frame.index), None, {}
        if separator is None:
            layers = [Layer(frame.rgb())]
        else:
            parts = self._last = self._parts(request, separator, frame, known)
            if request.view in VIEWS or not labels:
                foreground = VIEWS.get(request.view, VIEWS["Mask"])(parts)
            else:
                picture, scores = against_labels(parts.separation, labels)
                foreground = Layer(picture)
            layers = [Layer(parts.original), Layer(parts.background), foreground]
            anchors = from_anchors(parts.separation)
        pictures = {
            pane: to_image(layer, request.screen_sizes.get(pane, QSize()))
            for pane, layer in zip(PANES, layers, strict=False)
        }
        here = range(frame.index, frame.index + 1)
        tracks = next(request.table.present(here)) if request.table else []
        return Rendered(request, frame.time, pictures, frame, separator, tracks, scores, anchors)

    def _parts(
        self, request: Request, separator: Separator, frame: Frame, known: Separation | None
    ) -> _Parts:
        model, last = separator.model, self._last
        # A pane no larger than the working size cannot show more, and is far quicker to fill.
        small = {
            pane
            for pane, screen in request.screen_sizes.items()
            if 0 < screen.height() <= model.working_size[1] < model.size[1]
        }
        if request.view == "Difference" and not small.issuperset(PANES):
            small = set()  # as it needs both pictures alike
        key = separator, frame.index, small
        if last and last.key == key:
            if last.settings == request.settings:
                return last
            separation = separator.retuned(last.separation, request.settings)
            return last._replace(settings=request.settings, separation=separation)
        separation = known or separator.separate(frame, request.settings)
        return _Parts(
            key,
            request.settings,
            separation,
            planes_to_rgb(frame.planes(model.working_size))
            if {"Original", "Foreground"} <= small
            else separation.original,
            separator.small_background(separation)
            if "Background" in small
            else separation.background,
        )


def at_full_size(rendered: Rendered, pane: str) -> QImage:
    """What a pane shows, at the input's size."""
    request = replace(rendered.request, screen_sizes={}, separator_at=lambda _: rendered.separator)
    return Renderer().render(request, rendered.frame).pictures[pane]


def save_image(image: QImage, path: Path) -> None:
    """As JPEG if the name says so, and else as PNG."""
    encoded, kind = QBuffer(), b"jpg" if path.suffix.lower() in (".jpg", ".jpeg") else b"png"
    QImageWriter(encoded, kind).write(image)
    with writing_to(path), replacing(path) as draft:
        draft.write_bytes(encoded.data().data())


def to_image(layer: Layer, screen: QSize) -> QImage:
    """Averaged down here, since a painter's own scaling skips pixels and loses thin outlines."""
    size = size_of(layer.pixels, interleaved=True)
    if not screen.isEmpty():
        size = min(size[0], screen.width()), min(size[1], screen.height())
    formats, pixels = QImage.Format, np.ascontiguousarray(resize(layer.pixels, size))
    layout = formats.Format_RGB888 if pixels.ndim == 3 else formats.Format_Grayscale8
    image = _borrowed(pixels, layout).convertToFormat(formats.Format_RGB32)
    if layer.opacity is not None:
        opacity = np.ascontiguousarray(resize(layer.opacity, size))
        image.setAlphaChannel(_borrowed(opacity, formats.Format_Alpha8))
    return image


def _borrowed(pixels: np.ndarray, layout: QImage.Format) -> QImage:
    """Valid only while `pixels` lives."""
    return QImage(pixels.data, *size_of(pixels, interleaved=True), pixels[0].nbytes, layout)
