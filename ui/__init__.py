"""The bgmodel window."""
