"""Every command of the window, with its name, shortcut and place in the menus."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar

from bgmodel.results.marks import Verdict
from ui.state.arrangement import ALONE, ARRANGEMENTS
from ui.state.pictures import LABELS_VIEW
from ui.widgets.common.icons import line_icon
from ui.widgets.common.parts import tooltip
from ui.widgets.common.theme import THEMES

_VIEW_TIPS = {
    "Cut-out": "What moves, cut out of the original",
    "Mask": "White where something moves: exactly what is exported as masks",
    "Difference": "How much brighter or darker each pixel is than the background",
    "Outline": "The original, with what moves outlined",
    LABELS_VIEW: "The mask against the footage's labels",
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
        self._add_events_menu(menu_bar.addMenu("Eve&nts"))
        self._add_playback_menu(menu_bar.addMenu("&Playback"))
        self._add_view_menu(menu_bar.addMenu("&View"))
        menu = menu_bar.addMenu("&Help")
        self.guide = self._add(menu, "&Quick guide", "F1")
        self.about = self._add(menu, "&About bgmodel")
        # In no menu: like Left and Right, they move a selected shape, and otherwise the playhead.
        self.vertical = {
            keys: self._add(None, keys, keys) for keys in ("Up", "Down", "Shift+Up", "Shift+Down")
        }
        menu_bar.window().addActions(self.findChildren(QAction))  # for when the menus are hidden

    def set_icon(self, action: QAction, name: str) -> None:
        self._icons[action] = name
        action.setIcon(line_icon(name))

    def recolour_icons(self) -> None:
        for action, name in self._icons.items():
            action.setIcon(line_icon(name))

    def _add_file_menu(self, menu: QMenu) -> None:
        self.open = self._add(
            menu, "&Open…", "Ctrl+O", icon="open", tip="Open a video, a review or a model"
        )
        self.open_folder = self._add(
            menu,
            "Open fol&der…",
            "Ctrl+Shift+O",
            tip="Open a folder of recordings, frames or results",
        )
        self.open_camera = self._add(menu, "Open ca&mera…", "Ctrl+K")
        self.stop_camera = self._add(
            menu, "Stop and re&view", tip="End the watch, and open its clips"
        )
        self.recent = menu.addMenu("Open &recent")
        self.previous_file = self._add(menu, "&Previous recording of the batch", "PgUp")
        self.next_file = self._add(menu, "Ne&xt recording of the batch", "PgDown")
        self.demo = self._add(menu, "Tr&y the demo")
        menu.addSeparator()
        self.save = self._add(menu, "&Save", "Ctrl+S", tip="Keep this review in a file")
        self.save_as = self._add(menu, "Save &as…", "Ctrl+Shift+S")
        menu.addSeparator()
        self.export = self._add(
            menu, "&Export…", "Ctrl+E", tip="Write masks, videos and events to a folder"
        )
        self.hand_over = self._add(
            menu, "Export what was &kept…", "Ctrl+Shift+E",
            tip="Write a clip of each kept event and object, and one page to hand on",
        )  # fmt: skip
        self.save_synopsis = self._add(menu, "Save t&he synopsis…")
        self.save_frame = self._add(menu, "Save this &frame…", "Ctrl+Shift+F")
        self.copy_command = self._add(menu, "&Copy as command", "Ctrl+Shift+C")
        self.cancel = self._add(menu, "Ca&ncel", "Ctrl+.", tip="Stop the job that is under way")
        menu.addSeparator()
        self.load_settings = self._add(menu, "&Load settings…", "Ctrl+L")
        self.save_settings = self._add(menu, "Save se&ttings…")
        menu.addSeparator()
        self.quit = self._add(menu, "&Quit", "Ctrl+Q")

    def _add_edit_menu(self, menu: QMenu) -> None:
        self.undo = self._add(menu, "&Undo", "Ctrl+Z")
        self.redo = self._add(menu, "&Redo", "Ctrl+Shift+Z", "Ctrl+Y")
        self.copy_frame = self._add(menu, "&Copy this frame", "Ctrl+C")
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
            "line": self._add(menu, "Draw a counting &line", "L", tip="Count what crosses it"),
            "zone": self._add(menu, "Draw a &zone", "Shift+L", tip="Time the stays in it"),
            "clear": self._add(
                menu,
                "Dr&aw an area that is empty now",
                "Ctrl+Shift+B",
                tip="Correct the background there from this frame",
            ),
        }
        for tool, action in self.draw.items():
            action.setCheckable(True)
            action.setIconText(tool.capitalize())
        self.draw["clear"].setIconText("This area is empty")
        self.finish_shape = self._add(menu, "Fi&nish drawing", "Return", "Enter")
        self.leave = self._add(menu, "Sto&p editing", "Esc")
        self.delete_shape = self._add(menu, "&Delete the selected shape", "Del", "Backspace")
        self.delete_shape.setIconText("Delete")
        menu.addSeparator()
        self.frame_is_empty = self._add(
            menu, "This &frame is empty", "Ctrl+B", tip="Correct the background from this frame"
        )
        self.load_background = self._add(menu, "Load a picture of the e&mpty scene…")

    def _add_events_menu(self, menu: QMenu) -> None:
        self.previous_event = self._add(
            menu, "&Previous event", "P", "Ctrl+Left", icon="previous_event"
        )
        self.next_event = self._add(menu, "&Next event", "N", "Ctrl+Right", icon="next_event")
        menu.addSeparator()
        self.verdicts: dict[Verdict, QAction] = {
            "kept": self._add(menu, "&Keep", "K"),
            "dismissed": self._add(menu, "&Dismiss", "D"),
            "": self._add(menu, "&Unmark", "U"),
        }
        self.note = self._add(menu, "Write a no&te", "T")
        menu.addSeparator()
        self.join = self._switch(menu, "&Join with another object", "J")
        self.join.setIconText("Join")
        self.part = self._add(menu, "P&art joined objects", "Shift+J")
        self.strike = self._add(
            menu, "St&rike out or restore", "Shift+D", tip="Correct this crossing"
        )
        self.strike.setIconText("Strike out")
        menu.addSeparator()
        self.synopsis = self._switch(menu, "S&ynopsis", "S", tip="Play the objects all at once")
        self.events_only = self._switch(menu, "Play &events only", "E")
        self.events_only.setIconText("Events only")
        self.pause_search = self._switch(menu, "Pause the &search")

    def _add_playback_menu(self, menu: QMenu) -> None:
        self.play = self._add(menu, "&Play or pause", "Space", icon="play")
        self.slower = self._add(menu, "&Slower", "[")
        self.faster = self._add(menu, "F&aster", "]")
        menu.addSeparator()
        self.previous_frame = self._add(menu, "P&revious frame", "Left", ",", icon="previous_frame")
        self.next_frame = self._add(menu, "&Next frame", "Right", ".", icon="next_frame")
        self.back = self._add(menu, "&Back one second", "Shift+Left")
        self.forward = self._add(menu, "F&orward one second", "Shift+Right")
        self.first_frame = self._add(menu, "&First frame", "Home")
        self.last_frame = self._add(menu, "&Last frame", "End")
        menu.addSeparator()
        self.timeline_in = self._add(menu, "Zoom the timeline &in", "Z")
        self.timeline_out = self._add(menu, "Zoom the timeline o&ut", "Shift+Z")
        self.timeline_whole = self._add(menu, "Show the &whole timeline", "Alt+Z")

    def _add_view_menu(self, menu: QMenu) -> None:
        self.views = self._choice(
            self._add(menu, name, str(key), tip=tip)
            for key, (name, tip) in enumerate(_VIEW_TIPS.items(), 1)
        )
        menu.addSeparator()
        self.tracks = self._switch(menu, "&Boxes and trails", "B")
        self.heat = self._switch(menu, "&Heat map", "H", tip="Where things went, on the background")
        menu.addSeparator()
        self.zoom_in = self._add(menu, "Zoom &in", "Ctrl++", "Ctrl+=", "+", icon="zoom_in")
        self.zoom_out = self._add(menu, "Zoom &out", "Ctrl+-", "-", icon="zoom_out")
        self.zoom_fit = self._add(menu, "&Fit to pane", "Ctrl+0", icon="zoom_fit")
        self.zoom_actual = self._add(menu, "&Actual size", "Ctrl+1", icon="zoom_actual")
        menu.addSeparator()
        panes, themes = menu.addMenu("&Panes"), menu.addMenu("&Theme")
        self.arrangements = self._choice(self._add(panes, name) for name in ARRANGEMENTS)
        self.next_arrangement = self._add(panes, "&Next layout", "V")
        panes.addSeparator()
        self.alone = {
            name: self._switch(panes, name, f"F{key}") for key, name in enumerate(ALONE, 5)
        }
        self.themes = self._choice(self._add(themes, name) for name in THEMES)
        self.full_screen = self._switch(menu, "F&ull screen", "F11")
        self.sidebar = self._switch(
            menu, "&Side panel", "F9", tip="Events, objects, counts, settings and the method"
        )
        self.method = self._add(menu, "&Method", "Ctrl+D")
        self.compare = self._add(
            menu,
            "&Compare the methods…",
            "Ctrl+M",
            tip="Try APG and the variants of DFC on this clip",
        )

    def _switch(self, menu: QMenu, text: str, *keys: str, tip: str = "") -> QAction:
        action = self._add(menu, text, *keys, tip=tip)
        action.setCheckable(True)
        return action

    def _add(
        self, menu: QMenu | None, text: str, *keys: str, icon: str = "", tip: str = ""
    ) -> QAction:
        action = QAction(text, self)
        action.setShortcuts([QKeySequence(key) for key in keys])
        action.setIconVisibleInMenu(False)
        shortcut = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(tooltip((tip or action.iconText()) + (f" ({shortcut})" if keys else "")))
        if icon:
            self.set_icon(action, icon)
        if menu is not None:
            menu.addAction(action)
        return action

    def _choice(self, actions: Iterable[QAction]) -> dict[str, QAction]:
        group, by_name = QActionGroup(self), {}
        for action in actions:
            action.setCheckable(True)
            by_name[action.text()] = group.addAction(action)
        return by_name
