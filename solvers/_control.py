"""Progress and cancellation, shared by every solver."""

from collections.abc import Callable
from dataclasses import dataclass

OnProgress = Callable[[int, int], None]
IsCancelled = Callable[[], bool]


class Cancelled(Exception):
    """Raised by a solver once its `cancelled` callback has returned true."""


@dataclass(frozen=True)
class Control:
    """A caller's two optional callbacks."""

    on_progress: OnProgress | None = None
    cancelled: IsCancelled | None = None

    def check(self) -> None:
        if self.cancelled is not None and self.cancelled():
            raise Cancelled("the solver was cancelled")

    def report(self, done: int, total: int) -> None:
        if self.on_progress is not None:
            self.on_progress(done, total)
