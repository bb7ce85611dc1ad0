"""Time and memory, beside OpenCV's MOG2, DVR-Scan and decoding alone."""
