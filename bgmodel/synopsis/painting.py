"""Drawing the frames of a synopsis: the background, the cut-outs and their captions."""

from collections.abc import Iterable
from contextlib import closing
from functools import lru_cache

import cv2
import numpy as np

from bgmodel.exports.drawing import draw_caption
from bgmodel.exports.event_files import encode_still
from bgmodel.imaging import Array, Box, resize
from bgmodel.masks.separation import Separator, coarse
from bgmodel.parallel import Threads
from bgmodel.progress import OnProgress, Progress
from bgmodel.settings import Settings
from bgmodel.sources import Frame
from bgmodel.store import Store
from bgmodel.synopsis import cutouts
from bgmodel.synopsis.groups import padded
from bgmodel.synopsis.plan import Shown, Synopsis
from bgmodel.terms import UNKNOWN
from bgmodel.text import format_time

NOTICE = "Synopsis: a composite, not a record"
SIDES = 640, 1280  # pixels of the longer side
BACKGROUND_EVERY = 4.0  # seconds of synopsis
SMALL = 0.04  # of the longer side: the height of an object that a caption could hide


class Painter:
    """Cuts everything out in the order of the footage, to disk, and then draws it in its own."""

    def __init__(
        self, plan: Synopsis, separator: Separator, settings: Settings, threads: Threads
    ) -> None:
        self._plan, self._separator, self._source = plan, separator, separator.source
        self._settings, self._threads = settings, threads
        size = self._source.size  # a small picture is enlarged, or its captions would hide it
        width, height = (max(1, round(n * np.clip(max(size), *SIDES) / max(size))) for n in size)
        self._size = width, height
        self._scale = np.tile(np.divide(self._size, self._source.size), 2)
        self._interval = max(1, round(BACKGROUND_EVERY * plan.rate))
        # The background is that of the objects on show, and never goes back in time.
        keys = range(0, plan.length + self._interval, self._interval)
        self._backdrops = np.maximum.accumulate(list(map(self._middle_frame, keys))).tolist()
        # The store has each backdrop, and the cut-outs of each group in each of its frames.
        self._store = Store()
        self._backdrop = lru_cache(maxsize=4)(
            lambda frame: cutouts.decode_picture(self._store[str(frame)])
        )
        one_day = len({each.date and each.date.date() for each in plan.objects}) == 1
        self._clock = "%H:%M:%S" if one_day else "%m-%d %H:%M:%S"

    def cut_out(self, on_progress: OnProgress) -> None:
        groups, backdrops = self._plan.groups, sorted(set(self._backdrops))
        wanted = np.unique(np.concatenate([group.frames for group in groups]))
        on_progress(Progress("cut-outs", 0, len(wanted)))
        # First, since each is slow and would hold up the frames behind it.
        self._threads.map(self._store_backdrop, backdrops)
        firsts, lasts = np.array([group.frames[[0, -1]] for group in groups]).T

        def cut(frame: Frame) -> None:
            separation, index = self._separator.separate(frame, self._settings), frame.index
            whole = cutouts.Whole.of(resize(separation.original, self._size), *coarse(separation))
            for number in np.flatnonzero((firsts <= index) & (index <= lasts)).tolist():
                step, stop = groups[number].frames.searchsorted([index, index + 1]).tolist()
                if step < stop:
                    boxes = [each.box for each in self._plan.members(number, step)]
                    own = cutouts.cut_out(whole, padded(np.reshape(boxes, (-1, 4))) * self._scale)
                    self._store[f"{number} {index}"] = cutouts.pack(own)

        with closing(self._source.cursor(self._threads.count // 2 or 1)) as cursor:
            frames = map(cursor.get, map(int, wanted))
            for done, _ in enumerate(self._threads.stream(cut, frames), 1):
                on_progress(Progress("cut-outs", done, len(wanted)))

    def pictures(self) -> Iterable[Array]:
        return self._threads.stream(self._picture, range(self._plan.length))

    def _store_backdrop(self, index: int) -> None:
        with closing(self._source.cursor(1)) as cursor:
            background = self._separator.separate(cursor.get(index), self._settings).background
        self._store[str(index)] = encode_still(resize(background, self._size))

    def _middle_frame(self, index: int) -> int:
        """Of the footage's frames that are on show around this one of the synopsis."""
        groups, half = self._plan.groups, self._interval / 2
        around = np.linspace(index - half, index + half, 9).clip(0, self._plan.length - 1)
        playing = (
            each for at in set(around.astype(int).tolist()) for each in self._plan.playing(at)
        )
        frames = sorted(int(groups[number].frames[step]) for number, step in playing)
        return frames[len(frames) // 2] if frames else int(groups[0].frames[0])

    def _picture(self, index: int) -> Array:
        key, share = index // self._interval, index % self._interval / self._interval
        earlier, later = (self._backdrop(n) for n in self._backdrops[key : key + 2])
        picture = cv2.addWeighted(earlier, 1 - share, later, share, 0)
        groups = self._plan.groups
        pieces = [
            piece
            for number, step in self._plan.playing(index)
            for piece in cutouts.unpack(self._store[f"{number} {groups[number].frames[step]}"])
        ]
        cutouts.lay_over(picture, pieces)
        shown = self._plan.shown(index)
        boxes: list[Box] = [tuple(np.rint(s.box * self._scale).astype(int).tolist()) for s in shown]
        taken = [box for box in boxes if box[3] < SMALL * max(self._size)]
        for each, (x, y, width, _) in zip(shown, boxes, strict=True):
            taken.append(draw_caption(picture, self._caption(each), (x + width / 2, y), taken))
        draw_caption(picture, NOTICE, (0, self._size[1]))
        return picture

    def _caption(self, shown: Shown) -> str:
        track, frame, wait = shown
        time = float(track.times[frame - track.first_frame])
        date = self._source.date_at(frame, time, self._settings.recorded)
        words = [date.strftime(self._clock) if date else format_time(int(time), short=True)]
        words += [track.label] * (track.label not in ("", UNKNOWN))
        return " ".join(words + [f">> waits {format_time(wait, short=True)}"] * bool(wait))
