"""Everyday jobs, whole process, each against a script that does the same with OpenCV's MOG2."""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.speed import videos
from benchmarks.speed.parts import Bench
from benchmarks.speed.runs import BGMODEL, Run, run_command
from benchmarks.tables import print_table

_timed = partial(run_command, memory=False)
_LOOP = "import sys, bgmodel, numpy; [0 for each in bgmodel.separate(numpy.load(sys.argv[1]))]"


def jobs(bench: Bench) -> None:
    clip, cache = bench.clip, bench.cache
    share = 10 if bench.quick else 1
    clips = videos.cut_up(cache, clip, (768, 432), 20 // share, 60)
    large = videos.cut_up(cache, clip, (3840 // share, 2160 // share), 1, 150 // share)
    array = videos.as_array(cache, clip, (768, 432), 700 // share)
    pictures = videos.as_pictures(cache, clip, 1700 // share)
    made = {
        "Masks of the clip": ("run", clip, "masks"),
        "Masks of the clip, repeated": (
            "run",
            videos.repeated(cache, clip, 1 if bench.quick else 5),
            "masks",
        ),
        "Masks of a short clip in 4K": ("run", next(large.iterdir()), "masks"),
        "A video of three panes": ("run", clip, "side-by-side"),
        "Masks of an array, in Python": ("python", array, "nothing"),
        "Masks of a batch of short clips": ("batch", clips, "masks"),
        "Masks of a folder of small pictures": ("run", pictures, "masks"),
    }
    _ours(*made["Masks of the clip"])  # which may have to compile
    rows = []
    for name, job in made.items():
        methods = {"ours": partial(_ours, *job), "MOG2": partial(_peer, "mog2_job", *job)}
        ours, peer = bench.in_turns(methods).values()
        times = (f"{each.seconds:.1f}" for each in (ours, peer, _peer("floor_job", *job)))
        rows.append([name, *times, f"{peer.seconds / ours.seconds:.2f}×"])
    print_table(
        f"Jobs made from {clip.name}, whole process",
        ["Job", "Seconds", "MOG2", "Reading and writing alone", "Speed against MOG2"],
        rows,
    )


def _ours(command: str, footage: Path, export: str) -> Run:
    if command == "python":
        return _timed([BGMODEL[0], "-c", _LOOP, footage])
    with tempfile.TemporaryDirectory() as folder:
        return _timed([*BGMODEL, command, footage, "-o", folder, "--export", export])


def _peer(name: str, command: str, footage: Path, export: str) -> Run:
    inputs = sorted(footage.iterdir()) if command == "batch" else [footage]
    with tempfile.TemporaryDirectory() as folder:
        return _timed([BGMODEL[0], "-m", "benchmarks.speed.peers", name, export, folder, *inputs])
