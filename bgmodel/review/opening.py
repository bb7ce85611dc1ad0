"""Opening footage, a review, a model or a result folder as a review."""

import os
import secrets
import shutil
from contextlib import ExitStack, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path, PureWindowsPath

from bgmodel.background import load_model, renumbered
from bgmodel.background.storage import model_origin
from bgmodel.errors import BgmodelError, DepthNotChosen, InputError, ModelError
from bgmodel.exports import OUTPUT_NAMES, REPORT_NAME, REVIEW_NAME, WATCH_NAME
from bgmodel.exports.folder import writing_to
from bgmodel.exports.report import Report, read_report
from bgmodel.files import can_write_in
from bgmodel.keys import mask_key
from bgmodel.progress import CancelToken
from bgmodel.results import folder as results
from bgmodel.results.findings import Findings
from bgmodel.results.folder import HEAD, locked_review, reading
from bgmodel.results.marks import MARK_ENTRIES, Marks, read_seen
from bgmodel.results.objects import FINDINGS, RESULTS, TRACKS
from bgmodel.results.old_reviews import migrate_review
from bgmodel.results.watch_state import WatchState
from bgmodel.review.folder_footage import holds_clips, open_folder
from bgmodel.review.locating import FootageMissing, locate
from bgmodel.review.renumbering import ABSENT, carried_over, clips_of
from bgmodel.review.stand_ins import clips_as_footage, without_times
from bgmodel.review.work import Review
from bgmodel.settings import Settings, input_options, settings_from_table
from bgmodel.sources import Source, open_source
from bgmodel.store import SUFFIX, Store

MODEL_SUFFIX = ".bgmodel"


def open_review(
    path: Path, settings: Settings, drafts: Path, cancel: CancelToken, footage: Path | None = None
) -> Review:
    """Open footage, a review, a model or a result folder.

    `settings` are for footage; the others bring their own. If one of them raises `FootageMissing`,
    call again with the user's answer as `footage`.
    """
    path = path.absolute()
    if path.name in (REPORT_NAME, WATCH_NAME, REVIEW_NAME) and results.holds_results(path.parent):
        path = path.parent
    if os.path.isdir(path / "groundtruth"):  # noqa: PTH112 (never raises)
        path = min(path.glob("input*"), default=path)  # a sequence in CDnet's layout
    opening = _Opening(path, drafts.absolute(), cancel, footage)
    with opening.lock, opening.on_failure:
        if path.suffix.lower() == SUFFIX:
            review = opening.stored_at(path)
        elif path.suffix.lower() == MODEL_SUFFIX:
            review = opening.model()
        elif os.path.isdir(path) and results.holds_results(path):  # noqa: PTH112 (never raises)
            review = opening.result_folder()
        else:
            review = opening.footage(settings)
        review.write()
        cancel.raise_if_cancelled()
        opening.on_failure.pop_all()
        review.lock = opening.lock.pop_all()
    return review


def saved_review_of(path: Path) -> Path | None:
    """The review that is saved beside some footage, or in it, under the name that Save suggests."""
    beside = path.parent / f"{path.stem[:50]}{SUFFIX}"
    return next((p for p in (beside, path / beside.name) if _footage_name(p) == path.name), None)


def left_drafts(drafts: Path) -> list[tuple[Path, str]]:
    """Those that no window has open, each with the name of its footage."""
    found = ((path, _footage_name(path)) for path in sorted(drafts.glob(f"*{SUFFIX}")))
    return [(path, name) for path, name in found if name]


def _footage_name(review: Path) -> str | None:
    """None if the review cannot be opened."""
    with suppress(BgmodelError, OSError), reading(review), Store(review) as store:
        with locked_review(review) if can_write_in(review.parent) else ExitStack():
            head = store.json(HEAD)
        return PureWindowsPath(head.get("folder") or [*head["files"], head["results"]][0]).name
    return None


