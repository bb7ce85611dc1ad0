import io
import sys

import pytest

from bgmodel.cli import console
from bgmodel.cli.console import ProgressDisplay, describe, say
from bgmodel.progress import Progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("progress", "text"),
    [
        (Progress("separate", 25, 100), "frame 25 of 100, 0:01:30 left"),
        (Progress("fit", 25, None), "frame 25"),
        (Progress("fit", 120, 100), "frame 120 of 120"),
        (Progress("fit", 50, 100, 1, 8), "frame 50 of 100, 1 of 8 blocks, 0:00:30 left"),
        (Progress("fit", 100, 100, 6, 8), "6 of 8 blocks, 0:00:10 left"),
    ],
)
def test_progress_says_how_far_and_how_long(progress, text):
    assert describe(progress, elapsed=30) == text


def test_a_log_gets_a_line_for_each_stage_and_then_one_now_and_then(capsys, monkeypatch):
    with ProgressDisplay() as display:
        for second in range(25):
            monkeypatch.setattr(console, "monotonic", lambda now=second: now)
            display(Progress("fit" if second < 2 else "separate", second, None))
    assert capsys.readouterr().err.splitlines() == [
        "Fitting: frame 0", "Separating: frame 2", "Separating: frame 12", "Separating: frame 22",
    ]  # fmt: skip


def test_the_time_left_does_not_count_the_work_of_a_stopped_run(capsys, monkeypatch):
    with ProgressDisplay() as display:
        for second, done in ((0, 800), (20, 900)):
            monkeypatch.setattr(console, "monotonic", lambda now=second: now)
            display(Progress("separate", done, 1000))
    assert capsys.readouterr().err.endswith("frame 900 of 1000, 0:00:20 left\n")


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
