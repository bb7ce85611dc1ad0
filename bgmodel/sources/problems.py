"""What was odd or lost in an input, and where."""

import math
import threading
from collections import defaultdict
from collections.abc import Sequence
from enum import Enum
from typing import Any

import numpy as np

_PLACES_NAMED = 8
_SAME_PLACE = 5  # frames


class ReadProblem(Enum):
    """Things that can happen at any number of frames. Each kind becomes one warning."""

    CORRUPT = "damaged data near {}: frames there are missing or flawed"
    LOST = "about {lost:.2f} s of footage is lost, before {}"
    UNREADABLE = "unreadable picture at {}: the nearest readable one stands in"
    RESIZED = "the picture size differs at {}: scaled to the first frame's size"
    RETIMED = "timestamps are missing, repeated or out of order at {}: times there are estimated"
    CLOCK_JUMP = "the clock jumps at {}: times go on from the frame before"
    PAUSE = "the recording pauses before {}"


class ReadProblems:
    """Thread-safe, and indifferent to the order and the number of times that a thing is noted."""

    def __init__(self) -> None:
        self.damaged = False
        self._lock = threading.Lock()
        self._messages: dict[str, None] = {}
        # One bit for each frame, so that a fault in every frame of a long video costs little.
        self._marks: defaultdict[ReadProblem, bytearray] = defaultdict(bytearray)
        self._labels: dict[int, str] = {}
        self._lost: dict[int, float] = {}

    def __reduce__(self) -> tuple[type["ReadProblems"], tuple[()], dict[str, Any]]:
        return ReadProblems, (), self.export()

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.merge(state)

    def export(self) -> dict[str, Any]:
        """Everything, as JSON can hold it."""
        with self._lock:
            return {
                "damaged": self.damaged,
                "messages": list(self._messages),
                "marks": {kind.name: _runs(marks, 1) for kind, marks in self._marks.items()},
                "labels": sorted(map(list, self._labels.items())),
                "lost": sorted(map(list, self._lost.items())),
            }

    def merge(self, exported: dict[str, Any]) -> None:
        for kind, runs in exported["marks"].items():
            for first, last in runs:
                for index in range(first, last + 1):
                    self.mark(ReadProblem[kind], index)
        with self._lock:
            self.damaged |= exported["damaged"]
            self._messages.update(dict.fromkeys(exported["messages"]))
            self._labels.update(exported["labels"])
            self._lost.update(exported["lost"])

    def add(self, message: str, *, damage: bool = False) -> None:
        """Note something about the input as a whole."""
        with self._lock:
            self._messages[message] = None
            self.damaged |= damage

    def mark(self, finding: ReadProblem, index: int, label: str = "") -> None:
        """Note something at one frame, whose file is called `label` if it has its own."""
        with self._lock:
            marks = self._marks[finding]
            marks.extend(bytes(max(0, index // 8 + 1 - len(marks))))
            marks[index // 8] |= 1 << index % 8
            if label:
                self._labels[index] = label
            self.damaged |= finding in (
                ReadProblem.CORRUPT,
                ReadProblem.LOST,
                ReadProblem.UNREADABLE,
            )

    def lose(self, index: int, seconds: float) -> None:
        """Note that this much footage is missing before a frame."""
        with self._lock:
            self._lost[index] = seconds
        self.mark(ReadProblem.LOST, index)

    def describe(self, times: Sequence[float]) -> list[str]:
        with self._lock:
            lost = math.fsum(self._lost.values())
            return list(self._messages) + [
                finding.value.format(self._places(self._marks[finding], times), lost=lost)
                for finding in ReadProblem
                if finding in self._marks
            ]

    def _places(self, marks: bytearray, times: Sequence[float]) -> str:
        runs = _runs(marks, _SAME_PLACE)
        named = [self._place(first, last, times) for first, last in runs[:_PLACES_NAMED]]
        more = f" and {len(runs) - len(named)} more places" if len(runs) > len(named) else ""
        return ", ".join(named) + more

    def _place(self, first: int, last: int, times: Sequence[float]) -> str:
        ends = sorted({first, last})
        numbers = " to ".join(str(index + 1) for index in ends)
        where = " to ".join(self._labels.get(index) or f"{times[index]:.2f} s" for index in ends)
        return f"{'frame' if first == last else 'frames'} {numbers} ({where})"


def _runs(marks: bytearray, step: int) -> list[list[int]]:
    """First and last index of each cluster of marked frames, at most `step` apart."""
    indices = np.flatnonzero(np.unpackbits(np.array(marks, np.uint8), bitorder="little"))
    clusters = np.split(indices, np.flatnonzero(np.diff(indices) > step) + 1)
    return [[int(cluster[0]), int(cluster[-1])] for cluster in clusters]
