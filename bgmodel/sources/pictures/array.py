"""Frames that the caller already holds in an array."""

import numpy as np

from bgmodel.errors import InputError
from bgmodel.sources.fingerprint import digest, spread
from bgmodel.sources.pictures.source import Pictures, PictureSource, grey_or_rgb


class ArraySource(PictureSource):
    """(n, h, w) grey or (n, h, w, channels) frames. The array is neither copied nor changed."""

    def __init__(self, frames: np.ndarray, frame_rate: float) -> None:
        shaped = frames.ndim == 3 or (frames.ndim == 4 and frames.shape[3] in (1, 3, 4))
        if not shaped or not frames.size:
            raise InputError(
                "an array of frames must have the shape (frames, height, width) or "
                f"(frames, height, width, 3), not {frames.shape}"
            )
        if frames.ndim == 3 and frames.shape[2] == 3:
            raise InputError(f"an array of shape {frames.shape} is one RGB picture, not frames")
        if frames.dtype.kind not in "buif":
            raise InputError(f"an array of frames must hold real numbers, not {frames.dtype}")
        super().__init__(None, _Slices(frames), len(frames), frame_rate)
        sample = [frames[index].tobytes() for index in spread(len(frames), 8)]
        self.fingerprint = digest([f"{frames.shape}{frames.dtype}".encode(), *sample])


class _Slices(Pictures):
    def __init__(self, frames: np.ndarray) -> None:
        self._frames = frames

    def read(self, index: int) -> list[np.ndarray]:
        return [grey_or_rgb(self._frames[index])]
