"""The command: python -m benchmarks.speed."""

import tempfile
from pathlib import Path

import click

from benchmarks.speed import jobs, labels, parts, synopsis, videos
from benchmarks.tables import describe_machine

_USUAL = {
    "peers": parts.peers,
    "jobs": jobs.jobs,
    "scan": parts.scan,
    "stages": parts.time_per_stage,
    "workers": parts.workers,
    "moving": parts.moving,
    "help": parts.start_up,
    "length": parts.length,
    "size": parts.frame_size,
    "synopsis": synopsis.synopsis,
    "arranging": synopsis.arranging,
}
_PARTS = _USUAL | {"hour": parts.hour, "first-frame": parts.first_frame, "labels": labels.labels}


@click.command()
@click.argument(
    "clip", required=False, type=click.Path(exists=True, dir_okay=False, path_type=Path)
)
@click.option(
    "--part", "-p", "names", multiple=True, type=click.Choice(list(_PARTS)),
    help="May be repeated. By default, all but hour, labels and first-frame (9 GB).",
)  # fmt: skip
@click.option(
    "--cache", type=click.Path(file_okay=False, path_type=Path),
    help="Keep generated videos in this folder for the next run.",
)  # fmt: skip
@click.option("--quick", is_flag=True, help="One round on small videos, to try the command.")
@click.option("--dvr-scan", metavar="PROGRAM", help="DVR-Scan, from an environment of its own.")
def main(
    clip: Path | None,
    names: tuple[str, ...],
    cache: Path | None,
    dvr_scan: str | None,
    *,
    quick: bool,
) -> None:
    """Measure time and memory on CLIP, or else on a generated street. Needs a quiet machine."""
    with tempfile.TemporaryDirectory() as scratch:
        cache = cache or Path(scratch)
        size, seconds, loop = ((320, 180), 2, 2) if quick else ((1280, 720), 20, 4)
        clip = clip or videos.street(cache, size, 25, seconds, loop)
        bench = parts.Bench(clip, cache, quick, dvr_scan)
        print(describe_machine())
        for name in names or _USUAL:
            _PARTS[name](bench)


if __name__ == "__main__":
    main()
