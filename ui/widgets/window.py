"""The main window: puts the parts together, and remembers how they were laid out."""

from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import (
    QApplication,
    QMainWindow,
    QMessageBox,
    QSplitter,
    QStackedWidget,
    QTabWidget,
)

from bgmodel.text import printable
from bgmodel.version import __version__
from ui.preferences import Preferences
from ui.state.workspace import Workspace
from ui.widgets.commands import Commands, FileCommands, dropped_path
from ui.widgets.common.actions import Actions, bind
from ui.widgets.common.dialogs import show_message
from ui.widgets.common.icons import application_icon
from ui.widgets.common.parts import Toast, column, holder, named, rule
from ui.widgets.common.theme import apply_theme
from ui.widgets.panels import DiagnosticsPanel, SettingsPanel
from ui.widgets.playback import Transport
from ui.widgets.status import Header, WarningBar, Welcome
from ui.widgets.viewer import Stage

_GUIDE = (
    "1. Open a video from a fixed camera, and press “Fit background”.",
    "2. Play it, or drag along the timeline. The wheel zooms the panes, and a drag pans them.",
    "3. If the mask misses things, raise the sensitivity; if it has specks, raise the smallest "
    "object. Draw a region to ignore a clock or a tree.",
    "4. Press “Export…”. “Copy as command” does the same work without the window.",
)
_ABOUT = (
    "Splits fixed-camera video into background and foreground by Divide-Factor-Combine robust "
    "PCA (Mackey, Talwalkar and Jordan).",
    "MIT licence. Uses Qt and FFmpeg, which have licences of their own.",
)


class MainWindow(QMainWindow):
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
        Commands(workspace, actions)
        self.files = FileCommands(self, session, actions, preferences)
        self.welcome = Welcome(session, actions, preferences)
        self.header = Header(session, actions)
        self.warnings = WarningBar(workspace)
        self.stage = Stage(workspace, actions)
        self.transport = Transport(workspace, actions)
        self.settings_panel = SettingsPanel(workspace, actions, preferences)
        self.diagnostics = DiagnosticsPanel(workspace)
        self._assemble()
        self.toast = Toast(self)

        bind(
            {
                actions.quit: self.close,
                actions.zoom_in: partial(self.stage.zoom, 1.5),
                actions.zoom_out: partial(self.stage.zoom, 1 / 1.5),
                actions.diagnostics: self._toggle_diagnostics,
                actions.guide: partial(show_message, self, "From a video to masks", _GUIDE),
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
        self.files.recent_files_cleared.connect(self.welcome.list_recent_files)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._apply_theme)
        self._restore_layout()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if dropped_path(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if path := dropped_path(event.mimeData()):
            event.acceptProposedAction()
            self.files.open(path)

    def closeEvent(self, event: QCloseEvent) -> None:
        self._remember_layout()
        self.workspace.player.set_playing(False)
        self.files.export_dialog.hide()
        self.hide()  # at once, though an export may take a moment to clear its files away
        self.session.close()

    def _assemble(self) -> None:
        self.sidebar = named(QTabWidget(documentMode=True), "Side panel")
        self.sidebar.tabBar().setDrawBase(False)
        self.sidebar.tabBar().setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.sidebar.addTab(self.settings_panel, "Settings")
        self.sidebar.addTab(self.diagnostics, "Diagnostics")
        self.sidebar.setMinimumWidth(self.fontMetrics().horizontalAdvance("n" * 35))
        viewer = column(self.warnings, self.stage, self.transport, spacing=0)
        viewer.setStretchFactor(self.stage, 1)
        self._splitter = QSplitter(childrenCollapsible=False, handleWidth=1)
        self._splitter.addWidget(holder(viewer))
        self._splitter.addWidget(self.sidebar)
        self._splitter.setStretchFactor(0, 1)
        self._splitter.setSizes([10_000, 1])
        page = column(self.header, rule(), self._splitter, spacing=0)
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
        shown = preferences.choice("sidebar", ("shown", "hidden")) == "shown"
        self.menu.sidebar.setChecked(shown)
        self.sidebar.setVisible(shown)
        for name, actions in self._choices.items():
            chosen = actions[preferences.choice(name, actions)]
            chosen.setChecked(True)
            chosen.triggered.emit()  # `trigger` does nothing while no footage is open

    def _remember_layout(self) -> None:
        preferences = self._preferences
        preferences.remember("geometry", self.saveGeometry())
        preferences.remember("splitter", self._splitter.saveState())
        preferences.remember("sidebar", "shown" if self.menu.sidebar.isChecked() else "hidden")
        for name, actions in self._choices.items():
            preferences.remember(name, _checked(actions))

    def _apply_theme(self) -> None:
        apply_theme(self, _checked(self.menu.themes))
        self.menu.recolour_icons()
        for section in self.settings_panel.sections.values():
            section.refresh()

    def _toggle_diagnostics(self) -> None:
        on_show = self.diagnostics.isVisible()
        self.menu.sidebar.setChecked(True)
        self.sidebar.setCurrentWidget(self.settings_panel if on_show else self.diagnostics)

    def _show_footage(self) -> None:
        if footage := self.session.footage:
            # Qt takes "[*]" in a title for its "modified" mark, unless it is doubled.
            self.setWindowTitle(f"{printable(footage.name).replace('[*]', '[*][*]')} – bgmodel")
            self._pages.setCurrentIndex(1)
            self.transport.timeline.setFocus()

    def _show_failure(self, heading: str, cause: str) -> None:
        dialog = self.files.export_dialog
        sentence = cause[:1].upper() + cause[1:]  # never a name's letter: paths here are absolute
        parent = dialog if dialog.isVisible() else self
        show_message(parent, heading, [sentence], QMessageBox.Icon.Warning)


def _checked(actions: dict[str, QAction]) -> str:
    return next(name for name, action in actions.items() if action.isChecked())
