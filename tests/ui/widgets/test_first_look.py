"""What the window shows at first, what it leaves out, and the student's way through it."""

import numpy as np
import pytest
import tifffile

from bgmodel import Line, Settings
from bgmodel.background.fit.fit_warnings import FitWarning
from bgmodel.demo import Scene
from bgmodel.exports import KINDS
from tests.support.batches import without_processes
from tests.support.results import two_visits
from tests.ui.driving import choose, click, idle, on_show, opened, pixels, press, scanned, until


def test_three_equal_panes_have_the_width_and_other_layouts_are_remembered(new_window, model):
    window = new_window(side_panel=False)
    opened(window.workspace, model)
    places = [pane.parentWidget().geometry() for pane in window.stage.panes.values()]
    assert len({(each.top(), each.width(), each.height()) for each in places}) == 1
    assert places[0].right() < places[1].left() < places[2].left()
    assert 3 * places[0].width() > 0.95 * window.width()
    click(window.header.fold)
    press(window, "V")
    window.close_now()
    later = new_window(side_panel=False)
    assert later.menu.arrangements["Large foreground"].isChecked()
    assert later.menu.sidebar.isChecked()


def test_every_tab_fits_and_the_counts_show_each_line(window, model):
    opened(window.workspace, model)
    window.session.change(lines=tuple(Line(n, (x, 0), (x, 1)) for n, x in (("a", 0.3), ("b", 0.9))))
    scanned(window.workspace)
    for place in range(window.sidebar.count()):
        window.sidebar.setTabVisible(place, True)
    window.sidebar.setCurrentWidget(panel := window.counts_panel)
    until(lambda: window.sidebar.tabBar().sizeHint().width() <= window.sidebar.width(), "room")
    assert panel.totals.text() == "a: 0 left, 2 right\nb: 0 left, 0 right"
    assert not panel.chart.isVisible()
    window.session.change(count_interval=3.0)
    assert panel.chart.isVisible()


def test_export_begins_with_the_videos_and_masks_and_offers_every_kind(window, model):
    opened(window.workspace, model)
    click(window.header.export)
    dialog = window.files.export_dialog
    assert dialog.kinds == ["masks", "background", "foreground", "side-by-side"]
    assert [kind for kind in KINDS if not dialog.boxes[kind].isVisible()] == []
    assert not dialog.boxes["factors"].isEnabled()


@pytest.mark.parametrize(
    ("axes", "offered"),
    [
        ("", []),
        ("TYX", ["frame_rate"]),
        ("TCYX", ["frame_rate", "channel"]),
        ("TZYX", ["frame_rate", "z_slice"]),
    ],
)
def test_only_the_options_that_an_input_has_are_offered(window, video, tmp_path, axes, offered):
    if axes:
        frames = np.moveaxis(two_visits()[0][:8], 3, 1)
        frames = frames if len(axes) == 4 else frames[:, 0]
        tifffile.imwrite(video := tmp_path / "a.tif", frames, imagej=True, metadata={"axes": axes})
    opened(window.workspace, video)
    window.sidebar.setCurrentWidget(panel := window.settings_panel)
    assert [
        n for n in ("frame_rate", "channel", "z_slice") if panel.controls[n].isVisible()
    ] == offered


def test_a_warning_shows_its_place_and_offers_remedies(window, model):
    workspace, bar, pane = (
        opened(window.workspace, model),
        window.warnings,
        window.stage.panes["Background"],
    )
    scanned(workspace)
    doubt = FitWarning("covered", "at the left (region 0.10,0.20,0.30,0.60)")
    workspace.session.footage.source.note_skipped(doubt.message(0))
    workspace.session.details_changed.emit()
    assert "at the left, so" in bar.summary.text()
    assert "--" not in bar.summary.text()
    window.grab()  # lays the panes out beneath the bar
    shown = pixels(pane.grab(pane.frame_rect.toRect()).toImage()).astype(int)
    columns = np.flatnonzero((shown[..., 0] - shown[..., 2] > 120).any(axis=0))
    assert columns[[0, -1]] / shown.shape[1] == pytest.approx([0.1, 0.3], abs=0.02)
    click(bar.remedies["empty"])
    assert window.session.settings.empty == 0
    click(bar.remedies["ignore"])
    assert window.session.settings.regions[0].points[::2] == ((0.1, 0.2), (0.3, 0.6))
    assert not bar.isVisible()


def test_an_untouched_review_is_left_without_a_question_and_shapes_stay_behind(
    window, video, model
):
    session = window.session
    scanned(opened(window.workspace, video))
    assert not session.unsaved
    session.change(lines=(Line("gate", (0.5, 0), (0.5, 1)),), sensitivity=0.6)
    assert session.unsaved
    opened(window.workspace, video.parent / "." / video.name)
    assert session.settings == Settings(sensitivity=0.6)


def test_the_difference_view_shows_the_sign(window, model):
    opened(window.workspace, model).player.seek(12)
    window.workspace.player.set_view("Difference")
    picture = on_show(window.workspace, "Foreground")[..., :3].astype(int)
    red, _, blue = picture[len(picture) * 28 // 60, picture.shape[1] * 24 // 80]
    assert blue > red + 50  # the square is darker than the wall
    assert picture[2, 2].min() > 230


def test_a_student_compares_scrubs_saves_and_adopts_a_row(window, tmp_path):
    video = Scene(size=(64, 48), frames=40, grey=True).write(tmp_path / "street.mkv")
    workspace, dialog = opened(window.workspace, video), window.files.compare_dialog
    window.menu.compare.trigger()
    dialog.blocks.setText("2, 4")
    with without_processes():
        click(dialog.start)
        assert dialog.cancel.isVisible()
        result = until(lambda: workspace.comparing.result, "the comparison")
    assert dialog.table.rowCount() == 13
    dialog.table.selectRow(9)
    assert [each.text() for each in dialog.titles[:5:2]] == [
        "Original",
        "DFC-Proj, 4 blocks",
        "DFC-RP, 4 blocks",
    ]
    dialog.position.setValue(30)
    original = dialog.pictures[0]
    assert np.array_equal(pixels(original.draw(original.size()))[..., 0], result.frames[30])
    assert pixels(dialog.plot.grab().toImage()).std() > 5

    click(dialog.save)
    choose(dialog, tmp_path / "comparison")
    until((tmp_path / "comparison/compare.csv").exists, "the table")
    idle(window.session)
    click(dialog.adopt)
    assert window.session.settings == Settings(
        method="plain", combine="rp", ensemble=False, blocks=4
    )
    scanned(workspace)
    workspace.player.seek(30)
    background = on_show(workspace, "Background")[..., 0].astype(int)
    assert np.abs(background - result.picture(30, result.trials[9])).max() <= 1
