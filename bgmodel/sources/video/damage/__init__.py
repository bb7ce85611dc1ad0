"""Finds damage that FFmpeg skips without an error, or mistakes for the end of the file."""
