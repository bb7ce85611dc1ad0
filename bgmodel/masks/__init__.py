"""From a frame and its background to a mask."""
