"""Reviewing a recording, keeping that work, and handing it on."""

import base64
import re
import shutil

import cv2
import numpy as np
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QMessageBox, QPushButton

from bgmodel import Line, Region, Settings, run
from bgmodel.cli import execute
from bgmodel.demo import Mover, Scene
from bgmodel.engine import chunk_job
from bgmodel.engine.driver import Driver
from tests.support.results import VISITS, contents, names_in, read_masks, read_video, two_visits
from tests.ui.driving import (
    answer,
    choose,
    click,
    export_dialog,
    idle,
    in_picture,
    mask_on_show,
    on_show,
    opened,
    press,
    scanned,
    settled,
    shown_dialog,
    until,
)

CLOCK = Region("ignore", ((0, 0), (0.2, 0), (0.2, 0.1)))
GATE = Line("gate", (0.4, 0), (0.4, 1))


@pytest.fixture
def no_search(monkeypatch):
    def forbid():
        monkeypatch.setattr(chunk_job, "detections_of", lambda *_: 1 / 0)

    return forbid


def marks_in(window):
    return [(row.mark.verdict, row.mark.note) for row in scanned(window.workspace).rows]


def test_open_review_mark_save_reopen_and_export(
    new_window, video, tmp_path, no_search, monkeypatch
):
    first, saved = new_window(), tmp_path / "night.bgreview"
    press(first, "Ctrl+O")
    choose(first, video)
    until(lambda: first.session.review, "the footage")
    first.session.change(regions=(CLOCK,), lines=(GATE,), clip_padding=0.2)
    scanned(first.workspace)
    press(first, "Down", "D", "T")
    QTest.keyClicks(first.events_panel.note, "<b>kid & dog")
    press(first, "Return", "Ctrl+S")
    choose(first, saved)
    until(lambda: saved.name in first.windowTitle(), "the save")
    press(first, "K")  # after the save, and kept all the same
    expected, settings = mask_on_show(first.workspace), first.session.settings
    assert first.close()
    assert names_in(tmp_path / "drafts") == []

    no_search()
    monkeypatch.setattr(Driver, "_start_fit", lambda *_, **__: 1 / 0)
    second = new_window()
    opened(second.workspace, saved)
    assert marks_in(second) == [("dismissed", ""), ("kept", "<b>kid & dog")]
    assert second.session.settings == settings
    assert second.workspace.search.summary.counts == {"gate": {"left": 0, "right": 2}}
    assert expected.any()
    assert np.array_equal(mask_on_show(second.workspace), expected)
    until(lambda: second.workspace.stills.of(second.workspace.events.rows[1].entry), "its still")

    click(second.events_panel.hand_over)
    click(second.files.handover_dialog.start)
    choose(second, folder := tmp_path / "for the police")
    idle(second.session)
    assert names_in(folder) == ["event0002.mp4", "index.html", "kept.csv", "sources.csv"]
    assert len(read_video(folder / "event0002.mp4")[0]) == len(VISITS[1]) + 4
    page = (folder / "index.html").read_text("utf-8")
    assert "&lt;b&gt;kid &amp; dog" in page
    [(kind, poster), (_, clip)] = re.findall(
        r'(?:src|href|poster)="(?:data:(\S+);base64,)?([^"]*)"', page
    )
    assert (kind, base64.b64decode(poster)[:2]) == ("image/jpeg", b"\xff\xd8")
    assert base64.b64decode(clip) == (folder / "event0002.mp4").read_bytes()


def test_unsaved_work_is_offered_after_a_crash(new_window, video):
    first = new_window()
    scanned(opened(first.workspace, video))
    press(first, "N", "K")
    first.close_now(keep_draft=True)
    second = new_window()
    next(b for b in second.welcome.findChildren(QPushButton) if b.text() == video.name).click()
    until(lambda: second.session.review, "the draft")
    assert marks_in(second) == [("kept", ""), ("", "")]
    assert second.session.unsaved


