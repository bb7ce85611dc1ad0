"""Writes a live camera's result folder, whose tables grow with each event and each later watch."""

import csv
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from bgmodel.errors import InputError, OutputError
from bgmodel.exports import (
    OBJECTS_NAME,
    OUTPUT_NAMES,
    REPORT_NAME,
    REVIEW_NAME,
    clip_name,
    output_names,
    still_name,
    thumbnail_name,
)
from bgmodel.exports.counts import COUNT_COLUMNS, VISIT_COLUMNS, visit_row
from bgmodel.exports.event_files import EVENT_COLUMNS, encode_still, event_row
from bgmodel.exports.folder import OWN_FILES
from bgmodel.exports.live_clips import recover_clip
from bgmodel.exports.object_files import (
    CROSSING_COLUMNS,
    OBJECT_COLUMNS,
    crossing_row,
    object_row,
    track_lines,
)
from bgmodel.exports.table import add_columns, csv_text
from bgmodel.files import DRAFT_PREFIX, can_write_in, replacing, unused
from bgmodel.imaging import Array
from bgmodel.live.clip_limit import ClipLimit
from bgmodel.results.folder import migrate, reading
from bgmodel.results.objects import RESULTS, event_entry, object_entry, read_events, with_track
from bgmodel.results.watch_state import WatchState, read_watch
from bgmodel.settings import Settings
from bgmodel.sources import open_source
from bgmodel.store import SUFFIX, Damaged, Store
from bgmodel.tracking import Event
from bgmodel.tracking.event_builder import Counters, TrackEnded

