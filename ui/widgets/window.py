"""The main window: puts the parts together, and remembers how they were laid out."""

from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import (
    QApplication,
    QMainWindow,
    QMessageBox,
    QSplitter,
    QStackedWidget,
    QTabWidget,
    QWidget,
)

from bgmodel.text import printable
from bgmodel.version import __version__
from ui.preferences import Preferences
from ui.state.workspace import Workspace
from ui.widgets.commands import Commands, FileCommands, OpeningCommands, dropped_path
from ui.widgets.common.actions import Actions, bind
from ui.widgets.common.dialogs import show_message
from ui.widgets.common.icons import application_icon
from ui.widgets.common.parts import Toast, column, holder, named, rule
from ui.widgets.common.theme import apply_theme
from ui.widgets.panels import (
    CountsPanel,
    EventsPanel,
    MethodPanel,
    ObjectsPanel,
    RecordingsPanel,
    SettingsPanel,
)
from ui.widgets.playback import Transport
from ui.widgets.status import Header, WarningBar, Welcome
from ui.widgets.viewer import Stage, SynopsisView

_GUIDE = (
    "1. Open a video. The panes fill, and events appear in the list while you look.",
    "2. Step through the events with ↑ and ↓. K keeps one, D dismisses it, and T writes a note.",
    "3. Under Objects, drag over the picture to see who was there, or press S for a synopsis.",
    "4. If things are missed, raise the sensitivity under Settings. Draw a region there to ignore "
    "a clock or a tree, or a line to count what crosses it.",
    "5. “Export what was kept” writes clips and a page to hand on. “Export…” writes masks, "
    "videos and tables. “Save” keeps the whole review.",
)
_ABOUT = (
    "Splits fixed-camera video into background and foreground by Divide-Factor-Combine robust "
    "PCA (Mackey, Talwalkar and Jordan).",
    "MIT licence. Uses Qt and FFmpeg, which have licences of their own.",
)


