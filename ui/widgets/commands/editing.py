"""What the editing and playback commands do, and when each is available."""

from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction

from bgmodel.settings import RegionMode, Settings
from ui.state.workspace import Workspace
from ui.widgets.common.actions import Actions, bind


class Commands(QObject):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__(actions)
        self._workspace, self._actions = workspace, actions
        session, player, regions = workspace.session, workspace.player, workspace.regions
        bind(
            {
                actions.demo: session.open_demo,
                actions.reset_settings: lambda: session.set_settings(Settings()),
                actions.undo: workspace.history.undo,
                actions.redo: workspace.history.redo,
                actions.export: partial(player.set_playing, False),
                actions.fit: session.fit,
                actions.cancel: session.cancel,
                actions.range_start: lambda: workspace.start_range_at(player.index),
                actions.range_end: lambda: workspace.end_range_at(player.index),
                actions.range_whole: lambda: session.change(start=0.0, end=None),
                actions.draw["include"]: partial(self._toggle_drawing, "include"),
                actions.draw["ignore"]: partial(self._toggle_drawing, "ignore"),
                actions.finish_region: regions.finish,
                actions.leave_region: regions.escape,
                actions.delete_region: regions.delete,
                actions.play: lambda: player.set_playing(not player.playing),
                actions.previous_frame: partial(player.step, -1),
                actions.next_frame: partial(player.step, 1),
                actions.back: partial(player.skip, -1),
                actions.forward: partial(player.skip, 1),
                actions.first_frame: partial(player.seek, 0),
                actions.last_frame: partial(player.seek, 2**62),
                actions.previous_event: partial(workspace.jump_to_event, -1),
                actions.next_event: partial(workspace.jump_to_event, 1),
                actions.zoom_fit: workspace.viewport.fit,
                actions.zoom_actual: workspace.viewport.actual_size,
                **{action: partial(player.set_view, v) for v, action in actions.views.items()},
            }
        )
        for signal in (
            session.footage_changed,
            session.settings_changed,
            session.model_changed,
            session.job_changed,
            regions.changed,
            workspace.history.changed,
        ):
            signal.connect(self._enable)
        for signal in player.moved, workspace.activity.changed:
            signal.connect(self._enable_event_jumps)
        player.playing_changed.connect(self._show_playing)
        self._enable()
        self._enable_event_jumps()

    def _toggle_drawing(self, mode: RegionMode) -> None:
        regions = self._workspace.regions
        regions.begin(None if regions.drawing == mode else mode)

    def _show_playing(self) -> None:
        icon = "pause" if self._workspace.player.playing else "play"
        self._actions.set_icon(self._actions.play, icon)

    def _enable(self) -> None:
        a, session, regions = self._actions, self._workspace.session, self._workspace.regions
        is_open, idle = session.footage is not None, session.job is None
        with_footage: list[QAction] = [
            a.copy_command, a.range_start, a.range_end, a.play, a.previous_frame, a.next_frame,
            a.back, a.forward, a.first_frame, a.last_frame, a.zoom_in, a.zoom_out, a.zoom_fit,
            a.zoom_actual, a.sidebar, a.diagnostics, *a.views.values(), *a.draw.values(),
        ]  # fmt: skip
        for action, enabled in {
            **dict.fromkeys(with_footage, is_open),
            a.export: is_open and idle,
            a.load_model: is_open and idle,
            a.save_model: session.model is not None and idle,
            a.fit: is_open and idle and session.needs_fit,
            a.cancel: not idle,
            a.undo: bool(self._workspace.history.past),
            a.redo: bool(self._workspace.history.future),
            a.range_whole: session.settings.start > 0 or session.settings.end is not None,
            a.finish_region: len(regions.draft) >= 3,
            a.leave_region: regions.drawing is not None or regions.selected is not None,
            a.delete_region: bool(regions.draft) or regions.selected is not None,
        }.items():
            action.setEnabled(enabled)
        a.fit.setText("&Fit again" if session.stale else "&Fit background")
        for mode, action in a.draw.items():
            action.setChecked(regions.drawing == mode)

    def _enable_event_jumps(self) -> None:
        for action, direction in (self._actions.previous_event, -1), (self._actions.next_event, 1):
            action.setEnabled(self._workspace.neighbouring_event(direction) is not None)
