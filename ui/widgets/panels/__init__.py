"""The side panels: events, objects, counts, settings, the method, and a batch's recordings."""

from ui.widgets.panels.counts import CountsPanel
from ui.widgets.panels.events import EventsPanel
from ui.widgets.panels.method import MethodPanel
from ui.widgets.panels.objects import ObjectsPanel
from ui.widgets.panels.recordings import RecordingsPanel
from ui.widgets.panels.settings import SettingsPanel

__all__ = [
    "CountsPanel",
    "EventsPanel",
    "MethodPanel",
    "ObjectsPanel",
    "RecordingsPanel",
    "SettingsPanel",
]
