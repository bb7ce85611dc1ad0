"""The work of fitting some segments, and how far it has come."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple, Self

import solvers
from bgmodel.background.empty_scene import EmptyScene
from bgmodel.background.fit.fit_warnings import FitWarning
from bgmodel.background.fit.plain_fit import fit_plain
from bgmodel.background.fit.segment_fit import fit_segment
from bgmodel.background.model import pack
from bgmodel.background.sampling import Sampler
from bgmodel.background.schedule import SAMPLES, SegmentPlan
from bgmodel.camera.parallax import travels
from bgmodel.camera.tampering import summarise_view
from bgmodel.imaging import Array
from bgmodel.masks.network import Classifier
from bgmodel.parallel import Context, Job
from bgmodel.parallel.blocks import WatchedDfc, share_done
from bgmodel.progress import Block, throttled
from bgmodel.settings import Settings

# The rough share of a fit's time at which its reading ends, and then each of its factorings.
_SHARES, _PLAIN_SHARES = (0.35, 0.5, 0.65), (0.05, 0.85)
LONGEST_JOB = 4  # segments; those of one job share their samples


class FitNote(NamedTuple):
    """How far the fit for `frames` has come. For `step` and `blocks`, see `Progress`."""

    frames: range
    share: float
    step: str
    blocks: tuple[Block, ...] = ()


class Fitted(NamedTuple):
    plan: SegmentPlan
    packed: bytes
    notes: dict[str, Any]
    final: bool


@dataclass(frozen=True)
class FitJob(Job[Fitted]):
    """Its messages are `FitNote`s. A `preview` may use fewer samples, and is then not `final`."""

    sampler: Sampler
    settings: Settings
    empty: Sequence[EmptyScene]
    plans: Sequence[SegmentPlan]
    preview: bool

    def for_worker(self) -> Self:
        first, last = self.plans[0], self.plans[-1]
        read = range(int(first.samples[0]), max(int(last.samples[-1]) + 1, last.frames.stop))
        return replace(self, sampler=Sampler(self.sampler.source.part(read), self.sampler.size))

    def run(self, context: Context) -> Iterator[Fitted]:
        return (self._fit(plan, context) for plan in self.plans)

    def _fit(self, plan: SegmentPlan, context: Context) -> Fitted:
        ends, began = list(_PLAIN_SHARES if self.settings.plain else _SHARES), time.perf_counter()
        note, reading = FitNote(plan.frames, 0, "reading"), throttled(context.send)

        def tell(share: float, step: str, blocks: tuple[Block, ...] = ()) -> None:
            nonlocal note
            context.send(note := FitNote(plan.frames, max(share, note.share), step, blocks))

        def on_blocks(blocks: tuple[Block, ...]) -> None:
            start, end, share = ends[0], ends[:2][-1], share_done(blocks)
            tell(start + share * (end - start), "factoring" if share < 1 else "combining", blocks)

        def dfc(matrix: Array, **options: Any) -> solvers.Fit:
            fit = WatchedDfc(context.executor, context.threads, on_blocks)(matrix, **options)
            ends[:] = ends[1:] or ends  # a camera with several views factors more often
            tell(ends[0], "refining", note.blocks)
            return fit

        samples, final = self.sampler.read(
            plan, context.threads, lambda share: reading(note._replace(share=share * ends[0])),
            preview=self.preview,
        )  # fmt: skip
        tell(ends[0], "preparing")
        source = self.sampler.source
        if self.settings.plain:
            fit = fit_plain(samples, self.settings, context.threads, dfc)
            samples = samples[:: -(-len(samples) // SAMPLES)]
        else:
            fit = fit_segment(samples, self.empty, self.settings, Classifier, context.threads, dfc)
        seconds = round(time.perf_counter() - began, 3)
        fit_warnings = fit.fit_warnings
        if fit.unsettled and travels(source, [each.index for each in samples]):
            fit_warnings = [FitWarning("travels")]  # which explains all the rest
        notes = {
            "view": summarise_view(samples, source, pans=fit.segment.pans),
            "diagnostics": asdict(
                fit.diagnostics(plan.frames.start, plan.start, plan.end, seconds)
            ),
            "doubts": [(warning.kind, warning.where) for warning in fit_warnings],
            "findings": source.problems(),
        }
        return Fitted(plan, pack(fit.segment), notes, final)


def grouped(plans: Sequence[SegmentPlan], width: int) -> list[list[SegmentPlan]]:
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
