"""The zoom and pan that the panes share."""

from PySide6.QtCore import QObject, QPointF, QRectF, QSizeF, Signal

_MOST_SCREEN_PIXELS_PER_PIXEL = 64


class Viewport(QObject):
    """Zoom counts from "fit", so that panes of different sizes show the same part of the frame.

    Pane sizes and positions are in device pixels.
    """

    changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.frame = QSizeF(16, 9)  # as displayed: non-square pixels stretch the width
        self._zoom: float | None = 1.0  # None: one screen pixel for each row of the frame
        self._centre = QPointF(0.5, 0.5)

    def set_frame(self, size: tuple[int, int], pixel_aspect: float) -> None:
        self.frame = QSizeF(size[0] * pixel_aspect, size[1])
        self.fit()

    def fit(self) -> None:
        self._zoom, self._centre = 1.0, QPointF(0.5, 0.5)
        self.changed.emit()

    def actual_size(self) -> None:
        self._zoom = None
        self.changed.emit()

    def scale(self, pane: QSizeF) -> float:
        """Screen pixels for each row of the frame."""
        return 1.0 if self._zoom is None else self._zoom * self._fitting_scale(pane)

    def placement(self, pane: QSizeF) -> QRectF:
        """Where the whole frame lies in a pane. Whole pixels keep it sharp."""
        size = self.frame * self.scale(pane)
        width, height = max(1, round(size.width())), max(1, round(size.height()))
        left = _edge(pane.width(), width, self._centre.x())
        return QRectF(left, _edge(pane.height(), height, self._centre.y()), width, height)

    def to_frame(self, pane: QSizeF, position: QPointF) -> QPointF:
        """A position in a pane, as fractions of the frame."""
        place = self.placement(pane)
        offset = position - place.topLeft()
        return QPointF(offset.x() / place.width(), offset.y() / place.height())

    def zoom(self, pane: QSizeF, factor: float, anchor: QPointF) -> None:
        """Magnify by `factor`; what lies under `anchor` stays there."""
        held = self.to_frame(pane, anchor)
        fitting = self._fitting_scale(pane)
        most = max(fitting, _MOST_SCREEN_PIXELS_PER_PIXEL)
        self._zoom = min(max(self.scale(pane) * factor, min(fitting, 1.0)), most) / fitting
        self.drag(pane, held, anchor)

    def drag(self, pane: QSizeF, held: QPointF, position: QPointF) -> None:
        """Bring the frame's point `held` to `position`."""
        size = self.frame * self.scale(pane)
        self._centre = QPointF(
            min(max(held.x() + (pane.width() / 2 - position.x()) / size.width(), 0), 1),
            min(max(held.y() + (pane.height() / 2 - position.y()) / size.height(), 0), 1),
        )
        self.changed.emit()

    def _fitting_scale(self, pane: QSizeF) -> float:
        width, height = max(1.0, pane.width()), max(1.0, pane.height())
        return min(width / self.frame.width(), height / self.frame.height())


def _edge(pane: float, frame: float, centre: float) -> int:
    """Centred while the frame fits the pane; otherwise never panned off the pane's edge."""
    if frame <= pane:
        return round((pane - frame) / 2)
    return round(min(max(pane / 2 - centre * frame, pane - frame), 0))
