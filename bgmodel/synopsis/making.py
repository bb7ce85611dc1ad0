"""Planning a synopsis, and writing its video and its table."""

import bisect
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from bgmodel.exports import SYNOPSIS_TABLE_NAME
from bgmodel.exports.drawing import draw_caption
from bgmodel.exports.event_files import encode_still
from bgmodel.exports.table import write_csv
from bgmodel.exports.video import VideoWriter, colour_frame
from bgmodel.imaging import Array, Box, Size, resize
from bgmodel.masks.separation import Separator
from bgmodel.parallel import Threads
from bgmodel.progress import CancelToken, OnProgress, Progress
from bgmodel.settings import Settings
from bgmodel.sources import Frame, Source
from bgmodel.sources.clocks import date_text
from bgmodel.stores import TemporaryStore
from bgmodel.synopsis import cutouts
from bgmodel.synopsis.arranging import Arranger, footprint
from bgmodel.synopsis.groups import Group, find_groups, padded
from bgmodel.terms import UNKNOWN
from bgmodel.text import format_time
from bgmodel.tracking import Track, TrackStore
from bgmodel.tracking.tracks import seen_from

COLUMNS = "object", "start", "end", "date_time", "shown_start", "shown_end", "label"
NOTICE = "Synopsis: a composite, not a record"
SIDES, RATES = (640, 1280), (1.0, 30.0)  # pixels of the longer side, and frames a second
BACKGROUND_EVERY = 4.0  # seconds of synopsis
STEADY = 0.03  # share of the frame by which a fixed camera may shake
HARDLY_SHORTER = 0.7  # share of the footage's length


class NoSynopsis(Exception):
    """The message says why there can be none."""


class Shown(NamedTuple):
    """An object in a frame of the synopsis, and the `frame` of the footage that it is from."""

    track: Track
    frame: int
    wait: float

    @property
    def box(self) -> Array:
        return self.track.boxes[self.frame - self.track.first_frame]


@dataclass(eq=False)
class Synopsis:
    """The plan of one: `starts` has the frame at which each of `groups` begins."""

    store: TrackStore
    rate: float
    groups: list[Group]
    starts: Array
    remarks: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._stops = self.starts + [len(group.frames) for group in self.groups]
        self.track = lru_cache(maxsize=256)(self.store.track)
        self.length = int(self._stops.max())

    def playing(self, index: int) -> list[tuple[int, int]]:
        """The number of each group in a frame, and how many of its own frames it has had."""
        numbers = np.flatnonzero((self.starts <= index) & (index < self._stops)).tolist()
        return [(number, index - int(self.starts[number])) for number in numbers]

    def members(self, number: int, step: int) -> list[Shown]:
        group = self.groups[number]
        frame, spans = int(group.frames[step]), self.store.spans
        present = (n for n in group.places if spans[n].first_frame <= frame <= spans[n].last_frame)
        return [Shown(self.track(n), frame, float(group.waits[step])) for n in present]

    def shown(self, index: int) -> list[Shown]:
        return [each for playing in self.playing(index) for each in self.members(*playing)]


def arrange(store: TrackStore, size: Size, rate: float, crowding: float) -> Synopsis:
    arranger, groups, starts = Arranger(crowding, rate), [], []
    for group, tracks in find_groups(store.tracks(), rate):
        groups.append(group)
        starts.append(arranger.place(footprint(group, tracks, size, rate)))
    return Synopsis(store, rate, groups, np.array(starts))


def write_synopsis(
    path: Path,
    separator: Separator,
    store: TrackStore,
    settings: Settings,
    on_progress: OnProgress,
    cancel: CancelToken,
) -> Synopsis:
    """Write the video to `path`, and the table beside it. Without a video, the table is empty."""
    source, table = separator.source, path.with_name(SYNOPSIS_TABLE_NAME)
    write_csv(table, COLUMNS, ())
    _check(store, separator)
    rate = float(np.clip(source.frame_rate, *RATES))
    plan = arrange(store, source.size, rate, settings.synopsis_crowding)
    if plan.length / rate > HARDLY_SHORTER * float(np.ptp(separator.model.times)):
        plan.remarks.append(
            "the synopsis is hardly shorter than the footage, which is busy throughout; objects"
            " that meet keep their timing. In the window, a filter can leave fewer of them"
        )
    painter = _Painter(plan, separator, settings, Threads(settings.workers, cancel))
    painter.cut_out(on_progress)
    with VideoWriter(path, np.arange(plan.length + 1) / rate, source, rate=rate) as video:
        for done, picture in enumerate(painter.pictures(), 1):
            video.write(colour_frame(picture))
            on_progress(Progress("synopsis", done, plan.length))
    write_csv(table, COLUMNS, sorted(_rows(plan, source, settings), key=lambda row: row[0]))  # type: ignore[arg-type, return-value]
    return plan


def _check(store: TrackStore, separator: Separator) -> None:
    source, first = separator.source, store.spans[0].start if store.spans else 0.0
    if not store.spans:
        raise NoSynopsis("no object was found")
    if len({source.camera_at(span.first_frame) for span in store.spans}) > 1:
        raise NoSynopsis("the objects are from several cameras; choose one")
    for track in store.tracks():
        if track._poses is not None:
            steady = seen_from(track, first, separator.backgrounds.from_anchor, source.size)
            if not steady or np.abs(steady.centres - track.centres).max() > STEADY * max(
                source.size
            ):
                raise NoSynopsis(
                    f"the camera has moved by {format_time(track.times[-1])}, so the objects share"
                    " no background; choose a time range in which it keeps still"
                )


