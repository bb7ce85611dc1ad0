"""The command: python -m benchmarks.accuracy."""

import statistics
from collections.abc import Iterator
from contextlib import closing
from fnmatch import fnmatch
from pathlib import Path

import click
import numpy as np

from benchmarks.accuracy.methods import Method, all_methods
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
def main(folders: tuple[Path, ...], patterns: tuple[str, ...]) -> None:
    """Score each method on every sequence in or below FOLDERS.

    A sequence is a folder with `input` and `groundtruth` in it, as on ChangeDetection.net.
    """
    sequences = [
        found.parent for folder in folders for found in sorted(folder.rglob("groundtruth"))
    ]
    if not sequences:
        raise click.ClickException("no folder there has a groundtruth folder in it")
    known = all_methods()
    names = [name for name in known if any(fnmatch(name, given) for given in patterns or "*")]
    if not names:
        raise click.ClickException(f"the methods are: {', '.join(known)}")
    results: dict[str, list[Scores]] = {}

    def rows() -> Iterator[list[str]]:
        for name in names:
            results[name] = scores = [score(known[name], sequence) for sequence in sequences]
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


def score(method: Method, sequence: Path) -> Scores:
    with closing(method(sequence / "input")) as masks:  # a method may have something to undo
        return _score(enumerate(masks, 1), sequence)


def _score(masks: Iterator[tuple[int, np.ndarray]], sequence: Path) -> Scores:
    truth = GroundTruth(sequence)

    def mask_of(wanted: int) -> np.ndarray:
        for number, mask in masks:
            if number == wanted:
                return mask
        raise InputError(f"{sequence}: frame {wanted} has labels but is not in the input")

    return truth.score(mask_of)


def _mean(scores: list[Scores], metric: str) -> str:
    values = [value for one in scores if (value := one.metrics()[metric]) is not None]
    return f"{statistics.fmean(values):.3f}" if values else "-"


if __name__ == "__main__":
    main()
