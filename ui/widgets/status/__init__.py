"""What is open, or how to open something, and how far the work has come."""

from ui.widgets.status.header import Header, JobProgress, WarningBar
from ui.widgets.status.welcome import Welcome

__all__ = ["Header", "JobProgress", "WarningBar", "Welcome"]
