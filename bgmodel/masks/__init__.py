"""From a frame and its background to a mask."""

from bgmodel.masks.finding import enlarge, find_mask
from bgmodel.masks.regions import Outline, outline_of

__all__ = ["Outline", "enlarge", "find_mask", "outline_of"]
