"""Random clips with true masks: as varied as can be drawn quickly, and not meant to look real."""

from training.scenes.clips import Clip, generate_clip
from training.scenes.kinds import KINDS

__all__ = ["KINDS", "Clip", "generate_clip"]
