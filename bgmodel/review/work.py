"""One review: footage, and the document that keeps all the work on it."""

import json
import threading
from collections.abc import Collection
from concurrent.futures import Executor
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from bgmodel.background import Model
from bgmodel.background.backgrounds import Backgrounds
from bgmodel.engine import job
from bgmodel.engine.chunk_job import VIDEOS
from bgmodel.engine.frame_pass import Findings
from bgmodel.engine.keys import fit_key, mask_key, whole_recording
from bgmodel.engine.results import WITHOUT_MASKS
from bgmodel.errors import SettingsError
from bgmodel.exports import COUNTED_KINDS, WATCH_NAME
from bgmodel.exports.clip_limit import write_kept
from bgmodel.exports.folder import writing_to
from bgmodel.files import can_write_in
from bgmodel.labels.voting import Label
from bgmodel.progress import CancelToken, OnProgress
from bgmodel.review.analysis import drop_other_work, fit_store, search_store
from bgmodel.review.document import Document
from bgmodel.review.marks import Marks
from bgmodel.review.objects import Cataloguer, Locator, corrections
from bgmodel.review.renumbering import clips_of
from bgmodel.review.visits import StoredTracks, VisitLog
from bgmodel.settings import Settings, settings_from_table
from bgmodel.sources import Source


