"""Background, foreground and mask of any frame, computed from a fitted model on demand."""

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from typing import Generic, NamedTuple, TypeVar

import cv2
import numpy as np

from bgmodel.background import Model
from bgmodel.background.anchors import anchor_times
from bgmodel.background.backgrounds import AlignedModel, Backgrounds
from bgmodel.background.view import Estimate, network_size
from bgmodel.errors import InputError
from bgmodel.imaging import (
    Array,
    Size,
    centred,
    halved,
    planes_to_rgb,
    resize_planes,
    size_of,
    to_bytes,
)
from bgmodel.imaging.homographies import to_fractions
from bgmodel.imaging.poses import Pose
from bgmodel.masks.logits import Logits
from bgmodel.masks.network import Finer, predict
from bgmodel.masks.outlines import enlarge, sharpen, snap
from bgmodel.masks.quiet import is_quiet
from bgmodel.masks.regions import Outline, outline_of, watched_area
from bgmodel.masks.thresholding import Cover, find_cover, plain_logits, seams_of
from bgmodel.parallel import Threads
from bgmodel.progress import CancelToken
from bgmodel.settings import Settings
from bgmodel.sources import Frame, FrameCursor, Source

Result = TypeVar("Result")

# The steps that no setting changes.
_UNTUNED = {"_quiet", "_planes", "_small", "_aligned", "_estimate", "_logits"}


class Separator:
    """Separates the frames of one source with its model. Safe to share between threads.

    `known` may give a frame's cover, if that has been stored under the same mask settings.
    """

    def __init__(
        self, source: Source, model: Model, known: Callable[[int], Cover | None] = lambda _: None
    ) -> None:
        self.source, self.model, self._known = source, model, known
        self.backgrounds = Backgrounds(source, model)

    def separate(self, frame: Frame, settings: Settings) -> "Separation":
        """The result depends on the frame, the model and the settings alone."""
        if frame.index not in self.model.frames:
            raise IndexError(f"frame {frame.index} is outside the model's time range")
        separation = Separation(frame, self, settings)
        if (cover := self._known(frame.index)) is not None:
            vars(separation).update(_cover=cover, _quiet=cover.empty)
        return separation

    def stream(
        self,
        settings: Settings,
        work: Callable[["Separation"], Result],
        *,
        cursor: FrameCursor | None = None,
        cancel: CancelToken | None = None,
    ) -> Generator[Result, None, None]:
        """`work` of every frame in the model's range, run in threads and given in order."""
        threads = Threads(settings.workers, cancel)
        with ExitStack() as stack:
            cursor = cursor or stack.enter_context(closing(self.source.cursor(threads.count)))
            yield from threads.stream(
                lambda frame: work(self.separate(frame, settings)), self._frames(cursor)
            )

    def retuned(self, separation: "Separation", settings: Settings) -> "Separation":
        """The same frame under other settings, with no step repeated that they leave alone."""
        again = self.separate(separation._frame, settings)
        for name in vars(separation).keys() & _UNTUNED:
            vars(again)[name] = vars(separation)[name]
        return again

    def small_background(self, separation: "Separation") -> Array:
        """A frame's background as RGB at the working size, which is quicker than at the input's."""
        return self.backgrounds.preview(separation._estimate, separation._aligned)

    def plate(self) -> Array:
        """The empty scene under its average light, as RGB at the input's size or as a panorama."""
        return self.backgrounds.plate()[0]

    def _frames(self, cursor: FrameCursor) -> Iterator[Frame]:
        for index in self.model.frames:
            try:
                yield cursor.get(index)
            except IndexError:
                raise InputError(
                    f"{self.source.name}: ends before frame {index + 1} of the model's"
                    f" {self.model.frames.stop}; the input has changed since the fit"
                ) from None


