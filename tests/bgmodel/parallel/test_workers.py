import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from functools import partial

import numpy as np
import psutil
import pytest
import threadpoolctl

from bgmodel.errors import InputError, WorkerError
from bgmodel.parallel import Pool, limit_cores, usable_cores
from bgmodel.parallel.workers import Worker
from tests.support import processes

UNGUARDED_SCRIPT = """
import sys
sys.path.insert(0, sys.argv[2])
from bgmodel.parallel import Pool
from tests.support.processes import announce_and_hang
print("main ran", flush=True)
with Pool(2) as pool:
    list(pool.map(announce_and_hang, [sys.argv[1]] * 2))
"""


@pytest.fixture(scope="module")
def pool():
    with Pool(1).warm_up() as executor:
        yield executor


def test_large_arrays_go_there_and_back(pool):
    matrix = np.random.default_rng(0).random((1000, 300))
    assert np.array_equal(pool.submit(np.flip, matrix, axis=0).result(), matrix[::-1])


def test_workers_have_one_library_thread_and_no_heavy_imports(pool):
    pool.warm_up().submit(np.dot, np.eye(2), np.eye(2)).result()
    assert all(b["num_threads"] == 1 for b in pool.submit(threadpoolctl.threadpool_info).result())
    modules = pool.submit(eval, "list(__import__('sys').modules)").result()
    assert "solvers" in modules
    assert not {"cv2", "av", "scipy", "PySide6"} & set(modules)


def test_a_failed_task_raises_and_the_worker_goes_on(pool):
    with pytest.raises(ValueError, match="invalid literal"):
        pool.submit(int, "x").result()
    with pytest.raises(RuntimeError, match="TwoPartError: hard to carry"):
        pool.submit(processes.raise_two_part_error).result()
    assert pool.submit(int, "7").result() == 7


def test_printing_does_not_garble_the_replies(pool):
    assert pool.submit(os.write, 1, b"noise").result() == 5


@pytest.mark.skipif(os.name != "posix", reason="POSIX signals")
def test_workers_ignore_ctrl_c(pool):
    pid = pool.submit(os.getpid).result()
    os.kill(pid, signal.SIGINT)
    assert pool.submit(os.getpid).result() == pid != os.getpid()


def test_notes_arrive_in_order_before_the_result():
    notes = []
    with closing(Worker()) as worker:
        assert worker.call(partial(processes.count_aloud, 3), notes.append) == "counted"
    assert notes == [0, 1, 2]


def test_a_task_is_tried_again_once_when_its_worker_dies(tmp_path):
    with Pool(1) as executor:
        future = executor.submit(processes.announce_and_hang, tmp_path)
        for count in 1, 2:
            for process in filter(processes.is_alive, processes.announced(tmp_path, 1)):
                (tmp_path / str(process.pid)).unlink()
                assert not future.done(), f"it was tried {count - 1} times"
                process.kill()
        with pytest.raises(WorkerError, match="a worker process was killed"):
            future.result()
        assert executor.submit(int, "7").result() == 7


def test_a_process_is_kept_after_bad_input_but_not_after_an_unexpected_error(pool):
    first = pool.submit(os.getpid).result()
    assert isinstance(pool.submit(processes.throw, InputError("bad")).exception(), InputError)
    assert pool.submit(os.getpid).result() == first
    assert isinstance(pool.submit(processes.throw, MemoryError()).exception(), MemoryError)
    assert pool.submit(os.getpid).result() != first


def test_a_cancelled_task_is_ended_and_not_tried_again(pool, tmp_path):
    future = pool.submit(processes.announce_and_hang, tmp_path)
    [process] = processes.announced(tmp_path, 1)
    assert future.cancel()
    wait([future])
    assert not process.is_running()
    assert len(list(tmp_path.iterdir())) == 1


def test_leaving_the_block_ends_busy_workers_also_off_the_main_thread(tmp_path):
    def leave_early():
        with Pool(2) as executor:
            futures = [executor.submit(processes.announce_and_hang, tmp_path) for _ in range(3)]
            return futures, processes.announced(tmp_path, 2)

    with ThreadPoolExecutor(1) as thread:
        futures, workers = thread.submit(leave_early).result()
    assert not any(worker.is_running() for worker in workers)
    assert futures[-1].cancelled()


def test_workers_of_an_unguarded_script_die_silently_with_it(tmp_path, pytestconfig):
    script, folder = tmp_path / "script.py", tmp_path / "pids"
    script.write_text(UNGUARDED_SCRIPT)
    folder.mkdir()
    command = [sys.executable, script, folder, pytestconfig.rootpath]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as parent:
        try:
            processes.announced(folder, 2)
            family = psutil.Process(parent.pid).children(recursive=True)
        finally:
            parent.kill()
        assert parent.communicate()[0].strip() == b"main ran"
    processes.wait_until_gone(family)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
def test_usable_cores_follows_affinity():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(allowed)])
    try:
        assert usable_cores() == 1
    finally:
        os.sched_setaffinity(0, allowed)


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 16),
        ({"cpu.max": "max 100000"}, 16),
        ({"cpu.max": "250000 100000"}, 3),
        ({"cpu.max": "9900000 100000"}, 16),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 16),
    ],
)
def test_usable_cores_follows_a_containers_quota(files, cores, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setattr("bgmodel.parallel.cores._CGROUP", tmp_path)
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(f"{text}\n")
    assert usable_cores() == cores


def test_a_process_can_be_held_to_its_share_of_the_cores(pool):
    pool.submit(limit_cores, 1).result()
    assert pool.submit(usable_cores).result() == 1
