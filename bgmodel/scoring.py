"""Scores masks against ground truth, by the rules of ChangeDetection.net (CDnet)."""

import re
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from PIL import Image

from bgmodel.errors import InputError

# Labels between these two (85 outside the region, 170 unknown) are not scored.
_SHADOW, _MOVING = 50, 255
_SUFFIXES = ("png", "bmp", "tif", "tiff", "pgm", "jpg", "jpeg")


@dataclass(frozen=True)
class Scores:
    """Holds pixel counts summed over the scored frames. A metric that would be 0/0 is None."""

    frames: int
    true_positives: int
    false_positives: int
    false_negatives: int
    true_negatives: int

    def metrics(self) -> dict[str, float | None]:
        """Return CDnet's seven metrics. `pwc` is the percentage of wrong classifications."""
        hits, alarms, misses = self.true_positives, self.false_positives, self.false_negatives
        moving, still = hits + misses, alarms + self.true_negatives
        return {
            "recall": _ratio(hits, moving),
            "specificity": _ratio(self.true_negatives, still),
            "fpr": _ratio(alarms, still),
            "fnr": _ratio(misses, moving),
            "pwc": _ratio(100 * (alarms + misses), moving + still),
            "f_measure": _ratio(2 * hits, 2 * hits + alarms + misses),
            "precision": _ratio(hits, hits + alarms),
        }

    def as_dict(self) -> dict[str, float | None]:
        return self.metrics() | asdict(self)


class GroundTruth:
    """Reads a sequence's `groundtruth/` and, if present, its `temporalROI.txt` and `ROI.bmp`."""

    def __init__(self, sequence_dir: Path) -> None:
        folder = sequence_dir / "groundtruth"
        self.files = _numbered(folder, "gt")  # by frame number, from 1
        if (span_file := sequence_dir / "temporalROI.txt").exists():
            span = _read_span(span_file)
            self.files = {number: path for number, path in self.files.items() if number in span}
            if not self.files:
                raise InputError(f"{span_file}: none of these frames has labels in {folder}")
        self._region_file = sequence_dir / "ROI.bmp"
        self._region = _read_grey(self._region_file) > 0 if self._region_file.exists() else None

    def score(self, mask_of: Callable[[int], np.ndarray], within: range | None = None) -> Scores:
        """Score `mask_of(number)`, in which 255 is foreground, for each labelled frame in order."""
        numbers = [number for number in self.files if within is None or number in within]
        counts = np.zeros(4, np.int64)
        for number in numbers:
            counts += [np.count_nonzero(each) for each in self.compare(number, mask_of(number))]
        return Scores(len(numbers), *counts.tolist())

    def compare(self, number: int, mask: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return maps of a mask's true positives, false positives, false and true negatives."""
        path = self.files[number]
        labels, found = _read_grey(path), mask == 255
        _check_same_size(f"the mask of frame {number}", found, path, labels)
        moving, still = labels == _MOVING, labels <= _SHADOW
        if self._region is not None:
            _check_same_size(str(self._region_file), self._region, path, labels)
            moving, still = moving & self._region, still & self._region
        return found & moving, found & still, ~found & moving, ~found & still


def score_masks(mask_dir: Path, sequence_dir: Path) -> Scores:
    """Score the masks in `mask_dir`, or in its `masks` folder if it is a run's results."""
    if (mask_dir / "masks").is_dir():
        mask_dir = mask_dir / "masks"
    masks, truth = _numbered(mask_dir, "bin"), GroundTruth(sequence_dir)
    if missing := [number for number in truth.files if number not in masks]:
        raise InputError(
            f"{mask_dir}: no mask for {len(missing)} of the {len(truth.files)} labelled frames;"
            f" the first is bin{missing[0]:06}.png"
        )
    return truth.score(lambda number: _read_grey(masks[number]))


def _ratio(part: int, whole: int) -> float | None:
    return part / whole if whole else None


def _numbered(folder: Path, prefix: str) -> dict[int, Path]:
    pattern = re.compile(rf"{prefix}(\d+)\.(?:{'|'.join(_SUFFIXES)})", re.IGNORECASE)
    try:
        matches = [match for path in folder.iterdir() if (match := pattern.fullmatch(path.name))]
    except OSError as error:
        raise InputError(f"{folder}: cannot read the folder: {error.strerror}") from None
    if not matches:
        raise InputError(f"{folder}: holds no pictures named like {prefix}000001.png")
    return dict(sorted((int(match[1]), folder / match[0]) for match in matches))


def _read_span(path: Path) -> range:
    try:
        first, last = map(int, path.read_text(encoding="utf-8-sig").split())
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{path}: must hold two numbers, the first and last frame") from None
    return range(first, last + 1)


def _read_grey(path: Path) -> np.ndarray:
    try:
        with Image.open(path, formats=("PNG", "BMP", "TIFF", "PPM", "JPEG")) as image:
            return np.asarray(image.convert("L"))
    except Exception:  # Pillow's decoders raise errors of many types
        raise InputError(f"{path}: is not a readable picture") from None


def _check_same_size(name: str, picture: np.ndarray, path: Path, labels: np.ndarray) -> None:
    if picture.shape != labels.shape:
        sizes = ["{1}×{0}".format(*array.shape) for array in (labels, picture)]
        raise InputError(f"{path}: is {sizes[0]}, but {name} is {sizes[1]}")
