"""Sorting a segment's samples into views, each of which gets a canvas and a model of its own.

A place at which the camera rests, or only shakes, is a view of the frame's own size. Where it
moves on, samples of like zoom are laid out on a panorama.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bgmodel.camera.evidence import MOST, NEARLY_ALL, WITNESSES
from bgmodel.camera.linking import link
from bgmodel.camera.mosaic import mosaic
from bgmodel.camera.motion import SHAKE, CameraMotion
from bgmodel.camera.registration import APART, STILL, Reference, texture_of, tracking_luma
from bgmodel.camera.warps import Warp
from bgmodel.imaging import Array, Size, size_of
from bgmodel.imaging.homographies import CORNERS, magnification, onto_box, project, travel
from bgmodel.parallel import Threads

MOST_FRAMES, MOST_VIEWS = 4.0, 12  # a panorama's area, in frames; and views in one segment
LEAST_RESTING, ENOUGH_SAMPLES = 10, 32  # samples of a rest, and up to which a panorama borrows
WIDEST, CLOSEST = 1.15, 1.6  # zoom, out and in, of a panorama's samples against its own


@dataclass(eq=False)
class Layout:
    """One view.

    Attributes:
        numbers, warps: its samples, and where each lies on it; None for exactly on it.
        extent: the canvas's width and height, in frames.
        scene, pose: views of one scene share a plane, to which `pose` takes the canvas's fractions.
        captions: see `find_captions`.
    """

    numbers: list[int]
    warps: list[Warp | None]
    extent: tuple[float, float] = 1.0, 1.0
    scene: int = 0
    pose: Array = field(default_factory=lambda: np.eye(3))
    captions: Array = field(default_factory=lambda: np.empty((0, 0), np.uint8))
    panoramic: bool = False

    def canvas(self, frame: Size) -> Size:
        return round(self.extent[0] * frame[0]), round(self.extent[1] * frame[1])


def at_rest(count: int) -> Layout:
    return Layout(list(range(count)), [None] * count)


def group_into_views(
    lumas: Sequence[Array], camera: CameraMotion, threads: Threads
) -> list[Layout]:
    """Samples that lie nowhere are left out. Empty if the camera cannot be followed."""
    if not (camera.pans or camera.shakes):
        return [at_rest(len(lumas))]
    lumas = threads.map(tracking_luma, lumas)
    home = np.pad(camera.home, (0, len(lumas) - len(camera.home))) | (not camera.pans)
    scenes, poses = link(lumas, home, threads)
    layouts = [
        layout
        for scene in np.flatnonzero(np.bincount(scenes) >= WITNESSES)
        for layout in _views_of(
            np.flatnonzero(scenes == scene), poses, int(scene), size_of(lumas[0])
        )
    ]
    layouts = sorted(layouts, key=lambda each: -len(each.numbers))[:MOST_VIEWS]
    if len(layouts) == 1 and not layouts[0].panoramic:  # then what was not found was covered
        found = dict(zip(layouts[0].numbers, layouts[0].warps, strict=True))
        layouts = [Layout(list(range(len(lumas))), [found.get(n) for n in range(len(lumas))])]
    for layout in layouts:
        step = 1 + len(layout.numbers) // (2 * ENOUGH_SAMPLES)
        # The first round only makes the median sharp, for which some of the samples are enough.
        for every in step, 1:
            if camera.shakes or any(layout.warps):
                _refine(layout, lumas, step, every, threads)
    return layouts


def _views_of(numbers: Array, poses: Array, scene: int, size: Size) -> Iterator[Layout]:
    poses = poses[numbers]
    relative = np.linalg.inv(poses)[:, None] @ poses  # [a, b] takes b's fractions to a's
    apart = travel(relative, size)

    def layout(seed: int, members: Array, low: Array, high: Array) -> Layout:
        to_seed = onto_box(low, high)
        warps = [Warp(relative[member, seed] @ to_seed) for member in members]
        width, height = (high - low).tolist()
        return Layout(
            numbers[members].tolist(), [_unless_still(warp, size) for warp in warps],
            (width, height), scene, poses[seed] @ to_seed,
        )  # fmt: skip

    rests, left = list(_rests(apart)), np.ones(len(numbers), bool)
    middle = int(np.median(apart, axis=1).argmin())
    if len(rests) < 2 and np.mean(apart[middle] < SHAKE * max(size)) >= NEARLY_ALL:
        rests, reach = rests or [middle], 2 * SHAKE * max(size)
    else:
        reach = APART
    for seed in rests:
        members = left & (apart[seed] < reach)
        left &= ~members
        yield layout(seed, np.flatnonzero(members), *CORNERS[::2])

    zoom, boxes = 1 / magnification(relative), project(relative, CORNERS)
    lows, highs = boxes.min(axis=2), boxes.max(axis=2)
    distance = np.maximum(1 - lows, highs).max(axis=2)
    alike = (zoom > 1 / WIDEST) & (zoom < CLOSEST) & (distance < MOST_FRAMES)
    while left.any():
        near = (alike & left) / np.maximum(distance, 1)
        seed = int(np.where(left, near.sum(axis=1), -1).argmax())
        order = np.argsort(distance[seed], kind="stable")
        own, low, high = _filling(order[(alike[seed] & left)[order]], lows[seed], highs[seed])
        if len(own) >= WITNESSES:
            touching = (np.minimum(highs[seed], high) - np.maximum(lows[seed], low)).min(
                axis=1
            ) > 0.2
            others = order[(touching & (zoom[seed] > 1 / CLOSEST))[order] & ~np.isin(order, own)]
            borrowed = others[:: max(1, len(others) // ENOUGH_SAMPLES)][
                : max(0, ENOUGH_SAMPLES - len(own))
            ]
            laid = layout(seed, np.sort(np.append(own, borrowed)), low, high)
            yield replace(laid, panoramic=any(laid.warps))
        left[own] = left[seed] = False


def _rests(apart: Array) -> Iterator[int]:
    """A sample from each place at which many lie, with few close by as they do in a slow drift."""
    there, around = (apart < 2 * STILL).sum(axis=1), (apart < APART).sum(axis=1)
    there[(there < LEAST_RESTING) | (there < MOST * around)] = 0
    while there.any():
        yield (seed := int(there.argmax()))
        there[apart[seed] < APART] = 0


def _filling(order: Array, lows: Array, highs: Array) -> tuple[Array, Array, Array]:
    """Those of `order` that fit on one canvas, and its corners."""
    own, low, high = [], np.zeros(2), np.ones(2)
    for member in order:
        wider = np.minimum(low, lows[member]), np.maximum(high, highs[member])
        if np.prod(wider[1] - wider[0]) <= MOST_FRAMES:
            own.append(member)
            low, high = wider
    return np.array(own, int), low, high


def _refine(
    layout: Layout, lumas: Sequence[Array], step: int, every: int, threads: Threads
) -> None:
    """Align one sample in `every` with the median of one in `step`, which has no passers-by."""
    size = size_of(lumas[0])
    warps = [warp or Warp(np.eye(3)) for warp in layout.warps]

    def laid(place: int) -> tuple[Array, Array]:
        onto = warps[place].onto_canvas(layout.canvas(size))
        return onto.of(lumas[layout.numbers[place]]), onto.inside

    some = range(0, len(warps), step)
    pictures, seen = map(np.array, zip(*threads.map(laid, some), strict=True))
    reference = Reference(mosaic(pictures[:, None], seen)[0][0], seen.max(axis=0).view(np.uint8))

    def refined(place: int) -> Warp | None:
        match = reference.match(texture_of(lumas[layout.numbers[place]]), warps[place].matrix)
        return _unless_still(match.warp, size) if match else layout.warps[place]

    layout.warps[::every] = threads.map(refined, range(0, len(warps), every))


def _unless_still(warp: Warp, size: Size) -> Warp | None:
    return warp if travel(warp.matrix, size) > STILL else None
