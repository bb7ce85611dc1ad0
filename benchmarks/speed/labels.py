"""What labels add to a run on one core. Needs the extra `labels`."""

from functools import partial

from benchmarks.speed.parts import Bench
from benchmarks.speed.runs import run_ours
from benchmarks.tables import print_table


def labels(bench: Bench) -> None:
    run = partial(run_ours, bench.clip, "--workers", 1, export="tracks")
    without, labelled = bench.in_turns({"no": run, "yes": partial(run, "--labels")}).values()
    added = labelled.seconds - without.seconds
    print_table(
        f"Labels for {bench.clip.name}, whole process with one worker, loading the detector too",
        ["Objects", "Seconds added", "For each object", "Time against no labels", "Peak MB"],
        [[labelled.objects, f"{added:.1f}", f"{added / max(labelled.objects, 1):.2f}",
          f"{labelled.seconds / without.seconds:.2f}×", f"{labelled.peak:.0f}"]],
    )  # fmt: skip
