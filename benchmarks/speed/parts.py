"""The parts of the benchmark. Each prints one or two tables."""

import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import click

from benchmarks.speed import stages, videos
from benchmarks.speed.runs import BGMODEL, Run, median_run, run_command, run_ours, run_peer
from benchmarks.tables import print_table
from bgmodel.imaging import shrunk_size
from bgmodel.settings import Settings
from bgmodel.sources import open_source

_RATE = 25
_OURS, _MOG2 = "bgmodel", "MOG2 at full size"


@dataclass(frozen=True)
class Bench:
    clip: Path
    cache: Path
    quick: bool

    @property
    def rounds(self) -> range:
        return range(1 if self.quick else 3)


def peers(bench: Bench) -> None:
    clip = bench.clip
    working = shrunk_size(open_source(clip).size, Settings().working_size)
    methods: dict[str, Callable[[], Run]] = {
        _OURS: lambda: run_ours(clip),
        _MOG2: lambda: run_peer("mog2", clip),
        "MOG2 at our working size, {}×{}".format(*working): lambda: run_peer(
            "mog2", clip, *working
        ),
        "Decoding once and writing empty masks": lambda: run_peer("floor", clip),
    }
    # In turns, so that a slow spell of the machine falls on all alike.
    rounds = [{name: method() for name, method in methods.items()} for _ in bench.rounds]
    runs = {name: median_run(each[name] for each in rounds) for name in methods}
    if len({run.masks for run in runs.values()}) > 1:
        raise click.ClickException(f"unequal numbers of masks: {[r.masks for r in runs.values()]}")
    print_table(
        f"{clip.name} to {runs[_OURS].masks} PNG masks, whole process, median of {len(rounds)}",
        ["Method", "Seconds", "Frames a second", "Speed against MOG2", "Peak MB"],
        (
            [name, f"{run.seconds:.1f}", f"{run.masks / run.seconds:.0f}",
             f"{runs[_MOG2].seconds / run.seconds:.2f}×", f"{run.peak:.0f}"]
            for name, run in runs.items()
        ),
    )  # fmt: skip


def time_per_stage(bench: Bench) -> None:
    run = run_ours(bench.clip)
    seconds = {
        "Start and exit": run.seconds - run.timings["total"],
        "Fit: read, sample and factor": run.timings["fit"],
        "Separate: read again and write masks": run.timings["export"],
    }
    print_table(
        f"One run on {bench.clip.name}",
        ["Stage", "Seconds", "Share"],
        ([name, f"{part:.2f}", f"{part / run.seconds:.0%}"] for name, part in seconds.items()),
    )
    steps = stages.frame_milliseconds(bench.clip)
    print_table(
        "One frame on one core",
        ["Step", "Milliseconds"],
        ([step, f"{cost:.2f}"] for step, cost in steps.items()),
    )


def workers(bench: Bench) -> None:
    rounds = [[stages.fit_seconds(bench.clip, count) for count in (1, 2)] for _ in bench.rounds]
    rows = []
    for part, name in enumerate(["Whole fit, with decoding", "DFC blocks alone"]):
        one, two = (statistics.median(each[count][part] for each in rounds) for count in (0, 1))
        rows.append([name, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}×" if two else "-"])
    title = f"The fit on {bench.clip.name}, in seconds, median of {len(rounds)}"
    print_table(title, ["Part", "1 worker", "2 workers", "Speed-up"], rows)


def start_up(bench: Bench) -> None:
    commands = {
        "`bgmodel --help`": [*BGMODEL, "--help"],
        "`python -c pass`": [BGMODEL[0], "-c", ""],
    }
    print_table(
        "Start-up, median of 7",
        ["Command", "Seconds"],
        (
            [name, f"{median_run(run_command(command) for _ in range(7)).seconds:.2f}"]
            for name, command in commands.items()
        ),
    )


def length(bench: Bench) -> None:
    counts = (1, 2) if bench.quick else (1, 10)
    runs = [run_ours(videos.repeated(bench.cache, bench.clip, count)) for count in counts]
    print_table(
        f"{bench.clip.name} repeated; memory is of all processes together",
        ["Frames", "Seconds", "Peak MB", "Time against the first", "Memory against the first"],
        (
            [run.masks, f"{run.seconds:.1f}", f"{run.peak:.0f}",
             f"{run.seconds / runs[0].seconds:.2f}×", f"{run.peak / runs[0].peak:.2f}×"]
            for run in runs
        ),
    )  # fmt: skip


def frame_size(bench: Bench) -> None:
    seconds, loop = (1, 1) if bench.quick else (20, 4)
    sizes = [(320, 180), (1280, 720), (1920, 1080), (3840, 2160)][: 2 if bench.quick else None]
    clips = {size: videos.street(bench.cache, size, _RATE, seconds, loop) for size in sizes}

    def rows() -> Iterator[list[str]]:
        for (width, height), clip in clips.items():
            run = run_ours(clip)
            yield [
                f"{width}×{height}", f"{run.seconds:.1f}", f"{run.masks / run.seconds:.0f}",
                f"{seconds / run.seconds:.2f}×", f"{run.peak:.0f}",
            ]  # fmt: skip

    print_table(
        f"{seconds} s of generated H.264 at {_RATE} frames a second and a camera's bit rate",
        ["Frame size", "Seconds", "Frames a second", "Speed against real time", "Peak MB"],
        rows(),
    )


def hour(bench: Bench) -> None:
    seconds, loop = (20, 5) if bench.quick else (3600, 30)
    run = run_ours(videos.street(bench.cache, (320, 180), 10, seconds, loop))
    tenths: list[list[float]] = [[] for _ in range(10)]
    for moment, megabytes in run.memory:
        tenths[min(9, int(10 * moment / run.seconds))].append(megabytes)
    print_table(
        f"{seconds} s at 320×180 and 10 frames a second: {run.masks} masks in {run.seconds:.0f} s,"
        f" of which the fit took {run.timings['fit']:.0f} s",
        ["Tenth of the run", *map(str, range(1, 11))],
        [["Peak MB", *(f"{max(tenth):.0f}" if tenth else "-" for tenth in tenths)]],
    )
