"""From a frame and its background to a mask."""

from bgmodel.masks.finding import enlarge, find_mask

__all__ = ["enlarge", "find_mask"]
