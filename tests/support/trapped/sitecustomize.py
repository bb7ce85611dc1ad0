"""Loaded into every Python process that a test starts through `tests.support.commands`.

It lets the test stop a command at an exact point, so that no test depends on timing. The two
sides talk through files in the folder that TRAP_FOLDER names.
"""

import errno
import itertools
import os
import shutil
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

FOLDER = Path(os.environ["TRAP_FOLDER"])
WATCHED = os.environ.get("TRAP_WATCHED")
IN_WORKER = sys.argv[0] == "-c"
CHANGES = {"os.mkdir", "os.rename", "os.remove", "os.rmdir"}

moments = itertools.count()
busy = threading.local()


def hold(point):
    """The first process to reach an armed point waits there until its note is removed."""
    note = FOLDER / f"held-{os.getpid()}"
    with suppress(FileNotFoundError):
        (FOLDER / f"armed-{point}").rename(note)
        while note.exists():
            time.sleep(0.01)


def keep_moment():
    """Copy the watched folder as a kill would leave it now."""
    if Path(WATCHED).is_dir() and not getattr(busy, "copying", False):
        busy.copying = True
        copy = FOLDER / f"moment-{time.time_ns()}-{os.getpid()}-{next(moments)}"
        with suppress(shutil.Error):  # another thread has just removed a file
            shutil.copytree(WATCHED, copy)
        busy.copying = False


def audit(event, arguments):
    writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if WATCHED and (writes or event in CHANGES):
        keep_moment()
    if writes and str(arguments[0]).endswith("bin000005.png"):
        hold("mask")
    elif event == "pickle.find_class" and IN_WORKER and arguments[0].startswith("solvers"):
        hold("block")
    elif event in ("socket.connect", "socket.bind") and arguments[1][0] != "127.0.0.1":
        (FOLDER / "beyond-loopback").write_text(f"{event} {arguments[1]} by {sys.argv}")
        raise OSError(errno.ENETUNREACH, "tests stay on loopback")


sys.addaudithook(audit)
