"""Lists the areas that the user has marked as empty, with buttons to add one and to forget them."""

from PySide6.QtWidgets import QPushButton, QSizePolicy, QWidget

from bgmodel.text import counted, format_time
from ui.state.session import Session
from ui.widgets.common.actions import Actions
from ui.widgets.common.parts import column, label, row, tool_button


class ClearAreas(QWidget):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session = session
        draw = tool_button(actions.draw["clear"], "boxed")
        draw.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.forget = QPushButton("Forget")
        self.forget.setToolTip("Forget the areas that were marked as empty.")
        self.forget.clicked.connect(lambda: session.change(clear=()))
        self.summary = label(role="muted", wrap=True)
        self.setLayout(column(row(draw, self.forget, spacing=4), self.summary))
        session.settings_changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        areas = self._session.settings.clear
        times = ", ".join(format_time(area.at) for area in areas)
        self.summary.setText(f"{counted(len(areas), 'area')}, empty at {times}")
        self.summary.setVisible(bool(areas))
        self.forget.setVisible(bool(areas))
