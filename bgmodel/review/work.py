"""One review: footage, and the document that keeps all the work on it."""

import json
import os
import secrets
import shutil
import threading
from collections.abc import Collection, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from bgmodel.background import Model, load_model, renumbered
from bgmodel.background.backgrounds import Backgrounds
from bgmodel.background.storage import model_origin
from bgmodel.engine import job
from bgmodel.engine.chunk_job import VIDEOS
from bgmodel.engine.frame_pass import Findings
from bgmodel.engine.keys import fit_key, mask_key, whole_recording
from bgmodel.engine.results import WITHOUT_MASKS
from bgmodel.errors import BgmodelError, DepthNotChosen, InputError, ModelError, SettingsError
from bgmodel.exports import COUNTED_KINDS, OUTPUT_NAMES, REPORT_NAME, WATCH_NAME
from bgmodel.exports.folder import writing_to
from bgmodel.exports.report import Report, read_report
from bgmodel.exports.watch_folder import read_events, read_watch
from bgmodel.files import can_write_in
from bgmodel.progress import CancelToken, OnProgress
from bgmodel.review import results
from bgmodel.review.analysis import drop_other_work, fit_store, search_store
from bgmodel.review.document import SUFFIX, Document
from bgmodel.review.locating import FootageMissing, locate
from bgmodel.review.marks import Marks
from bgmodel.review.visits import StoredTracks, VisitLog
from bgmodel.settings import Settings, input_options, settings_from_table
from bgmodel.sources import Source, open_source
from bgmodel.tracking import Event

MODEL_SUFFIX = ".bgmodel"
REVIEW_NAME = f"review{SUFFIX}"  # in a result folder


