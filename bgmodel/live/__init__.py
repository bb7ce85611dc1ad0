"""Watching: the stages of a run, on frames as they come, and looking only backward."""
