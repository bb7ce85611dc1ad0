"""The side panels: settings and diagnostics."""

from ui.widgets.panels.diagnostics import DiagnosticsPanel
from ui.widgets.panels.settings import SettingsPanel

__all__ = ["DiagnosticsPanel", "SettingsPanel"]
