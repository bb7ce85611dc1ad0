"""The list of events, and the means to keep or dismiss each."""

import bisect
from dataclasses import replace
from datetime import date
from itertools import groupby

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QLineEdit, QToolButton, QWidget

from bgmodel.results.marks import Mark
from bgmodel.review.entries import Filter
from bgmodel.text import counted, format_time
from ui.state.events import Row
from ui.state.workspace import Workspace
from ui.widgets.common.actions import Actions
from ui.widgets.common.entries import text_entry
from ui.widgets.common.parts import (
    ElidedLabel,
    column,
    focus_by_keyboard,
    label,
    named,
    push_button,
    row,
    rule,
    tool_button,
)
from ui.widgets.common.theme import colours
from ui.widgets.panels.event_filter import EventFilter
from ui.widgets.panels.rows import RowList, length_text, paint_picture, paint_text

_VERDICT_NAMES = {"": "", "kept": "✓ Kept", "dismissed": "Dismissed"}


class EventsPanel(QWidget):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__()
        self._workspace, events = workspace, workspace.events
        self._noted: Mark | None = None  # whose note is in the field
        self.status = ElidedLabel()
        self._pause = tool_button(actions.pause_search, "boxed")
        self.filter = EventFilter(workspace)
        self.filter.hide()
        self.filter_button = focus_by_keyboard(QToolButton())
        self.filter_button.setCheckable(True)
        self.filter_button.setProperty("role", "boxed")
        self.filter_button.toggled.connect(self.filter.setVisible)
        height = 3 * self.fontMetrics().height() + 10
        self.list = RowList("Events", height, self._paint, lambda row: " ".join(_lines(row)))
        self._positions: list[int] = []  # in the list, of each event; a day's heading has none
        self.list.pressed.connect(
            lambda index: events.go_to(bisect.bisect_left(self._positions, index.row()))
        )
        self._empty = label(role="muted", wrap=True)
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.note = named(text_entry(QLineEdit(placeholderText="Note (T)")), "Note")
        self.note.editingFinished.connect(self._write_note)
        self.hand_over = push_button(actions.hand_over)

        top = row(self._pause, self.filter_button)
        top.insertWidget(0, self.status, 1)
        verdicts = row(*(push_button(action) for action in actions.verdicts.values()), spacing=4)
        layout = column(
            column(top, self.filter, margins=(10, 8, 8, 8)),
            rule(), self.list, self._empty, rule(),
            column(verdicts, self.note, self.hand_over, spacing=5, margins=(8, 8, 8, 8)), spacing=0,
        )  # fmt: skip
        for widget in self.list, self._empty:
            layout.setStretchFactor(widget, 1)
        self.setLayout(layout)
        events.changed.connect(self._follow)
        workspace.player.moved.connect(self._follow_playhead)
        workspace.stills.arrived.connect(self.list.viewport().update)
        self._follow()

    def _follow(self) -> None:
        events, search, footage = (
            self._workspace.events,
            self._workspace.search,
            self._workspace.session.footage,
        )
        searching, narrowed = footage is not None and not search.complete, events.filter != Filter()
        count = counted(len(events.all), "event")
        text = f"{len(events.rows):,} of {count}" if narrowed else count
        empty = 0 if searching else events.empty_clips
        self.status.show_text(
            text + " so far" * searching + f" · {counted(empty, 'empty clip')}" * bool(empty)
        )
        self.filter_button.setText("Filtered" if narrowed else "Filter")
        self._pause.setVisible(searching)
        review = self._workspace.session.review
        listed = _by_day(events.rows) if review and review.folder else events.rows
        self._positions = [n for n, each in enumerate(listed) if not isinstance(each, str)]
        self.list.set_rows(listed)
        self.list.setVisible(bool(events.rows))
        self._empty.setVisible(not events.rows)
        if events.all:
            self._empty.setText("No event passes the filter.")
        elif self._workspace.camera.watching:
            self._empty.setText("Events appear here as they happen.")
        elif searching:
            self._empty.setText("The search is paused." if search.stopped else "Searching…")
        else:
            self._empty.setText(
                "No events. If something was missed, raise the sensitivity." if footage else ""
            )
        self._follow_playhead()

    def _follow_playhead(self) -> None:
        events = self._workspace.events
        place = events.current
        self.list.set_current(None if place is None else self._positions[place])
        if not (self.note.hasFocus() and self.note.isModified()):  # a note stays with its event
            self._noted = None if place is None else events.rows[place].mark
            self.note.setEnabled(self._noted is not None)
            if (text := self._noted.note if self._noted else "") != self.note.text():
                self.note.setText(text)

    def _write_note(self) -> None:
        if self._noted and self.note.isModified():
            self.note.setModified(False)
            mark = self._workspace.session.marks.on(self._noted.event)
            self._workspace.events.set_mark(replace(mark, note=self.note.text().strip()))

    def _paint(self, painter: QPainter, box: QRect, listed: Row) -> None:
        verdict, theme, line = listed.mark.verdict, colours(), self.fontMetrics().height()
        painter.setOpacity(0.5 if verdict == "dismissed" else 1)
        frame = QRect(box.topLeft(), QSize(box.height() * 16 // 9, box.height()))
        paint_picture(painter, frame, self._workspace.stills.of(listed.entry))
        text = box.adjusted(frame.width() + 8, 0, 0, 0)
        last = (
            theme.kept if verdict == "kept" else theme.warning if listed.entry.stale else theme.text
        )
        new, (when, facts, remarks) = self._workspace.events.is_new(listed.entry), _lines(listed)
        paint_text(
            painter,
            text,
            "● " * new + str(listed.number),
            theme.accent if new else theme.faint,
            right=True,
        )
        footage = self._workspace.session.footage
        if footage and (camera := footage.source.camera_at(listed.entry.best).name):
            when, remarks = when.rpartition(" ")[2], remarks or camera
        for number, (words, colour) in enumerate(
            zip((when, facts, remarks), (theme.text, theme.muted, last), strict=True)
        ):
            paint_text(painter, text.adjusted(0, number * line, 0, 0), words, colour)


def _by_day(rows: list[Row]) -> list[Row | str]:
    listed: list[Row | str] = []
    for day, own in groupby(rows, lambda row: (row.entry.event.date_time or "")[:10]):
        listed += [f"{date.fromisoformat(day):%A, %Y-%m-%d}" if day else "No date", *own]
    return listed


def _lines(listed: Row) -> tuple[str, str, str]:
    _, entry, mark = listed
    length = length_text(entry.length)
    objects = f" · {counted(entry.objects, 'object')}" if entry.objects else ""
    remarks = _VERDICT_NAMES[mark.verdict], "Out of date" * entry.stale, mark.note
    when = (entry.event.date_time or "")[5:19] or format_time(entry.event.start)
    return when, length + objects, " · ".join(filter(None, remarks))
