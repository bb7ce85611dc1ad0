"""Stamps for every packet of a file that has them for only some, such as an MPEG program stream."""

import numpy as np

from bgmodel.sources.video.header import STAMP_SLIP, Header


class EvenStamps:
    """Counts on at the frame rate, and goes back to the file's stamps wherever they disagree."""

    def __init__(self, header: Header) -> None:
        self._step = 1 / (header.frame_rate * header.tick)
        self._origin = np.nan  # the stamp that packet 0 would have

    def of(self, rows: np.ndarray) -> np.ndarray:
        """In ticks, for the next rows in the order of decoding."""
        counted = rows["number"] * self._step
        origins = np.full(len(rows), self._origin)
        for place in np.flatnonzero(~np.isnan(rows["dts"])):
            stated = rows["dts"][place] - counted[place]
            if not abs(stated - self._origin) < STAMP_SLIP * self._step:
                self._origin = origins[place:] = stated
        return np.asarray(origins + counted)
