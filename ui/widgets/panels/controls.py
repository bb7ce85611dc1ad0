"""One control for each setting.

A control writes its own setting, and only when the user edits it, so a value that it can show
only rounded is never changed by being shown.
"""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEvent, QLocale, QObject, QSignalBlocker, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDoubleSpinBox,
    QLineEdit,
    QMenu,
    QPushButton,
    QSlider,
    QWidget,
)

from bgmodel.errors import SettingsError
from bgmodel.settings import CHOICES, LIMITS, Settings
from bgmodel.settings.times import TIME_SETTINGS, parse_time
from bgmodel.text import format_time, printable
from ui.state.session import Session
from ui.widgets.common.dialogs import PICTURES, choose_file
from ui.widgets.common.entries import number_entry, text_entry
from ui.widgets.common.parts import combo_box, focus_by_keyboard, tooltip
from ui.widgets.panels.setting_fields import CHOICE_NAMES, FIELDS

_SLIDER_STEPS = 100
_SIZE_DECADES = -4, 1  # the slider for the smallest object spans 0.0001% to 10%


class _NumberBox(QDoubleSpinBox):
    def textFromValue(self, value: float) -> str:
        locale = QLocale(self.locale())
        locale.setNumberOptions(QLocale.NumberOption.OmitGroupSeparator)
        return locale.toString(
            value, "f", QLocale.FloatingPointPrecisionOption.FloatingPointShortest.value
        )


class _WheelScrollsPanel(QObject):
    """Scrolling the panel must not change whichever setting passes under the pointer."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Wheel:
            event.ignore()
            return True
        return False


def control(session: Session, name: str) -> QWidget:
    if name == "background":
        return _picture(session, name)
    if name == "recorded":
        return _text(session, name, str, lambda value: value.replace("T", " "))
    if name in TIME_SETTINGS:
        return _text(session, name, _typed_time, _time_text)
    if name in CHOICES:
        return _choice(session, name)
    return _number(session, name) if name in LIMITS else _switch(session, name)


def slider(session: Session, name: str) -> QSlider:
    widget = focus_by_keyboard(QSlider(Qt.Orientation.Horizontal))
    widget.setMaximum(_SLIDER_STEPS)
    low, high = _SIZE_DECADES

    def value_at(position: int) -> float:
        share = position / _SLIDER_STEPS
        if name != "min_size" or position == 0:
            return share
        return float(f"{10 ** (low + share * (high - low)):.2g}")

    def show(value: float) -> None:
        if value != value_at(widget.value()):
            logarithmic = name == "min_size" and value > 0
            share = (math.log10(value) - low) / (high - low) if logarithmic else value
            widget.setValue(round(share * _SLIDER_STEPS))

    widget.valueChanged.connect(lambda position: session.change(**{name: value_at(position)}))
    _attach(widget, session, name, show)
    return widget


def _number(session: Session, name: str) -> QWidget:
    field, (low, high) = FIELDS[name], LIMITS[name]
    box = number_entry(_NumberBox(suffix=field.unit))
    box.setSpecialValueText(field.unset)
    whole = Settings.__annotations__[name] in (int, int | None)
    box.setDecimals(0 if whole else 4)
    box.setRange(0 if field.unset else low, high)
    box.setSingleStep(field.step)
    box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def write(value: float) -> None:
        session.change(**{name: None if field.unset and value < low else value})

    box.valueChanged.connect(write)
    _attach(box, session, name, lambda v: box.setValue(v or 0))
    return box


def _picture(session: Session, name: str) -> QWidget:
    button = focus_by_keyboard(QPushButton())
    menu = QMenu(button)
    button.setMenu(menu)

    def choose() -> None:
        folder = (
            session.footage.source.path.parent
            if session.footage and session.footage.source.path
            else Path()
        )
        choose_file(
            button.window(),
            "Picture of the empty scene",
            folder,
            PICTURES,
            lambda path: session.change(**{name: path}, empty=None),
        )

    def show(path: str | None) -> None:
        text = printable(Path(path).name) if path else FIELDS[name].unset
        fitted = button.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, 80)
        button.setText(fitted.replace("&", "&&"))
        remove.setEnabled(bool(path))

    menu.addAction("Choose a picture…", choose)
    remove = menu.addAction("Use no picture", lambda: session.change(**{name: None}))
    _attach(button, session, name, show)
    return button


def _text(
    session: Session, name: str, parse: Callable[[str], Any], spell: Callable[[Any], str]
) -> QWidget:
    box = text_entry(QLineEdit(placeholderText=FIELDS[name].unset))

    def show(value: object) -> None:
        box.setText("" if value is None else spell(value))

    def write() -> None:
        if box.isModified():
            text = box.text().strip()
            try:
                session.change(**{name: parse(text) if text else getattr(Settings, name)})
            except SettingsError as error:
                session.noted.emit(f"Not changed: {error}")
        show(getattr(session.settings, name))

    box.editingFinished.connect(write)
    _attach(box, session, name, show)
    return box


def _typed_time(text: str) -> float:
    return parse_time(text.removesuffix("s").replace(",", "."))


def _time_text(seconds: float) -> str:
    text = format_time(seconds, decimals=3, short=True) if seconds >= 60 else f"{seconds:.3f}"
    return text.rstrip("0").rstrip(".") + " s" * (seconds < 60)


def _choice(session: Session, name: str) -> QWidget:
    box = combo_box(CHOICE_NAMES[choice] for choice in CHOICES[name])
    others = {"all_frames": False} if name == "method" else {}  # which also means plain

    def show(value: str) -> None:
        value = "plain" if name == "method" and session.settings.plain else value
        box.setCurrentIndex(CHOICES[name].index(value))

    box.currentIndexChanged.connect(lambda n: session.change(**{name: CHOICES[name][n]}, **others))
    _attach(box, session, name, show)
    return box


def _switch(session: Session, name: str) -> QWidget:
    box = focus_by_keyboard(QCheckBox(FIELDS[name].title))
    box.toggled.connect(lambda checked: session.change(**{name: checked}))
    _attach(box, session, name, box.setChecked)
    return box


def _attach(widget: QWidget, session: Session, name: str, show: Callable[..., None]) -> None:
    def follow() -> None:
        with QSignalBlocker(widget):
            show(getattr(session.settings, name))

    widget.setAccessibleName(FIELDS[name].title)
    widget.setToolTip(tooltip(FIELDS[name].tip))
    widget.installEventFilter(_WheelScrollsPanel(widget))
    session.settings_changed.connect(follow)
    follow()
