"""The playback buttons and the timeline."""

from ui.widgets.playback.transport import Transport

__all__ = ["Transport"]
