import os
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from bgmodel.errors import Cancelled, InputError
from bgmodel.parallel import Supervisor
from tests.support import processes


@pytest.fixture
def supervisor():
    supervisor = Supervisor()
    yield supervisor
    supervisor.end_idle()


def test_a_process_is_kept_after_bad_input_but_not_after_an_unexpected_error(supervisor):
    call = partial(supervisor.call, on_message=None, abandoned=lambda: False)
    first = call(os.getpid)
    with pytest.raises(InputError):
        call(partial(processes.throw, InputError("bad")))
    assert call(os.getpid) == first
    with pytest.raises(MemoryError):
        call(partial(processes.throw, MemoryError()))
    assert call(os.getpid) != first


def test_an_abandoned_task_is_ended_and_not_tried_again(supervisor, tmp_path):
    abandoned = threading.Event()
    with ThreadPoolExecutor(1) as thread:
        task = partial(processes.announce_and_hang, tmp_path)
        future = thread.submit(supervisor.call, task, None, abandoned.is_set)
        [process] = processes.announced(tmp_path, 1)
        abandoned.set()
        with pytest.raises(Cancelled):
            future.result()
    assert not process.is_running()
    assert len(list(tmp_path.iterdir())) == 1
