"""Drawing and editing regions and counting lines, and the area that narrows the event list."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from PySide6.QtCore import QObject, QPointF, QSizeF, Qt, Signal
from PySide6.QtGui import QPolygonF

from bgmodel.errors import SettingsError
from bgmodel.imaging.homographies import project, travel
from bgmodel.settings import ClearArea, Line, Region, Zone
from ui.state.player import Player
from ui.state.session import Session

Point = tuple[float, float]
Shape = Region | Line | Zone
Tool = Literal["include", "ignore", "line", "zone", "area", "clear"]

_FIRST_CORNERS = (0.35, 0.35), (0.65, 0.65)  # of a shape that is made from the keyboard
_LEAST_SIDE, _UNMOVED = 0.01, 0.002  # shares of the frame


class ShapeEditor(QObject):
    """Positions are fractions of the frame; `reach` is how near a click must be to hit a handle."""

    changed = Signal()
    area_drawn = Signal(object)  # its corners

    def __init__(self, session: Session, player: Player) -> None:
        super().__init__(session)
        self._session, self._player = session, player
        self.drawing: Tool | None = None
        self.draft: list[Point] = []
        self.selected: int | None = None  # a place in `shapes`
        self._dragged_from: tuple[Point, QSizeF] | None = None
        self._held_corner: int | None = None
        self._held_whole: tuple[QPointF, list[Point]] | None = None
        session.settings_changed.connect(self._follow_settings)
        session.footage_changed.connect(self.escape)

    @property
    def shapes(self) -> tuple[Shape, ...]:
        settings = self._session.settings
        return (*settings.regions, *settings.lines, *settings.zones)

    def corners(self, shape: Shape) -> list[Point]:
        """Where the frame on show has them; none if it shows another scene."""
        points = [shape.start, shape.end] if isinstance(shape, Line) else list(shape.points)
        if (matrix := self.from_anchor(shape.at)) is None:
            return []
        return [(x, y) for x, y in project(matrix, np.array(points)).clip(-99, 99).tolist()]

    def from_anchor(self, time: float) -> np.ndarray | None:
        """From the frame at `time` to the one on show."""
        shown = self._player.shown
        return shown.anchors.get(time, np.eye(3)) if shown else np.eye(3)

    def begin(self, tool: Tool | None) -> None:
        self.drawing, self.draft, self._dragged_from = tool, [], None
        self.select(None)

    def escape(self) -> None:
        self.begin(None)

    def finish(self) -> None:
        """Close what is being drawn. With no corner yet, put it in the middle of the frame."""
        tool, points = self.drawing, self.draft or self._spanning(*_FIRST_CORNERS)
        if tool is None or len(points) < (2 if tool == "line" else 3):
            return
        self.escape()
        if tool == "area":
            self.area_drawn.emit(points)
            return
        if tool == "clear":
            if shown := self._player.shown:
                area = ClearArea(tuple(points), shown.time)
                self._session.change(clear=(*self._session.settings.clear, area))
            return
        taken = {shape.name for shape in self.shapes if not isinstance(shape, Region)}
        names = (f"{tool.capitalize()} {n}" for n in itertools.count(1))
        name, at = next(name for name in names if name not in taken), self._moment(0.0)
        new: Shape
        if tool == "line":
            new = Line(name, points[0], points[1], at)
        else:
            new = (
                Zone(name, tuple(points), at) if tool == "zone" else Region(tool, tuple(points), at)
            )
        self._store([*self.shapes, new])
        self.select(max(place for place, shape in enumerate(self.shapes) if shape == new))

    def select(self, index: int | None) -> None:
        self.selected = index
        self._held_corner = self._held_whole = None
        self.changed.emit()

    def delete(self) -> None:
        """Take back the last corner drawn, or else delete the selected shape."""
        if self.draft:
            self.draft.pop()
            self.changed.emit()
        elif (index := self.selected) is not None:
            self.select(None)
            self._store([*self.shapes[:index], *self.shapes[index + 1 :]])

    def rename(self, index: int, name: str) -> None:
        if not isinstance(line := self.shapes[index], Region):
            self._replace(index, lambda: replace(line, name=name.strip()))

    def press(self, at: QPointF, reach: QSizeF) -> bool:
        """Returns whether the editor takes the drag that follows."""
        if self.drawing:
            corner = _inside_frame(at.x(), at.y())
            self._dragged_from = None if self.draft else (corner, reach)
            if _hit(self.draft[:1], QPointF(*corner), reach) is not None:
                self.finish()
            elif _hit(self.draft[-1:], QPointF(*corner), reach) is None:
                self.draft.append(corner)
                self.changed.emit()
                if self.drawing == "line":
                    self.finish()
            return True
        if self.selected is not None and self._grab(self.shapes[self.selected], at, reach):
            return True
        under = [
            i for i, shape in enumerate(self.shapes) if _contains(self.corners(shape), at, reach)
        ]
        self.select(under[-1] if under else None)
        return False

    def drag(self, to: QPointF) -> None:
        corner = _inside_frame(to.x(), to.y())
        if self._dragged_from:
            first, reach = self._dragged_from
            apart = (
                abs(corner[0] - first[0]) > reach.width(),
                abs(corner[1] - first[1]) > reach.height(),
            )
            wide = any(apart) if self.drawing == "line" else all(apart)
            self.draft = self._spanning(first, corner) if wide else [first]
            self.changed.emit()
        elif self.selected is not None and self._held_corner is not None:
            if points := self.corners(self.shapes[self.selected]):
                points[self._held_corner] = corner
                self._reshape(points)
        elif self._held_whole:
            origin, points = self._held_whole
            self._reshape(_shifted(points, to.x() - origin.x(), to.y() - origin.y()))

    def release(self) -> None:
        if self._dragged_from and len(self.draft) > 1:
            self.finish()
        self._held_corner = self._held_whole = self._dragged_from = None

    def nudge(self, dx: float, dy: float, *, resize: bool) -> None:
        """Move the selected shape; or its right and lower sides, which for a line is its end."""
        if self.selected is None:
            return
        shape = self.shapes[self.selected]
        points = self.corners(shape)
        if not points:
            return
        if not resize:
            self._reshape(_shifted(points, dx, dy))
        elif isinstance(shape, Line):
            self._reshape([points[0], (points[1][0] + dx, points[1][1] + dy)])
        else:
            xs, ys = (
                _stretched(each, by)
                for each, by in zip(zip(*points, strict=True), (dx, dy), strict=True)
            )
            self._reshape(list(map(_inside_frame, xs, ys)))

    def remove_corner(self, at: QPointF, reach: QSizeF) -> None:
        if self.selected is not None:
            points = self.corners(self.shapes[self.selected])
            corner = _hit(points, at, reach)
            if corner is not None and len(points) > 3:
                self.release()
                self._reshape(points[:corner] + points[corner + 1 :])

    def _spanning(self, first: Point, last: Point) -> list[Point]:
        if self.drawing == "line":
            return [first, last]
        return [first, (last[0], first[1]), last, (first[0], last[1])]

    def _grab(self, shape: Shape, at: QPointF, reach: QSizeF) -> bool:
        points = self.corners(shape)
        if (corner := _hit(points, at, reach)) is not None:
            self._held_corner = corner
        elif (
            not isinstance(shape, Line) and (edge := _hit(midpoints(points), at, reach)) is not None
        ):
            self._held_corner = edge + 1
            points.insert(edge + 1, _inside_frame(at.x(), at.y()))
            self._reshape(points)
        elif _contains(points, at, reach):
            self._held_whole = at, points
        else:
            return False
        return True

    def _reshape(self, points: list[Point]) -> None:
        if self.selected is None:
            return
        shape, points = self.shapes[self.selected], [_inside_frame(*each) for each in points]
        shape = replace(shape, at=self._moment(shape.at))
        if not isinstance(shape, Line):
            self._replace(self.selected, lambda: replace(shape, points=tuple(points)))
        elif points[0] != points[1]:
            self._replace(self.selected, lambda: replace(shape, start=points[0], end=points[1]))

    def _moment(self, usual: float) -> float:
        """The time of the frame on show, unless the camera looked the same way at `usual`."""
        shown, matrix = self._player.shown, self.from_anchor(usual)
        if shown is None or (matrix is not None and travel(matrix, (1, 1)) < _UNMOVED):
            return usual
        return shown.time

    def _replace(self, index: int, make: Callable[[], Shape]) -> None:
        try:
            self._store([*self.shapes[:index], make(), *self.shapes[index + 1 :]])
        except SettingsError as error:
            self._session.noted.emit(f"Not changed: {error}")
            self.changed.emit()

    def _store(self, shapes: list[Shape]) -> None:
        self._session.change(
            regions=[shape for shape in shapes if isinstance(shape, Region)],
            lines=[shape for shape in shapes if isinstance(shape, Line)],
            zones=[shape for shape in shapes if isinstance(shape, Zone)],
        )

    def _follow_settings(self) -> None:
        if self.selected is not None and self.selected >= len(self.shapes):
            self.selected = None
        self.changed.emit()


def midpoints(points: list[Point]) -> list[Point]:
    """The middle of each edge, where a drag adds a corner."""
    following = points[1:] + points[:1]
    return [
        ((x0 + x1) / 2, (y0 + y1) / 2) for (x0, y0), (x1, y1) in zip(points, following, strict=True)
    ]


def _hit(points: list[Point], at: QPointF, reach: QSizeF) -> int | None:
    for index, (x, y) in enumerate(points):
        if abs(x - at.x()) <= reach.width() and abs(y - at.y()) <= reach.height():
            return index
    return None


def _contains(outline: list[Point], at: QPointF, reach: QSizeF) -> bool:
    points = [QPointF(x, y) for x, y in outline]
    if len(points) != 2:
        return QPolygonF(points).containsPoint(at, Qt.FillRule.OddEvenFill)
    along = points[1] - points[0]
    share = QPointF.dotProduct(at - points[0], along) / QPointF.dotProduct(along, along)
    nearest = points[0] + along * min(max(share, 0), 1)
    return _hit([(nearest.x(), nearest.y())], at, reach) is not None


def _shifted(points: list[Point], dx: float, dy: float) -> list[Point]:
    """No farther than the frame's edge."""
    xs, ys = zip(*points, strict=True)
    dx, dy = min(max(dx, -min(xs)), 1 - max(xs)), min(max(dy, -min(ys)), 1 - max(ys))
    return [_inside_frame(x + dx, y + dy) for x, y in points]


def _stretched(values: Sequence[float], by: float) -> list[float]:
    low, side = min(values), max(max(values) - min(values), _LEAST_SIDE)
    return [low + (value - low) * max(side + by, _LEAST_SIDE) / side for value in values]


def _inside_frame(x: float, y: float) -> Point:
    # Four decimals are finer than a pixel, and keep a settings file readable.
    return round(min(max(x, 0.0), 1.0), 4), round(min(max(y, 0.0), 1.0), 4)
