"""Each file has a clock of its own."""

import shutil
from datetime import datetime, timedelta

import numpy as np
import pytest
from PIL import Image

from bgmodel.sources import open_source
from bgmodel.sources.clocks import date_in_name
from tests.support.footage import encode

NOON = datetime(2026, 3, 1, 13, 5, 9)


@pytest.mark.parametrize(
    "name",
    [
        "yard_2026-03-01_13-05-09.mp4",
        "VID_20260301_130509.mp4",
        "PXL_20260301_130509123.mp4",
        "ch01_20260301130509_20260301131000.dav",
        "2026-03-01T13:05:09.mkv",
        "2026.03.01 13h05m09.avi",
        "Recording 2026-03-01 at 1.05.09 PM.mov",
        "cam2 01.03.2026 13.05.09.mp4",
        f"front-{NOON.timestamp():.0f}.25-ab12cd.mp4",
    ],
)
def test_usual_spellings(name):
    assert date_in_name(name) == NOON


@pytest.mark.parametrize(
    "name", ["clip0001.mp4", "2026-03-01.mp4", "20261301_130509.mp4", "03-01-2026 13-05-09.mp4"]
)
def test_a_name_without_a_sure_time_has_none(name):
    assert date_in_name(name) is None


def clips(folder, *seconds):
    """Each is four seconds long, and named for so long after `NOON`."""
    names = [(NOON + timedelta(seconds=each)).strftime("%Y%m%d_%H%M%S.mp4") for each in seconds]
    frames = np.full((8, 32, 32, 3), 20, np.uint8)
    return [encode(folder / name, frames * (n + 1), rate=2) for n, name in enumerate(names)]


def starts(source, corrected=None):
    files = list(source.excerpts(range(len(source.frame_index().times))))
    return [each.part for each in files], [each.date_at(each.start, corrected) for each in files]


def test_gaps_part_the_recording_and_a_correction_keeps_them(tmp_path):
    source = open_source(clips(tmp_path, 0, 5, 600))
    steps = [timedelta(seconds=each) for each in (0, 5, 600)]
    assert starts(source) == ([0, 0, 1], [NOON + step for step in steps])
    assert starts(source, "2027-01-01")[1] == [datetime(2027, 1, 1) + step for step in steps]
    assert not source.warnings


@pytest.mark.parametrize("broken", [0, 1])
def test_an_unreadable_file_shifts_no_date(tmp_path, broken):
    paths = clips(tmp_path, 0, 4, 8)
    paths[broken].write_bytes(bytes(500))
    assert starts(open_source(paths), "2027-01-01")[1][-1] == datetime(2027, 1, 1, 0, 0, 8)
    plain = [path.rename(tmp_path / f"part{n}.mp4") for n, path in enumerate(paths)]
    assert starts(open_source(plain), "2027-01-01")[1][-1] is None


@pytest.mark.parametrize(("seconds", "fault"), [((60, 0), "out of order"), ((0, 1), "by 3 s")])
def test_files_that_do_not_follow_each_other_get_a_warning(tmp_path, seconds, fault):
    source = open_source(clips(tmp_path, *seconds))
    assert starts(source)[0] == [0, 1]
    assert [fault in warning for warning in source.warnings] == [True]


def test_a_file_that_comes_twice_gets_a_warning(tmp_path):
    (path,) = clips(tmp_path, 0)
    source = open_source([path, shutil.copy(path, tmp_path / "copy.mp4")])
    source.frame_index()
    assert source.warnings == [
        f"copy.mp4 is the same as {path.name}, and is counted twice; leave one out"
    ]


@pytest.mark.parametrize(
    ("videos", "pictures", "frames", "skipped"),
    [(1, 1, 8, "1 picture"), (2, 4, 16, "4 pictures"), (1, 9, 9, "1 video")],
)
def test_thumbnails_are_passed_over_and_named(tmp_path, videos, pictures, frames, skipped):
    clips(tmp_path, *range(0, 60 * videos, 60))
    for number in range(pictures):
        Image.new("RGB", (16, 16)).save(tmp_path / f"{number}.jpg")
    source = open_source(tmp_path)
    assert len(source.frame_index().times) == frames
    assert any(f"{skipped} skipped" in warning for warning in source.warnings)
