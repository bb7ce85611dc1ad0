"""Waiting on observable state, and tasks that worker processes can import."""

import os
import time
from pathlib import Path

import psutil

PATIENCE = 120  # seconds; only a hang on a loaded machine gets this far


def wait_for(condition, what):
    """Poll until `condition()` is true, and return its value."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value


def is_alive(process):
    """A zombie counts as dead: a container may have no init to collect it."""
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_until_gone(processes):
    wait_for(lambda: not any(map(is_alive, processes)), "processes to end")


def announce_and_hang(folder):
    (Path(folder) / str(os.getpid())).touch()
    time.sleep(10 * PATIENCE)


def announced(folder, count):
    """The `count` processes that called `announce_and_hang(folder)`."""
    wait_for(lambda: len(list(folder.iterdir())) >= count, "tasks to start")
    return [psutil.Process(int(path.name)) for path in folder.iterdir()]


def count_aloud(limit, note):
    for number in range(limit):
        note(number)
    return "counted"


class TwoPartError(Exception):
    """Pickles, but cannot be unpickled."""

    def __init__(self, first, second):
        super().__init__(f"{first} {second}")


def raise_two_part_error():
    raise TwoPartError("hard to", "carry")


def throw(error):
    raise error
