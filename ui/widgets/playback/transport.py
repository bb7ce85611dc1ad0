"""The playback buttons, the position, and the timeline under them."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractSpinBox, QScrollBar, QSpinBox, QWidget

from bgmodel.text import format_time
from ui.state.player import SPEEDS
from ui.state.workspace import Workspace
from ui.widgets.common.actions import Actions
from ui.widgets.common.entries import number_entry
from ui.widgets.common.parts import STRETCH, column, combo_box, label, named, row, tool_button
from ui.widgets.playback.timeline import Timeline

_SCROLL_STEPS = 10**8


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
        self.speed = named(combo_box(f"{speed:g}×" for speed in SPEEDS), "Speed")
        self.speed.setToolTip("Playback speed ([ and ])")
        self.speed.activated.connect(lambda place: workspace.player.set_speed(SPEEDS[place]))
        self.scroll_bar = named(QScrollBar(Qt.Orientation.Horizontal), "Part of the timeline")
        self.scroll_bar.actionTriggered.connect(self._scroll)
        a = actions
        buttons = row(
            *map(tool_button, (a.previous_frame, a.play, a.next_frame)), 6, self.speed, 6,
            tool_button(a.events_only, "boxed"), 10, self.time, 10, label("Frame", "muted"), 4,
            self.frame, STRETCH,
            *map(tool_button, (a.previous_event, a.next_event)), 10,
            *map(tool_button, (a.range_start, a.range_end)), 10,
            *map(tool_button, (a.zoom_out, a.zoom_in, a.zoom_fit, a.zoom_actual)),
            spacing=1, margins=(8, 0, 8, 0),
        )  # fmt: skip
        policy = self.scroll_bar.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.scroll_bar.setSizePolicy(policy)
        self.scroll_bar.hide()
        below = row(self.scroll_bar, margins=(12, 0, 12, 0))
        self.setLayout(column(buttons, 2, self.timeline, below, spacing=0))
        workspace.player.moved.connect(self._show_position)
        workspace.player.playing_changed.connect(self._show_speed)
        workspace.session.details_changed.connect(self._show_length)
        workspace.session.settings_changed.connect(self._show_position)
        workspace.time_span.changed.connect(self._show_span)
        self._show_speed()

    def _show_speed(self) -> None:
        self.speed.setCurrentIndex(SPEEDS.index(self._workspace.player.speed))

    def _show_span(self) -> None:
        span = self._workspace.time_span
        page = max(1, round(_SCROLL_STEPS * span.length / span.total))
        self.scroll_bar.setVisible(span.zoomed)
        self.scroll_bar.setMaximum(_SCROLL_STEPS - page)
        self.scroll_bar.setPageStep(page)
        self.scroll_bar.setValue(round(_SCROLL_STEPS * span.start / span.total))

    def _scroll(self) -> None:
        span = self._workspace.time_span
        span.move_to(span.total * self.scroll_bar.sliderPosition() / _SCROLL_STEPS)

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
            if date := footage.date_at(times[0], self._workspace.session.settings):
                text = f"{date:%Y-%m-%d %H:%M:%S}"
            self.time.setText(text)
            self.timeline.setAccessibleDescription(text)
            self.frame.blockSignals(True)
            self.frame.setMaximum(footage.frame_count)
            self.frame.setValue(index + 1)
            self.frame.blockSignals(False)
