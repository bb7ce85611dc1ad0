"""Draws objects' boxes, numbers and recent paths on a frame."""

import colorsys
from collections.abc import Iterable, Sequence

import cv2
import numpy as np

from bgmodel.imaging import Array, Box
from bgmodel.tracking import Track
from bgmodel.tracking.tracks import centres_in

TRAIL_SECONDS = 3.0
_GOLDEN = 0.618  # the step in hue between identities, so that consecutive ones differ


def colour_of(track: Track) -> tuple[int, ...]:
    return tuple(
        round(255 * each) for each in colorsys.hsv_to_rgb(track.identity * _GOLDEN % 1, 0.7, 1)
    )


def trail_of(track: Track, index: int) -> Array:
    """Return the track's centres in the few seconds up to frame `index`, with shape (n, 2)."""
    now = index - track.first_frame
    first = int(np.searchsorted(track.times, track.times[now] - TRAIL_SECONDS))
    return centres_in(track, slice(first, now + 1))


def with_tracks(picture: Array, tracks: Iterable[Track], index: int, *, trails: bool) -> Array:
    """Return a copy of the RGB frame `index` with `tracks` drawn on it. All must be in view."""
    picture, scale = picture.copy(), max(1.0, min(picture.shape[:2]) / 480)
    for track in tracks:
        x, y, width, height = np.rint(track.boxes[index - track.first_frame]).astype(int).tolist()
        trail = np.rint(trail_of(track, index)[0 if trails else -1 :]).astype(np.int32)
        corner = max(x, 0), max(y - round(4 * scale), round(12 * scale))
        # A black outline keeps it visible on any scene.
        for colour, extra in (((0, 0, 0), 2), (colour_of(track), 0)):
            stroke = round(scale) + extra
            cv2.rectangle(picture, (x, y, width, height), colour, stroke)
            cv2.polylines(picture, [trail], False, colour, stroke, cv2.LINE_AA)
        label, font = str(track.identity), cv2.FONT_HERSHEY_SIMPLEX
        (across, down), _ = cv2.getTextSize(label, font, 0.45 * scale, round(scale))
        cv2.rectangle(
            picture, (corner[0], corner[1] - down - 2, across + 2, down + 5), (0, 0, 0), -1
        )
        cv2.putText(picture, label, corner, font, 0.45 * scale, colour, round(scale), cv2.LINE_AA)
    return picture


def draw_area(picture: Array, area: Sequence[tuple[float, float]]) -> None:
    """Outline a polygon, whose points are in fractions of the picture."""
    points = np.rint(np.reshape(area, (-1, 2)) * picture.shape[1::-1]).astype(np.int32)
    stroke = max(1, round(min(picture.shape[:2]) / 480))
    for colour, extra in (((0, 0, 0), 2), ((255, 255, 255), 0)) if area else ():
        cv2.polylines(picture, [points], True, colour, stroke + extra, cv2.LINE_AA)


def draw_caption(
    picture: Array, text: str, foot: tuple[float, float], avoid: Iterable[Box] = (), zoom: float = 1
) -> Box:
    """Write ASCII on a dark band that stands on the point `foot`, or as near to it as fits."""
    height, width = picture.shape[:2]
    scale, font = zoom * 0.38 * max(0.7, max(width, height) / 800), cv2.FONT_HERSHEY_SIMPLEX
    stroke = max(1, round(1.5 * scale))
    (across, down), below = cv2.getTextSize(text, font, scale, stroke)
    across, tall = across + 4, down + below + 2
    x = max(min(round(foot[0] - across / 2), width - across), 0)
    y = max(min(round(foot[1]), height) - tall, 0)
    for left, top, wide, high in sorted(avoid, key=lambda box: -box[1]):
        if left - across < x < left + wide and top - tall < y < top + high:
            y = top - tall if top >= tall else top + high
    picture[y : y + tall, x : x + across] //= 3
    cv2.putText(picture, text, (x + 2, y + down + 1), font, scale, (255,) * 3, stroke, cv2.LINE_AA)
    return x, y, across, tall
