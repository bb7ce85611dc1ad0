"""Whole tasks, by mouse and keyboard."""

import numpy as np
import pytest
from PySide6.QtCore import QLocale, QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QDropEvent, QGuiApplication, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QLineEdit

from bgmodel.cli import execute
from bgmodel.exports import KINDS, OUTPUT_NAMES, REPORT_NAME
from bgmodel.settings import Settings, load_settings
from tests.support.processes import is_alive
from tests.support.results import VISITS, contents, names_in, read_masks
from tests.support.systems import split_command
from tests.ui.driving import (
    dismissed_message,
    idle,
    mask_on_show,
    opened,
    scanned,
    shown_dialog,
    until,
    worker_processes,
)

LEFT, NO_KEY = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def click(widget, position=None):
    assert widget.isVisible()
    assert widget.isEnabled()
    QTest.mouseClick(widget, LEFT, NO_KEY, position or widget.rect().center())


def press(window, *shortcuts):
    window.activateWindow()
    until(window.isActiveWindow, "the window to take the keyboard")
    for shortcut in shortcuts:
        QTest.keySequence(window.focusWidget() or window, QKeySequence(shortcut))


def choose(window, path):
    dialog = shown_dialog(window, QFileDialog)
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
    dialog.accept()


def at_time(timeline, seconds):
    return QPoint(round(timeline.x_of(seconds)), 30)


def in_picture(pane, x, y):
    frame = pane.frame_rect
    return QPointF(frame.left() + x * frame.width(), frame.top() + y * frame.height()).toPoint()


def export_dialog(window, folder, kinds):
    click(window.header.export)
    dialog = window.files.export_dialog
    dialog.folder_field.setText(str(folder))
    for kind, box in dialog.boxes.items():
        box.setChecked(kind in kinds)
    return dialog


def test_open_fit_scrub_tune_export_and_repeat_on_the_command_line(window, video, tmp_path):
    workspace, session, panel = window.workspace, window.session, window.settings_panel
    session.change(workers=2)
    press(window, "Ctrl+O")
    choose(window, video)
    until(lambda: "·  60 frames" in window.header.facts.text(), "the exact length")
    assert window.header.facts.text().split("  ·  ")[:3] == ["80 × 60", "0:06.0", "10 fps"]

    click(window.header.fit)
    idle(session)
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
    assert dialog.status.text().startswith("Done: 60 frames exported.")
    assert names_in(tmp_path / "window") == sorted(
        [*OUTPUT_NAMES.values(), "objects.csv", REPORT_NAME]
    )
    exported = read_masks(tmp_path / "window")
    assert np.array_equal(exported[14], on_screen)

    dialog.folder_field.setText(str(tmp_path / "copied command"))
    for kind, box in dialog.boxes.items():
        box.setChecked(kind == "masks")
    click(dialog.dismiss)
    press(window, "Ctrl+Shift+C", "Ctrl+S")
    choose(window, config := tmp_path / "tuned.toml")
    until(config.exists, "the settings file")
    assert load_settings(config) == session.settings
    assert execute(split_command(QGuiApplication.clipboard().text())[1:]) == 0
    assert np.array_equal(read_masks(tmp_path / "copied command"), exported)


def test_cancel_during_a_fit_leaves_the_window_ready(window, video, gate):
    opened(window.workspace, video)
    gate.stage = "fit"
    click(window.header.fit)
    gate.wait()
    until(lambda: "of 60 frames" in window.header.progress.detail.text(), "progress")
    workers = until(worker_processes, "workers")
    click(window.header.cancel)
    idle(window.session)
    assert not any(map(is_alive, workers))
    assert window.header.fit.isVisible()
    assert not window.header.progress.isVisible()


def test_closing_during_a_fit_ends_the_workers(window, video, gate):
    opened(window.workspace, video)
    gate.stage = "fit"
    click(window.header.fit)
    gate.wait()
    workers = until(worker_processes, "workers")
    window.close()
    assert not any(map(is_alive, workers))