@dataclass(eq=False)
class Review:
    """Until it is saved under a name, its document is a draft in the folder `drafts`.

    Attributes:
        origin: what was opened.
        results: the result folder that it was made from, if any.
        results_settings: those of these results, by which the user's own changes are told.
        model_path, saved_model: a model file that spares the fit.
        clips_only: the source is the events' clips, which are not searched again.
        stands_in_for: for such clips, the stored review of the footage itself, which is kept for
            when the footage is back; and the settings with which the clips were opened.
        folder: that of the clips, if a whole folder is reviewed.
        seen: a frame of each event that the user has looked at.
        recovered: it is a draft that a crash left behind.
    """

    origin: Path
    drafts: Path
    source: Source
    settings: Settings
    document: Document
    marks: Marks = field(default_factory=Marks)
    log: VisitLog = field(default_factory=VisitLog)
    position: int = 0
    results: Path | None = None
    results_stamp: str = ""
    results_settings: Settings | None = None
    model_path: Path | None = None
    saved_model: Model | None = None
    clips_only: bool = False
    stands_in_for: tuple[dict[str, Any], Settings] | None = None
    folder: Path | None = None
    seen: set[int] = field(default_factory=set)
    recovered: bool = False
    _writing: threading.Lock = field(default_factory=threading.Lock)

    @property
    def is_draft(self) -> bool:
        return self.document.path.parent == self.drafts

    def model_for(
        self, settings: Settings, executor: Executor, on_progress: OnProgress, cancel: CancelToken
    ) -> Model:
        """For the settings' time range: the very segments on show, and any that are missing."""
        saved = self.saved_model
        if saved and fit_key(saved.settings) == fit_key(settings):
            with suppress(SettingsError):
                if (model := saved.between(settings.start, settings.end)).settings.fits_like(
                    settings
                ):
                    return model
        store = fit_store(self.document, settings, clips=self.clips_only)
        return job.fit(
            self.source, settings, store=store, executor=executor,
            on_progress=on_progress, cancel=cancel,
        )  # fmt: skip

    def findings_for(
        self,
        log: VisitLog,
        settings: Settings,
        kinds: Collection[str],
        executor: Executor,
        on_progress: OnProgress,
        cancel: CancelToken,
    ) -> Findings | None:
        """The objects of the whole recording, for an export of `kinds`.

        What the search has not reached yet is searched now. The result is None where that is not
        worth it, and the export should look at only its own frames.
        """
        whole, key = whole_recording(settings), mask_key(settings)
        done = log.complete and log.key == key and log.unplaced is not None
        numbered = settings.show_tracks or not COUNTED_KINDS.isdisjoint(kinds)
        # A marked range shows the numbers that objects have in the whole recording.
        wanted = numbered if settings != whole else {"masks", *VIDEOS}.isdisjoint(kinds)
        wanted |= bool(self.marks.objects or any(self.marks.crossings)) and numbered
        if self.clips_only or WITHOUT_MASKS.issuperset(kinds) or not (done or wanted):
            return None
        model = self.model_for(whole, executor, on_progress, cancel)
        if done:
            self.source.merge_problems(log.problems)
            areas = log.areas[model.frames.start : model.frames.stop]
            cataloguer = Cataloguer(StoredTracks(self.document), self.source)
            tracks = cataloguer.catalogue(
                log, settings, self.marks.objects, self.labels(settings)
            ).store
            found = Findings(model.frames, tracks, areas, log.unplaced or ())
        else:
            store = search_store(self.document, key)
            found = job.search(self.source, model, whole, store, executor, on_progress, cancel)
            locate = Locator(found.tracks, self.source.size)
            changes = corrections(locate, self.marks.objects, {} if settings.labels else None)
            found = replace(found, tracks=found.tracks.changed(changes))
        from_anchor = Backgrounds(self.source, model).from_anchor
        return replace(found, from_anchor=from_anchor, corrections=self.marks.crossings)

    def labels(self, settings: Settings) -> dict[str, Label]:
        """What the settings' detector has said so far, by the name of each track."""
        stored = self.document.read_json(f"labels/{settings.label_model}") or {}
        return {name: Label(*each) for name, each in stored.items()}

    def store_labels(self, settings: Settings, labels: dict[str, Label]) -> None:
        self.document[f"labels/{settings.label_model}"] = json.dumps(labels).encode()

    def write(self) -> None:
        """All but what the analysis keeps there itself."""
        with self._writing:  # or an older state could be the last to arrive
            self.document.update(
                {name: json.dumps(each).encode() for name, each in self._entries().items()}
            )
            if self.results and (self.results / WATCH_NAME).exists() and can_write_in(self.results):
                with writing_to(self.results):
                    write_kept(self.results, self.marks.to_json())

    def _lasting_settings(self) -> Settings:
        """The settings for the footage itself."""
        if self.stands_in_for is None:
            return self.settings
        head, opened_with = self.stands_in_for
        return with_edits(settings_from_table(head["settings"]), opened_with, self.settings)

    def _entries(self) -> dict[str, object]:
        head = {
            "files": self.source.files,
            "fingerprint": self.source.fingerprint,
            "settings": asdict(self.settings),
            "position": self.position,
            "results": self.results and str(self.results),
            "results_stamp": self.results_stamp,
            "model": self.model_path and str(self.model_path),
            "clips_only": self.clips_only,
            "results_settings": self.results_settings and asdict(self.results_settings),
        }
        if self.folder:
            head |= {"folder": str(self.folder), "clips": clips_of(self.source)}
        if self.stands_in_for:
            head |= self.stands_in_for[0]
            head |= {"settings": asdict(self._lasting_settings()), "results": str(self.results)}
        more = self.marks.more_to_json() | {"seen": sorted(self.seen.copy())}
        return {"review": head, "marks": self.marks.to_json(), "more marks": more}

    def save_as(self, path: Path, cancel: CancelToken) -> None:
        self.write()
        draft = self.document.path if self.is_draft else None
        self.document.save_as(path, cancel)
        if draft is not None and draft != self.document.path:
            draft.unlink(missing_ok=True)

    def close(self, *, keep_draft: bool = False) -> None:
        """Call once no analysis runs."""
        discard = self.is_draft and not keep_draft
        with closing(self.document):
            if not discard:
                self.write()
                drop_other_work(self.document, self._lasting_settings())
                VisitLog.read(self.document).drop_other_tracks(self.document)
        if discard:
            self.document.path.unlink(missing_ok=True)


def with_edits(base: Settings, before: Settings, after: Settings) -> Settings:
    """`base`, with whatever differs between `before` and `after`; or `after`, if they clash."""
    values = {each.name: getattr(after, each.name) for each in fields(Settings)}
    with suppress(SettingsError):
        return replace(base, **{n: v for n, v in values.items() if v != getattr(before, n)})
    return after
