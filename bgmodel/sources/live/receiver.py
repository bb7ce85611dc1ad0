"""The thread that stays connected to a camera, and puts its pictures on the watch's clock."""

import queue
import threading
import time
from collections.abc import Callable
from contextlib import closing
from typing import NamedTuple

from bgmodel.sources.live.address import Address
from bgmodel.sources.live.connections import Picture, pictures_from
from bgmodel.sources.live.login import CameraLost

FIRST_WAIT, LONGEST_WAIT = 0.5, 30.0  # seconds between tries; each is twice the last
STEADY = 10.0  # seconds of pictures, after which the waits begin anew
WAITING_PICTURES = 250
# Seconds by which a camera's clock may step back, step ahead, or part from ours in all.
STEP_BACK, STEP_AHEAD, APART = 1.0, 5.0, 60.0
SLEW = 0.02  # how fast its clock is drawn toward ours


class ReceivedPicture(NamedTuple):
    """A picture, with when it came, is decoded and is shown, in seconds on the watch's clock."""

    picture: Picture
    came: float
    decoded: float
    shown: float


class CameraClock:
    """Keeps the camera's even spacing of frames, and takes out its drift."""

    def __init__(self) -> None:
        self._offset = 0.0
        self._last: tuple[float, float] | None = None  # a stamp, and when it came

    def place(self, picture: Picture, came: float) -> ReceivedPicture:
        if picture.stamps is None:
            return ReceivedPicture(picture, came, came, came)
        stamp, shown = picture.stamps
        if self._last is None:
            self._offset = came - stamp
        else:
            step, waited = stamp - self._last[0], came - self._last[1]
            error = came - stamp - self._offset
            if not -STEP_BACK < step < waited + STEP_AHEAD or abs(error) > APART:
                raise CameraLost("its clock jumped")
            self._offset += min(max(error, -SLEW * abs(step)), SLEW * abs(step))
        self._last = stamp, came
        return ReceivedPicture(picture, came, stamp + self._offset, shown + self._offset)


class Receiver:
    """`inbox` gets each `ReceivedPicture`, and a `CameraLost` at the end of each connection.

    What finds the inbox full is dropped, up to the next key frame, and counted.
    """

    def __init__(
        self, address: Address, clock: Callable[[], float], *, udp: bool, sound: bool
    ) -> None:
        self._sound = sound
        self.inbox: queue.SimpleQueue[ReceivedPicture | Exception] = queue.SimpleQueue()
        self.dropped = 0
        self._address, self._clock, self._udp = address, clock, udp
        self._stopped = threading.Event()
        self._fault: str | None = None
        # A daemon, since a silent camera holds it for seconds.
        self._thread = threading.Thread(target=self._run, name="bgmodel-camera", daemon=True)
        self._thread.start()

    def reconnect(self, cause: str) -> None:
        self._fault = cause

    def close(self) -> None:
        self._stopped.set()
        self._thread.join(1.0)

    def _run(self) -> None:
        wait = FIRST_WAIT
        while not self._stopped.is_set():
            began, self._fault = time.monotonic(), None
            self._last_came = began
            try:
                self._receive()
            except Exception as error:
                self.inbox.put(error)
            if self._last_came - began > STEADY:
                wait = FIRST_WAIT
            self._stopped.wait(wait)
            wait = min(2 * wait, LONGEST_WAIT)

    def _receive(self) -> None:
        clock, whole, begun, began = CameraClock(), False, False, time.monotonic()
        with closing(pictures_from(self._address, udp=self._udp, sound=self._sound)) as pictures:
            for picture in pictures:
                self._last_came = time.monotonic()
                if self._stopped.is_set():
                    return
                if self._fault:
                    raise CameraLost(self._fault)
                try:
                    arrival = clock.place(picture, self._clock())
                except CameraLost as jump:
                    # FFmpeg lines up sound and picture by the camera's reports, which can be wrong.
                    if not (picture.codec.has_sound and time.monotonic() - began < STEADY):
                        raise
                    self._sound = False
                    raise CameraLost(f"{jump}, so its sound is no longer recorded") from None
                whole = (
                    whole or picture.key or not begun
                ) and self.inbox.qsize() < WAITING_PICTURES
                if whole:
                    begun = True
                    self.inbox.put(arrival)
                else:
                    self.dropped += 1
