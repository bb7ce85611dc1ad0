"""Start Qt, or say in one line what the machine lacks. Left to itself, Qt aborts."""

import ctypes
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

_HEADLESS_HINT = "`bgmodel run` does the same work without a window."
_DEBIAN_PACKAGES = {
    "libEGL": "libegl1",
    "libGL": "libgl1",
    "libdbus-1": "libdbus-1-3",
    "libfontconfig": "libfontconfig1",
    "libfreetype": "libfreetype6",
    "libglib-2": "libglib2.0-0",
    "libgthread-2": "libglib2.0-0",
    "libX11": "libx11-6",
    "libX11-xcb": "libx11-xcb1",
    "libxcb-cursor": "libxcb-cursor0",
    "libxcb-icccm": "libxcb-icccm4",
    "libxcb-image": "libxcb-image0",
    "libxcb-keysyms": "libxcb-keysyms1",
    "libxcb-randr": "libxcb-randr0",
    "libxcb-render-util": "libxcb-render-util0",
    "libxcb-shape": "libxcb-shape0",
    "libxcb-util": "libxcb-util1",
    "libxcb-xkb": "libxcb-xkb1",
    "libxkbcommon": "libxkbcommon0",
    "libxkbcommon-x11": "libxkbcommon-x11-0",
}


def has_display() -> bool:
    return sys.platform in ("win32", "darwin") or any(
        os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    )


def start_qt() -> "QApplication":
    if not has_display():
        raise _refusal("there is no display (neither DISPLAY nor WAYLAND_DISPLAY is set)")
    try:
        from PySide6.QtCore import QLibraryInfo, QtMsgType, qInstallMessageHandler
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise _refusal(_missing_library(error)) from None

    complaints: list[str] = []

    def intercept(kind: QtMsgType, _context: object, message: str) -> None:
        complaints.append(message)
        if kind == QtMsgType.QtFatalMsg:
            plugins = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath))
            _refusal(_why_no_platform(plugins, complaints)).show()
            sys.stderr.flush()
            os._exit(1)  # Qt aborts as soon as this handler returns

    qInstallMessageHandler(intercept)
    app = QApplication(["bgmodel"])
    qInstallMessageHandler(None)
    # Each call into Qt may have to win the interpreter lock back from a working thread, and
    # painting makes hundreds of them: at the default 5 ms a turn, the window would stutter.
    sys.setswitchinterval(0.0005)
    return app


def _refusal(cause: str) -> click.ClickException:
    return click.ClickException(f"cannot open the window: {cause}. {_HEADLESS_HINT}")


def _why_no_platform(plugins: Path, complaints: list[str]) -> str:
    platform = os.environ.get("QT_QPA_PLATFORM") or (
        "xcb" if os.environ.get("DISPLAY") else "wayland"
    )
    for plugin in sorted(plugins.glob(f"platforms/libq{platform}*.so")):
        try:
            ctypes.CDLL(str(plugin))
        except OSError as error:
            return _missing_library(error)
    variable = {"xcb": "DISPLAY", "wayland": "WAYLAND_DISPLAY"}.get(platform)
    if variable and sys.platform not in ("win32", "darwin"):
        return f"the display does not answer ({variable}={os.environ.get(variable, '')})"
    return " ".join(complaints[0].split()).rstrip(".")


def _missing_library(error: Exception) -> str:
    library, found, _ = str(error).partition(": cannot open shared object file")
    if not found:
        return f"Qt does not load ({error})"
    package = _DEBIAN_PACKAGES.get(library.split(".")[0])
    remedy = f" (on Debian and Ubuntu: sudo apt install {package})" if package else ""
    return f"the system library {library} is missing{remedy}"
