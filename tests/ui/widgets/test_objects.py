"""Finding, marking, joining, counting and labelling objects, and their synopsis."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF

from bgmodel import Line, Settings, Zone, run
from bgmodel.engine import chunk_job
from bgmodel.results.old_folders import read_csv
from tests.bgmodel.conftest import hub, no_extra  # noqa: F401
from tests.support import yard
from tests.support.footage import encode
from tests.support.pages import Page
from tests.support.results import names_in, read_video
from tests.ui.driving import (
    answer,
    choose,
    click,
    dismissed_message,
    drag,
    export_dialog,
    idle,
    in_picture,
    opened,
    press,
    scanned,
    settled,
    until,
)

GATE = Line("gate", (0.25, 0), (0.25, 1))


@pytest.fixture(scope="module")
def yard_model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("yard")
    video = encode(folder / "yard.mkv", yard.footage(), "ffv1", "bgr0", rate=yard.RATE)
    settings = Settings(workers=1, blocks=2, recorded=yard.RECORDED)
    run(video, folder / "out", export="model", settings=settings)
    return folder / "out/model.bgmodel"


@pytest.fixture
def objects(window, yard_model, monkeypatch):
    """The red, the blue and the green box of the yard, which are not searched for again."""
    scanned(opened(window.workspace, yard_model))
    monkeypatch.setattr(chunk_job, "detections_of", lambda *_: 1 / 0)
    window.sidebar.setCurrentWidget(window.objects_panel)
    until(lambda: len(window.workspace.objects.tiles) == 3, "the objects")
    return window.workspace.objects


def numbers_in(objects):
    return [tile.object.number for tile in objects.tiles]


def exported(window, folder, kind, name):
    click(export_dialog(window, folder, [kind]).start)
    idle(window.session)
    window.files.export_dialog.hide()
    return list(read_csv(folder / name))


def test_a_dragged_area_gives_who_was_there_and_when_and_each_chip_lifts_its_filter(
    window, objects
):
    pane, chips = window.stage.panes["Original"], window.objects_panel.filters
    drag(pane, in_picture(pane, 0.45, 0.5), in_picture(pane, 0.55, 0.95))
    assert numbers_in(objects) == [2, 3]
    assert objects.tiles[1][1:] == pytest.approx((21.5, 34.6), abs=0.5)
    objects.narrow(headings=("left",))
    assert (numbers_in(objects), list(chips.chips)) == ([2], ["In the area", "Left"])
    press(window, "Down")
    assert objects.selected == 2
    assert window.workspace.player.index / yard.RATE == pytest.approx(11.1, abs=0.6)
    click(chips.chips["In the area"])
    click(chips.chips["Left"])
    assert numbers_in(objects) == [1, 2, 3]


def test_an_object_is_picked_in_the_picture_kept_and_handed_over(window, objects, tmp_path):
    window.workspace.player.seek(28 * yard.RATE)
    settled(window.workspace)
    click(pane := window.stage.panes["Original"], in_picture(pane, 0.5, 0.8))
    assert objects.selected == 3
    press(window, "K")
    objects.edit(note="waited")
    assert not window.workspace.events.kept
    press(window, "Ctrl+Shift+E")
    click(window.files.handover_dialog.start)
    choose(window, tmp_path / "case")
    idle(window.session)
    [row] = read_csv(tmp_path / "case/kept.csv")
    assert (row["kind"], row["number"], row["note"]) == ("object", "3", "waited")
    assert row["date_time"].startswith("2026-03-02 00:00:12")


def test_after_a_search_by_area_the_hand_over_has_the_stay_there_and_marks_it(
    window, objects, tmp_path
):
    window.session.change(clip_padding=0)
    objects.narrow(area=((0.45, 0.7), (0.55, 0.7), (0.55, 0.9), (0.45, 0.9)))
    press(window, "Down", "K")
    objects.widen()
    press(window, "Ctrl+Shift+E")
    click(window.files.handover_dialog.start)
    choose(window, tmp_path / "case")
    idle(window.session)
    [row] = read_csv(tmp_path / "case/kept.csv")
    times = [float(row[name]) for name in ("start", "end", "stay")]
    assert times == pytest.approx([21.5, 34.6, 13.1], abs=0.5)
    assert row["area"].startswith("0.45,0.7,")
    frames = read_video(tmp_path / "case" / row["clip"])[0]
    assert len(frames) == round(times[2] * yard.RATE)
    changed = np.abs(np.int16(frames[30]) - yard.footage()[137]).max(axis=2) > 60
    assert changed[50, 44:52].mean() > 0.5  # the area's upper edge
    assert changed[54:62, 41:44].any(axis=1).all()  # the box's left side


def test_what_was_set_aside_is_shown_restored_and_exported(
    window, yard_model, tmp_path, monkeypatch
):
    yard.take_red_for_an_insect(monkeypatch)
    scanned(opened(workspace := window.workspace, yard_model))
    window.sidebar.setCurrentWidget(panel := window.objects_panel)
    until(lambda: workspace.objects.total == 2, "the objects")
    assert panel.set_aside.text() == "1 set aside as insects or weather"
    click(panel.show_set_aside)
    until(lambda: workspace.nuisances.rows, "the list")
    workspace.nuisances.go_to(0)
    assert workspace.player.index / yard.RATE == pytest.approx(2, abs=0.6)
    click(panel.nuisances.restore)
    until(lambda: workspace.objects.total == 3, "the restored object")
    assert not workspace.nuisances.counts
    rows = exported(window, tmp_path / "out", "tracks", "objects.csv")
    assert [row["colour"] for row in rows] == ["red", "blue", "green"]
    click(panel.nuisances.restore)
    until(lambda: workspace.objects.total == 2, "it to be set aside again")
    window.session.change(keep_all=True)
    until(lambda: workspace.objects.total == 3, "all to be kept")


def test_joined_objects_share_a_number_in_exports_until_they_are_parted(window, objects, tmp_path):
    press(window, "Down", "J", "Down")
    until(lambda: numbers_in(objects) == [1, 3], "the join")
    rows = exported(window, tmp_path / "out", "tracks", "objects.csv")
    assert {row["object"] for row in rows} == {"1", "3"}
    press(window, "Shift+J")
    until(lambda: numbers_in(objects) == [1, 2, 3], "the parting")


def test_counts_follow_the_range_and_the_corrections_and_so_does_the_export(
    window, objects, tmp_path
):
    counts, tabs = window.workspace.counts, window.sidebar
    assert not tabs.isTabVisible(tabs.indexOf(window.counts_panel))
    mat = Zone("mat", ((0.45, 0.7), (0.55, 0.7), (0.55, 0.9)))
    window.session.change(lines=(GATE,), zones=(mat,))
    tabs.setCurrentWidget(window.counts_panel)
    until(lambda: len(counts.rows) == 3, "the crossings")

    def table():
        return [list(row.values()) for row in counts.intervals().values()]

    assert table() == [[0, 1], [1, 1]]  # left and right, before and after midnight
    assert counts.stays() == {"mat": [pytest.approx(13, abs=1)]}
    press(window, "Down", "Shift+D")
    window.workspace.player.seek(38 * yard.RATE)
    counts.add("gate", "left")
    assert table() == [[0, 0], [2, 1]]
    rows = exported(window, tmp_path / "out", "counts", "counts.csv")
    assert [int(row["count"]) for row in rows] == [0, 0, 2, 1]
    assert "corrected" in (tmp_path / "out/report.json").read_text("utf-8")
    window.session.change(start=15.0)
    assert table() == [[1, 1]]


def test_the_synopsis_follows_the_filters_and_leads_back_to_the_footage(window, objects, tmp_path):
    synopsis, screen = window.workspace.synopsis, window.synopsis_view.screen_area
    press(window, "S")
    until(lambda: synopsis.picture, "the synopsis")
    assert (len(synopsis.made.plan.objects), screen.isVisible()) == (3, True)
    objects.narrow(colours=("blue",))
    until(lambda: synopsis.made and len(synopsis.made.plan.objects) == 1, "the new one")

    press(window, "Down", "K", "Ctrl+Shift+E")
    window.files.handover_dialog.synopsis.setChecked(True)
    click(window.files.handover_dialog.start)
    choose(window, tmp_path / "case")
    idle(window.session)
    assert "synopsis.mp4" in names_in(tmp_path / "case")
    assert "Synopsis: a composite, not a record" in Page(tmp_path / "case/index.html").texts

    (table := tmp_path / "yard.2.csv").write_text("the user's own")
    window.menu.save_synopsis.trigger()
    choose(window, tmp_path / "yard.2.mp4")
    assert answer(window, "Keep both") == "yard.2.csv already exists"
    until(lambda: (tmp_path / "yard.2-2.csv").exists(), "the table")
    assert table.read_text() == "the user's own"
    assert [row["object"] for row in read_csv(tmp_path / "yard.2-2.csv")] == ["2"]

    synopsis.set_playing(False)
    synopsis.seek(middle := synopsis.made.plan.length // 2)
    until(lambda: synopsis.index == middle, "its middle")
    [shown], frame = synopsis.made.plan.shown(middle), screen.frame_rect
    x, y = (shown.box[:2] + shown.box[2:] / 2) / yard.SIZE
    click(screen, (frame.topLeft() + QPointF(x * frame.width(), y * frame.height())).toPoint())
    assert (screen.isVisible(), objects.selected) == (False, 2)
    assert window.workspace.player.index / yard.RATE == pytest.approx(11.5, abs=0.6)


def test_labels_ask_before_a_download_and_can_be_corrected(window, objects, hub, tmp_path):  # noqa: F811
    def labels():
        return [row.label for row in objects.table]

    click(window.objects_panel.labels)
    until(lambda: hub.requests, "the size")
    assert not any(hub.cache.iterdir())
    assert answer(window, "Download") == "Download the detector?"
    window.session.change(label_model=str(hub.snapshot_download(
        Settings.label_model, allow_patterns=["*"]
    )))  # fmt: skip
    until(lambda: labels() == ["vehicle", "person", "unknown"], "the labels")
    objects.narrow(labels=("person",))
    assert numbers_in(objects) == [2]
    assert window.objects_panel.remark.text() == "The label hides 1 object of unknown kind."
    press(window, "Down")
    objects.edit(label="animal")
    until(lambda: labels()[1] == "animal", "the correction")
    rows = exported(window, tmp_path / "out", "tracks", "objects.csv")
    assert [row["label"] for row in rows] == ["vehicle", "animal", "unknown"]


def test_labels_say_what_to_install(window, objects, no_extra):  # noqa: F811
    click(window.objects_panel.labels)
    assert '".[labels]"' in dismissed_message(window)
    until(lambda: not window.objects_panel.labels.isChecked(), "the switch to go back")
