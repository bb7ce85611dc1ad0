"""Start Qt, or say in one line what the machine lacks. Left to itself, Qt aborts."""

import ctypes
import gc
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ui.console import show_messages

if TYPE_CHECKING:
    from PySide6.QtCore import QSettings
    from PySide6.QtWidgets import QApplication

    from ui.widgets.window import MainWindow

_HEADLESS_HINT = "`bgmodel run` does the same work without a window."
_DEBIAN_PACKAGES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libX11.so.6": "libx11-6",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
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
            show_messages()
            os._exit(1)  # Qt aborts as soon as this handler returns

    qInstallMessageHandler(intercept)
    app = QApplication(["bgmodel"])
    qInstallMessageHandler(None)
    # Each call into Qt may have to win the interpreter lock back from a working thread, and
    # painting makes hundreds of them: at the default 5 ms a turn, the window would stutter.
    sys.setswitchinterval(0.0005)
    return app


def show_window(store: "QSettings | None" = None) -> "MainWindow":
    """Call after `start_qt`. `store` stands in for the user's preferences."""
    from ui.preferences import Preferences
    from ui.widgets.window import MainWindow

    window = MainWindow(Preferences(store))
    if blocks := window.workspace.search.blocks:
        blocks.warm_up()
    window.show()
    gc.freeze()  # or each full collection would stop the window to go through every library
    return window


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
    # The loader names only the first; the user should not have to meet them one by one.
    packages = " ".join(
        package for name, package in _DEBIAN_PACKAGES.items() if name == library or not _loads(name)
    )
    remedy = f" (on Debian and Ubuntu: sudo apt install {packages})" if packages else ""
    return f"the system library {library} is missing{remedy}"


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
