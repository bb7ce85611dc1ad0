"""A frame that was kept for fitting the background."""

from dataclasses import dataclass

from bgmodel.imaging import Array


@dataclass(frozen=True)
class Sample:
    """`clock` is its time with long gaps shortened, and `planes` are at the working size."""

    index: int
    clock: float
    planes: Array
    time: float = 0
