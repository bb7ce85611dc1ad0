import pytest

from bgmodel import job
from tests.support.footage import encode, numbered_frames
from tests.support.results import VISITS
from tests.ui.driving import idle, opened, scanned, settled


def test_the_timeline_finds_both_visits_and_jumps_between_them(workspace, video, model):
    activity = scanned(opened(workspace, video, model))
    assert [bar.first_frame for bar in activity.bars] == list(range(60))
    assert activity.bars[VISITS[0][4]].area > activity.bars[30].area
    first, second = (event.first_frame for event in activity.events)
    assert (first, second) == pytest.approx([visit[0] for visit in VISITS], abs=1)
    stops = []
    for direction in 1, 1, 1, -1, -1:
        workspace.jump_to_event(direction)
        stops.append((workspace.player.index, workspace.event_under_playhead))
    assert stops == [(first, 0), (second, 1), (second, 1), (first, 0), (first, 0)]
    workspace.player.seek(30)
    assert workspace.event_under_playhead is None


def test_the_timelines_events_are_the_exported_ones(workspace, video, model, tmp_path):
    session = opened(workspace, video, model).session
    session.change(sensitivity=0.7, event_gap=5.0)
    report = job.export(
        session.footage.source, session.model, session.settings, tmp_path / "out", "events"
    )
    assert len(report.events) == 1
    assert scanned(workspace).events == list(report.events)


def test_only_a_change_to_the_mask_scans_again(workspace, video, model):
    activity = scanned(opened(workspace, video, model))
    bars = activity.bars
    workspace.session.change(min_event=50.0)
    assert scanned(workspace).bars is bars
    assert activity.events == []
    workspace.session.change(min_size=50.0)
    assert (activity.bars, activity.old_bars) == ([], bars)
    assert not any(bar.area for bar in scanned(workspace).bars)


def test_a_range_holds_exactly_the_marked_frames(workspace, tmp_path):
    session = opened(workspace, encode(tmp_path / "a.mp4", numbered_frames(), rate=30)).session
    session.change(workers=1)
    workspace.start_range_at(8)
    workspace.end_range_at(22)
    session.fit()
    idle(session)
    assert session.model.frames == range(8, 23)
    assert settled(workspace).request.index == 8
    workspace.player.seek(23)
    assert list(settled(workspace).pictures) == ["Original"]


def test_a_mark_past_the_other_end_opens_that_end(workspace, video):
    session = opened(workspace, video).session
    workspace.end_range_at(9)
    workspace.start_range_at(30)
    assert (session.settings.start, session.settings.end) == (3.0, None)
    workspace.end_range_at(9)
    assert (session.settings.start, session.settings.end) == (0.0, 1.0)
