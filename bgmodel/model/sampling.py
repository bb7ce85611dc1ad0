"""Choosing which frames to factor, in one pass over footage of unknown length."""

from dataclasses import dataclass

import numpy as np

from bgmodel.imaging import Array

# A longer gap between two frames counts as this long, so that a time-lapse, or a recorder that
# paused, still has enough frames in each stretch.
LONGEST_STEP = 1.0


def advance(clock: float, step: float) -> float:
    """The model's clock after a frame that came `step` seconds after the one before."""
    return clock + min(step, LONGEST_STEP)


@dataclass(frozen=True)
class Sample:
    index: int
    clock: float
    planes: Array


class SampleWindow:
    """At most `capacity` frames, spread evenly over the last `span` seconds."""

    def __init__(self, capacity: int, span: float, *, keep_all: bool = False) -> None:
        self.capacity, self.span, self.keep_all = capacity, span, keep_all
        self.samples: list[Sample] = []

    def wants(self, clock: float) -> bool:
        if self.keep_all or len(self.samples) < 2:
            return True
        spacing = min(clock - self.samples[0].clock, self.span) / self.capacity
        return clock - self.samples[-1].clock >= spacing

    def add(self, sample: Sample) -> None:
        self.samples = [kept for kept in self.samples if kept.clock >= sample.clock - self.span]
        self.samples.append(sample)
        if len(self.samples) > self.capacity:
            clocks = np.array([kept.clock for kept in self.samples])
            gap_left_behind = clocks[2:] - clocks[:-2]
            del self.samples[1 + int(gap_left_behind.argmin())]
