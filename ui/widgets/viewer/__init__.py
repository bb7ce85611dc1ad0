"""The three pictures, and the regions drawn on them."""

from ui.widgets.viewer.stage import Stage

__all__ = ["Stage"]
