"""What the window shows and remembers."""

import shutil
from collections import Counter
from dataclasses import fields, replace
from fractions import Fraction

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QColor
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSpinBox,
    QComboBox,
    QLabel,
    QLineEdit,
    QListWidget,
    QMessageBox,
    QPushButton,
    QSlider,
    QTableView,
)

from bgmodel.demo import Light, Scene
from bgmodel.settings import CHOICES, Settings
from tests.support.footage import cut, encode, numbered_frames
from tests.support.systems import linux_only
from tests.ui.driving import on_show, opened, pixels, scanned, settled, shown_dialog, until
from ui.widgets.common.theme import DARK, LIGHT


def test_every_setting_has_an_explained_control_and_every_choice_can_be_made(window):
    controls = window.settings_panel.controls | window.method_panel.controls
    elsewhere = {"regions", "lines", "zones", "labels", "label_model", "synopsis_crowding"}
    elsewhere |= {"all_frames", "clear"}
    assert {*controls, *elsewhere} == {field.name for field in fields(Settings)}
    assert all(len(control.toolTip()) > 30 for control in controls.values())
    assert not window.settings_panel.sections["Advanced"].heading.isChecked()
    for name, choices in CHOICES.items():
        for index, choice in enumerate(choices):
            controls[name].setCurrentIndex(index)
            assert getattr(window.session.settings, name) == choice


def test_controls_show_settings_without_rounding_them(window):
    exact = Settings(sensitivity=0.123456789, min_size=55.5, workers=3, end=9.0, seed=2**32 - 1)
    window.session.set_settings(exact)
    controls = window.settings_panel.controls
    assert (controls["workers"].value(), controls["seed"].value()) == (3, 2**32 - 1)
    controls["workers"].setValue(0)
    assert window.session.settings == replace(exact, workers=None)


def test_the_method_panel_shows_the_fit_of_the_chosen_variant(window, tmp_path):
    video = Scene(size=(96, 72), frames=24, lights=[Light(0, gain=0.5, ramp=1)]).write(
        tmp_path / "dusk.mkv"
    )
    session = opened(window.workspace, video).session
    session.change(combine="rp", solver="apg", blocks=3, workers=1)
    scanned(window.workspace)
    window.menu.method.trigger()
    panel, [segment] = window.method_panel, settled(window.workspace).separator.model.segments
    until(lambda: panel.inspection.basis.count() == segment.rank > 1, "the basis images")
    assert panel.facts["Solver"].text() == "DFC-RP-Ens, APG"
    assert len(panel.block_times.values) == 3
    assert panel.singular_values.values == list(segment.singular_values)
    for chart in panel.singular_values, panel.convergence, panel.block_times:
        assert (pixels(chart.grab().toImage()) == QColor(LIGHT.accent).getRgb()).all(axis=2).any()


def test_every_control_has_a_name_and_no_shortcut_is_taken_twice(window):
    kinds = QAbstractButton, QAbstractSpinBox, QComboBox, QSlider, QListWidget, QLineEdit
    for control in (control for kind in kinds for control in window.findChildren(kind)):
        corner = isinstance(control.parent(), QTableView)  # older Qt leaves its button unnamed
        internal = corner or control.objectName().startswith(("qt_", "Scroll"))
        text = isinstance(control, QAbstractButton) and control.text()
        assert internal or text or control.accessibleName(), control
    keys = Counter(key.toString() for a in window.findChildren(QAction) for key in a.shortcuts())
    assert keys.most_common(1)[0][1] == 1


@linux_only
def test_any_name_stays_text_and_the_window_fits_a_small_screen(window, video, tmp_path):
    name = "<b>R&D [*] " + "long " * 40 + ".mkv"
    opened(window.workspace, shutil.copyfile(video, tmp_path / name))
    assert window.header.name.text() == name
    assert window.minimumSizeHint().width() <= 1280
    assert window.minimumSizeHint().height() <= 680
    window.session.open(tmp_path / "<h1>missing")
    box = shown_dialog(window, QMessageBox)
    assert "<h1>missing" in box.informativeText()
    for label in filter(QLabel.text, window.findChildren(QLabel)):
        assert label.textFormat() == Qt.TextFormat.PlainText, label.text()


def test_layout_theme_and_recent_files_are_remembered(new_window, video):
    first = new_window()
    opened(first.workspace, video)
    assert first.grab().toImage().pixelColor(600, 30) == QColor(LIGHT.window)
    menu = first.menu
    for action in menu.themes["Dark"], menu.arrangements["Stacked"], menu.sidebar:
        action.trigger()
    first.close_now()

    second = new_window()
    [link] = [b for b in second.welcome.findChildren(QPushButton) if b.text() == video.name]
    link.click()
    until(lambda: second.session.review, "the footage")
    settled(second.workspace)
    assert second.grab().toImage().pixelColor(600, 30) == QColor(DARK.window)
    assert second.sidebar.isVisible()
    assert len({pane.parent().x() for pane in second.stage.panes.values()}) == 1


def test_at_actual_size_the_pane_paints_the_frames_own_pixels(window, video):
    opened(window.workspace, video).viewport.actual_size()
    pane = window.stage.panes["Original"]
    expected = on_show(window.workspace, "Original")
    assert np.array_equal(pixels(pane.grab(pane.frame_rect.toRect()).toImage()), expected)


def test_non_square_pixels_are_shown_in_their_true_shape(window, tmp_path):
    def widen(stream):
        stream.codec_context.sample_aspect_ratio = Fraction(2)

    opened(window.workspace, encode(tmp_path / "wide.mp4", numbered_frames(), prepare=widen))
    shape = window.stage.panes["Original"].frame_rect
    assert shape.width() / shape.height() == pytest.approx(2 * 96 / 64, rel=0.02)
    assert "96 × 64, pixels 2:1" in window.header.facts.text()


def test_a_cut_off_file_shows_its_true_length_and_what_was_lost(window, tmp_path):
    video = cut(encode(tmp_path / "cut.mkv", numbered_frames(noise=8)), 0.6)
    workspace = opened(window.workspace, video)
    until(window.warnings.isVisible, "the warning")
    assert window.warnings.summary.text().startswith("Warning: the file is cut short")
    window.menu.last_frame.trigger()
    frames = settled(workspace).request.index + 1
    assert 10 < frames < 40
    until(lambda: f"·  {frames} frames" in window.header.facts.text(), "the true length")


def test_the_empty_scene_can_be_named_by_a_time_or_a_picture(window, tmp_path):
    controls, session = window.settings_panel.controls, window.session
    for text, value in ("0", 0), ("", None):
        controls["empty"].selectAll()
        controls["empty"].insert(text)
        controls["empty"].editingFinished.emit()
        assert session.settings.empty == value
    session.change(background=tmp_path / "R&D.png")
    assert controls["background"].text().startswith("R&&")  # the font decides how much fits
    controls["background"].menu().actions()[1].trigger()
    assert session.settings.background is None