class MainWindow(QMainWindow):
    closed = Signal()

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self.setWindowTitle("bgmodel")
        self.setAcceptDrops(True)
        if QApplication.style().objectName() != "fusion":
            QApplication.setStyle("Fusion")  # the one style that follows a palette everywhere
        self.setWindowIcon(application_icon())
        self._preferences = preferences
        workspace = self.workspace = Workspace(self)
        session = self.session = workspace.session
        actions = self.menu = Actions(self.menuBar())
        self.commands = Commands(workspace, actions)
        self.opening = OpeningCommands(self, workspace, actions, preferences)
        self.files = FileCommands(self, workspace, actions, preferences)
        self.welcome = Welcome(session, actions, preferences)
        self.header = Header(workspace, actions)
        self.warnings = WarningBar(workspace, actions)
        self.stage = Stage(workspace, actions)
        self.transport = Transport(workspace, actions)
        self.settings_panel = SettingsPanel(workspace, actions, preferences)
        self.events_panel = EventsPanel(workspace, actions)
        self.objects_panel = ObjectsPanel(workspace, actions)
        self.counts_panel = CountsPanel(workspace, actions)
        self.synopsis_view = SynopsisView(workspace, actions)
        self.method_panel = MethodPanel(workspace, actions)
        self.recordings_panel = RecordingsPanel(workspace)
        self._may_close = False
        self._assemble()
        self.toast = Toast(self)

        bind(
            {
                actions.quit: self.close,
                actions.zoom_in: partial(self.stage.zoom, 1.5),
                actions.zoom_out: partial(self.stage.zoom, 1 / 1.5),
                actions.method: self._toggle_method,
                actions.next_arrangement: self._next_arrangement,
                actions.previous_file: partial(self.recordings_panel.step, -1),
                actions.next_file: partial(self.recordings_panel.step, 1),
                actions.note: self._write_note,
                actions.full_screen: self._fill_screen,
                actions.leave: self._escape,
                actions.copy_frame: lambda: self.files.copy_frame(self.stage.main_pane),
                actions.save_frame: lambda: self.files.save_frame(self.stage.main_pane),
                **{a: partial(self._show_alone, name) for name, a in actions.alone.items()},
                actions.guide: partial(show_message, self, "From a video to its events", _GUIDE),
                actions.about: partial(show_message, self, f"bgmodel {__version__}", _ABOUT),
                **{
                    a: partial(self.stage.set_arrangement, n)
                    for n, a in actions.arrangements.items()
                },
                **dict.fromkeys(actions.themes.values(), self._apply_theme),
            }
        )
        actions.sidebar.toggled.connect(self.sidebar.setVisible)
        session.footage_changed.connect(self._show_footage)
        session.failed.connect(self._show_failure)
        session.noted.connect(self.toast.show_text)
        self.opening.recent_files_cleared.connect(self.welcome.list_recent_files)
        self.welcome.chosen.connect(self.opening.open)
        self.recordings_panel.chosen.connect(self.opening.open)
        workspace.recordings.changed.connect(self._show_recordings)
        workspace.camera.changed.connect(self._show_camera)
        session.saved.connect(self._show_title)
        session.settings_changed.connect(self._offer_counts)
        workspace.objects.picked.connect(partial(self._show_panel, self.objects_panel))
        workspace.synopsis.changed.connect(
            lambda: self._views.setCurrentIndex(workspace.synopsis.open)
        )
        actions.synopsis.triggered.connect(lambda: self._show_panel(self.objects_panel))
        self.sidebar.currentChanged.connect(self._follow_tab)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._apply_theme)
        self._restore_layout()
        self._show_recordings()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if dropped_path(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if path := dropped_path(event.mimeData()):
            event.acceptProposedAction()
            self.opening.open(path)

    def close_now(self, *, keep_draft: bool = False) -> None:
        """Without asking. A draft that is kept is offered at the next start."""
        if self._may_close:
            return
        self._may_close = True
        self._remember_layout()
        self.workspace.player.set_playing(False)
        self.files.export_dialog.hide()
        self.hide()  # at once, though an export may take a moment to clear its files away
        self.session.close(keep_draft=keep_draft)
        self.workspace.search.close()
        self.closed.emit()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close:
            self.opening.before_leaving(self.close_now)
        event.setAccepted(self._may_close)

    def _assemble(self) -> None:
        self.sidebar = named(QTabWidget(documentMode=True), "Side panel")
        self.sidebar.tabBar().setDrawBase(False)
        self.sidebar.tabBar().setExpanding(True)
        self.sidebar.setUsesScrollButtons(False)
        self.sidebar.setElideMode(Qt.TextElideMode.ElideNone)
        self.sidebar.tabBar().setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.sidebar.addTab(self.events_panel, "Events")
        self.sidebar.addTab(self.objects_panel, "Objects")
        self.sidebar.setTabVisible(self.sidebar.addTab(self.counts_panel, "Counts"), False)
        self.sidebar.addTab(self.settings_panel, "Settings")
        self.sidebar.addTab(self.method_panel, "Method")
        self.sidebar.setTabVisible(self.sidebar.addTab(self.recordings_panel, "Files"), False)
        self.events_panel.setMinimumWidth(self.fontMetrics().horizontalAdvance("n" * 40))
        self._views, panes = QStackedWidget(), column(self.stage, self.transport, spacing=0)
        panes.setStretchFactor(self.stage, 1)
        self._views.addWidget(holder(panes))
        self._views.addWidget(self.synopsis_view)
        viewer = column(self.warnings, self._views, spacing=0)
        viewer.setStretchFactor(self._views, 1)
        self._splitter = QSplitter(childrenCollapsible=False, handleWidth=1)
        self._splitter.addWidget(holder(viewer))
        self._splitter.addWidget(self.sidebar)
        self._splitter.setStretchFactor(0, 1)
        self._splitter.setSizes([10_000, 1])
        self._top = holder(column(self.header, rule(), spacing=0))
        page = column(self._top, self._splitter, spacing=0)
        page.setStretchFactor(self._splitter, 1)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.welcome)
        self._pages.addWidget(holder(page))
        self.setCentralWidget(self._pages)

    @property
    def _choices(self) -> dict[str, dict[str, QAction]]:
        return {"view": self.menu.views, "panes": self.menu.arrangements, "theme": self.menu.themes}

    def _restore_layout(self) -> None:
        preferences = self._preferences
        self.resize(QSize(1280, 800).boundedTo(self.screen().availableSize() - QSize(0, 32)))
        self.restoreGeometry(preferences.layout("geometry"))
        self._splitter.restoreState(preferences.layout("splitter"))
        shown = preferences.choice("sidebar", ("hidden", "shown")) == "shown"
        self.menu.sidebar.setChecked(shown)
        self.sidebar.setVisible(shown)
        self.menu.tracks.setChecked(preferences.choice("tracks", ("shown", "hidden")) == "shown")
        for name, actions in self._choices.items():
            chosen = actions[preferences.choice(name, actions)]
            chosen.setChecked(True)
            chosen.triggered.emit()  # `trigger` does nothing while no footage is open

    def _remember_layout(self) -> None:
        preferences = self._preferences
        if not self.isFullScreen():
            preferences.remember("geometry", self.saveGeometry())
        preferences.remember("splitter", self._splitter.saveState())
        preferences.remember("sidebar", "shown" if self.menu.sidebar.isChecked() else "hidden")
        preferences.remember("tracks", "shown" if self.menu.tracks.isChecked() else "hidden")
        for name, actions in self._choices.items():
            preferences.remember(name, _checked(actions))

    def _apply_theme(self) -> None:
        apply_theme(self, _checked(self.menu.themes))
        self.menu.recolour_icons()
        for section in self.settings_panel.sections.values():
            section.refresh()

    def _show_panel(self, panel: QWidget) -> None:
        self.menu.sidebar.setChecked(True)
        self.sidebar.show()
        self.sidebar.setTabVisible(self.sidebar.indexOf(panel), True)
        self.sidebar.setCurrentWidget(panel)

    def _follow_tab(self) -> None:
        workspace, panel = self.workspace, self.sidebar.currentWidget()
        if panel is self.counts_panel:
            workspace.activate(workspace.counts)
        else:
            workspace.activate(
                workspace.objects if panel is self.objects_panel else workspace.events
            )

    def _offer_counts(self) -> None:
        wanted = bool(self.session.settings.lines or self.session.settings.zones)
        if wanted != self.sidebar.isTabVisible(place := self.sidebar.indexOf(self.counts_panel)):
            self.sidebar.setTabVisible(place, wanted)

    def _next_arrangement(self) -> None:
        names = list(self.menu.arrangements)
        name = names[(names.index(_checked(self.menu.arrangements)) + 1) % len(names)]
        self.menu.arrangements[name].trigger()
        self.toast.show_text(name)

    def _toggle_method(self) -> None:
        self._show_panel(self.events_panel if self.method_panel.isVisible() else self.method_panel)

    def _write_note(self) -> None:
        of_object = self.workspace.active is self.workspace.objects
        panel = self.objects_panel if of_object else self.events_panel
        self._show_panel(panel)
        panel.note.setFocus()

    def _show_alone(self, name: str) -> None:
        for other, action in self.menu.alone.items():
            action.setChecked(other == name and action.isChecked())
        self.stage.show_alone(name if self.menu.alone[name].isChecked() else "")

    def _fill_screen(self) -> None:
        full = self.menu.full_screen.isChecked()
        for widget in self.menuBar(), self._top:
            widget.setVisible(not full)
        self.sidebar.setVisible(self.menu.sidebar.isChecked() and not full)
        state = Qt.WindowState.WindowFullScreen
        self.setWindowState(self.windowState() | state if full else self.windowState() & ~state)

    def _escape(self) -> None:
        shapes = self.workspace.shapes
        if shapes.drawing or shapes.selected is not None:
            shapes.escape()
        elif self.workspace.objects.joining:
            self.workspace.objects.set_joining(False)
        elif self.workspace.synopsis.open:
            self.workspace.synopsis.set_open(False)
        elif self.menu.full_screen.isChecked():
            self.menu.full_screen.trigger()

    def _show_recordings(self) -> None:
        place, any_listed = (
            self.sidebar.indexOf(self.recordings_panel),
            bool(self.workspace.recordings.all),
        )
        for action in self.menu.previous_file, self.menu.next_file:
            action.setVisible(any_listed)
        if any_listed != self.sidebar.isTabVisible(place):
            self.sidebar.setTabVisible(place, any_listed)
            if any_listed:
                self._pages.setCurrentIndex(1)
                self._show_panel(self.recordings_panel)

    def _show_camera(self) -> None:
        camera = self.workspace.camera
        if camera.watching:
            self.transport.hide()
            self.setWindowTitle(f"{camera.name} – bgmodel".replace("[*]", "[*][*]"))
            self._pages.setCurrentIndex(1)
        elif not (self.session.footage or self.session.job or self.workspace.recordings.all):
            self.setWindowTitle("bgmodel")
            self._pages.setCurrentIndex(0)

    def _show_footage(self) -> None:
        self.transport.show()
        self._show_title()
        self._pages.setCurrentIndex(1)
        self.transport.timeline.setFocus()

    def _show_title(self) -> None:
        review, footage = self.session.review, self.session.footage
        if review and footage:
            saved = "" if review.is_draft else f" – {review.store.path.name}"
            # Qt takes "[*]" in a title for its "modified" mark, unless it is doubled.
            title = printable(footage.name + saved).replace("[*]", "[*][*]")
            self.setWindowTitle(f"{title} – bgmodel")

    def _show_failure(self, heading: str, cause: str) -> None:
        dialogs = self.files.export_dialog, self.files.compare_dialog
        sentence = cause[:1].upper() + cause[1:]  # never a name's letter: paths here are absolute
        parent = next((each for each in dialogs if each.isVisible()), self)
        show_message(parent, heading, [sentence], QMessageBox.Icon.Warning)


def _checked(actions: dict[str, QAction]) -> str:
    return next(name for name, action in actions.items() if action.isChecked())
