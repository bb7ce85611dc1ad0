"""A long job, and how far it has come."""

import time
from collections.abc import Callable

from bgmodel.progress import CancelToken, Meter, Progress
from bgmodel.text import format_time


class Job(Meter):
    """`report` is called from the working thread; the window reads the rest on a timer."""

    def __init__(self, name: str, clock: Callable[[], float] = time.monotonic) -> None:
        super().__init__(clock)
        self.name, self.cancel = name, CancelToken()
        self.writes = False  # to stop it would lose files that the user is waiting for
        self.alone = False  # it measures times, so the search waits

    def report(self, progress: Progress) -> None:
        self.update(progress)

    @property
    def stage(self) -> str:
        if self.cancel.cancelled:
            return "Cancelling"
        own = {
            "compile": "Compiling, only this once",
            "fit": "Learning the background",
            "separate": self.name,
        }
        return own.get(self.progress.stage, self.title) if self.progress else self.name

    @property
    def clock(self) -> str:
        """The time that this stage has taken, in tenths, so that the display always moves."""
        return format_time(self.elapsed, decimals=1, short=True)
