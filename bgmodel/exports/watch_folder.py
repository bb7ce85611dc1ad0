"""Writes a live camera's result folder, whose tables grow with each event and each later watch."""

import csv
import json
import os
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path

from bgmodel.errors import OutputError, refuse_newer_format
from bgmodel.exports import (
    OBJECTS_NAME,
    OUTPUT_NAMES,
    REPORT_NAME,
    WATCH_NAME,
    clip_name,
    output_names,
    still_name,
)
from bgmodel.exports.counts import COUNT_COLUMNS, VISIT_COLUMNS, visit_row
from bgmodel.exports.event_files import EVENT_COLUMNS, encode_still, event_row
from bgmodel.exports.folder import OWN_FILES
from bgmodel.exports.object_files import CROSSING_COLUMNS, OBJECT_COLUMNS, object_row, track_lines
from bgmodel.exports.table import csv_text
from bgmodel.files import DRAFT_PREFIX, can_write_in, replacing
from bgmodel.imaging import Array
from bgmodel.settings import Settings, settings_from_table
from bgmodel.tracking import Event
from bgmodel.tracking.event_stream import Counters, TrackEnded

FORMAT_VERSION = 2  # 2 added the column "change", counts.csv and visits.csv
_MAX_UNWRITTEN = 20_000_000  # bytes for each table, while the disk is full
_HEADERS = {
    "events": (OUTPUT_NAMES["events"], EVENT_COLUMNS),
    "tracks": (OBJECTS_NAME, OBJECT_COLUMNS),
    "crossings": (OUTPUT_NAMES["crossings"], CROSSING_COLUMNS),
    "counts": (OUTPUT_NAMES["counts"], COUNT_COLUMNS),
    "visits": (OUTPUT_NAMES["visits"], VISIT_COLUMNS),
}
_TABLES = output_names(_HEADERS)


@dataclass
class WatchState:
    """Holds the content of watch.json. Times in the folder are seconds since `began`."""

    began: datetime
    settings: Settings
    counts: Counters


def read_watch(folder: Path) -> WatchState | None:
    if not (path := folder / WATCH_NAME).exists():
        return None
    try:
        stored = json.loads(path.read_bytes())
        refuse_newer_format(path, "watch", stored["format_version"], FORMAT_VERSION)
        began = datetime.fromisoformat(stored["began"]).astimezone()
        return WatchState(
            began, settings_from_table(stored["settings"]), Counters(**stored["counts"])
        )
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        raise OutputError(
            f"{path}: cannot be read, or is not a watch's; choose another folder"
        ) from None


def read_events(folder: Path) -> Iterator[tuple[int, Event]]:
    """Yield the number and event of each row of events.csv, skipping incomplete rows."""
    path = folder / OUTPUT_NAMES["events"]
    with (
        suppress(FileNotFoundError, csv.Error),
        path.open(encoding="utf-8-sig", errors="replace", newline="") as file,
    ):
        for row in csv.DictReader(file):
            with suppress(ValueError, TypeError, KeyError):
                x, y, width, height = (int(row[name]) for name in ("x", "y", "width", "height"))
                yield int(row["event"]), Event(
                    float(row["start"]), float(row["end"]), int(row["first_frame"]) - 1,
                    int(row["last_frame"]) - 1, float(row["peak_area"]), (x, y, width, height),
                    row["file"] or None, float(row["file_time"] or 0), row["date_time"] or None,
                    row.get("change") or "",
                )  # fmt: skip


