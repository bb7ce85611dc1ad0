"""What the editing and playback commands do, and when each is available."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction

from bgmodel.results.marks import Verdict
from bgmodel.settings import Settings
from ui.state.counts import Counts
from ui.state.player import SPEEDS, Player
from ui.state.shapes import Tool
from ui.state.synopsis import SynopsisPlayer
from ui.state.workspace import Workspace
from ui.widgets.common.actions import Actions, bind

_NUDGE = 0.01  # of the frame


class Commands(QObject):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__(actions)
        self._workspace, self._actions = workspace, actions
        session, player, shapes = workspace.session, workspace.player, workspace.shapes
        events, span = workspace.events, workspace.time_span
        objects, synopsis = workspace.objects, workspace.synopsis
        bind(
            {
                actions.reset_settings: lambda: session.set_settings(Settings()),
                actions.undo: workspace.history.undo,
                actions.redo: workspace.history.redo,
                actions.stop_camera: workspace.camera.stop_and_review,
                actions.cancel: workspace.cancel,
                actions.range_start: lambda: workspace.start_range_at(player.index),
                actions.range_end: lambda: workspace.end_range_at(player.index),
                actions.range_whole: lambda: session.change(start=0.0, end=None),
                actions.draw["include"]: partial(self._toggle_drawing, "include"),
                actions.draw["ignore"]: partial(self._toggle_drawing, "ignore"),
                actions.draw["line"]: partial(self._toggle_drawing, "line"),
                actions.draw["zone"]: partial(self._toggle_drawing, "zone"),
                actions.draw["clear"]: partial(self._toggle_drawing, "clear"),
                actions.join: lambda: objects.set_joining(not objects.joining),
                actions.part: objects.part,
                actions.strike: workspace.counts.strike,
                actions.synopsis: lambda: synopsis.set_open(not synopsis.open),
                actions.finish_shape: shapes.finish,
                actions.delete_shape: shapes.delete,
                actions.frame_is_empty: workspace.call_this_frame_empty,
                **{action: partial(self._judge, v) for v, action in actions.verdicts.items()},
                actions.note: partial(player.set_playing, False),
                actions.pause_search: lambda: workspace.search.set_paused(
                    not workspace.search.stopped
                ),
                actions.play: lambda: self._playback.set_playing(not self._playback.playing),
                actions.slower: partial(self._change_speed, -1),
                actions.faster: partial(self._change_speed, 1),
                actions.previous_frame: self._arrow(-1, 0, False, partial(player.step, -1)),
                actions.next_frame: self._arrow(1, 0, False, partial(player.step, 1)),
                actions.back: self._arrow(-1, 0, True, partial(player.skip, -1)),
                actions.forward: self._arrow(1, 0, True, partial(player.skip, 1)),
                **{
                    action: self._arrow(
                        0,
                        way := -1 if "Up" in keys else 1,
                        "Shift" in keys,
                        partial(self._step, way),
                    )
                    for keys, action in actions.vertical.items()
                },
                actions.first_frame: partial(player.seek, 0),
                actions.last_frame: partial(player.seek, 2**62),
                actions.previous_event: partial(self._step, -1),
                actions.next_event: partial(self._step, 1),
                actions.timeline_in: partial(span.zoom, 3),
                actions.timeline_out: partial(span.zoom, 1 / 3),
                actions.timeline_whole: span.show_all,
                actions.zoom_fit: workspace.viewport.fit,
                actions.zoom_actual: workspace.viewport.actual_size,
                **{action: partial(player.set_view, v) for v, action in actions.views.items()},
            }
        )
        actions.events_only.toggled.connect(workspace.play_events_only)
        actions.tracks.setChecked(player.shows_tracks)
        actions.tracks.toggled.connect(player.show_tracks)
        actions.heat.toggled.connect(workspace.search.show_heat)
        for signal in (
            session.footage_changed,
            session.settings_changed,
            session.job_changed,
            shapes.changed,
            workspace.camera.changed,
            workspace.history.changed,
        ):
            signal.connect(self._enable)
        workspace.search.progressed.connect(lambda: actions.cancel.setEnabled(bool(workspace.job)))
        for signal in player.moved, events.changed, objects.changed, workspace.counts.changed:
            signal.connect(self._enable_for_playhead)
        for signal in events.changed, session.marks_changed, session.settings_changed:
            signal.connect(self._enable_for_events)
        for signal in player.playing_changed, synopsis.changed:
            signal.connect(self._show_playing)
        self._icon = ""
        self._show_playing()
        self._enable()
        self._enable_for_playhead()
        self._enable_for_events()

    @property
    def _playback(self) -> Player | SynopsisPlayer:
        synopsis = self._workspace.synopsis
        return synopsis if synopsis.open else self._workspace.player

    def _step(self, direction: int) -> None:
        self._workspace.active.step(direction)

    def _judge(self, verdict: Verdict) -> None:
        if not isinstance(active := self._workspace.active, Counts):
            active.judge(verdict)

    def _arrow(
        self, dx: int, dy: int, shift: bool, otherwise: Callable[[], None]
    ) -> Callable[[], None]:
        def press() -> None:
            if self._workspace.shapes.selected is None:
                otherwise()
            else:
                self._workspace.shapes.nudge(dx * _NUDGE, dy * _NUDGE, resize=shift)

        return press

    def _change_speed(self, by: int) -> None:
        player = self._workspace.player
        player.set_speed(SPEEDS[min(max(SPEEDS.index(player.speed) + by, 0), len(SPEEDS) - 1)])

    def _toggle_drawing(self, tool: Tool) -> None:
        shapes = self._workspace.shapes
        shapes.begin(None if shapes.drawing == tool else tool)

    def _show_playing(self) -> None:
        a, synopsis = self._actions, self._workspace.synopsis
        if (icon := "pause" if self._playback.playing else "play") != self._icon:
            self._icon = icon
            a.set_icon(a.play, icon)
        a.synopsis.setChecked(synopsis.open)
        a.save_synopsis.setEnabled(synopsis.made is not None)

    def _enable(self) -> None:
        a, session, shapes = self._actions, self._workspace.session, self._workspace.shapes
        is_open, live = session.footage is not None, self._workspace.camera.watching
        own_footage = bool(session.review and not session.review.clips_only)
        with_footage: list[QAction] = [
            a.save, a.save_as, a.play, a.slower, a.faster, a.previous_frame, a.next_frame, a.back,
            a.forward, a.first_frame, a.last_frame, a.timeline_in, a.timeline_out, a.timeline_whole,
            a.events_only, a.pause_search, a.frame_is_empty, a.heat,
        ]  # fmt: skip
        with_pictures: list[QAction] = [
            a.save_frame, a.copy_frame, a.zoom_in, a.zoom_out, a.zoom_fit, a.zoom_actual, a.sidebar,
            a.load_background, a.method, a.tracks, a.full_screen, *a.alone.values(),
            *a.views.values(), *a.draw.values(),
        ]  # fmt: skip
        for action, enabled in {
            **dict.fromkeys(with_footage, is_open),
            **dict.fromkeys(with_pictures, is_open or live),
            **dict.fromkeys(
                [a.copy_command, a.range_start, a.range_end, a.synopsis, a.compare], own_footage
            ),
            a.draw["clear"]: own_footage,
            a.stop_camera: live,
            a.export: own_footage and not session.exporting,
            a.cancel: self._workspace.job is not None,
            a.undo: bool(self._workspace.history.past),
            a.redo: bool(self._workspace.history.future),
            a.range_whole: session.settings.start > 0 or session.settings.end is not None,
            a.finish_shape: shapes.drawing is not None,
            a.delete_shape: bool(shapes.draft) or shapes.selected is not None,
        }.items():
            action.setEnabled(enabled)
        for tool, action in a.draw.items():
            action.setChecked(shapes.drawing == tool)

    def _enable_for_playhead(self) -> None:
        a, workspace = self._actions, self._workspace
        active, objects = workspace.active, workspace.objects
        for action, direction in (a.previous_event, -1), (a.next_event, 1):
            action.setEnabled(active.neighbour(direction) is not None)
        has_object = active is objects and objects.selected is not None
        has_event = active is workspace.events and active.current is not None
        for action in a.note, *a.verdicts.values():
            action.setEnabled(has_object or has_event)
        for action in a.join, a.part:
            action.setEnabled(has_object)
        a.join.setChecked(objects.joining)
        a.strike.setEnabled(active is workspace.counts and active.current is not None)

    def _enable_for_events(self) -> None:
        a, stopped = self._actions, self._workspace.search.stopped
        session = self._workspace.session
        marked = session.footage and (session.settings.start or session.settings.end)
        objects = any(mark.verdict == "kept" for mark in session.marks.objects)
        a.hand_over.setEnabled(bool(self._workspace.events.kept or objects or marked))
        a.pause_search.setChecked(stopped)
        a.pause_search.setIconText("Go on" if stopped else "Pause")
