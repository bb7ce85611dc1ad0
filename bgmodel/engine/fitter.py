"""Fitting the segments that some frames need, each by itself and several at once."""

import json
import secrets
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple, Self

from bgmodel.background.empty_scene import empty_scene
from bgmodel.background.fit.fit_warnings import FitWarning
from bgmodel.background.fit.segment_fit import fit_segment
from bgmodel.background.model import FADE_FRAMES, Diagnostics, Model, pack, segment_name
from bgmodel.background.sampling import Sampler
from bgmodel.background.schedule import Schedule, SegmentPlan
from bgmodel.camera.parallax import travels
from bgmodel.camera.tampering import summarise_view, tampering_warnings
from bgmodel.engine.scheduler import Runner
from bgmodel.errors import InputError
from bgmodel.imaging import Array, shrunk_size
from bgmodel.masks.network import Classifier
from bgmodel.parallel import Context, Job
from bgmodel.parallel.memory import return_freed_memory
from bgmodel.progress import OnProgress, ProgressCounter
from bgmodel.settings import Settings
from bgmodel.sources import Source
from bgmodel.stores import Store, TemporaryStore

BYTES_PER_VALUE = 40  # peak of factoring every frame at once, with the workers' copies
LONGEST_JOB = 4  # segments; those of one job share their samples


class Fitter:
    """Gives the model for any frames of a source. What `store` holds is not fitted again."""

    def __init__(
        self, source: Source, settings: Settings, runner: Runner, store: Store | None = None
    ) -> None:
        self.runner = runner
        self._source, self._settings = source, settings
        self._store = TemporaryStore() if store is None else store
        self._fit_warnings: dict[str, str] = {}  # the first message of each kind
        self._anchors: dict[float, Array] = {}
        self._identity = secrets.token_hex()
        self._sampler = Sampler(source, shrunk_size(source.size, settings.working_size))
        self.schedule = Schedule(source, settings, runner.threads.cancel)
        self._empty = empty_scene(source, settings, self._sampler.size, runner.threads.cancel)
        if settings.all_frames:
            self._check_room(len(self.schedule.frames_before()))

    def model(self, frames: range | None = None, on_progress: OnProgress | None = None) -> Model:
        """For `frames`; by default, for the settings' time range."""
        frames = frames or self.schedule.frames_before()
        plans = self._plans(frames)
        self._fit(plans, ProgressCounter("fit", len(frames), on_progress))
        notes = [json.loads(self._store[_notes_name(plan)]) for plan in plans]
        for plan, note in zip(plans, notes, strict=True):
            self._source.merge_problems(note["findings"])
            for kind, where in note["doubts"] if plan.frames.start < frames.stop else ():
                self._fit_warnings.setdefault(kind, FitWarning(kind, where).message(plan.start))
        source, times = self._source, self.schedule.times(frames)
        views = (note["view"] for note in notes)
        one_camera = len(source.cameras) == 1
        tampering = tampering_warnings(views, times[0], times[-1]) if one_camera else []
        source.frame_index(frames.stop + 1)  # only if there is no more is the file's end judged
        return Model(
            settings=self._settings,
            source_name=source.short_name,
            fingerprint=source.fingerprint,
            size=source.size,
            frames=frames,
            times=times,
            warnings=(*source.warnings, *self._fit_warnings.values(), *tampering),
            damaged=source.damaged,
            segments=tuple(Diagnostics.from_json(note["diagnostics"]) for note in notes),
            store=self._store,
            files=source.files,
            anchors=self._anchors,
            identity=self._identity,
        )

    def unfitted(self, frames: range) -> list[SegmentPlan]:
        """What `model` would have to fit. A caller can do that itself, by `job` and `keep`."""
        return [plan for plan in self._plans(frames) if not self._is_fitted(plan)]

    def job(self, plans: Sequence[SegmentPlan], *, preview: bool = False) -> "Job[_Fitted]":
        """A `preview` one may use fewer samples, and its result is then not `final`."""
        return _Fit(self._sampler, self._settings, self._empty, plans, preview)

    def keep(self, fitted: "_Fitted") -> None:
        self._store[segment_name(fitted.plan.frames.start)] = fitted.packed
        self._store[_notes_name(fitted.plan)] = json.dumps(fitted.notes).encode()

    def portions(self) -> Iterator[range]:
        """The settings' time range, in runs of frames that each need one more segment at most."""
        index = self.schedule.first_frame
        while plan := self.schedule.plan_at(index):
            stop = plan.frames.stop
            if index <= stop - FADE_FRAMES and self.schedule.plan_at(stop):
                stop -= FADE_FRAMES - 1
            stop = self.schedule.frames_before(stop).stop
            if stop <= index:
                return
            yield range(index, stop)
            index = stop

    def close(self) -> None:
        self._sampler.close()
        return_freed_memory()

    def _is_fitted(self, plan: SegmentPlan) -> bool:
        return _notes_name(plan) in self._store and segment_name(plan.frames.start) in self._store

    def _plans(self, frames: range) -> list[SegmentPlan]:
        return list(self.schedule.plans(range(frames.start, frames.stop + FADE_FRAMES - 1)))

    def _fit(self, plans: Sequence[SegmentPlan], tally: ProgressCounter) -> None:
        missing = [plan for plan in plans if not self._is_fitted(plan)]
        jobs = [self.job(group) for group in _grouped(missing, self.runner.width)]
        # An excerpt's segments serve more frames than it has.
        scale = tally.total / sum(len(plan.frames) for plan in plans)
        tally.begin(tally.total - scale * sum(len(plan.frames) for plan in missing))

        def on_message(number: int, note: tuple[float, int, int]) -> None:
            tally.note(number, scale * note[0], *note[1:])

        with closing(self.runner.run(jobs, on_message)) as results:
            for fitted in results:
                self.keep(fitted)
        tally.finish()

    def _check_room(self, frames: int) -> None:
        import psutil

        width, height = self._sampler.size
        need = frames * 3 * width * height * BYTES_PER_VALUE
        if need > (free := psutil.virtual_memory().available):
            raise InputError(
                f"{self._source.name}: factoring {frames} frames of {width}×{height} at once needs"
                f" about {need / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB is free;"
                " choose a shorter time range or a smaller working size"
            )
        if frames < 2:
            raise InputError(
                f"{self._source.name}: only one frame in the chosen time range;"
                " a background needs at least two"
            )


