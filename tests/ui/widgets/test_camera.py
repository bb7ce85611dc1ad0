"""A camera in the window."""

from contextlib import closing

import pytest

from bgmodel import Line, Region
from bgmodel.engine import rolling
from tests.support.cameras import PASSWORD, MjpegCamera
from tests.support.results import contents
from tests.ui.driving import answer, click, dismissed_message, pixels, press, scanned, until

EVERYTHING = Region("ignore", ((0, 0), (1, 0), (1, 1), (0, 1)))


@pytest.fixture
def camera(monkeypatch):
    monkeypatch.setattr(rolling, "FIRST_FIT", 1.0)
    with closing(MjpegCamera()) as camera:
        yield camera


def watch(window, address, folder):
    press(window, "Ctrl+K")
    dialog = window.opening.camera_dialog
    dialog.address.setText(address)
    dialog.folder.setText(str(folder))
    click(dialog.start)


def test_a_camera_is_shown_tuned_listed_and_then_reviewed(window, camera, tmp_path):
    workspace, pane = window.workspace, window.stage.panes["Foreground"]
    workspace.player.set_view("Mask")
    workspace.session.change(blocks=2, event_gap=0.3, lines=(Line("gate", (0.45, 0), (0.45, 1)),))
    watch(window, camera.address, tmp_path / "out")
    until(lambda: all(each.picture for each in window.stage.panes.values()), "three pictures")
    camera.visited = True
    until(lambda: workspace.events.rows and workspace.player.shown.tracks, "the event")
    until(lambda: pixels(pane.picture)[..., 0].any(), "its mask")
    [row] = workspace.events.rows
    until(lambda: workspace.stills.of(row.entry), "its still")
    until(lambda: workspace.player.shown.frame.index > row.entry.best + 50, "a walk there and back")
    until(lambda: workspace.events.rows[0].entry.length > row.entry.length + 1, "it to grow")
    assert workspace.events.rows[0].entry.event.date_time == row.entry.event.date_time
    workspace.session.change(regions=(EVERYTHING,))
    until(lambda: not pixels(pane.picture)[..., 0].any(), "the region to act")
    until(lambda: workspace.events.rows[0].entry.objects, "the event's end")
    assert workspace.search.summary.counts["gate"]["left"] > 0
    assert window.windowTitle() == f"http://{camera.host}/video – bgmodel"

    assert not window.close()
    answer(window, "Go on watching")
    click(window.header.stop)
    until(lambda: workspace.session.review, "the watch's folder")
    assert len(scanned(workspace).rows) == 1
    press(window, "K")
    window.close()
    assert not any(PASSWORD.encode() in (content or b"") for content in contents(tmp_path).values())
    assert f"admin@{camera.host}".encode() in next(tmp_path.rglob("window.ini")).read_bytes()


def test_a_wrong_password_is_told_and_the_welcome_page_is_back(window, camera, tmp_path):
    watch(window, camera.address.replace(PASSWORD, "guess"), tmp_path / "out")
    message = dismissed_message(window)
    assert ("refuses" in message, "guess" in message) == (True, False)
    assert window.welcome.isVisible()