@dataclass(eq=False)
class Review:
    """Until it is saved under a name, its document is a draft in the folder `drafts`.

    Attributes:
        origin: what was opened.
        results: the result folder that it was made from, if any.
        model_path, saved_model: a model file that spares the fit.
        clips_only: the source is the events' clips, which are not searched again.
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
    model_path: Path | None = None
    saved_model: Model | None = None
    clips_only: bool = False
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
        return job.fit(
            self.source, settings, store=fit_store(self.document, settings), executor=executor,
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
        if self.clips_only or WITHOUT_MASKS.issuperset(kinds) or not (done or wanted):
            return None
        model = self.model_for(whole, executor, on_progress, cancel)
        if done:
            self.source.merge_problems(log.problems)
            areas = log.areas[model.frames.start : model.frames.stop]
            tracks = StoredTracks(self.document).track_store(log.visits)
            found = Findings(model.frames, tracks, areas, log.unplaced or ())
        else:
            store = search_store(self.document, key)
            found = job.search(self.source, model, whole, store, executor, on_progress, cancel)
        return replace(found, from_anchor=Backgrounds(self.source, model).from_anchor)

    def write(self) -> None:
        """All but what the analysis keeps there itself."""
        with self._writing:  # or an older state could be the last to arrive
            self.document.update(
                {name: json.dumps(each).encode() for name, each in self._entries().items()}
            )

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
        }
        return {"review": head, "marks": self.marks.to_json()}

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
                drop_other_work(self.document, self.settings)
                VisitLog.read(self.document).drop_other_tracks(self.document)
        if discard:
            self.document.path.unlink(missing_ok=True)


def open_review(
    path: Path, settings: Settings, drafts: Path, cancel: CancelToken, footage: Path | None = None
) -> Review:
    """Open footage, a review, a model or a result folder.

    `settings` are for footage; the others bring their own. If one of them raises `FootageMissing`,
    call again with the user's answer as `footage`.
    """
    path = path.absolute()
    path = path.parent if path.name in (REPORT_NAME, WATCH_NAME) else path
    if os.path.isdir(path / "groundtruth"):  # noqa: PTH112 (never raises)
        path = min(path.glob("input*"), default=path)  # a sequence in CDnet's layout
    with ExitStack() as on_failure:
        opening = _Opening(path, drafts.absolute(), cancel, footage, on_failure)
        if path.suffix.lower() == SUFFIX:
            review = opening.document_at(path)
        elif path.suffix.lower() == MODEL_SUFFIX:
            review = opening.model()
        elif os.path.isdir(path) and results.holds_report(path):  # noqa: PTH112 (never raises)
            review = opening.result_folder()
        else:
            review = opening.footage(settings)
        review.write()
        cancel.raise_if_cancelled()
        on_failure.pop_all()
    return review


def left_drafts(drafts: Path) -> list[tuple[Path, str]]:
    """Those that no window has open, each with the name of its footage."""
    found = []
    for path in sorted(drafts.glob(f"*{SUFFIX}")):
        with (
            suppress(BgmodelError, LookupError, TypeError, ValueError),
            closing(Document(path)) as draft,
        ):
            found.append((path, Path(draft.read_json("review")["files"][0]).name))
    return found


@dataclass(frozen=True)
class _Opening:
    path: Path
    drafts: Path
    cancel: CancelToken
    chosen: Path | None
    on_failure: ExitStack

    def footage(self, settings: Settings) -> Review:
        try:
            source = open_source(self.path, **input_options(settings))
        except DepthNotChosen:  # the control for it shows only once footage is open
            settings = replace(settings, z_slice=1)
            source = open_source(self.path, **input_options(settings))
        for left in self.drafts.glob(f"{source.fingerprint}*{SUFFIX}"):
            with suppress(BgmodelError):
                return replace(self, chosen=self.path).document_at(left)
        return Review(self.path, self.drafts, source, settings, self._draft(source.fingerprint))

    def model(self) -> Review:
        files, fingerprint, settings = model_origin(self.path)
        source = locate(files, fingerprint, settings, self.path, self.chosen)
        review = Review(self.path, self.drafts, source, settings, self._draft(fingerprint))
        _use_model(review, self.path)
        report = read_report(self.path.parent)
        if report and (report.fingerprint, mask_key(report.settings)) == (
            fingerprint,
            mask_key(settings),
        ):
            self._take_over(review, report, self.path.parent)
        return review

    def result_folder(self) -> Review:
        if (own := self.path / REVIEW_NAME).exists():
            return self.document_at(own)
        return self._from_results(self.path, self._new_document(own), Marks())

    def document_at(self, path: Path) -> Review:
        document = self._writable(path)
        with _reading(path):
            head = document.read_json("review")
            marks = Marks.from_json(document.read_json("marks"))
            folder = path.parent if path.name == REVIEW_NAME else Path(head["results"] or path)
            has_results = head["results"] and results.holds_report(folder)
            if has_results and (
                head["clips_only"] or results.stamp_of(folder) != head["results_stamp"]
            ):
                # Marks are for frames, so they would mislead on other footage.
                report = read_report(folder)
                same = head["clips_only"] or (report and report.fingerprint == head["fingerprint"])
                if same:
                    return self._from_results(folder, document, marks)
            settings = settings_from_table(head["settings"])
            try:
                source = locate(head["files"], head["fingerprint"], settings, path, self.chosen)
            except FootageMissing:
                if not has_results:
                    raise
                return self._from_results(folder, document, marks)
            review = Review(
                self.path, self.drafts, source, settings, document, marks, VisitLog.read(document),
                int(head["position"]), folder if has_results else None, head["results_stamp"],
                clips_only=head["clips_only"], recovered=path.parent == self.drafts,
            )  # fmt: skip
        if head["model"]:
            with suppress(ModelError):  # the fit can be made again
                _use_model(
                    review, folder / OUTPUT_NAMES["model"] if has_results else Path(head["model"])
                )
        return review

    def _from_results(self, folder: Path, document: Document, marks: Marks) -> Review:
        report = read_report(folder)
        if report is None and (watch := read_watch(folder)):
            events = list(read_events(folder))
            if review := self._from_clips(folder, events, watch.settings, document, marks):
                return review
            raise InputError(f"{folder}: this watch has no clips to show")
        if report is None:
            raise InputError(
                f"{folder / REPORT_NAME}: the file is damaged, or is not a bgmodel report"
            )
        files, settings = report.files or (report.input,), report.settings
        try:
            source = locate(files, report.fingerprint, settings, folder / REPORT_NAME, self.chosen)
        except FootageMissing:
            events = list(enumerate(report.events or (), 1))
            if review := self._from_clips(folder, events, settings, document, marks):
                return review
            raise
        opened = Review(self.path, self.drafts, source, settings, document, marks, results=folder)
        self._take_over(opened, report, folder)
        if "model" in report.exports:
            with suppress(ModelError):
                _use_model(opened, folder / OUTPUT_NAMES["model"])
        return opened

    def _from_clips(
        self,
        folder: Path,
        events: list[tuple[int, Event]],
        settings: Settings,
        document: Document,
        marks: Marks,
    ) -> Review | None:
        # Times in the footage mean nothing in its clips, and a fit holds only for the same clips.
        settings = replace(settings, start=0.0, end=None, empty=None, all_frames=False)
        settings = replace(
            settings,
            regions=tuple(replace(region, at=0) for region in settings.regions),
            lines=tuple(replace(line, at=0) for line in settings.lines),
            zones=tuple(replace(zone, at=0) for zone in settings.zones),
        )
        if not (found := results.clips_as_footage(folder, events, mask_key(settings), self.cancel)):
            return None
        document.remove(lambda name: name.startswith(("fit/", "search/")))
        source, log = found
        return Review(
            self.path,
            self.drafts,
            source,
            settings,
            document,
            marks,
            log,
            results=folder,
            clips_only=True,
        )

    def _take_over(self, review: Review, report: Report, folder: Path) -> None:
        key, document = mask_key(review.settings), review.document
        review.log = results.log_of_report(
            report, folder, key, review.source, document, self.cancel
        )
        review.log.write(document)
        review.position, review.results_stamp = report.first_frame, results.stamp_of(folder)

    def _writable(self, path: Path) -> Document:
        if not path.is_file() or (os.access(path, os.W_OK) and can_write_in(path.parent)):
            return self.on_failure.enter_context(closing(Document(path)))
        with writing_to(self.drafts):
            self.drafts.mkdir(parents=True, exist_ok=True)
            copy = Path(shutil.copyfile(path, self.drafts / f"{secrets.token_hex(8)}{SUFFIX}"))
        self.on_failure.callback(copy.unlink)
        return self.on_failure.enter_context(closing(Document(copy)))

    def _new_document(self, path: Path) -> Document:
        if not can_write_in(path.parent):
            return self._draft(secrets.token_hex(8))
        document = Document(path, create=True)
        self.on_failure.callback(path.unlink)
        return self.on_failure.enter_context(closing(document))

    def _draft(self, name: str) -> Document:
        with writing_to(self.drafts):
            self.drafts.mkdir(parents=True, exist_ok=True)
        if (self.drafts / f"{name}{SUFFIX}").exists():
            name += f"-{secrets.token_hex(4)}"
        document = Document(path := self.drafts / f"{name}{SUFFIX}", create=True)
        self.on_failure.callback(path.unlink)
        return self.on_failure.enter_context(closing(document))


def _use_model(review: Review, path: Path) -> None:
    review.saved_model = renumbered(load_model(path, review.source), review.source)
    review.model_path = path


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (LookupError, TypeError, ValueError, SettingsError) as error:
        raise InputError(f"{path}: the file is damaged, or is not a bgmodel review") from error
