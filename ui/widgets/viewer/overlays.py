"""Regions and their handles, painted over a picture."""

from collections.abc import Iterable

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from ui.state.regions import Point, RegionEditor, midpoints
from ui.widgets.common.theme import tint

REGION_COLOURS = {"include": "#35d0e8", "ignore": "#ff5d73"}


def paint_regions(
    painter: QPainter, frame: QRectF, editor: RegionEditor, pointer: QPointF | None
) -> None:
    def placed(points: Iterable[Point]) -> list[QPointF]:
        left, top, width, height = frame.left(), frame.top(), frame.width(), frame.height()
        return [QPointF(left + x * width, top + y * height) for x, y in points]

    if included := [region for region in editor.regions if region.mode == "include"]:
        _veil_all_but(painter, frame, [QPolygonF(placed(region.points)) for region in included])
    for index, region in enumerate(editor.regions):
        colour, corners = REGION_COLOURS[region.mode], placed(region.points)
        ignored = region.mode == "ignore"
        # Dashes and a veil tell the two kinds apart without their colours.
        style = Qt.PenStyle.DashLine if ignored else Qt.PenStyle.SolidLine
        painter.setPen(QPen(QColor(colour), 1.5, style))
        painter.setBrush(tint(colour, 0.22 if ignored else 0))
        painter.drawPolygon(QPolygonF(corners))
        if index == editor.selected:
            _paint_handles(painter, corners, 4.5, "white")
            _paint_handles(painter, placed(midpoints(region)), 3, colour)
    if editor.drawing and editor.draft:
        colour, corners = REGION_COLOURS[editor.drawing], placed(editor.draft)
        painter.setPen(QPen(QColor(colour), 1.5))
        painter.setBrush(tint(colour, 0.15))
        painter.drawPolygon(QPolygonF(corners if pointer is None else [*corners, pointer]))
        _paint_handles(painter, corners[1:], 3.5, colour)
        _paint_handles(painter, corners[:1], 5, "white")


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
