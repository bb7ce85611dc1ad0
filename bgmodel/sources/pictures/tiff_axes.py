"""Which page of a TIFF file is which time, depth and channel, and how fast the time goes."""

import json
import math
import re
from contextlib import suppress
from dataclasses import dataclass
from xml.etree import ElementTree

import numpy as np
import tifffile

ABSENT = -1
_MOST_UNNAMED_CHANNELS = 4
_SECONDS = {
    "ns": 1e-9, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "\\u00b5s": 1e-6, "ms": 1e-3, "s": 1, "sec": 1,
    "min": 60, "h": 3600, "hr": 3600, "hour": 3600, "d": 86400, "day": 86400,
}  # fmt: skip

Axes = list[tuple[str, int]]  # tifffile's letter and the length, slowest first


@dataclass(frozen=True)
class Arrangement:
    """`pages[time, depth, channel]` is a page's number, or ABSENT. `remarks` name each guess."""

    pages: np.ndarray
    remarks: list[str]


def arrange(tiff: tifffile.TiffFile, numbers: list[int], *, by_series: bool) -> Arrangement:
    """Sort the pages `numbers`. Without `by_series`, only the first page's description counts.

    That is for a file whose later pages have no headers, as after a cut: tifffile then forgets
    the axes.
    """
    remarks: list[str] = []
    if len(numbers) > 1 and by_series:
        parts = _series(tiff, numbers, remarks)
    else:
        axes = declared_axes(tiff) if len(numbers) > 1 else []
        parts = [(axes, numbers)] if axes else []
    grids = [_grid(axes, pages, remarks) for axes, pages in parts]
    if len({grid.shape[1:] for grid in grids}) != 1:
        grids = [np.reshape(numbers, (-1, 1, 1))]
    pages = np.concatenate(grids)
    listed = len(pages)
    for axis in (1, 2):  # OME can keep each channel in a file of its own
        others = tuple({0, 1, 2} - {axis})
        pages = pages.compress((pages != ABSENT).any(axis=others), axis=axis)
    times = np.flatnonzero((pages != ABSENT).all(axis=(1, 2)))
    pages = pages[times[0] : times[-1] + 1] if times.size else pages[:1]
    if by_series and len(pages) < listed:
        remarks.append(f"its header lists {listed} frames, of which {len(pages)} are in this file")
    return Arrangement(pages, list(dict.fromkeys(remarks)))


def declared_axes(tiff: tifffile.TiffFile) -> Axes:
    """The axes beyond a page's own, as ImageJ or tifffile describe them on the first page."""
    page = tiff.pages.first
    with suppress(ValueError, TypeError, LookupError):
        if page.is_imagej and (counts := tiff.imagej_metadata):
            names = {"T": "frames", "Z": "slices", "C": "channels"}
            axes = [(axis, int(counts.get(name, 1))) for axis, name in names.items()]
            images = int(counts.get("images", 1))
            return axes if _planes(axes) == images else [("T", images)]
        described = json.loads(page.description)
        shape = described["shape"]
        return _beyond_page(described.get("axes", "Q" * len(shape)), shape, page.size)
    return []


def declared_pages(tiff: tifffile.TiffFile) -> int:
    return _planes(declared_axes(tiff))


def frame_interval(tiff: tifffile.TiffFile) -> float | None:
    """Seconds from one frame to the next, if ImageJ's or OME's metadata state it."""
    with suppress(ValueError, TypeError, LookupError, ArithmeticError, ElementTree.ParseError):
        if tiff.is_ome:
            interval = _ome_interval(tiff.ome_metadata or "")
        else:
            stated = tiff.imagej_metadata or {}
            interval = _seconds(stated["finterval"], stated.get("tunit", "s"))
        return interval if 0 < interval < math.inf else None
    return None


def _ome_interval(text: str) -> float:
    pixels = ElementTree.fromstring(text).findall("{*}Image/{*}Pixels")[0]
    if step := float(pixels.get("TimeIncrement", 0)):
        return _seconds(step, pixels.get("TimeIncrementUnit", "s"))
    starts: dict[int, float] = {}  # Micro-Manager states each plane's time instead
    for plane in pixels.findall("{*}Plane[@DeltaT]"):
        time = _seconds(plane.attrib["DeltaT"], plane.get("DeltaTUnit", "s"))
        starts.setdefault(int(plane.attrib["TheT"]), time)
    first, last = min(starts), max(starts)
    return (starts[last] - starts[first]) / (last - first)


def _seconds(value: str | float, unit: str) -> float:
    name = re.sub(r"(?<=\w\w\w)s$", "", unit.strip().lower())
    spelt = {"second": "s", "minute": "min", "msec": "ms", "millisecond": "ms"}
    return float(value) * _SECONDS[spelt.get(name, name)]


def _series(
    tiff: tifffile.TiffFile, numbers: list[int], remarks: list[str]
) -> list[tuple[Axes, list[int]]]:
    """The axes and pages of what is read; nothing if the file does not describe them."""
    try:
        series = [each for each in tiff.series if not each.keyframe.is_reduced]
        if series[0].kind in ("generic", "uniform"):
            return []
        parts = [
            (
                _beyond_page(each.axes, each.shape, each.keyframe.size),
                [ABSENT if page is None else page.index for page in each],
            )
            for each in series
        ]
    except Exception:  # broken metadata raises errors of many types
        parts = []
    if set(numbers) - {number for _, pages in parts for number in pages}:
        remarks.append("its description does not fit its pages: each page is taken for a frame")
        return []
    parts = [(axes, pages) for axes, pages in parts if set(pages) != {ABSENT}]
    # tifffile starts a series with each write; elsewhere, each is another view.
    if series[0].kind == "shaped" or all(len(pages) == 1 for _, pages in parts):
        return parts
    if len(parts) > 1:
        remarks.append(f"{len(parts)} image series: only the longest is read")
    return [max(parts, key=lambda part: len(part[1]))]


def _beyond_page(letters: str, shape: tuple[int, ...], page_size: int) -> Axes:
    axes = list(zip(letters, map(int, shape), strict=True))
    within = 1
    while axes and within < page_size:
        within *= axes.pop()[1]
    return axes


def _planes(axes: Axes) -> int:
    return math.prod(length for _, length in axes)


def _grid(axes: Axes, pages: list[int], remarks: list[str]) -> np.ndarray:
    """`pages` as (time, depth, channel)."""
    axes = [(letter, length) for letter, length in axes if length > 1]
    roles = [letter if letter in "TZC" else "" for letter, _ in axes]
    for place, (_, length) in enumerate(axes):
        if not roles[place] and "T" not in roles:
            roles[place] = "T"
        elif not roles[place]:
            few = length <= _MOST_UNNAMED_CHANNELS and "C" not in roles
            roles[place] = "C" if few else "Z"
            taken_for = "channels" if few else "z slices"
            remarks.append(f"an axis of length {length} has no name, and is taken for {taken_for}")
    grid = np.full(max(_planes(axes), len(pages)) if len(axes) < 2 else _planes(axes), ABSENT)
    grid[: len(pages)] = pages[: len(grid)]
    if len(axes) < 2:
        return grid.reshape([-1 if role == (roles or "T")[0] else 1 for role in "TZC"])
    order = sorted(range(len(axes)), key=lambda place: "TZC".index(roles[place]))
    shape = [_planes([a for a, r in zip(axes, roles, strict=True) if r == role]) for role in "TZC"]
    return grid.reshape([length for _, length in axes]).transpose(order).reshape(shape)
