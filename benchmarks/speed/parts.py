"""The parts of the benchmark. Each prints one or two tables."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import click

from benchmarks.speed import stages, videos
from benchmarks.speed.runs import (
    BGMODEL,
    Run,
    median_run,
    run_command,
    run_dvr_scan,
    run_ours,
    run_peer,
)
from benchmarks.tables import print_table
from bgmodel.imaging import shrunk_size
from bgmodel.settings import Settings
from bgmodel.sources import open_source

_RATE = 25
_OURS, _MOG2, _DECODING = "bgmodel", "MOG2 at full size", "Decoding alone"
_FIRST_FRAME = (
    "import sys, bgmodel; settings = bgmodel.Settings(start=float(sys.argv[2]));"
    " next(bgmodel.separate(sys.argv[1], settings=settings)).mask"
)


@dataclass(frozen=True)
class Bench:
    clip: Path
    cache: Path
    quick: bool
    dvr_scan: str | None

    @property
    def rounds(self) -> range:
        return range(1 if self.quick else 3)

    def night(self, seconds: int) -> Path:
        if self.quick:
            return videos.night(self.cache, (320, 180), 15, 8, 2)
        return videos.night(self.cache, (1920, 1080), 15, seconds, 10)

    def in_turns(self, methods: dict[str, Callable[[], Run]]) -> dict[str, Run]:
        """The median run of each. A slow spell of the machine falls on all alike."""
        rounds = [{name: method() for name, method in methods.items()} for _ in self.rounds]
        return {name: median_run(each[name] for each in rounds) for name in methods}


def peers(bench: Bench) -> None:
    clip = bench.clip
    working = shrunk_size(size := open_source(clip).size, Settings().working_side(size))
    methods: dict[str, Callable[[], Run]] = {
        _OURS: lambda: run_ours(clip),
        _MOG2: lambda: run_peer("mog2", clip),
        "MOG2 at our working size, {}×{}".format(*working): lambda: run_peer(
            "mog2", clip, *working
        ),
        "Decoding once and writing empty masks": lambda: run_peer("floor", clip),
    }
    runs = bench.in_turns(methods)
    if len({run.masks for run in runs.values()}) > 1:
        raise click.ClickException(f"unequal numbers of masks: {[r.masks for r in runs.values()]}")
    print_table(
        f"{clip.name} to {runs[_OURS].masks} PNG masks, whole process",
        ["Method", "Seconds", "Frames a second", "Speed against MOG2", "Peak MB"],
        (
            [name, f"{run.seconds:.1f}", f"{run.masks / run.seconds:.0f}",
             f"{runs[_MOG2].seconds / run.seconds:.2f}×", f"{run.peak:.0f}"]
            for name, run in runs.items()
        ),
    )  # fmt: skip


def scan(bench: Bench) -> None:
    clip = bench.night(600)
    runs = {_OURS: run_ours(clip, export="events"), _DECODING: run_peer("decode", clip)}
    if bench.dvr_scan:
        runs["DVR-Scan"] = run_dvr_scan(bench.dvr_scan, clip)
    print_table(
        f"The events of {clip.name}, whole process",
        ["Method", "Seconds", "Time against decoding", "Events", "Peak MB"],
        (
            [name, f"{run.seconds:.1f}", f"{run.seconds / runs[_DECODING].seconds:.2f}×",
             "-" if name == _DECODING else run.events, f"{run.peak:.0f}"]
            for name, run in runs.items()
        ),
    )  # fmt: skip


def first_frame(bench: Bench) -> None:
    clip, length = bench.night(8 * 3600), 8 if bench.quick else 8 * 3600
    starts = [round(share * length) for share in (0, 0.3, 0.6)] + [length - 5]
    runs = [run_command([BGMODEL[0], "-c", _FIRST_FRAME, clip, start]) for start in starts]
    print_table(
        f"One mask from {clip.name} with `bgmodel.separate`, whole process",
        ["At second", "Seconds", "Peak MB"],
        (
            [at, f"{run.seconds:.1f}", f"{run.peak:.0f}"]
            for at, run in zip(starts, runs, strict=True)
        ),
    )


def time_per_stage(bench: Bench) -> None:
    run = run_ours(bench.clip)
    seconds = {
        "Start and exit": run.seconds - run.timings["total"],
        "Fit: read samples and factor": run.timings["fit"],
        "Separate: decode and write masks": run.timings["export"],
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
    clip = videos.repeated(bench.cache, bench.clip, 1 if bench.quick else 4)
    runs = {count: run_ours(clip, "--workers", count) for count in "12"}
    print_table(
        f"{clip.name} to {runs['1'].masks} PNG masks, whole process",
        ["Workers", "Seconds", "Speed-up", "Same masks"],
        (
            [count, f"{run.seconds:.1f}", f"{runs['1'].seconds / run.seconds:.2f}×",
             "yes" if run.digest == runs["1"].digest else "no"]
            for count, run in runs.items()
        ),
    )  # fmt: skip


def moving(bench: Bench) -> None:
    runs = bench.in_turns(
        {
            name: partial(run_ours, videos.windowed(bench.cache, bench.clip, moving=moves))
            for name, moves in (("Fixed", False), ("Panning and zooming", True))
        }
    )
    print_table(
        f"A window on {bench.clip.name} to PNG masks, whole process",
        ["Camera", "Seconds", "Time against fixed", "Peak MB"],
        (
            [name, f"{run.seconds:.1f}", f"{run.seconds / runs['Fixed'].seconds:.2f}×",
             f"{run.peak:.0f}"]
            for name, run in runs.items()
        ),
    )  # fmt: skip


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
