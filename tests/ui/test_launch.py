"""`bgmodel-gui` as a real process."""

import os
import signal
import subprocess
import sys

import psutil
import pytest

from bgmodel.review.opening import left_drafts
from tests.support.processes import PATIENCE, wait_for

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="displays are named as on Linux")


@pytest.fixture
def launch(tmp_path):
    started = []

    def launch(*words, **variables):
        unset = "DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"
        environment = {name: value for name, value in os.environ.items() if name not in unset}
        environment |= {
            name: str(tmp_path) for name in ("XDG_CONFIG_HOME", "XDG_DATA_HOME", "TMPDIR")
        }
        environment |= variables
        command = [sys.executable, "-c", "from ui.launch import main; main()", *words]
        started.append(
            subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True)
        )
        return started[-1]

    yield launch
    for process in started:
        process.kill()
        process.communicate()


def refusal(process):
    [line] = process.communicate(timeout=PATIENCE)[1].splitlines()
    assert process.returncode == 1
    return line


def test_without_a_display_it_says_so(launch):
    line = refusal(launch())
    assert "no display" in line
    assert "bgmodel run" in line


def test_a_platform_that_cannot_start_is_named_without_an_abort(launch):
    assert "nonesuch" in refusal(launch(QT_QPA_PLATFORM="nonesuch"))


def test_a_missing_system_library_is_named_with_its_package(launch, tmp_path):
    cause = "libEGL.so.1: cannot open shared object file: No such file or directory"
    (tmp_path / "PySide6.py").write_text(f"raise ImportError({cause!r})")
    line = refusal(launch(QT_QPA_PLATFORM="offscreen", PYTHONPATH=str(tmp_path)))
    assert "libEGL.so.1 is missing" in line
    assert "apt install libegl1" in line


def test_the_demo_starts_and_a_signal_clears_it_away(launch, tmp_path):
    process = launch("--demo", QT_QPA_PLATFORM="offscreen")

    def video():
        assert psutil.Process(process.pid).status() != psutil.STATUS_ZOMBIE, process.stderr.read()
        return next(tmp_path.glob("bgmodel-*/demo.mp4"), None)

    folder = wait_for(video, "the demo's video").parent
    process.terminate()
    assert "Traceback" not in process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == 128 + signal.SIGTERM
    assert not folder.exists()


def test_a_model_named_on_the_command_line_opens_and_a_kill_loses_nothing(launch, model, tmp_path):
    process = launch(model, QT_QPA_PLATFORM="offscreen")
    preferences = tmp_path / "bgmodel" / "window.ini"
    wait_for(lambda: preferences.exists() and model.name in preferences.read_text(), "it to open")
    process.kill()
    process.wait()
    assert [name for _, name in left_drafts(tmp_path / "bgmodel" / "drafts")] == ["yard.mkv"]
