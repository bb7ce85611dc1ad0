"""What is painted over a picture: regions, lines and their handles, objects, and a picked pixel."""

from collections.abc import Iterable

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QImage,
    QLinearGradient,
    QPainter,
    QPainterPath,
    QPen,
    QPolygonF,
    QTransform,
)

from bgmodel.exports.drawing import colour_of, trail_of
from bgmodel.imaging import Array, Size
from bgmodel.imaging.views import DIFFERENCE_COLOURS, DIFFERENCE_RANGE
from bgmodel.settings import Line, Region
from bgmodel.tracking import Track
from ui.state.shapes import Point, ShapeEditor, midpoints
from ui.widgets.common.theme import tint

SHAPE_COLOURS = {
    "include": "#35d0e8",
    "ignore": "#ff5d73",
    "line": "#ffe14d",
    "zone": "#b9f266",
    "area": "#ffffff",
    "clear": "#ffffff",
}
_DOUBT = "#ffb53d"
_ARROWS = {"left": "←", "right": "→", "up": "↑", "down": "↓"}


def paint_shapes(
    painter: QPainter,
    frame: QRectF,
    editor: ShapeEditor,
    pointer: QPointF | None,
    counts: dict[str, dict[str, int]],
) -> None:
    shapes = editor.shapes
    if included := [s for s in shapes if isinstance(s, Region) and s.mode == "include"]:
        _veil_all_but(
            painter, frame, [QPolygonF(_placed(editor.corners(s), frame)) for s in included]
        )
    for index, shape in enumerate(shapes):
        kind = shape.mode if isinstance(shape, Region) else type(shape).__name__.lower()
        colour, points = SHAPE_COLOURS[kind], _placed(editor.corners(shape), frame)
        if not (
            points and QPolygonF(points).boundingRect().adjusted(-1, -1, 1, 1).intersects(frame)
        ):
            continue
        # Dashes and a veil tell the two kinds of region apart without their colours.
        style = Qt.PenStyle.DashLine if kind == "ignore" else Qt.PenStyle.SolidLine
        if isinstance(shape, Line):  # edged in black, to show on a pale ground
            painter.setPen(QPen(tint("black", 0.45), 3))
            painter.drawLine(*points)
        painter.setPen(QPen(QColor(colour), 1.5, style))
        painter.setBrush(tint(colour, 0.22 if kind == "ignore" else 0))
        painter.drawPolygon(QPolygonF(points))
        if not isinstance(shape, Region):
            ways = counts.get(shape.name, {}) if kind == "line" else {}
            tally = "".join(f"  {_ARROWS[way]}{n}" for way, n in ways.items())
            _paint_tag(
                painter, min(points, key=QPointF.y), shape.name + tally, QColor(colour), frame
            )
        if index == editor.selected:
            _paint_handles(painter, points, 4.5, "white")
            if not isinstance(shape, Line):
                _paint_handles(painter, _placed(midpoints(editor.corners(shape)), frame), 3, colour)
    if editor.drawing and editor.draft:
        colour, points = SHAPE_COLOURS[editor.drawing], _placed(editor.draft, frame)
        painter.setPen(QPen(QColor(colour), 1.5))
        painter.setBrush(tint(colour, 0.15))
        painter.drawPolygon(QPolygonF(points if pointer is None else [*points, pointer]))
        _paint_handles(painter, points[1:], 3.5, colour)
        _paint_handles(painter, points[:1], 5, "white")


def paint_tracks(
    painter: QPainter,
    frame: QRectF,
    tracks: Iterable[Track],
    index: int,
    size: Size,
    selected: int | None,
) -> None:
    for track in tracks:
        colour = QColor(*colour_of(track))
        x, y, width, height = (track.boxes[index - track.first_frame] / (size * 2)).tolist()
        box = QRectF(*_placed([(x, y), (x + width, y + height)], frame))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        if track.identity == selected:
            for edge, width in (tint("black", 0.7), 5), (QColor("white"), 3):
                painter.setPen(QPen(edge, width))
                painter.drawRect(box.adjusted(-3, -3, 3, 3))
        painter.setPen(QPen(colour, 1.25))
        painter.drawRect(box)
        painter.drawPolyline(_placed((trail_of(track, index)[::-3] / size).tolist(), frame))
        if track.identity:
            _paint_tag(painter, box.topLeft(), str(track.identity), colour, frame)


