"""The controls that narrow the event list."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QDoubleSpinBox, QGridLayout, QWidget

from bgmodel.review.entries import Filter
from ui.state.workspace import Workspace
from ui.widgets.common.entries import number_entry
from ui.widgets.common.parts import combo_box, label, named, tooltip

_VERDICTS = {
    "All events": Filter().verdicts,
    "Not yet marked": frozenset([""]),
    "Kept": frozenset(["kept"]),
    "Not dismissed": frozenset(["", "kept"]),
    "Dismissed": frozenset(["dismissed"]),
}
_ANYWHERE, _DRAW, _DRAWN = "Anywhere", "Drag out an area…", "The dotted area"


class EventFilter(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, events = workspace, workspace.events
        self._areas: dict[str, tuple[tuple[float, float], ...]] = {}
        self.verdicts = named(combo_box(_VERDICTS), "Show")
        self.place = named(combo_box([]), "Where")
        self.least_size = named(
            number_entry(QDoubleSpinBox(suffix=" %", maximum=100, singleStep=0.5)), "Size from"
        )
        self.least_size.setToolTip(
            tooltip("The box of its largest object, as a share of the frame")
        )
        self.least_length = named(
            number_entry(QDoubleSpinBox(suffix=" s", maximum=86400, decimals=1)), "Length from"
        )
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(4)
        grid.setColumnStretch(1, 1)
        for line, control in enumerate(
            (self.verdicts, self.place, self.least_size, self.least_length)
        ):
            grid.addWidget(label(control.accessibleName()), line, 0)
            grid.addWidget(control, line, 1)
        self.verdicts.textActivated.connect(lambda name: events.narrow(verdicts=_VERDICTS[name]))
        self.place.textActivated.connect(self._choose_place)
        self.least_size.valueChanged.connect(lambda value: events.narrow(least_size=value / 100))
        self.least_length.valueChanged.connect(lambda value: events.narrow(least_length=value))
        self._shown: tuple[object, ...] = ()
        events.changed.connect(self._follow)
        self._follow()

    def _choose_place(self, name: str) -> None:
        if name == _DRAW:
            self._workspace.shapes.begin("area")
            self._workspace.session.noted.emit("Drag out the area in the picture.")
        else:
            self._workspace.events.narrow(area=self._areas[name])

    def _follow(self) -> None:
        events, regions = self._workspace.events, self._workspace.session.settings.regions
        if (events.filter, regions) == self._shown:
            return
        self._shown = events.filter, regions
        included = (region.points for region in regions if region.mode == "include")
        self._areas = {_ANYWHERE: (), **{f"Region {n}": area for n, area in enumerate(included, 1)}}
        if events.filter.area not in self._areas.values():
            self._areas[_DRAWN] = events.filter.area
        self.place.clear()
        self.place.addItems([*self._areas, _DRAW])
        self.place.setCurrentIndex(list(self._areas.values()).index(events.filter.area))
        self.verdicts.setCurrentIndex(list(_VERDICTS.values()).index(events.filter.verdicts))
        with QSignalBlocker(self.least_size), QSignalBlocker(self.least_length):
            self.least_size.setValue(100 * events.filter.least_size)
            self.least_length.setValue(events.filter.least_length)
