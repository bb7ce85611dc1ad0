"""Draws the empty street. Lengths are in frame heights, so a wider frame shows more houses."""

from functools import lru_cache
from itertools import cycle

import cv2
import numpy as np

from bgmodel.demo.canvas import Canvas, Colour, grain, shade

# Where each band of the picture begins, from the top.
PAVEMENT, ROAD, NEAR_PAVEMENT, CANAL = 0.56, 0.66, 0.92, 0.78
TREE_HEIGHT, TREE_RADIUS = 0.33, 0.11
TREES = (0.2, 0.8)  # fractions of the width

_WALLS = [(172, 98, 76), (222, 200, 162), (128, 152, 164), (204, 152, 104), (150, 86, 78)]
_SHOPS = [
    ("BAKERY", (52, 84, 120)),
    ("BOOKS", (44, 98, 78)),
    ("CAFE", (156, 48, 46)),
    ("FLORIST", (96, 64, 108)),
    ("CYCLES", (46, 56, 66)),
]
_IRON, _TRIM, _GLASS = (44, 50, 54), (232, 226, 212), (62, 82, 100)


@lru_cache(maxsize=4)
def draw_street(size: tuple[int, int], seed: int, *, canal: bool) -> np.ndarray:
    """Return the street as a read-only RGB image."""
    rng = np.random.default_rng(seed)
    oversampling = max(1, round(min(4, 1080 / size[1])))
    large = (size[0] * oversampling, size[1] * oversampling)
    width = size[0] / size[1]
    canvas = Canvas(large, (large[1], large[1]))
    _sky(canvas, width, rng)
    left = -rng.uniform(0.02, 0.1)
    for wall, (trade, paint) in zip(cycle(_WALLS), cycle(_SHOPS)):
        if left >= width:
            break
        front = rng.uniform(0.35, 0.43)
        _house(canvas, left, front, wall, rng)
        _shop(canvas, left, front, trade, paint, rng)
        left += front
    _ground(canvas, width, rng)
    for share in TREES:
        _tree(canvas, share * width, rng)
    _lamp_and_bench(canvas, 0.42 * width)
    picture = cv2.resize(canvas.pixels, size, interpolation=cv2.INTER_AREA)[..., :3]
    if canal:
        _draw_canal(picture)
    wear = 1 + sum(0.017 * grain(size, cells, rng) for cells in (5, 24, 110, min(size[1], 540)))
    street = np.clip(picture * np.asarray(wear)[..., None], 0, 255).astype(np.uint8)
    street.flags.writeable = False
    return street


