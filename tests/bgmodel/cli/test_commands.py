import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import cv2
import pytest

import bgmodel
from bgmodel import demo
from bgmodel.cli import execute
from bgmodel.engine import job
from tests.support.batches import results
from tests.support.results import names_in, two_visits, write_two_visits
from tests.support.systems import posix_only


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    return write_two_visits(tmp_path_factory.mktemp("in") / "yard.mkv")


@pytest.fixture
def command(capsys, monkeypatch):
    """Runs a command line in this process, with threads for workers, which start sooner."""
    monkeypatch.setattr(job, "_workers", lambda settings, *_: ThreadPoolExecutor(settings.workers))

    def command(*words):
        return execute(list(map(str, words))), *capsys.readouterr()

    return command


def modules_imported_by(*words):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "bgmodel", *words],
        capture_output=True, text=True, check=True,
    )  # fmt: skip
    return {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}


def test_help_loads_no_numerical_library():
    modules = modules_imported_by("--help")
    assert "click" in modules
    assert not modules & {"numpy", "cv2", "av", "PySide6", "jinja2"}


def test_a_run_loads_no_qt_and_equals_the_api_with_other_workers(video, tmp_path):
    options = ["--export", "masks,events", "--workers", "2", "--end", "2.5"]
    modules = modules_imported_by("run", video, "-o", tmp_path / "cli", *options)
    assert "av" in modules
    assert not modules & {"PySide6", "scipy"}

    settings = bgmodel.Settings(workers=1, end=2.5)
    assert bgmodel.run(video, tmp_path / "api", export="masks,events", settings=settings).events
    cli, api = (results(tmp_path / name) | {"report.json": None} for name in ("cli", "api"))
    assert cli == api


def test_version_and_examples(command):
    assert command("--version") == (0, f"bgmodel {bgmodel.__version__}\n", "")
    for name in ("run", "batch"):
        assert f"bgmodel {name} " in command("--help")[1].split("Examples:")[1]
        assert f"bgmodel {name} " in command(name, "-h")[1].split("Examples:")[1]


def test_a_default_run_says_what_it_wrote_and_a_second_is_refused(command, video, tmp_path):
    status, printed, said = command("run", video, "-o", tmp_path, "--end", 1)
    assert (status, printed) == (0, "")
    assert all(name in said for name in [str(tmp_path), *names_in(tmp_path)])
    status, _, said = command("run", video, "-o", tmp_path)
    assert (status, said.count("\n"), "--overwrite" in said) == (1, 1, True)


def test_damaged_input_warns_even_when_quiet_and_exits_3(command, video, tmp_path):
    (tmp_path / "cut.mkv").write_bytes(video.read_bytes()[: video.stat().st_size // 2])
    status, _, said = command("run", tmp_path / "cut.mkv", "-o", tmp_path, "-q")
    assert status == 3
    assert {line.split(":")[0] for line in said.splitlines()} == {"warning"}


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("run absent.mp4 -o out", 1, "absent.mp4"),
        ("run VIDEO -o out --config absent.toml", 1, "absent.toml"),
        ("run VIDEO -o out --model absent.bgmodel", 1, "absent.bgmodel"),
        ("score absent nowhere", 1, "error: "),
        ("run VIDEO", 2, "--output"),
        ("run VIDEO -o out --blocks 0", 2, "blocks"),
        ("", 2, "Usage"),
    ],
)
def test_failures_leave_nothing(command, video, tmp_path, monkeypatch, words, status, message):
    monkeypatch.chdir(tmp_path)
    result, _, said = command(*(video if word == "VIDEO" else word for word in words.split()))
    assert (result, message in said, names_in(tmp_path)) == (status, True, [])
    assert status == 2 or said.count("\n") == 1


@pytest.mark.parametrize(
    "error", [MemoryError(), cv2.error("(-4:Insufficient memory) Failed to allocate")]
)
def test_running_out_of_memory_is_one_line(command, monkeypatch, error):
    def fail(*args, **kwargs):
        raise error

    monkeypatch.setattr(job, "run", fail)
    status, _, said = command("run", "in.mp4", "-o", "out")
    assert (status, said.count("\n"), "out of memory" in said) == (1, 1, True)


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_exits_130_and_a_repeat_lets_the_clean_up_finish(command, monkeypatch, name):
    number, cleaned = getattr(signal, name), []

    def interrupted(*args, **kwargs):
        try:
            signal.raise_signal(number)
        finally:
            signal.raise_signal(number)
            cleaned.append(True)

    monkeypatch.setattr(job, "run", interrupted)
    previous = signal.signal(number, signal.SIG_DFL)
    try:
        status, _, said = command("run", "in.mp4", "-o", "out")
    finally:
        signal.signal(number, previous)
    assert (status, said.strip(), cleaned) == (130, "interrupted", [True])


@posix_only
@pytest.mark.parametrize("stderr", ["closed", "broken pipe"])
def test_a_run_outlives_its_standard_error(video, tmp_path, stderr):
    reader, writer = os.pipe()
    os.close(reader)
    script = 'exec "$@"' + (" <&- >&- 2>&-" if stderr == "closed" else "")
    words = ["run", video, "-o", tmp_path, "--export", "plate", "--workers", "1", "--end", "0.3"]
    status = subprocess.call(
        ["sh", "-c", script, "sh", sys.executable, "-m", "bgmodel", *words], stderr=writer
    )
    os.close(writer)
    assert (status, names_in(tmp_path)) == (0, ["background.png", "report.json", "review.bgreview"])


def test_the_demo_replaces_an_earlier_demo_and_nothing_else(command, tmp_path, monkeypatch):
    monkeypatch.setattr(demo, "demo_scene", lambda: demo.Scene(size=(64, 48), frames=10))
    for _ in range(2):
        status, _, said = command("demo", "-o", tmp_path / "demo")
        assert (status, str(tmp_path / "demo") in said) == (0, True)
    assert len(names_in(tmp_path / "demo" / "masks")) == 10

    (tmp_path / "events.csv").touch()
    assert command("demo", "-o", tmp_path)[0] == 1
    assert names_in(tmp_path) == ["demo", "events.csv"]


def test_score_prints_a_table_or_json(command, tmp_path):
    truth = two_visits()[1][10].astype("uint8") * 255
    for folder in ("masks", "groundtruth"):
        (tmp_path / folder).mkdir()
    cv2.imwrite(str(tmp_path / "groundtruth/gt000001.png"), truth)
    truth[28:] = 0
    cv2.imwrite(str(tmp_path / "masks/bin000001.png"), truth)

    status, printed, _ = command("score", tmp_path / "masks", tmp_path, "--json")
    assert (status, json.loads(printed)["recall"], json.loads(printed)["precision"]) == (0, 0.5, 1)
    table = command("score", tmp_path / "masks", tmp_path)[1]
    assert ["recall", "0.5000"] in [line.split() for line in table.splitlines()]
