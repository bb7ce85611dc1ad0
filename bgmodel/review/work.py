"""One review: footage, and the store that keeps all the work on it."""

import hashlib
import os
import threading
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from bgmodel.background import Model
from bgmodel.engine import job
from bgmodel.engine.chunk_job import separator_with
from bgmodel.engine.exporting import Work
from bgmodel.errors import OutputError
from bgmodel.exports import REVIEW_NAME, WATCH_NAME
from bgmodel.exports.report import Report
from bgmodel.files import can_write_in
from bgmodel.keys import mask_key
from bgmodel.masks.separation import Separator
from bgmodel.parallel import Pool
from bgmodel.progress import CancelToken, OnProgress
from bgmodel.results.detections import DETECTIONS, MASKS, Searched
from bgmodel.results.findings import Findings
from bgmodel.results.folder import FITS, HEAD, ReviewInUse, locked_review, with_edits, work_prefixes
from bgmodel.results.marks import KEPT, Marks
from bgmodel.results.objects import drop_unlisted_tracks
from bgmodel.review.entries import Entry
from bgmodel.review.renumbering import clips_of
from bgmodel.settings import Settings, settings_from_table
from bgmodel.sources import Source
from bgmodel.store import Store


@dataclass(eq=False)
class Review:
    """Until it is saved under a name, its store is a draft in the folder `drafts`.

    Attributes:
        origin: what was opened.
        lock: keeps other windows and runs from the store.
        head: what the store says of the footage and of any results.
        results: the result folder that it was made from, if any.
        saved: a model that spares the fit.
        clips: if the source is only the events' clips, which are not searched again: their
            entries, and the settings with which they were opened.
        folder: that of the clips, if a whole folder is reviewed.
        seen: a frame of each event that the user has looked at.
        recovered: it is a draft that a crash left behind.
        seconds_worked: on its fit and its search, since it was opened.
    """

    origin: Path
    drafts: Path
    source: Source
    settings: Settings
    store: Store
    lock: ExitStack
    head: dict[str, Any] = field(default_factory=dict)
    marks: Marks = field(default_factory=Marks)
    findings: Findings = field(default_factory=Findings)
    position: int = 0
    results: Path | None = None
    saved: Model | None = None
    clips: tuple[list[Entry], Settings] | None = None
    folder: Path | None = None
    seen: set[int] = field(default_factory=set)
    recovered: bool = False
    seconds_worked: float = 0
    _writing: threading.Lock = field(default_factory=threading.Lock)

    @property
    def is_draft(self) -> bool:
        return self.store.path.parent == self.drafts

    @property
    def clips_only(self) -> bool:
        return self.clips is not None

    @cached_property
    def work_store(self) -> Store:
        """Where fits go. Those of clips that stand in for the footage are not worth keeping."""
        return Store() if self.clips_only else self.store

    def separator_for(
        self, settings: Settings, on_progress: OnProgress, cancel: CancelToken
    ) -> Separator:
        """For the settings' time range: the very segments on show, and any that are missing."""
        with Pool(settings.workers, low_priority=True) as workers:
            model = job.fit(
                self.source, settings, store=self.work_store, saved=self.saved, executor=workers,
                on_progress=on_progress, cancel=cancel,
            )  # fmt: skip
        return separator_with(
            self.source, model, Searched(self.work_store, mask_key(settings)).masks
        )

    def export(self, folder: Path, settings: Settings, **options: Any) -> Report:
        """As `job.run`, with all that the review already knows."""
        work = Work(self.source, self.store, self.saved, self.marks, self.findings)
        with Pool(settings.workers, low_priority=True) as workers:
            report = job.run(
                self.source, folder, settings=settings, review=work, executor=workers, **options
            )
        if self.store.path.name == REVIEW_NAME and self.store.path.parent.samefile(folder):
            self.head["results_settings"] = asdict(settings)
        return report

    def write(self) -> None:
        """All but what the analysis keeps there itself."""
        with self._writing:  # or an older state could be the last to arrive
            self.store.update({HEAD: self._head()} | self.marks.entries(self.seen.copy()))
            watched = self.results and (self.results / WATCH_NAME).exists() and self.results
            if watched and watched / REVIEW_NAME != self.store.path and can_write_in(watched):
                name = KEPT + hashlib.sha256(os.fsencode(self.store.path)).hexdigest()[:16]
                with Store(watched / REVIEW_NAME, create=True) as own:
                    own[name] = sorted(self.marks.wanted_files)

    def save_as(self, path: Path, cancel: CancelToken) -> None:
        self.write()
        if path.exists() and path.samefile(old := self.store.path):
            return
        if not path.parent.is_dir():
            raise OutputError(f"{path}: cannot save the review: No such file or directory")
        draft, old = self.is_draft, self.store.path
        with ExitStack() as lock:
            try:
                lock.enter_context(locked_review(path))
            except ReviewInUse as error:
                raise OutputError(str(error)) from None
            self.store.save_as(path, cancel)
            if draft:
                old.unlink(missing_ok=True)
            self.lock.close()
            self.lock = lock.pop_all()
        self.write()

    def close(self, *, keep_draft: bool = False) -> None:
        """Call once no analysis runs."""
        discard = self.is_draft and not keep_draft
        with self.lock:
            with self.store, self.work_store:
                if not discard:
                    self.write()
                if not (discard or self.clips_only):
                    self._drop_other_work()
            if discard:
                self.store.path.unlink(missing_ok=True)

    def _drop_other_work(self) -> None:
        """What neither its settings nor its results need was kept only for Undo."""
        own = work_prefixes(self.settings)
        if stored := self.head.get("results_settings"):
            own += work_prefixes(settings_from_table(stored))  # type: ignore[assignment]
        names = self.store.names(FITS, DETECTIONS, MASKS)
        self.store.update({}, remove=[name for name in names if not name.startswith(own)])
        drop_unlisted_tracks(self.store)

    def _head(self) -> dict[str, Any]:
        head: dict[str, Any] = self.head | {"results": self.results and str(self.results)}
        if self.clips:  # the rest is about the footage itself, for when that is back
            settings = with_edits(
                settings_from_table(head["settings"]), self.clips[1], self.settings
            )
            return head | {"settings": asdict(settings)}
        head |= {"files": self.source.files, "fingerprint": self.source.fingerprint}
        if self.folder:
            head |= {"folder": str(self.folder), "clips": clips_of(self.source)}
        return head | {"settings": asdict(self.settings), "position": self.position}
