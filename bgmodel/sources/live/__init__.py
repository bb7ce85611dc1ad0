"""Cameras: RTSP, MJPEG over HTTP, and those plugged into this machine."""
