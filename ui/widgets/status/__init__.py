"""What is open, or how to open something, and how far the work has come."""

from ui.widgets.status.header import Header
from ui.widgets.status.warning_bar import WarningBar
from ui.widgets.status.welcome import Welcome

__all__ = ["Header", "WarningBar", "Welcome"]
