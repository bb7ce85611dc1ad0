"""Whole tasks, by mouse and keyboard."""

import numpy as np
import pytest
from PySide6.QtCore import QLocale, QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QDropEvent, QGuiApplication, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QToolButton

from bgmodel.cli import execute
from bgmodel.exports import KINDS, OUTPUT_NAMES, REPORT_NAME
from bgmodel.settings import Settings, load_settings
from tests.support.results import VISITS, names_in, read_masks, two_visits
from tests.support.systems import split_command
from tests.ui.driving import (
    LEFT,
    NO_KEY,
    at_time,
    choose,
    click,
    dismissed_message,
    drag,
    export_dialog,
    idle,
    in_picture,
    mask_on_show,
    opened,
    pixels,
    press,
    scanned,
    settled,
    shown_dialog,
    until,
)
from ui.widgets.panels.clear_areas import ClearAreas


def test_open_scrub_tune_export_and_repeat_on_the_command_line(window, video, tmp_path):
    workspace, session, panel = window.workspace, window.session, window.settings_panel
    session.change(workers=2)
    press(window, "Ctrl+O")
    choose(window, video)
    until(lambda: "·  60 frames" in window.header.facts.text(), "the exact length")
    assert window.header.facts.text().split("  ·  ")[:3] == ["80 × 60", "0:06.0", "10 fps"]

    click(timeline := window.transport.timeline, at_time(timeline, 1.45))
    assert workspace.player.index == 14
    untuned = mask_on_show(workspace)

    QTest.keyClick(panel.sliders["sensitivity"], Qt.Key.Key_PageUp)
    press(window, "Shift+R")
    for corner in (0.01, 0.01), (0.99, 0.01), (0.99, 0.47), (0.01, 0.47):
        click(pane := window.stage.panes["Original"], in_picture(pane, *corner))
    press(window, "Return")
    on_screen = mask_on_show(workspace)
    assert session.settings.sensitivity == pytest.approx(Settings().sensitivity + 0.1)
    assert 0 < np.count_nonzero(on_screen) < np.count_nonzero(untuned)

    dialog = export_dialog(window, tmp_path / "window", KINDS)
    click(dialog.start)
    idle(session)
    assert window.toast.text() == "Exported 60 frames."
    assert names_in(tmp_path / "window") == sorted(
        [
            *set(OUTPUT_NAMES.values()) - {"factors.npz"},
            "objects.csv",
            "synopsis.csv",
            REPORT_NAME,
            "review.bgreview",
        ]
    )
    exported = read_masks(tmp_path / "window")
    assert np.array_equal(exported[14], on_screen)

    click(export_dialog(window, tmp_path / "copied command", ["masks"]).dismiss)
    press(window, "Ctrl+Shift+C")
    window.menu.save_settings.trigger()
    choose(window, config := tmp_path / "tuned.toml")
    until(config.exists, "the settings file")
    assert load_settings(config) == session.settings
    assert execute(split_command(QGuiApplication.clipboard().text())[1:]) == 0
    assert np.array_equal(read_masks(tmp_path / "copied command"), exported)


def test_the_copied_command_is_runnable_whatever_the_export_dialog_holds(window, video, tmp_path):
    opened(window.workspace, video)
    (tmp_path / REPORT_NAME).touch()
    click(export_dialog(window, tmp_path, []).dismiss)
    press(window, "Ctrl+Shift+C")
    words = split_command(QGuiApplication.clipboard().text())
    assert words[3:6] == ["-o", str(video.with_name("yard-bgmodel")), "--export"]


def test_bad_settings_are_named_and_change_nothing(window, tmp_path):
    (path := tmp_path / "typo.toml").write_text("seed = 3\nsensitivty = 1")
    press(window, "Ctrl+L")
    choose(window, path)
    message = dismissed_message(window)
    assert "typo.toml" in message
    assert "sensitivty" in message
    assert window.session.settings == Settings()


