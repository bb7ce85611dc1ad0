"""Draws in continuous coordinates, so that one description works at every frame size."""

from collections.abc import Sequence

import cv2
import numpy as np

Colour = tuple[float, float, float]
Point = tuple[float, float]

_SUBPIXEL_BITS = 4


def shade(colour: Colour, gain: float) -> Colour:
    red, green, blue = (min(255.0, gain * channel) for channel in colour)
    return red, green, blue


def grain(size: tuple[int, int], cells: float, rng: np.random.Generator) -> np.ndarray:
    """Return smooth noise of about unit amplitude, with `cells` blotches from top to bottom."""
    width, height = size
    rows, columns = max(2, round(cells)), max(2, round(cells * width / height))
    coarse = rng.standard_normal((rows, columns), dtype=np.float32)
    return cv2.resize(coarse, size, interpolation=cv2.INTER_CUBIC)


class Canvas:
    """Draws on a transparent RGBA image. Point (x, y) is at pixel `origin + scale * (x, y)`.

    A negative `scale[0]` mirrors the drawing. Edges are hard: draw large, then shrink.
    """

    def __init__(self, size: tuple[int, int], scale: Point, origin: Point = (0, 0)) -> None:
        self.pixels = np.zeros((size[1], size[0], 4), np.uint8)
        self._scale = np.array(scale)
        self._origin = np.array(origin) - 0.5

    def polygon(self, points: Sequence[Point] | np.ndarray, colour: Colour) -> None:
        corners = (self._origin + self._scale * np.asarray(points)) * 2**_SUBPIXEL_BITS
        cv2.fillPoly(self.pixels, [corners.astype(np.int32)], (*colour, 255), shift=_SUBPIXEL_BITS)

    def box(self, x: float, y: float, width: float, height: float, colour: Colour) -> None:
        self.polygon([(x, y), (x + width, y), (x + width, y + height), (x, y + height)], colour)

    def disc(self, x: float, y: float, radius: float, colour: Colour, squash: float = 1) -> None:
        self.polygon((x, y) + radius * _CIRCLE * (1, squash), colour)

    def stroke(self, points: Sequence[Point], width: float, colour: Colour) -> None:
        ends = (self._origin + self._scale * np.asarray(points)) * 2**_SUBPIXEL_BITS
        thickness = max(1, round(width * self._scale[1]))
        line = [ends.astype(np.int32)]
        cv2.polylines(self.pixels, line, False, (*colour, 255), thickness, shift=_SUBPIXEL_BITS)

    def text(self, words: str, x: float, baseline: float, height: float, colour: Colour) -> None:
        """Write `words` centred on `x`."""
        font, tall = cv2.FONT_HERSHEY_DUPLEX, height * self._scale[1]
        weight = max(1, round(tall / 9))
        font_scale = cv2.getFontScaleFromHeight(font, round(tall), weight)
        wide = cv2.getTextSize(words, font, font_scale, weight)[0][0]
        left, bottom = self._origin + self._scale * (x, baseline) - (wide / 2, 0)
        corner = round(left), round(bottom)
        cv2.putText(self.pixels, words, corner, font, font_scale, (*colour, 255), weight)


_ANGLES = np.linspace(0, 2 * np.pi, 32, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
