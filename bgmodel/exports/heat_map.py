"""The picture of where objects went."""

from collections.abc import Iterable
from pathlib import Path

import cv2
import numpy as np

from bgmodel.exports.png import encode_picture
from bgmodel.imaging import Array, Size, blur, resize, shrunk_size, size_of
from bgmodel.imaging.homographies import to_fractions
from bgmodel.masks.separation import Separator
from bgmodel.tracking import ObjectTable, Track
from bgmodel.tracking.tracks import seen_from

_HEAT_SIZE = 480


def write_heat_map(path: Path, table: ObjectTable, separator: Separator) -> None:
    model, backgrounds = separator.model, separator.backgrounds
    plate, matrix = backgrounds.plate()
    size, time = size_of(plate, interleaved=True), float(model.times[0])
    onto = np.linalg.inv(to_fractions(size)) @ matrix
    tracks = (seen_from(t, time, backgrounds.from_anchor, model.size, onto) for t in table.tracks())
    colours, cover = (resize(each, size) for each in heat_of(filter(None, tracks), size))
    cover = cover[..., None]
    path.write_bytes(
        encode_picture((plate * (1 - cover) + colours * cover).round().astype(np.uint8))
    )


def heat_of(tracks: Iterable[Track], size: Size) -> tuple[Array, Array]:
    """How many objects passed over each place, from purple for few to pale yellow for the most.

    Gives a small RGB picture, and its opacity from 0 to 1.
    """
    small = shrunk_size(size, _HEAT_SIZE)
    scale, passes = small[0] / size[0], np.zeros(small[::-1], np.float32)
    for track in tracks:
        swept = np.zeros(passes.shape, np.uint8)
        points = np.rint(track.centres * scale).clip(-9999, 9999).astype(np.int32)
        width = round(np.clip(0.7 * scale * min(track.size), 2, _HEAT_SIZE))
        cv2.polylines(swept, [np.vstack([points, points[-1:]])], False, (1,), width)
        passes += swept
    heat = blur(passes, 1.5)
    levels = cv2.convertScaleAbs(np.sqrt(heat / max(float(passes.max()), 2)), alpha=255)
    colours = cv2.cvtColor(cv2.applyColorMap(levels, cv2.COLORMAP_INFERNO), cv2.COLOR_BGR2RGB)
    return colours, 0.8 * heat.clip(0, 1)
