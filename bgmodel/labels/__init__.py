"""Saying what each object is, from a few crops of it. The detector needs the extra `labels`."""