def test_the_keyboard_drives_playback_events_and_the_range(window, model):
    workspace = opened(window.workspace, model)
    first, second = (row.entry.best for row in scanned(workspace).rows)
    for keys, index in [
        ("End", 59), ("Left", 58), ("P", second), ("Home", 0), ("Shift+Right", 10), ("Right", 11),
        ("Home", 0), ("N", first), ("Down", second), ("Up", first),
    ]:  # fmt: skip
        press(window, keys)
        assert (workspace.player.index, window.transport.frame.value()) == (index, index + 1)
    assert window.events_panel.list.current == 0
    press(window, "I")
    assert window.session.settings.start == pytest.approx(first / 10)
    press(window, "Ctrl+Z", "3", "Space")
    assert window.session.settings.start == 0
    assert (workspace.player.view, workspace.player.playing) == ("Difference", True)


def test_a_typed_number_is_not_taken_for_shortcuts_but_space_still_plays(window, video):
    player, box = opened(window.workspace, video).player, window.settings_panel.controls["min_size"]
    window.sidebar.setCurrentWidget(window.settings_panel)
    box.setLocale(QLocale.c())
    box.setFocus()
    press(window, "Ctrl+A", "2", ".", "4", "Return")
    assert (window.session.settings.min_size, player.view, player.index) == (2.4, "Cut-out", 0)
    press(window, "Space")
    assert player.playing


def test_zoom_and_pan_in_one_pane_move_the_others(window, model):
    opened(window.workspace, model)
    original, background, _ = window.stage.panes.values()
    press(window, "Ctrl+1")
    assert background.frame_rect.size().toTuple() == (80, 60)
    press(window, "Ctrl+0", "+", "+")
    before, centre = background.frame_rect, original.rect().center()
    QTest.mousePress(original, LEFT, NO_KEY, centre)
    QTest.mouseMove(original, centre + QPoint(30, -20))
    QTest.mouseRelease(original, LEFT, NO_KEY, centre + QPoint(30, -20))
    moved = background.frame_rect.topLeft() - before.topLeft()
    assert moved.toTuple() == pytest.approx((30, -20), abs=1)


def test_the_timelines_handles_set_the_range_and_leave_the_events_alone(window, model):
    scanned(opened(window.workspace, model))
    timeline = window.transport.timeline
    assert "Event 2" in timeline.describe(QPointF(at_time(timeline, 4.25)))
    for held, offset, seconds in (0, -4, 1.05), (6, 4, 4.95):
        drag(timeline, at_time(timeline, held) + QPoint(offset, 0), at_time(timeline, seconds))
    assert (window.session.settings.start, window.session.settings.end) == (1, 5)
    assert not any(row.entry.stale for row in scanned(window.workspace).rows)


def test_an_export_can_be_shown_in_its_folder(window, model, tmp_path, monkeypatch):
    shown = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: shown.append(url) or True)
    opened(window.workspace, model)
    click(export_dialog(window, folder := tmp_path / "100% #1", ["plate"]).start)
    idle(window.session)
    click(window.header.reveal)
    assert [url.toLocalFile() for url in shown] == [folder.as_posix()]
    assert (folder / "background.png").exists()


def test_footage_and_settings_can_be_dropped_on_the_window(window, video, tmp_path):
    (config := tmp_path / "a.toml").write_text("sensitivity = 0.3")
    for path in video, config:
        (data := QMimeData()).setUrls([QUrl.fromLocalFile(path)])
        window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, LEFT, NO_KEY))
        until(lambda: window.session.review, "the footage")
    until(lambda: window.session.settings.sensitivity == 0.3, "the settings")


@pytest.mark.parametrize(
    ("typed", "seconds"), [("1:00", 60), ("0:01:30.5", 90.5), ("2,5 s", 2.5), ("soon", 180)]
)
def test_a_time_field_takes_a_time_as_people_write_it(window, model, typed, seconds):
    opened(window.workspace, model)
    window.sidebar.setCurrentWidget(window.settings_panel)
    (field := window.settings_panel.controls["parked_after"]).setFocus()
    field.selectAll()
    QTest.keyClicks(field, typed)
    press(window, "Return")
    assert window.session.settings.parked_after == seconds


