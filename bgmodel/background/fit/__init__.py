"""Fits the background of one segment to its sampled frames."""
