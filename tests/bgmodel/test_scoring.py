import cv2
import numpy as np
import pytest

from bgmodel.errors import InputError
from bgmodel.scoring import Scores, score_masks

LABELS = [255, 255, 255, 255, 0, 0, 0, 50, 50, 85, 170, 0]
FOUND = [255, 255, 255, 0, 255, 0, 0, 255, 0, 255, 255, 127]


def write(path, row):
    path.parent.mkdir(exist_ok=True)
    cv2.imwrite(str(path), np.array([row], np.uint8))


@pytest.fixture
def sequence(tmp_path):
    for number in (1, 2, 3):
        write(tmp_path / f"groundtruth/gt{number:06}.png", LABELS)
        write(tmp_path / f"masks/bin{number:06}.png", FOUND)
    return tmp_path


def score(sequence):
    return score_masks(sequence / "masks", sequence)


def test_shadow_is_background_and_unknown_is_not_scored(sequence):
    assert score(sequence) == Scores(3, 9, 6, 3, 12)
    assert score(sequence).metrics() == pytest.approx(
        {"recall": 3 / 4, "specificity": 4 / 6, "fpr": 2 / 6, "fnr": 1 / 4, "pwc": 30,
         "f_measure": 6 / 9, "precision": 3 / 5}
    )  # fmt: skip


def test_only_the_temporal_region_is_scored(sequence):
    (sequence / "temporalROI.txt").write_bytes(b"\xef\xbb\xbf2 3\r\n")
    (sequence / "masks/bin000001.png").unlink()
    assert score(sequence) == Scores(2, 6, 4, 2, 8)


def test_only_the_spatial_region_is_scored(sequence):
    write(sequence / "ROI.bmp", [0, 255, 255, 255, 0] + [255] * 7)
    assert score(sequence) == Scores(3, 6, 3, 3, 12)


def test_a_result_folder_stands_for_its_masks(sequence):
    assert score_masks(sequence, sequence) == score(sequence)


def test_a_metric_without_cases_is_undefined():
    metrics = Scores(1, 0, 0, 0, 10).metrics()
    assert (metrics["recall"], metrics["precision"], metrics["specificity"]) == (None, None, 1)


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda d: (d / "masks/bin000002.png").unlink(), "no mask for 1 of the 3.*bin000002"),
        (lambda d: (d / "masks/bin000002.png").write_text("x"), "bin000002.png: is not a readable"),
        (lambda d: write(d / "masks/bin000003.png", [0]), "12×1, but the mask of frame 3 is 1×1"),
        (lambda d: write(d / "ROI.bmp", [0]), "ROI.bmp is 1×1"),
        (lambda d: (d / "temporalROI.txt").write_text("1"), "temporalROI.txt: must hold two"),
        (lambda d: (d / "temporalROI.txt").write_text("7 9"), "none of these frames"),
        (lambda d: (d / "groundtruth").rename(d / "x"), "groundtruth: cannot read"),
    ],
)
def test_what_cannot_be_scored_is_named(sequence, harm, message):
    harm(sequence)
    with pytest.raises(InputError, match=message):
        score(sequence)
