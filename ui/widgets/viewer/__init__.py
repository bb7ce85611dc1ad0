"""The three pictures with the shapes drawn on them, and the synopsis."""

from ui.widgets.viewer.stage import Stage
from ui.widgets.viewer.synopsis import SynopsisView

__all__ = ["Stage", "SynopsisView"]
