"""The recordings of a batch's results, each of which opens as a review of its own."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from natsort import natsorted
from PySide6.QtCore import QObject, Signal

from bgmodel.errors import OutputError
from bgmodel.exports import REPORT_NAME
from bgmodel.exports.report import read_report
from ui.state.session import Session


class Recording(NamedTuple):
    name: str
    folder: Path
    events: int


class Recordings(QObject):
    changed = Signal()
    first_ready = Signal(object)  # its result folder

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.all: list[Recording] = []

    def open_batch(self, out_dir: Path) -> None:
        def read(_: object) -> list[Recording]:
            if not (found := list(_recordings_in(out_dir))):
                raise OutputError(f"{out_dir}: this batch has no results yet")
            return found

        failed = partial(self._session.failed.emit, "These recordings cannot be opened")
        self._session.tasks.start(read, on_done=self._list, on_failed=failed)

    def _list(self, recordings: list[Recording]) -> None:
        self.all = recordings
        self.changed.emit()
        self.first_ready.emit(recordings[0].folder)


def _recordings_in(out_dir: Path) -> Iterator[Recording]:
    for parent, folders, files in os.walk(out_dir):
        folders[:] = natsorted(name for name in folders if not name.startswith("."))
        if REPORT_NAME in files:
            folders.clear()
            with suppress(OutputError):
                if report := read_report(folder := Path(parent)):
                    name = folder.relative_to(out_dir).as_posix()
                    yield Recording(name, folder, len(report.events or ()))
