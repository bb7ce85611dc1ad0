"""Running a command as a user would, and watching its time and memory."""

import json
import re
import statistics
import subprocess
import sys
import tempfile
import threading
import time
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import click
import psutil

from bgmodel.results.old_folders import read_csv

BGMODEL = (sys.executable, "-m", "bgmodel")
_SAMPLE_SECONDS = 0.2


@dataclass
class Run:
    seconds: float = 0.0
    memory: list[tuple[float, float]] = field(default_factory=list)  # seconds in, and megabytes
    masks: int = 0
    digest: int = 0  # of all masks
    events: int = 0
    objects: int = 0
    printed: str = ""
    timings: dict[str, float] = field(default_factory=dict)  # from our report

    @property
    def peak(self) -> float:
        return max((megabytes for _, megabytes in self.memory), default=0.0)


def run_command(command: Sequence[object], *, memory: bool = True) -> Run:
    """To watch the `memory` takes time from a command that uses every core."""
    run, ended = Run(), threading.Event()
    began = time.perf_counter()
    process = psutil.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )

    def watch() -> None:
        while memory and not ended.wait(_SAMPLE_SECONDS):
            run.memory.append((time.perf_counter() - began, _megabytes(process)))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        run.printed, errors = process.communicate()
        run.seconds = time.perf_counter() - began
    finally:
        ended.set()
        watcher.join()
    if process.returncode:
        raise click.ClickException(f"{command} exited with {process.returncode}: {errors}")
    return run


def run_ours(video: Path, *options: object, export: str = "masks") -> Run:
    with tempfile.TemporaryDirectory() as folder:
        run = run_command([*BGMODEL, "run", video, "-o", folder, "--export", export, *options])
        run.masks = _count_masks(folder)
        for mask in sorted(Path(folder).rglob("bin*.png")):
            run.digest = zlib.crc32(mask.read_bytes(), run.digest)
        if (table := Path(folder, "objects.csv")).exists():
            run.objects = len(list(read_csv(table)))
        report = json.loads(Path(folder, "report.json").read_bytes())
    run.timings, run.events = report["timings"], len(report["events"])
    return run


def run_dvr_scan(program: str, video: Path) -> Run:
    run = run_command([program, "-i", video, "--scan-only"])
    run.events = len(re.findall(r"\|\s*Event\s+\d", run.printed))
    return run


def run_peer(name: str, video: Path, *arguments: object) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        module = "benchmarks.speed.peers"
        run = run_command([sys.executable, "-m", module, name, video, folder, *arguments])
        run.masks = _count_masks(folder)
    return run


def median_run(runs: Iterable[Run]) -> Run:
    by_time = {run.seconds: run for run in runs}
    return by_time[statistics.median_high(by_time)]


def _count_masks(folder: str) -> int:
    return sum(1 for _ in Path(folder).rglob("bin*.png"))


def _megabytes(root: psutil.Process) -> float:
    """Of a process and its workers. Where the system tells, shared pages count once."""
    try:
        usage = [process.memory_full_info() for process in [root, *root.children(recursive=True)]]
    except psutil.Error:  # one has just ended
        return 0.0
    return sum(getattr(part, "pss", part.rss) for part in usage) / 1e6
