"""Activity over time, with the events, the time range and the playhead."""

import math

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QHelpEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPixmap,
    QPolygonF,
)
from PySide6.QtWidgets import QToolTip, QWidget

from bgmodel.text import format_time
from ui.state.activity import Bar
from ui.state.footage import Footage
from ui.state.workspace import Workspace
from ui.widgets.common.parts import tooltip
from ui.widgets.common.theme import colours, tint

_SIDE = 14  # room for the range's handles, outside the plot so that they never hide a frame
_HANDLE = 8
_EVENT_LANE = 8
_TICK_SECONDS = 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600


class Timeline(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._plot: QPixmap | None = None  # all but the playhead and the progress, which move often
        self._playhead = 0.0  # where it was last painted
        self._dragging: str | None = None
        self.setFixedHeight(64 + self.fontMetrics().height())
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Timeline")
        session = workspace.session
        for signal in (
            session.details_changed,
            session.settings_changed,
            session.job_changed,
            workspace.activity.changed,
        ):
            signal.connect(self._redraw)
        session.progressed.connect(self.update)
        workspace.player.moved.connect(self._move_playhead)

    def x_of(self, time: float) -> float:
        footage = self._workspace.session.footage
        share = min(time / footage.duration, 1) if footage else 0
        return _SIDE + share * (self.width() - 2 * _SIDE)

    def event(self, event: QEvent) -> bool:
        kind = QEvent.Type
        if event.type() in (kind.Resize, kind.StyleChange, kind.DevicePixelRatioChange):
            self._plot = None
        elif isinstance(event, QHelpEvent) and event.type() == kind.ToolTip:
            text = tooltip(self.describe(QPointF(event.pos())))
            QToolTip.showText(event.globalPos(), text, self)
            return True
        return super().event(event)

    def describe(self, position: QPointF) -> str:
        """What lies under the pointer."""
        footage = self._workspace.session.footage
        if footage is None:
            return ""
        if handle := self._handle_at(position):
            return f"Drag to set the {handle} of the time range"
        index = self._index_at(position, footage)
        lines = [
            f"{format_time(footage.time_of(index), decimals=2, short=True)}, frame {index + 1}"
        ]
        for bar in self._workspace.activity.bars:
            if 0 <= index - bar.first_frame < bar.frames:
                lines.append(f"{100 * bar.area:.1f} % foreground")
        for number, event in enumerate(self._workspace.activity.events, 1):
            if event.first_frame <= index <= event.last_frame:
                start, end = (
                    format_time(t, decimals=1, short=True) for t in (event.start, event.end)
                )
                lines.append(f"Event {number}: {start}–{end}")
        return "\n".join(lines)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._dragging = self._handle_at(event.position()) or "playhead"
            self._workspace.player.set_playing(False)
            if self._dragging == "playhead":
                self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        workspace, footage = self._workspace, self._workspace.session.footage
        if self._dragging is None or footage is None:
            over_handle = self._handle_at(event.position())
            self.setCursor(
                Qt.CursorShape.SizeHorCursor if over_handle else Qt.CursorShape.ArrowCursor
            )
            return
        index, settings = self._index_at(event.position(), footage), workspace.session.settings
        if self._dragging == "start":
            index = min(index, max(0, footage.index_at(settings.end or math.inf) - 2))
            workspace.start_range_at(index)
        elif self._dragging == "end":
            index = max(index, footage.index_at(settings.start) + 2)
            workspace.end_range_at(index)
        workspace.player.seek(index)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._dragging = None

    def paintEvent(self, event: QPaintEvent) -> None:
        footage = self._workspace.session.footage
        if footage is None:
            return
        if self._plot is None:
            self._plot = self._draw_plot(footage)
        x = self._playhead = self.x_of(footage.time_of(self._workspace.player.index))
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._plot)
            self._draw_advance(painter)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(colours().text), 1.5))
            painter.setBrush(QColor(colours().text))
            painter.drawLine(QPointF(x, 2), QPointF(x, self._track.bottom()))
            painter.drawPolygon(QPolygonF([QPointF(x - 4, 1), QPointF(x + 4, 1), QPointF(x, 6)]))

    @property
    def _track(self) -> QRectF:
        return QRectF(_SIDE, 4, self.width() - 2 * _SIDE, 54)

    def _index_at(self, position: QPointF, footage: Footage) -> int:
        return footage.index_at((position.x() - _SIDE) / self._track.width() * footage.duration)

    def _handles(self) -> dict[str, QRectF]:
        settings, track = self._workspace.session.settings, self._track
        start, end = self.x_of(settings.start), self.x_of(settings.end or math.inf)
        return {
            "start": QRectF(start - _HANDLE, track.top(), _HANDLE, track.height()),
            "end": QRectF(end, track.top(), _HANDLE, track.height()),
        }

    def _handle_at(self, position: QPointF) -> str | None:
        return next((name for name, box in self._handles().items() if box.contains(position)), None)

    def _move_playhead(self) -> None:
        if footage := self._workspace.session.footage:
            for x in self._playhead, self.x_of(footage.time_of(self._workspace.player.index)):
                self.update(round(x) - 7, 0, 14, self.height())

    def _redraw(self) -> None:
        self._plot = None
        self.update()

    def _draw_plot(self, footage: Footage) -> QPixmap:
        plot = QPixmap(self.size() * self.devicePixelRatioF())
        plot.setDevicePixelRatio(self.devicePixelRatioF())
        plot.fill(Qt.GlobalColor.transparent)
        with QPainter(plot) as painter:
            painter.setFont(self.font())
            painter.setPen(colours().line)
            painter.setBrush(QColor(colours().field))
            painter.drawRect(self._track)
            self._draw_ticks(painter, footage.duration)
            if not (self._workspace.session.model or self._workspace.session.job):
                hint = "After the fit, this shows how much moves when."
                painter.drawText(self._track, Qt.AlignmentFlag.AlignCenter, hint)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            self._draw_activity(painter, footage)
            self._draw_range(painter)
        return plot

    def _draw_ticks(self, painter: QPainter, duration: float) -> None:
        track = self._track
        room = 2 * self.fontMetrics().horizontalAdvance(
            format_time(duration, decimals=1, short=True)
        )
        least = duration * room / max(track.width(), 1)
        step = next((s for s in _TICK_SECONDS if s >= least), 3600 * math.ceil(least / 3600))
        painter.setPen(colours().muted)
        for tick in range(math.floor(duration / step) + 1):
            x = round(self.x_of(tick * step))
            painter.drawLine(QPointF(x, track.bottom() + 1), QPointF(x, track.bottom() + 4))
            text = format_time(tick * step, decimals=int(step < 1), short=True)
            width = self.fontMetrics().horizontalAdvance(text)
            left = min(max(x - width / 2, 2), self.width() - width - 2)
            painter.drawText(QPointF(left, track.bottom() + 5 + self.fontMetrics().ascent()), text)

    def _draw_activity(self, painter: QPainter, footage: Footage) -> None:
        activity, track = self._workspace.activity, self._track
        pending = activity.old_bars[len(activity.bars) :]
        # At least 1% of the frame fills the height, so that a few specks do not look like a crowd.
        peak = max([0.01, *(bar.area for bar in activity.bars + pending)])
        for bars, opacity in (pending, 0.2), (activity.bars, 0.65):
            painter.setBrush(tint(colours().accent, opacity))
            painter.drawPolygon(self._outline(bars, peak, footage))
        painter.setBrush(QColor(colours().event))
        top, painted_to = track.bottom() - _EVENT_LANE + 2, 0.0
        for event in activity.events:
            left = self.x_of(event.start)
            right = max(self.x_of(footage.time_of(event.last_frame + 1)), left + 2)
            if right >= painted_to + 1:
                painter.drawRoundedRect(QRectF(left, top, right - left, _EVENT_LANE - 3), 2, 2)
                painted_to = right

    def _outline(self, bars: list[Bar], peak: float, footage: Footage) -> QPolygonF:
        if not bars:
            return QPolygonF()
        track, duration = self._track, footage.duration
        floor, height = track.bottom() - _EVENT_LANE, track.height() - _EVENT_LANE - 9
        scale = track.width() / duration
        tallest: dict[int, float] = {}  # by pixel column, so that a brief peak is never lost
        for bar in bars:
            x = round(_SIDE + footage.time_of(bar.first_frame) * scale)
            tallest[x] = max(tallest.get(x, 0), bar.area)
        end = self.x_of(footage.time_of(bars[-1].first_frame + bars[-1].frames))
        edges = [*tallest, end]
        points = [QPointF(edges[0], floor)]
        for (left, area), right in zip(tallest.items(), edges[1:], strict=True):
            # The square root keeps a far pedestrian visible beside a near lorry.
            y = floor - 1 - height * math.sqrt(area / peak)
            points += QPointF(left, y), QPointF(right, y)
        return QPolygonF([*points, QPointF(end, floor)])

    def _draw_advance(self, painter: QPainter) -> None:
        job = self._workspace.session.job
        if job and job.share_of_range:
            handles = self._handles()
            whole = QRectF(handles["start"].topRight(), handles["end"].bottomLeft())
            whole.setWidth(whole.width() * job.share_of_range)
            painter.fillRect(whole, tint(colours().accent, 0.22))

    def _draw_range(self, painter: QPainter) -> None:
        track, handles = self._track, self._handles()
        veil = tint(colours().stage, 0.8)
        painter.fillRect(QRectF(track.topLeft(), handles["start"].bottomRight()), veil)
        painter.fillRect(QRectF(handles["end"].topLeft(), track.bottomRight()), veil)
        for box in handles.values():
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(colours().faint))
            painter.drawRoundedRect(box, 3, 3)
            painter.setPen(QPen(QColor(colours().field), 1.5))
            painter.drawLine(box.center() - QPointF(0, 7), box.center() + QPointF(0, 7))
