"""Commands as real processes, which a test can hold at a chosen point and then harm."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from tests.support.processes import PATIENCE, is_alive, wait_for

_HOOKS = Path(__file__).with_name("trapped")


class Launcher:
    """Starts processes with the traps of `trapped/sitecustomize.py`, and ends them on `close`."""

    def __init__(self, folder):
        self.traps, self.temporary = folder / "traps", folder / "temporary"
        self.traps.mkdir()
        self.temporary.mkdir()
        self._started = []

    def bgmodel(self, *words, **options):
        return self.python("-m", "bgmodel", *words, **options)

    def python(self, *words, within=(), watched=""):
        """`within` is a command that runs the rest; `watched` a folder to keep `moments` of."""
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(filter(None, [str(_HOOKS), os.getenv("PYTHONPATH")])),
            "TRAP_FOLDER": str(self.traps),
            "TRAP_WATCHED": str(watched),
            "TMPDIR": str(self.temporary),
        }
        log = self.traps / f"log-{len(self._started)}"
        self._started.append(Command([*within, sys.executable, *words], environment, log))
        return self._started[-1]

    def arm(self, point):
        """`point` is "block", in a worker given one, or "mask", before the fifth is written."""
        (self.traps / f"armed-{point}").touch()

    def held(self, command):
        """The process that `command` has brought to the armed point."""

        def note():
            assert command.process.poll() is None, f"ended early: {command.output()}"
            return next(self.traps.glob("held-*"), None)

        return psutil.Process(int(wait_for(note, "the trap").name.removeprefix("held-")))

    def release(self):
        for note in self.traps.glob("held-*"):
            note.unlink()

    def moments(self):
        """Copies of the watched folder from just before each change to it."""
        return sorted(self.traps.glob("moment-*"))

    def close(self):
        for command in self._started:
            command.end()
        trespass = self.traps / "beyond-loopback"
        assert not trespass.exists(), trespass.read_text()


class Command:
    """A process in a session of its own, by which its descendants are known even as orphans."""

    def __init__(self, words, environment, log):
        self._log = log
        with log.open("wb") as file:
            self.process = subprocess.Popen(
                list(map(str, words)), env=environment, stdin=subprocess.DEVNULL, stdout=file,
                stderr=file, start_new_session=True, preexec_fn=_heed_ctrl_c,
            )  # fmt: skip

    def press_ctrl_c(self):
        os.killpg(self.process.pid, signal.SIGINT)

    def family(self):
        members = []
        for process in psutil.process_iter():
            with suppress(OSError):
                if os.getsid(process.pid) == self.process.pid and is_alive(process):
                    members.append(process)
        return members

    def output(self):
        return self._log.read_text()

    def finish(self):
        """The exit status and the lines written, once the whole family has gone."""
        status = self.process.wait(PATIENCE)
        wait_for(lambda: not self.family(), "the workers to end")
        return status, self.output().strip().splitlines()

    def end(self):
        for process in self.family():
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()


def _heed_ctrl_c():
    """A shell has its background jobs ignore it, and the tests may be one."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
