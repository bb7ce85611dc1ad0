"""The playback buttons, the position, and the timeline under them."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractSpinBox, QSpinBox, QWidget

from bgmodel.text import counted, format_time
from ui.state.workspace import Workspace
from ui.widgets.common.actions import Actions
from ui.widgets.common.parts import (
    ElidedLabel,
    column,
    label,
    named,
    number_entry,
    row,
    tool_button,
)
from ui.widgets.playback.timeline import Timeline


class Transport(QWidget):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__()
        self._workspace = workspace
        self.timeline = Timeline(workspace)
        self.time = label()
        self.frame = named(number_entry(QSpinBox(minimum=1)), "Frame number")
        self.frame.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
        self.frame.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.frame.setToolTip("Type a frame number to go there")
        self.frame.valueChanged.connect(self._go_to_number)
        self.frame.lineEdit().returnPressed.connect(self.timeline.setFocus)
        self.events = ElidedLabel("muted")
        self.events.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        a = actions
        buttons = row(
            *map(tool_button, (a.previous_frame, a.play, a.next_frame)),
            10, self.time, 10, label("Frame", "muted"), 4, self.frame, 8, self.events, 4,
            *map(tool_button, (a.previous_event, a.next_event)), 14,
            *map(tool_button, (a.range_start, a.range_end)), 14,
            *map(tool_button, (a.zoom_out, a.zoom_in, a.zoom_fit, a.zoom_actual)),
            spacing=1, margins=(8, 0, 8, 0),
        )  # fmt: skip
        buttons.setStretchFactor(self.events, 1)
        self.setLayout(column(buttons, self.timeline, spacing=2, margins=(0, 0, 0, 2)))
        workspace.player.moved.connect(self._show_position)
        workspace.session.details_changed.connect(self._show_length)
        for signal in workspace.activity.changed, workspace.player.moved:
            signal.connect(self._show_events)

    def _go_to_number(self, number: int) -> None:
        self._workspace.player.seek(number - 1)

    def _show_length(self) -> None:
        footage = self._workspace.session.footage
        if footage and self.frame.maximum() != footage.frame_count:
            self._show_position()

    def _show_position(self) -> None:
        footage, index = self._workspace.session.footage, self._workspace.player.index
        if footage:
            times = footage.time_of(index), footage.duration
            text = " / ".join(format_time(time, decimals=2, short=True) for time in times)
            self.time.setText(text)
            self.timeline.setAccessibleDescription(text)
            self.frame.blockSignals(True)
            self.frame.setMaximum(footage.frame_count)
            self.frame.setValue(index + 1)
            self.frame.blockSignals(False)

    def _show_events(self) -> None:
        activity = self._workspace.activity
        if self._workspace.session.model is None:
            self.events.show_text("")
        elif (number := self._workspace.event_under_playhead) is not None:
            more = "" if activity.complete else " so far"
            self.events.show_text(f"Event {number + 1} of {len(activity.events)}{more}")
        elif activity.complete:
            self.events.show_text(counted(len(activity.events), "event"))
        else:
            self.events.show_text("Finding events…")