@pytest.mark.parametrize("way_out", ["close", "open"])
def test_a_change_is_never_discarded_without_asking(window, video, tmp_path, way_out):
    review, other = opened(window.workspace, video).session.review, shutil.copy(video, tmp_path)
    window.session.change(sensitivity=0.6)
    leave = window.close if way_out == "close" else lambda: window.opening.open(tmp_path / other)
    leave()
    assert answer(window, "Cancel") == "Save the review of yard.mkv?"
    assert (window.isVisible(), window.session.review) == (True, review)
    leave()
    answer(window, "Save…")
    choose(window, tmp_path / "kept.bgreview")
    until(lambda: window.session.review is not review, "it to be left")
    assert (tmp_path / "kept.bgreview").exists()


@pytest.mark.parametrize("way_out", ["cancel", "close"])
def test_an_export_blocks_nothing_and_is_stopped_only_on_purpose(
    window, model, gate, tmp_path, way_out
):
    opened(window.workspace, model)
    click(export_dialog(window, folder := tmp_path / "results", ["masks"]).start)
    idle(window.session)
    earlier = contents(folder)
    dialog = export_dialog(window, folder, ["masks", "overlay"])
    assert not dialog.start.isEnabled()
    dialog.overwrite.setChecked(True)
    gate.stage = "separate"
    click(dialog.start)
    gate.wait()

    press(window, "Esc", "End")
    assert (dialog.isVisible(), settled(window.workspace).request.index) == (False, 59)
    assert not window.close()
    answer(window, "Let it finish")
    assert window.session.exporting
    if way_out == "close":
        window.close()
        answer(window, "Stop the export")
        until(lambda: not window.isVisible(), "the window to go")
    else:
        click(window.header.cancel)
        idle(window.session)
    assert contents(folder) == earlier


def test_a_marked_range_exports_whoever_stands_in_it_as_on_screen(window, tmp_path):
    stands = Mover("person", 0.5, ((1, -0.2, 0.9), (1.5, 0.5, 0.9), (4.5, 0.5, 0.9), (5, 1.2, 0.9)))
    video = Scene(size=(96, 72), frames=80, frame_rate=8, movers=[stands]).write(tmp_path / "a.mkv")
    workspace = opened(window.workspace, video)
    workspace.session.change(start=2.0, end=4.0)
    workspace.player.seek(24)
    on_screen = mask_on_show(workspace)
    click(export_dialog(window, tmp_path / "out", ["masks"]).start)
    idle(window.session)
    masks = read_masks(tmp_path / "out")
    assert (len(masks), masks.any(axis=(1, 2)).all()) == (16, True)
    assert np.array_equal(masks[8], on_screen)


def test_a_saved_model_brings_back_its_footage_settings_regions_and_events(
    window, video, tmp_path, no_search
):
    settings = Settings(sensitivity=0.6, regions=(CLOCK,), workers=1)
    report = run(video, tmp_path / "out", export="model,events", settings=settings)
    no_search()
    opened(window.workspace, tmp_path / "out" / "model.bgmodel")
    assert (window.session.footage.path, window.session.settings) == (video, settings)
    assert [row.entry.event for row in scanned(window.workspace).rows] == list(report.events)


def test_a_runs_results_are_reviewed_without_a_search_and_keep_their_marks(
    window, video, tmp_path, no_search
):
    report = run(
        video, out := tmp_path / "out", export="events,tracks", settings=Settings(workers=1)
    )
    no_search()
    events = scanned(opened(window.workspace, out))
    assert [(row.entry.event, row.entry.objects) for row in events.rows] == [
        (e, 1) for e in report.events
    ]
    press(window, "N")
    assert len(settled(window.workspace).tracks) == 1
    press(window, "K")
    assert not window.session.unsaved
    opened(window.workspace, video)
    opened(window.workspace, out)
    assert marks_in(window) == [("kept", ""), ("", "")]


def test_footage_that_has_moved_is_asked_for(window, video, tmp_path):
    copy = shutil.copyfile(video, tmp_path / "a.mkv")
    run(copy, tmp_path / "out", export="events", settings=Settings(workers=1))
    copy.rename(moved := tmp_path / "b.mkv")
    window.opening.open(tmp_path / "out")
    assert answer(window, "Find it…") == "Where is the footage?"
    choose(window, moved)
    until(lambda: window.session.review, "the results")
    assert len(scanned(window.workspace).rows) == 2


