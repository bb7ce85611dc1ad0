"""Opening footage, a review, a model or a result folder as a review."""

import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path, PureWindowsPath
from typing import Any

from bgmodel.background import load_model, renumbered
from bgmodel.background.storage import model_origin
from bgmodel.engine.keys import mask_key
from bgmodel.errors import BgmodelError, DepthNotChosen, InputError, ModelError, SettingsError
from bgmodel.exports import OUTPUT_NAMES, REPORT_NAME, REVIEW_NAME, WATCH_NAME
from bgmodel.exports.folder import writing_to
from bgmodel.exports.report import Report, read_report
from bgmodel.exports.watch_folder import read_watch
from bgmodel.exports.watch_journal import read_events
from bgmodel.files import can_write_in
from bgmodel.progress import CancelToken
from bgmodel.review import results
from bgmodel.review.analysis import CLIP_FITS
from bgmodel.review.document import SUFFIX, Document
from bgmodel.review.folder_footage import clips_in, open_folder
from bgmodel.review.locating import FootageMissing, locate
from bgmodel.review.marks import Marks
from bgmodel.review.renumbering import Renumbering, clips_of
from bgmodel.review.visits import VisitLog
from bgmodel.review.work import Review, with_edits
from bgmodel.settings import Settings, input_options, settings_from_table
from bgmodel.sources import open_source
from bgmodel.sources.opening import has_pictures
from bgmodel.tracking import Event

MODEL_SUFFIX = ".bgmodel"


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
        review.seen = review.seen or set(_more_marks(review.document).get("seen", ()))
        review.write()
        cancel.raise_if_cancelled()
        on_failure.pop_all()
    return review


def holds_clips(path: Path) -> bool:
    """Whether it is a folder of several videos, at any depth, and no sequence of pictures."""
    with suppress(OSError):
        return (
            path.is_dir()
            and not has_pictures(path)
            and any(number or clip.parent != path for number, clip in enumerate(clips_in(path)))
        )
    return False


def saved_review_of(path: Path) -> Path | None:
    """The review that is saved beside some footage, or in it, under the name that Save suggests."""
    beside = path.parent / f"{path.stem[:50]}{SUFFIX}"
    for review in beside, path / beside.name:
        with (
            suppress(BgmodelError, OSError),
            closing(Document(review)) as saved,
            _reading(review),
        ):
            head = saved.read_json("review")
            if PureWindowsPath(head.get("folder") or head["files"][0]).name == path.name:
                return review
    return None


def _more_marks(document: Document) -> dict[str, Any]:
    return document.read_json("more marks") or {}


def left_drafts(drafts: Path) -> list[tuple[Path, str]]:
    """Those that no window has open, each with the name of its footage."""
    found = []
    for path in sorted(drafts.glob(f"*{SUFFIX}")):
        with (
            suppress(BgmodelError, LookupError, TypeError, ValueError),
            closing(Document(path)) as draft,
        ):
            head = draft.read_json("review")
            found.append((path, Path(head.get("folder") or head["files"][0]).name))
    return found


