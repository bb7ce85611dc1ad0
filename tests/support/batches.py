"""Tiny recordings, and ways to run a batch on them and to compare what it wrote."""

import csv
import json
from contextlib import contextmanager
from unittest import mock

from bgmodel.cli import execute
from bgmodel.demo import Mover, Scene
from bgmodel.parallel import Pool
from tests.support.footage import encode
from tests.support.results import contents, stored

FRAMES, LONG_FRAMES = 12, 360
QUICK = ("--quiet", "--blocks", 2, "--working-size", 32)
_WALKER = Mover("person", 0.6, ((0.2, -0.2, 0.9), (1.0, 1.2, 0.9)), (220, 30, 30))


def record(path, *, seed=0, frames=FRAMES):
    """Write a video in which someone crosses the street once."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scene = Scene(size=(48, 36), frames=frames, frame_rate=10, seed=seed, movers=[_WALKER])
    return scene.write(path.with_name("recording.mkv")).rename(path)


def record_long(path):
    """Write three minutes with three visits. In the second, someone stands from 70 to 84 s."""
    paths = [
        ((20, -0.2, 0.9), (26, 1.2, 0.9)),
        ((68, -0.2, 0.9), (70, 0.5, 0.9), (84, 0.5, 0.9), (86, 1.2, 0.9)),
        ((160, 1.2, 0.9), (166, -0.2, 0.9)),
    ]
    movers = [Mover("person", 0.6, each, (220, 30, 30)) for each in paths]
    scene = Scene(size=(64, 48), frames=LONG_FRAMES, frame_rate=2, movers=movers)
    return encode(path, scene.arrays()[0], rate=2)


def command(*words):
    return execute(list(map(str, words)))


@contextmanager
def without_processes():
    """Have a batch do its videos in this process, which saves starting others."""
    with (
        mock.patch.object(Pool, "_call", lambda _, __, task, note: task(note) if note else task()),
        mock.patch("bgmodel.parallel.cores._core_limit", None),
    ):
        yield


def summary(folder):
    """The rows of summary.csv, by file."""
    with (folder / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def statuses(folder):
    return {name: row["status"] for name, row in summary(folder).items()}


def results(folder):
    """Everything in `folder`, hidden files too, apart from how long the work took."""
    found = contents(folder)
    for name, content in found.items():
        if name.endswith("report.json"):
            found[name] = json.loads(content) | {"timings": None, "fits": None}
        elif name.endswith(".bgmodel-receipt"):
            found[name] = json.loads(content) | {"report": None}
        elif name.endswith(".bgreview"):
            found[name] = stored(folder / name)
        elif name == "summary.csv":
            found[name] = [row | {"time_taken": None} for row in summary(folder).values()]
    return found
