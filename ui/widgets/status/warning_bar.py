"""What is odd or lost in the input, in one line, with a button for each thing to try."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame

from bgmodel.settings import Region
from ui.state.workspace import Workspace
from ui.widgets.common.actions import Actions, bind
from ui.widgets.common.dialogs import show_message
from ui.widgets.common.parts import ElidedLabel, push_button, row, tooltip


class WarningBar(QFrame):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__()
        self._session, self._warnings = workspace.session, workspace.warnings
        self.summary = ElidedLabel("warning")
        self.more, self.dismiss = QAction("Details", self), QAction("Dismiss", self)
        picture, ignore = (
            QAction("Load an empty picture…", self),
            QAction("Ignore this place", self),
        )
        ignore.setToolTip(tooltip("Look for nothing in the highlighted place"))
        bind({self.more: self._show_all, self.dismiss: self._warnings.dismiss})
        bind({picture: actions.load_background.trigger, ignore: self._ignore})
        remedies = {"empty": actions.frame_is_empty, "background": picture, "ignore": ignore}
        self.remedies = {name: push_button(action, "link") for name, action in remedies.items()}
        self.setProperty("role", "notice")
        others = (push_button(action, "link") for action in (self.more, self.dismiss))
        layout = row(*self.remedies.values(), *others, spacing=0, margins=(12, 1, 6, 1))
        layout.insertWidget(0, self.summary, 1)
        self.setLayout(layout)
        self.hide()
        self._warnings.changed.connect(self._follow)

    def _follow(self) -> None:
        footage, advice, count = (
            self._session.footage,
            self._warnings.shown,
            len(self._warnings.all),
        )
        self.setVisible(advice is not None)
        if advice:
            lead = "Warning" if footage is None or footage.source.damaged else "Note"
            self.summary.show_text(f"{lead}{f' 1 of {count}' * (count > 1)}: {advice.text}")
            for name, button in self.remedies.items():
                button.setVisible(
                    name in advice.settings or (name == "ignore" and bool(advice.place))
                )

    def _ignore(self) -> None:
        if advice := self._warnings.shown:
            regions = *self._session.settings.regions, Region("ignore", advice.corners)
            self._session.change(regions=regions)
            self._warnings.dismiss()

    def _show_all(self) -> None:
        show_message(self, "About this input", [f"• {each.text}" for each in self._warnings.all])
