import sys

import pytest

from tests.support.batches import command, results, statuses, summary, without_processes
from tests.support.processes import wait_for
from tests.support.results import contents


def kept(folder):
    """Every file but a batch's two overviews, which tell what is pending."""
    return contents(folder) | dict.fromkeys(["summary.csv", "index.html"])


def visible(files):
    return {name: content for name, content in files.items() if "/.bgmodel" not in f"/{name}"}


def shared_memory(processes):
    if sys.platform != "linux":
        return []
    used = [entry.path for p in processes for entry in [*p.memory_maps(), *p.open_files()]]
    return [path for path in used if path.startswith(("/dev/shm", "/SYSV"))]


@pytest.mark.parametrize(
    ("name", "point", "how"),
    [
        ("run", "block", "Ctrl-C"),
        ("run", "mask", "SIGTERM"),
        ("batch", "mask", "Ctrl-C"),
        ("batch", "mask", "SIGTERM"),
    ],
)
def test_an_interruption_leaves_the_earlier_results_and_nothing_else(
    name, point, how, cases, launcher, tmp_path
):
    case, out = cases[name], tmp_path / "out"
    launcher.arm(point)
    started = launcher.bgmodel(*case.over_earlier_results(out))
    held = launcher.held(started)
    if how == "Ctrl-C":
        started.press_ctrl_c()
    else:
        started.process.terminate()
    if held.pid == started.process.pid:  # a worker stays stuck, and has to be ended
        launcher.release()

    assert started.finish() == (130, ["interrupted"])
    assert kept(out) == kept(case.earlier)
    if name == "batch":
        assert statuses(out) == {"long.mkv": "pending", "short.mkv": "pending"}


@pytest.mark.parametrize("name", ["run", "batch"])
def test_a_kill_leaves_the_earlier_results_and_the_next_run_clears_up(
    name, cases, launcher, tmp_path
):
    case, out = cases[name], tmp_path / "out"
    words = case.over_earlier_results(out)
    launcher.arm("mask")
    started = launcher.bgmodel(*words)
    launcher.held(started)
    assert not shared_memory(started.family())
    started.process.kill()

    assert started.finish() == (-9, [])
    assert visible(kept(out)) == visible(kept(case.earlier))
    with without_processes():
        assert command(*words) == 0
    assert results(out) == case.expected


@pytest.mark.parametrize("how", ["kill", "terminate"])
def test_a_long_run_goes_on_after_a_signal(how, cases, launcher, tmp_path):
    case, out = cases["long run"], tmp_path / "out"
    words = case.over_earlier_results(out)
    launcher.arm("mask")
    started = launcher.bgmodel(*words, "--workers", 2)
    launcher.held(started)
    # A chunk is stored a moment after its receipt is written, so the next receipt is waited for.
    wait_for(lambda: len([*out.rglob("*-[0-9]*[0-9]")]) > 1, "the other worker's chunks")
    chunk = min(out.rglob("*-[0-9]*[0-9]"), key=lambda each: each.stat().st_mtime_ns)
    getattr(started.process, how)()

    assert started.finish()[0] == {"kill": -9, "terminate": 130}[how]
    assert visible(kept(out)) == visible(kept(case.earlier))
    mask = f"bin{int(chunk.name.split('-')[0]) + 1:06}.png"
    written = (chunk.parent / "masks" / mask).stat().st_mtime_ns
    assert command(*words) == 0
    assert (out / "masks" / mask).stat().st_mtime_ns == written
    assert results(out) == case.expected


def test_a_run_tries_again_when_a_worker_is_killed(cases, launcher, tmp_path):
    case, out = cases["run"], tmp_path / "out"
    launcher.arm("block")
    started = launcher.bgmodel(*case.over_earlier_results(out))
    worker = launcher.held(started)
    assert not shared_memory(started.family())
    worker.kill()

    assert started.finish() == (0, [])
    assert results(out) == case.expected


def test_a_batch_tries_again_when_a_worker_is_killed(cases, launcher, tmp_path):
    case, out = cases["batch"], tmp_path / "out"
    launcher.arm("mask")
    started = launcher.bgmodel(*case.over_earlier_results(out))
    launcher.held(started).kill()

    assert started.finish() == (0, [])
    assert results(out) == case.expected


def test_a_video_that_kills_two_workers_fails_alone(cases, launcher, tmp_path):
    out = tmp_path / "out"
    launcher.arm("mask")
    started = launcher.bgmodel(*cases["batch"].words, "-o", out)
    first = launcher.held(started)
    first.suspend()
    launcher.release()
    launcher.arm("mask")
    first.kill()
    launcher.held(started).kill()

    cause = "a worker process was killed, perhaps for lack of memory"
    assert started.finish() == (1, [f"error: long.mkv: {cause}"])
    assert statuses(out) == {"long.mkv": "failed", "short.mkv": "done"}
    assert summary(out)["long.mkv"]["error"] == cause
    assert not (out / "long.mkv").exists()
