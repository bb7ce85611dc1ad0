"""The command: python -m benchmarks.tracks. It scores the tracker with each step left out."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import click
import numpy as np
from scipy.optimize import linear_sum_assignment

import bgmodel
from benchmarks.tables import print_table
from bgmodel.imaging import Array
from bgmodel.tracking import Detections, ObjectTable, TrackFinder
from bgmodel.tracking.detections import detections_of
from bgmodel.tracking.nuisances import Verdict

# Each replaces names in the package. The first two change the detections.
VARIANTS: dict[str, dict[str, object]] = {
    "Everything": {},
    "Without seams": {"masks.thresholding.SEAM": np.inf},
    "Without parting blobs where the network is unsure": {"tracking.detections.CORE": 83},
    "Without colour": {"tracking.tracker.COLOUR_STEPS": np.full(12, np.inf)},
    "Without joining pieces": {"tracking.tracker._fits": lambda *_: False},
    "Without parting neighbours": {"tracking.tracker.note_pieces": lambda *_: None},
    "Without rejoining": {"tracking.tracker.rejoins": lambda *_: False},
    "Without coasting and hidden objects": {"tracking.tracker.MAX_HIDDEN": 0},
    "Without continuing what was lost": {"tracking.track_finder.predecessor": lambda *_: None},
    "Without setting anything aside": {
        "tracking.track_finder.judge": lambda _: Verdict(1, "", True)
    },
}
Boxes = dict[int, dict[int, Array]]  # by frame from 0, and by identity


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(folder: Path) -> None:
    """Score each NAME.mp4 in FOLDER against NAME-truth.txt, in MOTChallenge's format."""
    if not (videos := sorted(folder.glob("*.mp4"))):
        raise click.ClickException(f"{folder}: holds no .mp4 file")
    # For each variant and each video: MOTA and IDF1.
    scores = np.array([list(_scores(video)) for video in videos]).swapaxes(0, 1)
    rows = (
        [name, *(f"{mota:.2f}, {idf1:.2f}" for mota, idf1 in (*own, own.mean(axis=0)))]
        for name, own in zip(VARIANTS, scores, strict=True)
    )
    print_table("MOTA, IDF1", ["Variant", *(video.stem for video in videos), "Mean"], rows)


def _scores(video: Path) -> Iterator[tuple[float, float]]:
    truth: Boxes = {}
    labels = video.with_name(f"{video.stem}-truth.txt")
    for frame, identity, *box in np.loadtxt(labels, delimiter=",", usecols=range(6), ndmin=2):
        truth.setdefault(int(frame) - 1, {})[int(identity)] = np.subtract(box, (1, 1, 0, 0))
    detected: list[list[Detections]] = [[], [], []]
    for separation in bgmodel.separate(video):
        size = separation.mask.shape[::-1]
        for frames, replacements in zip(detected, VARIANTS.values(), strict=False):
            with _replaced(replacements):
                frames.append(detections_of(separation)[0])
    for number, replacements in enumerate(VARIANTS.values()):
        frames, finder = detected[number if number < len(detected) else 0], TrackFinder(size)
        with _replaced(replacements):
            objects = [each for frame in frames for each in finder.update(frame)]
            objects += finder.flush(frames[-1].time)
        found: Boxes = {}
        for track in ObjectTable(objects).tracks():
            for index, box in enumerate(track.boxes, track.first_frame):
                found.setdefault(index, {})[track.identity] = box
        yield mota_and_idf1(truth, found)


def _replaced(replacements: dict[str, object]) -> ExitStack:
    stack = ExitStack()
    for name, value in replacements.items():
        stack.enter_context(patch(f"bgmodel.{name}", value))
    return stack


def mota_and_idf1(truth: Boxes, found: Boxes) -> tuple[float, float]:
    """Two boxes match if half of their union is in both."""
    sides = [
        max((n for own in each.values() for n in own), default=0) + 1 for each in (truth, found)
    ]
    votes, partners, hits, swaps = np.zeros(sides), dict[int, int](), 0, 0
    for frame, wanted in sorted(truth.items()):
        gains = np.zeros(sides)
        for one, box in wanted.items():
            for other, given in found.get(frame, {}).items():
                if (overlap := _overlap(box, given)) >= 0.5:
                    gains[one, other] = overlap + len(wanted) * (partners.get(one) == other)
        votes += gains > 0
        for one, other in zip(*linear_sum_assignment(-gains), strict=True):
            if gains[one, other]:
                hits, swaps = hits + 1, swaps + (partners.get(one, other) != other)
                partners[one] = other
    true, given = (sum(map(len, each.values())) for each in (truth, found))
    mota = 1 - (true - hits + given - hits + swaps) / true
    return mota, 2 * votes[linear_sum_assignment(-votes)].sum() / (true + given)


def _overlap(a: Array, b: Array) -> float:
    sides = np.minimum(a[:2] + a[2:], b[:2] + b[2:]) - np.maximum(a[:2], b[:2])
    both = sides.clip(0).prod()
    return float(both / (a[2:].prod() + b[2:].prod() - both))


if __name__ == "__main__":
    main()