class Found(NamedTuple):
    """What a frame of `size` holds, at the network's size. The planes are centred."""

    size: Size
    shades: Array  # of the `Cover`
    seams: Array  # 0 or 1
    planes: Array
    background: Array
    unrest: Array  # grey levels by which a patch of the scene varies, even at its calmest
    pose: Pose | None  # if the camera moves


def found_in(separation: "Separation") -> Found | None:
    """None, at little cost, if the mask is empty."""
    if separation._blank or separation._cover.empty:
        return None
    assert separation._aligned is not None
    assert separation._logits is not None
    return Found(
        separation._model.size,
        separation._cover.shades(),
        seams_of(separation._logits, separation._model.working_size),
        separation._estimate.frame,
        separation._estimate.background,
        separation._aligned.view(size_of(separation._small)).spread[2],
        separation._backgrounds.pose(separation._aligned),
    )


def cover_of(separation: "Separation") -> Cover:
    """The mask follows from it and the frame, with no need of the network."""
    return separation._cover


def bits_of(separation: "Separation") -> Array:
    """Return the mask as `np.packbits` would pack its rows, which is quicker than as bytes."""
    return separation._bits


def subsampled(separation: "Separation", size: Size) -> tuple[list[Array], list[Array]]:
    """Return the frame and its background as Y at an even `size`, and Cb and Cr at half of it."""
    background, aligned = separation._working_estimate.background, separation._aligned
    planes = separation._backgrounds.planes(background, aligned, size, halved(size))
    return separation._frame.subsampled(size), planes


def coarse(separation: "Separation") -> tuple[Array, Array]:
    """For a frame that is known to have objects: its mask and background at the network's size."""
    background = planes_to_rgb(to_bytes(separation._estimate.background))
    if separation._aligned is None:
        return np.zeros(background.shape[:2], np.uint8), background
    return separation._cover.mask() * np.uint8(255), background


def is_unplaced(separation: "Separation") -> bool:
    """Whether the camera was moving, and the frame's place in the scene cannot be told."""
    return not separation._quiet and separation._aligned is None


def from_anchors(separation: "Separation") -> dict[float, Array | None]:
    """By time, for the first frame and those on which its settings' regions and lines were drawn.

    Each matrix takes that frame's fractions to this one's. It is None for another scene.
    """
    return {t: separation._from_anchor(t) for t in {0.0, *anchor_times(separation._settings)}}


class _computed_once(Generic[Result]):
    """`functools.cached_property`, without the lock that Python 3.11 shares among instances."""

    def __init__(self, compute: Callable[["Separation"], Result]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, instance: "Separation", owner: type | None = None) -> Result:
        if instance is None:
            return self
        value = instance.__dict__[self._compute.__name__] = self._compute(instance)
        return value


