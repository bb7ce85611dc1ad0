"""Reads and writes watch.json, from which the next watch in a folder goes on."""

import json
from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import Path

from bgmodel.errors import InputError, OutputError, refuse_newer_format
from bgmodel.exports import WATCH_NAME
from bgmodel.files import replacing
from bgmodel.imaging import Size
from bgmodel.settings import Settings, settings_from_table
from bgmodel.tracking import Event
from bgmodel.tracking.event_builder import Counters

# 2 added the open events, counts.csv, visits.csv and some columns. 3 added the store.
FORMAT_VERSION = 3


@dataclass
class WatchState:
    """Times in the folder are seconds since `began`."""

    began: datetime
    settings: Settings
    counts: Counters
    # By number: the events that are announced and not yet listed, as far as they have come.
    open_events: dict[int, Event] = field(default_factory=dict)
    size: Size | None = None  # of the newest frame
    format_version: int = FORMAT_VERSION

    def write(self, folder: Path, settings: Settings) -> None:
        stored = {
            "format_version": FORMAT_VERSION,
            "began": self.began.isoformat(),
            "counts": asdict(self.counts),
            "size": self.size,
            "open": {number: asdict(event) for number, event in self.open_events.items()},
            "settings": asdict(settings),
        }
        with replacing(folder / WATCH_NAME) as draft:
            draft.write_text(json.dumps(stored, indent=2), "ascii")


def read_watch(folder: Path) -> WatchState | None:
    if not (path := folder / WATCH_NAME).exists():
        return None
    try:
        stored = json.loads(path.read_bytes())
        refuse_newer_format(path, "watch", version := stored["format_version"], FORMAT_VERSION)
        began, size = datetime.fromisoformat(stored["began"]).astimezone(), stored.get("size")
        open_events = {int(n): Event.from_json(e) for n, e in stored.get("open", {}).items()}
        settings, counts = settings_from_table(stored["settings"]), Counters(**stored["counts"])
        size = size and (int(size[0]), int(size[1]))
        return WatchState(began, settings, counts, open_events, size, version)
    except OutputError as error:
        raise InputError(str(error)) from None
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        raise InputError(f"{path}: the file is damaged, or is not a watch's") from None
