"""Random clips with true masks: as varied as can be drawn quickly, and not meant to look real."""

from training.scenes.clips import Clip, generate_clip

__all__ = ["Clip", "generate_clip"]
