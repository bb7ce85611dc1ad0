"""The views of one scene, joined into one picture."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from bgmodel.camera.warps import Warp
from bgmodel.imaging import Array, Size, planes_to_rgb, to_bytes
from bgmodel.imaging.homographies import CORNERS, magnification, onto_box, project

LONGEST_SIDE = 4096
FARTHEST = 4.0  # frames from the first; a flat picture cannot hold much more than a third of a turn


class Tile(NamedTuple):
    """The empty scene in one view. `seen` marks where it is known; see `Layout` for the rest."""

    plate: Array
    seen: Array
    extent: Array
    pose: Array


def stitch(views: Sequence[Tile], pose: Array, frame: Size) -> tuple[Array, Array]:
    """RGB, black where nothing was seen, in the plane of a frame that has this `pose`.

    Also gives the matrix from that frame's fractions to the picture's.
    """
    to_frame = [np.linalg.inv(pose) @ view.pose for view in views]
    zooms = [
        float(magnification(m)) / np.sqrt(np.prod(view.extent))
        for m, view in zip(to_frame, views, strict=True)
    ]
    reach = FARTHEST * max(1.0, min(zooms), float(np.median(zooms)))
    corners = np.vstack([project(matrix, CORNERS) for matrix in to_frame]).clip(-reach, 1 + reach)
    low, high = corners.min(axis=0), corners.max(axis=0)
    sides = (high - low) * frame
    width, height = (
        np.maximum(np.rint(sides * min(1, LONGEST_SIDE / sides.max())), 1).astype(int).tolist()
    )
    total, weights = np.zeros((3, height, width), np.float32), np.zeros((height, width), np.float32)
    for view, matrix, zoom in zip(views, to_frame, zooms, strict=True):
        onto = Warp(np.linalg.inv(onto_box(low, high)) @ matrix).into_frame((width, height))
        depth = cv2.distanceTransform(np.pad(view.seen, 1), cv2.DIST_L2, 3)[1:-1, 1:-1]
        # Seams fade, and a closer view counts for more.
        weight = onto.of(np.minimum(depth, 20)) * onto.inside / zoom**4
        total += onto.of(view.plate) * weight
        weights += weight
    return planes_to_rgb(to_bytes(total / np.maximum(weights, 1e-9))), np.linalg.inv(
        onto_box(low, high)
    )
