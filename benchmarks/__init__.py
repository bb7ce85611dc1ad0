"""Measurements for the manual. Each prints Markdown: python -m benchmarks.NAME --help."""
