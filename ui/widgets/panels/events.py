"""The list of events, and the means to keep or dismiss each."""

from dataclasses import replace

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QLineEdit, QProgressBar, QToolButton, QWidget

from bgmodel.review.entries import Filter
from bgmodel.review.marks import Mark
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
from ui.widgets.panels.rows import RowList, paint_text

_VERDICT_NAMES = {"": "", "kept": "✓ Kept", "dismissed": "Dismissed"}


class EventsPanel(QWidget):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__()
        self._workspace, events = workspace, workspace.events
        self._noted: Mark | None = None  # whose note is in the field
        self.status = ElidedLabel()
        self._progress = named(QProgressBar(textVisible=False, maximum=1000), "Search")
        self._pause = tool_button(actions.pause_search, "boxed")
        self.filter = EventFilter(workspace)
        self.filter.hide()
        self.filter_button = focus_by_keyboard(QToolButton())
        self.filter_button.setCheckable(True)
        self.filter_button.setProperty("role", "boxed")
        self.filter_button.toggled.connect(self.filter.setVisible)
        height = 3 * self.fontMetrics().height() + 10
        self.list = RowList("Events", height, self._paint, lambda row: " ".join(_lines(row)))
        self.list.pressed.connect(lambda index: events.go_to(index.row()))
        self._empty = label(role="muted", wrap=True)
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.note = named(text_entry(QLineEdit(placeholderText="Note (T)")), "Note")
        self.note.editingFinished.connect(self._write_note)
        self.hand_over = push_button(actions.hand_over)

        top = row(self._pause, self.filter_button)
        top.insertWidget(0, self.status, 1)
        verdicts = row(*(push_button(action) for action in actions.verdicts.values()), spacing=4)
        layout = column(
            column(top, self._progress, self.filter, margins=(10, 8, 8, 8)),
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
        self.status.show_text(text + " so far" * searching)
        self.filter_button.setText("Filtered" if narrowed else "Filter")
        for widget in self._progress, self._pause:
            widget.setVisible(searching)
        if footage:
            self._progress.setValue(
                min(1000, 1000 * search.summary.fresh_frames // footage.frame_count)
            )
        self.list.set_rows(events.rows)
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
        self.list.set_current(place := events.current)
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
        painter.fillRect(frame, QColor(theme.stage))
        if still := self._workspace.stills.of(listed.entry):
            fitted = QRect(
                frame.topLeft(),
                still.size().scaled(frame.size(), Qt.AspectRatioMode.KeepAspectRatio),
            )
            fitted.moveCenter(frame.center())
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(fitted, still)
        text = box.adjusted(frame.width() + 8, 0, 0, 0)
        last = (
            theme.kept if verdict == "kept" else theme.warning if listed.entry.stale else theme.text
        )
        paint_text(painter, text, str(listed.number), theme.faint, right=True)
        for number, (words, colour) in enumerate(
            zip(_lines(listed), (theme.text, theme.muted, last), strict=True)
        ):
            paint_text(painter, text.adjusted(0, number * line, 0, 0), words, colour)


def _lines(listed: Row) -> tuple[str, str, str]:
    _, entry, mark = listed
    length = f"{entry.length:.1f} s" if entry.length < 60 else format_time(entry.length, short=True)
    objects = f" · {counted(entry.objects, 'object')}" if entry.objects else ""
    remarks = _VERDICT_NAMES[mark.verdict], "Out of date" * entry.stale, mark.note
    when = (entry.event.date_time or "")[5:19] or format_time(entry.event.start)
    return when, length + objects, " · ".join(filter(None, remarks))
