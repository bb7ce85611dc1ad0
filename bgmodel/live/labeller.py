"""Labelling a watch's objects in a process of low priority, so that no frame has to wait."""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import replace

from bgmodel.errors import BgmodelError
from bgmodel.labels.labelling import crop_of, label_crops
from bgmodel.labels.voting import Label
from bgmodel.live.crops import KeptCrop
from bgmodel.parallel import Pool
from bgmodel.tracking.event_builder import EventEnded, EventStarted, EventUpdate, TrackEnded
from bgmodel.tracking.events import with_labels

MOST_WAITING = 12  # objects; further ones are unknown


class Labeller:
    """Holds back the ends of tracks and events, in their order, until their labels are known."""

    def __init__(self, model: str, on_warning: Callable[[str, str], None]) -> None:
        self.model, self._on_warning = model, on_warning
        self._worker = Pool(1, low_priority=True)
        self._held: deque[EventUpdate] = deque()
        self._labels: dict[int, Future[Label]] = {}  # by identity
        self._recent: dict[int, str] = {}  # the labels of this event's objects
        self._label([])  # which loads the model

    @property
    def earliest(self) -> list[float]:
        """When each object that is held back came into view."""
        return [u.object.span.start for u in self._held if isinstance(u, TrackEnded)]

    def ask(self, identity: int, crops: Sequence[KeptCrop]) -> None:
        if identity not in self._labels:
            if sum(not each.done() for each in self._labels.values()) < MOST_WAITING:
                self._labels[identity] = self._label(crops)
            else:
                self._on_warning(
                    "busy", "objects come faster than they can be labelled, so some are unknown"
                )

    def passed_on(self, updates: list[EventUpdate], *, wait: bool) -> list[EventUpdate]:
        """Take `updates`, whose tracks have been asked about, and return those that are ready."""
        ready: list[EventUpdate] = [each for each in updates if isinstance(each, EventStarted)]
        self._held += (each for each in updates if not isinstance(each, EventStarted))
        while self._held:
            if isinstance(update := self._held[0], TrackEnded):
                asked = self._labels.get(update.object.number)
                if asked and not (wait or asked.done()):
                    break
                name, confidence = self._result(asked)
                update = update._replace(
                    object=replace(update.object, label=name, confidence=confidence)
                )
                self._recent[update.object.number] = name
                if update.final:
                    self._labels.pop(update.object.number, None)
            elif isinstance(update, EventEnded):
                own = (self._recent.get(each.number, "") for each in update.objects)
                update, self._recent = update._replace(event=with_labels(update.event, own)), {}
            self._held.popleft()
            ready.append(update)
        # A start never overtakes the end of the event before, if both are ready.
        return sorted(
            ready, key=lambda each: (each.number or 0, not isinstance(each, EventStarted))
        )

    def close(self) -> None:
        self._worker.shutdown()

    def _label(self, kept: Sequence[KeptCrop]) -> Future[Label]:
        crops = [crop_of(each.picture, each.box) for each in kept]
        return self._worker.submit(label_crops, self.model, crops)

    def _result(self, asked: Future[Label] | None) -> Label:
        try:
            return asked.result() if asked else Label()
        except BgmodelError as error:
            self._on_warning("labels", f"objects cannot be labelled: {error}")
            return Label()
