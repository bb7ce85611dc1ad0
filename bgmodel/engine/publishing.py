"""Gives a run its store, with what is of use in the earlier one, and swaps the results in."""

import errno
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, replace
from pathlib import Path

from bgmodel.background import Model
from bgmodel.background.schedule import Schedule
from bgmodel.engine.chunk_job import FrameFiles
from bgmodel.engine.earlier_results import sort_earlier, still_true
from bgmodel.engine.exporting import Work, per_frame_kinds
from bgmodel.errors import InputError, OutputError
from bgmodel.exports import OUTPUT_NAMES, REVIEW_NAME, output_names, parse_kinds
from bgmodel.exports.folder import ResultFolder, writing_to
from bgmodel.exports.report import Report, read_report, write_report
from bgmodel.keys import result_key, stamp
from bgmodel.progress import CancelToken
from bgmodel.results.folder import (
    HEAD,
    ReviewInUse,
    locked_review,
    new_head,
    reading,
    set_aside,
    work_prefixes,
)
from bgmodel.results.marks import MARK_ENTRIES, Marks, read_seen
from bgmodel.results.objects import RESULTS, TRACKS, drop_unlisted_tracks
from bgmodel.settings import Settings, settings_from_table
from bgmodel.sources import Source
from bgmodel.store import FORMAT_VERSION, Store, StoreFull

LONG_SECONDS, LONG_FRAMES = 120.0, 3000  # a shorter run is not worth resuming


class Publication(ExitStack):
    """Within its block, call `begin`, write to the folder's `staging`, and call `finish`.

    Attributes:
        store: the one that the folder will have.
        files: where the results that are written frame by frame wait.
    """

    def __init__(
        self, folder: ResultFolder, source: Source, settings: Settings, kinds: tuple[str, ...]
    ) -> None:
        super().__init__()
        self._folder, self._source, self._settings, self._kinds = folder, source, settings, kinds
        self._path, self._foreign = folder.path / REVIEW_NAME, False
        self.enter_context(writing_to(folder.path))
        self.enter_context(self._making_room())
        self._held = self.enter_context(ExitStack())

    def begin(
        self, review: Work | None, saved: Model | None, model_path: str | os.PathLike[str] | None,
        cancel: CancelToken,
    ) -> Work:  # fmt: skip
        """Return the work to go on with: the window's `review`, or else that in the new store."""
        folder, source, settings = self._folder, self._source, self._settings
        schedule, made_by = Schedule(source, settings, cancel), stamp(source, settings, model_path)
        times = schedule.times(schedule.frames_before())
        long = len(times) > LONG_FRAMES or times[-1] - times[0] > LONG_SECONDS
        long &= source.path is not None and review is None
        folder.resume(ascii((made_by, result_key(settings), self._kinds)) if long else None)
        self.files = FrameFiles(folder.partial, per_frame_kinds(self._kinds, settings), long)
        if "masks" in self._kinds:
            (folder.partial / OUTPUT_NAMES["masks"]).mkdir(exist_ok=True)
        if review and self._path.exists() and self._path.samefile(review.store.path):
            self.store = review.store
            return review
        self.store = self._held.enter_context(_sound_store(folder.partial / REVIEW_NAME, long))
        head = new_head(source.files, source.fingerprint, settings)
        head |= {"results_settings": asdict(settings), "position": schedule.first_frame}
        self.store[HEAD] = head = head | {
            "made_by": made_by,
            "model": model_path and os.fspath(Path(model_path).absolute()),
        }
        if self._path.exists():
            self._take_over(head)
        if review:  # what the tables will follow goes with them, but no verdict or note
            edits = Marks(objects=review.marks.edits, crossings=review.marks.crossings)
            own = Marks.read(self.store)
            plain = tuple(
                replace(mark, label="", same_as=None, restored=False) for mark in own.objects
            )
            marks = Marks(own.all, own.joined, plain) | edits
            self.store.update(marks.entries(read_seen(self.store)))
        return review or Work(source, self.store, saved, Marks.read(self.store))

    def finish(
        self,
        report: Report,
        add_files: Callable[[Path, Report], Report] | None,
        *,
        keep_outdated: bool,
    ) -> Report:
        """Swap the results in. Of an earlier run's, those that the new report describes stay."""
        folder, warnings = self._folder, list(report.warnings)
        kept, stale = sort_earlier(folder.path, report.fingerprint, report.settings)
        outdated = tuple(kind for kind in stale if keep_outdated and kind not in report.exports)
        if outdated:
            warnings.append(
                f"{', '.join(output_names(outdated))}: kept from an earlier run, and may not match"
                " the new results; export them again, or remove them with --overwrite"
            )
        if self._foreign and (name := set_aside(self._path, folder.staging)):
            warnings.append(f"the marks on the folder's earlier footage are kept in {name}")
        exports = parse_kinds([*report.exports, *kept])
        report = replace(report, exports=exports, outdated=outdated, warnings=tuple(warnings))
        write_report(report, folder.staging)
        if add_files is not None:
            report = add_files(folder.staging, report)
        if self.store.path.parent == folder.partial:
            if self._path.exists():
                drop_unlisted_tracks(self.store)
            self._held.close()
            self.store.path.rename(folder.staging / REVIEW_NAME)
        folder.publish(stale=output_names(kind for kind in stale if kind not in outdated))
        return report

    def _take_over(self, head: dict[str, object]) -> None:
        """Copy a reviewer's marks and work, and what this run would only compute again."""
        try:
            self._held.enter_context(locked_review(self._path))
        except ReviewInUse:
            raise OutputError(
                f"{self._folder.path}: is open in a window; close it there, or export from there"
            ) from None
        self._foreign = True
        with suppress(InputError), reading(self._path), Store(self._path) as earlier:
            if (old := earlier.json(HEAD))["fingerprint"] != self._source.fingerprint:
                return
            names, report = earlier.names(*MARK_ENTRIES, "labels/"), read_report(self._folder.path)
            own = work_prefixes(self._settings)
            if old.get("made_by") == head["made_by"] and not (report and report.damaged):
                names += earlier.names(*own)
            if old["settings"] != old.get("results_settings"):  # the reviewer has changed some
                head |= {name: old.get(name) for name in ("settings", "results_settings")}
                theirs = work_prefixes(settings_from_table(old["settings"]))
                names += earlier.names(*(each for each in theirs if each not in own))
            current = report and earlier.version == FORMAT_VERSION
            if (
                report
                and current
                and still_true("tracks", report, old["fingerprint"], self._settings)
            ):
                names += earlier.names(RESULTS, TRACKS)
            self.store.copy(earlier, names)
            self.store[HEAD], self._foreign = head, False

    @contextmanager
    def _making_room(self) -> Iterator[None]:
        """After a full disk, no work is kept, as others need the room: the rest of a batch, say."""
        try:
            yield
        except (OSError, StoreFull) as error:
            if getattr(error, "errno", errno.ENOSPC) == errno.ENOSPC:
                self._folder.abandon()
            raise


def _sound_store(path: Path, durable: bool) -> Store:
    """Open what a stopped run has left or, if a power cut has spoilt that, begin anew."""
    with suppress(InputError), Store(path) as left:
        left.check()
        return Store(path)
    for each in path.parent.glob(f"{path.name}*"):  # with its journal
        each.unlink()
    return Store(path, create=True, durable=durable)