def paint_heat(painter: QPainter, frame: QRectF, heat: QImage, matrix: Array | None) -> None:
    """`matrix` takes its fractions to the frame's."""
    if matrix is not None:
        painter.save()
        painter.setClipRect(frame)
        painter.translate(frame.topLeft())
        painter.scale(frame.width(), frame.height())
        painter.setTransform(QTransform(*matrix.T.ravel().tolist()), combine=True)
        painter.drawImage(QRectF(0, 0, 1, 1), heat)
        painter.restore()


def paint_area(painter: QPainter, frame: QRectF, points: list[Point]) -> None:
    painter.setPen(QPen(QColor(SHAPE_COLOURS["area"]), 1.5, Qt.PenStyle.DotLine))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawPolygon(QPolygonF(_placed(points, frame)))


def paint_doubt(painter: QPainter, frame: QRectF, corners: Iterable[Point]) -> None:
    """The place that a warning is about."""
    painter.setPen(QPen(QColor(_DOUBT), 2, Qt.PenStyle.DashLine))
    painter.setBrush(tint(_DOUBT, 0.15))
    painter.drawPolygon(QPolygonF(_placed(corners, frame)))


def paint_scale(painter: QPainter, area: QRectF) -> None:
    """The key to the Difference view, at the bottom right of `area`."""
    line, width = painter.fontMetrics().height(), min(area.width() - 16, 210)
    box = QRectF(area.right() - width - 6, area.bottom() - line - 20, width, line + 14)
    bar, inside = QRectF(box.left() + 5, box.top() + 4, width - 10, 7), box.adjusted(5, 12, -5, 0)
    shades = QLinearGradient(bar.topLeft(), bar.topRight())
    for number, colour in enumerate(DIFFERENCE_COLOURS):
        shades.setColorAt(number / (len(DIFFERENCE_COLOURS) - 1), QColor(*colour))
    painter.fillRect(box, tint("white", 0.85))
    painter.fillRect(bar, shades)
    painter.setPen("black")
    painter.drawText(inside, Qt.AlignmentFlag.AlignLeft, f"−{DIFFERENCE_RANGE}")
    painter.drawText(inside, Qt.AlignmentFlag.AlignHCenter, "grey levels")
    painter.drawText(inside, Qt.AlignmentFlag.AlignRight, f"+{DIFFERENCE_RANGE}")


def paint_pixel(painter: QPainter, frame: QRectF, pixel: Point) -> None:
    [centre] = _placed([pixel], frame)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for colour, width in ("black", 3), ("white", 1.5):
        painter.setPen(QPen(QColor(colour), width))
        painter.drawEllipse(centre, 5, 5)


def _placed(points: Iterable[Point], frame: QRectF) -> list[QPointF]:
    left, top, width, height = frame.left(), frame.top(), frame.width(), frame.height()
    return [QPointF(left + x * width, top + y * height) for x, y in points]


def _paint_tag(
    painter: QPainter, corner: QPointF, text: str, colour: QColor, frame: QRectF
) -> None:
    metrics = painter.fontMetrics()
    width, height = metrics.horizontalAdvance(text) + 5, metrics.ascent() + 1
    left = max(frame.left(), min(corner.x(), frame.right() - width))
    box = QRectF(left, max(corner.y() - height, frame.top()), width, height)
    painter.fillRect(box, tint("black", 0.65))
    painter.setPen(colour)
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


def _veil_all_but(painter: QPainter, frame: QRectF, polygons: list[QPolygonF]) -> None:
    outside = QPainterPath()
    outside.addRect(frame)
    for polygon in polygons:
        inside = QPainterPath()
        inside.addPolygon(polygon)
        outside = outside.subtracted(inside)
    painter.fillPath(outside, tint("black", 0.35))


def _paint_handles(painter: QPainter, points: list[QPointF], radius: float, fill: str) -> None:
    painter.setPen(QPen(tint("black", 0.7), 1))
    painter.setBrush(QColor(fill))
    for point in points:
        painter.drawEllipse(point, radius, radius)
