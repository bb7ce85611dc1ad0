"""The public ways to watch: a camera, or frames that the caller pushes."""

import math
import os
import queue
import threading
import warnings
from collections.abc import Callable, Generator, Iterable
from contextlib import ExitStack, closing
from datetime import datetime, timedelta
from pathlib import Path
from typing import Self

import numpy as np

from bgmodel.arguments import checked
from bgmodel.errors import InputError, InputWarning
from bgmodel.exports import DEFAULT_LIVE_KINDS, parse_live_kinds
from bgmodel.imaging import Size, size_of
from bgmodel.labels.download import fetch_model
from bgmodel.live.notices import Notice
from bgmodel.live.pipeline import Pipeline
from bgmodel.live.recorder import Recorder
from bgmodel.live.session import Watch
from bgmodel.masks.separation import Separation
from bgmodel.parallel import one_library_thread
from bgmodel.progress import CancelToken
from bgmodel.settings import Settings
from bgmodel.sources.live.address import Address
from bgmodel.sources.live.local import ask_permission
from bgmodel.sources.pictures.source import PictureFrame, grey_or_rgb
from bgmodel.tracking.event_builder import Counters


def watch(
    camera: str | int,
    out_dir: str | os.PathLike[str] | None = None,
    *,
    export: str | Iterable[str] = DEFAULT_LIVE_KINDS,
    settings: Settings | None = None,
    clip_limit: int | None = None,
    udp: bool = False,
    sound: bool = True,
    cancel: CancelToken | None = None,
) -> Generator[Notice, None, None]:
    """Watch a camera as `bgmodel watch` does, and give each notice as it happens.

    The watch runs in a thread of its own from the first `next`, until `cancel` is cancelled or
    the iterator is closed. Either way, an open event is finished.

    Args:
        camera: an rtsp://, http:// or https:// address, or the number of a local camera.
        out_dir, export: where to write which results; without a folder, none are written.
        clip_limit: bytes of clips, beyond which the watch removes its own oldest ones.
        udp: receive RTSP by UDP in place of TCP.
        sound: record an RTSP camera's sound in the clips.

    Raises:
        InputError: if the camera cannot be reached at the start, or refuses the password.
    """
    folder = None if out_dir is None else Path(out_dir)
    job = Watch(
        Address.parse(str(camera)),
        checked(settings, cancel),
        folder,
        parse_live_kinds(export),
        clip_limit,
        udp,
        sound,
    )

    def notices() -> Generator[Notice, None, None]:
        with closing(notices_from(job, cancel or CancelToken())) as told:
            for each in told:
                if isinstance(each, str):
                    warnings.warn(f"{job.address}: {each}", InputWarning, stacklevel=2)
                else:
                    yield each

    return notices()


def notices_from(job: Watch, cancel: CancelToken) -> Generator[Notice | str, None, None]:
    """Its notices and warnings. It runs in a thread, out of the way of a slow reader."""
    inbox: queue.SimpleQueue[Notice | str | BaseException] = queue.SimpleQueue()
    job.on_notice = job.on_warning = inbox.put
    stop = CancelToken()
    ask_permission(job.address)

    def run() -> None:
        try:
            job.run(stop)
        except BaseException as error:
            inbox.put(error)

    thread = threading.Thread(target=run, name="bgmodel-watch", daemon=True)
    thread.start()
    try:
        while thread.is_alive() or not inbox.empty():
            if cancel.cancelled:
                stop.cancel()
            try:
                told = inbox.get(timeout=0.1)
            except queue.Empty:
                continue
            if isinstance(told, BaseException):
                raise told
            yield told
    finally:
        stop.cancel()
        thread.join()


class Watcher:
    """Separates frames that are pushed one at a time, looking only backward. Close it after use.

    The same frames at the same times give the same results, however fast they are pushed.
    `on_notice` is called, within `push` or `close`, at the start and the end of each event.
    """

    def __init__(
        self, *, settings: Settings | None = None, on_notice: Callable[[Notice], None] | None = None
    ) -> None:
        self._settings, began = checked(settings), datetime.now().astimezone()
        if self._settings.labels:
            fetch_model(os.fspath(self._settings.label_model))
        self._held = ExitStack()
        self._held.enter_context(one_library_thread())
        self._pipeline = Pipeline(
            self._settings,
            Counters(),
            lambda text: warnings.warn(text, InputWarning, stacklevel=5),
            patient=True,
        )
        self._held.callback(self._pipeline.close)
        self._recorder = Recorder(
            self._pipeline,
            None,
            lambda second: began + timedelta(seconds=second - self._first),
            on_notice or (lambda _: None),
        )
        self._size: Size | None = None
        self._first, self._last = 0.0, -math.inf
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def push(self, frame: np.ndarray, time: float | None = None) -> Separation | None:
        """None for the first five seconds or so, while the background is learned.

        Args:
            frame: bytes, of shape (height, width) or, for RGB, (height, width, 3). It is copied.
            time: in seconds, rising; by default, one frame of `frame_rate` after the last.
        """
        frame = np.array(frame)
        shaped = frame.ndim == 2 or (frame.ndim == 3 and frame.shape[2] in (1, 3, 4))
        if self._closed:
            raise InputError("this watcher is closed")
        if frame.dtype != np.uint8 or not shaped or not frame.size:
            raise InputError(
                "a frame must be uint8, of shape (height, width) or (height, width, 3), not"
                f" {frame.dtype} of shape {frame.shape}"
            )
        if time is None:
            time = 0.0 if self._size is None else self._last + 1 / self._settings.frame_rate
        if not max(self._last, -1e-9) < time < math.inf:
            raise InputError(
                f"a frame's time must be 0 or more, and after the last one's, not {time}"
            )
        self._first = time if self._size is None else self._first
        self._size, self._last = size_of(frame, interleaved=True), time
        seen = self._pipeline.update(
            PictureFrame(0, time, lambda: np.ascontiguousarray(grey_or_rgb(frame))), self._size
        )
        self._recorder.note(seen.updates, self._size)
        return seen.separation

    def close(self) -> None:
        """End an open event, and the worker process."""
        with self._held:
            if self._size and not self._closed:
                self._recorder.interrupt(self._size)
            self._closed = True
