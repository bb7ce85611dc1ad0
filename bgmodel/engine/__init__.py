"""Drives the stages for a run, the window and a watch."""
