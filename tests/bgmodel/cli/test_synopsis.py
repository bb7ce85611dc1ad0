"""`bgmodel synopsis`, for a day of a watch."""

import shutil

import pytest

from bgmodel import Event, Settings
from bgmodel.live.watch_folder import WatchFolder
from bgmodel.results.old_folders import read_csv
from tests.support import yard
from tests.support.batches import command
from tests.support.footage import encode
from tests.support.results import read_video

# The first second in the yard's footage of each clip, and the date of its event, 2 s later.
CLIPS = (0, "2026-03-01 18:00:00"), (0, "2026-03-02 07:00:00"), (8, "2026-03-02 21:30:00")


@pytest.fixture
def watch(tmp_path):
    (tmp_path / "clips").mkdir()
    folder = WatchFolder(
        tmp_path, ["events", "clips"], Settings(blocks=2, workers=1), None, pytest.fail
    )
    folder.begin()
    for n, (second, date) in enumerate(CLIPS, 1):
        frames = yard.footage()[second * yard.RATE :][: 7 * yard.RATE]
        encode(tmp_path / (name := f"clips/event{n:04}.mp4"), frames, rate=yard.RATE)
        times = 100 * n, 100 * n + 3, 500 * n, 500 * n + 15
        folder.add_event(n, Event(*times, 0.1, (0, 0, 4, 4), name, 2.0, date))
    return tmp_path


def test_by_default_it_is_of_the_last_day_with_each_clip_on_its_own_clock(watch):
    assert command("synopsis", watch, "--quiet") == 0
    rows = read_csv(watch / "synopsis-2026-03-02" / "synopsis.csv")
    assert [row["date_time"] for row in rows] == [date for _, date in CLIPS[1:]]
    pictures = read_video(watch / "synopsis-2026-03-02" / "synopsis.mp4")[0][:, ::8, ::8]
    assert all(yard.pixels_of(colour, pictures).any() for colour in (yard.RED, yard.BLUE))


def test_a_day_without_clips_is_answered_with_those_that_have_some(watch, capsys):
    assert command("synopsis", watch, "--day", "2026-02-28") == 1
    assert "of 2026-02-28; its clips are from 2026-03-01 to 2026-03-02" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (lambda at: shutil.rmtree(at / "clips"), "has no clips"),
        (lambda at: (at / "clips/event0001.mp4").write_text("?"), "event0001.mp4"),
        (lambda at: (at / "watch.json").write_text("{"), "watch.json: the file is damaged"),
        (lambda at: (at / "watch.json").unlink(), "use bgmodel run --export synopsis"),
    ],
)
def test_what_is_wrong_with_the_folder_is_named(watch, capsys, harm, words):
    harm(watch)
    assert command("synopsis", watch, "--day", "2026-03-01") == 1
    assert words in capsys.readouterr().err
    assert not list(watch.glob("synopsis-*"))
