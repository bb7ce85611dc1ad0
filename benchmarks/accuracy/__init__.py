"""Mask quality on labelled sequences, beside other methods."""