_OPEN_COUNTS = "counts"  # the entry with the rows of the intervals that have not ended
_MAX_UNSTORED = 5000  # entries, while the disk is full
_MAX_UNWRITTEN = 20_000_000  # bytes for each table, while the disk is full
_HEADERS = {
    "events": (OUTPUT_NAMES["events"], EVENT_COLUMNS),
    "tracks": (OBJECTS_NAME, OBJECT_COLUMNS),
    "crossings": (OUTPUT_NAMES["crossings"], CROSSING_COLUMNS),
    "counts": (OUTPUT_NAMES["counts"], COUNT_COLUMNS),
    "visits": (OUTPUT_NAMES["visits"], VISIT_COLUMNS),
}
_TABLES = output_names(_HEADERS)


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
        self._on_warning, self._over_limit = on_warning, False
        self._limit = None if clip_limit is None else ClipLimit(self.path, clip_limit)
        self._store: Store | None = None
        self._unstored: dict[str, object] = {}
        # Excel needs a mark to read a name beyond ASCII, and only at the file's start.
        plain = all(each.name.isascii() for each in settings.lines + settings.zones)
        self._headers = {
            name: csv_text([columns]).encode("ascii" if plain or kind == "events" else "utf-8-sig")
            for kind, (name, columns) in _HEADERS.items()
        }
        self._unwritten: dict[str, bytes] = {}
        self._failing = False
        try:
            earlier = read_watch(path)
        except InputError as error:
            raise OutputError(f"{error}; choose another folder") from None
        for name in () if earlier else (REPORT_NAME, REVIEW_NAME, *_TABLES):
            if os.path.lexists(path / name):
                raise OutputError(
                    f"{path}: holds a {name} that is no watch's; choose another folder"
                )
        self.state = earlier or WatchState(datetime.now().astimezone(), settings, Counters())
        if not can_write_in(path):
            raise OutputError(f"{path}: cannot write there")
        self._settings = settings
        self._resume(has_store=earlier is not None)

    def close(self) -> None:
        if self._store:
            self._store.close()

    def begin(self) -> None:
        """Create the files. Call it once the camera answers, so a wrong address leaves nothing."""
        self.reserve_numbers(self._settings)
        self._unstored[RESULTS] = None
        for kind, (name, columns) in _HEADERS.items():
            if kind in self.kinds:
                with self.trying(), suppress(FileNotFoundError, csv.Error):
                    add_columns(self.path / name, columns)
                self._append(name, "")

    def recover(self) -> list[tuple[int, Event]]:
        """Write the counts and events that were open when an earlier watch was killed."""
        if self._store and (rows := self._store.json(_OPEN_COUNTS)):
            self.add_counts(rows, [])
        recovered = []
        for number, event in sorted(self.state.open_events.items()):
            name = f"{OUTPUT_NAMES['clips']}/{clip_name(number)}"
            with self.trying():
                if event.file and recover_clip(self.path / name):
                    self._add_still_from(number, event)
                else:
                    event = replace(event, file=None, file_time=None)
                self.add_event(number, event)
                recovered.append((number, event))
        return recovered

    def clip_path(self, number: int) -> Path | None:
        return (
            self.path / OUTPUT_NAMES["clips"] / clip_name(number) if "clips" in self.kinds else None
        )

    def reserve_numbers(self, settings: Settings) -> None:
        """Save the state. Call it before using a number, so that no later watch reuses it."""
        with self.trying():
            self.state.write(self.path, settings)

    def add_still(self, number: int, picture: Array | None) -> Path | None:
        return self._add_picture("stills", still_name(number), picture)

    def _add_picture(self, kind: str, name: str, picture: Array | None) -> Path | None:
        path = self.path / OUTPUT_NAMES[kind] / name
        if kind in self.kinds and picture is not None:
            with self.trying():
                path.parent.mkdir(exist_ok=True)
                with replacing(path) as draft:
                    draft.write_bytes(encode_still(picture))
                return path
        return None

    def add_object(
        self, passed: TrackEnded, moment: Callable[[float], datetime], thumbnail: Array | None
    ) -> None:
        number, found, _, crossings, stays = passed
        clip = self.clip_path(number) if number else None
        file = clip.relative_to(self.path).as_posix() if clip else None
        found = replace(found, event=number, date=moment(found.span.start), file=file)
        self._add_picture("thumbnails", thumbnail_name(found.number), thumbnail)
        if "tracks" in self.kinds:
            named, track = with_track(found)
            self._keep(track | object_entry(RESULTS, found.number, named))
            self._append(OUTPUT_NAMES["tracks"], "".join(track_lines(found.track)))
        self.add_rows("tracks", [object_row(found)])
        self.add_rows("crossings", map(crossing_row, crossings))
        self.add_rows("visits", (visit_row(stay, moment(stay.enter)) for stay in stays))

    def add_rows(self, kind: str, rows: Iterable[Sequence[object]]) -> None:
        if (text := csv_text(rows)) and kind in self.kinds:
            self._append(_HEADERS[kind][0], text)

    def add_counts(self, ended: list[list[object]], still_open: list[list[object]]) -> None:
        """Append the rows of the intervals that have ended, and store the others against a kill."""
        self._keep({_OPEN_COUNTS: still_open})
        if ended:
            self._append(OUTPUT_NAMES["counts"], csv_text(ended))

    def add_event(self, number: int, event: Event) -> None:
        """Append an event's row. Call it last, so that a listed event has all of its files."""
        self._keep(event_entry(RESULTS, number, event))
        self._append(OUTPUT_NAMES["events"], csv_text([event_row(number, event)]))
        self.state.open_events.pop(number, None)
        if self._limit and self._store:
            self._limit.add(event.file)
            with self.trying():
                was_over, self._over_limit = self._over_limit, not self._limit.enforce(self._store)
                if self._over_limit and not was_over:
                    self._on_warning(
                        f"{self.path}: the clips that are marked to be kept exceed the clip limit,"
                        " so each other clip lasts only until the next; raise the limit"
                    )

    def flush(self) -> None:
        """Write the buffered rows. Those that still cannot be written stay in the buffer."""
        if self._unstored:
            with self.trying():
                self._store = self._store or Store(self.path / REVIEW_NAME, create=True)
                self._store.update(self._unstored)
                self._unstored = {}
        for name in list(self._unwritten):
            with self.trying(), (self.path / name).open("ab", buffering=0) as file:
                end, content = file.tell(), self._unwritten[name]
                if not end:  # it is new, or has been moved away
                    content = self._headers.get(name, b"") + content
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
        self._failing = self._failing and bool(self._unwritten or self._unstored)

    @contextmanager
    def trying(self) -> Iterator[None]:
        try:
            yield
        except (OSError, InputError, OutputError) as error:
            if not self._failing:
                cause = getattr(error, "strerror", None) or error
                self._on_warning(
                    f"{self.path}: cannot write there: {cause}. The watch goes"
                    " on; clips and stills are lost until it can, and the tables' rows wait"
                )
            self._failing = True

    def _append(self, name: str, text: str) -> None:
        if len(waiting := self._unwritten.get(name, b"")) < _MAX_UNWRITTEN:
            self._unwritten[name] = waiting + text.encode()
        self.flush()

    def _keep(self, entries: dict[str, object]) -> None:
        if len(self._unstored) < _MAX_UNSTORED:
            self._unstored |= entries
        self.flush()

    def _add_still_from(self, number: int, event: Event) -> None:
        with suppress(InputError):
            clip = open_source(self.path / str(event.file))
            times = clip.frame_index().times
            middle = (event.file_time or 0) + (event.end - event.start) / 2
            with closing(clip.cursor(1)) as cursor:
                index = min(int(times.searchsorted(middle)), len(times) - 1)
                self.add_still(number, cursor.get(index).rgb())

    def _open_store(self) -> list[tuple[int, Event]]:
        """Return the events that earlier watches have listed."""
        self._store = Store(self.path / REVIEW_NAME, create=True)
        with reading(self._store.path):
            migrate(self._store, self.path, self.state)
            return read_events(self._store)

    def _resume(self, *, has_store: bool) -> None:
        """Delete unfinished files, and advance the counters past every number in use."""
        counts, open_events = self.state.counts, self.state.open_events
        for name in _TABLES:
            with suppress(PermissionError):  # a spreadsheet has it open
                _end_last_line(self.path / name)
        try:
            listed = self._open_store() if has_store else []
        except Damaged as error:  # a camera must not go unwatched for that
            self.close()
            aside = (self.path / REVIEW_NAME).rename(unused(self.path / "review-damaged", SUFFIX))
            self._on_warning(f"{error}. It is kept as {aside.name}, and made anew from the tables")
            listed = self._open_store()
        for number, event in listed:
            open_events.pop(number, None)
            counts.events = max(counts.events, number)
            counts.frames = max(counts.frames, event.last_frame + 1)
            if self._limit:
                self._limit.add(event.file)
        wanted = {DRAFT_PREFIX + clip_name(number) for number in open_events}
        for kind in "clips", "stills":
            for path in (self.path / OUTPUT_NAMES[kind]).glob("*"):
                if path.name.startswith(DRAFT_PREFIX) and path.name not in wanted:
                    path.unlink()
                elif OWN_FILES[kind].fullmatch(path.name):
                    counts.events = max(counts.events, int(re.sub(r"\D", "", path.stem)))


def _end_last_line(path: Path) -> None:
    """Add the final newline if a power cut or an editor has left the file without one."""
    with suppress(FileNotFoundError), path.open("rb+") as file:
        if file.seek(0, os.SEEK_END):
            file.seek(-1, os.SEEK_END)
            if file.read(1) != b"\n":
                file.write(b"\n")
