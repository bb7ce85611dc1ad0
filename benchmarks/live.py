"""How well and how cheaply a camera is watched: `python -m benchmarks.live --help`."""

import json
import signal
import statistics
import subprocess
import tempfile
import time
from collections.abc import Container, Iterator
from contextlib import closing
from pathlib import Path

import click
import numpy as np
import psutil

from benchmarks.accuracy.methods import METHODS, Method
from benchmarks.speed import videos
from benchmarks.speed.runs import BGMODEL
from benchmarks.tables import describe_machine, print_table
from bgmodel import Watcher
from bgmodel.demo import Mover, Scene
from bgmodel.scoring import GroundTruth
from bgmodel.sources import open_source
from tests.support.cameras import MEDIAMTX, RtspCamera

WARM_UP, LEAST_FRAMES = 15.0, 400  # seconds, and the frames of a sequence that is scored


@click.group()
def main() -> None:
    print(describe_machine())


@main.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
def accuracy(folder: Path) -> None:
    """Score the long sequences below FOLDER frame by frame, and on the same frames as files."""
    methods: dict[str, Method] = {"Frame by frame": _pushed, "As a file": METHODS["bgmodel"]}
    methods |= {name: METHODS[name] for name in ("KNN", "MOG2")}
    measures = {}
    for sequence in (each.parent for each in sorted(folder.rglob("groundtruth"))):
        footage, truth = next(sequence.glob("input*")), GroundTruth(sequence)
        times = open_source(footage).frame_index().times
        if len(times) >= LEAST_FRAMES:
            truth.files = {n: path for n, path in truth.files.items() if times[n - 1] >= WARM_UP}
            measures[sequence.name] = [
                _f_measure(each, footage, truth) for each in methods.values()
            ]
    measures["Mean"] = list(map(statistics.fmean, zip(*measures.values(), strict=True)))
    rows = ([name, *(f"{each:.3f}" for each in row)] for name, row in measures.items())
    print_table(f"F-measure after the first {WARM_UP:g} s", ["Sequence", *methods], rows)


@main.command()
@click.argument("clip", required=False, type=click.Path(exists=True, path_type=Path))
@click.option("--seconds", default=120, show_default=True)
@click.option("--cache", type=click.Path(path_type=Path), help="Keep the generated video here.")
def speed(clip: Path | None, seconds: int, cache: Path | None) -> None:
    """Watch CLIP, or a busy 1080p street at 25 frames a second, over RTSP and on one core."""
    if MEDIAMTX is None:
        raise click.ClickException("this needs MediaMTX; python3 scripts/test.py fetches it")
    own = psutil.Process()
    core, *others = own.cpu_affinity()
    with tempfile.TemporaryDirectory() as scratch:
        clip = clip or videos.street(cache or Path(scratch), (1920, 1080), 25, 4, 4)
        own.cpu_affinity(others or [core])
        with closing(RtspCamera(Path(scratch), video=clip)) as camera:
            own.cpu_affinity([core])
            words = [
                *BGMODEL,
                "watch",
                camera.address,
                "-o",
                f"{scratch}/out",
                "--export",
                "clips,stills,tracks",
            ]
            watch = psutil.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
            time.sleep(seconds)
            family = [watch, *watch.children(recursive=True)]
            busy, megabytes = sum(sum(each.cpu_times()[:2]) for each in family), _megabytes(watch)
            watch.send_signal(signal.SIGINT)
            lines, remarks = watch.communicate()
    last = json.loads(lines.splitlines()[-1])
    row = [remarks.splitlines()[-1], last["event"], f"{busy / seconds:.0%}", f"{megabytes:.0f}"]
    print_table(
        f"{clip.name} for {seconds} s", ["Its last words", "Events", "Of one core", "MB"], [row]
    )


@main.command()
@click.option("--hours", default=24, show_default=True)
@click.option("--rate", default=1, show_default=True, help="Frames a second.")
def memory(hours: int, rate: int) -> None:
    """Push a day of a small street, with a visit in every minute, as fast as it will go."""
    visit = Mover("person", 0.4, ((20, -0.2, 0.9), (32, 1.2, 0.9)))
    minute = Scene(size=(80, 60), frames=60 * rate, frame_rate=rate, movers=[visit]).arrays()[0]
    sizes, events = [], [0]
    with Watcher(on_notice=lambda notice: events.__setitem__(0, notice.number)) as watcher:
        for index in range(hours * 3600 * rate):
            watcher.push(minute[index % len(minute)], index / rate)
            if (index + 1) % (450 * hours * rate) == 0:
                sizes.append(f"{_megabytes(psutil.Process()):.0f}")
    hours_in = [f"{hours * part / 8:g}" for part in range(1, 9)]
    print_table(
        f"{index + 1:,} frames, {events[0]:,} events", ["Hour", *hours_in], [["MB", *sizes]]
    )


def _pushed(footage: Path, wanted: Container[int]) -> Iterator[np.ndarray]:
    with Watcher() as watcher:
        for frame in open_source(footage).frames():
            separation = watcher.push(frame.rgb(), frame.time)
            if separation and frame.index + 1 in wanted:
                yield separation.mask


def _f_measure(method: Method, footage: Path, truth: GroundTruth) -> float:
    with closing(method(footage, truth.files)) as masks:
        return truth.score(lambda _: next(masks)).metrics()["f_measure"] or 0.0


def _megabytes(root: psutil.Process) -> float:
    return sum(each.memory_full_info().pss for each in [root, *root.children(recursive=True)]) / 1e6


if __name__ == "__main__":
    main()
