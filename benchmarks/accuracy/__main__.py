"""The command: python -m benchmarks.accuracy."""

import math
import statistics
from collections.abc import Iterator
from contextlib import closing
from fnmatch import fnmatch
from pathlib import Path

import click
import numpy as np

from benchmarks.accuracy.methods import METHODS, Method
from benchmarks.tables import print_table
from bgmodel.errors import BgmodelError, InputError
from bgmodel.scoring import GroundTruth, Scores

_METRICS = list(Scores(0, 0, 0, 0, 0).metrics())


@click.command()
@click.argument(
    "folders",
    nargs=-1,
    required=True,
    type=click.Path(exists=True, file_okay=False, path_type=Path),
)
@click.option(
    "--method", "-m", "patterns", multiple=True, metavar="PATTERN",
    help="Only the methods whose names match, as in 'MOG*'. May be repeated.",
)  # fmt: skip
@click.option(
    "--most-frames", type=click.IntRange(1), metavar="N",
    help="Score at most N evenly spread labelled frames of each sequence.",
)  # fmt: skip
def main(folders: tuple[Path, ...], patterns: tuple[str, ...], most_frames: int | None) -> None:
    """Score each method on every sequence in or below FOLDERS.

    A sequence is a folder with `groundtruth` in it, as on ChangeDetection.net, and either a folder
    `input` or a video such as `input.mp4`.
    """
    sequences = [
        found.parent for folder in folders for found in sorted(folder.rglob("groundtruth"))
    ]
    if not sequences:
        raise click.ClickException("no folder there has a groundtruth folder in it")
    names = [name for name in METHODS if any(fnmatch(name, given) for given in patterns or "*")]
    if not names:
        raise click.ClickException(f"the methods are: {', '.join(METHODS)}")
    results: dict[str, list[Scores]] = {}

    def rows() -> Iterator[list[str]]:
        for name in names:
            results[name] = scores = [
                score(METHODS[name], sequence, most_frames) for sequence in sequences
            ]
            each = [_mean([one], "f_measure") for one in scores]
            yield [name, *each, f"**{_mean(scores, 'f_measure')}**"]

    try:
        print_table("F-measure", ["Method", *(path.name for path in sequences), "Mean"], rows())
    except BgmodelError as error:
        raise click.ClickException(str(error)) from None
    print_table(
        "CDnet's metrics, averaged over the sequences",
        ["Method", *_METRICS],
        ([name, *(_mean(scores, key) for key in _METRICS)] for name, scores in results.items()),
    )


def score(method: Method, sequence: Path, most_frames: int | None) -> Scores:
    truth = GroundTruth(sequence)
    step = math.ceil(len(truth.files) / most_frames) if most_frames else 1
    truth.files = dict(list(truth.files.items())[::step])

    footage = next(sequence.glob("input*"), sequence / "input")

    def mask_of(number: int) -> np.ndarray:
        for mask in masks:
            return mask
        raise InputError(f"{sequence}: frame {number} has labels but is not in the input")

    with closing(method(footage, truth.files)) as masks:  # it may have patches to undo
        return truth.score(mask_of)


def _mean(scores: list[Scores], metric: str) -> str:
    values = [value for one in scores if (value := one.metrics()[metric]) is not None]
    return f"{statistics.fmean(values):.3f}" if values else "-"


if __name__ == "__main__":
    main()
