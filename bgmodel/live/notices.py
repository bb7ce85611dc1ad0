"""What a watch tells, as it happens."""

import json
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal

from bgmodel.tracking import Event


@dataclass(frozen=True)
class Notice:
    """An event has begun or ended, or the camera was lost or is back.

    Attributes:
        time: when that was, with this machine's offset.
        number, event: for "start" and "end". At its start, the event is what has been seen so far.
        objects: at an event's end, how many it had.
        clip, still: at an event's end, its files, which are then whole.
        reason: why the camera was lost.
        dropped: how many frames the watch has had to leave out so far.
    """

    type: Literal["start", "end", "lost", "back"]
    time: datetime
    number: int | None = None
    event: Event | None = None
    objects: int | None = None
    clip: Path | None = None
    still: Path | None = None
    reason: str | None = None
    dropped: int = 0


def as_json(notice: Notice) -> str:
    """One line of ASCII."""
    told = asdict(notice) | {
        "time": notice.time.isoformat(timespec="milliseconds"),
        "event": notice.number,
    }
    del told["number"]
    if event := notice.event:
        told |= {"start": round(event.start, 3), "box": event.box}
        if notice.type == "end":
            told |= {"end": round(event.end, 3), "change": event.change or None}
            told["labels"] = event.labels or None
    return json.dumps(
        {name: value for name, value in told.items() if value is not None}, default=str
    )
