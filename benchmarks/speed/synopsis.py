"""What a synopsis adds to a search, and how long it takes to arrange many objects."""

import time

import numpy as np

from benchmarks.speed import videos
from benchmarks.speed.parts import Bench
from benchmarks.speed.runs import run_ours
from benchmarks.tables import print_table
from bgmodel import Settings
from bgmodel.synopsis.plan import arrange
from bgmodel.tracking import ObjectTable, Track, TrackedObject, span_of

_SIZE, _RATE = (1280, 720), 15


def synopsis(bench: Bench) -> None:
    size, seconds, loop = ((320, 180), 48, 2) if bench.quick else (_SIZE, 3600, 10)
    clip = videos.night(bench.cache, size, _RATE, seconds, loop)
    runs = {kinds: run_ours(clip, export=kinds) for kinds in ("events", "events,synopsis")}
    print_table(
        f"{clip.name}, whole process",
        ["Export", "Seconds", "Time against events", "Events", "Peak MB"],
        (
            [kinds, f"{run.seconds:.1f}", f"{run.seconds / runs['events'].seconds:.2f}×",
             run.events, f"{run.peak:.0f}"]
            for kinds, run in runs.items()
        ),
    )  # fmt: skip


def arranging(bench: Bench) -> None:
    def row(count: int) -> list[object]:
        store, began = _walkers(count), time.perf_counter()
        plan = arrange(store, _SIZE, _RATE, Settings().synopsis_crowding)
        lengths = store.spans[-1].end / 60, plan.length / _RATE / 60
        return [count, f"{time.perf_counter() - began:.1f}", *(f"{each:.0f}" for each in lengths)]

    print_table(
        "Arranging generated walkers, who arrive every 15 s on average",
        ["Objects", "Seconds", "Minutes of footage", "Minutes of synopsis"],
        map(row, (20, 200) if bench.quick else (200, 2000)),
    )


def _walkers(count: int) -> ObjectTable:
    """Each crosses the frame in 4 to 20 s, at any height and in either direction."""
    rng, tracks = np.random.default_rng(0), list[Track]()
    for number, start in enumerate(np.cumsum(rng.exponential(15 * _RATE, count)).astype(int), 1):
        frames = start + np.arange(rng.integers(4 * _RATE, 20 * _RATE))
        ends = np.c_[rng.permutation([0, 1230]), rng.uniform(100, 590, 2), [[50, 130]] * 2]
        boxes, seen = np.linspace(ends[0], ends[1], len(frames)), np.ones(len(frames), bool)
        tracks.append(Track(number, int(start), frames / _RATE, boxes, seen, (0, 0, *_SIZE)))
    spans = [span_of(track, track.times[-1] + 1 / _RATE, 0.01) for track in tracks]
    return ObjectTable(
        TrackedObject.of(t, s, [s], _SIZE) for t, s in zip(tracks, spans, strict=True)
    )
