"""On a real Dask scheduler and worker processes, which listen on loopback only."""

import json
import socket
import sys
from contextlib import closing, suppress

import pytest

from bgmodel.errors import WorkerError
from bgmodel.parallel import cluster
from tests.support.batches import command, results, statuses
from tests.support.commands import Launcher
from tests.support.processes import PATIENCE, wait_for, wait_until_gone
from tests.support.results import contents

distributed = pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Dask:
    def __init__(self, folder):
        self.launcher = Launcher(folder)
        self.workers = []
        self._file = folder / "scheduler.json"
        self.scheduler = None

    def with_workers(self, count):
        """Start or stop workers until there are `count`, and return this cluster."""
        if self.scheduler is None:
            self.scheduler = self._start("scheduler", "--port", 0)
        self.workers = [worker for worker in self.workers if worker.process.poll() is None]
        while len(self.workers) > count:
            self.workers.pop().end()
        while len(self.workers) < count:
            self.workers.append(self._start("worker", "--nthreads", 1, "--no-nanny"))
        with distributed.Client(self.address, timeout=PATIENCE) as client:
            wait_for(lambda: len(client.nthreads()) == count, "workers to join")
        return self

    @property
    def address(self):
        def written():
            with suppress(OSError, ValueError):
                return json.loads(self._file.read_text())["address"]

        return wait_for(written, "the scheduler")

    def start_until(self, point, *words):
        """A command on this cluster, and the process that it has brought to `point`."""
        self.launcher.release()
        self.launcher.arm(point)
        started = self.launcher.bgmodel(*words, "--scheduler", self.address)
        return started, self.launcher.held(started)

    def kill_worker_of(self, task):
        [worker] = [worker for worker in self.workers if worker.process.pid == task.ppid()]
        worker.process.kill()
        worker.finish()

    def kill_scheduler(self):
        self.scheduler.end()
        self._file.unlink()
        self.scheduler = None

    def _start(self, role, *options):
        words = ["-m", "dask", role, "--scheduler-file", self._file, *LOOPBACK, *options]
        return self.launcher.python(*words)


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    dask = Dask(tmp_path_factory.mktemp("dask"))
    with closing(dask.launcher):
        yield dask


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr(cluster, "START_TIMEOUT", PATIENCE)


@pytest.mark.parametrize("name", ["run", "batch", "long run"])
def test_results_equal_a_local_runs(name, dask, cases, tmp_path):
    assert (
        command(*cases[name].words, "-o", tmp_path, "--scheduler", dask.with_workers(2).address)
        == 0
    )
    assert results(tmp_path) == cases[name].expected


def test_ctrl_c_stops_the_work_on_the_cluster(dask, cases, tmp_path):
    words = cases["batch"].over_earlier_results(tmp_path / "out")
    started, task = dask.with_workers(2).start_until("mask", *words)
    started.press_ctrl_c()
    assert started.finish() == (130, ["interrupted"])
    wait_until_gone([task])
    assert "pending" in statuses(tmp_path / "out").values()


@pytest.mark.parametrize(
    ("name", "point"), [("run", "block"), ("batch", "mask"), ("long run", "mask")]
)
def test_results_are_the_same_when_a_worker_is_killed_midway(name, point, dask, cases, tmp_path):
    started, task = dask.with_workers(2).start_until(point, *cases[name].words, "-o", tmp_path)
    dask.kill_worker_of(task)
    assert started.finish() == (0, [])
    assert results(tmp_path) == cases[name].expected


def test_a_path_that_a_worker_lacks_is_named(dask, tmp_path):
    with cluster.cluster_executor(dask.with_workers(1).address) as executor:
        executor.check_shared(tmp_path)
        with pytest.raises(WorkerError, match=r"absent: worker tcp://\S+ cannot see it"):
            executor.check_shared(tmp_path / "absent")


def test_another_version_on_the_cluster_is_refused(dask, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "0.0.0")
    with (
        pytest.raises(WorkerError, match=r"has bgmodel \S+; the whole cluster needs 0.0.0"),
        cluster.cluster_executor(dask.with_workers(1).address),
    ):
        pass


def test_losing_every_worker_is_an_error(dask, monkeypatch):
    with cluster.cluster_executor(dask.with_workers(1).address) as executor:
        dask.with_workers(0)
        monkeypatch.setattr(cluster, "LOSS_TIMEOUT", 0.5)
        with pytest.raises(WorkerError, match="no workers for"):
            executor.submit(int).result()


def test_losing_the_scheduler_stops_a_batch_and_harms_nothing(dask, cases, tmp_path):
    case, out, address = cases["batch"], tmp_path / "out", dask.with_workers(1).address
    started, task = dask.start_until("mask", *case.over_earlier_results(out))
    dask.kill_scheduler()
    assert started.finish() == (1, [f"error: scheduler {address}: the connection was lost"])
    wait_until_gone([task])
    dask.workers.pop().end()
    assert contents(out / "long.mkv") == contents(case.earlier / "long.mkv")


@pytest.mark.parametrize("name", ["run", "batch"])
def test_a_cluster_that_cannot_be_used_gets_one_line(name, cases, tmp_path, monkeypatch, capsys):
    def refusal(address):
        assert command(*cases[name].words, "-o", tmp_path / "out", "--scheduler", address) == 1
        assert not (tmp_path / "out").exists()
        [line] = capsys.readouterr().err.splitlines()
        return line

    monkeypatch.setattr(cluster, "START_TIMEOUT", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert "no answer" in refusal(address)
        deaf.listen()
        assert "no answer" in refusal(address)
        for malformed in ("", "127.0.0.1", address.replace("tcp", "carrier-pigeon")):
            assert "is not an address" in refusal(malformed)
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert 'the "cluster" extra' in refusal(address)