@dataclass(frozen=True)
class _Opening:
    path: Path
    drafts: Path
    cancel: CancelToken
    chosen: Path | None
    lock: ExitStack = field(default_factory=ExitStack)
    on_failure: ExitStack = field(default_factory=ExitStack)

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
                return replace(self, chosen=self.path).stored_at(left)
        review = self._review(source, settings, self._draft(source.fingerprint))
        return replace(review, folder=self.path if whole else None)

    def model(self) -> Review:
        files, fingerprint, settings = model_origin(self.path)
        source = locate(files, fingerprint, settings, self.path, self.chosen)
        store, report = self._draft(fingerprint), read_report(self.path.parent)
        if report and (report.fingerprint, mask_key(report.settings)) == (
            fingerprint,
            mask_key(settings),
        ):
            with results.read_results(self.path.parent, report) as beside:
                store.copy(
                    beside, beside.names(RESULTS, TRACKS, *results.work_prefixes(settings)[1:])
                )
        review = self._review(source, settings, store)
        _use_model(review, self.path)
        return review

    def result_folder(self) -> Review:
        origin, path = results.read_origin(self.path), self.path / REVIEW_NAME
        store = self._store(path, create=True)
        with reading(path):
            if not results.is_of(store, origin):  # its marks would mislead on other footage
                if store.path == path:
                    results.set_aside(path, self.path)
                store.update({}, remove=store.names(""))
            results.migrate(store, self.path, origin)
            return self._of_results(self.path, origin, store)

    def stored_at(self, path: Path) -> Review:
        store = self._store(path)
        with reading(path):
            head = store.json(HEAD)
            settings, folder = (
                settings_from_table(head["settings"]),
                Path(head.get("results") or path),
            )
            try:
                if head.get("clips_only"):
                    raise FootageMissing(f"{path}: the results that it shows are gone ({folder})")
                if head.get("folder"):
                    source, clips = self._of_folder(path, store)
                else:
                    files, clips = head["files"], None
                    source = locate(files, head["fingerprint"], settings, path, self.chosen)
                migrate_review(store, source.size)
                review = replace(self._review(source, settings, store), folder=clips)
                review.results = folder if results.holds_results(folder) else None
                self._use_any_model(review)
            except FootageMissing:
                if not results.holds_results(folder) or not results.is_of(
                    store, origin := results.read_origin(folder)
                ):
                    raise
                migrate_review(store, origin.size or (0, 0))
                review = self._of_results(folder, origin, store)
        return replace(review, recovered=path.parent == self.drafts)

    def _of_folder(self, path: Path, store: Store) -> tuple[Source, Path]:
        """The folder may have other clips by now. Marks go with their clips; the search is new."""
        head = store.json(HEAD)
        settings, name = settings_from_table(head["settings"]), PureWindowsPath(head["folder"]).name
        earlier = [{n: store.json(n) for n in MARK_ENTRIES} | head, *store.json(ABSENT, [])]
        known = {clip[0] for each in earlier for clip in each["clips"]}
        places = [Path(head["folder"]), path.parent / name, path.parent]
        for folder in [self.chosen, *self.chosen.parents[:2]] if self.chosen else places:
            with suppress(InputError):
                source = open_folder(folder, settings, self.cancel)
                if not known.isdisjoint(clip[0] for clip in clips_of(source)):
                    break
        else:
            if self.chosen:
                raise InputError(f"{self.chosen}: is not the footage that {path} was made from")
            raise FootageMissing(f"{path}: its footage is gone or has changed ({head['folder']})")
        if source.fingerprint != head["fingerprint"]:
            head |= {"fingerprint": source.fingerprint, "clips": clips_of(source), "position": 0}
            store.update(
                {HEAD: head} | carried_over(earlier, head["clips"]), remove=store.names("")
            )
        return source, folder

    def _of_results(self, folder: Path, origin: Report | WatchState, store: Store) -> Review:
        settings = results.reviewed_settings(store, origin.settings)
        if isinstance(origin, Report):
            files, fingerprint = origin.files or (origin.input,), origin.fingerprint
            head = results.new_head(files, fingerprint, settings)
            head["position"] = origin.first_frame
        else:
            head = results.new_head((), "", settings)
        old = store.json(HEAD, {})
        head |= {} if old.get("clips_only") else old
        head |= {"settings": asdict(settings), "results_settings": asdict(origin.settings)}
        store[HEAD] = head | {"clips_only": isinstance(origin, WatchState)}
        missing = InputError(f"{folder}: this watch has no clips to show")
        if isinstance(origin, Report):
            try:
                source = self._locate(origin, head["files"], folder / REPORT_NAME)
                review = self._review(
                    source, replace(settings, **input_options(origin.settings)), store
                )
                review.results = folder
                self._use_any_model(review)
                return review
            except FootageMissing as error:
                missing = error
        with results.read_results(folder, origin) as own:
            if (found := clips_as_footage(folder, own, self.cancel)) is None:
                raise missing
        source, entries, findings = found
        review = self._review(source, settings := without_times(settings), store, findings)
        return replace(review, results=folder, clips=(entries, settings), position=0)

    def _locate(self, report: Report, last_seen: list[str], owner: Path) -> Source:
        with suppress(FootageMissing):  # the user may have shown where it is by now
            return locate(last_seen, report.fingerprint, report.settings, owner, self.chosen)
        files = report.files or (report.input,)
        return locate(files, report.fingerprint, report.settings, owner, self.chosen)

    def _review(
        self, source: Source, settings: Settings, store: Store, findings: Findings | None = None
    ) -> Review:
        head = store.json(HEAD, {})
        return Review(
            self.path, self.drafts, source, settings, store, self.lock, head, Marks.read(store),
            findings or _best_findings(store, settings), int(head.get("position", 0)),
            seen=read_seen(store),
        )  # fmt: skip

    def _use_any_model(self, review: Review) -> None:
        beside = review.results and review.results / OUTPUT_NAMES["model"]
        for path in filter(None, [review.head.get("model"), beside]):
            with suppress(ModelError):  # the fit can be made again
                return _use_model(review, Path(path))
        return None

    def _store(self, path: Path, *, create: bool = False) -> Store:
        """Lock it and open it. Where it cannot be written, a draft takes its place."""
        new = not path.is_file()
        if new and not create:
            raise InputError(f"{path}: no such file")
        if not (can_write_in(path.parent) and (new or os.access(path, os.W_OK))):
            return self._draft(secrets.token_hex(8), None if new else path)
        self.lock.enter_context(locked_review(path))
        if new:
            self.on_failure.callback(path.unlink, missing_ok=True)
        return self.on_failure.enter_context(Store(path, create=new))

    def _draft(self, name: str, copy_of: Path | None = None) -> Store:
        if (self.drafts / f"{name}{SUFFIX}").exists():
            name += f"-{secrets.token_hex(4)}"
        path = self.drafts / f"{name}{SUFFIX}"
        with writing_to(self.drafts):
            self.drafts.mkdir(parents=True, exist_ok=True)
            self.lock.enter_context(locked_review(path))
            self.on_failure.callback(path.unlink, missing_ok=True)
            if copy_of:
                shutil.copyfile(copy_of, path)
        return self.on_failure.enter_context(Store(path, create=not copy_of))


def _best_findings(store: Store, settings: Settings) -> Findings:
    """The window's own or the results', whichever leaves less to search under these settings."""
    key = mask_key(settings)

    def worth(each: Findings) -> tuple[bool, ...]:
        serves = each.serves(key, settings.start, settings.end)
        return serves, serves and each.unplaced is not None, each.key == key

    known = filter(None, (Findings.read(store, listing) for listing in (FINDINGS, RESULTS)))
    return max(known, key=worth, default=Findings())


def _use_model(review: Review, path: Path) -> None:
    review.saved = renumbered(load_model(path, review.source), review.source)
    review.head["model"] = str(path)