@dataclass(frozen=True)
class _Opening:
    path: Path
    drafts: Path
    cancel: CancelToken
    chosen: Path | None
    on_failure: ExitStack

    def footage(self, settings: Settings) -> Review:
        whole = holds_clips(self.path)
        try:
            source = (
                open_folder(self.path, settings, self.cancel)
                if whole
                else open_source(self.path, **input_options(settings))
            )
        except DepthNotChosen:  # the control for it shows only once footage is open
            settings = replace(settings, z_slice=1)
            source = open_source(self.path, **input_options(settings))
        for left in self.drafts.glob(f"{source.fingerprint}*{SUFFIX}"):
            with suppress(BgmodelError):
                return replace(self, chosen=self.path).document_at(left)
        draft, folder = self._draft(source.fingerprint), self.path if whole else None
        return Review(self.path, self.drafts, source, settings, draft, folder=folder)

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
        return self._from_results(self.path, self._new_document(own), Marks(), None)

    def document_at(self, path: Path) -> Review:
        document = self._writable(path)
        with _reading(path):
            head = document.read_json("review")
            marks = Marks.from_json(document.read_json("marks"), _more_marks(document) or None)
            if head.get("folder"):
                return self._of_folder(path, document, head, marks)
            folder = path.parent if path.name == REVIEW_NAME else Path(head["results"] or path)
            has_results = head["results"] and results.holds_report(folder)
            if has_results and (
                head["clips_only"] or results.has_changed(folder, head["results_stamp"])
            ):
                # Marks are for frames, so they would mislead on other footage.
                report = read_report(folder)
                same = head["clips_only"] or (report and report.fingerprint == head["fingerprint"])
                if same:
                    return self._from_results(folder, document, marks, head)
            settings = settings_from_table(head["settings"])
            try:
                source = locate(head["files"], head["fingerprint"], settings, path, self.chosen)
            except FootageMissing:
                if not has_results:
                    raise
                return self._from_results(folder, document, marks, head)
            review = Review(
                self.path, self.drafts, source, settings, document, marks, VisitLog.read(document),
                int(head["position"]), folder if has_results else None, head["results_stamp"],
                clips_only=head["clips_only"], recovered=path.parent == self.drafts,
                results_settings=_results_settings(head),
            )  # fmt: skip
        if head["model"]:
            with suppress(ModelError):  # the fit can be made again
                _use_model(
                    review, folder / OUTPUT_NAMES["model"] if has_results else Path(head["model"])
                )
        return review

    def _of_folder(
        self, path: Path, document: Document, head: dict[str, Any], marks: Marks
    ) -> Review:
        """The folder may have other clips by now. Marks go with their clips; the search is new."""
        settings, name = settings_from_table(head["settings"]), PureWindowsPath(head["folder"]).name
        places = [Path(head["folder"]), path.parent / name, path.parent]
        for folder in [self.chosen, *self.chosen.parents[:2]] if self.chosen else places:
            with suppress(InputError):
                source = open_folder(folder, settings, self.cancel)
                if {clip[0] for clip in clips_of(source)} & {clip[0] for clip in head["clips"]}:
                    break
        else:
            if self.chosen:
                raise InputError(f"{self.chosen}: is not the footage that {path} was made from")
            raise FootageMissing(f"{path}: its footage is gone or has changed ({head['folder']})")
        review = Review(self.path, self.drafts, source, settings, document, marks, folder=folder)
        review.recovered = path.parent == self.drafts
        if source.fingerprint == head["fingerprint"]:
            review.log, review.position = VisitLog.read(document), int(head["position"])
        else:
            moved = Renumbering(head["clips"], clips_of(source))
            review.marks, review.seen = (
                moved.marks(marks),
                moved.frames(_more_marks(document)["seen"]),
            )
            document.remove(lambda name: name not in ("review", "marks", "more marks"))
            review.write()
        return review

    def _from_results(
        self, folder: Path, document: Document, marks: Marks, head: dict[str, Any] | None
    ) -> Review:
        """`head` is what the document has stored of an earlier opening."""
        report = read_report(folder)
        if report is None and (watch := read_watch(folder)):
            events, settings = list(read_events(folder)), _edited(watch.settings, head)
            if review := self._from_clips(folder, events, settings, document, marks):
                review.results_settings = watch.settings
                return review
            raise InputError(f"{folder}: this watch has no clips to show")
        if report is None:
            raise InputError(
                f"{folder / REPORT_NAME}: the file is damaged, or is not a bgmodel report"
            )
        files, settings = report.files or (report.input,), _edited(report.settings, head)
        try:
            source = locate(
                files, report.fingerprint, report.settings, folder / REPORT_NAME, self.chosen
            )
        except FootageMissing:
            events = list(enumerate(report.events or (), 1))
            if review := self._from_clips(folder, events, settings, document, marks):
                # With no stamp, the results are taken over once the footage is back.
                unseen = {
                    "files": files, "fingerprint": report.fingerprint, "clips_only": False,
                    "settings": asdict(settings), "results_settings": asdict(report.settings),
                }  # fmt: skip
                review.stands_in_for = head or json.loads(json.dumps(unseen)), review.settings
                return review
            raise
        settings = replace(settings, **input_options(report.settings))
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
        document.remove(lambda name: name.startswith(CLIP_FITS))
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
        key, document = mask_key(report.settings), review.document
        review.results_settings = report.settings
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


def _results_settings(head: dict[str, Any]) -> Settings | None:
    return settings_from_table(stored) if (stored := head.get("results_settings")) else None


def _edited(settings: Settings, head: dict[str, Any] | None) -> Settings:
    """The settings of some results, with the changes that the user has made in the window."""
    if head is None:
        return settings
    own = settings_from_table(head["settings"])
    return with_edits(settings, _results_settings(head) or settings, own)


def _use_model(review: Review, path: Path) -> None:
    review.saved_model = renumbered(load_model(path, review.source), review.source)
    review.model_path = path


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (AttributeError, LookupError, TypeError, ValueError, SettingsError) as error:
        raise InputError(f"{path}: the file is damaged, or is not a bgmodel review") from error
