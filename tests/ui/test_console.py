"""`bgmodel-gui` as Windows starts it: with no console, and no shell to expand its arguments."""

import os
import sys
from types import SimpleNamespace

import click
import pytest

from ui import console, launch


@pytest.fixture
def start(monkeypatch):
    def start(*words, raises=SystemExit):
        """The message boxes that the program shows."""
        boxes = []
        with monkeypatch.context() as patch:
            patch.setattr(console, "_message_box", boxes.append)
            patch.setattr(click.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
            patch.setattr(sys, "argv", ["bgmodel-gui", *words])
            patch.setattr(sys, "stdout", None)
            patch.setattr(sys, "stderr", None)
            with pytest.raises(raises):
                launch.main()
        return boxes

    return start


def test_a_name_with_brackets_is_no_pattern(start, tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr(
        launch.launch, "callback", lambda input_path, demo: opened.append(input_path)
    )
    (tmp_path / "cam1.mp4").touch()
    assert start(str(tmp_path / "cam[1].mp4")) == []
    assert opened == [str(tmp_path / "cam[1].mp4")]


@pytest.mark.parametrize(("word", "answer"), [("--help", "Examples:"), ("--dem", "No such option")])
def test_help_and_errors_are_shown_in_a_box(start, word, answer):
    [box] = start(word)
    assert answer in box


def test_a_crash_at_the_start_is_shown_in_a_box(start, monkeypatch):
    monkeypatch.setattr(launch, "start_qt", lambda: 1 / 0)
    [box] = start(raises=ZeroDivisionError)
    assert box.endswith("division by zero")