@pytest.mark.parametrize("way_out", ["cancel", "close"])
def test_earlier_results_need_consent_and_survive_an_unfinished_export(
    window, video, model, gate, tmp_path, way_out
):
    opened(window.workspace, video, model)
    dialog = export_dialog(window, folder := tmp_path / "results", ["masks"])
    click(dialog.start)
    idle(window.session)
    earlier = contents(folder)

    dialog.boxes["overlay"].setChecked(True)
    assert not dialog.start.isEnabled()
    dialog.overwrite.setChecked(True)
    gate.stage = "separate"
    click(dialog.start)
    gate.wait()
    if way_out == "close":
        window.close()
    else:
        click(dialog.dismiss)
        idle(window.session)
        assert dialog.status.text().startswith("Cancelled")
    assert contents(folder) == earlier


def test_export_fits_first_and_shows_the_folder(window, video, tmp_path, monkeypatch):
    shown = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: shown.append(url) or True)
    opened(window.workspace, video).session.change(workers=1)
    dialog = export_dialog(window, folder := tmp_path / "100% #1", ["plate"])
    click(dialog.start)
    idle(window.session)
    click(dialog.reveal)
    assert [url.toLocalFile() for url in shown] == [folder.as_posix()]
    assert (folder / "background.png").exists()
    assert not window.session.needs_fit


def test_a_saved_model_and_settings_can_be_dropped_on_a_new_window(
    new_window, video, model, tmp_path
):
    first = new_window()
    opened(first.workspace, video, model).player.seek(VISITS[1][2])
    first.session.change(sensitivity=0.3)
    expected = mask_on_show(first.workspace)
    paths = {"Ctrl+Shift+S": tmp_path / "a.bgmodel", "Ctrl+S": tmp_path / "a.toml"}
    for shortcut, path in paths.items():
        press(first, shortcut)
        choose(first, path)
        until(path.exists, path.name)

    second = new_window()
    for path in video, *paths.values():
        (data := QMimeData()).setUrls([QUrl.fromLocalFile(path)])
        second.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, LEFT, NO_KEY))
        idle(second.session)
    until(lambda: second.session.settings == first.session.settings, "the settings")
    second.workspace.player.seek(VISITS[1][2])
    assert expected.any()
    assert np.array_equal(mask_on_show(second.workspace), expected)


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


def test_the_keyboard_drives_playback_events_and_the_range(window, video, model):
    workspace = opened(window.workspace, video, model)
    first, second = (event.first_frame for event in scanned(workspace).events)
    for keys, index in [
        ("End", 59), ("Left", 58), ("P", second), ("Home", 0), ("Shift+Right", 10), ("Right", 11),
        ("Home", 0), ("N", first),
    ]:  # fmt: skip
        press(window, keys)
        assert (workspace.player.index, window.transport.frame.value()) == (index, index + 1)
    assert window.transport.events.text() == "Event 1 of 2"
    press(window, "I")
    assert window.session.settings.start == pytest.approx(first / 10)
    press(window, "Ctrl+Z", "3", "Space")
    assert window.session.settings.start == 0
    assert (workspace.player.view, workspace.player.playing) == ("Heat map", True)


def test_a_typed_number_is_not_taken_for_shortcuts_but_space_still_plays(window, video):
    player, box = opened(window.workspace, video).player, window.settings_panel.controls["min_size"]
    box.setLocale(QLocale.c())
    box.setFocus()
    press(window, "Ctrl+A", "2", ".", "4", "Return")
    assert (window.session.settings.min_size, player.view, player.index) == (2.4, "Cut-out", 0)
    press(window, "Space")
    assert player.playing


def test_the_timelines_handles_set_the_range_and_ask_for_a_new_fit(window, video, model):
    scanned(opened(window.workspace, video, model))
    timeline = window.transport.timeline
    assert "Event 2" in timeline.describe(QPointF(at_time(timeline, 4.25)))
    for held, offset, seconds in (0, -4, 1.05), (6, 4, 4.95):
        QTest.mousePress(timeline, LEFT, NO_KEY, at_time(timeline, held) + QPoint(offset, 0))
        QTest.mouseMove(timeline, at_time(timeline, seconds))
        QTest.mouseRelease(timeline, LEFT, NO_KEY, at_time(timeline, seconds))
    assert (window.session.settings.start, window.session.settings.end) == (1, 5)
    assert window.header.fit.isVisible()
    assert window.header.fit.text() == "Fit again"


def test_zoom_and_pan_in_one_pane_move_the_others(window, video, model):
    opened(window.workspace, video, model)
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
