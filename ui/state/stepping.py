"""What the lists of events, objects and crossings share: the keys step through them."""

from PySide6.QtCore import QObject, Signal


class SteppedList(QObject):
    changed = Signal()

    def neighbour(self, direction: int) -> int | None:
        """The place of the next (1) or the previous (-1) row."""
        raise NotImplementedError

    def go_to(self, place: int) -> None:
        raise NotImplementedError

    def step(self, direction: int) -> None:
        if (place := self.neighbour(direction)) is not None:
            self.go_to(place)


def beside(current: int | None, direction: int, count: int) -> int | None:
    """With no current row, the next one is the first."""
    place = (-1 if current is None else current) + direction
    return place if 0 <= place < count else None
