"""Knows which segments some frames need, keeps those that are fitted, and makes models of them."""

import secrets
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from bgmodel.background.backgrounds import Backgrounds
from bgmodel.background.empty_scene import EmptyScene, empty_scenes
from bgmodel.background.fit.fit_warnings import FitWarning
from bgmodel.background.model import Diagnostics, Model, fade_frames, segment_name
from bgmodel.background.sampling import Sampler
from bgmodel.background.schedule import Schedule, SegmentPlan
from bgmodel.camera.tampering import tampering_warnings
from bgmodel.engine.fit_job import FitJob, Fitted
from bgmodel.errors import InputError
from bgmodel.imaging import Array, shrunk_size
from bgmodel.keys import fit_key
from bgmodel.parallel.memory import return_freed_memory
from bgmodel.progress import CancelToken
from bgmodel.results.folder import work_prefixes
from bgmodel.settings import Settings
from bgmodel.sources import Source
from bgmodel.store import Store

BYTES_PER_VALUE = 20  # at the peak of a plain fit, with the workers' copies
_PREVIEWS_KEPT = 6


class Fitter:
    """What `store` holds is not fitted again, nor what the model `saved` covers.

    A `Driver` does the fitting, through `unfitted`, `job` and `keep`. Any thread may use the rest.
    """

    def __init__(
        self, source: Source, settings: Settings, store: Store, cancel: CancelToken,
        saved: Model | None = None,
    ) -> None:  # fmt: skip
        self.source, self.settings, self.store = source, settings, store
        self.schedule, self._cancel = Schedule(source, settings, cancel), cancel
        self._saved = saved if saved and fit_key(saved.settings) == fit_key(settings) else None
        self._prefix = work_prefixes(settings)[0]
        self._names = set(store.names(self._prefix))
        self._previews: dict[range, Fitted] = {}
        self._fit_warnings: dict[str, str] = {}  # the first message of each kind
        self._anchors: dict[float, Array] = {}
        self._anchored: dict[tuple[float, int, int | None], Array | None] = {}
        self._fade = fade_frames(settings)
        self._identity = secrets.token_hex()
        self._size = shrunk_size(source.size, settings.working_side(source.size))
        self._sampler: Sampler | None = None
        self._planning = threading.RLock()  # around the schedule, which may have to read the file
        self.plans = lru_cache(maxsize=64)(self._plans)

    def unfitted(self, frames: range) -> list[SegmentPlan]:
        """Return what has to be fitted before there is a model for `frames`."""
        return [] if self._is_saved(frames) else [p for p in self.plans(frames) if not self._has(p)]

    def names(self, frames: range) -> list[str]:
        """Return the entries of the store that hold the fits for `frames`."""
        return [
            name for p in self.plans(frames) if self._has(p) for name in self._names_of(p.frames)
        ]

    def has_preview(self, plan: SegmentPlan) -> bool:
        return plan.frames in self._previews

    def job(self, plans: Sequence[SegmentPlan], *, preview: bool = False) -> FitJob:
        if self.settings.plain:
            self._check_room(len(plans[0].frames))
        self._sampler = self._sampler or Sampler(self.source, self._size)
        return FitJob(self._sampler, self.settings, self._empty, plans, preview)

    def keep(self, fitted: Fitted) -> None:
        frames = fitted.plan.frames
        if fitted.final:
            entries = dict(zip(self._names_of(frames), (fitted.packed, fitted.notes), strict=True))
            self.store.update(entries)
            self._names.update(entries)
        else:
            self._previews = dict([*self._previews.items(), (frames, fitted)][-_PREVIEWS_KEPT:])

    def keep_saved(self) -> None:
        """Store the segments of the saved model that are those of the schedule."""
        plans = {p.frames.start: p for p in self.plans(self._saved.frames)} if self._saved else {}
        for number, each in enumerate(self._saved.segments if self._saved else ()):
            plan = plans.get(each.first_frame)
            if self._saved and plan and plan.end == each.end and not self._has(plan):
                notes = {"diagnostics": vars(each), "doubts": (), "findings": None, "view": None}
                self.keep(Fitted(plan, self._saved.packed(number), notes, True))

    def model(self, frames: range) -> Model:
        """Return the model for frames of which none is `unfitted`."""
        if self._saved and self._is_saved(frames):
            return self._saved.excerpt(frames)
        notes = [self.store.json(self._names_of(plan.frames)[1]) for plan in self.plans(frames)]
        return self._assembled(frames, notes)

    def preview(self, frames: range) -> Model | None:
        """Return a model in which previews stand in for what is unfitted, if there are any."""
        previews, notes, packed = self._previews, list[Any](), dict[str, bytes]()
        for plan in self.plans(frames):
            name, notes_name = self._names_of(plan.frames)
            if not (self._has(plan) or plan.frames in previews):
                return None
            own = None if self._has(plan) else previews[plan.frames]
            packed[name] = own.packed if own else self.store[name]
            notes.append(own.notes if own else self.store.json(notes_name))
        return replace(self._assembled(frames, notes), store=packed, identity=secrets.token_hex())

    def from_anchor(self, time: float, index: int, scene: int | None) -> Array | None:
        """As `Backgrounds.from_anchor`. A place that has no fit is taken to be a fixed camera's."""
        frames = range(index, index + 1)
        if self.unfitted(frames) or not (plans := self.plans(frames)):
            return np.eye(3)
        if (key := (time, plans[0].frames.start, scene)) not in self._anchored:
            backgrounds = Backgrounds(self.source, self.model(frames))
            self._anchored[key] = backgrounds.from_anchor(time, index, scene)
        return self._anchored[key]

    def portions(self) -> Iterator[range]:
        """The settings' time range, in runs of frames that each need one more segment at most."""
        index = self.schedule.first_frame
        while plan := self.schedule.plan_at(index):
            stop = plan.frames.stop
            if index <= stop - self._fade and self.schedule.plan_at(stop):
                stop -= self._fade - 1
            stop = self.schedule.frames_before(stop).stop
            if stop <= index:
                return
            yield range(index, stop)
            index = stop

    def close(self, *, to_system: bool = True) -> None:
        """Let go of the samples, and give their memory back `to_system`. It stays usable."""
        if sampler := self._sampler:
            sampler.close()
            self._sampler = None
            if to_system:
                return_freed_memory()

    @cached_property
    def _empty(self) -> list[EmptyScene]:
        return empty_scenes(self.source, self.settings, self._size, self._cancel)

    def _assembled(self, frames: range, notes: list[Any]) -> Model:
        source = self.source
        for plan, note in zip(self.plans(frames), notes, strict=True):
            if note["findings"]:
                source.merge_problems(note["findings"])
            for kind, where in note["doubts"] if plan.frames.start < frames.stop else ():
                self._fit_warnings.setdefault(kind, FitWarning(kind, where).message(plan.start))
        times = self.schedule.times(frames)
        views = (note["view"] for note in notes if note["view"])
        tampering = tampering_warnings(views, *times[[0, -1]]) if len(source.cameras) == 1 else []
        source.frame_index(frames.stop + 1)  # only if there is no more is the file's end judged
        return Model(
            settings=self.settings,
            source_name=source.short_name,
            fingerprint=source.fingerprint,
            size=source.size,
            frames=frames,
            times=times,
            warnings=(*source.warnings, *self._fit_warnings.copy().values(), *tampering),
            damaged=source.damaged,
            segments=tuple(Diagnostics.from_json(note["diagnostics"]) for note in notes),
            store=self.store,
            files=source.files,
            prefix=self._prefix,
            anchors=self._anchors,
            identity=self._identity,
        )

    def _is_saved(self, frames: range) -> bool:
        return bool(self._saved and all(frames[n] in self._saved.frames for n in (0, -1)))

    def _has(self, plan: SegmentPlan) -> bool:
        return self._names.issuperset(self._names_of(plan.frames))

    def _names_of(self, frames: range) -> tuple[str, str]:
        """The entries of a segment and of its notes."""
        return self._prefix + segment_name(
            frames.start
        ), f"{self._prefix}stretch-{frames.start}.json"

    def _plans(self, frames: range) -> list[SegmentPlan]:
        with self._planning:
            return list(self.schedule.plans(range(frames.start, frames.stop + self._fade - 1)))

    def _check_room(self, frames: int) -> None:
        import psutil

        width, height = self._size
        need = frames * 3 * width * height * BYTES_PER_VALUE
        if need > (free := psutil.virtual_memory().available):
            raise InputError(
                f"{self.source.name}: factoring {frames} frames of {width}×{height} at once needs"
                f" about {need / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB is free;"
                " choose a shorter time range or a smaller working size"
            )
        if frames < 2:
            raise InputError(
                f"{self.source.name}: only one frame in the chosen time range;"
                " a background needs at least two"
            )
