"""`bgmodel watch` as a real process."""

import json
import os
import subprocess
import sys
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path

import pytest

from bgmodel import OutputError, Settings
from bgmodel.cli import execute
from bgmodel.live.watch_folder import WatchFolder, read_watch
from tests.support.cameras import PASSWORD
from tests.support.commands import Launcher
from tests.support.processes import wait_for
from tests.support.results import events_in, names_in, read_video
from tests.support.systems import posix_only

SAMPLE = Path(__file__).parents[2] / "samples" / "watch-v1"


def told(command, count):
    def lines():
        assert command.process.poll() in (None, 130), command.output()
        found = [
            json.loads(line) for line in command.output().split("\n")[:-1] if line.startswith("{")
        ]
        return found if len(found) >= count else None

    return wait_for(lines, f"{count} lines")


@posix_only
def test_neither_a_kill_nor_ctrl_c_loses_the_open_event(camera, tmp_path):
    out, camera.visited = tmp_path / "out", True  # in view from the first frame on
    words = "watch", camera.address, "-o", out, "--event-gap", "0.3", "--clip-padding", "0.3"
    with closing(Launcher(tmp_path)) as launcher:
        first = launcher.bgmodel(*words)
        told(first, 1)
        camera.visited = False
        start, end = told(first, 2)
        camera.visited = True
        told(first, 3)
        assert execute(list(map(str, words))) == 1  # the folder is in use
        workers = [each for each in first.family() if each.pid != first.process.pid]
        assert workers
        assert not any(PASSWORD in " ".join(each.cmdline()) for each in workers)
        wait_for(lambda: (e := read_watch(out).open_events[2]).end - e.start > 2, "a save")
        first.process.kill()
        first.finish()

        second = launcher.bgmodel(*words)
        told(second, 2)
        second.press_ctrl_c()
        status, lines = second.finish()
    assert (start["type"], end["type"], end["clip"]) == (
        "start",
        "end",
        str(out / "clips" / "event0001.mp4"),
    )
    assert datetime.fromisoformat(start["time"]).utcoffset() is not None
    assert (status, [(each["type"], each["event"]) for each in told(second, 3)]) == (
        130,
        [("end", 2), ("start", 3), ("end", 3)],
    )
    assert PASSWORD not in first.output() + "".join(lines)
    _, (_, earlier), (_, later) = events_in(out)
    assert earlier.end - earlier.start > 2
    assert (out / "stills" / "event0002.jpg").exists()
    assert (later.start > earlier.end, later.first_frame > earlier.last_frame) == (True, True)
    assert names_in(out / "clips") == ["event0001.mp4", "event0002.mp4", "event0003.mp4"]
    assert all(len(read_video(clip)[0]) > 5 for clip in (out / "clips").iterdir())


@posix_only
def test_a_watch_whose_output_is_a_full_pipe_still_stops(camera, tmp_path):
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    with suppress(BlockingIOError):
        while os.write(writer, bytes(512)):
            pass
    os.set_blocking(writer, True)
    camera.visited, out = True, tmp_path / "out"
    words = sys.executable, "-m", "bgmodel", "watch", camera.address, "-o", out
    with subprocess.Popen(words, stdout=writer, stderr=writer) as watch:
        try:
            wait_for(lambda: (state := read_watch(out)) and state.open_events, "an event")
            watch.terminate()
            assert watch.wait(30) == 130
        finally:
            watch.kill()
            os.close(reader)
            os.close(writer)
    assert len(list(events_in(out))) == 1


def test_a_wrong_password_is_one_line_and_status_1(camera, tmp_path, capsys):
    assert (
        execute(["watch", camera.address.replace(PASSWORD, "guess"), "-o", str(tmp_path / "out")])
        == 1
    )
    assert capsys.readouterr() == (
        "",
        f"error: http://{camera.host}/video: it refuses the user name or the password\n",
    )


@pytest.mark.parametrize(
    "words", [["--export", "masks"], ["--clip-limit", "much"], ["--start", "1"]]
)
def test_what_a_watch_cannot_do_is_wrong_usage(words, tmp_path):
    assert execute(["watch", "http://127.0.0.1:9/", "-o", str(tmp_path), *words]) == 2


@pytest.mark.parametrize(
    ("name", "content"),
    [("events.csv", "mine"), ("watch.json", "{"), ("watch.json", '{"format_version": 2}')],
)
def test_a_folder_of_something_else_is_refused_and_left_alone(name, content, tmp_path):
    (tmp_path / name).write_text(content)
    with pytest.raises(OutputError, match=name):
        WatchFolder(tmp_path, ["events"], Settings(), None, print)
    assert (names_in(tmp_path), (tmp_path / name).read_text()) == ([name], content)


def test_a_watch_folder_of_version_1_opens():
    state, [(number, event)] = read_watch(SAMPLE), events_in(SAMPLE)
    assert (state.began.year, state.counts.events, state.settings.lines[0].name) == (
        2026,
        1,
        "gate",
    )
    assert (number, event.start, event.file, event.box) == (
        1,
        20.5,
        "clips/event0001.mp4",
        (10, 50, 60, 30),
    )
