"""Drawing and editing the polygons in `Settings.regions`."""

from dataclasses import replace

from PySide6.QtCore import QObject, QPointF, QSizeF, Qt, Signal
from PySide6.QtGui import QPolygonF

from bgmodel.settings import Region, RegionMode
from ui.state.session import Session

Point = tuple[float, float]


class RegionEditor(QObject):
    """Positions are fractions of the frame; `reach` is how near a click must be to hit a handle."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.drawing: RegionMode | None = None
        self.draft: list[Point] = []
        self.selected: int | None = None
        self._held_corner: int | None = None
        self._held_whole: tuple[QPointF, Region] | None = None
        session.settings_changed.connect(self._follow_settings)
        session.footage_changed.connect(self.escape)

    @property
    def regions(self) -> tuple[Region, ...]:
        return self._session.settings.regions

    def begin(self, mode: RegionMode | None) -> None:
        self.drawing, self.draft = mode, []
        self.select(None)

    def escape(self) -> None:
        self.begin(None)

    def finish(self) -> None:
        """Close the polygon being drawn, once it has three corners."""
        if self.drawing and len(self.draft) >= 3:
            region = Region(self.drawing, tuple(self.draft))
            self.drawing, self.draft, self.selected = None, [], len(self.regions)
            self._session.change(regions=(*self.regions, region))

    def select(self, index: int | None) -> None:
        self.selected = index
        self.release()
        self.changed.emit()

    def delete(self) -> None:
        """Take back the last corner drawn, or else delete the selected region."""
        if self.draft:
            self.draft.pop()
            self.changed.emit()
        elif (index := self.selected) is not None:
            self.select(None)
            self._session.change(regions=self.regions[:index] + self.regions[index + 1 :])

    def press(self, at: QPointF, reach: QSizeF) -> bool:
        """Returns whether the editor takes the drag that follows."""
        if self.drawing:
            corner = _inside_frame(at.x(), at.y())
            if _hit(self.draft[:1], QPointF(*corner), reach) is not None:
                self.finish()
            elif _hit(self.draft[-1:], QPointF(*corner), reach) is None:
                self.draft.append(corner)
                self.changed.emit()
            return True
        if self.selected is not None and self._grab(self.regions[self.selected], at, reach):
            return True
        under = [i for i, region in enumerate(self.regions) if _contains(region, at)]
        self.select(under[-1] if under else None)
        return False

    def drag(self, to: QPointF) -> None:
        if self.selected is None:
            return
        if self._held_corner is not None:
            points = list(self.regions[self.selected].points)
            points[self._held_corner] = _inside_frame(to.x(), to.y())
            self._reshape(points)
        elif self._held_whole:
            origin, region = self._held_whole
            xs, ys = zip(*region.points, strict=True)
            dx = min(max(to.x() - origin.x(), -min(xs)), 1 - max(xs))
            dy = min(max(to.y() - origin.y(), -min(ys)), 1 - max(ys))
            self._reshape([_inside_frame(x + dx, y + dy) for x, y in region.points])

    def release(self) -> None:
        self._held_corner = self._held_whole = None

    def remove_corner(self, at: QPointF, reach: QSizeF) -> None:
        if self.selected is not None:
            points = list(self.regions[self.selected].points)
            corner = _hit(points, at, reach)
            if corner is not None and len(points) > 3:
                self.release()
                self._reshape(points[:corner] + points[corner + 1 :])

    def _grab(self, region: Region, at: QPointF, reach: QSizeF) -> bool:
        points = list(region.points)
        if (corner := _hit(points, at, reach)) is not None:
            self._held_corner = corner
        elif (edge := _hit(midpoints(region), at, reach)) is not None:
            self._held_corner = edge + 1
            points.insert(edge + 1, _inside_frame(at.x(), at.y()))
            self._reshape(points)
        elif _contains(region, at):
            self._held_whole = at, region
        else:
            return False
        return True

    def _reshape(self, points: list[Point]) -> None:
        regions = [
            replace(region, points=tuple(points)) if index == self.selected else region
            for index, region in enumerate(self.regions)
        ]
        self._session.change(regions=tuple(regions))

    def _follow_settings(self) -> None:
        if self.selected is not None and self.selected >= len(self.regions):
            self.selected = None
        self.changed.emit()


def midpoints(region: Region) -> list[Point]:
    """The middle of each edge, where a drag adds a corner."""
    following = region.points[1:] + region.points[:1]
    return [
        ((x0 + x1) / 2, (y0 + y1) / 2)
        for (x0, y0), (x1, y1) in zip(region.points, following, strict=True)
    ]


def _hit(points: list[Point], at: QPointF, reach: QSizeF) -> int | None:
    for index, (x, y) in enumerate(points):
        if abs(x - at.x()) <= reach.width() and abs(y - at.y()) <= reach.height():
            return index
    return None


def _contains(region: Region, at: QPointF) -> bool:
    polygon = QPolygonF([QPointF(x, y) for x, y in region.points])
    return polygon.containsPoint(at, Qt.FillRule.OddEvenFill)


def _inside_frame(x: float, y: float) -> Point:
    # Four decimals are finer than a pixel, and keep a settings file readable.
    return round(min(max(x, 0.0), 1.0), 4), round(min(max(y, 0.0), 1.0), 4)
