"""Fitting the score that tells objects from nuisances, to the tracklets of generated recordings."""
