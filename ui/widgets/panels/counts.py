"""The counts by interval, the stays in zones, and the crossings one by one."""

from functools import partial

from PySide6.QtCore import QRect
from PySide6.QtGui import QPainter, QShowEvent
from PySide6.QtWidgets import (
    QHeaderView,
    QMenu,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from bgmodel.text import counted, format_time, printable
from bgmodel.tracking import directions
from bgmodel.tracking.crowding import CROWDED
from ui.state.counts import Listed
from ui.state.workspace import Workspace
from ui.widgets.common.actions import Actions, bind
from ui.widgets.common.parts import (
    STRETCH,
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
from ui.widgets.panels.chart import Chart
from ui.widgets.panels.controls import control
from ui.widgets.panels.rows import RowList, length_text, paint_text

_MOST_INTERVALS = 1000  # in the table; the export has them all


class CountsPanel(QWidget):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__()
        self._workspace, counts = workspace, workspace.counts
        self.chart = Chart("Crossings in each interval", "Interval", logarithmic=False)
        self.table = focus_by_keyboard(named(QTableWidget(), "Counts"))
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.totals, self.stays = label(wrap=True), label(wrap=True)
        self.crowd = label(f"Note: {CROWDED}.", "warning", wrap=True)
        self.list = RowList(
            "Crossings",
            self.fontMetrics().height() + 8,
            self._paint,
            lambda r: " ".join(self._texts(r)),
        )
        self.list.pressed.connect(lambda index: counts.go_to(index.row()))
        self.add, self.ways = focus_by_keyboard(QPushButton("Add one here…")), QMenu(self)
        self.add.clicked.connect(self._offer_ways)
        (interval := control(workspace.session, "count_interval")).setFixedWidth(70)
        tools = (tool_button(actions.draw[tool], "boxed") for tool in ("line", "zone"))
        top = column(
            row(*tools, STRETCH, label("Every"), interval),
            self.totals,
            self.stays,
            self.crowd,
            self.chart,
            self.table,
            margins=(8, 8, 8, 8),
        )
        buttons = row(push_button(actions.strike), self.add, margins=(8, 8, 8, 8))
        self.setLayout(column(top, rule(), self.list, rule(), buttons, spacing=0))
        counts.changed.connect(self._follow)

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def _follow(self) -> None:
        if not self.isVisible():
            return
        counts, settings = self._workspace.counts, self._workspace.session.settings
        self.list.set_rows(counts.rows)
        self.list.set_current(counts.current)
        self.add.setEnabled(bool(settings.lines))
        intervals = counts.intervals()
        for widget in self.chart, self.table:  # of one interval, the totals say everything
            widget.setVisible(len(intervals) > 1)
        self.totals.setText("\n".join(_totals_text(*line) for line in counts.totals().items()))
        self.totals.setVisible(bool(settings.lines))
        self.crowd.setVisible(self._workspace.search.summary.crowded)
        self.chart.set_values([sum(each.values()) for each in intervals.values()])
        columns, shown = list(next(iter(intervals.values()), ())), list(intervals)[:_MOST_INTERVALS]
        self.table.setColumnCount(len(columns))
        self.table.setRowCount(len(shown))
        self.table.setHorizontalHeaderLabels(["\n".join(c.rsplit(" ", 1)) for c in columns])
        self.table.setVerticalHeaderLabels(
            [date[5:19] or format_time(start) for start, date in shown]
        )
        for line, key in enumerate(shown):
            for place, count in enumerate(intervals[key].values()):
                self.table.setItem(line, place, QTableWidgetItem(str(count)))
        self.stays.setText("\n".join(_stays_text(*zone) for zone in counts.stays().items()))
        self.stays.setVisible(bool(settings.zones))

    def _offer_ways(self) -> None:
        session = self._workspace.session
        self.ways.clear()
        for line in session.settings.lines:
            for way in directions(line, session.footage.source.size) if session.footage else ():
                action = self.ways.addAction(printable(f"{line.name} {way}").replace("&", "&&"))
                bind({action: partial(self._workspace.counts.add, line.name, way)})
        self.ways.popup(self.add.mapToGlobal(self.add.rect().bottomLeft()))

    def _texts(self, listed: Listed) -> tuple[str, str]:
        session, crossing = self._workspace.session, listed.crossing
        date = session.footage and session.footage.date_at(crossing.time, session.settings)
        when = f"{date:%H:%M:%S}" if date else format_time(crossing.time, decimals=1, short=True)
        state = "struck out" if listed.struck_by else str(crossing.identity or "added")
        return f"{when}  {crossing.line} {crossing.direction}", state

    def _paint(self, painter: QPainter, box: QRect, listed: Listed) -> None:
        (what, state), theme = self._texts(listed), colours()
        paint_text(painter, box, what, theme.faint if listed.struck_by else theme.text)
        paint_text(painter, box, state, theme.muted, right=True)


def _totals_text(line: str, ways: dict[str, int]) -> str:
    return f"{line}: " + ", ".join(f"{count} {way}" for way, count in ways.items())


def _stays_text(zone: str, lengths: list[float]) -> str:
    longest = f", the longest {length_text(max(lengths))}" if lengths else ""
    return f"{zone}: {counted(len(lengths), 'stay')}{longest}"