class WatchFolder:
    """Appends results to a folder that the caller has locked.

    Once it is open, write errors are not raised. `on_warning` is called once for each series of
    them, and rows are buffered until they can be written.
    """

    def __init__(
        self,
        path: Path,
        kinds: Sequence[str],
        settings: Settings,
        clip_limit: int | None,
        on_warning: Callable[[str], None],
    ) -> None:
        self.path, self.kinds = path.absolute(), kinds
        self._clip_limit, self._on_warning = clip_limit, on_warning
        self._unwritten: dict[str, bytes] = {}
        self._failing = False
        earlier = read_watch(path)
        for name in () if earlier else (REPORT_NAME, *_TABLES):
            if os.path.lexists(path / name):
                raise OutputError(
                    f"{path}: holds a {name} that is no watch's; choose another folder"
                )
        self.state = earlier or WatchState(datetime.now().astimezone(), settings, Counters())
        if not can_write_in(path):
            raise OutputError(f"{path}: cannot write there")
        self._resume()
        self._settings = settings

    def begin(self) -> None:
        """Create the files. Call it once the camera answers, so a wrong address leaves nothing."""
        path, kinds, settings = self.path, self.kinds, self._settings
        self.reserve_numbers(settings)
        # Excel needs a mark to read a name beyond ASCII, and only at the file's start.
        plain_names = all(each.name.isascii() for each in settings.lines + settings.zones)
        for kind, (name, columns) in _HEADERS.items():
            if kind in kinds and not ((path / name).exists() and (path / name).stat().st_size):
                mark = "" if plain_names or kind in ("events", "tracks") else "\ufeff"
                self._append(name, mark + csv_text([columns]))
        with self.trying():
            _add_columns(path / OUTPUT_NAMES["events"], EVENT_COLUMNS)

    def clip_path(self, number: int) -> Path | None:
        return (
            self.path / OUTPUT_NAMES["clips"] / clip_name(number) if "clips" in self.kinds else None
        )

    def reserve_numbers(self, settings: Settings) -> None:
        """Save the counters. Call it before using a number, so that no later watch reuses it."""
        with self.trying():
            self._write_state(settings)

    def add_still(self, number: int, picture: Array | None) -> Path | None:
        path = self.path / OUTPUT_NAMES["stills"] / still_name(number)
        if "stills" in self.kinds and picture is not None:
            with self.trying():
                path.parent.mkdir(exist_ok=True)
                with replacing(path) as draft:
                    draft.write_bytes(encode_still(picture))
                return path
        return None

    def add_object(self, passed: TrackEnded, moment: Callable[[float], datetime]) -> None:
        number, track, end, _, crossings, stays = passed
        if "tracks" in self.kinds:
            self._append(OUTPUT_NAMES["tracks"], "".join(track_lines(track)))
        self.add_rows("tracks", [object_row(track, number, float(track.times[0]), end)])
        self.add_rows("crossings", ([f"{time:.3f}", *rest] for time, *rest in crossings))
        self.add_rows("visits", (visit_row(stay, moment(stay.enter)) for stay in stays))

    def add_rows(self, kind: str, rows: Iterable[Sequence[object]]) -> None:
        if (text := csv_text(rows)) and kind in self.kinds:
            self._append(_HEADERS[kind][0], text)

    def add_event(self, number: int, event: Event) -> None:
        """Append an event's row. Call it last, so that a listed event has all of its files."""
        self._append(OUTPUT_NAMES["events"], csv_text([event_row(number, event)]))
        if self._clip_limit is not None and event.file:
            self._count_clip(event.file)
            while self._clip_bytes > self._clip_limit and len(self._clips) > 1:
                oldest, size = self._clips.popleft()
                self._clip_bytes -= size
                with self.trying():
                    oldest.unlink(missing_ok=True)

    def flush(self) -> None:
        """Write the buffered rows. Those that still cannot be written stay in the buffer."""
        for name in list(self._unwritten):
            with self.trying(), (self.path / name).open("ab", buffering=0) as file:
                end, content = file.tell(), self._unwritten[name]
                try:
                    while content:
                        content = content[file.write(content) :]
                    os.fsync(file.fileno())
                except OSError:
                    file.truncate(end)  # never leave half a row
                    raise
                del self._unwritten[name]

    def recovered(self) -> None:
        """Note that an event was written completely, so that the next failure warns again."""
        self._failing = self._failing and bool(self._unwritten)

    @contextmanager
    def trying(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if not self._failing:
                self._on_warning(
                    f"{self.path}: cannot write there: {error.strerror or error}. The watch goes"
                    " on; clips and stills are lost until it can, and the tables' rows wait"
                )
            self._failing = True

    def _append(self, name: str, text: str) -> None:
        if len(waiting := self._unwritten.get(name, b"")) < _MAX_UNWRITTEN:
            self._unwritten[name] = waiting + text.encode()
        self.flush()

    def _write_state(self, settings: Settings) -> None:
        stored = {
            "format_version": FORMAT_VERSION,
            "began": self.state.began.isoformat(),
            "counts": asdict(self.state.counts),
            "settings": asdict(settings),
        }
        with replacing(self.path / WATCH_NAME) as draft, draft.open("w", encoding="ascii") as file:
            json.dump(stored, file, indent=2)
            file.flush()
            os.fsync(file.fileno())

    def _resume(self) -> None:
        """Delete unfinished files, and advance the counters past every number in use."""
        counts = self.state.counts
        self._clips: deque[tuple[Path, int]] = deque()
        self._clip_bytes = 0
        for name in _TABLES:
            _end_last_line(self.path / name)
        for number, event in read_events(self.path):
            counts.events = max(counts.events, number)
            counts.frames = max(counts.frames, event.last_frame + 1)
            if self._clip_limit is not None and event.file:
                self._count_clip(event.file)
        for kind in "clips", "stills":
            for path in (self.path / OUTPUT_NAMES[kind]).glob("*"):
                if path.name.startswith(DRAFT_PREFIX):
                    path.unlink()
                elif OWN_FILES[kind].fullmatch(path.name):
                    counts.events = max(counts.events, int(re.sub(r"\D", "", path.stem)))

    def _count_clip(self, file: str) -> None:
        """Count a clip that events.csv names towards the size limit. No other file is deleted."""
        name = file.removeprefix(f"{OUTPUT_NAMES['clips']}/")
        if OWN_FILES["clips"].fullmatch(name):
            with suppress(OSError):
                size = (path := self.path / OUTPUT_NAMES["clips"] / name).stat().st_size
                self._clips.append((path, size))
                self._clip_bytes += size


def _add_columns(path: Path, columns: Sequence[str]) -> None:
    """Give a table that an earlier release began the columns that have been added since."""
    header, *rows = path.read_bytes().splitlines() or [b""]
    old = header.decode("utf-8-sig", "replace").split(",")
    if (new := columns[len(old) :]) and old == list(columns[: len(old)]):
        lines = [b",".join([header, *map(str.encode, new)]), *(r + b"," * len(new) for r in rows)]
        with replacing(path) as draft:
            draft.write_bytes(b"\r\n".join([*lines, b""]))


def _end_last_line(path: Path) -> None:
    """Add the final newline if a power cut or an editor has left the file without one."""
    with suppress(FileNotFoundError), path.open("rb+") as file:
        if file.seek(0, os.SEEK_END):
            file.seek(-1, os.SEEK_END)
            if file.read(1) != b"\n":
                file.write(b"\n")
