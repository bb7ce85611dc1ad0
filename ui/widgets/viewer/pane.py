"""One picture, with zoom, pan and the shape editor under the mouse."""

from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, QSizeF, Qt, Signal
from PySide6.QtGui import (
    QBrush,
    QColor,
    QImage,
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from ui.state.workspace import Workspace
from ui.widgets.common.theme import colours, tint
from ui.widgets.viewer.overlays import (
    paint_area,
    paint_doubt,
    paint_heat,
    paint_pixel,
    paint_scale,
    paint_shapes,
    paint_tracks,
)

_REACH = 8  # how near, in logical pixels, a click must be to a handle
_CRISP_FROM = 3  # from this magnification on, pixels are shown as squares
_SQUARE = 8  # of the chequerboard


class Pane(QWidget):
    resized = Signal()

    def __init__(self, name: str, workspace: Workspace) -> None:
        super().__init__()
        self.picture: QImage | None = None
        self.shows_regions = name != "Background"
        self._name, self._workspace = name, workspace
        viewport = self._viewport = workspace.viewport
        editor = self._editor = workspace.shapes
        self._pressed_at = QPointF()
        self._placeholder = ""
        self._badge = ""
        self._held: QPointF | None = None  # the point of the frame that a pan holds
        self._pointer: QPointF | None = None
        self.setAccessibleName(name)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        viewport.changed.connect(self.update)
        editor.changed.connect(self._follow_editor)
        for signal in (
            workspace.events.changed,
            workspace.objects.changed,
            workspace.inspector.changed,
            workspace.warnings.changed,
        ):
            signal.connect(self.update)

    def show_picture(self, picture: QImage | None, placeholder: str, badge: str) -> None:
        """`placeholder` stands in for a missing picture; `badge` is laid over a present one."""
        state = picture, "" if picture else placeholder, badge if picture else ""
        if picture is not self.picture or state[1:] != (self._placeholder, self._badge):
            self.picture, self._placeholder, self._badge = state
            self.setAccessibleDescription(self._placeholder or self._badge)
            self.update()

    @property
    def device_size(self) -> QSizeF:
        return QSizeF(self.size()) * self.devicePixelRatioF()

    @property
    def screen_size(self) -> QSize:
        """The whole frame's size at the present zoom, in device pixels."""
        return self._viewport.placement(self.device_size).size().toSize()

    @property
    def frame_rect(self) -> QRectF:
        """Where the whole frame lies, in this widget's coordinates."""
        place, ratio = self._viewport.placement(self.device_size), self.devicePixelRatioF()
        return QRectF(place.topLeft() / ratio, place.size() / ratio)

    def paintEvent(self, event: QPaintEvent) -> None:
        frame = self.frame_rect
        visible = frame.intersected(QRectF(self.rect()))
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colours().stage)
            if self.picture is None:
                painter.setPen(colours().muted)
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(12, 0, -12, 0), flags, self._placeholder)
                return
            if self.picture.hasAlphaChannel():
                painter.fillRect(visible, _chequerboard())
            scale = self._viewport.scale(self.device_size)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, scale < _CRISP_FROM)
            painter.drawImage(frame, self.picture)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_overlays(painter, frame)
            shown = self._workspace.player.shown
            if self._name == "Foreground" and shown and shown.request.view == "Difference":
                paint_scale(painter, QRectF(self.rect()).intersected(frame.adjusted(0, 0, 0, 40)))
            if self._badge:
                self._paint_badge(painter, visible)

    def _paint_overlays(self, painter: QPainter, frame: QRectF) -> None:
        workspace, shown = self._workspace, self._workspace.player.shown
        summary, inspector = workspace.search.summary, workspace.inspector
        objects = workspace.objects
        selected = None if workspace.active is workspace.events else objects.selected
        painter.save()
        painter.setClipRect(frame.adjusted(-6, -6, 6, 6))
        font = painter.font()
        font.setPointSizeF(0.85 * font.pointSizeF())
        painter.setFont(font)
        if self._name == "Background" and workspace.search.wants_heat and workspace.search.heat:
            paint_heat(painter, frame, workspace.search.heat, self._editor.from_anchor(0.0))
        if self._name == "Original" and shown:
            paint_tracks(
                painter, frame, shown.tracks, shown.frame.index, shown.request.size, selected
            )
            if (aside := workspace.nuisances.chosen) and shown.frame.index in aside.span.frames:
                paint_tracks(painter, frame, [aside.track], shown.frame.index, aside.frame_size, 0)
            narrowed = objects.query if workspace.active is objects else workspace.events.filter
            paint_area(painter, frame, list(narrowed.area))
        if self._name != "Foreground" and (advice := workspace.warnings.shown) and advice.place:
            paint_doubt(painter, frame, advice.corners)
        if self.shows_regions:
            paint_shapes(painter, frame, self._editor, self._pointer, summary.counts)
        if inspector.active and inspector.pixel:
            paint_pixel(painter, frame, inspector.pixel)
        painter.restore()

    def _paint_badge(self, painter: QPainter, visible: QRectF) -> None:
        size = self.fontMetrics().size(0, self._badge)
        box = QRectF(visible.left() + 6, visible.top() + 6, size.width() + 14, size.height() + 6)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colours().warning_fill))
        painter.drawRoundedRect(box, 4, 4)
        painter.setPen(colours().warning)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, self._badge)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.DevicePixelRatioChange:
            self.resized.emit()
        elif (
            isinstance(event, QNativeGestureEvent)
            and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture
        ):
            self._viewport.zoom(self.device_size, 1 + event.value(), self._device(event.position()))
            return True
        return super().event(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.resized.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        factor = 1.25 ** (event.angleDelta().y() / 120)
        self._viewport.zoom(self.device_size, factor, self._device(event.position()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        at, frame = self._in_frame(event), self.frame_rect
        self._pressed_at = event.position()
        reach = QSizeF(_REACH / frame.width(), _REACH / frame.height())
        if event.button() == Qt.MouseButton.RightButton:
            if self._editable:
                self._editor.remove_corner(at, reach)
        elif not (
            event.button() == Qt.MouseButton.LeftButton
            and self._editable
            and self._editor.press(at, reach)
        ):
            self._held = at
            self.setCursor(Qt.CursorShape.ClosedHandCursor)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held is not None and self._drags_an_area(event):
            self._editor.begin("area")
            self._editor.press(self._held, QSizeF(1e-3, 1e-3))
            self._editor.drag(self._in_frame(event))
            self._held = None
        elif self._held is not None:
            self._viewport.drag(self.device_size, self._held, self._device(event.position()))
        elif event.buttons() & Qt.MouseButton.LeftButton:
            self._pointer = None
            self._editor.drag(self._in_frame(event))
        elif self._editor.drawing:
            self._pointer = event.position()
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        clicked = (event.position() - self._pressed_at).manhattanLength() < 3
        if self._held is not None and clicked and self.frame_rect.contains(event.position()):
            workspace, point = self._workspace, (self._held.x(), self._held.y())
            workspace.inspector.pick(point)
            shown, free = workspace.player.shown, self._editor.selected is None
            if shown and free and self.shows_regions and not workspace.inspector.active:
                workspace.objects.pick(shown.frame.index, *point)
        self._held = None
        self._editor.release()
        self._follow_editor()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._editor.draft:
            self._editor.finish()
        elif not self._editor.drawing:
            self._viewport.fit()

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer = None
        self.update()

    def _drags_an_area(self, event: QMouseEvent) -> bool:
        """Among the objects, a drag searches, unless the picture is zoomed and it has to pan."""
        whole = QRectF(self.rect()).adjusted(-1, -1, 1, 1).contains(self.frame_rect)
        moved = (event.position() - self._pressed_at).manhattanLength() > _REACH
        return (
            whole and moved and self._editable and self._workspace.active is self._workspace.objects
        )

    @property
    def _editable(self) -> bool:
        return self.shows_regions and self.picture is not None

    def _follow_editor(self) -> None:
        drawing = self._editor.drawing and self._editable
        self.setCursor(Qt.CursorShape.CrossCursor if drawing else Qt.CursorShape.ArrowCursor)
        self.update()

    def _device(self, position: QPointF) -> QPointF:
        return position * self.devicePixelRatioF()

    def _in_frame(self, event: QMouseEvent) -> QPointF:
        return self._viewport.to_frame(self.device_size, self._device(event.position()))


def _chequerboard() -> QBrush:
    tile = QPixmap(2 * _SQUARE, 2 * _SQUARE)
    tile.fill(QColor(colours().chequer))
    with QPainter(tile) as painter:
        for corner in 0, _SQUARE:
            painter.fillRect(corner, corner, _SQUARE, _SQUARE, tint("black", 0.08))
    return QBrush(tile)
