import io
import sys
from dataclasses import replace

import pytest

from bgmodel.cli import console
from bgmodel.cli.console import ProgressDisplay, say
from bgmodel.progress import Block, Meter, Progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("progress", "text"),
    [
        (Progress("separate", 25, 100), "frame 25 of 100, 1:30 left"),
        (Progress("separate", 25, None), "frame 25"),
        (Progress("labels", 120, 100), "object 120 of 120"),
        (Progress("fit", 10, 100, "reading"), "reading, 4:30 left"),
        (
            Progress("fit", 50, 100, "factoring", (Block("done"), Block("working"), Block())),
            "factoring, 1 of 3 blocks done, 0:30 left",
        ),
    ],
)
def test_progress_says_how_far_and_how_long(progress, text):
    meter = Meter(iter([0, 0, 30]).__next__)
    meter.update(replace(progress, done=0))
    meter.update(progress)
    assert meter.detail == text


def test_a_log_gets_a_line_for_each_stage_and_then_one_now_and_then(capsys, monkeypatch):
    with ProgressDisplay() as display:
        for second in range(25):
            monkeypatch.setattr(console, "monotonic", lambda now=second: now)
            display(Progress("fit" if second < 2 else "separate", second, None))
    assert capsys.readouterr().err.splitlines() == [
        "Fitting: starting", "Separating: frame 2", "Separating: frame 12", "Separating: frame 22",
    ]  # fmt: skip


def test_the_time_left_does_not_count_the_work_of_a_stopped_run(capsys, monkeypatch):
    monkeypatch.setattr(console, "monotonic", lambda: now[-1])
    now = [0]
    with ProgressDisplay() as display:
        for second, done in ((0, 800), (20, 900)):
            now.append(second)
            display(Progress("separate", done, 1000))
    assert capsys.readouterr().err.endswith("frame 900 of 1,000, 0:20 left\n")


def test_a_terminal_gets_a_bar_that_leaves_no_line(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    with ProgressDisplay() as display:
        display(Progress("separate", 50, 100))
    shown = sys.stderr.getvalue()
    assert "Separating  50% |" in shown
    assert "\n" not in shown


def test_a_file_name_cannot_break_a_line_or_drive_the_terminal(capsys):
    say("a\nb\x1b[2J é\udcff")
    assert capsys.readouterr().err == "a\\nb\\x1b[2J é\\udcff\n"
