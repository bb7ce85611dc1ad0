"""The menu that narrows the objects, and a chip for each filter in force."""

from collections.abc import Iterator
from datetime import time
from functools import partial
from typing import Any

from PySide6.QtWidgets import QGridLayout, QInputDialog, QMenu, QSizePolicy, QToolButton, QWidget

from bgmodel.errors import SettingsError
from bgmodel.review.entries import Filter
from bgmodel.search.parsing import parse_time_of_day
from bgmodel.terms import COLOURS, HEADINGS, LABELS
from bgmodel.text import format_time, printable
from ui.state.workspace import Workspace
from ui.widgets.common.actions import bind
from ui.widgets.common.parts import focus_by_keyboard

Change = dict[str, Any]
_STAYS = 2, 5, 10, 30, 60, 300
_SIZES = {"Small": (0, 0.5), "Medium": (0.5, 5), "Large": (5, None)}  # percent of the frame
_HOURS = {"Morning": (6, 12), "Afternoon": (12, 18), "Evening": (18, 22), "Night": (22, 6)}
_VERDICTS = {"Not yet marked": {""}, "Kept": {"kept"}, "Not dismissed": {"", "kept"}}
_WORDS = {
    "headings": ("Heading", HEADINGS),
    "colours": ("Colour", COLOURS),
    "labels": ("Label", LABELS),
}


class ObjectFilters(QWidget):
    """This widget holds the chips. Its owner places `button`."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._objects = workspace, workspace.objects
        self.menu, self.button = QMenu(self), focus_by_keyboard(QToolButton())
        self.button.setText("Filter")
        self.button.setProperty("role", "boxed")
        self.button.clicked.connect(self._pop_up)
        self.chips: dict[str, QToolButton] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(4)
        self._objects.changed.connect(self._show_chips)
        self.hide()

    def _pop_up(self) -> None:
        self.menu.clear()
        bind(
            {
                self.menu.addAction("Drag out an area…"): partial(
                    self._workspace.shapes.begin, "area"
                )
            }
        )
        for title, choices in self._choices():
            if choices:
                submenu = self.menu.addMenu(title)
                for name, change in choices.items():
                    action = submenu.addAction(printable(name).replace("&", "&&"))
                    bind({action: partial(self._objects.narrow, **change)})
                if title == "Time of day":
                    bind({submenu.addAction("Other…"): self._ask_for_hours})
        self.menu.popup(self.button.mapToGlobal(self.button.rect().bottomLeft()))

    def _choices(self) -> Iterator[tuple[str, dict[str, Change]]]:
        session, query = self._workspace.session, self._objects.query
        cameras = session.footage.source.cameras if session.footage else ()
        yield "Zone", {zone.name: {"area": zone.points} for zone in session.settings.zones}
        yield "Camera", {each.name: {"camera": each.name} for each in cameras if len(cameras) > 1}
        yield (
            "Time of day",
            {name: {"time_of_day": (time(a), time(b))} for name, (a, b) in _HOURS.items()},
        )
        yield "Stays at least", {format_time(each, short=True): {"stays": each} for each in _STAYS}
        yield "Size", {name: {"min_size": a, "max_size": b} for name, (a, b) in _SIZES.items()}
        for field, (title, words) in _WORDS.items():
            if field != "labels" or session.settings.labels:
                own = getattr(query, field)
                yield title, {w.capitalize(): {field: (*own, w)} for w in words if w not in own}
        yield "Marks", {name: {"verdicts": frozenset(each)} for name, each in _VERDICTS.items()}

    def _in_force(self) -> Iterator[tuple[str, Change]]:
        """Each chip's text, and the change that takes its filter away."""
        objects, query = self._objects, self._objects.query
        if query.area:
            yield "In the area", {"area": ()}
        if objects.camera:
            yield objects.camera, {"camera": ""}
        if query.time_of_day:
            yield "{:%H:%M}–{:%H:%M}".format(*query.time_of_day), {"time_of_day": None}
        if query.stays:
            yield f"Stays {format_time(query.stays, short=True)}", {"stays": 0}
        for name, sizes in _SIZES.items():
            if sizes == (query.min_size, query.max_size):
                yield name, {"min_size": 0, "max_size": None}
        for field in _WORDS:
            for word in (own := getattr(query, field)):
                yield word.capitalize(), {field: tuple(each for each in own if each != word)}
        for name, verdicts in _VERDICTS.items():
            if verdicts == objects.verdicts:
                yield name, {"verdicts": Filter().verdicts}

    def _ask_for_hours(self) -> None:
        def narrow(text: str) -> None:
            try:
                self._objects.narrow(time_of_day=parse_time_of_day(text))
            except SettingsError as error:
                self._workspace.session.noted.emit(f"Not changed: {error}")

        dialog = QInputDialog(self)
        dialog.setWindowTitle("Time of day")
        dialog.setLabelText("From when to when, such as 22:00-6:00")
        dialog.textValueSelected.connect(narrow)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _show_chips(self) -> None:
        in_force = dict(self._in_force())
        if list(in_force) == list(self.chips):
            return
        for chip in self.chips.values():
            chip.hide()
            chip.deleteLater()
        self.chips = {text: focus_by_keyboard(QToolButton()) for text in in_force}
        for number, (text, chip) in enumerate(self.chips.items()):
            chip.setText(f"{printable(text)[:18].replace('&', '&&')}  ×")
            chip.setAccessibleName(f"Remove the filter {text}")
            chip.setProperty("role", "chip")
            chip.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            chip.clicked.connect(lambda _=False, own=in_force[text]: self._objects.narrow(**own))
            self._grid.addWidget(chip, *divmod(number, 2))
            chip.show()
        self.setVisible(bool(self.chips))