class _Fitted(NamedTuple):
    plan: SegmentPlan
    packed: bytes
    notes: dict[str, Any]
    final: bool


@dataclass(frozen=True)
class _Fit(Job[_Fitted]):
    """Its notes are the frames served so far, the blocks done and the blocks in all."""

    sampler: Sampler
    settings: Settings
    empty: Array | None
    plans: Sequence[SegmentPlan]
    preview: bool

    def for_worker(self) -> Self:
        first, last = self.plans[0], self.plans[-1]
        read = range(int(first.samples[0]), max(int(last.samples[-1]) + 1, last.frames.stop))
        return replace(self, sampler=Sampler(self.sampler.source.part(read), self.sampler.size))

    def run(self, context: Context) -> Iterator[_Fitted]:
        served = 0
        for plan in self.plans:
            yield self._fit(plan, served, context)
            served += len(plan.frames)

    def _fit(self, plan: SegmentPlan, served: int, context: Context) -> _Fitted:
        def on_share(share: float, *blocks: int) -> None:
            context.send((served + share * len(plan.frames), *(blocks or (0, 0))))

        samples, final = self.sampler.read(plan, context.threads, on_share, preview=self.preview)
        on_share(1)
        source = self.sampler.source
        fit = fit_segment(
            samples, self.empty, self.settings, Classifier, context.executor,
            lambda *blocks: on_share(1, *blocks), context.threads,
        )  # fmt: skip
        fit_warnings = fit.fit_warnings
        if fit.unsettled and travels(source, [each.index for each in samples]):
            fit_warnings = [FitWarning("travels")]  # which explains all the rest
        notes = {
            "view": summarise_view(samples, source, pans=fit.segment.pans),
            "diagnostics": asdict(fit.diagnostics(plan.frames.start, plan.start, plan.end)),
            "doubts": [(warning.kind, warning.where) for warning in fit_warnings],
            "findings": source.problems(),
        }
        return _Fitted(plan, pack(fit.segment), notes, final)


def _grouped(plans: Sequence[SegmentPlan], width: int) -> list[list[SegmentPlan]]:
    """Long jobs first, and short ones to end together. None begins far from a key frame."""
    groups: list[list[SegmentPlan]] = []
    room = 0
    for number, plan in enumerate(plans):
        lead_in = plan.samples[0] - plan.key_frames[0]
        if not groups or (room <= 0 and lead_in < (plan.samples[-1] - plan.samples[0]) / 4):
            groups.append([])
            room = min(LONGEST_JOB, (len(plans) - number) // (2 * width))
        groups[-1].append(plan)
        room -= 1
    return groups


def _notes_name(plan: SegmentPlan) -> str:
    return f"stretch-{plan.frames.start}.json"
