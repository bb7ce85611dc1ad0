"""A camera that is attached to this machine, through OpenCV, which has each system's interface."""

import sys
import threading
from collections.abc import Iterator
from contextlib import suppress

import cv2

from bgmodel.sources.live.address import Address
from bgmodel.sources.live.login import CameraLost

WANTED_SIZE = 1280, 720  # a driver gives the nearest that it has, and else stays at 640×480


def ask_permission(address: Address) -> None:
    """Call on the main thread, which is the only one on which macOS asks the user for a camera."""
    on_main = threading.current_thread() is threading.main_thread()
    if address.scheme == "local" and sys.platform == "darwin" and on_main:
        _open(address.target).release()


def jpegs_from(device: str) -> Iterator[bytes]:
    """Never ends but by `CameraLost`. JPEG is what can be kept for clips."""
    camera = _open(device)
    try:
        if not camera.isOpened():
            raise CameraLost(
                "there is no such camera, or it is in use or not permitted; if the system has just"
                " asked for permission, try again"
            )
        # Uncompressed, USB carries only a few large frames a second.
        camera.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*"MJPG"))
        camera.set(cv2.CAP_PROP_FRAME_WIDTH, WANTED_SIZE[0])
        camera.set(cv2.CAP_PROP_FRAME_HEIGHT, WANTED_SIZE[1])
        while (frame := camera.read()[1]) is not None:
            yield cv2.imencode(".jpg", frame, [cv2.IMWRITE_JPEG_QUALITY, 90])[1].tobytes()
        raise CameraLost("it has stopped, or was unplugged")
    finally:
        camera.release()


def _open(device: str) -> cv2.VideoCapture:
    interfaces = {"win32": cv2.CAP_DSHOW, "darwin": cv2.CAP_AVFOUNDATION}
    interface = interfaces.get(sys.platform, cv2.CAP_V4L2)
    with suppress(AttributeError):  # it would print its own complaints; the call moved in 4.13
        getattr(cv2.utils, "logging", cv2).setLogLevel(0)
    if device.isdigit():
        return cv2.VideoCapture(int(device), interface)
    return cv2.VideoCapture(device, interface)