def _sky(canvas: Canvas, width: float, rng: np.random.Generator) -> None:
    rows, columns = canvas.pixels.shape[:2]
    depth = np.linspace(0, 1, rows // 3, dtype=np.float32)[:, None]
    size = (columns, len(depth))
    cloud = 0.3 * grain(size, 3, rng) + 0.12 * grain(size, 9, rng) + 0.05 * grain(size, 25, rng)
    haze = np.clip(0.8 * depth + np.maximum(cloud, 0), 0, 1)[..., None]
    canvas.pixels[: len(depth), :, :3] = (122, 168, 218) + haze * (112, 68, 22)
    for x in np.arange(0, width, 0.11):
        canvas.box(
            x, rng.uniform(0.07, 0.17), 0.12, 0.4, shade((168, 184, 204), rng.uniform(1, 1.1))
        )


def _house(
    canvas: Canvas, left: float, front: float, wall: Colour, rng: np.random.Generator
) -> None:
    storeys = int(rng.integers(2, 4))
    top = 0.375 - 0.098 * storeys - rng.uniform(0.01, 0.03)
    canvas.box(left + front * rng.uniform(0.1, 0.8), top - 0.05, 0.03, 0.05, shade(wall, 0.7))
    canvas.box(left, top, front, PAVEMENT - top, wall)
    for x, y in rng.random((260, 2)):
        brick = shade(wall, rng.uniform(0.87, 1.1))
        canvas.box(left + x * (front - 0.02), round(top + y * 0.33, 2) + 0.01, 0.02, 0.006, brick)
    canvas.box(left, top, 0.005, PAVEMENT - top, shade(wall, 0.65))
    canvas.box(left, top, front, 0.018, shade(wall, 0.68))
    canvas.box(left - 0.004, top - 0.008, front + 0.008, 0.015, shade(_TRIM, 0.9))
    for y in 0.29 - 0.098 * np.arange(storeys):
        for x in left + front * np.array([0.14, 0.38, 0.62, 0.86]) - 0.022:
            canvas.box(x - 0.004, y - 0.005, 0.052, 0.07, _TRIM)
            canvas.box(x, y, 0.044, 0.061, shade(_GLASS, rng.uniform(0.7, 1.5)))
            canvas.box(x, y, 0.044, float(rng.choice([0.004, 0.015, 0.03])), (176, 172, 160))
            canvas.box(x + 0.021, y, 0.002, 0.061, _TRIM)
            canvas.box(x, y + 0.024, 0.044, 0.002, _TRIM)
            canvas.box(x - 0.006, y + 0.067, 0.056, 0.004, shade(wall, 0.6))


def _shop(
    canvas: Canvas, left: float, front: float, trade: str, paint: Colour, rng: np.random.Generator
) -> None:
    left, front = left + 0.02, front - 0.04
    canvas.box(left, 0.375, front, PAVEMENT - 0.375, paint)
    canvas.text(trade, left + front / 2, 0.406, 0.028, _TRIM)
    window = front - 0.1
    canvas.box(left + 0.012, 0.42, window, 0.115, shade(_GLASS, 0.9))
    for shelf in (0.495, 0.53):
        for x in np.arange(left + 0.02, left + window - 0.01, 0.019):
            tall = rng.uniform(0.01, 0.024)
            canvas.box(x, shelf - tall, 0.013, tall, tuple(rng.normal((150, 130, 110), 20)))
        canvas.box(left + 0.012, shelf, window, 0.002, (150, 140, 124))
    canvas.box(left + window / 2, 0.42, 0.005, 0.115, paint)
    door = left + front - 0.074
    canvas.box(door, 0.425, 0.06, PAVEMENT - 0.425, shade(paint, 0.6))
    canvas.box(door + 0.009, 0.435, 0.042, 0.075, shade(_GLASS, 1.3))
    canvas.box(left + 0.012, 0.45, window, 0.012, shade(_GLASS, 0.5))
    stripes, step = np.linspace(
        left + 0.002, left + window + 0.022, 12, endpoint=False, retstep=True
    )
    for x, cloth in zip(stripes, cycle([shade(paint, 1.3), _TRIM])):
        canvas.box(x, 0.417, float(step), 0.03, cloth)
        canvas.disc(x + step / 2, 0.447, float(step / 2), shade(cloth, 0.88), squash=0.7)


def _ground(canvas: Canvas, width: float, rng: np.random.Generator) -> None:
    def patch(x: float, wide: float, top: float, bottom: float, colour: Colour) -> None:
        """Draw a rectangle on the ground, in perspective."""
        corners = [(x, top), (x + wide, top), (x + wide, bottom), (x, bottom)]
        canvas.polygon([(width / 2 + (u - width / 2) * (v + 0.44), v) for u, v in corners], colour)

    canvas.box(0, PAVEMENT, width, 1, (136, 130, 122))
    for top, tall in [(PAVEMENT + 0.03 * n, 0.03) for n in range(3)] + [(0.93, 0.04), (0.97, 0.04)]:
        for x in np.arange(-0.05, width, 0.07):
            slab = shade((182, 174, 162), rng.uniform(0.94, 1.05))
            patch(x, 0.066, top + 0.002, top + tall - 0.002, slab)
    canvas.box(0, PAVEMENT, width, 0.005, (104, 98, 94))
    canvas.box(0, ROAD, width, NEAR_PAVEMENT - ROAD, (98, 100, 106))
    for y in (0.7, 0.745, 0.825, 0.875):  # worn by tyres
        canvas.box(0, y, width, 0.016, (94, 96, 102))
    for y in (ROAD - 0.012, NEAR_PAVEMENT):
        canvas.box(0, y, width, 0.008, (204, 200, 192))
    canvas.box(0, ROAD - 0.003, width, 0.008, (74, 74, 78))
    crossing = 0.58 * width
    for x in np.arange(0, width, 0.16):
        if not crossing - 0.12 < x < crossing + 0.22:
            patch(x, 0.085, 0.782, 0.788, (218, 216, 206))
    for y in np.arange(ROAD + 0.016, NEAR_PAVEMENT - 0.02, 0.041):
        patch(crossing, 0.2, y, y + 0.02, (212, 212, 206))
    canvas.disc(0.3 * width, 0.85, 0.04, (76, 76, 80), squash=0.3)


def _tree(canvas: Canvas, x: float, rng: np.random.Generator) -> None:
    canvas.disc(x, 0.585, 0.035, (92, 78, 64), squash=0.25)
    canvas.stroke([(x, 0.58), (x + 0.003, 0.47), (x, TREE_HEIGHT)], 0.015, (84, 64, 48))
    canvas.disc(x, TREE_HEIGHT, 0.85 * TREE_RADIUS, (42, 72, 40))
    for angle, reach in rng.random((500, 2)):
        dx, dy = np.sqrt(reach) * np.array([np.cos(6.283 * angle), np.sin(6.283 * angle)])
        leaf = shade((84, 128, 58), rng.uniform(0.75, 1.25) - 0.18 * dx - 0.25 * dy)
        centre = x + TREE_RADIUS * dx, TREE_HEIGHT + TREE_RADIUS * dy
        canvas.disc(*centre, rng.uniform(0.005, 0.012), leaf, squash=0.75)


def _lamp_and_bench(canvas: Canvas, x: float) -> None:
    canvas.stroke([(x, 0.585), (x, 0.3), (x + 0.012, 0.28), (x + 0.04, 0.278)], 0.006, _IRON)
    canvas.box(x - 0.006, 0.545, 0.012, 0.042, _IRON)
    canvas.disc(x + 0.046, 0.286, 0.012, (246, 238, 200), squash=0.7)
    canvas.disc(x + 0.046, 0.279, 0.018, _IRON, squash=0.35)
    for leg in (0.06, 0.16):
        canvas.box(x + leg, 0.525, 0.004, 0.058, _IRON)
    for y in (0.526, 0.539, 0.556):
        canvas.box(x + 0.05, y, 0.124, 0.008, (158, 112, 68))


def _draw_canal(picture: np.ndarray) -> None:
    """Turn the bottom of the picture into water that mirrors the shops."""
    shore = round(CANAL * len(picture))
    mirrored = np.linspace(PAVEMENT, 0.2, len(picture) - shore) * len(picture)
    picture[shore:] = 0.5 * picture[mirrored.astype(int)] + (14, 38, 52)