class Separation:
    """One frame, split. Each picture is computed when first asked for, at the input's size."""

    def __init__(self, frame: Frame, separator: Separator, settings: Settings) -> None:
        self.index: int = frame.index
        self.time: float = frame.time
        self._frame, self._settings = frame, settings
        self._model, self._backgrounds = separator.model, separator.backgrounds

    @_computed_once
    def original(self) -> Array:
        """The frame, RGB."""
        return self._frame.rgb()

    @_computed_once
    def background(self) -> Array:
        """The frame as it would be if nothing were in it, RGB."""
        return self._backgrounds.picture(self._working_estimate.background, self._aligned)

    @_computed_once
    def foreground(self) -> Array:
        """What the mask holds, cut out on black, RGB."""
        return cv2.copyTo(self.original, self.mask)

    @_computed_once
    def mask(self) -> Array:
        """255 on foreground, 0 elsewhere."""
        mask = np.unpackbits(self._bits, axis=1, count=self._model.size[0])
        return np.negative(mask, out=mask)

    @_computed_once
    def residual(self) -> Array:
        """The difference from the background, 16 levels to each unit of the pixel's noise."""
        if self._aligned is None:
            return np.zeros(self._model.size[::-1], np.uint8)
        units = self._aligned.view(size_of(self._small)).deviation(self._estimate)
        return resize_planes(cv2.convertScaleAbs(units, alpha=16), self._model.size)

    @property
    def area(self) -> float:
        """The share of the frame that the mask holds."""
        return cv2.countNonZero(self.mask) / self.mask.size

    @property
    def box(self) -> tuple[int, int, int, int] | None:
        """x, y, width and height of a box around the mask; None if it is empty."""
        x, y, width, height = (0,) * 4 if self._quiet else cv2.boundingRect(self.mask)
        return (x, y, width, height) if width else None

    @_computed_once
    def _bits(self) -> Array:
        width, height = size = self._model.size
        if self._blank or self._cover.empty:
            return np.zeros((height, -(-width // 8)), np.uint8)
        assert self._aligned is not None
        cover = self._cover.coarse
        if size_of(cover) != self._model.working_size:
            lumas = self._planes[0], self._small[0], self._estimate.background[0]
            cover = sharpen(self._cover, *lumas, self._aligned.fine_detail())
        bits = enlarge(cover, size)
        if size != self._model.working_size:
            snap(bits, cover, self._frame.brightness(size))
        if self._regions:
            bits &= np.packbits(watched_area(self._regions, size), axis=1)
        return bits

    @_computed_once
    def _quiet(self) -> bool:
        def planes_at(size: Size) -> Array:
            shared = size == network_size(self._model.working_size)
            return self._small_planes if shared else self._frame.planes(size)

        serving = self._backgrounds.serving(self.index)
        return self._frame.lost or is_quiet(planes_at, self.index, serving)

    @_computed_once
    def _planes(self) -> Array:
        return self._frame.deep_planes(self._model.working_size)

    @_computed_once
    def _small_planes(self) -> Array:
        return resize_planes(self._planes, network_size(self._model.working_size))

    @_computed_once
    def _small(self) -> Array:
        return centred(self._small_planes)

    @_computed_once
    def _aligned(self) -> AlignedModel | None:
        return self._backgrounds.align(self._small, self.index)

    @_computed_once
    def _estimate(self) -> Estimate:
        return self._backgrounds.estimate(self._small, self._aligned)

    @_computed_once
    def _working_estimate(self) -> Estimate:
        if network_size(self._model.working_size) == self._model.working_size:
            return self._estimate
        return self._backgrounds.estimate(centred(self._planes), self._aligned)

    @_computed_once
    def _logits(self) -> Logits | None:
        assert self._aligned is not None
        view, estimate = self._aligned.view(size_of(self._small)), self._estimate
        if view.columns.size:
            return plain_logits(view.deviation(estimate))
        # Only a working size whose pixels each average several of the input's is calm enough for a
        # finer look, and only a frame that needed no aligning lies exactly enough.
        finer = self._model.has_finer_look and not self._aligned.placement.warp
        return predict(
            view, estimate, Finer(self._planes, self._aligned.fine_detail()) if finer else None
        )

    @_computed_once
    def _regions(self) -> tuple[Outline, ...]:
        return tuple(
            outline_of(region, self._from_anchor(region.at)) for region in self._settings.regions
        )

    @_computed_once
    def _cover(self) -> Cover:
        if self._logits is None:
            return Cover(np.zeros(self._small.shape[1:], np.uint8))
        return find_cover(self._logits, self._model.working_size, self._settings, self._regions)

    @property
    def _blank(self) -> bool:
        return self._quiet or self._aligned is None

    def _from_anchor(self, time: float) -> Array | None:
        if self._aligned is None:
            return None
        pose = self._backgrounds.pose(self._aligned)
        matrix = self._backgrounds.from_anchor(time, self.index, pose.scene if pose else None)
        if matrix is None or pose is None:
            return matrix
        return to_fractions(self._model.size) @ np.linalg.inv(pose.matrix) @ matrix
