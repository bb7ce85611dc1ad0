"""Small pictures of events, fetched as the list comes to show them."""

import threading
from collections import OrderedDict, deque
from contextlib import closing
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, QSize, Signal
from PySide6.QtGui import QImage

from bgmodel.exports.crops import thumbnail_of
from bgmodel.imaging import closeup
from bgmodel.progress import CancelToken
from bgmodel.review.entries import Entry
from bgmodel.sources import Source
from bgmodel.tracking import TrackedObject
from ui.state.pictures import Layer, to_image
from ui.state.session import Session

_Shot = tuple[int, tuple[float, ...], bool]  # a frame, the place in it, and if it is an object's
STILL_SIDE = 192
_KEPT = 500
_WAITING = 40  # about a screenful; what was scrolled past is forgotten


class Stills(QObject):
    arrived = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._pictures: OrderedDict[_Shot, QImage] = OrderedDict()
        self._wanted: deque[_Shot] = deque(maxlen=_WAITING)
        self._asked = threading.Event()
        self._fetching = CancelToken()
        session.leaving.connect(self._forget)
        session.footage_changed.connect(self._begin)

    def of(self, entry: Entry | TrackedObject) -> QImage | None:
        """None until it has `arrived`."""
        shot = entry.best, entry.place, isinstance(entry, TrackedObject)
        if shot not in self._pictures and shot not in self._wanted.copy():
            self._wanted.append(shot)
            self._asked.set()
        return self._pictures.get(shot)

    def keep(self, shot: _Shot, picture: QImage) -> None:
        self._pictures[shot] = picture
        if len(self._pictures) > _KEPT:
            self._pictures.popitem(last=False)
        self.arrived.emit()

    def _forget(self) -> None:
        self._fetching.cancel()
        self._pictures, self._wanted = OrderedDict(), deque(maxlen=_WAITING)

    def _begin(self) -> None:
        self._forget()
        if footage := self._session.footage:
            fetch = partial(self._fetch, footage.source, self._wanted)
            self._fetching = self._session.tasks.start(fetch)  # the panes report any failure

    def _fetch(self, source: Source, wanted: deque[_Shot], cancel: CancelToken) -> None:
        last = None
        with closing(source.cursor(1)) as cursor:
            while not cancel.cancelled:
                if not wanted:
                    self._asked.wait(0.1)
                    self._asked.clear()
                elif (shot := wanted.popleft()) != last and shot not in self._pictures:
                    (index, place, of_object), last = shot, shot
                    frame, box = cursor.get(index).rgb(), np.multiply(place, source.size * 2)
                    picture = (
                        thumbnail_of(frame, tuple(box), STILL_SIDE)
                        if of_object
                        else closeup(frame, place, STILL_SIDE)
                    )
                    self._session.tasks.post(
                        cancel, self.keep, shot, to_image(Layer(picture), QSize())
                    )