def _rows(plan: Synopsis, source: Source, settings: Settings) -> Iterator[list[object]]:
    for group, start in zip(plan.groups, plan.starts.tolist(), strict=True):
        for place in group.places:
            track, span = plan.store.track(place), plan.store.spans[place]
            shown = start + np.searchsorted(group.frames, (span.first_frame, span.last_frame + 1))
            date = date_text(_date_of(source, settings, span.first_frame, span.start))
            start_end, in_synopsis = (
                [f"{t:.3f}" for t in each] for each in ((span.start, span.end), shown / plan.rate)
            )
            yield [track.identity, *start_end, date, *in_synopsis, track.label]


def _date_of(source: Source, settings: Settings, frame: int, time: float) -> datetime | None:
    return source.excerpt_at(frame).date_at(time, settings.recorded)


class _Painter:
    """Cuts everything out in the order of the footage, to disk, and then draws it in its own."""

    def __init__(
        self, plan: Synopsis, separator: Separator, settings: Settings, threads: Threads
    ) -> None:
        self._plan, self._separator, self._settings, self._threads = (
            plan,
            separator,
            settings,
            threads,
        )
        self._source, self._store = separator.source, TemporaryStore()
        size = self._source.size  # a small picture is enlarged, or its captions would hide it
        width, height = (max(1, round(n * np.clip(max(size), *SIDES) / max(size))) for n in size)
        self._size = width, height
        self._scale = np.tile(np.divide(self._size, self._source.size), 2)
        self._interval = max(1, round(BACKGROUND_EVERY * plan.rate))
        # The background is that of the objects on show, and never goes back in time.
        self._backdrops = np.maximum.accumulate([
            self._middle_frame(min(index, plan.length - 1))
            for index in range(0, plan.length + self._interval, self._interval)
        ]).tolist()  # fmt: skip
        self._backdrop = lru_cache(maxsize=4)(lambda n: cutouts.decode_picture(self._store[str(n)]))
        dates = (
            _date_of(self._source, settings, s.first_frame, s.start)
            for s in (plan.store.spans[0], plan.store.spans[-1])
        )
        self._clock = (
            "%H:%M:%S" if len({date and date.date() for date in dates}) == 1 else "%m-%d %H:%M:%S"
        )

    def cut_out(self, on_progress: OnProgress) -> None:
        groups, backdrops = self._plan.groups, set(self._backdrops)
        wanted = np.unique(np.concatenate([group.frames for group in groups]))
        firsts, lasts = np.array([group.frames[[0, -1]] for group in groups]).T

        def cut(frame: Frame) -> None:
            separation, index = self._separator.separate(frame, self._settings), frame.index
            picture, mask = (
                resize(each, self._size) for each in (separation.original, separation.mask)
            )
            mask = (mask > 127).view(np.uint8)
            for number in np.flatnonzero((firsts <= index) & (index <= lasts)).tolist():
                if (
                    groups[number].frames[step := bisect.bisect_left(groups[number].frames, index)]
                    == index
                ):
                    boxes = np.reshape(
                        [each.box for each in self._plan.members(number, step)], (-1, 4)
                    )
                    cut = cutouts.cut_out(picture, mask, padded(boxes) * self._scale)
                    self._store[f"{number} {index}"] = cutouts.pack(cut)
            if index in backdrops:
                self._store[str(index)] = encode_still(resize(separation.background, self._size))

        with closing(self._source.cursor()) as cursor:
            frames = map(cursor.get, map(int, wanted))
            for done, _ in enumerate(self._threads.stream(cut, frames), 1):
                on_progress(Progress("cut-outs", done, len(wanted)))

    def pictures(self) -> Iterable[Array]:
        return self._threads.stream(self._picture, range(self._plan.length))

    def _middle_frame(self, index: int) -> int:
        groups = self._plan.groups
        frames = sorted(int(groups[n].frames[step]) for n, step in self._plan.playing(index))
        return frames[len(frames) // 2] if frames else int(groups[0].frames[0])

    def _picture(self, index: int) -> Array:
        key, share = index // self._interval, index % self._interval / self._interval
        earlier, later = (self._backdrop(n) for n in self._backdrops[key : key + 2])
        pieces = [
            piece
            for number, step in self._plan.playing(index)
            for piece in cutouts.unpack(
                self._store[f"{number} {self._plan.groups[number].frames[step]}"]
            )
        ]
        picture = cutouts.lay_over(cv2.addWeighted(earlier, 1 - share, later, share, 0), pieces)
        taken: list[Box] = []
        for each in self._plan.shown(index):
            x, y, width, _ = each.box * self._scale
            taken.append(draw_caption(picture, self._caption(each), (x + width / 2, y), taken))
        draw_caption(picture, NOTICE, (0, self._size[1]))
        return picture

    def _caption(self, shown: Shown) -> str:
        track, frame, wait = shown
        time = float(track.times[frame - track.first_frame])
        date = _date_of(self._source, self._settings, frame, time)
        words = [date.strftime(self._clock) if date else format_time(int(time), short=True)]
        words += [track.label] * (track.label not in ("", UNKNOWN))
        return " ".join(words + [f">> waits {format_time(wait, short=True)}"] * bool(wait))
