import os

import psutil
import pytest

from bgmodel.progress import Progress
from tests.support.processes import wait_until_gone
from ui.state.jobs import Job


@pytest.mark.parametrize(
    ("progress", "stage", "detail"),
    [
        (Progress("fit", 250, 1000), "Reading frames", "250 of 1,000 frames · 0:30 left"),
        (Progress("fit", 250, None), "Reading frames", "250 frames"),
        (Progress("fit", 500, 1000, 2, 8), "Reading frames", "2 of 8 blocks · 0:10 left"),
        (
            Progress("fit", 90, 90, 1, 16),
            "Solving for the background",
            "1 of 16 blocks · 2:30 left",
        ),
        (Progress("fit", 90, 90, 8, 8), "Solving for the background", "8 of 8 blocks"),
        (Progress("separate", 1, 1000), "Exporting", "1 of 1,000 frames · 2:46:30 left"),
    ],
)
def test_stage_count_and_time_left_after_ten_seconds(progress, stage, detail):
    now = 0
    job = Job("Fitting", clock=lambda: now)
    job.report(progress)
    now = 10
    assert (job.stage, job.detail) == (stage, detail)


def test_a_cancel_ends_the_workers_though_the_work_never_looks():
    job = Job("Fitting")
    with job.workers(1) as workers:
        worker = psutil.Process(workers.submit(os.getpid).result())
        job.cancel.cancel()
        wait_until_gone([worker])
    assert job.stage == "Cancelling"
