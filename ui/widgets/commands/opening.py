"""Opening and saving, and the questions that keep work from being lost on the way."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from urllib.parse import unquote_to_bytes

from PySide6.QtCore import QMimeData, QObject, QUrl, Signal
from PySide6.QtWidgets import QWidget

from bgmodel.exports.batch_marker import is_batch_folder
from bgmodel.review.opening import MODEL_SUFFIX, saved_review_of
from bgmodel.sources.live.address import Address
from bgmodel.sources.names import VIDEO_SUFFIXES
from bgmodel.store import SUFFIX
from bgmodel.text import printable
from ui.preferences import Preferences
from ui.state.destinations import suggested_file
from ui.state.workspace import Workspace
from ui.widgets.commands.camera_dialog import CameraDialog
from ui.widgets.common.actions import Actions, bind
from ui.widgets.common.dialogs import ask, choose_file, choose_folder, choose_new_file

_SUFFIXES = sorted({*VIDEO_SUFFIXES, ".gif", ".tif", ".tiff", SUFFIX, MODEL_SUFFIX})
_ANYTHING = (
    f"Videos, reviews and models ({' '.join('*' + each for each in _SUFFIXES)});;All files (*)"
)
_REVIEWS = f"Reviews (*{SUFFIX})"


class OpeningCommands(QObject):
    recent_files_cleared = Signal()

    def __init__(
        self, window: QWidget, workspace: Workspace, actions: Actions, preferences: Preferences
    ) -> None:
        super().__init__(window)
        self._window, self._preferences = window, preferences
        self._session, self._recordings = workspace.session, workspace.recordings
        self._camera, self._recent_menu = workspace.camera, actions.recent
        self.camera_dialog = CameraDialog(preferences, window)
        self.camera_dialog.chosen.connect(self._watch)
        bind(
            {
                actions.open: lambda: choose_file(
                    window, "Open", self._last_folder, _ANYTHING, self.open
                ),
                actions.open_folder: lambda: choose_folder(
                    window, "Open a folder", self._last_folder, self.open
                ),
                actions.demo: partial(self.before_leaving, self._session.open_demo),
                actions.open_camera: self.camera_dialog.open,
                actions.save: self._save,
                actions.save_as: self._save_as,
            }
        )
        for signal in self._session.footage_changed, self._session.saved:
            signal.connect(self._remember)
        self._session.footage_missing.connect(self._ask_for_footage)
        self._recordings.first_ready.connect(self._open_first)
        self._list_recent_files()

    def open(self, path: Path) -> None:
        """Anything that the window can take, told apart by its suffix or its content."""
        if path.suffix.lower() == ".toml":
            self._session.load_settings(path)
        else:
            opened = partial(self._open, path.absolute())
            self._session.start_job(
                "Opening", "This cannot be opened", lambda _: _look_at(path), opened
            )

    def before_leaving(self, go: Callable[[], object]) -> None:
        """Call `go`, once the user has agreed to whatever it would stop or lose."""
        session, save_first = self._session, partial(self._offer_to_save, go)
        if session.exporting:
            text = "If you stop it, its folder stays as it was before."
            ask(
                self._window,
                "An export is under way",
                text,
                {"Let it finish": lambda: None, "Stop the export": save_first},
            )
        elif self._camera.watching:
            text = "Its finished events are in its folder, and an open one is finished."
            ask(
                self._window,
                "The camera is being watched",
                text,
                {"Go on watching": lambda: None, "Stop watching": go},
            )
        else:
            save_first()

    def _offer_to_save(self, go: Callable[[], object]) -> None:
        if self._session.unsaved and (footage := self._session.footage):
            text = "Otherwise its background, events, marks and settings are lost."
            ask(
                self._window,
                f"Save the review of {footage.name}?",
                text,
                {"Save…": partial(self._save_as, go), "Discard": go},
            )
        else:
            go()

    def _open(self, path: Path, found: tuple[bool, Path | None]) -> None:
        def opening(chosen: Path) -> Callable[[], None]:
            return partial(self.before_leaving, partial(self._session.open, chosen))

        is_batch, saved = found
        if is_batch:
            self._recordings.open_batch(path)
        elif saved:
            answers = {"Open the review": opening(saved), "Start anew": opening(path)}
            ask(self._window, f"{path.name} has a saved review", str(saved), answers)  # type: ignore[arg-type]
        else:
            opening(path)()

    def _watch(self, address: Address, folder: Path) -> None:
        self.before_leaving(partial(self._camera.start, address, folder))

    def _open_first(self, results: Path) -> None:
        if not (self._session.unsaved or self._session.exporting or self._camera.watching):
            self._session.open(results)

    def _ask_for_footage(self, path: Path, message: str) -> None:
        choose = partial(
            choose_file,
            self._window,
            "Find the footage",
            path.parent,
            _ANYTHING,
            partial(self._session.open, path),
        )
        ask(self._window, "Where is the footage?", message, {"Find it…": choose})

    def _save(self) -> None:
        review = self._session.review
        if review and not review.is_draft:
            self._session.save_as(review.store.path)
        else:
            self._save_as()

    def _save_as(self, then: Callable[[], object] = lambda: None) -> None:
        suggestion = suggested_file(self._session.footage, SUFFIX)
        choose_new_file(
            self._window,
            "Save the review",
            suggestion,
            _REVIEWS,
            lambda path: self._session.save_as(path, then),
        )

    @property
    def _last_folder(self) -> Path:
        recent = self._preferences.recent_files
        return recent[0].parent if recent else Path.cwd()

    def _remember(self) -> None:
        review, footage = self._session.review, self._session.footage
        if review and footage and not footage.is_demo:
            own = footage.path if review.recovered else review.origin
            self._preferences.add_recent_file(
                review.results or (own if review.is_draft else review.store.path)
            )
            self._list_recent_files()

    def _forget_recent_files(self) -> None:
        self._preferences.clear_recent_files()
        self._list_recent_files()
        self.recent_files_cleared.emit()

    def _list_recent_files(self) -> None:
        menu, paths = self._recent_menu, self._preferences.recent_files
        for action in menu.actions():
            menu.removeAction(action)
            action.deleteLater()  # not at once: one of them may be what called us
        for path in paths:
            action = menu.addAction(printable(path).replace("&", "&&"))
            bind({action: partial(self.open, path)})
        menu.addSeparator()
        bind({menu.addAction("Clear this list"): self._forget_recent_files})
        menu.setEnabled(bool(paths))


def _look_at(path: Path) -> tuple[bool, Path | None]:
    """Whether it is a batch's results, and any review that is saved beside it."""
    with suppress(OSError):
        return is_batch_folder(path), saved_review_of(path.absolute())
    return False, None


def dropped_path(data: QMimeData) -> Path | None:
    """The first local file or folder among what is dropped."""
    url = next((url for url in data.urls() if url.isLocalFile()), None)
    if url is None:
        return None
    if os.name == "nt":
        return Path(url.toLocalFile())
    # By way of bytes, as a name need not be valid Unicode.
    return Path(
        os.fsdecode(unquote_to_bytes(url.path(QUrl.ComponentFormattingOption.FullyEncoded)))
    )
