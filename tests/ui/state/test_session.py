import shutil
from contextlib import closing

import cv2
import numpy as np
import pytest
import tifffile
from threadpoolctl import threadpool_info, threadpool_limits

from bgmodel.demo import Scene
from bgmodel.settings import Settings
from tests.support.processes import is_alive
from tests.support.results import two_visits
from tests.ui.driving import idle, opened, recorded, scanned, settled, until, worker_processes
from ui.state import session as session_module
from ui.state.session import Session


@pytest.fixture
def session(workspace):
    workspace.session.change(workers=2)
    return workspace.session


def test_opening_another_file_ends_the_workers(workspace, session, video, tmp_path, in_workers):
    session.open(video)
    workers = until(worker_processes, "workers")
    opened(workspace, other := shutil.copyfile(video, tmp_path / "other.mkv"))
    until(lambda: not any(map(is_alive, workers)), "the workers to end")
    assert session.footage.path == other


def test_a_dead_worker_costs_nothing(workspace, session, video, in_workers):
    failures = recorded(session.failed)
    session.open(video)
    until(worker_processes, "a worker")[0].kill()
    assert (len(scanned(workspace).rows), failures) == (2, [])


def test_a_failure_stops_the_search_until_its_cause_is_gone(workspace, session, video, tmp_path):
    failures = recorded(session.failed)
    opened(workspace, video).session.change(background=tmp_path / "missing.png")
    until(lambda: failures, "the message")
    assert "missing.png" in failures[0][1]
    assert workspace.search.failed
    workspace.history.undo()
    assert len(scanned(workspace).rows) == 2


@pytest.mark.parametrize("content", [None, b"", b"not a video"])
def test_a_bad_input_is_named_and_the_open_one_stays(workspace, session, video, tmp_path, content):
    opened(workspace, video)
    failures, bad = recorded(session.failed), tmp_path / "bad.mp4"
    if content is not None:
        bad.write_bytes(content)
    session.open(bad)
    idle(session)
    [(_, cause)] = failures
    assert "bad.mp4" in cause
    assert session.footage.path == video
    assert settled(workspace).separator


def test_the_window_computes_with_one_library_thread_like_the_command_line(qapp):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(2, user_api="blas"), closing(Session()):
        assert threads() <= {1}


def test_an_impossible_value_is_explained_and_not_taken(session):
    notes = recorded(session.noted)
    session.change(start=5.0)
    session.change(end=2.0)
    assert session.settings.end is None
    assert "must come after start" in notes[0][0]


def test_the_next_input_keeps_the_settings_but_not_the_time_range(workspace, session, video):
    opened(workspace, video)
    session.change(start=1.0, end=2.0, sensitivity=0.8)
    opened(workspace, video)
    assert session.settings == Settings(workers=2, sensitivity=0.8)


def test_an_image_folder_follows_the_frame_rate(workspace, session, tmp_path):
    (folder := tmp_path / "frames").mkdir()
    for number, frame in enumerate(two_visits()[0][:10]):
        cv2.imwrite(str(folder / f"{number}.png"), frame)
    opened(workspace, folder)
    session.change(frame_rate=2.0)
    idle(session)
    assert session.footage.duration == pytest.approx(5)


def test_a_stack_opens_at_its_first_depth_and_follows_the_choice(workspace, session, tmp_path):
    planes = np.arange(24, dtype=np.uint8).reshape(4, 3, 2, 1, 1) * np.ones((8, 8), np.uint8)
    tifffile.imwrite(tmp_path / "a.tif", planes, imagej=True, metadata={"axes": "TZCYX"})
    notes, failures = recorded(session.noted), recorded(session.failed)
    opened(workspace, tmp_path / "a.tif")
    assert session.settings.z_slice == 1
    assert "z slice" in notes[0][0]

    for z_slice in (3, 4):  # there is no fourth
        session.change(z_slice=z_slice, channel=2)
        idle(session)
        assert (session.settings.z_slice, len(failures)) == (3, z_slice - 3)
        assert next(session.footage.source.frames()).rgb()[0, 0, 0] == 5


def test_an_export_to_an_impossible_folder_fails(workspace, session, video):
    opened(workspace, video)
    failures = recorded(session.failed)
    workspace.exporter.export(video / "results", ["masks"])
    idle(session)
    [(_, cause)] = failures
    assert "results" in cause


def test_the_demo_plays_and_leaves_no_file(workspace, session, monkeypatch):
    monkeypatch.setattr(session_module, "demo_scene", lambda: Scene(size=(96, 54), frames=20))
    session.open_demo()
    until(lambda: workspace.player.playing, "the demo to play")
    folder = session.footage.path.parent
    assert not session.unsaved
    session.close()
    assert not folder.exists()


def test_a_damaged_model_is_refused_by_name(workspace, session, model, tmp_path):
    failures, torn = recorded(session.failed), tmp_path / "torn.bgmodel"
    torn.write_bytes(model.read_bytes()[:-200])
    session.open(torn)
    idle(session)
    [(_, cause)] = failures
    assert "torn.bgmodel: the file is damaged" in cause
    assert session.review is None
