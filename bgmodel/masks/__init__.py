"""Turns a frame and its background into a mask: the network, and the thresholds on its output."""
