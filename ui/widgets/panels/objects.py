"""The grid of objects, and the means to search, mark, join and label them."""

from dataclasses import replace

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QCheckBox, QLineEdit, QPushButton, QStackedWidget, QWidget

from bgmodel.results.marks import ObjectMark
from bgmodel.search.query import Hit
from bgmodel.terms import LABELS, UNKNOWN, set_aside_text
from bgmodel.text import counted, format_time
from ui.state.workspace import Workspace
from ui.widgets.common.actions import Actions
from ui.widgets.common.entries import text_entry
from ui.widgets.common.parts import (
    STRETCH,
    ElidedLabel,
    column,
    combo_box,
    focus_by_keyboard,
    holder,
    label,
    named,
    push_button,
    row,
    rule,
    tool_button,
)
from ui.widgets.common.theme import colours
from ui.widgets.panels.nuisances import NuisancesPanel
from ui.widgets.panels.object_filters import ObjectFilters
from ui.widgets.panels.rows import RowList, length_text, paint_picture, paint_text


class ObjectsPanel(QWidget):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__()
        self._workspace, objects, session = workspace, workspace.objects, workspace.session
        self._noted: ObjectMark | None = None  # whose note is in the field
        self.status, self.filters = ElidedLabel(), ObjectFilters(workspace)
        self.remark = label(role="muted", wrap=True)
        side, line = self.fontMetrics().horizontalAdvance("n" * 11) + 4, self.fontMetrics().height()
        self.grid = RowList(
            "Objects", side + 2 * line + 2, self._paint, lambda t: " ".join(self._lines(t)), side
        )
        self.grid.pressed.connect(lambda index: objects.go_to(index.row()))
        self.note = named(text_entry(QLineEdit(placeholderText="Note (T)")), "Note")
        self.note.editingFinished.connect(self._write_note)
        self.labels = focus_by_keyboard(QCheckBox("Labels"))
        self.labels.setToolTip("Have a detector say what each object is")
        self.labels.clicked.connect(lambda on: session.change(labels=on))
        self.label = named(combo_box(LABELS), "This object's label")
        self.label.textActivated.connect(lambda name: objects.edit(label=name))

        top = row(self.filters.button, tool_button(actions.synopsis, "boxed"))
        top.insertWidget(0, self.status, 1)
        verdicts = row(*(push_button(action) for action in actions.verdicts.values()), spacing=4)
        more = row(self.labels, self.label, STRETCH, tool_button(actions.join, "boxed"))
        self.set_aside = label(role="muted", wrap=True)
        self.show_set_aside = focus_by_keyboard(QPushButton("Show"))
        self.show_set_aside.setCheckable(True)
        self.show_set_aside.setToolTip("Look through what was set aside, and restore any of it")
        self.show_set_aside.clicked.connect(workspace.nuisances.show)
        aside = row(self.set_aside, self.show_set_aside)
        aside.setStretchFactor(self.set_aside, 1)
        above = column(top, self.filters, self.remark, aside, margins=(10, 8, 8, 8))
        below = column(verdicts, self.note, more, spacing=5, margins=(8, 8, 8, 8))
        listing = column(self.grid, rule(), below, spacing=0)
        listing.setStretchFactor(self.grid, 1)
        self.nuisances, self._pages = NuisancesPanel(workspace), QStackedWidget()
        self._pages.addWidget(holder(listing))
        self._pages.addWidget(self.nuisances)
        layout = column(above, rule(), self._pages, spacing=0)
        layout.setStretchFactor(self._pages, 1)
        workspace.nuisances.changed.connect(self._follow_nuisances)
        self._follow_nuisances()
        self.setLayout(layout)
        for signal in objects.changed, workspace.search.changed, session.settings_changed:
            signal.connect(self._follow)
        workspace.stills.arrived.connect(self.grid.viewport().update)
        self._follow()

    def _follow(self) -> None:
        workspace, objects = self._workspace, self._workspace.objects
        count, labelled = counted(objects.total, "object"), workspace.session.settings.labels
        text = f"{len(objects.tiles):,} of {count}" if objects.narrowed else count
        self.status.show_text(text + " so far" * (not workspace.search.complete))
        self.remark.setText(self._remark())
        self.remark.setVisible(bool(self.remark.text()))
        self.grid.set_rows(objects.tiles)
        self.grid.set_current(objects.current)
        own = objects.chosen
        self.labels.setChecked(labelled)
        self.label.setVisible(labelled and own is not None)
        self.label.setCurrentText((own and own.label) or UNKNOWN)
        if not (self.note.hasFocus() and self.note.isModified()):  # a note stays with its object
            self._noted = objects.mark_of(own) if own else None
            self.note.setEnabled(self._noted is not None)
            self.note.setText(self._noted.note if self._noted else "")

    def _follow_nuisances(self) -> None:
        counts, shown = self._workspace.nuisances.counts, self._workspace.nuisances.shown
        self.set_aside.setText(set_aside_text(counts) or "Nothing is set aside")
        self.show_set_aside.setChecked(shown)
        self.show_set_aside.setText("Hide" if shown else "Show")
        for each in self.set_aside, self.show_set_aside:
            each.setVisible(bool(self._workspace.search.summary.findings.nuisances or shown))
        self._pages.setCurrentIndex(shown)

    def _remark(self) -> str:
        workspace, objects = self._workspace, self._workspace.objects
        if workspace.events.all and not objects.total:
            return "These results have events, but no tracks to show."
        if objects.query.needs_dates and objects.index.undated:
            return "Objects without a date are hidden. Give “Recorded at” under Settings ▸ Events."
        if objects.tiles.unknown:
            return f"The label hides {counted(objects.tiles.unknown, 'object')} of unknown kind."
        return "" if objects.narrowed else "Drag over the picture to see who was there."

    def _write_note(self) -> None:
        if self._noted and self.note.isModified():
            self.note.setModified(False)
            self._workspace.objects.set_mark(replace(self._noted, note=self.note.text().strip()))

    def _lines(self, tile: Hit) -> tuple[str, str, str]:
        own = tile.object
        when = f"{tile.date:%H:%M:%S}" if own.date else format_time(int(tile.start), short=True)
        kind = own.label * (own.label != UNKNOWN)
        return f"{own.number} {kind}".strip(), when, length_text(tile.end - tile.start)

    def _paint(self, painter: QPainter, box: QRect, tile: Hit) -> None:
        objects, theme, line = self._workspace.objects, colours(), self.fontMetrics().height()
        mark, (name, when, length) = objects.mark_of(tile.object), self._lines(tile)
        painter.setOpacity(0.4 if mark.verdict == "dismissed" else 1)
        frame = QRect(box.left(), box.top(), box.width(), box.width())
        paint_picture(painter, frame, self._workspace.stills.of(tile.object))
        tag = QRect(
            frame.left(),
            frame.bottom() + 1 - line,
            min(self.fontMetrics().horizontalAdvance(name) + 5, frame.width()),
            line,
        )
        painter.fillRect(tag, Qt.GlobalColor.black)
        paint_text(painter, tag.adjusted(2, 0, 0, 0), name, "white")
        below = box.adjusted(0, box.width() + 2, 0, 0)
        paint_text(painter, below, when, theme.text)
        paint_text(painter, below.adjusted(0, line, 0, 0), length, theme.muted)
        signs = "✎" * bool(mark.note) + "✓" * (mark.verdict == "kept")
        paint_text(painter, below.adjusted(0, line, 0, 0), signs, theme.kept, right=True)
