"""Fitting the stretches that some frames need, each by itself and several at once."""

import json
import secrets
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple, Self

from bgmodel.background.empty_scene import empty_scene
from bgmodel.background.fit.fit_warnings import Doubt
from bgmodel.background.fit.segment_fit import learn
from bgmodel.background.model import FADE_FRAMES, Diagnostics, Model, pack, stretch_name
from bgmodel.background.sampling import Sampler
from bgmodel.background.schedule import Schedule, Span
from bgmodel.camera.parallax import travels
from bgmodel.camera.tampering import survey_view, tampering_warnings
from bgmodel.errors import InputError
from bgmodel.imaging import Array, shrunk_size
from bgmodel.masks.network import classify
from bgmodel.parallel import Context, Job, Runner
from bgmodel.progress import OnProgress, Tally
from bgmodel.settings import Settings
from bgmodel.sources import Source
from bgmodel.stores import Store, TemporaryStore

BYTES_PER_VALUE = 40  # peak of factoring every frame at once, with the workers' copies
LONGEST_JOB = 4  # stretches; those of one job share their samples


class Fitter:
    """Gives the model for any frames of a source. What `store` holds is not fitted again."""

    def __init__(
        self, source: Source, settings: Settings, runner: Runner, store: Store | None = None
    ) -> None:
        self.runner = runner
        self._source, self._settings = source, settings
        self._store = TemporaryStore() if store is None else store
        self._doubts: dict[str, str] = {}  # the first message of each kind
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
        spans = self._spans(frames)
        self._fit(spans, Tally("fit", len(frames), on_progress))
        notes = [json.loads(self._store[_notes_name(span)]) for span in spans]
        for span, note in zip(spans, notes, strict=True):
            self._source.adopt(note["findings"])
            for kind, where in note["doubts"] if span.frames.start < frames.stop else ():
                self._doubts.setdefault(kind, Doubt(kind, where).message(span.start))
        source, times = self._source, self.schedule.times(frames)
        tampering = tampering_warnings((note["view"] for note in notes), times[0], times[-1])
        source.timetable(frames.stop + 1)  # only if there is no more is the file's end judged
        return Model(
            settings=self._settings,
            source_name=source.short_name,
            fingerprint=source.fingerprint,
            size=source.size,
            frames=frames,
            times=times,
            warnings=(*source.warnings, *self._doubts.values(), *tampering),
            damaged=source.damaged,
            stretches=tuple(Diagnostics.from_json(note["diagnostics"]) for note in notes),
            store=self._store,
            files=source.files,
            anchors=self._anchors,
            identity=self._identity,
        )

    def unfitted(self, frames: range) -> list[Span]:
        """What `model` would have to fit. A caller can do that itself, by `job` and `keep`."""
        return [span for span in self._spans(frames) if _notes_name(span) not in self._store]

    def job(self, spans: Sequence[Span], *, hasty: bool = False) -> "Job[_Fitted]":
        """A `hasty` one may use fewer samples, and its result is then not `final`."""
        return _Fit(self._sampler, self._settings, self._empty, spans, hasty)

    def keep(self, fitted: "_Fitted") -> None:
        self._store[stretch_name(fitted.span.frames.start)] = fitted.packed
        self._store[_notes_name(fitted.span)] = json.dumps(fitted.notes).encode()

    def portions(self) -> Iterator[range]:
        """The settings' time range, in runs of frames that each need one more stretch at most."""
        index = self.schedule.first_frame
        while span := self.schedule.span_at(index):
            stop = span.frames.stop
            if index <= stop - FADE_FRAMES and self.schedule.span_at(stop):
                stop -= FADE_FRAMES - 1
            stop = self.schedule.frames_before(stop).stop
            if stop <= index:
                return
            yield range(index, stop)
            index = stop

    def close(self) -> None:
        self._sampler.close()

    def _spans(self, frames: range) -> list[Span]:
        return list(self.schedule.spans(range(frames.start, frames.stop + FADE_FRAMES - 1)))

    def _fit(self, spans: Sequence[Span], tally: Tally) -> None:
        missing = [span for span in spans if _notes_name(span) not in self._store]
        jobs = [self.job(group) for group in _grouped(missing, self.runner.width)]
        # An excerpt's stretches serve more frames than it has.
        scale = tally.total / sum(len(span.frames) for span in spans)
        tally.begin(tally.total - scale * sum(len(span.frames) for span in missing))

        def on_note(number: int, note: tuple[float, int, int]) -> None:
            tally.note(number, scale * note[0], *note[1:])

        with closing(self.runner.run(jobs, on_note)) as results:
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
    span: Span
    packed: bytes
    notes: dict[str, Any]
    final: bool


@dataclass(frozen=True)
class _Fit(Job[_Fitted]):
    """Its notes are the frames served so far, the blocks done and the blocks in all."""

    sampler: Sampler
    settings: Settings
    empty: Array | None
    spans: Sequence[Span]
    hasty: bool

    def for_worker(self) -> Self:
        first, last = self.spans[0], self.spans[-1]
        read = range(int(first.samples[0]), max(int(last.samples[-1]) + 1, last.frames.stop))
        return replace(self, sampler=Sampler(self.sampler.source.part(read), self.sampler.size))

    def run(self, context: Context) -> Iterator[_Fitted]:
        served = 0
        for span in self.spans:
            yield self._fit(span, served, context)
            served += len(span.frames)

    def _fit(self, span: Span, served: int, context: Context) -> _Fitted:
        def on_share(share: float, *blocks: int) -> None:
            context.note((served + share * len(span.frames), *(blocks or (0, 0))))

        samples, final = self.sampler.read(span, context.threads, on_share, hasty=self.hasty)
        on_share(1)
        source = self.sampler.source
        learned = learn(
            samples, self.empty, self.settings, classify, context.executor,
            lambda *blocks: on_share(1, *blocks), context.threads,
        )  # fmt: skip
        doubts = learned.doubts
        if learned.unsettled and travels(source, [each.index for each in samples]):
            doubts = [Doubt("travels")]  # which explains all the rest
        notes = {
            "view": survey_view(samples, source, roams=learned.stretch.roams),
            "diagnostics": asdict(learned.diagnostics(span.frames.start, span.start, span.end)),
            "doubts": [(doubt.kind, doubt.where) for doubt in doubts],
            "findings": source.findings(),
        }
        return _Fitted(span, pack(learned.stretch), notes, final)


def _grouped(spans: Sequence[Span], width: int) -> list[list[Span]]:
    """Long jobs first, and short ones to end together. None begins far from a key frame."""
    groups: list[list[Span]] = []
    room = 0
    for number, span in enumerate(spans):
        lead_in = span.samples[0] - span.entry_points[0]
        if not groups or (room <= 0 and lead_in < (span.samples[-1] - span.samples[0]) / 4):
            groups.append([])
            room = min(LONGEST_JOB, (len(spans) - number) // (2 * width))
        groups[-1].append(span)
        room -= 1
    return groups


def _notes_name(span: Span) -> str:
    return f"stretch-{span.frames.start}.json"
