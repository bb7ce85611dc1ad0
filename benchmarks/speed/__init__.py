"""Time and memory, beside OpenCV's MOG2."""
