import threading
import time
from functools import partial

import numpy as np
import pytest
from PySide6.QtCore import QSize

from bgmodel.imaging import resize
from bgmodel.masks.separation import Separator
from bgmodel.review.analysis import Analysis
from bgmodel.settings import Region
from bgmodel.sources.video import indexer
from tests.support.footage import cut, encode, numbered_frames, read_all
from tests.support.processes import PATIENCE
from tests.support.results import VISITS, mean_difference, two_visits
from tests.support.systems import posix_only
from tests.ui.driving import idle, mask_on_show, on_show, opened, recorded, scanned, settled, until
from ui.state.pictures import PANES, VIEWS

VISITED = VISITS[0][4]


def test_seeking_is_frame_exact_in_any_order(workspace, tmp_path):
    video = encode(tmp_path / "numbers.mp4", numbered_frames(), bf="2")
    _, frames = read_all(video)
    opened(workspace, video)
    for index in 33, 7, 8, 39, 0, 21, 19:
        workspace.player.seek(index)
        assert np.array_equal(on_show(workspace, "Original")[..., :3], frames[index].rgb())


def test_stepping_and_skipping_stop_at_the_ends(workspace, video):
    player = opened(workspace, video).player
    visited = []
    for move, amount in (player.step, -1), (player.skip, 1), (player.step, 1), (player.skip, 60):
        move(amount)
        visited.append(player.index)
    assert visited == [0, 10, 11, 59]


def test_superseded_requests_are_never_computed(workspace, model, monkeypatch):
    player = opened(workspace, model).player
    until(lambda: workspace.search.complete, "the scan, which separates frames too")
    settled(workspace)
    computed, proceed, separate = [], threading.Event(), Separator.separate

    def slowly(separator, frame, settings):
        computed.append(frame.index)
        proceed.wait(PATIENCE)
        return separate(separator, frame, settings)

    monkeypatch.setattr(Separator, "separate", slowly)
    player.seek(1)
    until(lambda: computed, "the first request")
    for index in range(2, 50):
        player.seek(index)
    until(lambda: player.late, "the pictures to be marked as late")
    proceed.set()
    assert settled(workspace).request.index == 49
    assert computed == [1, 49]
    assert not player.late


def test_playback_needs_no_fit_and_waits_for_each_frames_own_time(workspace, tmp_path):
    millis = [0, 10, 20, 420, 430]
    video = encode(tmp_path / "uneven.mkv", numbered_frames(5), millis=millis)
    player = opened(workspace, video).player
    moments, began = {}, time.monotonic()
    player.moved.connect(lambda: moments.setdefault(player.index, time.monotonic() - began))
    player.set_playing(True)
    until(lambda: not player.playing, "the end")
    assert player.index == 4
    assert all(moment >= millis[index] / 1000 - 0.005 for index, moment in moments.items())


def test_every_view_differs_and_the_cut_out_is_clear_outside_the_mask(workspace, model):
    player = opened(workspace, model).player
    player.seek(VISITED)
    pictures = {}
    for view in VIEWS:
        player.set_view(view)
        pictures[view] = on_show(workspace, "Foreground")
    assert len({picture.tobytes() for picture in pictures.values()}) == len(VIEWS)
    mask = pictures["Mask"][..., 0]
    assert np.array_equal(pictures["Cut-out"][..., 3], mask)
    assert np.array_equal(pictures["Cut-out"][mask > 0, :3], two_visits()[0][VISITED][mask > 0])


@pytest.mark.parametrize(
    "change", [{"min_size": 50}, {"regions": (Region("ignore", ((0, 0), (1, 0), (1, 1), (0, 1))),)}]
)
def test_tuning_changes_the_mask_without_a_fit(workspace, model, change):
    opened(workspace, model).player.seek(VISITED)
    assert mask_on_show(workspace).any()
    jobs = recorded(workspace.session.job_changed)
    workspace.session.change(**change)
    assert not mask_on_show(workspace).any()
    assert not jobs


