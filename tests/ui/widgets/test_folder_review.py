"""A folder of clips as one review."""

import shutil

import numpy as np
import pytest

from bgmodel import Settings, run
from tests.support import yard
from tests.support.footage import encode
from tests.ui.driving import opened, press, scanned, until

# By name, the seconds of the yard that each clip shows. The second is empty.
CLIPS = {
    "front/20260301_220000.mkv": (0, 7),
    "front/20260301_230000.mkv": (14, 19),
    "front/20260302_010000.mkv": (8, 15),
    "back/20260301_233000.mkv": (1, 8),
}


@pytest.fixture
def folder(tmp_path):
    for name, (start, end) in CLIPS.items():
        (path := tmp_path / "door" / name).parent.mkdir(parents=True, exist_ok=True)
        frames = yard.footage()[start * yard.RATE : end * yard.RATE]
        own = np.ascontiguousarray(frames[:, ::-1]) if name.startswith("back") else frames
        encode(path, own, "ffv1", "bgr0", rate=yard.RATE)
    return tmp_path / "door"


def listed(workspace):
    source, events = workspace.session.footage.source, scanned(workspace)
    return [
        (
            row.entry.event.date_time[:16],
            source.camera_at(row.entry.best).name,
            row.mark.verdict,
            events.is_new(row.entry),
        )
        for row in events.rows
    ]


def test_one_list_in_clock_order_whose_marks_outlast_a_change_of_clips(
    new_window, folder, tmp_path
):
    clip, window = folder / "front/20260301_220000.mkv", new_window()
    run(clip, folder / "results", export="clips", settings=Settings(workers=1))
    shutil.move(clip, tmp_path)
    window.session.change(workers=1)
    opened(window.workspace, folder)
    assert listed(window.workspace) == [
        ("2026-03-01 23:30", "back", "", True),
        ("2026-03-02 01:00", "front", "", True),
    ]
    assert window.workspace.events.empty_clips == 1
    press(window, "Down", "D", "K")
    window.session.save_as(saved := tmp_path / "door.bgreview")
    until(lambda: saved.name in window.windowTitle(), "the save")
    assert window.close()

    shutil.move(tmp_path / clip.name, clip)
    assert listed(opened(new_window().workspace, saved)) == [
        ("2026-03-01 22:00", "front", "", True),
        ("2026-03-01 23:30", "back", "dismissed", False),
        ("2026-03-02 01:00", "front", "kept", False),
    ]


def test_the_synopsis_asks_for_one_camera(window, folder):
    window.session.change(workers=1)
    scanned(workspace := opened(window.workspace, folder))
    press(window, "S")
    until(lambda: "Filter ▸ Camera" in workspace.synopsis.remark, "the remark")
    workspace.objects.narrow(camera="front")
    until(lambda: workspace.synopsis.picture, "the synopsis")
    assert len(workspace.synopsis.made.plan.objects) == 2
