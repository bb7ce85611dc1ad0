"""Reviewing a recording: work that grows while someone looks, kept in a document with their marks.

The window is built on this. Nothing here knows of Qt.
"""
