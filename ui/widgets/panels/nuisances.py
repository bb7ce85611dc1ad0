"""The grid of what was set aside, which takes the place of the objects' while it is shown."""

from PySide6.QtCore import QRect
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QCheckBox, QPushButton, QWidget

from bgmodel.terms import NUISANCES
from bgmodel.text import format_time
from ui.state.nuisances import MOST_LISTED, Listed
from ui.state.workspace import Workspace
from ui.widgets.common.parts import STRETCH, column, focus_by_keyboard, label, row, rule
from ui.widgets.common.theme import colours
from ui.widgets.panels.rows import RowList, length_text, paint_picture, paint_text


class NuisancesPanel(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, nuisances, session = workspace, workspace.nuisances, workspace.session
        side, line = self.fontMetrics().horizontalAdvance("n" * 11) + 4, self.fontMetrics().height()
        self.grid = RowList("Set aside", side + 2 * line + 2, self._paint, _describe, side)
        self.grid.pressed.connect(lambda index: nuisances.go_to(index.row()))
        self.reason = label(role="muted", wrap=True)
        self.restore = focus_by_keyboard(QPushButton("Restore"))
        self.restore.setCheckable(True)
        self.restore.setToolTip("Count this as an object after all")
        self.restore.clicked.connect(nuisances.set_restored)
        self.keep_all = focus_by_keyboard(QCheckBox("Keep them all"))
        self.keep_all.clicked.connect(lambda on: session.change(keep_all=on))
        buttons = row(self.restore, STRETCH, self.keep_all)
        layout = column(
            self.grid, rule(), column(self.reason, buttons, margins=(8,) * 4), spacing=0
        )
        layout.setStretchFactor(self.grid, 1)
        self.setLayout(layout)
        nuisances.changed.connect(self._follow)
        session.settings_changed.connect(self._follow)
        workspace.stills.arrived.connect(self.grid.viewport().update)

    def _follow(self) -> None:
        nuisances, keep_all = self._workspace.nuisances, self._workspace.session.settings.keep_all
        self.grid.set_rows(nuisances.rows)
        self.grid.set_current(nuisances.current)
        own, cut = nuisances.chosen, len(nuisances.rows) == MOST_LISTED
        hint = f"The {MOST_LISTED} that are" if cut else "Those that are"
        self.reason.setText(
            f"Taken for {NUISANCES[own.nuisance]}."
            if own
            else f"{hint} likeliest to be real come first. Click one to see it."
        )
        self.restore.setEnabled(bool(own) and not keep_all)
        self.restore.setChecked(bool(own and nuisances.is_restored(own)))
        self.restore.setText("Restored" if self.restore.isChecked() else "Restore")
        self.keep_all.setChecked(keep_all)

    def _paint(self, painter: QPainter, box: QRect, listed: Listed) -> None:
        own, theme, line = listed.object, colours(), self.fontMetrics().height()
        frame = QRect(box.left(), box.top(), box.width(), box.width())
        paint_picture(painter, frame, self._workspace.stills.of(own))
        below = box.adjusted(0, box.width() + 2, 0, 0)
        paint_text(painter, below, format_time(int(own.span.start), short=True), theme.text)
        below.adjust(0, line, 0, 0)
        paint_text(painter, below, length_text(own.span.end - own.span.start), theme.muted)
        if self._workspace.nuisances.is_restored(own):
            paint_text(painter, below, "✓", theme.kept, right=True)


def _describe(listed: Listed) -> str:
    when = format_time(int(listed.object.span.start), short=True)
    return f"{when} {NUISANCES[listed.object.nuisance]}"