@pytest.mark.parametrize("name", ["start", "sensitivity"])
@pytest.mark.parametrize("key", ["Ctrl+Z", "Esc"])
def test_undo_and_escape_in_a_field_act_on_its_text_alone(window, model, name, key):
    workspace = opened(window.workspace, model)
    press(window, "R", "Return")
    settings, field = workspace.session.settings, window.settings_panel.controls[name]
    window.sidebar.setCurrentWidget(window.settings_panel)
    field.setFocus()
    before = field.text()
    press(window, "Ctrl+A", "1", key)
    assert (field.text(), workspace.session.settings, workspace.shapes.selected) == (
        before,
        settings,
        0,
    )


def test_a_region_can_be_made_without_the_mouse(window, model):
    session = opened(window.workspace, model).session
    press(window, "Shift+R", "Return", "Left", "Up", "Up", "Shift+Right", "Esc", "Right")
    [region] = session.settings.regions
    assert (region.points[0], region.points[2]) == ((0.34, 0.33), (0.65, 0.63))
    assert window.workspace.player.index == 1


def test_a_drawn_line_shows_its_counts_and_the_heat_map_where_things_went(window, model):
    workspace, (pane, background, _) = opened(window.workspace, model), window.stage.panes.values()
    press(window, "L")
    drag(pane, in_picture(pane, 0.7, 0.1), in_picture(pane, 0.7, 0.9))
    scanned(workspace)
    assert window.settings_panel.shapes.counts.text() == "Line 1: 0 left, 1 right"

    def colours():
        picture = background.grab().toImage()
        places = (in_picture(background, 0.4, y) for y in (0.47, 0.9))
        return np.array([picture.pixelColor(at).getRgb() for at in places])

    plain = colours()
    press(window, "H")
    until(lambda: workspace.search.heat, "the heat map")
    assert (np.abs(colours() - plain).max(axis=1) > 20).tolist() == [True, False]


def test_an_area_is_marked_as_empty_on_the_frame_on_show_and_can_be_forgotten(window, video):
    workspace, pane = opened(window.workspace, video), window.stage.panes["Original"]
    workspace.player.seek(30)
    settled(workspace)
    press(window, "Ctrl+Shift+B")
    drag(pane, in_picture(pane, 0.2, 0.2), in_picture(pane, 0.6, 0.8))
    [area] = window.session.settings.clear
    assert (area.at, area.points[2]) == (3, pytest.approx((0.6, 0.8), abs=0.01))
    scanned(workspace)
    assert settled(workspace).separator.model.settings.clear == (area,)
    window.findChild(ClearAreas).forget.click()
    assert not window.session.settings.clear


def test_one_pane_fills_the_screen_and_its_frame_can_be_copied_and_saved(window, model, tmp_path):
    opened(window.workspace, model).player.seek(VISITS[0][4])
    press(window, "F5", "F11")
    assert [pane.isVisible() for pane in window.stage.panes.values()] == [True, False, False]
    assert (window.isFullScreen(), window.sidebar.isVisible()) == (True, False)
    settled(window.workspace)
    press(window, "Ctrl+C", "Ctrl+Shift+F")
    choose(window, path := tmp_path / "frame.png")
    until(path.exists, "the picture")
    idle(window.session)
    for image in QGuiApplication.clipboard().image(), QImage(str(path)):
        assert np.array_equal(pixels(image)[..., :3], two_visits()[0][VISITS[0][4]])
    press(window, "Esc", "F5")
    assert not window.isFullScreen()
    assert all(pane.isVisible() for pane in window.stage.panes.values())


def test_the_file_choosers_arrows_show_in_the_dark(window):
    window.menu.themes["Dark"].trigger()
    press(window, "Ctrl+O")
    dialog = shown_dialog(window, QFileDialog)

    def lightest(name):
        return (
            pixels(dialog.findChild(QToolButton, name).icon().pixmap(20).toImage())[..., :3]
            .min(axis=2)
            .max()
        )

    until(
        lambda: min(map(lightest, ["backButton", "forwardButton", "toParentButton"])) > 200,
        "pale arrows",
    )
    dialog.reject()
