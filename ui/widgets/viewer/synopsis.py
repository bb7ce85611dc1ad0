"""The synopsis, in place of the panes, with its own controls."""

from PySide6.QtCore import QRectF, QSignalBlocker, QSizeF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QSlider, QWidget

from bgmodel.text import counted, format_time
from ui.state.synopsis import SynopsisPlayer
from ui.state.workspace import Workspace
from ui.widgets.common.actions import Actions
from ui.widgets.common.parts import (
    column,
    focus_by_keyboard,
    label,
    named,
    push_button,
    row,
    tool_button,
)
from ui.widgets.common.theme import colours

_CROWDING_STEPS = 10


class SynopsisView(QWidget):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__()
        self._session, synopsis = workspace.session, workspace.synopsis
        self._synopsis, self.screen_area = synopsis, _Screen(synopsis)
        self.position, self.crowding = (
            named(focus_by_keyboard(QSlider(Qt.Orientation.Horizontal)), name)
            for name in ("Position", "Crowding")
        )
        self.crowding.setMaximum(_CROWDING_STEPS)
        self.crowding.setFixedWidth(90)
        self.crowding.valueChanged.connect(
            lambda value: self._session.change(synopsis_crowding=value / _CROWDING_STEPS)
        )
        self.position.valueChanged.connect(synopsis.seek)
        self.facts = label(role="muted")
        controls = row(
            tool_button(actions.play), self.position, self.facts, 10, label("Sparse", "muted"),
            self.crowding, label("Short", "muted"), 10, push_button(actions.save_synopsis),
            margins=(8, 6, 8, 8),
        )  # fmt: skip
        controls.setStretchFactor(self.position, 1)
        self.setLayout(layout := column(self.screen_area, controls, spacing=0))
        layout.setStretchFactor(self.screen_area, 1)
        synopsis.changed.connect(self._follow)

    def _follow(self) -> None:
        made, index = self._synopsis.made, self._synopsis.index
        with QSignalBlocker(self.position), QSignalBlocker(self.crowding):
            self.crowding.setValue(
                round(_CROWDING_STEPS * self._session.settings.synopsis_crowding)
            )
            self.position.setMaximum(made.plan.length - 1 if made else 0)
            if not self.position.isSliderDown():
                self.position.setValue(index)
        length = made and format_time(made.plan.length / made.plan.rate, short=True)
        count = made and counted(len(made.plan.objects.by_number), "object")
        self.facts.setText(f"{count} in {length}. Click one to go to it." if made else "")
        self.screen_area.update()


class _Screen(QWidget):
    def __init__(self, synopsis: SynopsisPlayer) -> None:
        super().__init__()
        self._synopsis = synopsis
        self.setAccessibleName("Synopsis")

    @property
    def frame_rect(self) -> QRectF:
        picture = self._synopsis.picture
        size = QSizeF(picture.size() if picture else self.size())
        frame = QRectF(
            0, 0, *size.scaled(self.size(), Qt.AspectRatioMode.KeepAspectRatio).toTuple()
        )  # type: ignore[misc]
        frame.moveCenter(QRectF(self.rect()).center())
        return frame

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colours().stage)
            if picture := self._synopsis.picture:
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
                painter.drawImage(self.frame_rect, picture)
            else:
                painter.setPen(colours().muted)
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect(), flags, self._synopsis.remark)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        frame = self.frame_rect
        at = event.position() - frame.topLeft()
        self._synopsis.jump_to(at.x() / frame.width(), at.y() / frame.height())
