import pytest

from bgmodel import run
from bgmodel.settings import Region
from tests.support.footage import encode, numbered_frames
from tests.support.results import VISITS
from tests.ui.driving import idle, opened, scanned, settled, until

TOP = Region("ignore", ((0, 0), (1, 0), (1, 0.1), (0, 0.1)))


def test_next_event_lands_where_there_is_most_to_see(workspace, model):
    events = scanned(opened(workspace, model))
    assert [row.entry.frames.start for row in events.rows] == pytest.approx(
        [v[0] for v in VISITS], abs=1
    )
    stops = []
    for direction in 1, 1, 1, -1, -1:
        events.step(direction)
        stops.append(events.current)
        assert workspace.player.index in VISITS[events.current][2:-2]
    assert stops == [0, 1, 1, 0, 0]
    assert [track.identity for track in settled(workspace).tracks] == [1]
    workspace.player.seek(30)
    assert (events.current, events.neighbour(-1), events.neighbour(1)) == (None, 0, 1)


def test_the_listed_events_are_the_exported_ones(workspace, video, tmp_path):
    session = opened(workspace, video).session
    session.change(sensitivity=0.7, event_gap=5.0, workers=1)
    [row] = scanned(workspace).rows
    [event] = run(video, tmp_path / "out", export="events", settings=session.settings).events
    assert vars(row.entry.event) == vars(event) | {
        "peak_area": pytest.approx(event.peak_area, abs=2e-6)
    }
    assert row.entry.objects == 2


@pytest.mark.parametrize("change", [{"sensitivity": 0.6}, {"regions": (TOP,)}, {"seed": 1}])
def test_events_stay_as_stale_until_new_ones_replace_them(workspace, video, change):
    events = scanned(opened(workspace, video))
    events.go_to(0)
    events.judge("kept")
    counts = set()
    events.changed.connect(lambda: counts.add(len(events.rows)))
    workspace.search.set_paused(True)
    workspace.session.change(**change)
    until(lambda: all(row.entry.stale for row in events.rows), "them to turn stale")
    workspace.search.set_paused(False)
    assert [(row.entry.stale, row.mark.verdict) for row in scanned(workspace).rows] == [
        (False, "kept"),
        (False, ""),
    ]
    assert counts == {2}


def test_only_a_change_to_the_mask_searches_again(workspace, model):
    scanned(opened(workspace, model))
    visits = workspace.search.summary.findings.objects
    workspace.session.change(min_event=50.0)
    assert scanned(workspace).rows == []
    assert workspace.search.summary.findings.objects is visits
    workspace.session.change(min_event=0.0, min_size=50.0)
    assert scanned(workspace).rows == []


def test_a_kept_event_stays_listed_when_a_new_search_misses_it(workspace, model):
    events = scanned(opened(workspace, model))
    events.go_to(1)
    events.judge("kept")
    workspace.session.change(min_size=50.0)
    [row] = scanned(workspace).rows
    assert (row.entry.stale, row.mark.verdict, VISITS[1][2] in row.entry.frames) == (
        True,
        "kept",
        True,
    )


def test_the_list_is_narrowed_by_place_size_length_and_verdict(workspace, model):
    events = scanned(opened(workspace, model))

    def numbers(**changes):
        before = vars(events.filter)
        events.narrow(**changes)
        found = [row.number for row in events.rows]
        events.narrow(**before)
        return found

    assert (numbers(least_length=0.8), numbers(least_size=0.04), numbers(least_size=0.1)) == (
        [1],
        [1, 2],
        [],
    )
    events.go_to(1)
    events.judge("kept")
    assert numbers(verdicts=frozenset(["kept"])) == [2]
    workspace.history.undo()
    assert numbers(verdicts=frozenset(["kept"])) == []
    events.narrow(area=((0.8, 0.3), (1, 0.3), (1, 0.7), (0.8, 0.7)))
    assert numbers() == [1]


def test_the_timeline_zooms_to_single_frames_and_follows_the_playhead(workspace, model):
    span = opened(workspace, model).time_span
    span.zoom(1000)
    assert (span.start, span.length) == pytest.approx((0, 1))
    workspace.player.seek(40)
    assert span.start < 4 < span.start + span.length
    span.zoom(1 / 1000)
    assert (span.start, span.length, span.zoomed) == (0, pytest.approx(6), False)


def test_a_range_holds_exactly_the_marked_frames(workspace, tmp_path):
    session = opened(workspace, encode(tmp_path / "a.mp4", numbered_frames(), rate=30)).session
    session.change(workers=1)
    workspace.start_range_at(8)
    workspace.end_range_at(22)
    workspace.exporter.export(tmp_path / "out", ["masks"])
    idle(session)
    names = sorted(path.stem for path in (tmp_path / "out" / "masks").iterdir())
    assert names == [f"bin{number:06}" for number in range(9, 24)]


def test_a_mark_past_the_other_end_opens_that_end(workspace, video):
    session = opened(workspace, video).session
    workspace.end_range_at(9)
    workspace.start_range_at(30)
    assert (session.settings.start, session.settings.end) == (3.0, None)
    workspace.end_range_at(9)
    assert (session.settings.start, session.settings.end) == (0.0, 1.0)
