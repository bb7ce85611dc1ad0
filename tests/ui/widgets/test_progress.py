"""The window runs DFC in worker processes, and shows it."""

import os

import pytest

from bgmodel import Settings
from bgmodel.engine.driver import Driver
from bgmodel.engine.fit_job import FitJob
from bgmodel.parallel import Pool
from bgmodel.progress import Block, Progress
from tests.support.processes import wait_for
from tests.ui.driving import click, scanned, settled, until, worker_processes
from ui.state.jobs import Job
from ui.widgets.status.progress import JobProgress


@pytest.fixture
def held_fit(monkeypatch):
    """A fit waits at its start for as long as this list is not empty."""
    held, run = [True], FitJob.run

    def waiting(job, context):
        wait_for(lambda: not held or context.threads.cancel.cancelled, "leave to go on")
        return run(job, context)

    monkeypatch.setattr(FitJob, "run", waiting)
    return held


@pytest.mark.usefixtures("in_workers")
@pytest.mark.parametrize("all_frames", [False, True])
def test_the_blocks_are_solved_in_workers_and_shown(window, video, all_frames, monkeypatch):
    told, tell = [], Driver._tell

    def shown_in_turn(driver, progress):
        tell(driver, progress)
        if progress and progress.blocks and progress not in told:
            told.append(progress)
            wait_for(
                lambda: window.workspace.job and window.workspace.job.progress == progress, "it"
            )

    monkeypatch.setattr(Driver, "_tell", shown_in_turn)
    search, cells = window.workspace.search, []
    search.blocks = Pool(2)
    search.progressed.connect(lambda: cells.append(window.header.progress.blocks.cells))
    window.session.set_settings(Settings(blocks=3, all_frames=all_frames))
    window.session.open(video)
    until(lambda: search.complete, "the search")

    workers = {block.worker for each in told for block in each.blocks} - {None}
    assert len(workers) == 2
    assert os.getpid() not in workers
    assert workers <= {each.pid for each in worker_processes()}
    blocks, combining = [c for row in cells for c in row[:-1]], [row[-1][0] for row in cells if row]
    assert {state for state, *_ in blocks} == set(combining) == {"waiting", "working", "done"}
    assert {name for state, name, _ in blocks if state == "done"} == {"Worker 1", "Worker 2"}
    assert all(int(count.split()[1]) > 0 for state, _, count in blocks if state == "done")
    until(window.header.progress.isHidden, "the display to go")


def test_the_display_moves_from_the_start_and_the_fit_can_be_cancelled(window, video, held_fit):
    header, display = window.header, window.header.progress
    window.session.open(video)
    until(lambda: display.stage.text() == "Learning the background…", "the display")
    clock = display.clock.text()
    until(lambda: display.clock.text() != clock, "the display to move")
    click(header.cancel)
    assert (display.isVisible(), window.workspace.search.failed) == (False, False)
    held_fit.clear()
    click(header.resume)
    assert settled(window.workspace).separator
    assert len(scanned(window.workspace).rows) == 2


def test_the_stage_the_bar_and_the_time_left(qapp):
    now = [0]
    job = Job("Exporting", clock=lambda: now[-1])
    display = JobProgress(lambda: job)

    def shown(second, progress):
        now.append(second)
        job.report(progress)
        display.follow()
        return display.stage.text(), display.bar.value(), job.detail

    assert shown(0, Progress("fit", 0, 100)) == ("Learning the background…", 0, "starting")
    factoring = Progress("fit", 25, 100, "factoring", (Block("done", 7, 30), Block()))
    assert shown(10, factoring)[1:] == (250, "factoring, 1 of 2 blocks done, 0:30 left")
    shown(40, Progress("separate", 0, 1000))
    assert shown(50, Progress("separate", 1, 1000)) == (
        "Exporting…",
        1,
        "frame 1 of 1,000, 2:46:30 left",
    )
