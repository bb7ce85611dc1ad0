"""The choice of method, and what it did for the segment under the playhead."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QLabel, QWidget

from bgmodel.background import Diagnostics, Model
from bgmodel.comparison.methods import Method
from bgmodel.text import counted, format_time
from ui.state.workspace import Workspace
from ui.widgets.common.actions import Actions
from ui.widgets.common.parts import (
    STRETCH,
    column,
    holder,
    label,
    push_button,
    row,
    scrolling,
    set_role,
    tooltip,
)
from ui.widgets.panels.chart import Chart
from ui.widgets.panels.controls import control
from ui.widgets.panels.inspection import InspectionView
from ui.widgets.panels.setting_fields import CHOICE_NAMES, FIELDS

_TIPS = {
    "The fit": "What DFC-RPCA did for the segment under the playhead.",
    "Solver": "The DFC variant and the base solver.",
    "Segment": "A long recording has a model for each segment. This is the playhead's.",
    "Sample": "The frames that this segment was learned from, and the working size.",
    "Rank": "How many components the solver found, and how many the background is made of.",
    "Converged": "Whether the solver reached its tolerance in every block.",
    "Time": "How long the whole fit of this segment took.",
    "Singular values": "The strength of each component. A fixed camera needs only a few.",
    "Convergence": "The solver's stopping measure after each iteration. It should fall steadily.",
    "Seconds per block": "How long a worker took to solve each block.",
}
_SETTINGS = "method", "combine", "ensemble", "solver", "blocks"
_FACTS = "Solver", "Segment", "Sample", "Rank", "Converged", "Time"


class MethodPanel(QWidget):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__()
        self._workspace = workspace
        self._shown: Diagnostics | None = None
        self.facts = {name: label() for name in _FACTS}
        self.singular_values = Chart("Singular values", "component", logarithmic=True)
        self.convergence = Chart("Convergence", "iteration", logarithmic=True)
        self.block_times = Chart("Seconds per block", "block", logarithmic=False)
        rows = [
            row(_explained(name, "muted"), STRETCH, value) for name, value in self.facts.items()
        ]
        self.inspection = InspectionView(workspace)
        layout = column(_explained("The fit", "heading"), *rows, spacing=3)
        for chart in self.singular_values, self.convergence, self.block_times:
            layout.addSpacing(7)
            layout.addWidget(_explained(chart.accessibleName(), "heading"))
            layout.addWidget(chart, 1)
        layout.addSpacing(7)
        layout.addWidget(self.inspection)
        self._content = holder(layout)
        self.controls = {name: control(workspace.session, name) for name in _SETTINGS}
        choices = column(spacing=5)
        for name, widget in self.controls.items():
            if name == "ensemble":
                choices.addWidget(widget)
            else:
                widget.setFixedWidth(self.fontMetrics().horizontalAdvance("One per core") + 42)
                choices.addLayout(row(label(FIELDS[name].title), STRETCH, widget))
        top = choices, push_button(actions.compare), 4
        self._empty = label("This place is still being fitted.", "muted", wrap=True)
        self.setLayout(
            column(
                scrolling(
                    column(*top, self._empty, self._content, STRETCH, margins=(12, 10, 12, 8))
                )
            )
        )
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        workspace.player.shown_changed.connect(self._follow)
        self._follow()

    def showEvent(self, event: QShowEvent) -> None:
        self._workspace.inspector.set_active(True)

    def hideEvent(self, event: QHideEvent) -> None:
        self._workspace.inspector.set_active(False)

    def _follow(self) -> None:
        shown = self._workspace.player.shown
        model = shown.separator.model if shown and shown.separator else None
        self._empty.setVisible(model is None)
        self._content.setVisible(model is not None)
        if model and shown:
            segment = model.segments[model.segment_at(shown.request.index)]
            if segment != self._shown:
                self._show(model, segment)

    def _show(self, model: Model, segment: Diagnostics) -> None:
        self._shown = segment
        settings, (width, height) = model.settings, model.working_size
        variant = Method(settings.combine, settings.ensemble and settings.combine != "partition")
        span = f"{format_time(segment.start, short=True)}–{format_time(segment.end, short=True)}"
        texts = (
            f"{variant.name}, " * (settings.blocks > 1) + CHOICE_NAMES[settings.solver],
            span,
            f"{counted(segment.samples, 'frame')}, {width} × {height}",
            f"solver {len(segment.singular_values)}, model {segment.rank}",
            f"{'Yes' if segment.converged else 'No'}, {counted(segment.iterations, 'iteration')}",
            f"{segment.seconds:.1f} s" if segment.seconds else "unknown",
        )
        for name, text in zip(_FACTS, texts, strict=True):
            self.facts[name].setText(text)
        set_role(self.facts["Converged"], "" if segment.converged else "warning")
        self.singular_values.set_values(segment.singular_values)
        self.convergence.set_values(segment.history)
        self.block_times.set_values(segment.block_seconds)


def _explained(name: str, role: str) -> QLabel:
    widget = label(name, role)
    widget.setToolTip(tooltip(_TIPS[name]))
    return widget
