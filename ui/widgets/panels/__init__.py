"""The side panels: events, settings, the method, and a queue of recordings."""

from ui.widgets.panels.events import EventsPanel
from ui.widgets.panels.method import MethodPanel
from ui.widgets.panels.recordings import RecordingsPanel
from ui.widgets.panels.settings import SettingsPanel

__all__ = ["EventsPanel", "MethodPanel", "RecordingsPanel", "SettingsPanel"]
