"""Every command of the window, with its name, shortcut and place in the menus."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar

from ui.state.arrangement import ARRANGEMENTS
from ui.state.pictures import VIEWS
from ui.widgets.common.icons import line_icon
from ui.widgets.common.parts import tooltip
from ui.widgets.common.theme import THEMES

_VIEW_TIPS = {
    "Cut-out": "What moves, cut out of the original",
    "Mask": "White where something moves: exactly what is exported as masks",
    "Heat map": "How far each pixel is from the background, before any threshold",
    "Outline": "The original, with what moves outlined",
}


def bind(handlers: dict[QAction, Callable[[], object]]) -> None:
    for action, handler in handlers.items():
        action.triggered.connect(lambda _checked=False, handler=handler: handler())


class Actions(QObject):
    def __init__(self, menu_bar: QMenuBar) -> None:
        super().__init__(menu_bar)
        self._icons: dict[QAction, str] = {}
        self._add_file_menu(menu_bar.addMenu("&File"))
        self._add_edit_menu(menu_bar.addMenu("&Edit"))
        self._add_separate_menu(menu_bar.addMenu("&Separate"))
        self._add_playback_menu(menu_bar.addMenu("&Playback"))
        self._add_view_menu(menu_bar.addMenu("&View"))
        menu = menu_bar.addMenu("&Help")
        self.guide = self._add(menu, "&Quick guide", "F1")
        self.about = self._add(menu, "&About bgmodel")

    def set_icon(self, action: QAction, name: str) -> None:
        self._icons[action] = name
        action.setIcon(line_icon(name))

    def recolour_icons(self) -> None:
        for action, name in self._icons.items():
            action.setIcon(line_icon(name))

    def _add_file_menu(self, menu: QMenu) -> None:
        self.open = self._add(menu, "&Open video…", "Ctrl+O", icon="open")
        self.open_folder = self._add(menu, "Open fol&der…", "Ctrl+Shift+O")
        self.recent = menu.addMenu("Open &recent")
        self.demo = self._add(menu, "Try the &demo")
        menu.addSeparator()
        self.export = self._add(
            menu, "&Export…", "Ctrl+E", tip="Write masks, videos and events to a folder"
        )
        self.copy_command = self._add(menu, "&Copy as command", "Ctrl+Shift+C")
        menu.addSeparator()
        self.load_model = self._add(menu, "Open &model…")
        self.save_model = self._add(menu, "Sa&ve model…", "Ctrl+Shift+S")
        menu.addSeparator()
        self.load_settings = self._add(menu, "&Load settings…", "Ctrl+L")
        self.save_settings = self._add(menu, "&Save settings…", "Ctrl+S")
        menu.addSeparator()
        self.quit = self._add(menu, "&Quit", "Ctrl+Q")

    def _add_edit_menu(self, menu: QMenu) -> None:
        self.undo = self._add(menu, "&Undo", "Ctrl+Z")
        self.redo = self._add(menu, "&Redo", "Ctrl+Shift+Z", "Ctrl+Y")
        self.reset_settings = self._add(menu, "Rese&t settings")
        menu.addSeparator()
        self.range_start = self._add(menu, "&Start time range here", "I", icon="range_start")
        self.range_end = self._add(menu, "&End time range here", "O", icon="range_end")
        self.range_whole = self._add(menu, "Use the &whole recording", "X")
        menu.addSeparator()
        self.draw = {
            "include": self._add(menu, "Draw a region to &include", "R", tip="Look only inside"),
            "ignore": self._add(
                menu, "Draw a region to i&gnore", "Shift+R", tip="Leave out a clock or a tree"
            ),
        }
        for mode, action in self.draw.items():
            action.setCheckable(True)
            action.setIconText(mode.capitalize())
        self.finish_region = self._add(menu, "Fi&nish region", "Return", "Enter")
        self.leave_region = self._add(menu, "Sto&p editing regions", "Esc")
        self.delete_region = self._add(menu, "&Delete region", "Del", "Backspace")
        self.delete_region.setIconText("Delete")

    def _add_separate_menu(self, menu: QMenu) -> None:
        self.fit = self._add(
            menu, "&Fit background", "Ctrl+R", tip="Learn what the scene looks like when empty"
        )
        self.cancel = self._add(menu, "&Cancel", "Ctrl+.")

    def _add_playback_menu(self, menu: QMenu) -> None:
        self.play = self._add(menu, "&Play or pause", "Space", icon="play")
        menu.addSeparator()
        self.previous_frame = self._add(menu, "P&revious frame", "Left", ",", icon="previous_frame")
        self.next_frame = self._add(menu, "&Next frame", "Right", ".", icon="next_frame")
        self.back = self._add(menu, "&Back one second", "Shift+Left")
        self.forward = self._add(menu, "F&orward one second", "Shift+Right")
        self.first_frame = self._add(menu, "&First frame", "Home")
        self.last_frame = self._add(menu, "&Last frame", "End")
        menu.addSeparator()
        self.previous_event = self._add(
            menu, "Pre&vious event", "P", "Ctrl+Left", icon="previous_event"
        )
        self.next_event = self._add(menu, "Next &event", "N", "Ctrl+Right", icon="next_event")

    def _add_view_menu(self, menu: QMenu) -> None:
        self.views = self._choice(
            self._add(menu, name, str(key), tip=_VIEW_TIPS[name])
            for key, name in enumerate(VIEWS, 1)
        )
        menu.addSeparator()
        self.zoom_in = self._add(menu, "Zoom &in", "Ctrl++", "Ctrl+=", "+", icon="zoom_in")
        self.zoom_out = self._add(menu, "Zoom &out", "Ctrl+-", "-", icon="zoom_out")
        self.zoom_fit = self._add(menu, "&Fit to pane", "Ctrl+0", icon="zoom_fit")
        self.zoom_actual = self._add(menu, "&Actual size", "Ctrl+1", icon="zoom_actual")
        menu.addSeparator()
        panes, themes = menu.addMenu("&Panes"), menu.addMenu("&Theme")
        self.arrangements = self._choice(self._add(panes, name) for name in ARRANGEMENTS)
        self.themes = self._choice(self._add(themes, name) for name in THEMES)
        self.sidebar = self._add(menu, "&Side panel", "F9")
        self.sidebar.setCheckable(True)
        self.diagnostics = self._add(menu, "&Diagnostics", "Ctrl+D")

    def _add(self, menu: QMenu, text: str, *keys: str, icon: str = "", tip: str = "") -> QAction:
        action = QAction(text, self)
        action.setShortcuts([QKeySequence(key) for key in keys])
        action.setIconVisibleInMenu(False)
        shortcut = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(tooltip((tip or action.iconText()) + (f" ({shortcut})" if keys else "")))
        if icon:
            self.set_icon(action, icon)
        menu.addAction(action)
        return action

    def _choice(self, actions: Iterable[QAction]) -> dict[str, QAction]:
        group, by_name = QActionGroup(self), {}
        for action in actions:
            action.setCheckable(True)
            by_name[action.text()] = group.addAction(action)
        return by_name
