"""OpenCV's subtractors: default settings, shadows dropped, a 5×5 median and a 7×7 closing."""

from collections.abc import Callable, Container, Iterator
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from bgmodel.sources import open_source


def subtracted(
    create: Callable[[], cv2.BackgroundSubtractor], frames: Path, wanted: Container[int]
) -> Iterator[np.ndarray]:
    cv2.setRNGSeed(0)  # KNN draws random numbers
    subtractor, closing = create(), np.ones((7, 7), np.uint8)
    for frame in open_source(frames).frames():
        labels = subtractor.apply(cv2.cvtColor(frame.rgb(), cv2.COLOR_RGB2BGR))
        if frame.index + 1 in wanted:
            mask = cv2.threshold(labels, 200, 255, cv2.THRESH_BINARY)[1]
            yield cv2.morphologyEx(cv2.medianBlur(mask, 5), cv2.MORPH_CLOSE, closing)


METHODS = {
    "MOG2": partial(subtracted, cv2.createBackgroundSubtractorMOG2),
    "KNN": partial(subtracted, cv2.createBackgroundSubtractorKNN),
}
