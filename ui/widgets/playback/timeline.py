"""Activity over time, with the events, the time range and the playhead."""

import itertools
import math
from collections import defaultdict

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
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip, QWidget

from bgmodel.results.findings import FRESH, STALE
from bgmodel.text import format_time
from ui.state.footage import Footage
from ui.state.workspace import Workspace
from ui.widgets.common.parts import tooltip
from ui.widgets.common.theme import colours, tint

_SIDE = 14  # room for the range's handles, outside the plot so that they never hide a frame
_HANDLE = 8
_EVENT_LANE = 8
_DATES_FROM = 5.0  # seconds on show; closer up, ticks are fractions of a second
_LEAST_BAR = 2  # pixels
_FRAME_LINES_FROM = 8  # pixels to a frame
_TICK_SECONDS = 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600


class Timeline(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._span = workspace, workspace.time_span
        self._plot: QPixmap | None = None  # all but the playhead, which moves often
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
            workspace.events.changed,
            workspace.time_span.changed,
        ):
            signal.connect(self._redraw)
        workspace.player.moved.connect(self._move_playhead)

    def x_of(self, time: float) -> float:
        share = (min(time, self._span.total) - self._span.start) / self._span.length
        return _SIDE + min(max(share, -1), 2) * (self.width() - 2 * _SIDE)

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
        if date := footage.date_at(footage.time_of(index), self._workspace.session.settings):
            lines.insert(0, f"{date:%A, %Y-%m-%d %H:%M:%S}")
        log = self._workspace.search.summary.findings
        searched = index < len(log.states) and log.states[index]
        lines.append(
            f"{100 * log.areas[index]:.1f} % foreground" if searched else "Not searched yet"
        )
        for number, entry, _ in self._workspace.events.rows:
            if index in entry.frames:
                times = (entry.event.start, entry.event.end)
                lines.append(
                    "Event {}: {}–{}".format(
                        number, *(format_time(t, decimals=1, short=True) for t in times)
                    )
                )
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

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Zooms; sideways, or with Shift, it scrolls."""
        turn, span = event.angleDelta(), self._span
        if abs(turn.x()) > abs(turn.y()) or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            span.move_to(span.start - span.length * (turn.x() or turn.y()) / 1200)
        else:
            span.zoom(1.5 ** (turn.y() / 120), self._time_at(event.position()))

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
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(colours().text), 1.5))
            painter.setBrush(QColor(colours().text))
            painter.drawLine(QPointF(x, 2), QPointF(x, self._track.bottom()))
            painter.drawPolygon(QPolygonF([QPointF(x - 4, 1), QPointF(x + 4, 1), QPointF(x, 6)]))

    @property
    def _track(self) -> QRectF:
        return QRectF(_SIDE, 4, self.width() - 2 * _SIDE, 54)

    def _index_at(self, position: QPointF, footage: Footage) -> int:
        return footage.index_at(self._time_at(position))

    def _time_at(self, position: QPointF) -> float:
        return self._span.start + (position.x() - _SIDE) / self._track.width() * self._span.length

    def _frames(self, footage: Footage) -> range:
        span = self._span
        return range(footage.index_at(span.start), footage.index_at(span.start + span.length) + 1)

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
            self._draw_ticks(painter, footage)
            painter.setClipRect(self._track)
            self._draw_activity(painter, footage)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            self._draw_events(painter, footage)
            painter.setClipping(False)
            self._draw_range(painter)
        return plot

    def _draw_ticks(self, painter: QPainter, footage: Footage) -> None:
        track, span = self._track, self._span
        settings, day = self._workspace.session.settings, None
        dated = span.length >= _DATES_FROM and footage.date_at(span.start, settings)
        widest = "2026-03-01 22:" if dated else format_time(span.total, decimals=2, short=True)
        least = (
            span.length * 1.6 * self.fontMetrics().horizontalAdvance(widest) / max(track.width(), 1)
        )
        step = next((s for s in _TICK_SECONDS if s >= least), 3600 * math.ceil(least / 3600))
        painter.setPen(colours().muted)
        for tick in range(
            math.ceil(span.start / step), math.floor((span.start + span.length) / step) + 1
        ):
            x = round(self.x_of(tick * step))
            painter.drawLine(QPointF(x, track.bottom() + 1), QPointF(x, track.bottom() + 4))
            text = format_time(tick * step, decimals=(step < 1) + (step < 0.1), short=True)
            if dated and (date := footage.date_at(tick * step, settings)):
                text, day = (
                    f"{date:%Y-%m-%d} " * (date.date() != day) + f"{date:%H:%M:%S}",
                    date.date(),
                )
            width = self.fontMetrics().horizontalAdvance(text)
            left = min(max(x - width / 2, 2), self.width() - width - 2)
            painter.drawText(QPointF(left, track.bottom() + 5 + self.fontMetrics().ascent()), text)
        frames = self._frames(footage)
        painter.setPen(colours().line)
        for index in frames if track.width() / len(frames) >= _FRAME_LINES_FROM else ():
            x = round(self.x_of(footage.time_of(index)))
            painter.drawLine(QPointF(x, track.top()), QPointF(x, track.bottom()))

    def _draw_activity(self, painter: QPainter, footage: Footage) -> None:
        track, span = self._track, self._span
        floor, height = track.bottom() - _EVENT_LANE, track.height() - _EVENT_LANE - 9
        table = footage.source.frame_index(1)
        times = span.start, span.start + span.length
        columns = self._workspace.search.summary.findings.columns(
            table.times, *times, round(track.width())
        )
        brushes = {STALE: tint(colours().accent, 0.25), FRESH: tint(colours().accent, 0.65)}
        x = track.left()
        for (state, level), run in itertools.groupby(columns):
            width = len(list(run))
            if state in brushes:
                # The square root keeps a far pedestrian visible beside a near lorry.
                top = floor - 1 - height * math.sqrt(level)
                painter.fillRect(QRectF(x, top, width, floor - top), brushes[state])
            else:
                painter.fillRect(
                    QRectF(x, track.top() + 1, width, track.height() - 1),
                    tint(colours().faint, 0.15),
                )
            x += width

    def _draw_events(self, painter: QPainter, footage: Footage) -> None:
        frames, top = self._frames(footage), self._track.bottom() - _EVENT_LANE + 2
        # Events that would touch are one bar, or a night's thousands would stall the window.
        near = len(frames) / self._track.width() * _LEAST_BAR
        bars: dict[tuple[str, bool], list[list[int]]] = defaultdict(list)
        for _, entry, mark in self._workspace.events.rows:
            first, stop = entry.frames.start, entry.frames.stop
            if stop > frames.start and first < frames.stop:
                own = bars[mark.verdict, entry.stale]
                joins = own and first - own[-1][1] < near
                own.append([own.pop()[0] if joins else first, stop])
        by_verdict = {"": colours().event, "kept": colours().kept, "dismissed": colours().faint}
        for (verdict, stale), own in sorted(bars.items()):  # "kept" comes last
            painter.setBrush(tint(by_verdict[verdict], 0.4 if stale else 1))
            for bar in own:
                left, right = (self.x_of(footage.time_of(index)) for index in bar)
                left, right = max(left, 0), min(max(right, left + _LEAST_BAR), self.width())
                painter.drawRoundedRect(QRectF(left, top, right - left, _EVENT_LANE - 3), 2, 2)

    def _draw_range(self, painter: QPainter) -> None:
        track, handles = self._track, self._handles()
        veil = tint(colours().stage, 0.8)
        before = QRectF(
            track.left(), track.top(), handles["start"].right() - track.left(), track.height()
        )
        after = QRectF(handles["end"].topLeft(), track.bottomRight())
        for outside in before, after:
            if outside.width() > 0:
                painter.fillRect(outside.intersected(track), veil)
        for box in handles.values():
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(colours().faint))
            painter.drawRoundedRect(box, 3, 3)
            painter.setPen(QPen(QColor(colours().field), 1.5))
            painter.drawLine(box.center() - QPointF(0, 7), box.center() + QPointF(0, 7))
