"""Set up, then run the linters, the type checker and the tests. Arguments go to pytest."""

import os
import shutil
import subprocess
import sys

from environment import HOME, PROGRAMS, ROOT, prepare

# Qt's wheels leave these to the system, even with no screen.
QT_PACKAGES = [
    "libegl1", "libgl1", "libglib2.0-0", "libxkbcommon0", "libdbus-1-3", "libfontconfig1",
    "fonts-dejavu-core",
]  # fmt: skip
CHECKS = [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]]


def qt_loads() -> bool:
    command = [PROGRAMS / "python", "-c", "import PySide6.QtWidgets"]
    return subprocess.call(command, stderr=subprocess.DEVNULL) == 0


def provide_qt_libraries() -> None:
    if qt_loads():
        return
    install = ["apt-get", "install", "-y", "-qq", "--no-install-recommends", *QT_PACKAGES]
    if shutil.which("apt-get") and os.geteuid() == 0:
        subprocess.call(["apt-get", "update", "-qq"])
        subprocess.call(install, env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"})
    if not qt_loads():
        sys.exit(f"Qt lacks system libraries. On Debian or Ubuntu: sudo {' '.join(install)}")


def provide_rtsp_server() -> None:
    """MediaMTX, from conda-forge. Without it, the tests that need it are skipped."""
    home = HOME / "mediamtx"
    conda = next(filter(None, map(shutil.which, ("micromamba", "mamba", "conda"))), None)
    if conda and not (shutil.which("mediamtx") or (home / "bin" / "mediamtx").exists()):
        channel = ["--override-channels", "-c", "conda-forge"]
        subprocess.call([conda, "create", "-y", "-q", "-p", home, *channel, "mediamtx"])


def main(arguments: list[str]) -> int:
    prepare("dev")
    provide_qt_libraries()
    provide_rtsp_server()
    failed = []
    for program, *rest in [*CHECKS, ["pytest", "-n", "2", *arguments]]:
        if subprocess.call([PROGRAMS / program, *rest], cwd=ROOT):
            failed.append(program)
    print(f"Failed: {', '.join(failed)}" if failed else "All checks passed.")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