def test_a_small_pane_gets_an_averaged_picture_of_its_own_size(workspace, model):
    opened(workspace, model).player.seek(VISITED)
    whole = on_show(workspace, "Foreground")[..., 3]
    workspace.player.set_screen_sizes({"Foreground": QSize(32, 24)})
    small = on_show(workspace, "Foreground")[..., 3]
    assert small.shape == (24, 32)
    assert small.mean() == pytest.approx(whole.mean(), rel=0.03)


def test_panes_within_the_working_size_show_the_same_scene_sooner(workspace, video):
    session, player = opened(workspace, video).session, workspace.player
    session.change(working_size=40, workers=1)
    scanned(workspace)
    player.seek(VISITED)
    whole = {pane: on_show(workspace, pane) for pane in PANES}
    player.set_screen_sizes(dict.fromkeys(PANES, QSize(40, 30)))
    for pane in PANES:
        assert mean_difference(on_show(workspace, pane), resize(whole[pane], (40, 30))) < 3
    player.set_screen_sizes(dict.fromkeys(PANES, QSize(80, 60)))
    assert all(np.array_equal(on_show(workspace, pane), whole[pane]) for pane in PANES)


def test_playback_goes_forward_to_the_end_through_any_number_of_changes(workspace, model):
    player, session = opened(workspace, model).player, workspace.session
    player.seek(50)
    settled(workspace)
    shown = []
    player.shown_changed.connect(lambda: player.shown and shown.append(player.shown.request.index))
    player.set_playing(True)
    until(
        lambda: (
            session.change(sensitivity=1.1 - session.settings.sensitivity) or not player.playing
        ),
        "the end",
    )
    assert shown == sorted(shown)
    assert shown[-1] == 59


def test_playback_and_seeking_stop_at_the_true_end_of_a_cut_off_file(
    workspace, tmp_path, monkeypatch
):
    monkeypatch.setattr(Analysis, "start", lambda *_: None)  # or it would find the end first
    monkeypatch.setattr(indexer, "_AT_A_TIME", 8)  # and so would the first listing
    video = cut(encode(tmp_path / "cut.mkv", numbered_frames(250, noise=8), rate=100), 0.5)
    last, player = len(read_all(video)[1]) - 1, workspace.player
    for go in partial(player.set_playing, True), partial(player.seek, 249):
        workspace.session.open(video)
        idle(workspace.session)
        assert workspace.session.footage.frame_count == 250
        go()
        until(lambda: not player.playing, "the end")
        until(lambda: player.settled, "the picture")
        assert player.shown.request.index == player.index == last


@posix_only  # Windows lets no open file vanish
def test_footage_that_vanishes_is_reported_once(workspace, tmp_path):
    video = encode(tmp_path / "gone.mp4", numbered_frames())
    player, failures = opened(workspace, video).player, recorded(workspace.session.failed)
    player.seek(35)
    settled(workspace)
    video.unlink()
    player.seek(3)
    until(lambda: failures, "the message")
    [(_, cause)] = failures
    assert "gone.mp4" in cause


def test_events_only_plays_nothing_between_them_and_passes_over_the_dismissed(workspace, model):
    events, player = scanned(opened(workspace, model)), workspace.player
    workspace.play_events_only(True)
    player.set_speed(2)

    def played():
        player.seek(0)
        moves, shown = recorded(player.moved), set()
        player.moved.connect(lambda: shown.add(player.index))
        player.set_playing(True)
        until(lambda: moves and not player.playing, "the end")
        return shown - {0}

    first, second = (set(row.entry.frames) for row in events.rows)
    shown = played()
    assert {min(first), min(second)} <= shown <= first | second
    events.go_to(0)
    events.judge("dismissed")
    assert min(second) in (shown := played())
    assert shown <= second


def test_at_sixteen_times_the_speed_frames_are_left_out(workspace, model):
    player = opened(workspace, model).player
    player.set_speed(16)
    shown = set()
    player.moved.connect(lambda: shown.add(player.index))
    player.set_playing(True)
    until(lambda: not player.playing, "the end")
    assert max(shown) == 59
    assert len(shown) <= 11
