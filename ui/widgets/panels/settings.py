"""The settings, from those that everyone tunes down to those that few need."""

from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QLayout,
    QSizePolicy,
    QSlider,
    QToolButton,
    QWidget,
)

from ui.preferences import Preferences
from ui.state.workspace import Workspace
from ui.widgets.common.actions import Actions
from ui.widgets.common.icons import line_icon
from ui.widgets.common.parts import (
    STRETCH,
    column,
    focus_by_keyboard,
    holder,
    label,
    push_button,
    row,
    rule,
    scrolling,
)
from ui.widgets.panels.clear_areas import ClearAreas
from ui.widgets.panels.controls import control, slider
from ui.widgets.panels.setting_fields import FIELDS
from ui.widgets.panels.shape_list import ShapeList

_OF_INPUT = "frame_rate", "channel", "z_slice"  # each is shown only if the footage has it


class Section(QWidget):
    """A heading that folds its content away, and remembers whether it did."""

    grown = Signal()  # unfolded by the user, and laid out

    def __init__(
        self, title: str, content: QLayout, preferences: Preferences, *, folded: bool = False
    ) -> None:
        super().__init__()
        self._preferences, self._key = preferences, f"sections/{title}"
        self._unfolding = False
        self.heading = focus_by_keyboard(QToolButton())
        self.heading.setText(title)
        self.heading.setCheckable(True)
        self.heading.setProperty("role", "heading")
        self.heading.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.heading.setIconSize(QSize(16, 16))
        self.heading.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        content.setContentsMargins(6, 0, 4, 6)
        self._content = holder(content)
        self.setLayout(column(self.heading, self._content, spacing=3, margins=(6, 4, 8, 4)))
        states = ("folded", "unfolded") if folded else ("unfolded", "folded")
        self.heading.setChecked(preferences.choice(self._key, states) == "unfolded")
        self.heading.toggled.connect(self._toggle)
        self.refresh()

    def refresh(self) -> None:
        self._content.setVisible(self.heading.isChecked())
        self.heading.setIcon(line_icon(self._state))

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._unfolding and event.size().height() >= self.minimumSizeHint().height():
            self._unfolding = False
            self.grown.emit()

    @property
    def _state(self) -> str:
        return "unfolded" if self.heading.isChecked() else "folded"

    def _toggle(self) -> None:
        self._preferences.remember(self._key, self._state)
        self._unfolding = self.heading.isChecked()
        self.refresh()


class SettingsPanel(QWidget):
    def __init__(self, workspace: Workspace, actions: Actions, preferences: Preferences) -> None:
        super().__init__()
        self._session = workspace.session
        self.controls: dict[str, QWidget] = {}
        self.sliders: dict[str, QSlider] = {}
        # Made from the top down, which is then the order of the Tab key.
        self._lines: dict[str, QWidget] = {}
        of_input = self._rows(*_OF_INPUT)
        mask = self._rows("sensitivity", "min_size", "keep_shadows")
        self.shapes = ShapeList(workspace, actions)
        contents = {
            "Input": (of_input, False),
            "Mask": (mask, False),
            "Regions and lines": (column(self.shapes), False),
            "Time": (self._rows("start", "end", "parked_after"), False),
            "Empty scene": (
                column(
                    self._rows("background", "empty"),
                    push_button(actions.frame_is_empty),
                    ClearAreas(self._session, actions),
                ),
                True,
            ),
            "Events": (
                self._rows(
                    "min_event",
                    "event_gap",
                    "clip_padding",
                    "count_interval",
                    "recorded",
                    "show_tracks",
                    "keep_all",
                ),
                True,
            ),
            "Advanced": (self._rows("camera", "working_size", "workers", "seed"), True),
        }
        self.sections = {
            title: Section(title, content, preferences, folded=folded)
            for title, (content, folded) in contents.items()
        }
        ruled = {name: holder(column(s, rule(), spacing=0)) for name, s in self.sections.items()}
        self._area = scrolling(column(*ruled.values(), STRETCH, spacing=0))
        self._input = ruled["Input"]
        for signal in self._session.footage_changed, workspace.camera.resized:
            signal.connect(self._offer_input_options)
        self.setLayout(column(self._area))
        for section in self.sections.values():
            section.grown.connect(
                partial(self._reveal, section), Qt.ConnectionType.QueuedConnection
            )

    def _offer_input_options(self) -> None:
        options = self._session.footage.source.options if self._session.footage else ()
        self._input.setVisible(bool(options))
        for name in _OF_INPUT:
            self._lines[name].setVisible(name in options)

    def _reveal(self, section: Section) -> None:
        self._area.ensureWidgetVisible(section, 0, 0)

    def _rows(self, *names: str) -> QLayout:
        layout = column(spacing=5)
        for name in names:
            widget = self.controls[name] = control(self._session, name)
            if isinstance(widget, QCheckBox):
                layout.addWidget(widget)
                continue
            title = label(FIELDS[name].title)
            title.setToolTip(widget.toolTip())
            longest = "2026-03-01 22:00:" if name == "recorded" else "One per core"
            widget.setFixedWidth(self.fontMetrics().horizontalAdvance(longest) + 42)
            self._lines[name] = holder(row(title, STRETCH, widget))
            layout.addWidget(self._lines[name])
            if name in ("sensitivity", "min_size"):
                self.sliders[name] = slider(self._session, name)
                layout.addWidget(self.sliders[name])
        return layout
