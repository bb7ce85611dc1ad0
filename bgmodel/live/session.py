"""One watch of a camera, from its first picture until it is stopped."""

import os
import queue
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path

from bgmodel.engine.compiling import compile_kernels
from bgmodel.errors import InputError
from bgmodel.exports.folder import writing_to
from bgmodel.exports.lock import locked_folder
from bgmodel.imaging import Size
from bgmodel.labels.download import fetch_model
from bgmodel.live.notices import Notice
from bgmodel.live.pipeline import FrameResult, Pipeline
from bgmodel.live.recorder import Recorder
from bgmodel.live.watch_folder import WatchFolder
from bgmodel.parallel import Threads, one_library_thread
from bgmodel.progress import CancelToken, Progress
from bgmodel.settings import Settings
from bgmodel.sources.live.address import Address
from bgmodel.sources.live.frames import LiveDecoder
from bgmodel.sources.live.login import CameraLost
from bgmodel.sources.live.receiver import ReceivedPicture, Receiver
from bgmodel.text import counted
from bgmodel.tracking.event_builder import Counters

# Seconds behind the camera, from which a frame is only decoded, and from which not even that.
LATE, TOO_LATE = 0.8, 1.6
UNREADABLE = 30.0  # seconds of data without one frame
_DROPS_TOLD_EVERY = 600.0  # seconds


@dataclass(eq=False)
class Watch:
    """`run` calls the callbacks in its own thread. `settings` may be replaced meanwhile."""

    address: Address
    settings: Settings
    out_dir: Path | None = None
    kinds: Sequence[str] = ()
    clip_limit: int | None = None
    udp: bool = False
    sound: bool = True
    on_notice: Callable[[Notice], None] = lambda _: None
    on_warning: Callable[[str], None] = lambda _: None
    on_frame: Callable[[FrameResult, Pipeline], None] = lambda *_: None
    frames: int = field(default=0, init=False)  # that were looked at
    dropped: int = field(default=0, init=False)
    set_aside: dict[str, int] = field(default_factory=dict, init=False)  # as in `Counters`

    def run(self, cancel: CancelToken) -> None:
        """Returns once cancelled, with every event finished."""
        if self.settings.labels:
            fetch_model(os.fspath(self.settings.label_model))
        with ExitStack() as stack:
            folder = None
            if self.out_dir is not None:
                with writing_to(self.out_dir):
                    stack.enter_context(locked_folder(self.out_dir))
                    folder = WatchFolder(
                        self.out_dir, self.kinds, self.settings, self.clip_limit, self.on_warning
                    )
                    stack.callback(folder.close)
            compile_kernels(Threads(cancel=cancel), self._tell_of_compiling)  # or frames would wait
            stack.enter_context(one_library_thread())
            _Running(self, folder, stack).until(cancel)

    def _tell_of_compiling(self, progress: Progress) -> None:
        if not progress.done:
            self.on_warning("the first start takes longer, as it compiles code for this computer")


class _Running:
    def __init__(self, watch: Watch, folder: WatchFolder | None, stack: ExitStack) -> None:
        self._watch, self._folder = watch, folder
        before = max(0.0, time.time() - folder.state.began.timestamp()) if folder else 0.0
        self._zero = time.monotonic() - before
        counts = folder.state.counts if folder else Counters()
        watch.set_aside = counts.set_aside
        self._pipeline = stack.enter_context(
            closing(
                Pipeline(
                    watch.settings,
                    counts,
                    watch.on_warning,
                    patient=False,
                    thumbnails="thumbnails" in watch.kinds,
                )
            )
        )
        self._recorder = Recorder(self._pipeline, folder, self._moment, self._tell)
        self._recorder.recover(watch.on_warning)
        sound = watch.sound and folder is not None and "clips" in watch.kinds
        self._receiver = stack.enter_context(
            closing(Receiver(watch.address, self._now, udp=watch.udp, sound=sound))
        )
        self._decoder: LiveDecoder | None = None
        self._size: Size | None = None  # None until the first frame of all
        self._connected = self._skipping = self._leaving = False
        self._last_frame = self._now()
        self._skipped, self._drops_told = 0, (0, -_DROPS_TOLD_EVERY)

    def until(self, cancel: CancelToken) -> None:
        try:
            while not cancel.cancelled:
                try:
                    item = self._receiver.inbox.get(timeout=0.1)
                except queue.Empty:
                    continue
                if isinstance(item, CameraLost):
                    self._lose(str(item))
                elif isinstance(item, Exception):
                    raise item
                elif not self._leaving:
                    self._take(item)
        finally:
            if self._size:
                self._recorder.interrupt(self._size)
                if self._folder:
                    self._folder.reserve_numbers(self._watch.settings)

    def _now(self) -> float:
        return time.monotonic() - self._zero

    def _moment(self, second: float) -> datetime:
        """By the clock as it is now, which may have been set since the watch began."""
        return (datetime.now().astimezone() - timedelta(seconds=self._now() - second)).astimezone()

    def _tell(self, notice: Notice) -> None:
        self._watch.on_notice(replace(notice, dropped=self._watch.dropped))

    def _lose(self, reason: str) -> None:
        if self._size is None:
            raise InputError(f"{self._watch.address}: {reason}")
        if self._connected:
            self._recorder.interrupt(self._size)
            self._tell(Notice("lost", self._moment(self._now()), reason=reason))
        self._decoder, self._connected, self._leaving = None, False, False

    def _take(self, arrival: ReceivedPicture) -> None:
        self._pipeline.settings = self._watch.settings
        if self._decoder is None:
            self._decoder, self._last_frame = LiveDecoder(arrival.picture.codec), arrival.came
        behind = self._now() - arrival.came
        self._skipping = behind > TOO_LATE or (self._skipping and not arrival.picture.key)
        if self._skipping:
            self._skipped, self._last_frame = self._skipped + 1, arrival.came
        frames = [] if self._skipping else list(self._decoder.frames(arrival))
        if any(self._connected and size != self._size for _, size in frames):
            self._reconnect("its picture size changed")
            return
        self._recorder.add(arrival)
        for frame, size in frames:
            if self._folder and self._size is None:
                self._folder.begin()
            if self._folder:
                self._folder.state.size = size
            if self._size and not self._connected:
                self._tell(Notice("back", self._moment(self._now())))
            self._size, self._last_frame, self._connected = size, arrival.came, True
            if behind > LATE or frame.lost:
                self._skipped += 1
                continue
            self._recorder.count(frame.time, size)
            seen = self._pipeline.update(frame, size)
            self._watch.frames += 1
            self._recorder.note(seen.updates, size)
            self._watch.on_frame(seen, self._pipeline)
        if arrival.came - self._last_frame > UNREADABLE:
            self._reconnect("it sends nothing that can be decoded")
        self._count_drops()

    def _reconnect(self, reason: str) -> None:
        self._leaving = True  # what is still on its way belongs to this connection
        self._receiver.reconnect(reason)

    def _count_drops(self) -> None:
        dropped = self._watch.dropped = self._skipped + self._receiver.dropped
        told, when = self._drops_told
        if dropped > told and self._now() - when >= _DROPS_TOLD_EVERY:
            self._drops_told = dropped, self._now()
            self._watch.on_warning(
                f"{counted(dropped, 'frame')} dropped so far, as late or damaged. If that goes on,"
                " watch the camera's smaller stream, or lower the working size"
            )
