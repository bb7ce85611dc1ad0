"""Installs what the tests need besides Python packages, as far as that is allowed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from environment import HOME

# Qt's wheels leave these to the system, even with no screen.
QT_PACKAGES = [
    "libegl1", "libgl1", "libglib2.0-0", "libxkbcommon0", "libdbus-1-3", "libfontconfig1",
    "fonts-dejavu-core",
]  # fmt: skip
INSTALL = ["apt-get", "install", "-y", "-qq", "--no-install-recommends"]


def qt_loads(programs: Path) -> bool:
    command = [programs / "python", "-c", "import PySide6.QtWidgets"]
    return subprocess.call(command, stderr=subprocess.DEVNULL) == 0


def install_if_root(*packages: str) -> None:
    if shutil.which("apt-get") and os.geteuid() == 0:
        subprocess.call(["apt-get", "update", "-qq"])
        subprocess.call(
            [*INSTALL, *packages], env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        )


def provide_qt_libraries(programs: Path) -> None:
    if not qt_loads(programs):
        install_if_root(*QT_PACKAGES)
    if not qt_loads(programs):
        command = " ".join(INSTALL + QT_PACKAGES)
        sys.exit(f"Qt lacks system libraries. On Debian or Ubuntu: sudo {command}")


def provide_browser() -> None:
    """Without Chromium, the test that plays a page's clip is skipped."""
    if not (shutil.which("chromium") or shutil.which("chromium-browser")):
        install_if_root("chromium")


def provide_rtsp_server() -> None:
    """MediaMTX, from conda-forge. Without it, the tests that need it are skipped."""
    home = HOME / "mediamtx"
    conda = next(filter(None, map(shutil.which, ("micromamba", "mamba", "conda"))), None)
    if conda and not (shutil.which("mediamtx") or (home / "bin" / "mediamtx").exists()):
        channel = ["--override-channels", "-c", "conda-forge"]
        subprocess.call([conda, "create", "-y", "-q", "-p", home, *channel, "mediamtx"])
