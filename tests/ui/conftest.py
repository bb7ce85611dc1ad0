import gc
import os
import threading

import pytest
from PySide6.QtCore import QSettings

from bgmodel.background import save_model
from bgmodel.engine import job
from bgmodel.settings import Settings
from bgmodel.sources import open_source
from tests.support.processes import wait_for
from tests.support.results import write_two_visits
from tests.ui.driving import until, worker_processes
from ui.preferences import Preferences
from ui.state import search, session
from ui.state.jobs import Job
from ui.state.workspace import Workspace
from ui.widgets.status import welcome
from ui.widgets.window import MainWindow


@pytest.fixture(scope="session")
def qapp_args():
    return ["bgmodel", "-platform", "offscreen"]


@pytest.fixture(autouse=True)
def private_and_tidy(qapp, tmp_path, monkeypatch):
    """No test touches the user's preferences, or leaves a thread or a worker behind."""
    for store in QSettings.Format.IniFormat, QSettings.Format.NativeFormat:
        QSettings.setPath(store, QSettings.Scope.UserScope, os.fspath(tmp_path / "preferences"))
    for module in session, welcome:
        monkeypatch.setattr(module, "drafts_folder", lambda: tmp_path / "drafts")
    threads, workers = set(threading.enumerate()), set(worker_processes())
    yield
    assert set(worker_processes()) <= workers
    until(lambda: set(threading.enumerate()) <= threads, "threads to end")


@pytest.fixture(scope="session")
def video(tmp_path_factory):
    return write_two_visits(tmp_path_factory.mktemp("footage") / "yard.mkv")


@pytest.fixture(scope="session")
def model(video):
    path = video.with_suffix(".bgmodel")
    save_model(job.fit(open_source(video), Settings(workers=1)), path)
    return path


@pytest.fixture
def workspace():
    workspace = Workspace()
    yield workspace
    workspace.session.close()
    workspace.search.close()
    _discard(workspace)


@pytest.fixture
def new_window():
    windows = []

    def new_window(*, side_panel=True):
        windows.append(window := MainWindow(Preferences()))
        window.resize(1280, 690)
        window.menu.sidebar.setChecked(side_panel or window.menu.sidebar.isChecked())
        window.show()
        window.activateWindow()
        until(window.isActiveWindow, "the window to take the keyboard")
        return window

    yield new_window
    for window in windows:
        window.close_now()
        _discard(window)


@pytest.fixture
def window(new_window):
    return new_window()


@pytest.fixture(autouse=True)
def _in_this_process(request, monkeypatch):
    """Processes would take longer to start than the tiny footage takes, so tests must ask."""
    cores = 2 if "in_workers" in request.fixturenames else 1
    monkeypatch.setattr(search, "usable_cores", lambda: cores)


@pytest.fixture
def in_workers():
    """The fit and the search run in worker processes."""


class Gate:
    """Holds a job at a report of progress, until it is released or cancelled."""

    def __init__(self):
        self.stage = None
        self._holding = False

    def wait(self):
        until(lambda: self._holding, f"the {self.stage} stage")

    def release(self):
        self.stage = None

    def pass_through(self, job, progress):
        if progress.stage == self.stage:
            self._holding = True
            wait_for(lambda: self.stage != progress.stage or job.cancel.cancelled, "the gate")
            self._holding = False


@pytest.fixture
def gate(monkeypatch):
    gate, report = Gate(), Job.report

    def held_report(job, progress):
        report(job, progress)
        if threading.current_thread() is not threading.main_thread():
            gate.pass_through(job, progress)

    monkeypatch.setattr(Job, "report", held_report)
    return gate


def _discard(qt_object):
    """Destroy it now, as the collector might otherwise do so from a thread that is not Qt's."""
    destroyed = []
    qt_object.destroyed.connect(lambda: destroyed.append(True))
    qt_object.deleteLater()
    until(lambda: destroyed, "its deletion")
    gc.collect(1)