def test_a_batchs_results_are_listed_and_stepped_through(window, video, tmp_path):
    (night := tmp_path / "night").mkdir()
    for name in "1.mkv", "2.mkv":
        shutil.copyfile(video, night / name)
    (night / "3.mkv").write_text("no video")
    assert (
        execute(["batch", str(night), "-o", str(tmp_path / "night-bgmodel"), "--export", "events"])
        == 1
    )
    window.opening.open(tmp_path / "night-bgmodel")
    until(lambda: window.session.review, "the first results")
    assert window.recordings_panel.status.text() == "2 recordings"
    press(window, "PgDown")
    until(lambda: window.session.footage.name == "2.mkv", "the next one")
    assert not window.findChildren(QMessageBox)


def test_a_review_that_is_saved_beside_a_recording_is_offered(new_window, video, tmp_path):
    first, copy = new_window(), shutil.copyfile(video, tmp_path / "a.mkv")
    scanned(opened(first.workspace, copy))
    press(first, "N", "K", "Ctrl+S")
    shown_dialog(first, QFileDialog).accept()
    until(lambda: ".bgreview" in first.windowTitle(), "the save")
    assert first.close()
    second = new_window()
    second.opening.open(copy)
    assert answer(second, "Open the review") == "a.mkv has a saved review"
    until(lambda: second.session.review, "the review")
    assert marks_in(second) == [("kept", ""), ("", "")]


def test_a_labelled_sequence_has_its_own_name_scores_and_pixel_histories(window, tmp_path):
    sequence = tmp_path / "highway"
    for folder, prefix, pictures in zip(
        ("input", "groundtruth"), ("in", "gt"), two_visits(), strict=True
    ):
        (sequence / folder).mkdir(parents=True)
        for number, picture in enumerate(pictures, 1):
            stored = picture[..., ::-1] if picture.ndim == 3 else picture * np.uint8(255)
            cv2.imwrite(str(sequence / folder / f"{prefix}{number:06}.png"), stored)
    workspace = opened(window.workspace, sequence / "input")
    assert (window.header.name.text(), window.windowTitle()) == ("highway", "highway – bgmodel")
    workspace.session.change(
        regions=(Region("ignore", ((0, 0), (1, 0), (1, 28 / 60), (0, 28 / 60))),)
    )
    workspace.player.seek(VISITS[0][4])
    press(window, "5", "Ctrl+D")
    picture, pane = on_show(workspace, "Foreground"), window.stage.panes["Foreground"]
    assert (picture[32, 36, :3].tolist(), picture[23, 36, :3].tolist()) == (
        [0, 190, 130],
        [90, 160, 255],
    )
    assert float(pane.accessibleDescription().removeprefix("F-measure ")) == pytest.approx(
        2 / 3, abs=0.08
    )

    click(window.method_panel.inspection.score_button)
    click(pane, in_picture(pane, 0.4, 0.55))
    history = until(lambda: workspace.inspector.history, "the history")
    assert np.ptp(history.background) < 5 < 40 < history.background[14] - history.seen[14]
    scores = until(lambda: workspace.inspector.scores, "the scores")
    assert (scores.frames, scores.metrics()["recall"]) == (60, pytest.approx(0.5, abs=0.08))


def test_a_frame_that_is_called_empty_corrects_the_background(window, tmp_path):
    statue = Mover("person", 0.45, ((0.3, 0.3, 0.95), (9, 0.3, 0.95)), (40, 132, 196))
    scene = {"size": (128, 96), "frames": 40, "frame_rate": 8}
    frames = Scene(**scene, movers=[statue]).arrays()[0]
    frames[:3] = frames[10]
    frames[2] = Scene(**scene, movers=[]).render(2)[0]
    (tmp_path / "frames").mkdir()
    for number, frame in enumerate(frames):
        cv2.imwrite(str(tmp_path / "frames" / f"{number}.png"), frame)
    workspace = opened(window.workspace, tmp_path / "frames")
    assert not mask_on_show(workspace).any()
    press(window, "Right", "Right", "Ctrl+B", "Home")
    scanned(workspace)
    assert mask_on_show(workspace).any()
