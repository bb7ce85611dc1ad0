"""The iteration loop, progress and cancellation, shared by every solver."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from solvers._schedule import Schedule

OnProgress = Callable[[int, int], None]
IsCancelled = Callable[[], bool]


class Cancelled(Exception):
    """Raised by a solver once its `cancelled` callback has returned true."""


class Iterative(Protocol):
    schedule: Schedule

    def advance(self) -> float:
        """Take one step and return its relative change."""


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

    def iterate(self, solver: Iterative, max_iter: int) -> tuple[float, ...]:
        """Advance the solver until it converges, and return its history."""
        history: list[float] = []
        while not solver.schedule.converged and len(history) < max_iter:
            self.check()
            history.append(solver.advance())
            self.report(len(history), max_iter)
        return tuple(history)
